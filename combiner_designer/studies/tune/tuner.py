"""Turning a plant's controls for the least power in its loads, the most at its antenna, or the lowest VSWR.

1. The global minimum is found of a cost that no change of drive level can lower (`Cost.by_larger`).
2. If that lies at the end of a range that was only guessed, the range is widened and searched again.
3. From there the actual watts are minimised locally, unless that would be done by turning the drive down.
4. The values are rounded to the fewest digits that lose nothing.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.circuit import split_path
from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.arguments import as_list
from combiner_designer.studies.batches import choose_trial_batch_size, split_into_batches
from combiner_designer.studies.ratings.margins import list_margins
from combiner_designer.studies.size_limit import check_study_size
from combiner_designer.studies.tune.goals import Aim, Cost, Measure, parse_goals
from combiner_designer.studies.tune.minimise import (
    NEGLIGIBLE_COST,
    CostFunction,
    find_global_minimum,
    find_local_minimum,
    is_as_good,
)
from combiner_designer.studies.tune.variables import Variable, list_varied_controls, parse_variables, to_settings

_AT_END = 1e-7
"""A position this near to 0 or 1 is at the end of its range."""
_MAX_WIDENINGS = 2
_NOTICEABLE_OUTPUT_LOSS = 2e-5
_USUAL_BATCHES = 300
_RESONANCE_WARNING = "a resonant part was tuned for the carrier frequencies alone; check its response across the band"
_LEVEL_WARNING = "the watts could be lowered further by turning the level down, which was not done"
_OUTPUT_WARNING = "going further would take power from the output, which was to be kept"


@dataclass(frozen=True)
class Change:
    """One value before and after tuning, as `Plant.with_value` takes it."""

    path: str
    before: str
    after: str


@dataclass(frozen=True)
class Outcome:
    """A goal's reading before and after tuning, in watts or as a VSWR."""

    aim: Aim
    part: str
    weight: float
    before: float
    after: float


@dataclass(frozen=True)
class Tuning:
    """The result of `tune`."""

    plant: Plant
    """With the new values."""
    changes: tuple[Change, ...]
    """One for each value varied, moved or not."""
    goals: tuple[Outcome, ...]
    output_before_w: float
    output_after_w: float
    warnings: tuple[str, ...]


def tune(
    plant: Plant,
    vary: str | Iterable[str],
    *,
    minimize: str | Iterable[str] = (),
    maximize: str | Iterable[str] = (),
    vswr: str | Iterable[str] = (),
    keep_output: bool = False,
    progress: Progress = no_progress,
) -> Tuning:
    """Find the best setting of the values in `vary`, and of equally good ones the nearest.

    A value is "PART.key", a pattern, a gang "A.key+B.key" or a slider's name, with a range "=LOW..HIGH" if wanted.
    A goal is a part, with a weight "REJ:2" if wanted: least power in it, most power, or its lowest VSWR.
    With `keep_output`, no goal is met by sending a carrier into another load or back to a transmitter.
    """
    netlist = Netlist(plant)
    variables = parse_variables(plant, as_list(vary))
    goals = [
        *parse_goals(netlist, "minimize", as_list(minimize)),
        *parse_goals(netlist, "maximize", as_list(maximize)),
        *parse_goals(netlist, "vswr", as_list(vswr)),
    ]
    if not goals:
        raise InputError("give at least one goal: a part to minimize or maximize the power in, or a VSWR to lower")
    controls = list_varied_controls(variables)
    solves = _estimate_solves(len(variables))
    check_study_size(netlist, len(variables), solves, "values to vary", "vary fewer at a time", controls)

    before = solve_waves(netlist)
    carriers_move = any(_may_move_carrier(netlist, control) for control in controls)
    cost = Cost(before, goals, keep_output=keep_output, carriers_move=carriers_move)
    tuner = _Tuner(netlist, variables, cost, progress)
    tuner.search()
    changes = tuner.list_changes()
    new_values = {change.path: change.after for change in changes if change.after != change.before}
    tuned = plant.with_scenario(Scenario(values=new_values))
    after = solve_waves(Netlist(tuned))

    outcomes = []
    for goal in goals:
        readings = (float(goal.read(waves)[0]) for waves in (before, after))
        outcomes.append(Outcome(goal.aim, goal.part, goal.weight, *readings))
    warnings = [problem.message for problem in collect_problems(after)] + tuner.warnings
    if cost.read_output_lost(after).max() > _NOTICEABLE_OUTPUT_LOSS:
        warnings.append(_OUTPUT_WARNING)
    if any(netlist.instances[split_path(path)[0]].kind.resonance for path in new_values):
        warnings.append(_RESONANCE_WARNING)
    warnings += [
        f"once tuned, a rating is exceeded: {margin}" for margin in list_margins(after) if margin.state == "over"
    ]
    return Tuning(tuned, changes, tuple(outcomes), float(before.output_w[0]), float(after.output_w[0]), tuple(warnings))


def _estimate_solves(variables: int) -> int:
    """Estimate the solves of a tuning: the random samples, and a dozen descents with central differences."""
    iterations = 60 + 20 * variables
    return 12_000 + 12 * iterations * (2 * variables + 1)


def _may_move_carrier(netlist: Netlist, control: Control) -> bool:
    """Return whether this is the frequency of a transmitter, or of a block, which may hold one."""
    part, key = split_path(control.path)
    return key == "frequency" and (part not in netlist.elements or netlist.instances[part].kind.role is Role.SOURCE)


def _format_rounded(control: Control, value: float, resolution: float) -> str:
    """Round to a decimal place, so that like controls keep their difference and a value such as 2e-7 dB is zero."""
    if abs(value) < resolution and not control.key.positive:
        return control.to_text(0.0)
    digits = 1 + math.floor(math.log10(abs(value))) - math.floor(math.log10(resolution))
    return control.to_text(value, min(15, max(1, digits)))


def _is_at_end(positions: FloatArray) -> BoolArray:
    return np.minimum(positions, 1 - positions) < _AT_END


def _is_inside_or_at_limit(variable: Variable, position: float) -> bool:
    """Return whether a position is short of its range's ends, or at a limit that no wider range could pass."""
    return _AT_END < position < 1 - _AT_END or float(variable.value_at(position)) in variable.limits


class _Tuner:
    """The state of one search: the variables' ranges, their best positions so far, and the cost that is in use."""

    def __init__(self, netlist: Netlist, variables: Sequence[Variable], cost: Cost, progress: Progress) -> None:
        self._netlist = netlist
        self._variables = variables
        self._cost = cost
        self._progress = progress
        self._measure: Measure = cost.by_larger
        self._batches_solved = 0
        self._positions: FloatArray = np.array([variable.position for variable in variables])
        self.warnings: list[str] = []

    def search(self) -> None:
        """Find the best positions, and fill `warnings`."""
        self._check_effect()
        self._positions = find_global_minimum(self._make_function(self._measure), self._positions)
        self._widen_ranges()
        self._minimise_watts()
        for variable, held_back in zip(self._variables, self._find_held_back(), strict=True):
            if held_back:
                self.warnings.append(f"{variable.name} is at the end of its range, and more travel would do better")

    def list_changes(self) -> tuple[Change, ...]:
        """Return the best values, to the fewest digits that lose nothing."""
        controls = list_varied_controls(self._variables)
        (exact,) = to_settings(self._variables, self._positions[None])
        count = len(self._variables)
        low, high = to_settings(self._variables, np.array([np.zeros(count), np.ones(count)]))
        travel = high - low
        moved = abs(exact - [control.value for control in controls]) > 1e-9 * travel
        before = [control.to_text(control.value) for control in controls]

        # One trial for each number of digits, the coarsest first.
        roundings = []
        values = []
        for digits in range(3, 16):
            texts = list(before)
            for n in np.flatnonzero(moved).tolist():
                texts[n] = _format_rounded(controls[n], exact[n], travel[n] / 10**digits)
            roundings.append(texts)
            values.append([control.from_text(text) for control, text in zip(controls, texts, strict=True)])
        in_range = np.clip(values, low, high)
        costs = self._measure(solve_trials(self._netlist, controls, in_range))
        acceptable = is_as_good(costs, costs[-1]) & (in_range == values).all(axis=1)
        after = roundings[int(np.argmax(acceptable)) if acceptable.any() else -1]
        return tuple(Change(control.path, before[n], after[n]) for n, control in enumerate(controls))

    def _check_effect(self) -> None:
        """If the variables do not change where the power goes, say so and count plain watts."""
        samples = np.random.default_rng(0).random((64, len(self._variables)))
        if np.ptp(self._make_function(self._cost.by_share)(samples)) < NEGLIGIBLE_COST:
            self._measure = self._cost.by_watts
            if np.ptp(self._make_function(self._cost.by_watts)(samples)) > NEGLIGIBLE_COST:
                warning = "these values only turn the level up or down; they do not change where the power goes"
            else:
                warning = "these values have no effect on the goals"
            self.warnings.append(warning)

    def _widen_ranges(self) -> None:
        """Widen the ranges that were only guessed, and keep them so if a better setting then lies inside."""
        wider = self._variables
        for _ in range(_MAX_WIDENINGS):
            wider = [variable.widen() for variable in wider]
            if wider == self._variables or not self._find_held_back().any():
                return
            cost = self._make_function(self._measure, wider)
            try:
                positions = find_global_minimum(cost, np.array([variable.position for variable in wider]))
            except InputError:
                return
            has_room = all(map(_is_inside_or_at_limit, wider, positions))
            if has_room and cost(positions[None])[0] < self._make_function(self._measure)(self._positions[None])[0]:
                self._variables = wider
                self._positions = positions

    def _minimise_watts(self) -> None:
        """Go from the least share to the least watts nearby, unless the way there is by turning the drive down.

        Turning it down never stops paying, so it shows as a control run to its end or as half the power gone.
        """
        by_watts = self._make_function(self._cost.by_watts)
        lowered = find_local_minimum(by_watts, self._positions)
        both = np.array([self._positions, lowered])
        before_w, after_w = self._make_function(lambda waves: self._cost.read_delivered_w(waves).sum(axis=-1))(both)
        cost_before, cost_after = by_watts(both)
        if is_as_good(cost_before, cost_after):
            return
        ran_to_end = _is_at_end(lowered) & (abs(lowered - self._positions) > _AT_END)
        if not ran_to_end.any() and after_w > before_w / 2:
            self._positions = lowered
            self._measure = self._cost.by_watts
        elif cost_after < 0.99 * cost_before:
            self.warnings.append(_LEVEL_WARNING)

    def _find_held_back(self) -> BoolArray:
        """Mark the variables that are at an end of their range with the cost still falling."""
        cost = self._make_function(self._measure)
        inward = 1e-4 * np.diag(np.sign(0.5 - self._positions))
        best, *one_step_in = cost(np.vstack([self._positions, self._positions + inward]))
        two_steps_in = cost(self._positions + 2 * inward)
        # A one-sided difference of second order, which is zero at a minimum that happens to lie at the end.
        slope = 4 * np.array(one_step_in) - two_steps_in - 3 * best
        falling: BoolArray = (slope > 0.1 * abs(two_steps_in - best)) & ~is_as_good(two_steps_in, best)
        return _is_at_end(self._positions) & falling & bool(abs(best) > NEGLIGIBLE_COST)

    def _make_function(self, measure: Measure, variables: Sequence[Variable] = ()) -> CostFunction:
        """Return `measure` as a function of the positions of `variables`, by default the present ones."""
        variables = variables or self._variables
        controls = list_varied_controls(variables)
        batch_size = choose_trial_batch_size(self._netlist, controls)

        def evaluate(positions: FloatArray) -> FloatArray:
            settings = to_settings(variables, positions)
            results = []
            for batch in split_into_batches(len(settings), batch_size):
                self._batches_solved += 1
                self._progress(1 - math.exp(-self._batches_solved / _USUAL_BATCHES))
                results.append(measure(solve_trials(self._netlist, controls, settings[batch])))
            return np.concatenate(results)

        return evaluate
