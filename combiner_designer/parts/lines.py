"""Transmission lines and line stretchers.

Z is a line's characteristic impedance, ρ the reflection where z0 meets Z, and γ the propagation constant times the
length.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency, format_value
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Assumption, FaultMode, Kind, SparseSMatrix, register
from combiner_designer.model.units import (
    DECIBELS,
    LENGTH,
    NUMBER,
    RESISTANCE,
    SPEED_OF_LIGHT_M_S,
    Length,
    Quantity,
    Unit,
)
from combiner_designer.parts.common import MAX_DB, make_symmetric
from combiner_designer.parts.rigid_lines import HIGH_OHM, RIGID_LINES, RIGID_OHM, RigidLine, list_rigid_lines
from combiner_designer.parts.standing_waves import bound_tone_voltages, find_highest_voltages

FAMILY = "Lines"
_TRAVEL_TOLERANCE = 1e-9
"""A stretcher this fraction beyond its end stop is only rounding."""
SHARE_OF_LENGTH = Quantity("position, as a share of the length", "", "50 %", {"%": Unit(0.01)}, ("%",))


def _compute_wavelength_m(values: Values) -> FloatOrArray:
    """Return the wavelength in the line at the part's frequency: λ = c × velocity factor / f0."""
    wavelength_m: FloatOrArray = SPEED_OF_LIGHT_M_S * values["velocity_factor"] / values["frequency"]
    return wavelength_m


def _convert_to_degrees(length: Length, values: Values) -> FloatOrArray:
    """Return a length in electrical degrees at the part's frequency."""
    amount: FloatOrArray = length.amount
    return 360 * amount / _compute_wavelength_m(values) if length.physical else amount


def _get_impedance_ohm(values: Values) -> FloatOrArray:
    """Return the characteristic impedance Z: as given, or else that of rigid line if it has a size, or else z0."""
    impedance_ohm: FloatOrArray | None = values["impedance"]
    if impedance_ohm is not None:
        return impedance_ohm
    z0_ohm: float = values["z0"]
    return RIGID_OHM if values["size"] else z0_ohm


def _compute_loss_db(values: Values) -> FloatOrArray:
    """Return the matched loss of the whole length at the part's frequency: as given, or from its rigid line size."""
    if not values["size"]:
        loss_db: FloatOrArray = values["loss"]
        return loss_db
    length_m = _convert_to_degrees(values["length"], values) / 360 * _compute_wavelength_m(values)
    return length_m * RIGID_LINES[values["size"]].loss_db_per_m(values["frequency"], _get_impedance_ohm(values))


def _compute_propagation(values: Values, frequency_hz: FloatArray) -> ComplexArray:
    """Return γ for the whole length, in nepers + j radians. The conductors' loss grows as √f, the rest as f."""
    ratio = frequency_hz / values["frequency"]
    nepers = _compute_loss_db(values) * math.log(10) / 20
    radians = _convert_to_degrees(values["length"], values) * math.pi / 180
    dielectric_nepers = values["dielectric_loss"] * math.log(10) / 20
    propagation: ComplexArray = (1j * radians + dielectric_nepers) * ratio + nepers * np.sqrt(ratio)
    return propagation


def _compute_step_reflection(values: Values) -> FloatOrArray:
    """Return ρ = (Z - z0) / (Z + z0), the reflection where z0 meets the line's own impedance."""
    impedance_ohm = _get_impedance_ohm(values)
    z0_ohm: float = values["z0"]
    return (impedance_ohm - z0_ohm) / (impedance_ohm + z0_ohm)


def _line_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return S11 = ρ (1 - t²) / (1 - ρ²t²) and S21 = t (1 - ρ²) / (1 - ρ²t²), where t = exp(-γ)."""
    one_way = np.exp(-_compute_propagation(values, frequency_hz))
    step = _compute_step_reflection(values)
    if not np.count_nonzero(step):
        return make_symmetric(0.0, one_way)
    denominator = 1 - (step * one_way) ** 2
    return make_symmetric(step * (1 - one_way**2) / denominator, one_way * (1 - step**2) / denominator)


def _split_at_break(values: Values, frequency_hz: FloatArray) -> list[ComplexArray]:
    """Return γ from each pin to the break in a broken line."""
    propagation = _compute_propagation(values, frequency_hz)
    position = values["fault_size"]
    return [propagation * position, propagation * (1 - position)]


def _broken_line_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return two stubs, each with S = (ρ + e) / (1 + ρe), where the echo e is exp(-2γ) times the break's ±1."""
    step = _compute_step_reflection(values)
    entries = {}
    for pin, stub in enumerate(_split_at_break(values, frequency_hz)):
        echo = values["break_reflection"] * np.exp(-2 * stub)
        entries[pin, pin] = (step + echo) / (1 + step * echo)
    return entries


def _compute_entering_v(values: Values, incident: ComplexArray, outgoing: ComplexArray) -> ComplexArray:
    """Return the voltage wave (V + ZI) / 2 that sets off along the line from each pin, shaped (pins, ..., carriers)."""
    ratio = _get_impedance_ohm(values) / values["z0"]
    entering_v: ComplexArray = math.sqrt(values["z0"]) * (incident + outgoing + ratio * (incident - outgoing)) / 2
    return entering_v


def _compute_carried_w(
    values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
) -> FloatArray:
    """Return the forward and reflected power together, since both heat the line, shaped (..., carriers)."""
    entering_w = abs(_compute_entering_v(values, incident, outgoing)) ** 2 / _get_impedance_ohm(values)
    # A broken line is two stubs that each send everything back, and the busier one counts.
    carried_w: FloatArray = 2 * entering_w.max(axis=0) if "break_reflection" in values else entering_w.sum(axis=0)
    return carried_w


def _find_standing_wave_v(
    values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
) -> FloatArray:
    """Return the volts at the worst place on the line, or on each stub of a broken one: (places, ..., carriers)."""
    entering_v = _compute_entering_v(values, incident, outgoing)
    find_volts: Callable[[ComplexArray, ComplexArray, ComplexArray], FloatArray] = bound_tone_voltages
    if not values.get("each_tone_alone"):
        find_volts = partial(find_highest_voltages, exact_above_v=values.get("exact_above_v", 0.0))
    if "break_reflection" not in values:
        propagation = _compute_propagation(values, frequency_hz)
        return find_volts(entering_v[0], entering_v[1], propagation)[None]
    stub_voltages = []
    for forward_v, stub in zip(entering_v, _split_at_break(values, frequency_hz), strict=True):
        backward_v = values["break_reflection"] * forward_v * np.exp(-stub)
        stub_voltages.append(find_volts(forward_v, backward_v, stub))
    return np.array(stub_voltages)


def _make_break_fault(name: str, label: str, reflection: float) -> FaultMode:
    """Declare an open (reflection +1) or a short (-1) at an unknown place along the line."""
    help_text = "How far along from pin 1 the fault is."
    return FaultMode(
        name,
        label,
        size=Key("position", SHARE_OF_LENGTH, help_text, default="50 %", minimum=0, maximum=1),
        span=(0.0, 1.0),
        unknown_parameter="size",
        changed_values=lambda values: {"break_reflection": reflection},
        s_matrix=_broken_line_s_matrix,
    )


def _find_travel(values: Values) -> tuple[float, float]:
    """Return a stretcher's shortest and longest length, in metres or degrees as its own length is."""
    degrees_per_unit = _convert_to_degrees(Length(1.0, values["length"].physical), values)

    def convert(end_stop: Length | None, default: float) -> float:
        return default if end_stop is None else float(_convert_to_degrees(end_stop, values) / degrees_per_unit)

    return convert(values["min_length"], 0.0), convert(values["max_length"], math.inf)


def _check_travel(values: Values) -> None:
    """Refuse end stops that are the wrong way round."""
    shortest, longest = _find_travel(values)
    if shortest > longest:
        raise InputError("min_length is more than max_length")


def _find_line_warnings(values: Values) -> Iterator[str]:
    """Warn of rigid line that is used above its cut-off frequency."""
    if values["size"]:
        cutoff_hz = RIGID_LINES[values["size"]].cutoff_hz(float(_get_impedance_ohm(values)))
        if values["frequency"] > cutoff_hz:
            limit = format_frequency(float(f"{cutoff_hz:.3g}"))
            yield f"{values['size']} inch line is too large above {limit}, where waveguide modes set in"


def _find_stretcher_warnings(values: Values) -> Iterator[str]:
    """Warn as for a line, and of a length beyond the end stops."""
    yield from _find_line_warnings(values)
    shortest, longest = _find_travel(values)
    if not shortest * (1 - _TRAVEL_TOLERANCE) <= values["length"].amount <= longest * (1 + _TRAVEL_TOLERANCE):
        yield f"its length, {format_value(values['length'], LENGTH)}, is outside min_length to max_length"


def _make_keys(travel: Callable[[Values], tuple[float, float]] | None = None) -> tuple[Key, ...]:
    """Declare a line's keys. `travel` gives the range of its length, if that can be adjusted."""
    length_help = "Degrees at the part's frequency, or a physical length such as 2.5 ft."
    return (
        Key("length", LENGTH, length_help, default="90 deg", minimum=0, self_evident=True, travel=travel),
        Key(
            "impedance",
            RESISTANCE,
            "Characteristic impedance.",
            minimum=1e-3,
            maximum=1e6,
            infer=_get_impedance_ohm,
            linear_slider=True,
        ),
        Key(
            "loss",
            DECIBELS,
            "Total at the part's frequency; grows as √f.",
            default="0 dB",
            minimum=0,
            maximum=MAX_DB,
            replaces=("size",),
            infer=_compute_loss_db,
        ),
        Key(
            "size",
            None,
            "A rigid line size in inches, in place of a loss, which then follows the length. Presets add ratings.",
            choices=tuple(RIGID_LINES),
            replaces=("loss",),
            in_inches=True,
        ),
        Key(
            "dielectric_loss",
            DECIBELS,
            "A further loss at the part's frequency, which grows as f: a cable data sheet's second term.",
            default="0 dB",
            minimum=0,
            maximum=MAX_DB,
            advanced=True,
        ),
        Key("velocity_factor", NUMBER, "Applies to a physical length.", default=1, minimum=0.01, maximum=1),
    )


def _make_preset(line: RigidLine) -> Callable[[Values], dict[str, str]]:
    """Return the preset that chooses this size, with its ratings at the part's frequency and impedance."""
    return lambda values: line.with_impedance(values["impedance"]).make_raw_values(values["frequency"])


_PRESETS = {
    **{f"{size} in rigid (typical ratings)": _make_preset(line) for size, line in RIGID_LINES.items()},
    **{f"{line.size} in rigid, 75 ohm (typical ratings)": _make_preset(line) for line in list_rigid_lines(HIGH_OHM)},
}

_LINE_MODEL: dict[str, Any] = {
    "s_matrix": _line_s_matrix,
    "faults": (_make_break_fault("open", "Open", 1.0), _make_break_fault("short", "Shorted", -1.0)),
    "presets": _PRESETS,
    "through_power": _compute_carried_w,
    "inner_voltages": _find_standing_wave_v,
    "assumptions": lambda values: (Assumption.IDEAL_COPPER,) if values["size"] else (),
    "caption": ("length", "impedance", "size"),
}

register(
    Kind(
        name="line",
        title="Line",
        family=FAMILY,
        summary="A length of transmission line.",
        prefix="TL",
        pins=("1", "2"),
        own_keys=_make_keys(),
        find_warnings=_find_line_warnings,
        keywords="coax cable rigid feeder stub",
        **_LINE_MODEL,
    )
)
register(
    Kind(
        name="stretcher",
        title="Line stretcher",
        family=FAMILY,
        summary="A line of adjustable length.",
        prefix="LS",
        pins=("1", "2"),
        own_keys=(
            *_make_keys(travel=_find_travel),
            Key("min_length", LENGTH, "Its length when closed.", initial="0 deg", minimum=0),
            Key("max_length", LENGTH, "Its length when fully drawn out.", initial="360 deg", minimum=0),
        ),
        check=_check_travel,
        find_warnings=_find_stretcher_warnings,
        keywords="trombone phase adjust",
        **_LINE_MODEL,
    )
)
