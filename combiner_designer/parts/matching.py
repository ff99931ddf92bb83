"""The match of a termination or of an output, and the faults that ruin it."""

from dataclasses import replace

import numpy as np

from combiner_designer.model.arrays import ComplexOrArray, FloatOrArray
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.units import ANGLE, IMPEDANCE, VSWR
from combiner_designer.parts.common import phasor


def reflection_coefficient(values: Values) -> ComplexOrArray:
    """Return Γ = (Z - z0) / (Z + z0) if the part has an impedance, or else exp(jφ) (VSWR - 1) / (VSWR + 1)."""
    impedance_ohm: ComplexOrArray | None = values["impedance"]
    z0_ohm: float = values["z0"]
    if impedance_ohm is not None:
        return (impedance_ohm - z0_ohm) / (impedance_ohm + z0_ohm)
    vswr: FloatOrArray = values["vswr"]
    return (vswr - 1) / (vswr + 1) * phasor(values["reflection_phase"])


def _infer_vswr(values: Values) -> float | None:
    """Return VSWR = (1 + |Γ|) / (1 - |Γ|), or None for a total reflection."""
    magnitude = float(np.abs(reflection_coefficient(values)))
    return (1 + magnitude) / (1 - magnitude) if magnitude < 1 else None


def _infer_impedance_ohm(values: Values) -> ComplexOrArray:
    """Return Z = z0 (1 + Γ) / (1 - Γ)."""
    z0_ohm: float = values["z0"]
    reflection = reflection_coefficient(values)
    return z0_ohm * (1 + reflection) / (1 - reflection)


MATCH_KEYS = (
    Key(
        "vswr",
        VSWR,
        "Its mismatch, the same at every frequency.",
        default=1,
        minimum=1,
        maximum=1e6,
        replaces=("impedance",),
        infer=_infer_vswr,
    ),
    Key(
        "reflection_phase",
        ANGLE,
        "The phase of its reflection; 0° is a resistance above z0.",
        default="0 deg",
        replaces=("impedance",),
        infer=lambda values: float(np.angle(reflection_coefficient(values), deg=True)),
    ),
    Key(
        "impedance",
        IMPEDANCE,
        "Its impedance, in place of a VSWR and phase.",
        minimum=0,
        replaces=("vswr", "reflection_phase"),
        infer=_infer_impedance_ohm,
    ),
)
OUTPUT_MATCH_KEYS = tuple(replace(key, advanced=True, positive=key.name == "impedance") for key in MATCH_KEYS)
"""The same keys for the output of a source or an amplifier, whose resistance must be above zero."""


def make_reflection_faults(pin: int) -> tuple[FaultMode, ...]:
    """Declare the faults that leave the pin of this index reflecting everything, with nothing passed on or emitted."""
    return (
        FaultMode("open", "Open", s_matrix=lambda values, frequency_hz: {(pin, pin): 1.0}, stops_output=True),
        FaultMode("short", "Shorted", s_matrix=lambda values, frequency_hz: {(pin, pin): -1.0}, stops_output=True),
        FaultMode(
            "reflecting",
            "Open or shorted at an unknown distance",
            unknown_parameter="phase",
            s_matrix=lambda values, frequency_hz: {(pin, pin): phasor(values["fault_phase"])},
            stops_output=True,
        ),
    )


def make_mismatch_fault(name: str, label: str) -> FaultMode:
    """Declare a fault that replaces a termination's match with a given VSWR at an unknown phase."""
    return FaultMode(
        name,
        label,
        size=Key("vswr", VSWR, "The VSWR it has in this state.", default="1.5", minimum=1, maximum=1e6),
        span=(1.0, 10.0),
        unknown_parameter="phase",
        changed_values=lambda values: {
            "impedance": None,
            "vswr": values["fault_size"],
            "reflection_phase": values["fault_phase"],
        },
        key="vswr",
    )
