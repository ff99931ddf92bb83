"""Adaptive integration over the spectra: intervals are halved until their error is small, in each trial by itself.

All trials share the lines of a `LineGrid`. After that, each round solves one row of five lines for every half that any
trial still needs. So a sharp resonance in one fault case costs the other cases nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexOrArray, FloatArray, IntArray
from combiner_designer.model.errors import Problem
from combiner_designer.model.formatting import format_frequency
from combiner_designer.solver.line_grid import Interval, LineGrid, Partition, add_offsets, find_dwelling, get_swing_hz
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.overrides import select_overrides
from combiner_designer.solver.quadrature import POINTS, GaussRule, find_inaccurate, make_gauss_rule
from combiner_designer.solver.spectral_lines import SpectralLines
from combiner_designer.solver.tones import Excitation, Tones, solve_tones
from combiner_designer.solver.watched_waves import WatchedWaves

TOO_FAST = "the response changes too fast"
"""How the warning of an inaccurate sum starts."""
_MAX_ROUNDS = 16
_MAX_HALVES_PER_CARRIER = 1024
_MAX_WAVES_PER_ROUND = 10_000_000
_MAX_WAVES = 30_000_000
_WAVES_PER_CHECK = 40_000
"""So many waves are checked at a time, to stay within the processor's cache."""


class Integration(NamedTuple):
    """The lines that stand for the spectra of a batch."""

    lines: list[SpectralLines]
    """The grid's come first."""
    solved: BoolArray
    """Shaped (trials,)."""
    regenerative: BoolArray
    problems: list[Problem]
    partition: Partition
    """The intervals that were needed, if there is only one trial."""


class _Rows(NamedTuple):
    """Intervals to be solved, each in one trial."""

    trials: IntArray
    """Shaped (rows,)."""
    choices: IntArray
    """Each row's place in `intervals`, shaped (rows,)."""
    intervals: Sequence[Interval]


def integrate(netlist: Netlist, grid: LineGrid, tones: Tones) -> Integration:
    """Add lines to a solved grid until every power is accurate. The netlist is from `extend_data`."""
    watched = WatchedWaves(netlist, grid.emissions)
    inaccurate = _check_grid(grid, tones, watched)
    trials, choices = np.nonzero(inaccurate)
    rough = _Rows(trials, choices, grid.intervals)
    lines = [SpectralLines(tones, grid.cells, grid.weights.copy(), grid.dwells)]
    # Where the nodes of each rough interval are among the latest lines.
    places = (trials[:, None], np.array(grid.first_columns, int)[choices, None] + np.arange(POINTS))
    final = set(grid.intervals)
    solved = tones.solved.copy()
    regenerative = tones.regenerative.copy()
    problems = list(tones.problems)
    waves_left = _MAX_WAVES
    while rough.trials.size:
        halves = _halve(rough)
        wave_count = len(halves.trials) * POINTS * netlist.wiring.unknowns
        waves_left -= wave_count
        is_too_many = np.bincount(lines[-1].cells[places][:, 0]).max() > _MAX_HALVES_PER_CARRIER // 2
        if len(lines) > _MAX_ROUNDS or is_too_many or wave_count > _MAX_WAVES_PER_ROUND or waves_left < 0:
            problems.append(_describe_shortfall(grid, rough))
            break
        lines[-1].weights[places] = 0
        final -= _list_first_trial(rough)
        final |= _list_first_trial(halves)
        finer = _solve_rows(netlist, grid, tones, halves)
        is_rough = _check_rows(grid, halves, finer, watched)
        lines.append(finer)
        solved[halves.trials[~finer.tones.solved]] = False
        regenerative[halves.trials[finer.tones.regenerative]] = True
        problems += [problem for problem in finer.tones.problems if problem not in problems]
        rough = _Rows(halves.trials[is_rough], halves.choices[is_rough], halves.intervals)
        places = (np.flatnonzero(is_rough)[:, None], np.arange(POINTS))
    return Integration(lines, solved, regenerative, problems, _make_partition(grid, final))


def _check_grid(grid: LineGrid, tones: Tones, watched: WatchedWaves) -> BoolArray:
    """Tell which of the grid's intervals are too rough in each trial, shaped (trials, intervals)."""
    trials = len(tones.solved)
    inaccurate = np.zeros((trials, len(grid.intervals)), bool)
    if not grid.intervals:
        return inaccurate
    columns = np.add.outer(grid.first_columns, np.arange(POINTS))
    to_series = np.array([rule.to_series for rule in _list_rules(grid, grid.intervals)])
    share = grid.weights[:, columns].sum(axis=-1).T
    step = max(1, _WAVES_PER_CHECK // (len(watched) * columns.size))
    for start in range(0, trials, step):
        some = slice(start, start + step)
        waves = watched.read(tones, some).transpose(2, 0, 1)[columns]
        inaccurate[some] = find_inaccurate(waves, to_series, share[:, some]).T
    return inaccurate


def _list_rules(grid: LineGrid, intervals: Sequence[Interval]) -> list[GaussRule]:
    return [make_gauss_rule(grid.emissions[one.emission].spectrum[one.band].shape, one.number) for one in intervals]


def _halve(rows: _Rows) -> _Rows:
    """Return both halves of each row's interval, in the same order of trials and carriers."""
    used, choices = np.unique(rows.choices, return_inverse=True)
    halves = []
    for choice in used:
        whole = rows.intervals[choice]
        halves += [whole._replace(number=2 * whole.number), whole._replace(number=2 * whole.number + 1)]
    return _Rows(rows.trials.repeat(2), np.add.outer(2 * choices, [0, 1]).ravel(), halves)


def _list_first_trial(rows: _Rows) -> set[Interval]:
    return {rows.intervals[choice] for choice in rows.choices[rows.trials == 0]}


def _solve_rows(netlist: Netlist, grid: LineGrid, first: Tones, rows: _Rows) -> SpectralLines:
    """Solve the nodes of each row's interval. `first` is the solved grid."""
    trial_count, carrier_count = grid.carriers.crest_factor.shape
    emissions = [grid.emissions[interval.emission] for interval in rows.intervals]
    offset_hz, weights = _place_nodes(grid, rows)
    carriers = np.array([emission.carrier for emission in emissions])[rows.choices]
    carrier_hz = np.broadcast_to(grid.carriers.frequency_hz, (trial_count, carrier_count))[rows.trials, carriers]

    # Any column of an emission in the grid has the right drives for all of that emission's lines.
    column_of_emission = {one.emission: column for one, column in zip(grid.intervals, grid.first_columns, strict=True)}
    columns = np.array([column_of_emission[interval.emission] for interval in rows.intervals])[rows.choices]
    drives: dict[int, ComplexOrArray] = {}
    for pin, wave in grid.excitation.drives.items():
        drives[pin] = np.broadcast_to(wave, grid.excitation.shape)[rows.trials, columns, None]

    shape = (len(rows.trials), POINTS)
    excitation = Excitation(shape, add_offsets(carrier_hz[:, None], offset_hz), drives)
    tones = solve_tones(netlist, excitation, select_overrides(first.overrides, trial_count, rows.trials))
    cells = np.broadcast_to((rows.trials * carrier_count + carriers)[:, None], shape)
    swing_hz = np.array(list(map(get_swing_hz, emissions)))[rows.choices, None]
    return SpectralLines(tones, cells, weights, find_dwelling(offset_hz, swing_hz))


def _place_nodes(grid: LineGrid, rows: _Rows) -> tuple[FloatArray, FloatArray]:
    """Return each node's offset in Hz from its carrier, and its share of the power, both shaped (rows, POINTS)."""
    rules = _list_rules(grid, rows.intervals)
    offset_hz = np.array([rule.nodes for rule in rules])[rows.choices]
    weights = np.array([rule.weights for rule in rules])[rows.choices]
    one_each_trial = (len(grid.weights), 1)
    bands = [(interval.emission, interval.band) for interval in rows.intervals]
    for emission, number in set(bands):
        band = grid.emissions[emission].spectrum[number]
        own = np.array([other == (emission, number) for other in bands])[rows.choices]
        half_width_hz = np.broadcast_to(band.half_width_hz, one_each_trial)[rows.trials[own]]
        offset_hz[own] = band.offset_hz + offset_hz[own] * half_width_hz
        weights[own] *= np.broadcast_to(band.share, one_each_trial)[rows.trials[own]]
    return offset_hz, weights


def _check_rows(grid: LineGrid, rows: _Rows, lines: SpectralLines, watched: WatchedWaves) -> BoolArray:
    """Tell which of the rows, solved as `lines`, are too rough."""
    to_series = np.array([rule.to_series for rule in _list_rules(grid, rows.intervals)])[rows.choices]
    share = lines.weights.sum(axis=-1, keepdims=True)
    inaccurate = np.zeros(len(share), bool)
    step = max(1, _WAVES_PER_CHECK // (len(watched) * POINTS))
    for start in range(0, len(share), step):
        some = slice(start, start + step)
        waves = watched.read(lines.tones, some).transpose(1, 2, 0)[..., None]
        inaccurate[some] = find_inaccurate(waves, to_series[some], share[some])[:, 0]
    return inaccurate


def _make_partition(grid: LineGrid, intervals: set[Interval]) -> Partition:
    partition: dict[tuple[str, str, int], list[int]] = {}
    for interval in sorted(intervals):
        emission = grid.emissions[interval.emission]
        for path in emission.sources:
            partition.setdefault((path, emission.signal.name, interval.band), []).append(interval.number)
    return partition


def _describe_shortfall(grid: LineGrid, rough: _Rows) -> Problem:
    emission = grid.emissions[rough.intervals[rough.choices[0]].emission]
    frequency = format_frequency(grid.carriers.frequency_hz[0, emission.carrier])
    return Problem(
        f"{TOO_FAST} across the signal of {emission.sources[0]} at {frequency} to be followed, "
        "so its powers may be more than 1 % out",
        emission.sources[0],
    )
