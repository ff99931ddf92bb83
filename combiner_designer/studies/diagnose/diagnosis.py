"""Which single fault explains what a site's meters read.

Every possible fault is fitted to the readings, and the fits are ranked by χ². The plant is healthy if its own χ² is
plausible and no fault does clearly better. Otherwise the plausible fits that are close to the best are tied, and
further measurements are chosen to tell them apart.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from combiner_designer.model.arrays import BoolArray
from combiner_designer.model.formatting import format_value
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.batch import NumericFault, apply_fault, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.diagnose.fault_fit import SOLVES_PER_FAULT, FaultFitter, Fit
from combiner_designer.studies.diagnose.meters import MeterFactory, MeterReading, parse_accuracy
from combiner_designer.studies.diagnose.next_measurement import Measurement, choose_measurements
from combiner_designer.studies.failures.cases import (
    describe_faults,
    format_size,
    list_possible_faults,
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
_SIGNIFICANCE = 0.001
"""A fit is rejected if the meters' errors would give so large a χ² less often than this."""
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
    measurements: tuple[Measurement, ...]
    """What would tell the tied candidates apart."""
    unseen: tuple[str, ...]
    """In a plant that reads healthy, the faults that these meters would not show."""
    warnings: tuple[str, ...]


def diagnose(
    plant: Plant,
    readings: str | Iterable[str] | Mapping[str, str],
    *,
    accuracy: str = "2 %",
    progress: Progress = no_progress,
) -> Diagnosis:
    """Rank the single faults by how well they explain readings such as "REJ=27 W" and "A.reflected=1.5 W ± 5 %"."""
    from scipy.special import chdtri

    netlist = Netlist(plant)
    accuracy_share = parse_accuracy(accuracy)
    normal = solve_waves(netlist)
    meters = MeterFactory(normal)
    taken = meters.parse_readings(readings, accuracy_share)
    possible = list_possible_faults(netlist)
    solves = SOLVES_PER_FAULT * len(possible)
    check_study_size(netlist, len(possible), solves, "faults to fit", "diagnose a part of it")
    warnings = tuple(problem.message for problem in collect_problems(normal))

    highest_hz = normal.frequency_hz.max(initial=plant.frequency_hz)
    fits = FaultFitter(netlist, taken, possible, progress).fit_all(highest_hz)
    fits.sort(key=lambda fit: round(fit.misfit + _MISFIT_PER_UNKNOWN * fit.unknowns, 2))
    healthy_misfit = sum(float(reading.residual(normal)[0]) ** 2 for reading in taken)
    misfit_limit = float(chdtri(len(taken), _SIGNIFICANCE))
    if healthy_misfit <= misfit_limit and healthy_misfit < fits[0].misfit + _CLEARLY_BETTER:
        return _report_healthy(fits, healthy_misfit, warnings)

    fits = _drop_repeats([fit for fit in fits if fit.misfit < healthy_misfit - _LEAST_IMPROVEMENT])
    tied, others = _split_tied(fits, misfit_limit)
    candidates = _make_candidates(netlist, taken, tied + others[:_RUNNERS_UP], len(tied), misfit_limit)
    if not tied:
        summary = (
            "No single fault fits these readings. There may be two faults, a meter less accurate than stated, "
            "or a difference between the plant and this model of it."
        )
        return Diagnosis("no fit", summary, candidates, (), (), warnings)
    if len(tied) == 1:
        return Diagnosis("fault", f"The readings point to {candidates[0].label}.", candidates, (), (), warnings)

    compared = solve_failures(netlist, [[fit.failure] for fit in tied[:_MOST_COMPARED]])
    taken_names = {reading.meter.name for reading in taken}
    measurements, alike = choose_measurements(meters, compared, taken_names, accuracy_share)
    summary = _describe_ambiguity([candidate.label for candidate in candidates[: len(tied)]], measurements, alike)
    return Diagnosis("ambiguous", summary, candidates, tuple(measurements), (), warnings)


def _report_healthy(fits: Sequence[Fit], healthy_misfit: float, warnings: tuple[str, ...]) -> Diagnosis:
    """Say that the plant reads healthy, and which all-or-nothing faults would read the same."""
    hidden = [fit for fit in fits if not fit.unknowns and fit.misfit <= healthy_misfit + _TIED_MISFIT]
    unseen = tuple(describe_faults([fit.failure]) for fit in hidden)
    summary = "The plant reads healthy, within the meters' accuracy."
    if unseen:
        summary += f" These meters would not show {join_truncated(unseen)}."
    return Diagnosis("healthy", summary, (), (), unseen, warnings)


def _split_tied(fits: list[Fit], misfit_limit: float) -> tuple[list[Fit], list[Fit]]:
    """Return the plausible fits that are tied with the first, and the other plausible ones; or else none, and all."""
    plausible = [fit for fit in fits if fit.misfit <= misfit_limit]
    if not plausible:
        return [], fits
    tie_limit = plausible[0].misfit + _TIED_MISFIT
    tied = [fit for fit in plausible if fit.misfit <= tie_limit]
    others = [fit for fit in plausible if fit.misfit > tie_limit]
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
    waves = solve_failures(netlist, [[fit.failure] for fit in fits])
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
