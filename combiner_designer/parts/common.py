"""Arithmetic and declarations that the part models share.

In every model, a numeric value is a number or, in a batch, an array shaped (trials, 1). It broadcasts against the
frequencies, and so does each entry of the S-matrix. Waves are power waves in √W at the system impedance z0.
"""

import numpy as np

from combiner_designer.model.arrays import ComplexOrArray, FloatOrArray
from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import FaultMode, SparseSMatrix
from combiner_designer.model.units import DECIBELS

MAX_DB = 400.0
"""The largest loss or isolation that can be typed."""


def loss_to_amplitude(loss_db: FloatOrArray) -> FloatOrArray:
    """Return the voltage ratio 10^(-loss / 20). A negative loss is a gain."""
    return 10 ** (-loss_db / 20)


def phasor(angle_deg: FloatOrArray) -> ComplexOrArray:
    """Return exp(jθ) for an angle θ in degrees."""
    unit_phasor: ComplexOrArray = np.exp(1j * np.radians(angle_deg))
    return unit_phasor


def make_symmetric(reflection: ComplexOrArray, transmission: ComplexOrArray) -> SparseSMatrix:
    """Return the S-matrix of a two-port with S11 = S22 = `reflection` and S21 = S12 = `transmission`."""
    return {(0, 0): reflection, (1, 1): reflection, (0, 1): transmission, (1, 0): transmission}


def make_loss_key(help_text: str) -> Key:
    """Declare a `loss` key in dB, which is 0 dB unless it is given."""
    return Key("loss", DECIBELS, help_text, default="0 dB", minimum=0, maximum=MAX_DB)


PROTECTION_KEYS = (
    Key(
        "protection",
        None,
        "What it does at its vswr_limit: nothing, fold its power back, or trip off.",
        default="none",
        choices=("none", "foldback", "trip"),
        in_parts_list=False,
    ),
    Key(
        "group",
        None,
        "A name shared by those that fail together, such as a supply or a cabinet.",
        advanced=True,
        in_parts_list=False,
    ),
)
"""The keys of a transmitter or an amplifier that go with its VSWR limit."""
OFF = FaultMode("off", "Off", s_matrix=lambda values, frequency_hz: {}, stops_output=True)
"""A source or an amplifier that sends nothing, and absorbs all that reaches it."""
OPEN = FaultMode("open", "Open", s_matrix=lambda values, frequency_hz: make_symmetric(1.0, 0.0))
"""A break between a two-pin part's pins."""
