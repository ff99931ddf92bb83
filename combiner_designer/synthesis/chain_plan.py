"""Choosing a chain's filters and its order together, on an estimate that is far quicker than solving it.

A station passes through its own filters and is then reflected by those of every module nearer the antenna, so its
loss and delay are sums. A close neighbour's skirt can cost it more than its own filter does.
"""

from collections.abc import Iterator, Mapping, Sequence
from operator import getitem
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.circuit import Part
from combiner_designer.model.progress import Progress
from combiner_designer.model.stations import Station
from combiner_designer.synthesis.filter_response import (
    compute_filter_response,
    compute_limit_shares,
    compute_loss_and_delay,
    resolve_filter_values,
)
from combiner_designer.synthesis.stations import sample_band_hz

_TARGET_SHARE = 0.97
"""The share of each limit to plan for. The rest covers the hybrids' small reflections."""
_EXCESS_WEIGHTS = np.array([[1.0], [1.0], [0.1]])
"""The cost of exceeding the limits on loss, ripple and delay. Delay can be equalised, so it is worth few cavities."""
_MISS_COST = 0.5
"""The cost of missing a limit at all, on top of that of the excess."""
_CAVITY_COST = 0.01
_THROUGH_POWER_COST = 0.05
"""The cost of all the stations' power passing through one module."""
_MAX_PASSES = 5
_COST_DECIMALS = 10
"""Of plans whose costs differ only by rounding, the first is kept."""


class ChainPlan(NamedTuple):
    """The order of a chain's modules, and the filter that each uses."""

    order: tuple[int, ...]
    """The stations by index, from the ballast to the antenna."""
    filter_indices: tuple[int, ...]
    """For each station, the index of its filter among its choices."""


def plan_chain(
    stations: Sequence[Station],
    choices: Sequence[Sequence[Part]],
    limits: Mapping[str, float],
    module_loss_db: float,
    progress: Progress,
) -> ChainPlan:
    """Choose the order of the modules, and each station's filter from its `choices`.

    The search starts from each station's first choice, with the most powerful station nearest the antenna. It then
    makes one change at a time for as long as a limit is missed. `module_loss_db` is what a module's hybrids and its
    link take from any station.
    """
    estimate = _ChainEstimate(stations, choices, limits, module_loss_db)
    indices = range(len(stations))
    by_power = sorted(indices, key=lambda index: (stations[index].power_w, estimate.get_own_loss_db(index)))
    plan = ChainPlan(tuple(by_power), (0,) * len(stations))
    for done in range(_MAX_PASSES):
        progress(done / _MAX_PASSES)
        if not estimate.compute_miss_costs([plan])[0]:
            break
        previous = plan
        for index in indices:
            plans = list(_vary_plan(plan, index, len(choices[index])))
            plan = plans[estimate.compute_costs(plans).round(_COST_DECIMALS).argmin()]
        if plan == previous:
            break
    return plan


def _vary_plan(plan: ChainPlan, station: int, choice_count: int) -> Iterator[ChainPlan]:
    """Yield the plan, then the plan with this station in each place, then with each of the station's filters."""
    yield plan
    others = [index for index in plan.order if index != station]
    for place in range(len(plan.order)):
        yield plan._replace(order=(*others[:place], station, *others[place:]))
    filter_indices = list(plan.filter_indices)
    for choice in range(choice_count):
        filter_indices[station] = choice
        yield plan._replace(filter_indices=tuple(filter_indices))


class _ChainEstimate:
    """The cost of any plan, from the response of each candidate filter computed once."""

    def __init__(
        self,
        stations: Sequence[Station],
        choices: Sequence[Sequence[Part]],
        limits: Mapping[str, float],
        module_loss_db: float,
    ) -> None:
        self._limits = limits
        self._power_w = np.array([station.power_w for station in stations])
        frequency_hz = np.array([sample_band_hz(station) for station in stations])
        # Both are indexed by module, and then by choice of filter.
        self._effects: list[list[FloatArray]] = []
        self._cavities: list[list[float]] = []
        for module, parts in enumerate(choices):
            self._effects.append([_compute_effect(module, part, frequency_hz, module_loss_db) for part in parts])
            self._cavities.append([_count_equivalent_cavities(part, parts[0]) for part in parts])

    def get_own_loss_db(self, station: int) -> float:
        """Return a station's greatest loss in its own module, with its first choice of filter."""
        loss_db, _ = self._effects[station][0]
        return float(loss_db[station].max())

    def compute_miss_costs(self, plans: Sequence[ChainPlan]) -> FloatArray:
        """Return the cost of the limits that each plan misses, which is zero if it meets them all."""
        places = np.argsort([plan.order for plan in plans], axis=1)
        choices = np.array([plan.filter_indices for plan in plans])
        filters: list[tuple[int, int]] = []
        for module, used in enumerate(choices.T.tolist()):
            filters += [(module, choice) for choice in set(used)]
        modules, filter_choices = np.transpose(filters)
        # Shaped (station, plan, filter).
        passes_through = (places[:, modules] >= places.T[:, :, None]) & (choices[:, modules] == filter_choices)
        effects = np.array([self._effects[module][choice] for module, choice in filters]).transpose(1, 2, 0, 3)
        loss_db, delay_s = passes_through.astype(float) @ effects
        shares = compute_limit_shares(loss_db, delay_s, self._limits).transpose(2, 0, 1)
        excess = np.maximum(shares - _TARGET_SHARE, 0)
        return np.asarray(np.sum(_EXCESS_WEIGHTS * excess + _MISS_COST * (shares > _TARGET_SHARE), axis=(1, 2)))

    def compute_costs(self, plans: Sequence[ChainPlan]) -> FloatArray:
        """Return the cost of each plan's missed limits, of its cavities, and of the power that passes its modules."""
        cavities = np.array([sum(map(getitem, self._cavities, plan.filter_indices)) for plan in plans])
        in_order_w = self._power_w[np.array([plan.order for plan in plans])]
        through_power = np.cumsum(in_order_w, axis=1).sum(axis=1) / self._power_w.sum()
        costs: FloatArray = self.compute_miss_costs(plans) + _CAVITY_COST * cavities
        costs += _THROUGH_POWER_COST * through_power
        return costs


def _compute_effect(module: int, band_pass: Part, frequency_hz: FloatArray, module_loss_db: float) -> FloatArray:
    """Return the loss in dB and the delay in seconds that a module gives each station, shaped (2, station, point).

    The module passes its own station and reflects the others. `frequency_hz` is shaped (station, point).
    """
    response = compute_filter_response(band_pass, frequency_hz)
    gain = response.s11
    gain[module] = response.s21[module]
    loss_db, delay_s = compute_loss_and_delay(gain, frequency_hz)
    return np.array([loss_db + module_loss_db, delay_s])


def _count_equivalent_cavities(band_pass: Part, usual: Part) -> float:
    """Count a filter in cavities of the usual size. A cavity's Q goes as its diameter, and its copper as the square."""
    values = resolve_filter_values(band_pass)
    relative_diameter = values["unloaded_q"] / resolve_filter_values(usual)["unloaded_q"]
    return float(values["poles"] * relative_diameter**2)
