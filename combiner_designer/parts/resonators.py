"""What everything made of tuned cavities shares: the band-pass mapping, temperature drift and detuning."""

from typing import Any

import numpy as np

from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Assumption, FaultMode
from combiner_designer.model.units import DRIFT, NUMBER, TEMPERATURE_CHANGE, Quantity, Unit
from combiner_designer.parts.common import symmetric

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
DETUNING_SPAN = (-3.0, 3.0)

_BANDWIDTHS = Quantity("detuning, as a share of the bandwidth", "", "50 %", {"%": Unit(0.01)}, ("%",))


def detuning(frequency_hz: Any, centre_hz: Any) -> Any:
    """f/f0 - f0/f."""
    ratio = frequency_hz / centre_hz
    return ratio - 1 / ratio


def drifted_hz(values: Values) -> Any:
    """The part's frequency at its present temperature."""
    return values["frequency"] * (1 + 1e-6 * values["drift"] * values["temperature_rise"])


def moved_hz(centre_hz: Any, shift_hz: Any) -> Any:
    """centre + shift for any real cavity, but along the band-pass mapping, so that it never falls to zero."""
    return centre_hz * np.exp(np.arcsinh(shift_hz / centre_hz))


def list_resonator_assumptions(values: Values) -> tuple[Assumption, ...]:
    """Return what the model of a part with the key `UNLOADED_Q` takes as true."""
    if values["unloaded_q"] is None:
        return (Assumption.LOSSLESS_RESONATOR,)
    return (Assumption.CONNECTOR_VOLTAGES,)


def detuning_size(default: str) -> Key:
    """The size of a fault, which scales with the bandwidth so that one default suits every part."""
    help_text = "How far its tuning has moved, as a share of its bandwidth; negative is downwards."
    return Key("shift", _BANDWIDTHS, help_text, default=default, minimum=-100, maximum=100)


def dead(reflection: float, transmission: float) -> FaultMode:
    """What is left of a part whose cavities no longer resonate, as after an arc: the limit of a large detuning."""
    return FaultMode("dead", "Failed outright", s_matrix=lambda values, f: symmetric(reflection, transmission))
