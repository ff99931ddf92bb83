"""The result of fitting a plant: the values as text, the verdict, and every doubt about them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.formatting import format_number
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import ANGLE
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.fit.estimate import Estimate
from combiner_designer.studies.tune.variables import Variable

_GOOD_RMS = 0.02
_GOOD_SHARE = 0.1
"""A good fit leaves no more than this share of the measurement's own RMS, beyond the noise."""
_WORST_ENTRY = 2
"""No one entry may miss by more than this many times the limit, however well the others fit."""
_MOST_NOISE = 2.5
"""An error of more than this many times the limit is poor even if it looks like noise."""
_NEGLIGIBLE_RMS = 1e-3
_DEVIATIONS = 2
_AT_END = 1e-4
_ALL_DIGITS = 12


@dataclass(frozen=True)
class FittedValue:
    """One value as it was drawn and as it was fitted, as `Plant.with_value` takes them."""

    path: str
    before: str
    after: str
    uncertainty: float | None
    """Two standard deviations, in `unit`; None if the data does not fix this value by itself."""
    unit: str


class FittedEntry(NamedTuple):
    """One S-parameter over the frequencies of the fit. The model's curves include any test cables."""

    name: str
    """Such as "S21"."""
    measured: ComplexArray
    before: ComplexArray
    fitted: ComplexArray

    @property
    def rms_error(self) -> float:
        """The RMS of the complex difference that remains."""
        return _compute_rms(self.fitted - self.measured)


@dataclass(frozen=True, eq=False)
class PlantFit:
    """How well a plant can explain a measurement, and with which values."""

    verdict: Literal["good", "poor"]
    reason: str
    """Why it is poor, as a clause; empty if it is good."""
    rms_error: float
    """The RMS of the complex difference, over every measured entry and frequency."""
    rms_error_before: float
    noise: float
    """The part of `rms_error` that is random from point to point."""
    changes: tuple[FittedValue, ...]
    """For a poor fit they are only the closest that were found."""
    plant: Plant | None
    """The plant as built; None for a poor fit."""
    indistinguishable: list[list[str]]
    """Groups of values of which the data fixes only a combination."""
    unseen: list[str]
    """Values that hardly change the measurement."""
    cable_delays_s: dict[str, float]
    """The one-way delay of each port's test cable, if they were allowed for and the data shows it."""
    ports: Sequence[str]
    frequency_hz: FloatArray
    entries: list[FittedEntry]
    assumptions: list[str]
    warnings: list[str]


def describe_fit(
    plant: Plant, ports: Sequence[str], estimates: Sequence[Estimate], limit: float | None, warnings: list[str]
) -> PlantFit:
    """Return the result for the first of some estimates that fit equally well."""
    best = estimates[0]
    objective = best.objective
    model = objective.model
    reason = find_misfit(best, limit)
    changes = _list_changes(best, is_good=not reason, rounded=True)
    if not _can_apply(plant, changes):
        changes = _list_changes(best, is_good=not reason, rounded=False)

    count = len(model.variables)
    names = [variable.name for variable in model.variables] + [name_cable(port) for port in ports]
    groups = [[names[number] for number in group] for group in best.uncertainty.groups]
    unseen = [names[number] for number in np.flatnonzero(best.uncertainty.unseen[:count])]
    warnings = [*warnings, *_describe_range_ends(best)]
    if not reason:
        warnings += _describe_doubts(estimates, [group for group in groups if group[0] in names[:count]], unseen)

    as_drawn = objective.predict(np.append(objective.start[:count], best.positions[count:])[None])[0]
    separator = "," if len(ports) > 9 else ""
    entry_names = [f"S{out + 1}{separator}{into + 1}" for out, into in model.entries]
    delays_s = objective.get_delays_s(best.positions).tolist()
    seen_cables = np.flatnonzero(~best.uncertainty.unseen[count:]).tolist()
    return PlantFit(
        verdict="poor" if reason else "good",
        reason=reason,
        rms_error=best.residual.rms,
        rms_error_before=_compute_rms(as_drawn - model.measured),
        noise=best.residual.noise,
        changes=changes,
        plant=None if reason else _apply(plant, changes),
        indistinguishable=groups,
        unseen=unseen,
        cable_delays_s={ports[number]: delays_s[number] for number in seen_cables},
        ports=ports,
        frequency_hz=model.frequency_hz,
        entries=list(map(FittedEntry, entry_names, model.measured, as_drawn, best.predicted)),
        assumptions=_list_assumptions(has_cables=bool(delays_s)),
        warnings=warnings,
    )


def name_cable(port: str) -> str:
    """Return what a port's test cable is called among the values."""
    return f"the test cable at {port}"


def find_misfit(estimate: Estimate, limit: float | None) -> str:
    """Return why a fit is poor, or "" if it is good."""
    measured = estimate.objective.model.measured
    residual = estimate.residual
    size = _compute_rms(measured)
    allowed = limit or max(min(_GOOD_RMS, _GOOD_SHARE * size), _NEGLIGIBLE_RMS)
    figure = format_number(allowed, 2)
    if residual.systematic > max(allowed, residual.noise / 2):
        return f"{format_number(residual.systematic, 2)} of it is not noise, and the limit is {figure}"
    if residual.rms > max(allowed, min(_MOST_NOISE * (limit or _GOOD_RMS), size / 2)):
        return "the measurement is too noisy to tell whether the plant explains it"
    worst = max(map(_compute_rms, estimate.predicted - measured))
    if worst > math.hypot(_WORST_ENTRY * allowed, _WORST_ENTRY * residual.noise):
        return f"one S-parameter is out by {format_number(worst, 2)}, which is over twice the limit of {figure}"
    return ""


def list_at_range_end(estimate: Estimate) -> list[Variable]:
    """Return the variables that stopped at an end of their range, where the part itself would allow more."""
    stopped = []
    for number, variable in enumerate(estimate.objective.model.variables):
        position = estimate.positions[number]
        lowest, highest = variable.limits
        is_low = position < _AT_END and variable.low > lowest
        is_high = position > 1 - _AT_END and variable.high < highest
        if (is_low or is_high) and not estimate.uncertainty.unseen[number]:
            stopped.append(variable)
    return stopped


def _compute_rms(values: ComplexArray) -> float:
    return float(np.sqrt(np.mean(abs(values) ** 2)))


def _list_free(estimate: Estimate) -> set[int]:
    """Return the numbers of the unknowns that the data does not fix by themselves."""
    return set(np.flatnonzero(estimate.uncertainty.unseen).tolist()).union(*estimate.uncertainty.groups)


def _list_changes(estimate: Estimate, *, is_good: bool, rounded: bool) -> tuple[FittedValue, ...]:
    """Return the values. Rounding is to a tenth of the deviation that each would have with the others known."""
    uncertainty = estimate.uncertainty
    free = _list_free(estimate)
    changes = []
    for number, variable in enumerate(estimate.objective.model.variables):
        position = estimate.positions[number]
        value = float(variable.value_at(position))
        width = value * math.log(variable.high / variable.low) if variable.logarithmic else variable.high - variable.low
        resolution = width * min(max(uncertainty.alone[number] / 10, 1e-8), 1e-3)
        for control in variable.controls:
            before = control.to_text(control.value)
            after = _round(control, value, resolution) if rounded else control.to_text(value)
            if abs(value - control.value) < resolution / 2:
                after = before
            spread = None
            if is_good and number not in free:
                unit = control.quantity.unit(control.unit)
                deviation = _DEVIATIONS * width * float(uncertainty.deviations[number])
                spread = unit.from_base(value + deviation) - unit.from_base(value)
            changes.append(FittedValue(control.path, before, after, spread, control.unit))
    return tuple(changes)


def _round(control: Control, value: float, resolution: float) -> str:
    if not value or (abs(value) < resolution and control.limits[0] <= 0):
        return control.to_text(0.0)
    digits = 1 + math.floor(math.log10(abs(value))) - math.floor(math.log10(resolution))
    return control.to_text(value, min(max(digits, 3), _ALL_DIGITS))


def _apply(plant: Plant, changes: Sequence[FittedValue]) -> Plant:
    values = {change.path: change.after for change in changes if change.after != change.before}
    return plant.with_scenario(Scenario(values=values))


def _can_apply(plant: Plant, changes: Sequence[FittedValue]) -> bool:
    """Tell whether the parts accept the values. Rounding can carry one past a limit that the fit ended on."""
    try:
        Netlist(_apply(plant, changes))
    except InputError:
        return False
    return True


def _describe_range_ends(estimate: Estimate) -> Iterator[str]:
    for variable in list_at_range_end(estimate):
        yield f"{variable.name} stopped at an end of its range, so its true value may lie beyond; give a wider range"


def _describe_doubts(estimates: Sequence[Estimate], groups: list[list[str]], unseen: list[str]) -> Iterator[str]:
    best, *others = estimates
    for group in groups:
        yield f"the data cannot tell {join_truncated(group, 8)} apart; it fixes only their effect together"
    if unseen:
        yield f"the measurement hardly depends on {join_truncated(unseen, 8)}, and so does not give the value"
    rivals = (_describe_rival(best, other) for other in others)
    for rival in list(dict.fromkeys(filter(None, rivals)))[:2]:
        yield f"other values fit as well, and those nearest the design are shown: {rival}"
    residual = best.residual
    if residual.systematic > max(residual.noise, _NEGLIGIBLE_RMS):
        yield (
            "the error that remains is not noise: the hardware has something that the varied values lack, "
            "and they may be off by more than their uncertainty"
        )


def _describe_rival(best: Estimate, other: Estimate) -> str:
    """Return the values in which another estimate differs by more than their uncertainty."""
    free = _list_free(best)
    differences = []
    for number, variable in enumerate(best.objective.model.variables):
        control = variable.controls[0]
        value = float(variable.value_at(other.positions[number]))
        gap = abs(value - float(variable.value_at(best.positions[number])))
        if control.quantity is ANGLE:
            gap = abs(math.remainder(gap, 360))
        is_apart = gap > (variable.high - variable.low) * max(5 * best.uncertainty.deviations[number], _AT_END)
        if is_apart and number not in free:
            differences.append(f"{variable.name} = {control.to_text(value, 5)}")
    return join_truncated(differences) if differences else ""


def _list_assumptions(has_cables: bool) -> list[str]:
    planes = "The analyser was calibrated at the ports."
    if has_cables:
        planes = "The test cables are matched and lossless."
    return [
        f"Every value that was not varied is as drawn, and the plant was measured cold. {planes}",
        "A good fit does not prove the cause: a value that was not varied may have the same effect as one that was.",
    ]
