"""How the trials of a batch differ from the netlist, and how to pick some of those trials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from combiner_designer.model.arrays import IntArray
from combiner_designer.model.units import Length
from combiner_designer.solver.netlist import Element

TrialRows: TypeAlias = IntArray | slice
"""Some of the trials of a batch, as an index."""


@dataclass(frozen=True, eq=False)
class ElementOverride:
    """An element as it is in some trials of a batch. Each of its array values is shaped (len(rows), 1)."""

    rows: TrialRows
    element: Element


Overrides: TypeAlias = Mapping[str, Sequence[ElementOverride]]
"""How the trials of a batch differ from the netlist, by part path."""


def select_overrides(overrides: Overrides, trials: int, picked: IntArray) -> Overrides:
    """Return the overrides of a new batch, whose trial n is trial `picked[n]` of this batch of `trials`."""
    selected: dict[str, list[ElementOverride]] = {}
    every_trial = np.arange(trials)
    for path, part_overrides in overrides.items():
        for override in part_overrides:
            own_trials = every_trial[override.rows]
            place_of_trial = np.full(trials, -1)
            place_of_trial[own_trials] = np.arange(len(own_trials))
            places = place_of_trial[picked]
            rows = np.flatnonzero(places >= 0)
            if rows.size:
                element = _select_values(override.element, len(own_trials), places[rows])
                selected.setdefault(path, []).append(ElementOverride(rows, element))
    return selected


def _select_values(element: Element, row_count: int, picked: IntArray) -> Element:
    """Return the element with these rows of each value that has `row_count` of them."""

    def select(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return value[picked] if value.ndim > 1 and len(value) == row_count else value
        if isinstance(value, Length):
            return Length(select(value.amount), value.physical)
        return tuple(map(select, value)) if type(value) is tuple else value

    return replace(element, healthy_values={name: select(value) for name, value in element.healthy_values.items()})
