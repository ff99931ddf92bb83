"""Monte Carlo trials of a plant whose values are spread: what to expect, the yield, and what matters most."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import check_study_size, emitters, slices, trial_batch_size
from combiner_designer.studies.ratings.margins import OVER, Stress, limits, share_used, stress
from combiner_designer.studies.tolerance.spreads import Spread, parse_spreads

# Gauss-Hermite quadrature: four solves and the nominal one give the mean square change that a normal spread causes.
_ROOTS = 10**0.5 * np.array([1, -1, -1, 1])
_NODES, _WEIGHTS = np.sqrt(5 + _ROOTS) * [-1, -1, 1, 1], (7 - 2 * _ROOTS) / 60
_CLIPPED_ENOUGH = 0.005


@dataclass(frozen=True, eq=False)
class Distribution:
    """One reading over the trials that have a steady state. A VSWR may be infinite."""

    nominal: float
    samples: Any = field(repr=False)
    """A NumPy array, in the order drawn."""
    _influences: Callable[[], Mapping[str, float]] = field(repr=False)

    @property
    def mean(self) -> float:
        return float(self.samples.mean())

    @property
    def p01(self) -> float:
        return self.percentile(1)

    @property
    def p50(self) -> float:
        return self.percentile(50)

    @property
    def p99(self) -> float:
        return self.percentile(99)

    def percentile(self, percent: float) -> float:
        below, share = divmod(percent / 100 * (len(self.samples) - 1), 1)
        low, high = self._sorted[[int(below), int(below) + (share > 0)]].tolist()
        return float(low if low == high else low + share * (high - low))

    @cached_property
    def influences(self) -> Mapping[str, float]:
        """By "PART.key", largest first: the RMS change in this reading when that value alone is spread."""
        return dict(sorted(self._influences().items(), key=lambda item: -float(f"{item[1]:.9g}")))

    @cached_property
    def _sorted(self) -> Any:
        return np.sort(self.samples)


@dataclass(frozen=True)
class RatingRisk:
    part: str
    what: Stress
    limit: float
    exceeded: float
    """The share of the trials that are over the limit."""


@dataclass(frozen=True, eq=False)
class Tolerance:
    trials: int
    seed: int
    output_w: Distribution
    efficiency: Distribution
    """Useful output over the power supplied."""
    worst_vswr: Distribution
    power_w: Mapping[str, Distribution]
    yield_fraction: float | None
    """The share of the trials that are stable and within every rating. None if nothing is rated."""
    risks: tuple[RatingRisk, ...]
    """Each rating, the most often exceeded first."""
    warnings: tuple[str, ...]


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
    netlist, varied = Netlist(plant), parse_spreads(plant, spreads)
    controls = [spread.control for spread in varied]
    check_study_size(netlist, trials, trials + len(_NODES) * len(varied), "trials", "ask for fewer", controls)
    normal, rated = solve_waves(netlist), limits(netlist)
    warnings = dict.fromkeys(problem.message for problem in collect_problems(normal))
    settings, clipped = _settings(varied, trials, seed)
    readings = np.empty((3 + len(netlist.instances), len(settings)))
    solved, regenerative = np.empty((2, len(settings)), bool)
    over = np.empty((len(rated), len(settings)), bool)
    for batch in slices(len(settings), trial_batch_size(netlist, controls)):
        progress(batch.start / len(settings))
        waves = solve_trials(netlist, controls, settings[batch])
        readings[:, batch], solved[batch], regenerative[batch] = _read(waves), waves.solved, waves.regenerative
        for n, ((part, what), limit) in enumerate(rated.items()):
            over[n, batch] = share_used(what, stress(waves, part, what), limit) > OVER
        doubts = [each.message for each in waves.problems if each.severity == "warning"]
        warnings |= dict.fromkeys(f"in some trials {doubt}" for doubt in doubts if doubt not in warnings)
    counted = np.flatnonzero(solved[:trials])
    if not len(counted):
        raise InputError("no trial has a steady state")
    nominal = np.ravel(_read(normal))

    def distribution(n: int) -> Distribution:
        def influences() -> dict[str, float]:
            alone = readings[n, trials:]
            change = np.subtract(alone, nominal[n], np.zeros(len(alone)), where=solved[trials:] & (alone != nominal[n]))
            rms = np.sqrt(change.reshape(len(varied), -1) ** 2 @ _WEIGHTS)
            return dict(zip((control.path for control in controls), rms.tolist(), strict=True))

        return Distribution(float(nominal[n]), readings[n, counted], influences)

    output_w, efficiency, worst_vswr, *powers_w = map(distribution, range(len(readings)))
    risks = (RatingRisk(*key, limit, float(over[n, :trials].mean())) for n, (key, limit) in enumerate(rated.items()))
    return Tolerance(
        trials,
        seed,
        output_w,
        efficiency,
        worst_vswr,
        dict(zip(netlist.instances, powers_w, strict=True)),
        float(np.mean((solved & ~regenerative & ~over.any(axis=0))[:trials])) if rated else None,
        tuple(sorted(risks, key=lambda risk: -risk.exceeded)),
        (*warnings, *_doubts(varied, clipped, trials - len(counted))),
    )


def _settings(varied: Sequence[Spread], trials: int, seed: int) -> tuple[Any, Any]:
    """The random trials, and after them each value spread alone. Also the share of each value's draws clipped."""
    sigmas = np.zeros((len(varied), trials + len(_NODES) * len(varied)))
    sigmas[:, :trials] = np.random.default_rng(seed).standard_normal((trials, len(varied))).T
    clipped = np.empty(len(varied))
    for n, spread in enumerate(varied):
        sigmas[n, trials + n * len(_NODES) :][: len(_NODES)] = _NODES
        drawn = spread.drawn(sigmas[n])
        sigmas[n] = spread.kept_physical(drawn)
        clipped[n] = np.mean((sigmas[n] != drawn)[:trials])
    return sigmas.T, clipped


def _read(waves: Waves) -> list[Any]:
    efficiency = waves.output_w / np.where(waves.input_w > 0, waves.input_w, np.inf)
    worst_vswr = np.fmax.reduce([np.ones(waves.trials), *map(waves.vswr, emitters(waves.netlist))])
    return [waves.output_w, efficiency, worst_vswr, *waves.powers_w(waves.netlist.instances)]


def _doubts(varied: Sequence[Spread], clipped: Any, unsolved: int) -> list[str]:
    doubts = []
    if cut := [spread.control.path for spread, share in zip(varied, clipped, strict=True) if share >= _CLIPPED_ENOUGH]:
        doubts.append(
            f"up to {100 * clipped.max():.2g} % of the draws of {join_truncated(cut)} were outside what is physical "
            "and were held at the limit, so their spread is one-sided and less than asked"
        )
    if still := [each.control.path for each in varied if each.drawn(1.0) == each.control.value]:
        doubts.append(
            f"the spread of {join_truncated(still)} comes to nothing: it is zero, or a share of a value that is zero"
        )
    if unsolved:
        doubts.append(f"{unsolved:,} trials have no steady state; they fail the yield and are left out of the rest")
    return doubts
