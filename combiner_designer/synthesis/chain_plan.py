"""Choosing a chain's filters and its order together, on an estimate that is far quicker than solving it.

A station passes through its own filters and is then reflected by those of every module nearer the antenna, so its
loss and delay are sums. A close neighbour's skirt can cost it more than its own filter does.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from combiner_designer.model.circuit import Part
from combiner_designer.model.progress import Progress
from combiner_designer.model.stations import Station
from combiner_designer.synthesis.filter_choice import (
    band_points_hz,
    filter_response,
    filter_values,
    loss_and_delay,
    shares_of_limits,
)

_AIM = 0.97
"""The share of each limit to plan for. The rest covers the hybrids' small reflections."""
_MISS, _CAVITY, _DISORDER = 0.5, 0.01, 0.05
"""Beside a figure's excess over its limit, the cost of any miss, of a cavity, and of all the power passing a module."""
_EXCESS = np.array([[1.0], [1.0], [0.1]])
"""The weights of loss, ripple and delay. Delay can be equalised, so a miss is not worth many cavities to lessen."""
_MOST_PASSES = 5


class Plan(NamedTuple):
    order: tuple[int, ...]
    """The stations by index, from the ballast to the antenna."""
    picks: tuple[int, ...]
    """For each station, the index of its filter among its choices."""


def plan_chain(
    stations: Sequence[Station],
    choices: Sequence[Sequence[Part]],
    limits: Mapping[str, float],
    module_loss_db: float,
    progress: Progress,
) -> Plan:
    """Each station's first choice, in order of power, and then one change at a time for as long as a limit is missed.

    `module_loss_db` is what a module's hybrids and its line take from any station.
    """
    estimate = _Estimate(stations, choices, limits, module_loss_db)
    count = len(stations)
    by_power = sorted(range(count), key=lambda n: (stations[n].power_w, estimate.own_loss_db(n)))
    plan = Plan(tuple(by_power), (0,) * count)
    for done in range(_MOST_PASSES):
        progress(done / _MOST_PASSES)
        if not estimate.misses(plan):
            break
        start = plan
        for n in range(count):
            plan = min(_changes(plan, n, len(choices[n])), key=estimate.cost)
        if plan == start:
            break
    return plan


def _changes(plan: Plan, n: int, choices: int) -> Iterator[Plan]:
    """The plan, then with station `n` in each place, then with each of its filters."""
    yield plan
    others = tuple(each for each in plan.order if each != n)
    yield from (plan._replace(order=(*others[:at], n, *others[at:])) for at in range(len(plan.order)))
    yield from (plan._replace(picks=(*plan.picks[:n], pick, *plan.picks[n + 1 :])) for pick in range(choices))


class _Estimate:
    def __init__(
        self,
        stations: Sequence[Station],
        choices: Sequence[Sequence[Part]],
        limits: Mapping[str, float],
        module_loss_db: float,
    ) -> None:
        self._limits, self._power_w = limits, np.array([station.power_w for station in stations])
        frequency_hz = np.array([band_points_hz(station) for station in stations])

        def effect(n: int, part: Part) -> Any:
            """(loss or delay, station, point): what module `n` does to its own station and to those behind it."""
            wave, passed = filter_response(part, frequency_hz)
            wave[n] = passed[n]
            loss_db, delay_s = loss_and_delay(wave, frequency_hz)
            return np.array([loss_db + module_loss_db, delay_s])

        self._effects = [[effect(n, part) for part in parts] for n, parts in enumerate(choices)]
        self._cavities = [[_cavities(part, parts[0]) for part in parts] for parts in choices]

    def own_loss_db(self, n: int) -> float:
        return float(self._effects[n][0][0, n].max())

    def misses(self, plan: Plan) -> float:
        place = np.argsort(plan.order)
        effects = np.array([each[pick] for each, pick in zip(self._effects, plan.picks, strict=True)])
        loss_db, delay_s = np.einsum("mksp,ms->ksp", effects, 1.0 * (place[:, None] >= place))
        shares = shares_of_limits(loss_db, delay_s, self._limits)
        return float(np.sum(_EXCESS * np.maximum(shares - _AIM, 0) + _MISS * (shares > _AIM)))

    def cost(self, plan: Plan) -> float:
        cavities = sum(each[pick] for each, pick in zip(self._cavities, plan.picks, strict=True))
        passing = np.cumsum(self._power_w[list(plan.order)]).sum() / self._power_w.sum()
        return self.misses(plan) + _CAVITY * cavities + _DISORDER * float(passing)


def _cavities(part: Part, usual: Part) -> float:
    """Counted in cavities of the usual size. A cavity's Q goes as its diameter, and its copper as the square."""
    values = filter_values(part)
    return float(values["poles"] * (values["unloaded_q"] / filter_values(usual)["unloaded_q"]) ** 2)
