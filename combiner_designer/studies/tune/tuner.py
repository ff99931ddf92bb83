"""Turning a plant's controls for the least power in its loads, the most at its antenna, or the lowest VSWR."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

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
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import check_study_size, listed, slices, trial_batch_size
from combiner_designer.studies.ratings.margins import margins
from combiner_designer.studies.tune.goals import Aim, Cost, parse_goals
from combiner_designer.studies.tune.knobs import Knob, parse_knobs, settings_of
from combiner_designer.studies.tune.minimise import NULL, Function, as_good, global_minimum, polish

_AT_END = 1e-7
_USUAL_BATCHES = 300
_AT_CARRIERS = "a resonant part was tuned for the carrier frequencies alone; check its response across the band"
_THROTTLING = "the watts could be lowered further by turning the level down, which was not done"
_KEPT = "going further would take power from the output, which was to be kept"


@dataclass(frozen=True)
class Change:
    path: str
    before: str
    after: str
    """As `Plant.with_value` takes it."""


@dataclass(frozen=True)
class Outcome:
    """A goal's reading, in watts or as a VSWR."""

    aim: Aim
    part: str
    weight: float
    before: float
    after: float


@dataclass(frozen=True)
class Tuning:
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
    """The best setting of the values in `vary`, and of equally good ones the nearest.

    A value is "PART.key", a pattern, a gang "A.key+B.key" or a slider's name, with a range "=LOW..HIGH" if wanted.
    A goal is a part, with a weight "REJ:2" if wanted: least power in it, most power, or its lowest VSWR.
    With `keep_output`, no goal is bought by sending a carrier into another load or back to a transmitter.
    """
    netlist, knobs = Netlist(plant), parse_knobs(plant, listed(vary))
    asked: dict[Aim, str | Iterable[str]] = {"minimize": minimize, "maximize": maximize, "vswr": vswr}
    goals = [goal for aim, words in asked.items() for goal in parse_goals(netlist, aim, listed(words))]
    if not goals:
        raise InputError("give at least one goal: a part to minimize or maximize the power in, or a VSWR to lower")
    solves = 12_000 + 12 * (60 + 20 * len(knobs)) * (2 * len(knobs) + 1)
    controls = [control for knob in knobs for control in knob.controls]
    check_study_size(netlist, len(knobs), solves, "values to vary", "vary fewer at a time", controls)
    before = solve_waves(netlist)
    moved = (split_path(control.path) for control in controls)
    sources = netlist.list_paths_with_role(Role.SOURCE)
    carriers_move = any(key == "frequency" and (part in sources or part not in netlist.elements) for part, key in moved)
    cost = Cost(before, goals, keep_output=keep_output, carriers_move=carriers_move)
    tuner = _Tuner(netlist, knobs, cost, progress)
    tuner.search()
    changes = tuner.changes()
    new = {change.path: change.after for change in changes if change.after != change.before}
    plant = plant.with_scenario(Scenario(values=new))
    after = solve_waves(Netlist(plant))
    outcomes = (
        Outcome(goal.aim, goal.part, goal.weight, float(goal.reading(before)[0]), float(goal.reading(after)[0]))
        for goal in goals
    )
    warnings = (
        *(problem.message for problem in collect_problems(after)),
        *tuner.warnings,
        *([_KEPT] if cost.output_lost(after).max() > 2e-5 else []),
        *([_AT_CARRIERS] if any(netlist.instances[split_path(path)[0]].kind.resonance for path in new) else []),
        *(f"once tuned, a rating is exceeded: {margin}" for margin in margins(after) if margin.state == "over"),
    )
    return Tuning(plant, changes, tuple(outcomes), float(before.output_w[0]), float(after.output_w[0]), warnings)


def _rounded(control: Control, number: float, resolution: float) -> str:
    """To a decimal place, so that like controls keep their difference and dust such as 2e-7 dB becomes zero."""
    if abs(number) < resolution and not control.key.positive:
        return control.to_text(0.0)
    digits = 1 + math.floor(math.log10(abs(number))) - math.floor(math.log10(resolution))
    return control.to_text(number, min(15, max(1, digits)))


class _Tuner:
    def __init__(self, netlist: Netlist, knobs: Sequence[Knob], cost: Cost, progress: Progress) -> None:
        self._netlist, self._knobs, self._cost, self._progress = netlist, knobs, cost, progress
        self._measure = self._cost.fair
        self._batches = 0
        self._position: Any = np.array([knob.present for knob in knobs])
        self.warnings: list[str] = []

    def search(self) -> None:
        trial = np.random.default_rng(0).random((64, len(self._knobs)))
        if np.ptp(self._function(self._cost.share)(trial)) < NULL:
            self._measure = self._cost.plain
            self.warnings.append(
                "these values only turn the level up or down; they do not change where the power goes"
                if np.ptp(self._function(self._cost.plain)(trial)) > NULL
                else "these values have no effect on the goals"
            )
        self._position = global_minimum(self._function(self._measure), self._position)
        self._look_further()
        self._lower_the_watts()
        ends = [knob.name for knob, stuck in zip(self._knobs, self._held_back(), strict=True) if stuck]
        self.warnings += [f"{name} is at the end of its range, and more travel would do better" for name in ends]

    def changes(self) -> tuple[Change, ...]:
        """The values to the fewest digits that lose nothing."""
        knobs = self._knobs
        controls, (exact,) = settings_of(knobs, self._position[None])
        low, high = settings_of(knobs, np.array([[0.0] * len(knobs), [1.0] * len(knobs)]))[1]
        moved = abs(exact - [control.value for control in controls]) > 1e-9 * (high - low)
        texts = [
            [
                _rounded(each, x, travel / 10**digits) if go else each.to_text(each.value)
                for each, x, travel, go in zip(controls, exact, high - low, moved, strict=True)
            ]
            for digits in range(3, 16)
        ]
        numbers = np.array([[each.from_text(text) for each, text in zip(controls, row, strict=True)] for row in texts])
        costs = self._measure(solve_trials(self._netlist, controls, numbers.clip(low, high)))
        fit = as_good(costs, costs[-1]) & (numbers == numbers.clip(low, high)).all(axis=1)
        chosen = texts[int(np.argmax(fit)) if fit.any() else -1]
        return tuple(
            Change(each.path, each.to_text(each.value), text) for each, text in zip(controls, chosen, strict=True)
        )

    def _look_further(self) -> None:
        """A range that was only guessed is widened, and kept so if the best setting then lies inside it."""
        knobs = self._knobs
        for _ in range(2):
            knobs = [knob.widened() for knob in knobs]
            if knobs == self._knobs or not self._held_back().any():
                return
            cost = self._function(self._measure, knobs)
            try:
                position = global_minimum(cost, np.array([knob.present for knob in knobs]))
            except InputError:
                return
            inside = all(
                _AT_END < at < 1 - _AT_END or knob.number(at) in knob.limits
                for knob, at in zip(knobs, position, strict=True)
            )
            if inside and cost(position[None])[0] < self._function(self._measure)(self._position[None])[0]:
                self._knobs, self._position = knobs, position

    def _lower_the_watts(self) -> None:
        """From the least share to the least watts nearby, unless the way there is by turning the drive down.

        Turning it down never stops paying, so it shows as a control run to its end or as half the power gone.
        """
        plain = self._function(self._cost.plain)
        both = np.array([self._position, polish(plain, self._position)])
        at_end = np.minimum(both, 1 - both) < _AT_END
        before_w, after_w = self._function(lambda waves: self._cost.delivered_w(waves).sum(axis=-1))(both)
        before, after = plain(both)
        if as_good(before, after):
            return
        if not (at_end[1] & (abs(both[1] - both[0]) > _AT_END)).any() and after_w > before_w / 2:
            self._position, self._measure = both[1], self._cost.plain
        elif after < 0.99 * before:
            self.warnings.append(_THROTTLING)

    def _held_back(self) -> Any:
        """The knobs that are at an end of their range with the cost still falling."""
        inward = 1e-4 * np.diag(np.sign(0.5 - self._position))
        best, *others = self._function(self._measure)(np.vstack([self._position, self._position + inward]))
        at_end = np.minimum(self._position, 1 - self._position) < _AT_END
        further = self._function(self._measure)(self._position + 2 * inward)
        slope = 4 * np.array(others) - further - 3 * best
        return at_end & (slope > 0.1 * abs(further - best)) & ~as_good(further, best) & (abs(best) > NULL)

    def _function(self, measure: Callable[[Waves], Any], knobs: Sequence[Knob] = ()) -> Function:
        def at(positions: Any) -> Any:
            controls, settings = settings_of(knobs or self._knobs, positions)
            results = []
            for batch in slices(len(settings), trial_batch_size(self._netlist, controls)):
                self._batches += 1
                self._progress(1 - math.exp(-self._batches / _USUAL_BATCHES))
                results.append(measure(solve_trials(self._netlist, controls, settings[batch])))
            return np.concatenate(results)

        return at
