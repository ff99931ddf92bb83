"""Ranking the fitted faults against each other, and against the healthy plant."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.progress import Progress
from combiner_designer.solver.batch import NumericFault
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.diagnose.fault_fit import FaultFitter, Fit
from combiner_designer.studies.diagnose.faults import solve_settled
from combiner_designer.studies.diagnose.meters import MeterReading
from combiner_designer.studies.diagnose.uncertainty import Uncertainty, find_misfit_limit
from combiner_designer.studies.diagnose.unseen import UnseenFaults, find_unseen_faults
from combiner_designer.studies.failures.cases import (
    PossibleFault,
    describe_faults,
    size_is_position,
)

_TIED_MISFIT = 4.0
"""Faults whose χ² are this close, two standard deviations, cannot be told apart."""
_MISFIT_PER_UNKNOWN = 2.0
"""Akaike's criterion: a size or phase that is free to be fitted must lower χ² by this much."""
_CLEARLY_BETTER = 14.0
"""Of hundreds of faults some fit the meters' own errors, but seldom by this much."""
_LEAST_IMPROVEMENT = 0.5
"""A fault that lowers the healthy plant's χ² by less than this explains nothing."""
_TIED_WITH_SPREAD = 6.0
"""The spread is only roughly normal, so it takes more to tell two faults apart."""
_SHORTLIST_FACTOR = 2.0
_SHORTLIST_MISFIT = 20.0
"""A screened fault is fitted again if its χ² is within the factor times the best, plus this."""
_LONGEST_SHORTLIST = 96
_LEAST_GAIN = 1.0
"""A second fit that gains less χ² than this has hardly moved."""
RUNNERS_UP = 5


class Ranking(NamedTuple):
    """The outcome of fitting. Either the plant reads healthy, or there are faults to list."""

    fits: Sequence[Fit] = ()
    """Best first."""
    unseen: UnseenFaults | None = None
    """Set if the plant reads healthy."""


def rank_exactly(
    netlist: Netlist,
    taken: Sequence[MeterReading],
    possible: Sequence[PossibleFault],
    highest_hz: float,
    progress: Progress,
) -> Ranking:
    """Rank the faults of a plant whose healthy parts are exactly their models."""
    fits = _sort(FaultFitter(netlist, taken, possible, progress).fit_all(highest_hz))
    healthy = solve_settled(netlist, [None]).waves
    healthy_misfit = sum(float(reading.residual(healthy)[0]) ** 2 for reading in taken)
    if healthy_misfit <= find_misfit_limit(len(taken)) and healthy_misfit < fits[0].misfit + _CLEARLY_BETTER:
        hidden = [fit for fit in fits if not fit.unknowns and fit.misfit <= healthy_misfit + _TIED_MISFIT]
        return Ranking(unseen=UnseenFaults([describe_faults([fit.failure]) for fit in hidden], []))
    return Ranking(_drop_repeats([fit for fit in fits if fit.misfit < healthy_misfit - _LEAST_IMPROVEMENT]))


def rank_with_spread(
    netlist: Netlist,
    taken: Sequence[MeterReading],
    possible: Sequence[PossibleFault],
    highest_hz: float,
    uncertainty: Uncertainty,
    progress: Progress,
) -> Ranking:
    """Screen all faults with a loose weighting, and fit the likely ones again, each with the spread that it has."""
    healthy_misfit = float(np.sum(uncertainty.healthy.weigh(uncertainty.healthy_differences) ** 2))
    healthy_score = healthy_misfit + uncertainty.healthy.log_determinant
    is_plausible = healthy_misfit <= find_misfit_limit(len(taken))
    fits: list[Fit] = []
    # No fault can lower a χ² clearly if it is small already.
    if not is_plausible or healthy_misfit >= _CLEARLY_BETTER:
        screening = uncertainty.make_screening_weighting()
        fitter = FaultFitter(netlist, taken, possible, _share(progress, 0, 0.6), [screening] * len(possible))
        likely = _shortlist(fitter.fit_all(highest_hz))
        fits = _fit_again(netlist, taken, likely, uncertainty, _share(progress, 0.6, 0.85))
    if is_plausible and not (fits and fits[0].score + _CLEARLY_BETTER <= healthy_score):
        failures = [fault.failure for fault in possible]
        return Ranking(
            unseen=find_unseen_faults(netlist, taken, uncertainty.healthy, failures, _share(progress, 0.85, 1))
        )
    return Ranking(_drop_repeats([fit for fit in fits if fit.score < healthy_score - _LEAST_IMPROVEMENT]))


def _fit_again(
    netlist: Netlist, taken: Sequence[MeterReading], likely: Sequence[Fit], uncertainty: Uncertainty, progress: Progress
) -> list[Fit]:
    """Fit each of these faults with the spread that the readings have under it. Return them best first."""

    def make_fitter(fits: Sequence[Fit], start: float, end: float) -> FaultFitter:
        failures = [fit.failure for fit in fits]
        weightings = uncertainty.make_weightings(failures, _share(progress, start, end))
        possible = [PossibleFault(failure, None) for failure in failures]
        return FaultFitter(netlist, taken, possible, _share(progress, end, end), weightings)

    fitter = make_fitter(likely, 0, 0.7)
    starts = [fit.point for fit in likely]
    before = fitter.fit_from(starts, refine=False)
    fits = fitter.fit_from(starts, refine=True)
    # The spread changes with the fault's size, so a contender that gained by moving is weighed where it now lies.
    contending_score = min(fit.score for fit in before) + _CLEARLY_BETTER
    moved = [n for n, fit in enumerate(fits) if fit.score < min(contending_score, before[n].score - _LEAST_GAIN)]
    if moved:
        after = make_fitter([fits[n] for n in moved], 0.7, 1).fit_from([fits[n].point for n in moved], refine=False)
        for n, fit in zip(moved, after, strict=True):
            fits[n] = min(fit, before[n], key=lambda each: each.score)
    return _sort(fits)


def _share(progress: Progress, start: float, end: float) -> Progress:
    """Return the progress of a step that takes the whole from `start` to `end`."""
    return lambda done: progress(start + (end - start) * done)


def _sort(fits: Iterable[Fit]) -> list[Fit]:
    return sorted(fits, key=lambda fit: round(fit.score + _MISFIT_PER_UNKNOWN * fit.unknowns, 2))


def _shortlist(screened: Sequence[Fit]) -> list[Fit]:
    """Return the screened fits that might be best under their own weighting, and enough others to be runners-up."""
    fits = _drop_repeats(_sort(screened))
    limit = _SHORTLIST_FACTOR * fits[0].misfit + _SHORTLIST_MISFIT
    count = sum(fit.misfit <= limit for fit in fits)
    return fits[: min(max(count, RUNNERS_UP + 1), _LONGEST_SHORTLIST)]


def split_tied(fits: Sequence[Fit], misfit_limit: float, *, has_spread: bool) -> tuple[list[Fit], list[Fit]]:
    """Return the plausible fits that are tied with the first, and the other plausible ones; or else none, and all."""
    plausible = [fit for fit in fits if fit.misfit <= misfit_limit]
    if not plausible:
        return [], list(fits)
    tie_limit = plausible[0].score + (_TIED_WITH_SPREAD if has_spread else _TIED_MISFIT)
    tied = [fit for fit in plausible if fit.score <= tie_limit]
    others = [fit for fit in plausible if fit.score > tie_limit]
    return tied, others


def _drop_repeats(fits: Sequence[Fit]) -> list[Fit]:
    """Leave out the fits that only repeat a better one. `fits` are best first."""
    kept: list[Fit] = []
    by_part: dict[str, list[Fit]] = {}
    for fit in fits:
        own = by_part.setdefault(fit.failure.part, [])
        if not any(_is_repeat(fit.failure, better.failure) for better in own):
            own.append(fit)
            kept.append(fit)
    return kept


def _is_repeat(failure: NumericFault, other: NumericFault) -> bool:
    """Return whether two faults of one part are the same mode at nearly one size, or differ only in position."""
    mode = failure.mode
    if mode is not other.mode:
        return False
    if failure.size is None or other.size is None or not mode.span or size_is_position(mode):
        return True
    low, high = mode.span
    relative_tolerance = 0.1 if mode.unknown_parameter == "phase" else 0.02
    tolerance = relative_tolerance * min(abs(failure.size), abs(other.size)) + 1e-4 * (high - low)
    return bool(abs(failure.size - other.size) <= tolerance)
