"""What everything made of tuned cavities shares: the band-pass mapping, temperature drift and detuning."""

import numpy as np

from combiner_designer.model.arrays import FloatOrArray
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Assumption, FaultMode
from combiner_designer.model.units import DRIFT, NUMBER, TEMPERATURE_CHANGE, Quantity, Unit
from combiner_designer.parts.common import make_symmetric

FAMILY = "Cavities and filters"
UNLOADED_Q = Key(
    "unloaded_q",
    NUMBER,
    "A resonator's own Q, which sets its loss. Lossless when empty.",
    positive=True,
    caption_prefix="Q",
)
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
        "drift",
        DRIFT,
        "How its tuning moves with temperature: about -17 ppm/°C for bare copper, far less if compensated.",
        default="-17 ppm/°C",
        minimum=-1000,
        maximum=1000,
        advanced=True,
    ),
)
MAX_DETUNING = 3.0
"""How far, in bandwidths, a search or a slider detunes a part either way."""
DETUNING_SPAN = (-MAX_DETUNING, MAX_DETUNING)

_BANDWIDTHS = Quantity("detuning, as a share of the bandwidth", "", "50 %", {"%": Unit(0.01)}, ("%",))


def fractional_detuning(frequency_hz: FloatOrArray, centre_hz: FloatOrArray) -> FloatOrArray:
    """Return f/f0 - f0/f, which is close to 2 (f - f0) / f0 near the centre f0."""
    ratio = frequency_hz / centre_hz
    return ratio - 1 / ratio


def apply_drift_hz(values: Values) -> FloatOrArray:
    """Return the part's frequency at its present temperature: f0 (1 + drift × rise), with the drift in ppm/°C."""
    drifted_hz: FloatOrArray = values["frequency"] * (1 + 1e-6 * values["drift"] * values["temperature_rise"])
    return drifted_hz


def shift_tuning_hz(centre_hz: FloatOrArray, shift_hz: FloatOrArray) -> FloatOrArray:
    """Return the frequency f at which f/f0 - f0/f = 2 shift / f0.

    That is f0 + shift for any real cavity, but it never falls to zero however large the shift.
    """
    shifted_hz: FloatOrArray = centre_hz * np.exp(np.arcsinh(shift_hz / centre_hz))
    return shifted_hz


def list_resonator_assumptions(values: Values) -> tuple[Assumption, ...]:
    """Return what the model of a part with the key `UNLOADED_Q` takes as true."""
    if values["unloaded_q"] is None:
        return (Assumption.LOSSLESS_RESONATOR,)
    return (Assumption.CONNECTOR_VOLTAGES,)


def make_detuning_key(default: str) -> Key:
    """Declare the size of a detuning fault. It is a share of the bandwidth, so that one default suits every part."""
    help_text = "How far its tuning has moved, as a share of its bandwidth; negative is downwards."
    return Key("shift", _BANDWIDTHS, help_text, default=default, minimum=-100, maximum=100)


def make_dead_fault(reflection: float, transmission: float) -> FaultMode:
    """Declare the fault in which the cavities stop resonating, as after an arc.

    The arguments are the part's S11 and S21 in the limit of a large detuning.
    """
    return FaultMode(
        "dead", "Failed outright", s_matrix=lambda values, frequency_hz: make_symmetric(reflection, transmission)
    )
