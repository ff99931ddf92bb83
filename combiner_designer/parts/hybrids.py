"""Quadrature hybrids and directional couplers, ideal or from a data sheet.

Pin 1 is the input, pin 2 the coupled output, pin 3 the through output and pin 4 the isolated pin.
"""

import math
from collections.abc import Iterator

import numpy as np

from combiner_designer.model.arrays import ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Assumption, Kind, SparseSMatrix, register
from combiner_designer.model.units import ANGLE, DECIBELS
from combiner_designer.parts.arcing import make_arcing_fault
from combiner_designer.parts.common import MAX_DB, loss_to_amplitude, make_loss_key, phasor

FAMILY = "Hybrids and combiners"
_TOLERANCE_DB = 0.5
"""How far below the stated loss the outputs may fall, to pay for the stated leakage and reflection."""
_NOTICEABLE_DB = 1.0
"""How much better than stated pins 2 and 3 may be isolated before there is a warning."""
_ROUNDING_SLACK = 1e-6

_Entries = dict[tuple[int, int], ComplexOrArray]
"""The entries of S on and above its diagonal, by pin index from 0."""


def _compute_split(values: Values) -> tuple[FloatOrArray, FloatOrArray]:
    """Return k and q, the coupled and the through voltage at the part's frequency, with k² + q² = 1."""
    nominal = loss_to_amplitude(values["coupling"])
    coupled = nominal * loss_to_amplitude(-values["amplitude_balance"])
    through = np.sqrt(1 - nominal * nominal)
    total = np.hypot(coupled, through)
    return coupled / total, through / total


def _compute_isolation_db(values: Values) -> FloatOrArray | None:
    """Return the isolation: as given, or coupling + directivity. None is perfect isolation."""
    directivity_db = values.get("directivity")
    isolation_db: FloatOrArray | None = values["isolation"]
    if directivity_db is not None:
        isolation_db = values["coupling"] + directivity_db
    return isolation_db


def _compute_strays(values: Values) -> tuple[FloatOrArray, FloatOrArray]:
    """Return the reflection |S11| and the leak |S41|, each zero if its figure is not given."""
    return_loss_db = values["return_loss"]
    isolation_db = _compute_isolation_db(values)
    reflection = 0.0 if return_loss_db is None else loss_to_amplitude(return_loss_db)
    leak = 0.0 if isolation_db is None else loss_to_amplitude(isolation_db)
    return reflection, leak


def _compute_ideal_outputs(
    values: Values, frequency_hz: FloatArray, k: FloatOrArray, q: FloatOrArray
) -> tuple[ComplexOrArray, ComplexOrArray]:
    """Return S21 and S31 of the lossless, matched coupler.

    A flat one has S21 = k and S31 = -jq. Coupled lines, of electrical length θ = 90° f/f0, have

        S31 = q / (q cos θ + j sin θ),  S21 = jk sin θ / (q cos θ + j sin θ)
    """
    if values["model"] == "flat":
        return k, -1j * q
    theta = frequency_hz * (np.pi / 2 / values["frequency"])
    sine = np.sin(theta)
    through = 1 / (np.cos(theta) + sine * (1j / q))
    coupled = through * sine * (1j * k / q)
    return coupled, through


def _coupler_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return S = [[A, gT], [gT, -T A* T]] between pins (1, 4) and pins (2, 3).

    T is the ideal coupler's unitary block, and g is the voltage ratio of the insertion loss. A holds the reflections
    and the leak, in phases for which A A* is a multiple of the unit matrix. S is then a unitary matrix times
    √(g² + |S11|² + |S41|²) at every frequency: passive, with no loss beyond what was asked for.
    """
    k, q = _compute_split(values)
    coupled, through = _compute_ideal_outputs(values, frequency_hz, k, q)
    reflection, leak = _compute_strays(values)
    passive_limit = np.sqrt(np.maximum(1 - reflection**2 - leak**2, 0))
    gain = np.minimum(loss_to_amplitude(values["loss"]), passive_limit)
    entries: _Entries = {}
    entries[0, 1] = entries[2, 3] = gain * coupled
    entries[0, 2] = entries[1, 3] = gain * through
    if np.count_nonzero(reflection + leak):
        # A symmetric lossless coupler reflects k/q of its leak. The rest of the reflection is opposite at the two
        # pins of a side, which is the one way that adds no leak on the other side.
        common = 1j * np.minimum(reflection, leak * k / q)
        opposite = np.sqrt(reflection**2 - common.imag**2)
        entries[0, 0] = common + opposite
        entries[3, 3] = common - opposite
        entries[0, 3] = leak
        # The far side is -T A* T, where T² = [[straight, crossed], [crossed, straight]].
        straight = coupled**2 + through**2
        crossed = 2 * coupled * through
        far_common = straight * common - crossed * leak
        far_opposite = (through**2 - coupled**2) * opposite
        entries[1, 1] = far_common + far_opposite
        entries[2, 2] = far_common - far_opposite
        entries[1, 2] = crossed * common - straight * leak
    if np.count_nonzero(values["phase_error"]):
        entries = _apply_phase_error(entries, values["phase_error"])
    mirrored = {(column, row): entry for (row, column), entry in entries.items()}
    return entries | mirrored


def _apply_phase_error(entries: _Entries, error_deg: FloatOrArray) -> _Entries:
    """Delay pin 3 and advance pin 4 by the error. Moving reference planes keeps S passive."""
    shifts = (1.0, 1.0, phasor(-error_deg), phasor(error_deg))
    return {(row, column): entry * (shifts[row] * shifts[column]) for (row, column), entry in entries.items()}


def _describe_lines(values: Values, frequency_hz: FloatArray) -> tuple[FloatOrArray, FloatOrArray]:
    """Return the coupled voltage ratio and the electrical length in radians of the lines that an arc bridges."""
    k, _ = _compute_split(values)
    relative_frequency = 1.0 if values["model"] == "flat" else frequency_hz / values["frequency"]
    return k, relative_frequency * np.pi / 2


def _check_power_balance(values: Values) -> None:
    """Refuse figures for which the outputs, the reflection and the leak add up to more than the input."""
    reflection, leak = _compute_strays(values)
    stray_share = float(reflection**2 + leak**2)
    spare_share = float(1 - loss_to_amplitude(values["loss"] + _TOLERANCE_DB) ** 2)
    if stray_share <= spare_share:
        return
    given = [name for name in ("return_loss", "isolation", "directivity") if values.get(name) is not None]
    figures = " and ".join(f"{name} {values[name]:g} dB" for name in given)
    excess_db = 10 * math.log10(stray_share / spare_share)
    remedy = f"raise {' and '.join(given)} by {_format_rounded_up(excess_db)} dB"
    if stray_share < 1:
        least_loss_db = -10 * math.log10(1 - stray_share)
        remedy += f", or set loss to {_format_rounded_up(least_loss_db)} dB"
    raise InputError(
        f"{figures} cannot go with loss {values['loss']:g} dB: {100 * stray_share:.3g} % of the power would be "
        f"reflected or leak, leaving too little for the outputs; {remedy}"
    )


def _format_rounded_up(level_db: float) -> str:
    """Return the level rounded up to 0.01 dB, so that typing it back in is enough."""
    return f"{math.ceil(100 * level_db + _ROUNDING_SLACK) / 100:g}"


def _find_warnings(values: Values) -> Iterator[str]:
    """Warn of a coupler without directivity, and of one whose match is too good for its leak."""
    if values["isolation"] is not None and values["isolation"] <= values["coupling"]:
        yield "its isolation is no more than its coupling, so it has no directivity; isolation is the sum of the two"
    isolation_db = _compute_isolation_db(values)
    if isolation_db is None:
        return
    far_leak = np.abs(_coupler_s_matrix(values, values["frequency"])[1, 2])
    if far_leak < loss_to_amplitude(isolation_db) * loss_to_amplitude(_NOTICEABLE_DB):
        k, q = _compute_split(values)
        natural_return_loss_db = isolation_db + 20 * math.log10(q / k)
        most_db = math.floor(10 * natural_return_loss_db + _ROUNDING_SLACK) / 10
        yield (
            "its isolation holds from pin 1 to 4, but pins 2 and 3 are modelled as better isolated and worse matched; "
            f"a real one that leaks also reflects, so set return_loss to {most_db:g} dB or less for all pins alike"
        )


def _list_assumptions(values: Values) -> tuple[Assumption, ...]:
    """Return the assumption of perfect isolation, if no figure is given."""
    return (Assumption.PERFECT_ISOLATION,) if _compute_isolation_db(values) is None else ()


def _make_figure_key(name: str, help_text: str, *replaces: str) -> Key:
    """Declare an optional data-sheet figure in dB."""
    return Key(name, DECIBELS, f"{help_text} Ideal when empty.", minimum=0, maximum=MAX_DB, replaces=replaces)


def _make_keys(coupling: str | float, *isolation: Key) -> tuple[Key, ...]:
    """Declare a four-port's keys, given its default coupling and the keys that can state its isolation."""
    return (
        Key("coupling", DECIBELS, "How far pin 2 is below pin 1.", default=coupling, minimum=1e-6, maximum=MAX_DB),
        make_loss_key("Insertion loss: how far both outputs together are below the input."),
        *isolation,
        _make_figure_key("return_loss", "How far the reflection at pin 1 is below the input."),
        Key(
            "amplitude_balance",
            DECIBELS,
            "How much stronger pin 2 is, against pin 3, than the coupling alone makes it.",
            default="0 dB",
            minimum=-20,
            maximum=20,
        ),
        Key("phase_error", ANGLE, "How much more than 90° pin 3 lags pin 2.", default="0 deg", minimum=-90, maximum=90),
        Key(
            "model",
            None,
            "A quarter-wave coupled line varies with frequency; a flat one does not.",
            default="coupled-line",
            choices=("coupled-line", "flat"),
        ),
    )


_PINS = ("1", "2", "3", "4")
_ISOLATION_HELP = "How far pin 4 is below pin 1."

register(
    Kind(
        name="hybrid",
        title="Hybrid",
        family=FAMILY,
        summary="A 3 dB quadrature hybrid: straight across at 0°, diagonally at -90°.",
        prefix="HY",
        pins=_PINS,
        own_keys=_make_keys(10 * math.log10(2), _make_figure_key("isolation", _ISOLATION_HELP)),
        s_matrix=_coupler_s_matrix,
        check=_check_power_balance,
        assumptions=_list_assumptions,
        find_warnings=_find_warnings,
        faults=(make_arcing_fault(_describe_lines),),
        caption=("coupling",),
        keywords="3db quadrature 90 splitter combiner",
    )
)
register(
    Kind(
        name="coupler",
        title="Directional coupler",
        family=FAMILY,
        summary="Pin 1 passes to pin 3, and pin 2 samples it.",
        prefix="DC",
        pins=_PINS,
        own_keys=_make_keys(
            "30 dB",
            _make_figure_key("isolation", _ISOLATION_HELP, "directivity"),
            _make_figure_key("directivity", "How far pin 4 is below pin 2, in place of an isolation.", "isolation"),
        ),
        s_matrix=_coupler_s_matrix,
        check=_check_power_balance,
        assumptions=_list_assumptions,
        find_warnings=_find_warnings,
        caption=("coupling",),
        keywords="sample injector reflectometer",
    )
)
