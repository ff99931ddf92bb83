"""Transmission lines, line stretchers and attenuators."""

import math
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_value
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Kind, Role, Scattering, register
from combiner_designer.model.units import DECIBELS, LENGTH, NUMBER, RESISTANCE, SPEED_OF_LIGHT_M_S, Length
from combiner_designer.parts.common import MAX_DB, amplitude, symmetric

_FAMILY = "Lines"


def _degrees(length: Length, values: Values) -> Any:
    """Electrical degrees at the part's frequency."""
    if not length.physical:
        return length.amount
    return 360 * length.amount * values["frequency"] / (SPEED_OF_LIGHT_M_S * values["velocity_factor"])


def _line(values: Values, frequency_hz: Any) -> Scattering:
    ratio = frequency_hz / values["frequency"]
    nepers = values["loss"] * math.log(10) / 20 * np.sqrt(ratio)
    travel = np.exp(-nepers - 1j * np.radians(_degrees(values["length"], values)) * ratio)
    if values["impedance"] is None:
        return symmetric(0.0, travel)
    step = (values["impedance"] - values["z0"]) / (values["impedance"] + values["z0"])
    echoes = 1 - (step * travel) ** 2
    return symmetric(step * (1 - travel**2) / echoes, travel * (1 - step**2) / echoes)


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


def _beyond_travel(values: Values) -> list[str]:
    low, high = _travel(values)
    if low * (1 - 1e-9) <= values["length"].amount <= high * (1 + 1e-9):
        return []
    return [f"its length, {format_value(values['length'], LENGTH)}, is outside min_length to max_length"]


def _keys(**length_options: Any) -> tuple[Key, ...]:
    length_help = "Degrees at the part's frequency, or a physical length such as 2.5 ft."
    return (
        Key("length", LENGTH, length_help, default="90 deg", minimum=0, **length_options),
        Key("impedance", RESISTANCE, "Characteristic impedance.", minimum=1e-3, maximum=1e6, infer=lambda v: v["z0"]),
        Key("loss", DECIBELS, "Total at the part's frequency; grows as √f.", default="0 dB", minimum=0, maximum=MAX_DB),
        Key("velocity_factor", NUMBER, "Applies to a physical length.", default=1, minimum=0.01, maximum=1),
    )


register(
    Kind(
        "line",
        "Line",
        _FAMILY,
        "A length of transmission line.",
        "TL",
        ("1", "2"),
        _keys(),
        scatter=_line,
        caption=("length", "impedance"),
        keywords="coax cable rigid feeder stub",
    )
)
register(
    Kind(
        "stretcher",
        "Line stretcher",
        _FAMILY,
        "A line of adjustable length.",
        "LS",
        ("1", "2"),
        (
            *_keys(travel=_travel),
            Key("min_length", LENGTH, "Its length when closed.", initial="0 deg", minimum=0),
            Key("max_length", LENGTH, "Its length when fully drawn out.", initial="360 deg", minimum=0),
        ),
        scatter=_line,
        check=_check_travel,
        warn=_beyond_travel,
        caption=("length", "impedance"),
        keywords="trombone phase adjust",
    )
)
register(
    Kind(
        "attenuator",
        "Attenuator",
        _FAMILY,
        "A matched pad.",
        "AT",
        ("1", "2"),
        (Key("loss", DECIBELS, "Its attenuation.", initial="3 dB", required=True, minimum=0, maximum=MAX_DB),),
        scatter=lambda values, f: symmetric(0.0, amplitude(values["loss"])),
        role=Role.LOAD,
        caption=("loss",),
        keywords="pad",
    )
)
