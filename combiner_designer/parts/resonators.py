"""What everything made of tuned cavities shares: the band-pass mapping, drift, detuning, heat and voltage."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray, FloatOrArray
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Assumption, FaultMode, InnerRating, StressModel, Warming
from combiner_designer.model.ratings import RatedQuantity
from combiner_designer.model.units import (
    DRIFT,
    NUMBER,
    POWER,
    RESISTANCE,
    TEMPERATURE_CHANGE,
    THERMAL_RESISTANCE,
    VOLTAGE,
    Quantity,
    Unit,
)
from combiner_designer.parts.common import make_symmetric

FAMILY = "Cavities and filters"
UNLOADED_Q = Key(
    "unloaded_q",
    NUMBER,
    "A resonator's own Q, which sets its loss. Lossless when empty.",
    positive=True,
    caption_prefix="Q",
)
COMPENSATIONS = {"bare-copper": -17.0, "aluminium": -23.0, "compensated": -3.0, "invar": -1.2}
"""The drift in ppm/°C of each construction. These are typical figures, and not a maker's data."""


def get_drift_ppm(values: Values) -> FloatOrArray:
    """Return the drift in ppm/°C: that of the chosen compensation, or else as given."""
    given_ppm: FloatOrArray = values["drift"]
    return COMPENSATIONS.get(values["compensation"], given_ppm)


DRIFT_KEYS = (
    Key(
        "temperature_rise",
        TEMPERATURE_CHANGE,
        "How much warmer it is than when it was tuned; negative if colder.",
        default="0 °C",
        minimum=-300,
        maximum=300,
    ),
    Key(
        "compensation",
        None,
        "Its temperature compensation, which sets a typical drift in ppm/°C: "
        + ", ".join(f"{name} {drift_ppm:g}" for name, drift_ppm in COMPENSATIONS.items())
        + ". A maker's figure goes in drift instead.",
        choices=tuple(COMPENSATIONS),
        replaces=("drift",),
    ),
    Key(
        "drift",
        DRIFT,
        "How its tuning moves with temperature: about -17 ppm/°C for bare copper, far less if compensated.",
        default="-17 ppm/°C",
        minimum=-1000,
        maximum=1000,
        replaces=("compensation",),
        infer=get_drift_ppm,
        advanced=True,
    ),
)
CAVITY_KEYS = (
    Key(
        "thermal_resistance",
        THERMAL_RESISTANCE,
        "How far each cavity warms for each watt of its own heat, which then detunes it. No self-heating when empty.",
        minimum=0,
        maximum=1e4,
    ),
    Key("heat_rating", POWER, "The most heat that any one cavity may have.", positive=True),
    Key("cavity_voltage_rating", VOLTAGE, "The highest peak voltage that any one cavity may have.", positive=True),
    Key(
        "cavity_impedance",
        RESISTANCE,
        "The impedance of each quarter-wave resonator, which sets its voltage.",
        default="77 ohm",
        minimum=1,
        maximum=1000,
        advanced=True,
        linear_slider=True,
    ),
)
_LOWEST_DRIFTED = 0.01
"""The least that drift can bring a frequency to, as a fraction. Only an absurd drift and rise together reach it."""
MAX_DETUNING = 3.0
"""How far, in bandwidths, a search or a slider detunes a part either way."""
DETUNING_SPAN = (-MAX_DETUNING, MAX_DETUNING)

_BANDWIDTHS = Quantity("detuning, as a share of the bandwidth", "", "50 %", {"%": Unit(0.01)}, ("%",))


def fractional_detuning(frequency_hz: FloatOrArray, centre_hz: FloatOrArray) -> FloatOrArray:
    """Return f/f0 - f0/f, which is close to 2 (f - f0) / f0 near the centre f0."""
    ratio = frequency_hz / centre_hz
    return ratio - 1 / ratio


def apply_drift_hz(values: Values, own_rise_c: FloatOrArray = 0.0) -> FloatOrArray:
    """Return f0 (1 + drift × rise), where the rise is the part's `temperature_rise` and a cavity's own on top of it."""
    rise_c = values["temperature_rise"] + own_rise_c
    drifted_hz: FloatOrArray = values["frequency"] * np.maximum(
        1 + 1e-6 * get_drift_ppm(values) * rise_c, _LOWEST_DRIFTED
    )
    return drifted_hz


def declare_warming(sharpest_hz: Callable[[Values], FloatOrArray]) -> Callable[[Values], Warming]:
    """Return a kind's `warming`, given the width of the sharpest feature of its response."""

    def describe_warming(values: Values) -> Warming:
        hz_per_c = 1e-6 * np.abs(get_drift_ppm(values)) * values["frequency"]
        return Warming(values["temperature_rise"], values["thermal_resistance"], hz_per_c / sharpest_hz(values))

    return describe_warming


def declare_cavity_ratings(stored_power: StressModel) -> dict[RatedQuantity, InnerRating]:
    """Return the ratings of each cavity's heat and voltage.

    `stored_power` gives ωW in watts, shaped (cavities, ..., carriers), where W is the energy that a cavity stores.
    """

    def compute_stored_w(
        values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
    ) -> FloatArray:
        stored_w = stored_power(values, frequency_hz, incident, outgoing)
        return np.zeros_like(stored_w) if "is_dead" in values else stored_w

    def compute_heat_w(
        values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
    ) -> FloatArray:
        """Return ωW / Qu."""
        unloaded_q: FloatOrArray = math.inf if values["unloaded_q"] is None else values["unloaded_q"]
        return compute_stored_w(values, frequency_hz, incident, outgoing) / unloaded_q

    def compute_volts_squared(
        values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
    ) -> FloatArray:
        """Return 4 ωW Zc / π, the square of the RMS voltage at the open end of a quarter wave."""
        impedance_ohm: FloatOrArray = values["cavity_impedance"]
        return compute_stored_w(values, frequency_hz, incident, outgoing) * (4 * impedance_ohm / math.pi)

    return {
        "cavity_heat": InnerRating("heat_rating", compute_heat_w),
        "cavity_voltage": InnerRating("cavity_voltage_rating", compute_volts_squared),
    }


def shift_tuning_hz(centre_hz: FloatOrArray, shift_hz: FloatOrArray) -> FloatOrArray:
    """Return the frequency f at which f/f0 - f0/f = 2 shift / f0.

    That is f0 + shift for any real cavity, but it never falls to zero however large the shift.
    """
    shifted_hz: FloatOrArray = centre_hz * np.exp(np.arcsinh(shift_hz / centre_hz))
    return shifted_hz


def list_resonator_assumptions(values: Values) -> Iterator[Assumption]:
    """Return what the model of a part with the key `UNLOADED_Q` takes as true."""
    has_cavity_keys = "thermal_resistance" in values
    yield Assumption.QUARTER_WAVE_CAVITIES if has_cavity_keys else Assumption.CONNECTOR_VOLTAGES
    if values["unloaded_q"] is None:
        yield Assumption.LOSSLESS_RESONATOR
    elif has_cavity_keys and values["thermal_resistance"] is None:
        yield Assumption.NO_SELF_HEATING
    if values["compensation"]:
        yield Assumption.TYPICAL_DRIFT


def find_cavity_warnings(values: Values) -> Iterator[str]:
    """Warn of a heat rating or a thermal resistance on cavities that have no loss, and so no heat."""
    if values["unloaded_q"] is None:
        for name in ("heat_rating", "thermal_resistance"):
            if values[name] is not None:
                yield f"it has a {name} but no unloaded_q, so its cavities are taken to have no heat"


def make_detuning_key(default: str) -> Key:
    """Declare the size of a detuning fault. It is a share of the bandwidth, so that one default suits every part."""
    help_text = "How far its tuning has moved, as a share of its bandwidth; negative is downwards."
    return Key("shift", _BANDWIDTHS, help_text, default=default, minimum=-100, maximum=100)


def make_dead_fault(reflection: float, transmission: float) -> FaultMode:
    """Declare the fault in which the cavities stop resonating, as after an arc.

    The arguments are the part's S11 and S21 in the limit of a large detuning.
    """
    return FaultMode(
        "dead",
        "Failed outright",
        changed_values=lambda values: {"is_dead": True},
        s_matrix=lambda values, frequency_hz: make_symmetric(reflection, transmission),
    )
