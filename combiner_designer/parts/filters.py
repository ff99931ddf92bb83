"""The band-pass filter of coupled cavities.

A cavity tuned to fc, in a filter of centre f0 and bandwidth B, has the normalised admittance

    y = jΩ + f0 / (B Qu),  where Ω = (f0 / B) (f/fc - fc/f)

Ω is the low-pass frequency, which is ±1 at the band edges. `chebyshev` couples the cavities together.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from combiner_designer.model.arrays import ComplexArray, ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import CAVITY_RISES, FaultMode, Kind, SparseSMatrix, register
from combiner_designer.model.units import ANGLE, COUNT, DECIBELS, FREQUENCY, TIME
from combiner_designer.parts.chebyshev import design_cross_coupled, design_in_line
from combiner_designer.parts.common import phasor
from combiner_designer.parts.coupling_matrix import (
    Couplings,
    solve_cavity_voltages,
    solve_coupling_matrix,
    solve_in_line,
    to_array,
)
from combiner_designer.parts.coupling_text import parse_complex_zeros, parse_couplings
from combiner_designer.parts.resonators import (
    CAVITY_KEYS,
    DETUNING_SPAN,
    DRIFT_KEYS,
    FAMILY,
    MAX_DETUNING,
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

MAX_POLES = 10
_CAVITIES = range(1, MAX_POLES + 1)
_NEAREST_ZERO = 1.01
"""The least |Ω| of a transmission zero: its distance from the centre in half bandwidths."""
_LOWEST_TUNING = 1e-6
"""The least that a cavity can be tuned to, as a fraction of the centre frequency."""
_LEAST_CONDUCTANCE = 1e-13
"""Typed couplings may leave a cavity with nothing to load it, so it keeps this much loss."""


def _filter_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return the S-matrix at the pins, which are `port_phase_N` and `port_delay_N` outside the end couplings."""
    is_in_line = not (values["zeros"] or values["complex_zeros"] or values["couplings"])
    solve = solve_in_line if is_in_line else solve_coupling_matrix
    entries = solve(get_couplings(values), _compute_admittances(values, frequency_hz))
    if all(values[key] is None for key in ("port_phase_1", "port_phase_2", "port_delay_1", "port_delay_2")):
        return entries
    lags = _compute_port_lags(values, frequency_hz)
    return {(out, into): entry * lags[out] * lags[into] for (out, into), entry in entries.items()}


def _compute_stored_w(
    values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
) -> FloatArray:
    """Return each cavity's ωW = |V|² f0 / BW, shaped (cavities, ..., carriers)."""
    first_lag, second_lag = _compute_port_lags(values, frequency_hz)
    cavities = _compute_admittances(values, frequency_hz)
    voltages = np.array(
        solve_cavity_voltages(get_couplings(values), cavities, first_lag * incident[0], second_lag * incident[1])
    )
    stored_w: FloatArray = (voltages.real**2 + voltages.imag**2) * (values["frequency"] / values["bandwidth"])
    return stored_w


def _compute_port_lags(values: Values, frequency_hz: FloatArray) -> list[ComplexOrArray]:
    """Return the phasor by which a wave is delayed between each pin and the coupling at that end."""
    lags = []
    for pin in (1, 2):
        phase_deg = values[f"port_phase_{pin}"]
        delay_s = values[f"port_delay_{pin}"]
        lag: ComplexOrArray = 1.0 if phase_deg is None else phasor(-phase_deg)
        if delay_s is not None:
            lag = lag * phasor(-360 * (frequency_hz - values["frequency"]) * delay_s)
        lags.append(lag)
    return lags


def _compute_admittances(values: Values, frequency_hz: FloatOrArray) -> list[ComplexOrArray]:
    """Return each cavity's normalised admittance, moved by its drift, the whole filter's detuning and its own."""
    loaded_q = values["frequency"] / values["bandwidth"]
    conductance = _LEAST_CONDUCTANCE if values["couplings"] else 0.0
    if values["unloaded_q"] is not None:
        conductance = loaded_q / values["unloaded_q"]

    def compute_admittance(shift_hz: FloatOrArray, own_rise_c: FloatOrArray) -> ComplexOrArray:
        tuned_hz = _add_shift_hz(apply_drift_hz(values, own_rise_c), values["detune"] + shift_hz)
        admittance: ComplexOrArray = 1j * loaded_q * fractional_detuning(frequency_hz, tuned_hz) + conductance
        return admittance

    # Cavities that are tuned alike share one array, which `solve_in_line` notices.
    in_tune = compute_admittance(0.0, 0.0)
    own_rises_c = values.get(CAVITY_RISES)
    cavities = []
    for number in _CAVITIES[: values["poles"]]:
        own_shift_hz = values[f"detune_{number}"]
        if own_rises_c:
            cavities.append(compute_admittance(0.0 if own_shift_hz is None else own_shift_hz, own_rises_c[number - 1]))
        else:
            cavities.append(in_tune if own_shift_hz is None else compute_admittance(own_shift_hz, 0.0))
    return cavities


def _compute_tuned_matrix(values: Values) -> FloatArray:
    """Return M, with each cavity's detuning and drift added to its diagonal. A cavity that is tuned low is positive."""
    detunings = np.imag(np.array(_compute_admittances(values, values["frequency"])))
    matrix: FloatArray = to_array(get_couplings(values), values["poles"]) + np.diag(np.pad(detunings, 1))
    return matrix


def _estimate_sharpest_hz(values: Values) -> FloatOrArray:
    """Return about the width of the resonances at the edges of the pass band."""
    width_hz: FloatOrArray = values["bandwidth"] / values["poles"] ** 1.5
    return width_hz


def _add_shift_hz(centre_hz: FloatOrArray, shift_hz: FloatOrArray) -> FloatOrArray:
    """Return centre + shift, kept above zero, which only a fault on an absurdly wide filter could reach."""
    tuned_hz: FloatOrArray = np.maximum(centre_hz + shift_hz, _LOWEST_TUNING * centre_hz)
    return tuned_hz


def _locate_pass_band(values: Values) -> tuple[float, float]:
    """Return the centre, after drift and detuning, and the bandwidth in Hz."""
    return float(_add_shift_hz(apply_drift_hz(values), values["detune"])), values["bandwidth"]


def _get_zeros_hz(values: Values) -> tuple[float, ...]:
    """Return the frequencies of the transmission zeros, of which there may be none."""
    return tuple(values["zeros"] or ())


def _normalise_zeros(values: Values) -> list[FloatOrArray]:
    """Return the low-pass frequency Ω of each transmission zero."""
    loaded_q = values["frequency"] / values["bandwidth"]
    return [loaded_q * fractional_detuning(zero_hz, values["frequency"]) for zero_hz in _get_zeros_hz(values)]


def get_couplings(values: Values) -> Couplings:
    """Return a filter's coupling matrix: its Chebyshev design, with each of its typed `couplings` put in place."""
    designed = _design_couplings(values)
    if not values["couplings"]:
        return designed
    return {**designed, **parse_couplings(values["couplings"], values["poles"])}


def _design_couplings(values: Values) -> Couplings:
    """Return the Chebyshev design. In a batch, a filter with zeros is designed once for each trial."""
    pairs = parse_complex_zeros(values["complex_zeros"] or ())
    if not (values["zeros"] or pairs):
        return design_in_line(values["poles"], values["return_loss"])
    as_triplets = values["topology"] == "triplets"
    trials = np.broadcast(values["return_loss"], *_normalise_zeros(values))
    designs = []
    for return_loss, *zeros in trials:
        designs.append(design_cross_coupled(values["poles"], return_loss, (*zeros, *pairs), as_triplets=as_triplets))
    if not trials.shape:
        return designs[0]
    couplings = {}
    for nodes in designs[0]:
        couplings[nodes] = np.array([design[nodes] for design in designs]).reshape(trials.shape)
    return couplings


def _check_design(values: Values) -> None:
    """Refuse a filter that cannot be built, or a detuning that looks like a frequency."""
    if values["bandwidth"] >= values["frequency"]:
        bandwidth = format_frequency(values["bandwidth"])
        centre = format_frequency(values["frequency"])
        raise InputError(f"bandwidth ({bandwidth}) must be less than its frequency ({centre})")
    for name in ("detune", *(f"detune_{number}" for number in _CAVITIES)):
        if values[name] is not None and abs(values[name]) >= values["frequency"] / 2:
            raise InputError(f"{name} is how far the tuning has moved, such as '50 kHz', not the frequency it is at")
    _check_zeros(values)
    get_couplings(values)  # It raises if the zeros cannot be realised, or a coupling is mistyped.


def _check_zeros(values: Values) -> None:
    """Refuse more zeros than poles, and any zero in or at the edge of the pass band."""
    zeros_hz = _get_zeros_hz(values)
    zero_count = len(zeros_hz) + 2 * len(values["complex_zeros"] or ())
    if zero_count > values["poles"]:
        raise InputError(f"{zero_count} zeros need at least as many poles, and it has {values['poles']}")
    for zero_hz, omega in zip(zeros_hz, _normalise_zeros(values), strict=True):
        if np.abs(omega) < _NEAREST_ZERO:
            reach_hz = _NEAREST_ZERO * values["bandwidth"] / 2
            low_hz = float(shift_tuning_hz(values["frequency"], -reach_hz))
            high_hz = float(shift_tuning_hz(values["frequency"], reach_hz))
            raise InputError(
                f"the zero at {format_frequency(zero_hz)} is in the pass band or at its very edge; "
                f"zeros must be below {format_frequency(low_hz)} or above {format_frequency(high_hz)}"
            )


def _find_warnings(values: Values) -> Iterator[str]:
    """Warn of a detuned cavity that does not exist, and of a zero that looks like an offset."""
    yield from find_cavity_warnings(values)
    for number in _CAVITIES[values["poles"] :]:
        if values[f"detune_{number}"]:
            yield f"detune_{number} has no effect, as there is no cavity {number}"
    for zero_hz in _get_zeros_hz(values):
        if zero_hz < values["frequency"] / 4:
            yield f"its zero at {format_frequency(zero_hz)} is far from the pass band; give a frequency, not an offset"


def _make_shift_key(name: str, help_text: str, **options: Any) -> Key:
    """Declare a detuning in Hz. `options` holds further fields of `Key`."""

    def find_travel_hz(values: Values) -> tuple[float, float]:
        reach_hz = min(MAX_DETUNING * values["bandwidth"], values["frequency"] / 4)
        if values[name] is not None:
            reach_hz = max(reach_hz, abs(values[name]))
        return -reach_hz, reach_hz

    return Key(name, FREQUENCY, help_text, travel=find_travel_hz, **options)


def _make_cavity_key(number: int) -> Key:
    """Declare the detuning of one cavity, counted from 1."""
    return _make_shift_key(
        f"detune_{number}",
        f"How far cavity {number}, counted from pin 1, is tuned above its place; negative is below.",
        infer=lambda values: 0.0 if number <= values["poles"] else None,
        advanced=True,
    )


def _make_port_phase_key(pin: int) -> Key:
    """Declare the phase between a pin and the coupling at that end."""
    help_text = f"How far a wave lags between pin {pin} and the coupling there, one way and at every frequency."
    return Key(f"port_phase_{pin}", ANGLE, help_text, infer=lambda values: 0.0, advanced=True)


def _make_port_delay_key(pin: int) -> Key:
    """Declare the delay between a pin and the coupling at that end."""
    help_text = (
        f"The delay from pin {pin} to the coupling there, which adds no phase at the centre. It may be negative."
    )
    return Key(f"port_delay_{pin}", TIME, help_text, infer=lambda values: 0.0, advanced=True)


_MATRIX_KEYS = (
    Key(
        "complex_zeros",
        None,
        "Pairs of zeros at s = ±σ + jΩ, which flatten the delay. Each is σ or σ+Ωj in half bandwidths, such as 0.9.",
        is_list=True,
        advanced=True,
    ),
    Key(
        "topology",
        None,
        "How the cavities are cross-coupled to make the zeros: across a fold, or with a triplet for each zero.",
        default="folded",
        choices=("folded", "triplets"),
        advanced=True,
    ),
    Key(
        "couplings",
        None,
        "Normalised couplings that take the place of the design's, such as S-1: 1.1; 2-5: -0.02; 3-3: 0.01; 6-L: 1.1.",
        is_list=True,
        advanced=True,
    ),
    _make_port_phase_key(1),
    _make_port_phase_key(2),
    _make_port_delay_key(1),
    _make_port_delay_key(2),
)


def _make_detuning_fault(name: str, label: str, key: str, default: str, min_poles: int) -> FaultMode:
    """Declare a fault that adds its size, in bandwidths, to the detuning in `key`."""

    def detune(values: Values) -> Values:
        present_hz = 0.0 if values[key] is None else values[key]
        return {key: present_hz + values["fault_size"] * values["bandwidth"]}

    return FaultMode(
        name,
        label,
        size=make_detuning_key(default),
        span=DETUNING_SPAN,
        unknown_parameter="size",
        changed_values=detune,
        key=key,
        applies=lambda values: values["poles"] >= min_poles,
    )


def _make_cavity_fault(number: int) -> FaultMode:
    """Declare the fault that detunes one cavity, counted from 1."""
    # With one cavity, detuning that cavity is detuning the filter.
    min_poles = max(number, 2)
    return _make_detuning_fault(f"cavity_{number}", f"Cavity {number} detuned", f"detune_{number}", "50 %", min_poles)


register(
    Kind(
        name="filter",
        title="Band-pass filter",
        family=FAMILY,
        summary="A Chebyshev filter of coupled cavities, with transmission zeros or couplings of your own if wanted.",
        prefix="F",
        pins=("1", "2"),
        own_keys=(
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
            _make_shift_key("detune", "How far the whole filter is tuned above its frequency.", default="0 kHz"),
            *DRIFT_KEYS,
            *CAVITY_KEYS,
            *_MATRIX_KEYS,
            *map(_make_cavity_key, _CAVITIES),
        ),
        s_matrix=_filter_s_matrix,
        check=_check_design,
        assumptions=list_resonator_assumptions,
        is_cavity_filter=True,
        inner_ratings=declare_cavity_ratings(_compute_stored_w),
        warming=declare_warming(_estimate_sharpest_hz),
        coupling_matrix=_compute_tuned_matrix,
        find_warnings=_find_warnings,
        resonance=_locate_pass_band,
        faults=(
            _make_detuning_fault("detuned", "Detuned", "detune", "100 %", min_poles=1),
            *map(_make_cavity_fault, _CAVITIES),
            make_dead_fault(reflection=-1.0, transmission=0.0),
        ),
        caption=("frequency", "poles", "bandwidth"),
        keywords="bandpass bpf chebyshev elliptic mask cavities cross coupled coupling matrix",
    )
)
