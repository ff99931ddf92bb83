"""The circulator, ideal or from a data sheet.

Its three pins are alike, with a reflection r, a transmission t to the next pin and a leak i to the one before. Such a
matrix has the eigenvalues r + t w + i w², for the cube roots of unity w, and is passive if none is larger than 1.
"""

import math
from collections.abc import Iterator

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Assumption, Kind, SparseSMatrix, register
from combiner_designer.model.units import DECIBELS
from combiner_designer.parts.common import MAX_DB, loss_to_amplitude, make_loss_key
from combiner_designer.parts.hybrids import FAMILY

_NOTICEABLE_DB = 0.05
"""How much more than its stated loss it may have before there is a warning."""
_MOST_FORCED_LOSS_DB = 3.0


def _compute_leaks(values: Values) -> tuple[FloatOrArray, FloatOrArray]:
    """Return |r| and |i|. A missing figure equals the other, as it nearly does in any junction of low loss."""
    figures_db = [values[name] for name in ("return_loss", "isolation") if values[name] is not None]
    if not figures_db:
        return 0.0, 0.0
    return loss_to_amplitude(figures_db[0]), loss_to_amplitude(figures_db[-1])


def _compute_passive_limit(values: Values) -> FloatOrArray:
    """Return the largest t that is passive, from t² + t |r - i| + r² + i² + ri = 1 in the sizes of r and i."""
    reflection, leak = _compute_leaks(values)
    difference = np.abs(reflection - leak)
    room = np.maximum(1 - reflection**2 - leak**2 - reflection * leak, 0)
    limit: FloatOrArray = (np.sqrt(difference**2 + 4 * room) - difference) / 2
    return limit


def _circulator_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return the S-matrix. The larger of r and i is negative and the other positive, which leaves most room for t."""
    reflection, leak = _compute_leaks(values)
    through = np.minimum(loss_to_amplitude(values["loss"]), _compute_passive_limit(values))
    sign = np.where(reflection >= leak, -1.0, 1.0)
    entries = {}
    for pin in range(3):
        following = (pin + 1) % 3
        entries[pin, pin] = sign * reflection
        entries[following, pin] = through
        entries[pin, following] = -sign * leak
    return entries


def _check_figures(values: Values) -> None:
    """Refuse an isolation and a return loss so poor that little could circulate."""
    if _compute_passive_limit(values) < loss_to_amplitude(_MOST_FORCED_LOSS_DB):
        raise InputError("its isolation and return_loss are too low for a circulator; 20 dB is typical of each")


def _find_warnings(values: Values) -> Iterator[str]:
    """Warn where the stated loss is too small for a passive part with this isolation and return loss."""
    least_loss_db = -20 * math.log10(_compute_passive_limit(values))
    if least_loss_db > values["loss"] + _NOTICEABLE_DB:
        yield f"with this isolation and return loss its loss is taken as {least_loss_db:.2f} dB, to keep it passive"


def _list_assumptions(values: Values) -> tuple[Assumption, ...]:
    """Return the assumption of perfect isolation, if no figure is given."""
    is_ideal = values["isolation"] is None and values["return_loss"] is None
    return (Assumption.PERFECT_ISOLATION,) if is_ideal else ()


def _make_figure_key(name: str, help_text: str, other: str) -> Key:
    """Declare a data-sheet figure that follows the key `other` while it is empty."""
    help_text += f" When empty it equals the {other.replace('_', ' ')}, and is ideal if both are."
    return Key(name, DECIBELS, help_text, minimum=0, maximum=MAX_DB, infer=lambda values: values[other])


register(
    Kind(
        name="circulator",
        title="Circulator",
        family=FAMILY,
        summary="Passes pin 1 to 2, 2 to 3 and 3 to 1. With a load on pin 3 it is an isolator.",
        prefix="CIR",
        pins=("1", "2", "3"),
        own_keys=(
            make_loss_key("The loss from each pin to the next."),
            _make_figure_key("isolation", "The loss from each pin back to the one before.", "return_loss"),
            _make_figure_key("return_loss", "How far the reflection at each pin is below the input.", "isolation"),
        ),
        s_matrix=_circulator_s_matrix,
        check=_check_figures,
        find_warnings=_find_warnings,
        assumptions=_list_assumptions,
        keywords="isolator ferrite",
    )
)
