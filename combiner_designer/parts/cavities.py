"""Single resonators: the band-pass cavity, the notch and the all-pass delay equaliser."""

import math
from typing import Any

from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_number
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode, Kind, SparseSMatrix, register
from combiner_designer.model.units import NUMBER, TIME
from combiner_designer.parts.common import symmetric
from combiner_designer.parts.resonators import (
    DETUNING_SPAN,
    DRIFT_KEYS,
    FAMILY,
    UNLOADED_Q,
    dead,
    detuning,
    detuning_size,
    drifted_hz,
    list_resonator_assumptions,
    moved_hz,
)


def _loaded_q(values: Values) -> Any:
    """An all-pass section delays its own frequency by 4Q/ω."""
    return values["delay"] * values["frequency"] * math.pi / 2 if "delay" in values else values["loaded_q"]


def _resonance(values: Values, frequency_hz: Any) -> Any:
    """(1 - d) / (1 + jx): what a cavity passes, and what a notch reflects."""
    loaded_q = _loaded_q(values)
    dissipation = 0.0 if values["unloaded_q"] is None else loaded_q / values["unloaded_q"]
    return (1 - dissipation) / (1 + 1j * loaded_q * detuning(frequency_hz, drifted_hz(values)))


def _cavity(values: Values, frequency_hz: Any) -> SparseSMatrix:
    passed = _resonance(values, frequency_hz)
    return symmetric(passed - 1, passed)


def _notch(values: Values, frequency_hz: Any) -> SparseSMatrix:
    reflected = _resonance(values, frequency_hz)
    return symmetric(-reflected, 1 - reflected)


def _equaliser(values: Values, frequency_hz: Any) -> SparseSMatrix:
    return symmetric(0.0, 1 - 2 * _resonance(values, frequency_hz))


def _width_hz(values: Values) -> Any:
    return values["frequency"] / _loaded_q(values)


def _check_q(values: Values) -> None:
    if values["unloaded_q"] is not None and _loaded_q(values) > values["unloaded_q"]:
        raise InputError(
            f"its loaded Q, {format_number(_loaded_q(values))}, is above unloaded_q, which no passive cavity can be"
        )


_DETUNED = FaultMode(
    "detuned",
    "Detuned",
    size=detuning_size("100 %"),
    span=DETUNING_SPAN,
    unknown_parameter="size",
    changed_values=lambda values: {
        "frequency": moved_hz(values["frequency"], values["fault_size"] * _width_hz(values))
    },
    key="frequency",
)
_LOADED_Q = Key(
    "loaded_q", NUMBER, "Frequency over 3 dB bandwidth.", initial=200, required=True, positive=True, caption_prefix="Q"
)
_DELAY = Key("delay", TIME, "The group delay it adds at its frequency.", initial="200 ns", required=True, positive=True)


def _register(name: str, title: str, summary: str, prefix: str, width_key: Key, **model: Any) -> None:
    register(
        Kind(
            name,
            title,
            FAMILY,
            summary,
            prefix,
            ("1", "2"),
            (width_key, UNLOADED_Q, *DRIFT_KEYS),
            check=_check_q,
            assumptions=list_resonator_assumptions,
            resonance=lambda values: (drifted_hz(values), _width_hz(values)),
            caption=("frequency", width_key.name),
            **model,
        )
    )


_register(
    "cavity",
    "Cavity",
    "A band-pass resonator.",
    "CAV",
    _LOADED_Q,
    s_matrix=_cavity,
    faults=(_DETUNED, dead(-1.0, 0.0)),
    keywords="resonator bandpass",
)
_register(
    "notch",
    "Notch",
    "A series resonator to ground, which reflects its own frequency.",
    "N",
    _LOADED_Q,
    s_matrix=_notch,
    faults=(_DETUNED, dead(0.0, 1.0)),
    keywords="trap bandstop aural cavity",
)
_register(
    "equaliser",
    "Delay equaliser",
    "A matched all-pass section that delays the frequencies near its own.",
    "EQ",
    _DELAY,
    s_matrix=_equaliser,
    keywords="equalizer allpass all-pass group delay corrector",
)
