"""Monte Carlo trials of a plant whose values are spread: what to expect, the yield, and what matters most.

The random trials give the distributions and the yield. After them, each value is moved alone to four points of a
Gauss-Hermite rule, which with the nominal solve give the mean square change that its spread causes in any reading.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.wording import join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import choose_trial_batch_size, split_into_batches
from combiner_designer.studies.channels.limits import parse_limits
from combiner_designer.studies.check.margins import Limit, Margins
from combiner_designer.studies.check.trial_checks import TrialChecks, mark_missed
from combiner_designer.studies.part_lists import list_emitters
from combiner_designer.studies.ratings.margins import Stress, collect_ratings
from combiner_designer.studies.size_limit import check_study_size
from combiner_designer.studies.tolerance.spreads import Spread, parse_spreads
from combiner_designer.studies.tolerance.verdicts import LEFT_OUT, judge_trials

# The five-point Gauss-Hermite rule without its middle node, in standard deviations.
_ROOTS = 10**0.5 * np.array([1, -1, -1, 1])
_NODES = np.sqrt(5 + _ROOTS) * [-1, -1, 1, 1]
_WEIGHTS = (7 - 2 * _ROOTS) / 60
_SWEPT_BATCH_SIZE = 128
"""Sweeping the channels is slow, so fewer trials are solved between reports of progress."""
_SOLVES_PER_SWEEP = 30
"""Sweeping a trial's channels takes about as long as this many solves."""
_NEARLY_MATCHED_VSWR = 1 + 1e-9
_NOTICEABLE_CLIPPING = 0.005
_PLANT_READINGS = 3
"""The output, the efficiency and the worst VSWR, which come before the parts' powers."""


@dataclass(frozen=True, eq=False)
class Distribution:
    """One reading over the trials that have a steady state. A VSWR may be infinite."""

    nominal: float
    samples: FloatArray = field(repr=False)
    """(trials,), in the order drawn."""
    _influences: Callable[[], Mapping[str, float]] = field(repr=False)

    @property
    def mean(self) -> float:
        """The mean of the samples."""
        return float(self.samples.mean())

    @property
    def p01(self) -> float:
        """The 1st percentile."""
        return self.percentile(1)

    @property
    def p50(self) -> float:
        """The median."""
        return self.percentile(50)

    @property
    def p99(self) -> float:
        """The 99th percentile."""
        return self.percentile(99)

    def percentile(self, percent: float) -> float:
        """Return the value below which this percentage of the samples lies, interpolating between them."""
        index, fraction = divmod(percent / 100 * (len(self.samples) - 1), 1)
        low = float(self._sorted[int(index)])
        high = float(self._sorted[int(index) + (fraction > 0)])
        # Interpolating between two infinite samples would give NaN.
        return low if low == high else float(low + fraction * (high - low))

    @cached_property
    def influences(self) -> Mapping[str, float]:
        """By "PART.key", largest first: the RMS change in this reading when that value alone is spread."""
        return dict(sorted(self._influences().items(), key=lambda item: -float(f"{item[1]:.9g}")))

    @cached_property
    def _sorted(self) -> FloatArray:
        return np.sort(self.samples)


@dataclass(frozen=True)
class RatingRisk:
    """How often one rating is exceeded."""

    part: str
    what: Stress
    limit: float
    exceeded: float
    """The share of the trials that are over the limit."""


@dataclass(frozen=True)
class LimitRisk:
    """How often one transmitter misses one of the plant's `[limits]`."""

    part: str
    what: str
    """The name of the limit, such as "isolation"."""
    limit: float
    exceeded: float
    """The share of the trials that miss it."""


@dataclass(frozen=True, eq=False)
class Tolerance:
    """The result of `tolerance`."""

    trials: int
    seed: int
    output_w: Distribution
    efficiency: Distribution
    """Useful output over the power supplied."""
    worst_vswr: Distribution
    power_w: Mapping[str, Distribution]
    yield_fraction: float | None
    """The share of the trials that are stable and within every rating and limit. None if there is none of either."""
    risks: tuple[RatingRisk, ...]
    """Each rating, the most often exceeded first."""
    warnings: tuple[str, ...]
    limit_risks: tuple[LimitRisk, ...] = ()
    """Each transmitter's limits, the most often missed first."""
    verdicts: tuple[Verdict, ...] = ()
    assumptions: tuple[str, ...] = (LEFT_OUT,)


def tolerance(
    plant: Plant,
    spreads: str | Iterable[str] | Mapping[str, str],
    *,
    trials: int = 1000,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Tolerance:
    """Solve random trials. In each, every value that a spread such as "A*.phase=10 deg" matches is drawn on its own."""
    if trials < 1 or seed < 0:
        raise InputError(f"the trials must be at least 1 and the seed at least 0, not {trials} and {seed}")
    varied = parse_spreads(plant, spreads)
    controls = [spread.control for spread in varied]
    paths = {control.path for control in controls}
    netlist = _expose_unknown_phases(Netlist(plant), paths)
    limits = parse_limits(plant)
    solves = trials * (_SOLVES_PER_SWEEP if limits else 1)
    check_study_size(netlist, trials, solves + len(_NODES) * len(varied), "trials", "ask for fewer", controls)
    normal = solve_waves(netlist)
    settings, clipped_shares = _draw_settings(varied, trials, seed)
    checks = TrialChecks(normal)
    results = _solve_settings(normal, checks, controls, settings, trials, progress)
    counted = np.flatnonzero(results.solved[:trials])
    if not len(counted):
        raise InputError("no trial has a steady state")
    nominal = np.ravel(_read(normal))

    def make_distribution(row: int) -> Distribution:
        def compute_influences() -> dict[str, float]:
            alone = results.readings[row, trials:]
            differs = results.solved[trials:] & (alone != nominal[row])
            change = np.subtract(alone, nominal[row], np.zeros(len(alone)), where=differs)
            rms = np.sqrt(change.reshape(len(varied), -1) ** 2 @ _WEIGHTS)
            return dict(zip((control.path for control in controls), rms.tolist(), strict=True))

        return Distribution(float(nominal[row]), results.readings[row, counted], compute_influences)

    output_w, efficiency, worst_vswr, *powers_w = map(make_distribution, range(len(nominal)))
    margins = results.margins
    rated = collect_ratings(netlist)
    shares = {limit: float(np.mean(margin < 0)) for limit, margin in margins.items()}
    risks = [RatingRisk(*key, value, shares[Limit("rating", *key)]) for key, value in rated.items()]
    limit_risks = []
    for limit in checks.nominal:
        if limit.group == "channel" and limit.what in limits:
            limit_risks.append(LimitRisk(limit.part, limit.what, limits[limit.what], shares[limit]))
    passed = ~mark_missed(margins, margins, trials)
    return Tolerance(
        trials=trials,
        seed=seed,
        output_w=output_w,
        efficiency=efficiency,
        worst_vswr=worst_vswr,
        power_w=dict(zip(netlist.instances, powers_w, strict=True)),
        yield_fraction=float(np.mean(passed)) if risks or limit_risks else None,
        risks=tuple(sorted(risks, key=lambda risk: -risk.exceeded)),
        warnings=(*results.warnings, *_list_spread_warnings(varied, clipped_shares, trials - len(counted))),
        limit_risks=tuple(sorted(limit_risks, key=lambda risk: -risk.exceeded)),
        verdicts=tuple(judge_trials(normal, checks, margins, trials, paths)),
    )


def _expose_unknown_phases(netlist: Netlist, paths: Collection[str]) -> Netlist:
    """Give a trace of mismatch to each matched antenna of unknown phase whose VSWR is spread, so that it is turned."""
    plant = netlist.plant
    for path, element in netlist.elements.items():
        keys = element.instance.kind.reflection_keys
        is_spread = keys is not None and f"{path}.{keys.vswr}" in paths
        if keys and is_spread and element.values[keys.vswr] == 1 and element.values[keys.phase_known] == "no":
            plant = plant.with_value(f"{path}.{keys.vswr}", _NEARLY_MATCHED_VSWR)
    return netlist if plant is netlist.plant else Netlist(plant)


def _draw_settings(varied: Sequence[Spread], trials: int, seed: int) -> tuple[FloatArray, FloatArray]:
    """Return the settings to solve, (solves, spreads), and the share of each spread's draws that was clipped.

    The random trials come first, and then each value alone at the quadrature's nodes.
    """
    # Each row holds standard deviations until it is turned into values.
    settings = np.zeros((len(varied), trials + len(_NODES) * len(varied)))
    settings[:, :trials] = np.random.default_rng(seed).standard_normal((trials, len(varied))).T
    clipped_shares = np.empty(len(varied))
    for row, spread in enumerate(varied):
        first_node = trials + row * len(_NODES)
        settings[row, first_node : first_node + len(_NODES)] = _NODES
        drawn = spread.value_at(settings[row])
        settings[row] = spread.clip_to_limits(drawn)
        clipped_shares[row] = np.mean((settings[row] != drawn)[:trials])
    return settings.T, clipped_shares


class _Results(NamedTuple):
    """What is kept of every solve."""

    readings: FloatArray
    """(readings, solves), in the order of `_read`."""
    solved: BoolArray
    """(solves,)"""
    margins: Margins
    """Of the random trials alone."""
    warnings: list[str]


def _solve_settings(
    normal: Waves,
    checks: TrialChecks,
    controls: Sequence[Control],
    settings: FloatArray,
    trials: int,
    progress: Progress,
) -> _Results:
    """Solve each row of `settings`. The first `trials` of them are also held to the limits."""
    netlist = normal.netlist
    solves = len(settings)
    readings = np.empty((_PLANT_READINGS + len(netlist.instances), solves))
    solved = np.empty(solves, bool)
    margins: Margins = defaultdict(lambda: np.full(trials, np.nan))
    warnings = dict.fromkeys(problem.message for problem in collect_problems(normal))
    batch_size = choose_trial_batch_size(netlist, controls)
    if netlist.plant.limits:
        batch_size = min(batch_size, _SWEPT_BATCH_SIZE)
    batches = list(split_into_batches(trials, batch_size))
    batches += [
        slice(trials + each.start, trials + each.stop) for each in split_into_batches(solves - trials, batch_size)
    ]
    for batch in batches:
        progress(batch.start / solves)
        waves = solve_trials(netlist, controls, settings[batch])
        readings[:, batch] = _read(waves)
        solved[batch] = waves.solved
        if batch.start < trials:
            for limit, margin in checks.measure(waves).items():
                margins[limit][batch] = margin
        for problem in waves.problems:
            if problem.severity == "warning" and problem.message not in warnings:
                warnings[f"in some trials {problem.message}"] = None
    return _Results(readings, solved, dict(margins), list(warnings))


def _read(waves: Waves) -> list[FloatArray]:
    """Return the output, the efficiency, the worst VSWR and every part's power, each (trials,)."""
    efficiency = waves.output_w / np.where(waves.input_w > 0, waves.input_w, np.inf)
    worst_vswr = np.fmax.reduce([np.ones(waves.trials), *map(waves.vswr, list_emitters(waves.netlist))])
    return [waves.output_w, efficiency, worst_vswr, *waves.powers_w(waves.netlist.instances)]


def _list_spread_warnings(varied: Sequence[Spread], clipped_shares: FloatArray, unsolved: int) -> list[str]:
    warnings = []
    clipped = [varied[n].control.path for n in np.flatnonzero(clipped_shares >= _NOTICEABLE_CLIPPING).tolist()]
    if clipped:
        warnings.append(
            f"up to {100 * clipped_shares.max():.2g} % of the draws of {join_truncated(clipped)} were outside what is "
            "physical and were held at the limit, so their spread is one-sided and less than asked"
        )
    fixed = [spread.control.path for spread in varied if spread.value_at(1.0) == spread.control.value]
    if fixed:
        warnings.append(
            f"the spread of {join_truncated(fixed)} comes to nothing: it is zero, or a share of a value that is zero"
        )
    if unsolved:
        warnings.append(f"{unsolved:,} trials have no steady state; they fail the yield and are left out of the rest")
    return warnings
