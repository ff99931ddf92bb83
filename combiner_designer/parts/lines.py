"""Transmission lines and line stretchers."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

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
from combiner_designer.parts.common import MAX_DB, symmetric
from combiner_designer.parts.rigid_lines import RIGID_LINES, RIGID_OHM, RigidLine
from combiner_designer.parts.standing_waves import highest_voltages

FAMILY = "Lines"


def _wavelength_m(values: Values) -> Any:
    return SPEED_OF_LIGHT_M_S * values["velocity_factor"] / values["frequency"]


def _degrees(length: Length, values: Values) -> Any:
    """Electrical degrees at the part's frequency."""
    return 360 * length.amount / _wavelength_m(values) if length.physical else length.amount


def _impedance_ohm(values: Values) -> Any:
    if values["impedance"] is not None:
        return values["impedance"]
    return RIGID_OHM if values["size"] else values["z0"]


def _loss_db(values: Values) -> Any:
    if not values["size"]:
        return values["loss"]
    metres = _degrees(values["length"], values) / 360 * _wavelength_m(values)
    return metres * RIGID_LINES[values["size"]].loss_db_per_m(values["frequency"], _impedance_ohm(values))


def _propagation(values: Values, frequency_hz: Any) -> Any:
    """γ for the whole length: nepers + j radians."""
    ratio = frequency_hz / values["frequency"]
    nepers, radians = _loss_db(values) * math.log(10) / 20, _degrees(values["length"], values) * math.pi / 180
    return 1j * radians * ratio + nepers * np.sqrt(ratio)


def _step(values: Values) -> Any:
    """The reflection where z0 meets the line's own impedance."""
    return (_impedance_ohm(values) - values["z0"]) / (_impedance_ohm(values) + values["z0"])


def _line(values: Values, frequency_hz: Any) -> SparseSMatrix:
    travel, step = np.exp(-_propagation(values, frequency_hz)), _step(values)
    if not np.count_nonzero(step):
        return symmetric(0.0, travel)
    echoes = 1 - (step * travel) ** 2
    return symmetric(step * (1 - travel**2) / echoes, travel * (1 - step**2) / echoes)


def _stubs(values: Values, frequency_hz: Any) -> list[Any]:
    """γ from each pin to the break in a broken line."""
    propagation = _propagation(values, frequency_hz)
    return [propagation * share for share in (values["fault_size"], 1 - values["fault_size"])]


def _broken_line(values: Values, frequency_hz: Any) -> SparseSMatrix:
    echoes, step = (
        (values["break_reflection"] * np.exp(-2 * stub) for stub in _stubs(values, frequency_hz)),
        _step(values),
    )
    return {(pin, pin): (step + echo) / (1 + step * echo) for pin, echo in enumerate(echoes)}


def _entering_v(values: Values, incident: Any, outgoing: Any) -> Any:
    """The voltage wave that sets off along the line from each pin: (V + Z I) / 2, at the line's own impedance."""
    ratio = _impedance_ohm(values) / values["z0"]
    return math.sqrt(values["z0"]) * (incident + outgoing + ratio * (incident - outgoing)) / 2


def _carried_w(values: Values, frequency_hz: Any, incident: Any, outgoing: Any) -> Any:
    """Forward and reflected power together, since both heat the line. A broken line is two, and the busier counts."""
    entering_w = abs(_entering_v(values, incident, outgoing)) ** 2 / _impedance_ohm(values)
    return 2 * entering_w.max(axis=0) if "break_reflection" in values else entering_w.sum(axis=0)


def _standing_wave_v(values: Values, frequency_hz: Any, incident: Any, outgoing: Any) -> Any:
    entering, floor_v = _entering_v(values, incident, outgoing), values.get("exact_above_v", 0.0)
    if "break_reflection" not in values:
        return highest_voltages(entering[0], entering[1], _propagation(values, frequency_hz), floor_v)[None]
    return np.array(
        [
            highest_voltages(wave, values["break_reflection"] * wave * np.exp(-stub), stub, floor_v)
            for wave, stub in zip(entering, _stubs(values, frequency_hz), strict=True)
        ]
    )


def _break(name: str, label: str, reflection: float) -> FaultMode:
    share = Quantity("position, as a share of the length", "", "50 %", {"%": Unit(0.01)}, ("%",))
    return FaultMode(
        name,
        label,
        size=Key("position", share, "How far along from pin 1 the fault is.", default="50 %", minimum=0, maximum=1),
        span=(0.0, 1.0),
        unknown_parameter="size",
        changed_values=lambda values: {"break_reflection": reflection},
        s_matrix=_broken_line,
    )


def _travel(values: Values) -> tuple[float, float]:
    """The stretcher's range, in the unit of its length."""
    degrees_per_unit = _degrees(Length(1.0, values["length"].physical), values)
    low, high = values["min_length"], values["max_length"]
    return (
        0.0 if low is None else _degrees(low, values) / degrees_per_unit,
        math.inf if high is None else _degrees(high, values) / degrees_per_unit,
    )


def _check_travel(values: Values) -> None:
    low, high = _travel(values)
    if low > high:
        raise InputError("min_length is more than max_length")


def _line_doubts(values: Values) -> Iterator[str]:
    if values["size"]:
        cutoff_hz = RIGID_LINES[values["size"]].cutoff_hz(_impedance_ohm(values))
        if values["frequency"] > cutoff_hz:
            limit = format_frequency(float(f"{cutoff_hz:.3g}"))
            yield f"{values['size']} inch line is too large above {limit}, where waveguide modes set in"


def _stretcher_doubts(values: Values) -> Iterator[str]:
    yield from _line_doubts(values)
    low, high = _travel(values)
    if not low * (1 - 1e-9) <= values["length"].amount <= high * (1 + 1e-9):
        yield f"its length, {format_value(values['length'], LENGTH)}, is outside min_length to max_length"


def _keys(**length_options: Any) -> tuple[Key, ...]:
    length_help = "Degrees at the part's frequency, or a physical length such as 2.5 ft."
    return (
        Key("length", LENGTH, length_help, default="90 deg", minimum=0, self_evident=True, **length_options),
        Key(
            "impedance",
            RESISTANCE,
            "Characteristic impedance.",
            minimum=1e-3,
            maximum=1e6,
            infer=_impedance_ohm,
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
            infer=_loss_db,
        ),
        Key(
            "size",
            None,
            "A rigid line size in inches, in place of a loss, which then follows the length. Presets add ratings.",
            choices=tuple(RIGID_LINES),
            replaces=("loss",),
            in_inches=True,
        ),
        Key("velocity_factor", NUMBER, "Applies to a physical length.", default=1, minimum=0.01, maximum=1),
    )


def _preset(line: RigidLine) -> Callable[[Values], dict[str, str]]:
    return lambda values: line.typed_values(values["frequency"])


_LINE_MODEL: dict[str, Any] = {
    "s_matrix": _line,
    "faults": (_break("open", "Open", 1.0), _break("short", "Shorted", -1.0)),
    "presets": {f"{size} in rigid (typical ratings)": _preset(line) for size, line in RIGID_LINES.items()},
    "through_power": _carried_w,
    "inner_voltages": _standing_wave_v,
    "assumptions": lambda values: (Assumption.IDEAL_COPPER,) if values["size"] else (),
    "caption": ("length", "impedance", "size"),
}

register(
    Kind(
        "line",
        "Line",
        FAMILY,
        "A length of transmission line.",
        "TL",
        ("1", "2"),
        _keys(),
        find_warnings=_line_doubts,
        keywords="coax cable rigid feeder stub",
        **_LINE_MODEL,
    )
)
register(
    Kind(
        "stretcher",
        "Line stretcher",
        FAMILY,
        "A line of adjustable length.",
        "LS",
        ("1", "2"),
        (
            *_keys(travel=_travel),
            Key("min_length", LENGTH, "Its length when closed.", initial="0 deg", minimum=0),
            Key("max_length", LENGTH, "Its length when fully drawn out.", initial="360 deg", minimum=0),
        ),
        check=_check_travel,
        find_warnings=_stretcher_doubts,
        keywords="trombone phase adjust",
        **_LINE_MODEL,
    )
)
