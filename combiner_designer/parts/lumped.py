"""Lumped parts between two pins: resistor, inductor, capacitor and the two diodes."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from combiner_designer.model.arrays import ComplexArray, ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode, InnerRating, Kind, Role, SparseSMatrix, register
from combiner_designer.model.units import CAPACITANCE, CURRENT, INDUCTANCE, NUMBER, RESISTANCE, VOLTAGE, Quantity
from combiner_designer.parts.common import OPEN, make_symmetric

_SHORT = FaultMode("short", "Shorted", s_matrix=lambda values, frequency_hz: make_symmetric(0.0, 1.0))


def _make_series_s_matrix(values: Values, volts: ComplexOrArray, amps: FloatOrArray = 1.0) -> SparseSMatrix:
    """Return S11 = Z / (Z + 2 z0) and S21 = 2 z0 / (Z + 2 z0), for an impedance Z between the pins.

    Z is given as the ratio volts / amps, so that it can be a short or an open.
    """
    termination_volts = 2 * values["z0"] * amps
    total_volts = volts + termination_volts
    return make_symmetric(volts / total_volts, termination_volts / total_volts)


def _angular_frequency(values: Values) -> FloatOrArray:
    """Return ω = 2π f0 at the part's own frequency, in rad/s."""
    frequency_hz: FloatOrArray = values["frequency"]
    return 2 * math.pi * frequency_hz


def _compute_inductance_h(values: Values) -> FloatOrArray:
    """Return the inductance: as given, or L = X / ω."""
    reactance_ohm: FloatOrArray | None = values["reactance"]
    return values["inductance"] if reactance_ohm is None else reactance_ohm / _angular_frequency(values)


def _compute_capacitance_f(values: Values) -> FloatOrArray:
    """Return the capacitance: as given, or C = 1 / Xω."""
    reactance_ohm: FloatOrArray | None = values["reactance"]
    return values["capacitance"] if reactance_ohm is None else 1 / (reactance_ohm * _angular_frequency(values))


def _infer_inductive_ohm(values: Values) -> FloatOrArray:
    """Return X = ωL."""
    return _compute_inductance_h(values) * _angular_frequency(values)


def _infer_capacitive_ohm(values: Values) -> FloatOrArray | None:
    """Return X = 1 / ωC, or None if there is no capacitance."""
    capacitance_f = _compute_capacitance_f(values)
    return 1 / (capacitance_f * _angular_frequency(values)) if capacitance_f else None


def _loss_tangent(values: Values) -> FloatOrArray:
    """Return tan δ = 1 / Q, which is zero for a lossless part."""
    q: FloatOrArray | None = values["q"]
    return 0.0 if q is None else 1 / q


def _inductor_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return the S-matrix of Z = (j + 1/Q) ωL in series."""
    impedance_ohm = (1j + _loss_tangent(values)) * 2 * math.pi * frequency_hz * _compute_inductance_h(values)
    return _make_series_s_matrix(values, impedance_ohm)


def _capacitor_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return the S-matrix of Z = (1/Q - j) / ωC in series."""
    susceptance = 2 * math.pi * frequency_hz * _compute_capacitance_f(values)
    return _make_series_s_matrix(values, _loss_tangent(values) - 1j, susceptance)


def _pin_diode_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return the S-matrix of R = Rmin + R(1 mA) × 1 mA / I in series. With no bias current I, it is open."""
    milliamps = values["current"] * 1e3
    millivolts = values["min_resistance"] * milliamps + values["resistance_at_1ma"]
    return _make_series_s_matrix(values, np.where(milliamps > 0, millivolts, 1.0), milliamps)


def _varactor_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return the S-matrix of Z = R - j / ωC in series, where C = C0 / (1 + bias / junction voltage)^grading."""
    capacitance_f = values["capacitance"] / (1 + values["bias"] / values["junction_voltage"]) ** values["grading"]
    susceptance = 2 * math.pi * frequency_hz * capacitance_f
    return _make_series_s_matrix(values, values["resistance"] * susceptance - 1j, susceptance)


def _compute_voltage_across(
    values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
) -> FloatArray:
    """Return |V2 - V1|, shaped (1, ..., carriers), where a pin's voltage is √z0 (a + b)."""
    across_v: FloatArray = np.abs(np.diff(incident + outgoing, axis=0)) * math.sqrt(values["z0"])
    return across_v


def _compute_power_through(
    values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
) -> FloatArray:
    """Return the net watts |a|² - |b|² at the busier pin, shaped (..., carriers).

    The incident power would mislead, as waves at z0 mean nothing inside a tuned circuit.
    """
    net_w = abs(incident) ** 2 - abs(outgoing) ** 2
    through_w: FloatArray = abs(net_w).max(axis=0)
    return through_w


def _compute_current_squared(
    values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
) -> FloatArray:
    """Return |I|² in A², shaped (1, ..., carriers), where the RMS current into a pin is (a - b) / √z0."""
    squared: FloatArray = np.abs(incident[:1] - outgoing[:1]) ** 2 / values["z0"]
    return squared


def _compute_reactive_var(
    values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
) -> FloatArray:
    """Return |Im(V I*)|, shaped (1, ..., carriers), from the voltage across the part and the current through it."""
    across = np.diff(incident + outgoing, axis=0)
    reactive_var: FloatArray = np.abs((across * np.conj(incident[:1] - outgoing[:1])).imag)
    return reactive_var


def _find_rating_warnings(values: Values) -> Iterator[str]:
    """Warn of a coil or a capacitor that is held to a power alone."""
    if values["rating"] is not None and values["current_rating"] is None:
        yield (
            "its rating is held against the transmitters' power that it passes on, which is not its heat and does "
            "not show what circulates in a tuned circuit; rate it by current_rating and voltage_rating instead"
        )


def _register_lumped(name: str, title: str, summary: str, prefix: str, *keys: Key, **model: Any) -> None:
    """Register a two-pin part that can fail open or shorted. `model` holds further fields of `Kind`."""
    register(
        Kind(
            name=name,
            title=title,
            family="Lumped parts",
            summary=summary,
            prefix=prefix,
            pins=("1", "2"),
            own_keys=keys,
            faults=(OPEN, _SHORT),
            inner_voltages=_compute_voltage_across,
            **model,
        )
    )


def _make_value_key(name: str, quantity: Quantity, initial: str, infer: Callable[[Values], FloatOrArray]) -> Key:
    """Declare an inductance or a capacitance, for which a reactance can stand."""
    return Key(
        name, quantity, f"Its {name}.", initial=initial, required=True, replaces=("reactance",), minimum=0, infer=infer
    )


def _make_reactance_key(replaced: str, **options: Any) -> Key:
    """Declare the reactance that stands for the key named `replaced`. `options` holds further fields of `Key`."""
    help_text = f"The size of its reactance at its frequency, in place of the {replaced}."
    return Key("reactance", RESISTANCE, help_text, replaces=(replaced,), **options)


_Q = Key(
    "q",
    NUMBER,
    "Reactance over series resistance, at any frequency. Lossless when empty.",
    positive=True,
    caption_prefix="Q",
)
_CURRENT_RATING = Key("current_rating", CURRENT, "RMS current limit, with all carriers together.", positive=True)
_REACTANCE_MODEL: dict[str, Any] = {
    "through_power": _compute_power_through,
    "inner_ratings": {"current": InnerRating(_CURRENT_RATING.name, _compute_current_squared)},
    "reactive_power": _compute_reactive_var,
    "find_warnings": _find_rating_warnings,
}

_register_lumped(
    "resistor",
    "Resistor",
    "A resistance between two pins.",
    "R",
    Key("resistance", RESISTANCE, "Its resistance.", initial="100 ohm", required=True, minimum=0),
    s_matrix=lambda values, frequency_hz: _make_series_s_matrix(values, values["resistance"]),
    role=Role.LOAD,
    caption=("resistance",),
    keywords="balance",
)
_register_lumped(
    "inductor",
    "Inductor",
    "A coil between two pins.",
    "L",
    _make_value_key("inductance", INDUCTANCE, "100 nH", _compute_inductance_h),
    _make_reactance_key("inductance", infer=_infer_inductive_ohm, minimum=0),
    _Q,
    _CURRENT_RATING,
    s_matrix=_inductor_s_matrix,
    **_REACTANCE_MODEL,
    caption=("inductance", "reactance"),
    keywords="coil choke",
)
_register_lumped(
    "capacitor",
    "Capacitor",
    "A capacitance between two pins.",
    "C",
    _make_value_key("capacitance", CAPACITANCE, "30 pF", _compute_capacitance_f),
    _make_reactance_key("capacitance", infer=_infer_capacitive_ohm, positive=True),
    _Q,
    _CURRENT_RATING,
    s_matrix=_capacitor_s_matrix,
    **_REACTANCE_MODEL,
    caption=("capacitance", "reactance"),
    keywords="condenser vacuum",
)
_register_lumped(
    "pin_diode",
    "PIN diode",
    "A resistance that falls as its bias current rises.",
    "D",
    Key("current", CURRENT, "Forward bias. With none it is open.", initial="1 mA", required=True, minimum=0),
    Key("resistance_at_1ma", RESISTANCE, "Its intrinsic layer's resistance at 1 mA.", default="50 ohm", minimum=0),
    Key("min_resistance", RESISTANCE, "The resistance left at any current.", default="1 ohm", minimum=0),
    s_matrix=_pin_diode_s_matrix,
    role=Role.LOAD,
    caption=("current",),
    keywords="attenuator switch bias",
)
_register_lumped(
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
    s_matrix=_varactor_s_matrix,
    role=Role.LOAD,
    caption=("capacitance", "bias"),
    keywords="varicap tuning diode",
)
