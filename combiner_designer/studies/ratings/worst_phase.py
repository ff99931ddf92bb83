"""Margins at the worst phase of any antenna whose phase is unknown."""

import math
from collections.abc import Mapping

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.antenna_phase import find_worst_phases, list_unknown_phases, solve_at_phases
from combiner_designer.studies.ratings.margins import Margin, Stress, collect_ratings, read_stress, share_used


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
