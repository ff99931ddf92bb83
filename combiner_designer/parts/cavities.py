"""Single resonators: the band-pass cavity, the notch and the all-pass delay equaliser.

All three follow from one resonance curve, with QL the loaded Q, Qu the unloaded Q and f0 the resonant frequency:

    H = (1 - QL/Qu) / (1 + j QL (f/f0 - f0/f))
"""

import math
from typing import Any

import numpy as np

from combiner_designer.model.arrays import ComplexArray, ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_number
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import CAVITY_RISES, FaultMode, Kind, SparseSMatrix, register
from combiner_designer.model.units import NUMBER, TIME
from combiner_designer.parts.common import make_symmetric
from combiner_designer.parts.resonators import (
    CAVITY_KEYS,
    DETUNING_SPAN,
    DRIFT_KEYS,
    FAMILY,
    UNLOADED_Q,
    apply_drift_hz,
    declare_cavity_ratings,
    declare_warming,
    find_cavity_warnings,
    fractional_detuning,
    list_resonator_assumptions,
    make_dead_fault,
    make_detuning_key,
    shift_tuning_hz,
)


def _compute_loaded_q(values: Values) -> FloatOrArray:
    """Return the loaded Q: as given, or from an all-pass section's delay at its own frequency, τ = 4Q/ω."""
    if "delay" not in values:
        given_q: FloatOrArray = values["loaded_q"]
        return given_q
    loaded_q: FloatOrArray = values["delay"] * values["frequency"] * math.pi / 2
    return loaded_q


def _compute_bandwidth_hz(values: Values) -> FloatOrArray:
    """Return the 3 dB bandwidth, f0 / QL."""
    centre_hz: FloatOrArray = values["frequency"]
    return centre_hz / _compute_loaded_q(values)


def _compute_resonance(values: Values, frequency_hz: FloatArray) -> ComplexOrArray:
    """Return the resonance curve H of the module's docstring."""
    loaded_q = _compute_loaded_q(values)
    return _compute_coupled_share(values) / (1 + 1j * loaded_q * _compute_detuning(values, frequency_hz))


def _compute_coupled_share(values: Values) -> FloatOrArray:
    """Return 1 - QL/Qu, the share of the resonator's damping that is its coupling to the pins."""
    unloaded_q: FloatOrArray | None = values["unloaded_q"]
    return 1.0 if unloaded_q is None else 1 - _compute_loaded_q(values) / unloaded_q


def _compute_detuning(values: Values, frequency_hz: FloatArray) -> FloatOrArray:
    """Return f/f0 - f0/f, with f0 the resonance at its present temperature."""
    (own_rise_c,) = values.get(CAVITY_RISES, (0.0,))
    return fractional_detuning(frequency_hz, apply_drift_hz(values, own_rise_c))


def _compute_stored_w(
    values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
) -> FloatArray:
    """Return ωW = 2 QL Re(H) |a1 + a2|² for a cavity or a notch, shaped (1, ..., carriers).

    Both stand across the line, so only the sum of the two incident waves drives them.
    """
    gain = 2 * _compute_loaded_q(values) * np.asarray(_compute_resonance(values, frequency_hz)).real
    stored_w: FloatArray = gain * np.abs(incident[0] + incident[1]) ** 2
    return stored_w[None]


def _cavity_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return S21 = H and S11 = H - 1: a short circuit far from resonance."""
    passed = _compute_resonance(values, frequency_hz)
    return make_symmetric(passed - 1, passed)


def _notch_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return S11 = -H and S21 = 1 - H: a short circuit at resonance."""
    reflected = _compute_resonance(values, frequency_hz)
    return make_symmetric(-reflected, 1 - reflected)


def _equaliser_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return S21 = 1 - 2H and S11 = 0. Without loss, |S21| is 1 at every frequency."""
    return make_symmetric(0.0, 1 - 2 * _compute_resonance(values, frequency_hz))


def _locate_resonance(values: Values) -> tuple[float, float]:
    """Return the centre and the 3 dB bandwidth in Hz."""
    return float(apply_drift_hz(values)), float(_compute_bandwidth_hz(values))


def _check_q(values: Values) -> None:
    """Refuse a loaded Q above the unloaded Q, which would be gain."""
    loaded_q = float(_compute_loaded_q(values))
    if values["unloaded_q"] is not None and loaded_q > values["unloaded_q"]:
        raise InputError(
            f"its loaded Q, {format_number(loaded_q)}, is above unloaded_q, which no passive cavity can be"
        )


def _detune(values: Values) -> Values:
    """Return the values that move the resonance by the fault's size, in bandwidths."""
    shift_hz = values["fault_size"] * _compute_bandwidth_hz(values)
    return {"frequency": shift_tuning_hz(values["frequency"], shift_hz)}


_DETUNED = FaultMode(
    "detuned",
    "Detuned",
    size=make_detuning_key("100 %"),
    span=DETUNING_SPAN,
    unknown_parameter="size",
    changed_values=_detune,
    key="frequency",
)
_LOADED_Q = Key(
    "loaded_q", NUMBER, "Frequency over 3 dB bandwidth.", initial=200, required=True, positive=True, caption_prefix="Q"
)
_DELAY = Key("delay", TIME, "The group delay it adds at its frequency.", initial="200 ns", required=True, positive=True)


_INSIDE: dict[str, Any] = {
    "inner_ratings": declare_cavity_ratings(_compute_stored_w),
    "warming": declare_warming(_compute_bandwidth_hz),
    "find_warnings": find_cavity_warnings,
}


def _register_resonator(
    name: str, title: str, summary: str, prefix: str, width_key: Key, *more_keys: Key, **model: Any
) -> None:
    """Register a two-pin resonator whose bandwidth is set by `width_key`. `model` holds further fields of `Kind`."""
    register(
        Kind(
            name=name,
            title=title,
            family=FAMILY,
            summary=summary,
            prefix=prefix,
            pins=("1", "2"),
            own_keys=(width_key, UNLOADED_Q, *DRIFT_KEYS, *more_keys),
            check=_check_q,
            assumptions=list_resonator_assumptions,
            resonance=_locate_resonance,
            caption=("frequency", width_key.name),
            **model,
        )
    )


_register_resonator(
    "cavity",
    "Cavity",
    "A band-pass resonator.",
    "CAV",
    _LOADED_Q,
    *CAVITY_KEYS,
    **_INSIDE,
    s_matrix=_cavity_s_matrix,
    faults=(_DETUNED, make_dead_fault(reflection=-1.0, transmission=0.0)),
    keywords="resonator bandpass",
)
_register_resonator(
    "notch",
    "Notch",
    "A series resonator to ground, which reflects its own frequency.",
    "N",
    _LOADED_Q,
    *CAVITY_KEYS,
    **_INSIDE,
    s_matrix=_notch_s_matrix,
    faults=(_DETUNED, make_dead_fault(reflection=0.0, transmission=1.0)),
    keywords="trap bandstop aural cavity",
)
_register_resonator(
    "equaliser",
    "Delay equaliser",
    "A matched all-pass section that delays the frequencies near its own.",
    "EQ",
    _DELAY,
    s_matrix=_equaliser_s_matrix,
    keywords="equalizer allpass all-pass group delay corrector",
)
