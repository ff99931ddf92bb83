"""Which single fault explains what a site's meters read.

Every possible fault is fitted to the readings, and the fits are ranked by likelihood, allowing for the meters' errors
and the spread of healthy parts. The plant is healthy if its own χ² is plausible and no fault does clearly better.
Otherwise the plausible fits that are close to the best are tied, and further measurements are chosen to tell
them apart.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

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
from combiner_designer.studies.check.doubts import find_doubts
from combiner_designer.studies.diagnose.fault_fit import SOLVES_PER_FAULT, Fit
from combiner_designer.studies.diagnose.faults import list_faults, solve_settled
from combiner_designer.studies.diagnose.measured_drive import hold_measured_drives
from combiner_designer.studies.diagnose.meters import MeterFactory, MeterReading, parse_accuracy
from combiner_designer.studies.diagnose.next_measurement import Measurement, choose_measurements
from combiner_designer.studies.diagnose.ranking import RUNNERS_UP, Ranking, rank_exactly, rank_with_spread, split_tied
from combiner_designer.studies.diagnose.spread import describe_spread
from combiner_designer.studies.diagnose.uncertainty import DAILY_DRIFT, Uncertainty, find_misfit_limit
from combiner_designer.studies.diagnose.unseen import UnseenFaults
from combiner_designer.studies.failures.cases import (
    describe_faults,
    format_size,
    to_fault,
)
from combiner_designer.studies.size_limit import check_study_size

_WIDEST_SPREAD = 10.0
_MOST_COMPARED = 64
_UNHEALTHY_BASELINE = (
    "The readings are as on the day of the baseline, but no healthy plant reads like that. Diagnose without it."
)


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
    accuracy_share = parse_accuracy(accuracy)
    scale = _parse_spread(spread)
    normal = solve_waves(Netlist(plant))
    meters = MeterFactory(normal)
    taken = meters.parse_readings(readings, accuracy_share)
    if not taken:
        raise InputError("give at least one reading, like 'REJ=27 W'")
    healthy_day = meters.parse_readings(baseline or (), accuracy_share, "baseline")
    if healthy_day and not scale:
        raise InputError("a baseline says where the plant lies within its spread, so it needs a spread above 0")
    highest_hz = normal.frequency_hz.max(initial=plant.frequency_hz)

    def diagnose_netlist(netlist: Netlist, progress: Progress) -> Diagnosis:
        possible = list_faults(netlist)
        solves = SOLVES_PER_FAULT * len(possible)
        check_study_size(netlist, len(possible), solves, "faults to fit", "diagnose a part of it")
        uncertainty = Uncertainty(netlist, taken, healthy_day, scale) if scale else None
        if uncertainty:
            ranking = rank_with_spread(netlist, taken, possible, highest_hz, uncertainty, progress)
        else:
            ranking = rank_exactly(netlist, taken, possible, highest_hz, progress)
        found = _conclude(netlist, meters, taken, accuracy_share, ranking, uncertainty)
        if uncertainty and healthy_day and not uncertainty.baseline_fits and found.verdict == "healthy":
            found = Diagnosis("no fit", _UNHEALTHY_BASELINE, ())
        return _state_allowances(found, uncertainty, scale, has_baseline=bool(healthy_day))

    diagnosis = diagnose_netlist(normal.netlist, progress)
    held, turned_down = hold_measured_drives(normal, taken)
    if diagnosis.verdict == "no fit" and turned_down:
        second = diagnose_netlist(Netlist(held), lambda done: progress(1.0))
        if second.verdict in ("fault", "ambiguous"):
            assumption = f"Fold-back has turned {join_truncated(turned_down)} down to the forward power that was read."
            diagnosis = replace(second, assumptions=(*second.assumptions, assumption))
    if find_doubts(normal, reads_peaks=False):
        diagnosis = replace(diagnosis, summary=f"In doubt, as the model has a warning. {diagnosis.summary}")
    warnings = [problem.message for problem in collect_problems(normal)]
    return replace(diagnosis, warnings=(*warnings, *diagnosis.warnings))


def _state_allowances(
    diagnosis: Diagnosis, uncertainty: Uncertainty | None, asked_scale: float, *, has_baseline: bool
) -> Diagnosis:
    """Add what was allowed for, and any doubt about the baseline."""
    allowed = uncertainty.sample.scale if uncertainty else 0.0
    warnings = []
    assumptions = [describe_spread(allowed)]
    if uncertainty and has_baseline:
        warnings = _warn_of_baseline(uncertainty, asked_scale)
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


def _conclude(
    netlist: Netlist,
    meters: MeterFactory,
    taken: Sequence[MeterReading],
    accuracy: float,
    ranking: Ranking,
    uncertainty: Uncertainty | None,
) -> Diagnosis:
    """Turn a ranking into a verdict, with its candidates and any further measurements."""
    if ranking.unseen is not None:
        return _report_healthy(ranking.unseen, has_spread=uncertainty is not None)
    misfit_limit = find_misfit_limit(len(taken))
    tied, others = split_tied(ranking.fits, misfit_limit, has_spread=uncertainty is not None)
    candidates = _make_candidates(netlist, taken, tied + others[:RUNNERS_UP], len(tied), misfit_limit)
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
