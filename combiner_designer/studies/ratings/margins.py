"""How close each part runs to its ratings."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.instances import Instance
from combiner_designer.model.plant import Plant
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.results.table import Tone
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.settling import Settled, settle
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.stresses import OVERLOAD_SHARE as OVERLOAD_SHARE
from combiner_designer.solver.stresses import collect_ratings as collect_ratings
from combiner_designer.solver.stresses import format_stress as format_stress
from combiner_designer.solver.stresses import name_stress as name_stress
from combiner_designer.solver.stresses import read_stress as read_stress
from combiner_designer.solver.stresses import reflection_magnitude as reflection_magnitude
from combiner_designer.solver.stresses import share_used as share_used
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.antenna_phase import find_worst_phases, list_unknown_phases, solve_at_phases

Stress = RatedQuantity

NEAR = 0.8
"""The share of a limit from which a part is near it."""
STRESS_NAMES: dict[Stress, str] = {what: terms.title for what, terms in RATED_QUANTITIES.items()}
MARGIN_TONES: dict[str, Tone | None] = {"ok": None, "near": "warning", "over": "danger"}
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
    """Compare every rating in the plant with its steady state, and return the tightest first.

    Each is at its worst, before or after protection, so that an overload is not hidden by the trip that it causes.
    """
    waves = solve_waves(Netlist(plant))
    return tuple(add_margins_after(list_worst_margins(waves), settle(waves)))


def add_margins_after(before: Iterable[Margin], settled: Settled) -> list[Margin]:
    """Return these margins, each replaced by the one after protection where that is tighter, in any order tried."""
    margins = list(before)
    if settled.acted[0]:
        margins += list_margins(settled.waves) + list_margins(settled.worst.waves)
    tightest: dict[tuple[str, Stress], Margin] = {}
    for margin in sorted(margins, key=lambda margin: -margin.used):
        tightest.setdefault((margin.part, margin.what), margin)
    return list(tightest.values())


def list_worst_margins(waves: Waves, limits: Mapping[tuple[str, Stress], float] | None = None) -> list[Margin]:
    """Return each margin at its own worst phase, the tightest first. `limits` are by default the plant's ratings."""
    if limits is None:
        limits = collect_ratings(waves.netlist)
    trials = np.zeros(len(limits), int)
    if limits and list_unknown_phases(waves.netlist):
        worst = find_worst_phases(waves.netlist, lambda batch: read_shares_used(batch, limits))
        phases_deg, trials = np.unique(worst.phases_deg, axis=0, return_inverse=True)
        waves = solve_at_phases(waves.netlist, phases_deg)
    found = []
    for ((part, what), limit), trial in zip(limits.items(), trials.ravel(), strict=True):
        value = float(read_stress(waves, part, what)[trial])
        if not math.isnan(value):
            found.append(Margin(part, what, value, limit))
    return sorted(found, key=lambda margin: -margin.used)


def read_shares_used(waves: Waves, limits: Mapping[tuple[str, Stress], float]) -> FloatArray:
    """Return the share of each limit that each trial takes: (limits, trials)."""
    return np.array([share_used(what, read_stress(waves, part, what), limit) for (part, what), limit in limits.items()])


def list_margins(waves: Waves) -> list[Margin]:
    """Return a solved plant's margins, the tightest first. A transmitter that emits nothing has no VSWR to hold."""
    found = []
    for (part, what), limit in collect_ratings(waves.netlist).items():
        value = float(read_stress(waves, part, what)[0])
        if not math.isnan(value):
            found.append(Margin(part, what, value, limit))
    return sorted(found, key=lambda margin: -margin.used)


def list_stresses(instance: Instance) -> tuple[Stress, ...]:
    """Return every quantity that a part must be bought for, whether or not it has a rating. VSWR is not one."""
    return (*_COMMON_STRESSES, *instance.kind.inner_ratings)
