"""The match of a termination or of an output, and the faults that ruin it."""

from dataclasses import replace
from typing import Any

import numpy as np

from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.units import ANGLE, IMPEDANCE, VSWR
from combiner_designer.parts.common import phasor


def reflection(values: Values) -> Any:
    """Γ from `impedance`, or from `vswr` and `reflection_phase`."""
    if values["impedance"] is not None:
        return (values["impedance"] - values["z0"]) / (values["impedance"] + values["z0"])
    return (values["vswr"] - 1) / (values["vswr"] + 1) * phasor(values["reflection_phase"])


def _vswr(values: Values) -> float | None:
    size = abs(reflection(values))
    return (1 + size) / (1 - size) if size < 1 else None


MATCH_KEYS = (
    Key(
        "vswr",
        VSWR,
        "Its mismatch, the same at every frequency.",
        default=1,
        minimum=1,
        maximum=1e6,
        replaces=("impedance",),
        infer=_vswr,
    ),
    Key(
        "reflection_phase",
        ANGLE,
        "The phase of its reflection; 0° is a resistance above z0.",
        default="0 deg",
        replaces=("impedance",),
        infer=lambda values: float(np.angle(reflection(values), deg=True)),
    ),
    Key(
        "impedance",
        IMPEDANCE,
        "Its impedance, in place of a VSWR and phase.",
        minimum=0,
        replaces=("vswr", "reflection_phase"),
        infer=lambda values: values["z0"] * (1 + reflection(values)) / (1 - reflection(values)),
    ),
)
OUTPUT_MATCH_KEYS = tuple(replace(key, advanced=True, positive=key.name == "impedance") for key in MATCH_KEYS)


def total_reflections(pin: int) -> tuple[FaultMode, ...]:
    """The faults that leave one pin reflecting everything, with nothing passed on or emitted."""
    return (
        FaultMode("open", "Open", s_matrix=lambda values, f: {(pin, pin): 1.0}, stops_output=True),
        FaultMode("short", "Shorted", s_matrix=lambda values, f: {(pin, pin): -1.0}, stops_output=True),
        FaultMode(
            "reflecting",
            "Open or shorted at an unknown distance",
            unknown_parameter="phase",
            s_matrix=lambda values, f: {(pin, pin): phasor(values["fault_phase"])},
            stops_output=True,
        ),
    )


def mismatched(name: str, label: str) -> FaultMode:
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
