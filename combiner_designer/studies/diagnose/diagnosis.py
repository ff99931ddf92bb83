"""Which single fault explains what a site's meters read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from combiner_designer.model.formatting import format_value
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.batch import NumericFault, apply_fault, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.batches import check_study_size
from combiner_designer.studies.diagnose.fault_fit import SOLVES_A_FAULT, FaultFitter, Fit
from combiner_designer.studies.diagnose.meters import Reading, Site, parse_accuracy
from combiner_designer.studies.diagnose.next_measurement import Measurement, next_measurements
from combiner_designer.studies.failures.cases import as_fault, describe_all, fault_options, is_place, size_text

TIE = 4.0
"""Faults whose χ² are this close, two standard deviations, cannot be told apart."""
_PRICE_OF_AN_UNKNOWN = 2.0
"""Akaike's: a size or phase that is free to be fitted must buy this much χ²."""
_CLEARLY_BETTER = 14.0
"""Of hundreds of faults some fit the meters' own errors, but seldom by this much."""
_UNLIKELY = 0.001
_RUNNERS_UP = 5
_MOST_COMPARED = 64


@dataclass(frozen=True)
class Candidate:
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

    netlist, share = Netlist(plant), parse_accuracy(accuracy)
    normal = solve_waves(netlist)
    site = Site(normal)
    taken = site.readings(readings, share)
    options = fault_options(netlist)
    check_study_size(netlist, len(options), SOLVES_A_FAULT * len(options), "faults to fit", "diagnose a part of it")
    fits = FaultFitter(netlist, taken, options, progress).fits(normal.frequency_hz.max(initial=plant.frequency_hz))
    fits.sort(key=lambda fit: round(fit.misfit + _PRICE_OF_AN_UNKNOWN * fit.unknowns, 2))
    healthy = sum(float((each.meter.read(normal)[0] - each.value) / each.error) ** 2 for each in taken)
    most = float(chdtri(len(taken), _UNLIKELY))
    warnings = tuple(problem.message for problem in collect_problems(normal))
    if healthy <= most and healthy < fits[0].misfit + _CLEARLY_BETTER:
        unseen = tuple(describe_all([fit.failure]) for fit in fits if not fit.unknowns and fit.misfit <= healthy + TIE)
        blind = f" These meters would not show {join_truncated(unseen)}." if unseen else ""
        return Diagnosis(
            "healthy", f"The plant reads healthy, within the meters' accuracy.{blind}", (), (), unseen, warnings
        )
    fits = _distinct([fit for fit in fits if fit.misfit < healthy - 0.5])
    fitting = [fit for fit in fits if fit.misfit <= most]
    tied = [fit for fit in fitting if fit.misfit <= fitting[0].misfit + TIE]
    others = [fit for fit in fitting or fits if not fitting or fit.misfit > fitting[0].misfit + TIE][:_RUNNERS_UP]
    candidates = _candidates(netlist, taken, tied + others, len(tied), most)
    if not tied:
        summary = (
            "No single fault fits these readings. There may be two faults, a meter less accurate than stated, "
            "or a difference between the plant and this model of it."
        )
        return Diagnosis("no fit", summary, candidates, (), (), warnings)
    if len(tied) == 1:
        return Diagnosis("fault", f"The readings point to {candidates[0].label}.", candidates, (), (), warnings)
    compared = solve_failures(netlist, [[fit.failure] for fit in tied[:_MOST_COMPARED]])
    measurements, alike = next_measurements(site, compared, {each.meter.name for each in taken}, share)
    summary = _ambiguity([each.label for each in candidates[: len(tied)]], measurements, alike)
    return Diagnosis("ambiguous", summary, candidates, tuple(measurements), (), warnings)


def _distinct(fits: Sequence[Fit]) -> list[Fit]:
    """Without the fits that only repeat a better one: the same size again, or the same fault at another place."""
    kept: list[Fit] = []
    by_part: dict[str, list[Fit]] = {}
    for fit in fits:
        own = by_part.setdefault(fit.failure.part, [])
        if not any(_repeats(fit, better) for better in own):
            own.append(fit)
            kept.append(fit)
    return kept


def _repeats(fit: Fit, better: Fit) -> bool:
    mode, size, other = fit.failure.mode, fit.failure.size, better.failure.size
    if mode is not better.failure.mode:
        return False
    if size is None or other is None or not mode.span or is_place(mode):
        return True
    near = (0.1 if mode.unknown_parameter == "phase" else 0.02) * min(abs(size), abs(other))
    return bool(abs(size - other) <= near + 1e-4 * (mode.span[1] - mode.span[0]))


def _candidates(
    netlist: Netlist, taken: Sequence[Reading], fits: Sequence[Fit], tied: int, most: float
) -> tuple[Candidate, ...]:
    if not fits:
        return ()
    waves = solve_failures(netlist, [[fit.failure] for fit in fits])
    predicted = {each.meter: each.meter.read(waves).tolist() for each in taken}
    candidates = []
    for n, fit in enumerate(fits):
        failure = fit.failure
        value, label = _value_and_label(netlist, failure)
        shown = {meter.name: meter.shown(values[n]) for meter, values in predicted.items()}
        named = failure.part, failure.mode.key or failure.mode.name, value, str(as_fault(failure, 6)), label
        candidates.append(Candidate(*named, fit.misfit, fit.misfit <= most, n < tied, shown))
    return tuple(candidates)


def _value_and_label(netlist: Netlist, failure: NumericFault) -> tuple[float | None, str]:
    """What the changed key now is, and words such as "A4 weak by 1.8 dB (power 330 W)"."""
    mode, element = failure.mode, apply_fault(netlist, failure)
    if not mode.key:
        return None, describe_all([failure])
    value = float(element.values[mode.key])
    quantity = element.instance.kind.keys[mode.key].quantity
    if mode.unknown_parameter == "phase" or not quantity:
        return value, describe_all([failure])
    now = format_value(value, quantity, 6 if mode.key == "frequency" else 3)
    how = f"{mode.label.lower()} by {size_text(mode, failure.size, 3)} ({mode.key} {now})"
    return value, f"{failure.part} {how.replace(' deg', '°')}"


def _ambiguity(labels: Sequence[str], measurements: Sequence[Measurement], alike: Any) -> str:
    summary = f"The readings cannot tell the first {len(labels)} faults apart."
    if measurements:
        summary += f" To separate them, measure {join_truncated([each.name for each in measurements], 3)}."
    if alike.any():
        first = int(np.argmax(alike.any(axis=1)))
        group = [labels[n] for n in (first, *np.flatnonzero(alike[first]))]
        summary += (
            f" No measurement on the running plant separates {join_truncated(group, 3)}; test them with the drive off."
        )
    return summary
