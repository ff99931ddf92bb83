"""How close each part runs to its ratings."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from combiner_designer.model.formatting import format_power, format_voltage, format_vswr
from combiner_designer.model.kinds import RatedQuantity
from combiner_designer.model.plant import Plant
from combiner_designer.results.table import Tone
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves

Stress = RatedQuantity

NEAR = 0.8
"""The share of a limit from which a part is near it."""
OVER = 1 + 1e-9
"""A part that runs exactly at its rating is not overloaded by rounding."""
STRESS_NAMES: dict[Stress, str] = {"power": "Average power", "voltage": "Peak voltage", "vswr": "VSWR"}
MARGIN_TONES: dict[str, Tone | None] = {"ok": None, "near": "warning", "over": "danger"}
_LEAST_REFLECTION = 1e-6


@dataclass(frozen=True)
class Margin:
    """One rating of one part, and what the part is put to: average watts, peak volts or VSWR."""

    part: str
    what: Stress
    value: float
    limit: float

    @property
    def used(self) -> float:
        """The share of the limit that is taken. For a VSWR, it is the share of the reflection coefficient."""
        return float(share_used(self.what, self.value, self.limit))

    @property
    def margin_db(self) -> float:
        """How far the drive, or for a VSWR the reflection, could rise. Negative past the limit."""
        return (-10 if self.what == "power" else -20) * math.log10(self.used) if self.used > 0 else math.inf

    @property
    def state(self) -> Literal["ok", "near", "over"]:
        return "over" if self.used > OVER else "near" if self.used >= NEAR else "ok"

    def __str__(self) -> str:
        value, limit = format_stress(self.what, self.value), format_stress(self.what, self.limit)
        return f"{self.part} VSWR {value}, limit {limit}" if self.what == "vswr" else f"{self.part} {value} of {limit}"


def ratings(plant: Plant) -> tuple[Margin, ...]:
    """Every rating in the plant against its steady state, the tightest first."""
    return tuple(margins(solve_waves(Netlist(plant))))


def margins(waves: Waves) -> list[Margin]:
    """`ratings` for a plant that is solved already. A transmitter that emits nothing has no VSWR to hold."""
    found = (
        Margin(part, what, float(stress(waves, part, what)[0]), limit)
        for (part, what), limit in limits(waves.netlist).items()
    )
    return sorted((each for each in found if not math.isnan(each.value)), key=lambda each: -each.used)


def limits(netlist: Netlist) -> dict[tuple[str, Stress], float]:
    """Every rating that is set, on blocks and inside them too."""
    return {
        (path, what): limit for path, instance in netlist.instances.items() for what, limit in instance.ratings.items()
    }


def stress(waves: Waves, part: str, what: Stress) -> Any:
    """What a rating limits, for each trial."""
    if what == "vswr":
        return waves.vswr(part)
    return waves.rated_power_w(part) if what == "power" else waves.rated_peak_v(part)


def share_used(what: Stress, value: Any, limit: float) -> Any:
    if what == "vswr":
        return reflection_size(value) / max(float(reflection_size(limit)), _LEAST_REFLECTION)
    return value / limit


def reflection_size(vswr: Any) -> Any:
    """|Γ|, which unlike a VSWR stays finite. Zero where the VSWR is undefined."""
    return 1 - 2 / (np.fmax(vswr, 1.0) + 1)


def format_stress(what: Stress, value: float) -> str:
    if what == "vswr":
        return format_vswr(value)
    return format_power(value) if what == "power" else format_voltage(value)
