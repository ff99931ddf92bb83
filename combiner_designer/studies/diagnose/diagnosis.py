"""Which single fault explains what a site's meters read.

Every possible fault is fitted to the readings, and the fits are ranked by likelihood, allowing for the meters' errors
and the spread of healthy parts. The plant is healthy if its own χ² is plausible and no fault does clearly better.
Otherwise the plausible fits that are close to the best are tied, and further measurements are chosen to tell
them apart.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.formatting import format_value
from combiner_designer.model.parsing import parse_real
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.units import NUMBER
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.batch import NumericFault, apply_fault
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.diagnose.fault_fit import SOLVES_PER_FAULT, FaultFitter, Fit
from combiner_designer.studies.diagnose.faults import list_faults, solve_settled
from combiner_designer.studies.diagnose.meters import MeterFactory, MeterReading, parse_accuracy
from combiner_designer.studies.diagnose.next_measurement import Measurement, choose_measurements
from combiner_designer.studies.diagnose.spread import describe_spread
from combiner_designer.studies.diagnose.uncertainty import DAILY_DRIFT, Uncertainty, find_misfit_limit
from combiner_designer.studies.diagnose.unseen import UnseenFaults, find_unseen_faults
from combiner_designer.studies.failures.cases import (
    PossibleFault,
    describe_faults,
    format_size,
    size_is_position,
    to_fault,
)
from combiner_designer.studies.size_limit import check_study_size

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
_WIDEST_SPREAD = 10.0
_RUNNERS_UP = 5
_MOST_COMPARED = 64


@dataclass(frozen=True)
class Candidate:
    """One fault, at the size and phase that fit the readings best."""

    part: str
    fault: str
    """A fault mode, or the key of the part that has changed."""
    value: float | None
    """What that key now is, in its base unit."""
    fail: str
    """The same as `Plant.with_fault` takes it."""
    label: str
    misfit: float
    """χ²: about the number of readings if it is the true fault."""
    fits: bool
    tied: bool
    """It is the best, or the readings cannot tell it from the best."""
    predicted: Mapping[str, str]
    """What each meter would read."""


@dataclass(frozen=True)
class Diagnosis:
    """The result of `diagnose`."""

    verdict: Literal["healthy", "fault", "ambiguous", "no fit"]
    summary: str
    candidates: tuple[Candidate, ...]
    """Best first. None if the plant reads healthy; the nearest misses if nothing fits."""
    measurements: tuple[Measurement, ...] = ()
    """What would tell the tied candidates apart."""
    unseen: tuple[str, ...] = ()
    """In a plant that reads healthy, the faults that these meters would not show: the severe, then the slight."""
    warnings: tuple[str, ...] = ()
    spread: float = 0.0
    """How many times the ordinary spread the healthy parts were allowed."""
    assumptions: tuple[str, ...] = ()
    """What was allowed, in words."""


class _Ranking(NamedTuple):
    """The outcome of fitting. Either the plant reads healthy, or there are faults to list."""

    fits: Sequence[Fit] = ()
    """Best first."""
    unseen: UnseenFaults | None = None
    """Set if the plant reads healthy."""


def diagnose(
    plant: Plant,
    readings: str | Iterable[str] | Mapping[str, str],
    *,
    accuracy: str = "2 %",
    baseline: str | Iterable[str] | Mapping[str, str] = (),
    spread: float | str = 1.0,
    progress: Progress = no_progress,
) -> Diagnosis:
    """Rank the single faults by how well they explain readings such as "REJ=27 W" and "A.reflected=1.5 W ± 5 %".

    Args:
        accuracy: One standard deviation of each reading that states none.
        baseline: What the meters read on a healthy day, written like `readings`.
        spread: How many times the ordinary spread the healthy parts may have. With 0 or "off" they are exact.
    """
    netlist = Netlist(plant)
    accuracy_share = parse_accuracy(accuracy)
    scale = _parse_spread(spread)
    normal = solve_waves(netlist)
    meters = MeterFactory(normal)
    taken = meters.parse_readings(readings, accuracy_share)
    if not taken:
        raise InputError("give at least one reading, like 'REJ=27 W'")
    healthy_day = meters.parse_readings(baseline or (), accuracy_share, "baseline")
    if healthy_day and not scale:
        raise InputError("a baseline says where the plant lies within its spread, so it needs a spread above 0")
    possible = list_faults(netlist)
    solves = SOLVES_PER_FAULT * len(possible)
    check_study_size(netlist, len(possible), solves, "faults to fit", "diagnose a part of it")

    highest_hz = normal.frequency_hz.max(initial=plant.frequency_hz)
    uncertainty = Uncertainty(netlist, taken, healthy_day, scale) if scale else None
    if uncertainty:
        ranking = _rank_with_spread(netlist, taken, possible, highest_hz, uncertainty, progress)
    else:
        ranking = _rank_exactly(netlist, taken, possible, highest_hz, progress)
    diagnosis = _conclude(netlist, meters, taken, accuracy_share, ranking, uncertainty)

    allowed = uncertainty.sample.scale if uncertainty else 0.0
    warnings = [problem.message for problem in collect_problems(normal)]
    assumptions = [describe_spread(allowed)]
    if uncertainty and healthy_day:
        warnings += _warn_of_baseline(uncertainty, scale)
        assumptions.append(
            "The plant was healthy on the day of the baseline, and ran as drawn. "
            f"Each reading may since have drifted by {100 * DAILY_DRIFT:g} % of its spread."
        )
    return replace(diagnosis, warnings=tuple(warnings), spread=allowed, assumptions=tuple(assumptions))


def _parse_spread(spread: float | str) -> float:
    """Turn a number, or text such as "2", "50 %" or "off", into a multiple of the ordinary spread."""
    text = str(spread).strip()
    if text.lower() in ("off", "none", "false"):
        return 0.0
    try:
        scale = parse_real(text, NUMBER)
    except InputError as error:
        raise InputError(f"spread: {error}; give a multiple of the ordinary spread, like 2, or 'off'") from None
    if not 0 <= scale <= _WIDEST_SPREAD:
        raise InputError(f"the spread {quote(text)} must be from 0 to {_WIDEST_SPREAD:g} times the ordinary spread")
    return scale


def _warn_of_baseline(uncertainty: Uncertainty, asked_scale: float) -> list[str]:
    """Warn if the baseline itself does not look like a healthy plant with the spread that was asked for."""
    if not uncertainty.baseline_fits:
        return ["the baseline does not fit this plant even with a far wider spread; check the model and the meters"]
    if uncertainty.sample.scale == asked_scale:
        return []
    return [
        f"the baseline needs {uncertainty.sample.scale:g} times the ordinary spread, which was allowed; "
        "a fault that the plant had on that day is taken as healthy"
    ]


def _rank_exactly(
    netlist: Netlist,
    taken: Sequence[MeterReading],
    possible: Sequence[PossibleFault],
    highest_hz: float,
    progress: Progress,
) -> _Ranking:
    """Rank the faults of a plant whose healthy parts are exactly their models."""
    fits = _sort(FaultFitter(netlist, taken, possible, progress).fit_all(highest_hz))
    healthy = solve_settled(netlist, [None]).waves
    healthy_misfit = sum(float(reading.residual(healthy)[0]) ** 2 for reading in taken)
    if healthy_misfit <= find_misfit_limit(len(taken)) and healthy_misfit < fits[0].misfit + _CLEARLY_BETTER:
        hidden = [fit for fit in fits if not fit.unknowns and fit.misfit <= healthy_misfit + _TIED_MISFIT]
        return _Ranking(unseen=UnseenFaults([describe_faults([fit.failure]) for fit in hidden], []))
    return _Ranking(_drop_repeats([fit for fit in fits if fit.misfit < healthy_misfit - _LEAST_IMPROVEMENT]))


def _rank_with_spread(
    netlist: Netlist,
    taken: Sequence[MeterReading],
    possible: Sequence[PossibleFault],
    highest_hz: float,
    uncertainty: Uncertainty,
    progress: Progress,
) -> _Ranking:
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
        return _Ranking(
            unseen=find_unseen_faults(netlist, taken, uncertainty.healthy, failures, _share(progress, 0.85, 1))
        )
    return _Ranking(_drop_repeats([fit for fit in fits if fit.score < healthy_score - _LEAST_IMPROVEMENT]))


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
    return fits[: min(max(count, _RUNNERS_UP + 1), _LONGEST_SHORTLIST)]


def _conclude(
    netlist: Netlist,
    meters: MeterFactory,
    taken: Sequence[MeterReading],
    accuracy: float,
    ranking: _Ranking,
    uncertainty: Uncertainty | None,
) -> Diagnosis:
    """Turn a ranking into a verdict, with its candidates and any further measurements."""
    if ranking.unseen is not None:
        return _report_healthy(ranking.unseen, has_spread=uncertainty is not None)
    misfit_limit = find_misfit_limit(len(taken))
    tied, others = _split_tied(ranking.fits, misfit_limit, _TIED_WITH_SPREAD if uncertainty else _TIED_MISFIT)
    candidates = _make_candidates(netlist, taken, tied + others[:_RUNNERS_UP], len(tied), misfit_limit)
    if not tied:
        summary = (
            "No single fault fits these readings. There may be two faults, a meter less accurate than stated, "
            "or a greater difference between the plant and this model of it than was allowed."
        )
        return Diagnosis("no fit", summary, candidates)
    if len(tied) == 1:
        return Diagnosis("fault", f"The readings point to {candidates[0].label}.", candidates)

    compared = solve_settled(netlist, [fit.failure for fit in tied[:_MOST_COMPARED]]).waves
    taken_names = {reading.meter.name for reading in taken}
    measurements, alike = choose_measurements(meters, compared, taken_names, accuracy, uncertainty)
    summary = _describe_ambiguity([candidate.label for candidate in candidates[: len(tied)]], measurements, alike)
    return Diagnosis("ambiguous", summary, candidates, tuple(measurements))


def _report_healthy(unseen: UnseenFaults, *, has_spread: bool) -> Diagnosis:
    """Say that the plant reads healthy, and which faults would read the same."""
    allowance = " and the spread of healthy parts" if has_spread else ""
    summary = f"The plant reads healthy, within the meters' accuracy{allowance}."
    if unseen.severe:
        summary += f" These meters would not show {join_truncated(unseen.severe)}."
    if unseen.slight:
        summary += " Slight faults can hide in the spread; the unseen faults are listed with their sizes."
    return Diagnosis("healthy", summary, (), unseen=(*unseen.severe, *unseen.slight))


def _split_tied(fits: Sequence[Fit], misfit_limit: float, margin: float) -> tuple[list[Fit], list[Fit]]:
    """Return the plausible fits within `margin` of the first, and the other plausible ones; or else none, and all."""
    plausible = [fit for fit in fits if fit.misfit <= misfit_limit]
    if not plausible:
        return [], list(fits)
    tie_limit = plausible[0].score + margin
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


def _make_candidates(
    netlist: Netlist, taken: Sequence[MeterReading], fits: Sequence[Fit], tied_count: int, misfit_limit: float
) -> tuple[Candidate, ...]:
    if not fits:
        return ()
    waves = solve_settled(netlist, [fit.failure for fit in fits]).waves
    predicted = {reading.meter: reading.meter.read(waves).tolist() for reading in taken}
    candidates = []
    for rank, fit in enumerate(fits):
        failure = fit.failure
        value, label = _describe_change(netlist, failure)
        candidate = Candidate(
            part=failure.part,
            fault=failure.mode.key or failure.mode.name,
            value=value,
            fail=str(to_fault(failure, 6)),
            label=label,
            misfit=fit.misfit,
            fits=fit.misfit <= misfit_limit,
            tied=rank < tied_count,
            predicted={meter.name: meter.format(values[rank]) for meter, values in predicted.items()},
        )
        candidates.append(candidate)
    return tuple(candidates)


def _describe_change(netlist: Netlist, failure: NumericFault) -> tuple[float | None, str]:
    """Return the value of the key that the fault changes, and words such as "A4 weak by 1.8 dB (power 330 W)"."""
    mode = failure.mode
    if not mode.key:
        return None, describe_faults([failure])
    element = apply_fault(netlist, failure)
    value = float(element.values[mode.key])
    quantity = element.instance.kind.keys[mode.key].quantity
    if mode.unknown_parameter == "phase" or not quantity:
        return value, describe_faults([failure])
    value_text = format_value(value, quantity, 6 if mode.key == "frequency" else 3)
    change = f"{mode.label.lower()} by {format_size(mode, failure.size, 3)} ({mode.key} {value_text})"
    return value, f"{failure.part} {change.replace(' deg', '°')}"


def _describe_ambiguity(labels: Sequence[str], measurements: Sequence[Measurement], alike: BoolArray) -> str:
    """`alike` is (candidates, candidates): the pairs that no measurement separates."""
    summary = f"The readings cannot tell the first {len(labels)} faults apart."
    if measurements:
        summary += f" To separate them, measure {join_truncated([each.name for each in measurements], 3)}."
    if alike.any():
        first = int(np.argmax(alike.any(axis=1)))
        group = join_truncated([labels[n] for n in (first, *np.flatnonzero(alike[first]))], 3)
        summary += f" No measurement on the running plant separates {group}; test them with the drive off."
    return summary
