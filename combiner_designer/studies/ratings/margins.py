"""How close each part runs to its ratings."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.formatting import format_power, format_value, format_vswr
from combiner_designer.model.instances import Instance
from combiner_designer.model.plant import Plant
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.model.units import POWER
from combiner_designer.results.table import Tone
from combiner_designer.solver.inside import read_inside
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves

Stress = RatedQuantity

NEAR = 0.8
"""The share of a limit from which a part is near it."""
OVERLOAD_SHARE = 1 + 1e-9
"""A part that runs exactly at its rating is not overloaded by rounding."""
STRESS_NAMES: dict[Stress, str] = {what: terms.title for what, terms in RATED_QUANTITIES.items()}
MARGIN_TONES: dict[str, Tone | None] = {"ok": None, "near": "warning", "over": "danger"}
_LEAST_REFLECTION = 1e-6
_COMMON_STRESSES: tuple[Stress, ...] = ("power", "voltage")


@dataclass(frozen=True)
class Margin:
    """One rating of one part, and what the part is put to: watts, peak volts, RMS amperes or VSWR."""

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
        db_per_decade = 10 if RATED_QUANTITIES[self.what].adds_as == "power" else 20
        return -db_per_decade * math.log10(self.used) if self.used > 0 else math.inf

    @property
    def state(self) -> Literal["ok", "near", "over"]:
        """Whether the part is well within its limit, near it or over it."""
        if self.used > OVERLOAD_SHARE:
            return "over"
        return "near" if self.used >= NEAR else "ok"

    def __str__(self) -> str:
        value = format_stress(self.what, self.value)
        limit = format_stress(self.what, self.limit)
        if self.what == "vswr":
            return f"{self.part} VSWR {value}, limit {limit}"
        if self.what in _COMMON_STRESSES:
            return f"{self.part} {value} of {limit}"
        return f"{self.part} {name_stress(self.what)} {value} of {limit}"


def ratings(plant: Plant) -> tuple[Margin, ...]:
    """Compare every rating in the plant with its steady state, and return the tightest first."""
    return tuple(list_margins(solve_waves(Netlist(plant))))


def list_margins(waves: Waves) -> list[Margin]:
    """Return `ratings` for a plant that is solved already. A transmitter that emits nothing has no VSWR to hold."""
    found = []
    for (part, what), limit in collect_ratings(waves.netlist).items():
        value = float(read_stress(waves, part, what)[0])
        if not math.isnan(value):
            found.append(Margin(part, what, value, limit))
    return sorted(found, key=lambda margin: -margin.used)


def collect_ratings(netlist: Netlist) -> dict[tuple[str, Stress], float]:
    """Return every rating that is set, on blocks and inside them too, by part and quantity."""
    found = {}
    for path, instance in netlist.instances.items():
        for what, limit in instance.ratings.items():
            found[path, what] = limit
    return found


def list_stresses(instance: Instance) -> tuple[Stress, ...]:
    """Return every quantity that a part must be bought for, whether or not it has a rating. VSWR is not one."""
    return (*_COMMON_STRESSES, *instance.kind.inner_ratings)


def read_stress(waves: Waves, part: str, what: Stress) -> FloatArray:
    """Return what a rating limits, in its base unit and at the worst place in the part: (trials,)."""
    if what in waves.netlist.get_instance(part).kind.inner_ratings:
        return np.asarray(read_inside(waves, part, what).max(axis=0))
    if what == "vswr":
        return np.asarray(waves.vswr(part))
    return np.asarray(waves.rated_power_w(part) if what == "power" else waves.rated_peak_v(part))


def share_used(what: Stress, value: FloatOrArray, limit: float) -> FloatOrArray:
    """Return the share of a limit that a value takes. For a VSWR, it is the share of the reflection coefficient."""
    if what == "vswr":
        return reflection_magnitude(value) / max(float(reflection_magnitude(limit)), _LEAST_REFLECTION)
    return value / limit


def reflection_magnitude(vswr: FloatOrArray) -> FloatArray:
    """Return |Γ|, which unlike a VSWR stays finite. It is zero where the VSWR is undefined."""
    defined_vswr: FloatArray = np.fmax(vswr, 1.0)
    return 1 - 2 / (defined_vswr + 1)


def format_stress(what: Stress, value: float) -> str:
    """Write a rated quantity with its unit."""
    if what == "vswr":
        return format_vswr(value)
    quantity = RATED_QUANTITIES[what].quantity
    return format_power(value) if quantity is POWER else format_value(value, quantity)


def name_stress(what: Stress) -> str:
    """Return a rated quantity's name as it is written within a sentence."""
    title = STRESS_NAMES[what]
    return title.lower() if title[1].islower() else title
