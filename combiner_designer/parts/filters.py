"""The band-pass filter of coupled cavities."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode, Kind, SparseSMatrix, register
from combiner_designer.model.units import COUNT, DECIBELS, FREQUENCY
from combiner_designer.parts.chebyshev import Couplings, chain_response, cross_coupled, in_line, response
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

MAX_POLES = 10
_CAVITIES = range(1, MAX_POLES + 1)
_NEAREST_ZERO = 1.01
"""In half bandwidths from the centre."""


def _low_pass_zeros(values: Values) -> list[Any]:
    scale = values["frequency"] / values["bandwidth"]
    return [scale * detuning(zero_hz, values["frequency"]) for zero_hz in values["zeros"] or ()]


def _couplings(values: Values) -> Couplings:
    if not values["zeros"]:
        return in_line(values["poles"], values["return_loss"])
    designs = np.broadcast(values["return_loss"], *_low_pass_zeros(values))
    made = [cross_coupled(values["poles"], return_loss, tuple(zeros)) for return_loss, *zeros in designs]
    if not designs.shape:
        return made[0]
    return {place: np.reshape([each[place] for each in made], designs.shape) for place in made[0]}


def _scatter(values: Values, frequency_hz: Any) -> SparseSMatrix:
    scale = values["frequency"] / values["bandwidth"]
    loss = 0.0 if values["unloaded_q"] is None else scale / values["unloaded_q"]
    centre_hz = drifted_hz(values)

    def admittance(shift_hz: Any) -> Any:
        return 1j * scale * detuning(frequency_hz, _tuned_hz(centre_hz, shift_hz)) + loss

    in_tune = admittance(values["detune"])
    shifts = (values[f"detune_{n}"] for n in _CAVITIES[: values["poles"]])
    cavities = [in_tune if shift is None else admittance(values["detune"] + shift) for shift in shifts]
    return (response if values["zeros"] else chain_response)(_couplings(values), cavities)


def _tuned_hz(centre_hz: Any, shift_hz: Any) -> Any:
    """Kept above zero, which only a fault on an absurdly wide filter could reach."""
    return np.maximum(centre_hz + shift_hz, 1e-6 * centre_hz)


def _check(values: Values) -> None:
    if values["bandwidth"] >= values["frequency"]:
        bandwidth, centre = (format_frequency(values[name]) for name in ("bandwidth", "frequency"))
        raise InputError(f"bandwidth ({bandwidth}) must be less than its frequency ({centre})")
    for name in ("detune", *(f"detune_{n}" for n in _CAVITIES)):
        if abs(values[name] or 0) >= values["frequency"] / 2:
            raise InputError(f"{name} is how far the tuning has moved, such as '50 kHz', not the frequency it is at")
    zeros_hz = values["zeros"] or ()
    if len(zeros_hz) > values["poles"]:
        raise InputError(f"{len(zeros_hz)} zeros need at least as many poles, and it has {values['poles']}")
    for zero_hz, zero in zip(zeros_hz, _low_pass_zeros(values), strict=True):
        if abs(zero) < _NEAREST_ZERO:
            reach_hz = _NEAREST_ZERO * values["bandwidth"] / 2
            low, high = (format_frequency(moved_hz(values["frequency"], side * reach_hz)) for side in (-1, 1))
            raise InputError(
                f"the zero at {format_frequency(zero_hz)} is in the pass band or at its very edge; "
                f"zeros must be below {low} or above {high}"
            )
    _couplings(values)


def _doubts(values: Values) -> Iterator[str]:
    for n in _CAVITIES[values["poles"] :]:
        if values[f"detune_{n}"]:
            yield f"detune_{n} has no effect, as there is no cavity {n}"
    for zero_hz in values["zeros"] or ():
        if zero_hz < values["frequency"] / 4:
            yield f"its zero at {format_frequency(zero_hz)} is far from the pass band; give a frequency, not an offset"


def _shift_key(name: str, help_text: str, **options: Any) -> Key:
    def travel(values: Values) -> tuple[float, float]:
        reach_hz = max(min(DETUNING_SPAN[1] * values["bandwidth"], values["frequency"] / 4), abs(values[name] or 0))
        return -reach_hz, reach_hz

    return Key(name, FREQUENCY, help_text, travel=travel, **options)


def _cavity_key(n: int) -> Key:
    return _shift_key(
        f"detune_{n}",
        f"How far cavity {n}, counted from pin 1, is tuned above its place; negative is below.",
        infer=lambda values: 0.0 if n <= values["poles"] else None,
        advanced=True,
    )


def _detuned(name: str, label: str, key: str, default: str, cavity: int = 1) -> FaultMode:
    def alter(values: Values) -> Values:
        present_hz = 0.0 if values[key] is None else values[key]
        return {key: present_hz + values["fault_size"] * values["bandwidth"]}

    return FaultMode(
        name,
        label,
        size=detuning_size(default),
        span=DETUNING_SPAN,
        unknown_parameter="size",
        changed_values=alter,
        key=key,
        # With one cavity, detuning that cavity is detuning the filter.
        applies=lambda values: key == "detune" or values["poles"] >= max(cavity, 2),
    )


register(
    Kind(
        "filter",
        "Band-pass filter",
        FAMILY,
        "A Chebyshev filter of coupled cavities, with transmission zeros if wanted.",
        "F",
        ("1", "2"),
        (
            Key("poles", COUNT, "How many cavities.", initial=4, required=True, minimum=1, maximum=MAX_POLES),
            Key(
                "bandwidth",
                FREQUENCY,
                "The width of the equal-ripple pass band.",
                initial="500 kHz",
                required=True,
                positive=True,
            ),
            Key("return_loss", DECIBELS, "The least in the pass band.", default="26 dB", minimum=1, maximum=60),
            UNLOADED_Q,
            Key(
                "zeros",
                FREQUENCY,
                "Frequencies outside the pass band that it stops completely, such as 97.3 MHz; 98.9 MHz.",
                positive=True,
                is_list=True,
            ),
            _shift_key("detune", "How far the whole filter is tuned above its frequency.", default="0 kHz"),
            *DRIFT_KEYS,
            *map(_cavity_key, _CAVITIES),
        ),
        s_matrix=_scatter,
        check=_check,
        assumptions=list_resonator_assumptions,
        is_cavity_filter=True,
        find_warnings=_doubts,
        resonance=lambda values: (_tuned_hz(drifted_hz(values), values["detune"]), values["bandwidth"]),
        faults=(
            _detuned("detuned", "Detuned", "detune", "100 %"),
            *(_detuned(f"cavity_{n}", f"Cavity {n} detuned", f"detune_{n}", "50 %", n) for n in _CAVITIES),
            dead(-1.0, 0.0),
        ),
        caption=("frequency", "poles", "bandwidth"),
        keywords="bandpass bpf chebyshev elliptic mask cavities cross coupled",
    )
)
