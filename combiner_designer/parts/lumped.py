"""Lumped parts between two pins: resistor, inductor, capacitor and the two diodes."""

import math
from typing import Any

import numpy as np

from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode, Kind, Role, SparseSMatrix, register
from combiner_designer.model.units import CAPACITANCE, CURRENT, INDUCTANCE, NUMBER, RESISTANCE, VOLTAGE, Quantity
from combiner_designer.parts.common import OPEN, symmetric

_SHORT = FaultMode("short", "Shorted", s_matrix=lambda values, f: symmetric(0.0, 1.0))


def _in_series(values: Values, volts: Any, amps: Any = 1.0) -> SparseSMatrix:
    """The impedance volts / amps between the pins. As a ratio it can be a short or an open."""
    through = 2 * values["z0"] * amps
    return symmetric(volts / (volts + through), through / (volts + through))


def _radians_per_s(values: Values) -> Any:
    return 2 * math.pi * values["frequency"]


def _inductance_h(values: Values) -> Any:
    return values["inductance"] if values["reactance"] is None else values["reactance"] / _radians_per_s(values)


def _capacitance_f(values: Values) -> Any:
    return values["capacitance"] if values["reactance"] is None else 1 / (values["reactance"] * _radians_per_s(values))


def _capacitive_ohm(values: Values) -> float | None:
    capacitance_f = _capacitance_f(values)
    return 1 / (capacitance_f * _radians_per_s(values)) if capacitance_f else None


def _loss_tangent(values: Values) -> Any:
    return 0.0 if values["q"] is None else 1 / values["q"]


def _inductor(values: Values, frequency_hz: Any) -> SparseSMatrix:
    return _in_series(values, (1j + _loss_tangent(values)) * 2 * math.pi * frequency_hz * _inductance_h(values))


def _capacitor(values: Values, frequency_hz: Any) -> SparseSMatrix:
    return _in_series(values, _loss_tangent(values) - 1j, 2 * math.pi * frequency_hz * _capacitance_f(values))


def _pin_diode(values: Values, frequency_hz: Any) -> SparseSMatrix:
    milliamps = values["current"] * 1e3
    millivolts = values["min_resistance"] * milliamps + values["resistance_at_1ma"]
    return _in_series(values, np.where(milliamps > 0, millivolts, 1.0), milliamps)


def _varactor(values: Values, frequency_hz: Any) -> SparseSMatrix:
    capacitance_f = values["capacitance"] / (1 + values["bias"] / values["junction_voltage"]) ** values["grading"]
    susceptance = 2 * math.pi * frequency_hz * capacitance_f
    return _in_series(values, values["resistance"] * susceptance - 1j, susceptance)


def _voltage_across(values: Values, frequency_hz: Any, incident: Any, outgoing: Any) -> Any:
    return abs(np.diff(incident + outgoing, axis=0)) * math.sqrt(values["z0"])


def _power_through(values: Values, frequency_hz: Any, incident: Any, outgoing: Any) -> Any:
    """The real power at the busier pin. Waves at z0 mean nothing inside a tuned circuit."""
    return abs(abs(incident) ** 2 - abs(outgoing) ** 2).max(axis=0)


def _register(name: str, title: str, summary: str, prefix: str, *keys: Key, **model: Any) -> None:
    register(
        Kind(
            name,
            title,
            "Lumped parts",
            summary,
            prefix,
            ("1", "2"),
            keys,
            faults=(OPEN, _SHORT),
            inner_voltages=_voltage_across,
            **model,
        )
    )


def _own_key(name: str, quantity: Quantity, initial: str, infer: Any) -> Key:
    options: dict[str, Any] = {"required": True, "replaces": ("reactance",), "minimum": 0}
    return Key(name, quantity, f"Its {name}.", initial=initial, infer=infer, **options)


def _reactance_key(rival: str, infer: Any, **limits: Any) -> Key:
    help_text = f"The size of its reactance at its frequency, in place of the {rival}."
    return Key("reactance", RESISTANCE, help_text, replaces=(rival,), infer=infer, **limits)


_Q = Key(
    "q",
    NUMBER,
    "Reactance over series resistance, at any frequency. Lossless when empty.",
    positive=True,
    caption_prefix="Q",
)

_register(
    "resistor",
    "Resistor",
    "A resistance between two pins.",
    "R",
    Key("resistance", RESISTANCE, "Its resistance.", initial="100 ohm", required=True, minimum=0),
    s_matrix=lambda values, f: _in_series(values, values["resistance"]),
    role=Role.LOAD,
    caption=("resistance",),
    keywords="balance",
)
_register(
    "inductor",
    "Inductor",
    "A coil between two pins.",
    "L",
    _own_key("inductance", INDUCTANCE, "100 nH", _inductance_h),
    _reactance_key("inductance", lambda values: _inductance_h(values) * _radians_per_s(values), minimum=0),
    _Q,
    s_matrix=_inductor,
    through_power=_power_through,
    caption=("inductance", "reactance"),
    keywords="coil choke",
)
_register(
    "capacitor",
    "Capacitor",
    "A capacitance between two pins.",
    "C",
    _own_key("capacitance", CAPACITANCE, "30 pF", _capacitance_f),
    _reactance_key("capacitance", _capacitive_ohm, positive=True),
    _Q,
    s_matrix=_capacitor,
    through_power=_power_through,
    caption=("capacitance", "reactance"),
    keywords="condenser vacuum",
)
_register(
    "pin_diode",
    "PIN diode",
    "A resistance that falls as its bias current rises.",
    "D",
    Key("current", CURRENT, "Forward bias. With none it is open.", initial="1 mA", required=True, minimum=0),
    Key("resistance_at_1ma", RESISTANCE, "Its intrinsic layer's resistance at 1 mA.", default="50 ohm", minimum=0),
    Key("min_resistance", RESISTANCE, "The resistance left at any current.", default="1 ohm", minimum=0),
    s_matrix=_pin_diode,
    role=Role.LOAD,
    caption=("current",),
    keywords="attenuator switch bias",
)
_register(
    "varactor",
    "Varactor",
    "A capacitance that falls as its reverse bias rises.",
    "D",
    Key("capacitance", CAPACITANCE, "Its capacitance with no bias.", initial="60 pF", required=True, minimum=0),
    Key("bias", VOLTAGE, "Reverse bias, as a positive voltage.", default="0 V", initial="2 V", minimum=0),
    Key(
        "junction_voltage", VOLTAGE, "The junction's built-in potential.", default="0.7 V", positive=True, advanced=True
    ),
    Key(
        "grading",
        NUMBER,
        "The exponent of its capacitance law: 0.5 for an abrupt junction, 1 to 2 for a hyperabrupt one.",
        default=0.5,
        minimum=0,
        maximum=5,
        advanced=True,
    ),
    Key("resistance", RESISTANCE, "Its series resistance.", default="0 ohm", minimum=0, advanced=True),
    s_matrix=_varactor,
    role=Role.LOAD,
    caption=("capacitance", "bias"),
    keywords="varicap tuning diode",
)
