"""Quadrature hybrids and directional couplers, ideal or from a data sheet, and the circulator."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Assumption, Kind, SparseSMatrix, register
from combiner_designer.model.units import ANGLE, DECIBELS
from combiner_designer.parts.common import MAX_DB, amplitude, loss_key, phasor

FAMILY = "Hybrids and combiners"
_TOLERANCE_DB = 0.5
"""How far below the stated loss the outputs may fall, to pay for the stated leakage and reflection."""
_NOTICEABLE_DB = 1.0


def _split(values: Values) -> tuple[Any, Any]:
    """k and q, the coupled and the through voltage at the part's frequency."""
    k = amplitude(values["coupling"])
    k, q = k * amplitude(-values["amplitude_balance"]), np.sqrt(1 - k * k)
    total = np.hypot(k, q)
    return k / total, q / total


def _isolation_db(values: Values) -> Any:
    directivity_db = values.get("directivity")
    return values["isolation"] if directivity_db is None else values["coupling"] + directivity_db


def _strays(values: Values) -> tuple[Any, Any]:
    """|S11| and |S41|."""
    reflection, leak = (0.0 if db is None else amplitude(db) for db in (values["return_loss"], _isolation_db(values)))
    return reflection, leak


def _scatter(values: Values, frequency_hz: Any) -> SparseSMatrix:
    """Between pins (1, 4) and pins (2, 3), S = [[A, gT], [gT, -T A* T]], with T the ideal hybrid's unitary block.

    A holds the reflections and the leak, in phases for which A A* is a multiple of the unit matrix. S is then a
    unitary matrix times √(g² + |S11|² + |S41|²) at every frequency: passive, with no loss beyond what was asked for.
    """
    k, q = _split(values)
    if values["model"] == "flat":
        coupled, through = k, -1j * q
    else:
        t = frequency_hz * (np.pi / 2 / values["frequency"])
        sine = np.sin(t)
        through = 1 / (np.cos(t) + sine * (1j / q))
        coupled = through * sine * (1j * k / q)
    reflection, leak = _strays(values)
    gain = np.minimum(amplitude(values["loss"]), np.sqrt(np.maximum(1 - reflection**2 - leak**2, 0)))
    paths = dict.fromkeys(((0, 1), (2, 3)), gain * coupled) | dict.fromkeys(((0, 2), (1, 3)), gain * through)
    if np.count_nonzero(reflection + leak):
        # A symmetric lossless coupler reflects k/q of its leak. The rest of the reflection is opposite at the two
        # pins of a side, which is the one way that adds no leak on the other side.
        alike = 1j * np.minimum(reflection, leak * k / q)
        opposite = np.sqrt(reflection**2 - alike.imag**2)
        straight, crossed = coupled**2 + through**2, 2 * coupled * through
        far_alike, far_opposite = straight * alike - crossed * leak, (through**2 - coupled**2) * opposite
        paths |= {(0, 0): alike + opposite, (3, 3): alike - opposite, (0, 3): leak}
        paths |= {(1, 1): far_alike + far_opposite, (2, 2): far_alike - far_opposite}
        paths[1, 2] = crossed * alike - straight * leak
    if np.count_nonzero(values["phase_error"]):
        turns = (1.0, 1.0, phasor(-values["phase_error"]), phasor(values["phase_error"]))
        paths = {(a, b): entry * (turns[a] * turns[b]) for (a, b), entry in paths.items()}
    return paths | {(b, a): entry for (a, b), entry in paths.items()}


def _check(values: Values) -> None:
    stray = sum(size**2 for size in _strays(values))
    spare = 1 - amplitude(values["loss"] + _TOLERANCE_DB) ** 2
    if stray <= spare:
        return
    given = [name for name in ("return_loss", "isolation", "directivity") if values.get(name) is not None]
    figures = " and ".join(f"{name} {values[name]:g} dB" for name in given)
    remedy = f"raise {' and '.join(given)} by {_rounded_up(10 * math.log10(stray / spare))} dB"
    if stray < 1:
        remedy += f", or set loss to {_rounded_up(-10 * math.log10(1 - stray))} dB"
    raise InputError(
        f"{figures} cannot go with loss {values['loss']:g} dB: {100 * stray:.3g} % of the power would be reflected or "
        f"leak, leaving too little for the outputs; {remedy}"
    )


def _rounded_up(level_db: float) -> str:
    return f"{math.ceil(100 * level_db + 1e-6) / 100:g}"


def _doubts(values: Values) -> Iterator[str]:
    if values["isolation"] is not None and values["isolation"] <= values["coupling"]:
        yield "its isolation is no more than its coupling, so it has no directivity; isolation is the sum of the two"
    leak = _strays(values)[1]
    if leak and abs(_scatter(values, values["frequency"])[1, 2]) < leak * amplitude(_NOTICEABLE_DB):
        k, q = _split(values)
        most_db = math.floor(10 * (_isolation_db(values) + 20 * math.log10(q / k)) + 1e-6) / 10
        yield (
            "its isolation holds from pin 1 to 4, but pins 2 and 3 are modelled as better isolated and worse matched; "
            f"a real one that leaks also reflects, so set return_loss to {most_db:g} dB or less for all pins alike"
        )


def _list_assumptions(values: Values) -> tuple[Assumption, ...]:
    return (Assumption.PERFECT_ISOLATION,) if _isolation_db(values) is None else ()


def _figure(name: str, help_text: str, *replaces: str) -> Key:
    return Key(name, DECIBELS, f"{help_text} Ideal when empty.", minimum=0, maximum=MAX_DB, replaces=replaces)


def _keys(coupling: str | float, *isolation: Key) -> tuple[Key, ...]:
    return (
        Key("coupling", DECIBELS, "How far pin 2 is below pin 1.", default=coupling, minimum=1e-6, maximum=MAX_DB),
        loss_key("Insertion loss: how far both outputs together are below the input."),
        *isolation,
        _figure("return_loss", "How far the reflection at pin 1 is below the input."),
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
        "hybrid",
        "Hybrid",
        FAMILY,
        "A 3 dB quadrature hybrid: straight across at 0°, diagonally at -90°.",
        "HY",
        _PINS,
        _keys(10 * math.log10(2), _figure("isolation", _ISOLATION_HELP)),
        s_matrix=_scatter,
        check=_check,
        assumptions=_list_assumptions,
        find_warnings=_doubts,
        caption=("coupling",),
        keywords="3db quadrature 90 splitter combiner",
    )
)
register(
    Kind(
        "coupler",
        "Directional coupler",
        FAMILY,
        "Pin 1 passes to pin 3, and pin 2 samples it.",
        "DC",
        _PINS,
        _keys(
            "30 dB",
            _figure("isolation", _ISOLATION_HELP, "directivity"),
            _figure("directivity", "How far pin 4 is below pin 2, in place of an isolation.", "isolation"),
        ),
        s_matrix=_scatter,
        check=_check,
        assumptions=_list_assumptions,
        find_warnings=_doubts,
        caption=("coupling",),
        keywords="sample injector reflectometer",
    )
)
register(
    Kind(
        "circulator",
        "Circulator",
        FAMILY,
        "Passes pin 1 to 2, 2 to 3 and 3 to 1. With a load on pin 3 it is an isolator.",
        "CIR",
        ("1", "2", "3"),
        (loss_key("The loss from each pin to the next."),),
        s_matrix=lambda values, f: dict.fromkeys(((1, 0), (2, 1), (0, 2)), amplitude(values["loss"])),
        keywords="isolator ferrite",
    )
)
