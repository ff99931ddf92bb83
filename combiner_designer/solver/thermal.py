"""Self-heating: heat warms a cavity, which detunes it, which changes the heat.

With T the cavities' own rises, R their thermal resistances and P(T) their heats, the plant warms as

    τ dT/dt = R P(T) - T

where the right side is called the *excess*, and every cavity has the same time constant τ. That warm-up is followed
from cold, so that of several steady states it finds the one that is reached. A step is as long as the last step's
slope suggests, but never moves a cavity past a feature of its response.
"""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, FloatOrArray, IntArray
from combiner_designer.model.errors import Problem
from combiner_designer.model.kinds import CAVITY_RISES, Warming
from combiner_designer.solver.inside import read_inside
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.overrides import ElementOverride, Overrides, select_overrides
from combiner_designer.solver.waves import Waves

MAX_RISE_C = 300.0
"""The warm-up is not followed past this rise."""
_MAX_STEPS = 300
_TOLERANCE = 1e-7
_LOOSE_TOLERANCE = 1e-3
"""The excess that counts as settled, as a share of the rise and one degree."""
_EXACT_STEPS = 8
"""Steps within the loose tolerance before it is enough, since the sum over a spectrum is not quite smooth."""
_STEP_WIDTHS = 0.2
"""The most that a step moves a cavity, in widths of the sharpest feature."""
_STEP_SHARE = 0.02
"""A step may always be this share of the rise so far, which bounds the number of steps."""
_TIME_STEPS = (0.005, 4.0)
"""The shortest and the longest step, in time constants."""
_RUNAWAY_GROWTH = 1.2
"""The warm-up has run away once it has sped itself up by this factor."""
_NOTICEABLE_EXCESS = 0.02
"""A smaller excess than this share of the rise and one degree does not count towards that."""

LinearSolver = Callable[[Netlist, int, Overrides], Waves]
"""Solves a batch of trials with every cavity at the temperature that its values give."""


@dataclass(frozen=True)
class Runaway(Problem):
    """A warm-up that feeds itself, or that never settles."""

    trials: tuple[int, ...] = field(default=(), repr=False)
    """The trials of the batch in which it happens."""


def list_heated_parts(netlist: Netlist) -> list[str]:
    """Return the paths of the parts that have a thermal resistance."""
    paths = []
    for path, element in netlist.elements.items():
        warming = element.instance.kind.warming
        if warming and warming(element.values).resistance_c_per_w is not None:
            paths.append(path)
    return paths


def solve_warm(solve: LinearSolver, netlist: Netlist, trials: int, overrides: Overrides) -> Waves:
    """Solve a batch where each trial's warm-up from cold ends.

    The result's `overrides` hold the warm parts. For a single trial its `netlist` does too, so that it can be swept.
    """
    paths = list_heated_parts(netlist)
    if not paths:
        return solve(netlist, trials, overrides)
    cold = solve(netlist, trials, _override_rises(netlist, trials, overrides, dict.fromkeys(paths)))
    batch = HeatedBatch(solve, cold, paths)
    settled = batch.settle(np.zeros(batch.resistance_c_per_w.shape), cold)
    waves = settled.waves
    waves.problems = [*waves.problems, *_describe_runaways(batch, settled)]
    if trials == 1:
        waves.netlist = copy(netlist)
        waves.netlist.elements = dict(netlist.elements)
        for path, cavities in batch.cavities_of.items():
            waves.netlist.elements[path] = _set_rises(netlist.elements[path], settled.rises_c[cavities, 0].tolist())
    return waves


def find_runaways(waves: Waves) -> BoolArray:
    """Return a mask of the trials in which some part runs away, shaped (trials,)."""
    mask = np.zeros(waves.trials, bool)
    for problem in waves.problems:
        if isinstance(problem, Runaway):
            mask[list(problem.trials)] = True
    return mask


class Settled(NamedTuple):
    """Where the warm-up of a batch ended."""

    waves: Waves
    rises_c: FloatArray
    """Shaped (cavities, trials)."""
    ran_away: BoolArray
    """Shaped (cavities, trials): the cavity that led while the warm-up sped itself up."""
    unsettled: BoolArray
    """Shaped (cavities, trials): the cavities that were still moving, or were held at `MAX_RISE_C`."""


class HeatedBatch:
    """A solved batch that can be solved again at other temperatures. All its heated cavities are on one axis."""

    def __init__(self, solve: LinearSolver, waves: Waves, paths: Iterable[str]) -> None:
        self._solve = solve
        self._waves = waves
        counts = {path: len(read_inside(waves, path, "cavity_heat")) for path in paths}
        edges = pairwise(accumulate(counts.values(), initial=0))
        self.cavities_of = {path: slice(*edge) for path, edge in zip(counts, edges, strict=True)}
        self.resistance_c_per_w: FloatArray = np.zeros((sum(counts.values()), waves.trials))
        self._widths_per_c: FloatArray = np.zeros_like(self.resistance_c_per_w)
        for path, cavities in self.cavities_of.items():
            warming = read_warming(waves, path)
            self.resistance_c_per_w[cavities] = warming.resistance_c_per_w
            self._widths_per_c[cavities] = warming.widths_per_c

    def solve_at(self, rises_c: FloatArray, picked: IntArray | None = None) -> Waves:
        """Solve the batch with its cavities at these rises, shaped (cavities, trials); or only the trials picked."""
        waves = self._waves
        by_part = {path: rises_c[cavities] for path, cavities in self.cavities_of.items()}
        overrides = _override_rises(waves.netlist, waves.trials, waves.overrides, by_part)
        if picked is None or len(picked) == waves.trials:
            return self._solve(waves.netlist, waves.trials, overrides)
        return self._solve(waves.netlist, len(picked), select_overrides(overrides, waves.trials, picked))

    def read_sustained_c(self, waves: Waves, picked: IntArray | slice = slice(None)) -> FloatArray:
        """Return R P, the rises that the heat in these waves would sustain, shaped (cavities, trials)."""
        heat_w = np.concatenate([read_inside(waves, path, "cavity_heat") for path in self.cavities_of])
        return self.resistance_c_per_w[:, picked] * heat_w

    def settle(self, rises_c: FloatArray, waves: Waves) -> Settled:
        """Follow every trial to rest, from `rises_c` (cavities, trials) and the waves at those rises."""
        excess_c = _compute_excess_c(self.read_sustained_c(waves), rises_c)
        time_step = np.ones(waves.trials)
        growth = np.ones(waves.trials)
        steps_when_close = np.zeros(waves.trials, int)
        ran_away = np.zeros(rises_c.shape, bool)
        for _ in range(_MAX_STEPS):
            error = _measure_excess(excess_c, rises_c).max(axis=0)
            is_close = error < _LOOSE_TOLERANCE
            steps_when_close += is_close
            moving = (error > _TOLERANCE) & ~(is_close & (steps_when_close > _EXACT_STEPS))
            if not moving.any():
                break
            step_c = self._limit_step(moving * time_step * excess_c, rises_c)
            rises_c = rises_c + step_c
            picked = np.flatnonzero(moving)
            waves = self.solve_at(rises_c, picked)
            last_excess_c = excess_c.copy()
            excess_c[:, picked] = _compute_excess_c(self.read_sustained_c(waves, picked), rises_c[:, picked])
            time_step = _choose_time_step(time_step, step_c, excess_c - last_excess_c)
            growth *= _measure_growth(last_excess_c, excess_c, rises_c)
            newly_running = (growth > _RUNAWAY_GROWTH) & ~ran_away.any(axis=0)
            ran_away[excess_c.argmax(axis=0), np.arange(len(growth))] |= newly_running
        if waves.trials < len(growth):
            waves = self.solve_at(rises_c)
        unsettled = (_measure_excess(excess_c, rises_c) > _LOOSE_TOLERANCE) | (rises_c > MAX_RISE_C - 1)
        return Settled(waves, rises_c, ran_away, unsettled)

    def _limit_step(self, step_c: FloatArray, rises_c: FloatArray) -> FloatArray:
        """Shorten each trial's step until no cavity moves too far, and keep the rises in range."""
        with np.errstate(divide="ignore"):
            longest_c = np.maximum(_STEP_WIDTHS / self._widths_per_c, _STEP_SHARE * rises_c)
        step_c = step_c / (np.abs(step_c) / longest_c).max(axis=0, initial=1)
        in_range_c: FloatArray = np.clip(step_c, -rises_c, MAX_RISE_C - rises_c)
        return in_range_c


def read_warming(waves: Waves, part: str) -> Warming:
    """Return how a part's cavities warm in each trial, with every figure shaped (trials,). No resistance reads 0."""
    usual = ElementOverride(slice(None), waves.netlist.elements[part])
    warming = usual.element.instance.kind.warming
    assert warming is not None
    figures = np.zeros((len(Warming._fields), waves.trials, 1))
    for override in (usual, *waves.overrides.get(part, ())):
        for column, figure in zip(figures, warming(override.element.values), strict=True):
            column[override.rows] = 0 if figure is None else figure
    return Warming(*figures[..., 0])


def _compute_excess_c(sustained_c: FloatArray, rises_c: FloatArray) -> FloatArray:
    """Return R P - T, with R P held to `MAX_RISE_C` so that a cavity comes to rest there."""
    excess_c: FloatArray = np.minimum(sustained_c, MAX_RISE_C) - rises_c
    return excess_c


def _measure_excess(excess_c: FloatArray, rises_c: FloatArray) -> FloatArray:
    """Return the size of each excess as a share of its rise and one degree."""
    return np.abs(excess_c) / (1 + rises_c)


def _choose_time_step(last: FloatArray, step_c: FloatArray, change_c: FloatArray) -> FloatArray:
    """Return the time step that would best cancel the excess if it kept its slope (Barzilai and Borwein's), (trials,).

    Where the excess grew along the step no length cancels it, and the last time step is doubled.
    """
    restoring = -(step_c * change_c).sum(axis=0)
    squared = (change_c**2).sum(axis=0)
    time_step: FloatArray = np.divide(restoring, squared, out=2 * last, where=restoring > 0)
    return np.clip(time_step, *_TIME_STEPS)


def _measure_growth(before_c: FloatArray, after_c: FloatArray, rises_c: FloatArray) -> FloatArray:
    """Return the factor by which a step of warming raised the excess in its own direction, or else 1: (trials,)."""
    squared = (before_c**2).sum(axis=0)
    is_warming = before_c.sum(axis=0) > 0
    counts = is_warming & ((before_c / (1 + rises_c)).max(axis=0) > _NOTICEABLE_EXCESS)
    growth: FloatArray = np.divide((before_c * after_c).sum(axis=0), squared, out=np.ones(len(squared)), where=counts)
    return np.maximum(growth, 1)


def _describe_runaways(batch: HeatedBatch, settled: Settled) -> list[Problem]:
    """Return a warning for each part that ran away or did not settle, with the figures of its hottest such trial."""
    problems: list[Problem] = []
    for path, cavities in batch.cavities_of.items():
        unsettled = settled.unsettled[cavities]
        trials = np.flatnonzero((unsettled | settled.ran_away[cavities]).any(axis=0))
        if not trials.size:
            continue
        rises_c = settled.rises_c[cavities][:, trials]
        hottest_c = rises_c.max()
        cavity = f"cavity {rises_c.max(axis=1).argmax() + 1}"
        if hottest_c > MAX_RISE_C - 1:
            outcome = f"{cavity} warms by more than {MAX_RISE_C:.0f} °C, and the readings are those at that rise"
        elif unsettled.any():
            outcome = "its temperature does not settle, and the readings are those of one moment"
        else:
            outcome = f"warming tunes it into more heat, and stops only when {cavity} has risen {hottest_c:.0f} °C"
        problems.append(Runaway(f"part {path}: thermal runaway: {outcome}", path, trials=tuple(trials.tolist())))
    return problems


def _override_rises(
    netlist: Netlist, trials: int, overrides: Overrides, rises_c: Mapping[str, FloatArray | None]
) -> Overrides:
    """Return the overrides with these parts' cavities at the rises (cavities, trials), or for None cold."""
    warm = dict(overrides)
    for path, part_rises_c in rises_c.items():
        present = list(overrides.get(path, ()))
        if not any(len(np.arange(trials)[override.rows]) == trials for override in present):
            present.insert(0, ElementOverride(slice(None), netlist.elements[path]))
        changed = []
        for override in present:
            columns_c = () if part_rises_c is None else part_rises_c[:, override.rows, None]
            changed.append(ElementOverride(override.rows, _set_rises(override.element, columns_c)))
        warm[path] = changed
    return warm


def _set_rises(element: Element, rises_c: Iterable[FloatOrArray]) -> Element:
    """Return the element with each cavity at its own rise. With no rises it is cold."""
    values = {**element.healthy_values, CAVITY_RISES: tuple(rises_c)}
    if not values[CAVITY_RISES]:
        del values[CAVITY_RISES]
    return replace(element, healthy_values=values)
