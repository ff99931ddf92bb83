"""Turning a plant's controls towards goals, without breaking a limit or a rating that holds.

Goals on power are first sought without regard to the limits, which is quick and usually does no harm. Goals across a
band, and a result that would do harm, go to the search within the limits. The values are then rounded, and the plant
that they make is put through the plain checks.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.circuit import split_path
from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.wording import join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.arguments import as_list
from combiner_designer.studies.channels.limits import parse_limits
from combiner_designer.studies.ratings.margins import list_margins
from combiner_designer.studies.size_limit import check_study_size
from combiner_designer.studies.tune.adjustments import find_controls_affecting
from combiner_designer.studies.tune.band_goals import (
    BandAim,
    BandGoal,
    Objective,
    check_band_goals,
    parse_band_goals,
    read_band_goals,
)
from combiner_designer.studies.tune.fewest_moves import FAINT_COST, FewestMoves
from combiner_designer.studies.tune.goals import Aim, Cost, Goal, parse_goals
from combiner_designer.studies.tune.harm import CheckedPlant
from combiner_designer.studies.tune.limited_search import LimitedSearch
from combiner_designer.studies.tune.power_search import PowerSearch
from combiner_designer.studies.tune.trials import Change, Found, TrialSolver
from combiner_designer.studies.tune.variables import Variable, list_varied_controls, parse_variables

_NOTICEABLE_OUTPUT_LOSS = 2e-5
_LARGE_OUTPUT_LOSS = 1e-3
_KEPT_OUTPUT = 0.95
_FEW_VARIABLES = 4
"""With no more than this, moves that pay only together are sought too."""
_BISECTIONS = 8
_SOLVES_PER_VARIABLE = 500
"""About how many solves the search for the fewest moves makes."""
_RESONANCE_WARNING = "a resonant part was tuned, and the plant sets no limits; check its response across the band"
_OUTPUT_WARNING = "going further would take power from the output, which was to be kept"
_FALLEN_OUTPUT_WARNING = "the goals were met at the cost of output; set a limit on the loss, or keep the output"
_LEFT_OUT = "The tuned plant is checked in normal running. Faults are not checked."


@dataclass(frozen=True)
class Outcome:
    """A goal's reading before and after tuning: in watts, dB or seconds, or as a VSWR.

    For "meet_limits" it is the least margin, as a share of its limit, and `part` is empty.
    """

    aim: Aim | BandAim | Literal["meet_limits"]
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
    verdicts: tuple[Verdict, ...] = ()
    """Those of `check` on the tuned plant in normal running."""
    assumptions: tuple[str, ...] = (_LEFT_OUT,)


def tune(
    plant: Plant,
    vary: str | Iterable[str] = (),
    *,
    minimize: str | Iterable[str] = (),
    maximize: str | Iterable[str] = (),
    vswr: str | Iterable[str] = (),
    loss: str | Iterable[str] = (),
    ripple: str | Iterable[str] = (),
    delay: str | Iterable[str] = (),
    band_vswr: str | Iterable[str] = (),
    isolation: str | Iterable[str] = (),
    meet_limits: bool = False,
    null: str | None = None,
    keep_output: bool = False,
    fewest_moves: bool = False,
    break_limits: bool = False,
    progress: Progress = no_progress,
) -> Tuning:
    """Find the best setting of the values in `vary` that breaks no limit or rating, and of equal ones the nearest.

    A value is "PART.key", a pattern, a gang "A.key+B.key" or a slider's name, with a range "=LOW..HIGH" if wanted.
    A goal is a part or a pattern, with a weight "REJ:2" if wanted.

    Args:
        minimize, maximize, vswr: The least or the most power in a part, and the lowest VSWR at a source.
        loss, ripple, delay, band_vswr, isolation: The best of that figure across a transmitter's band.
        meet_limits: The greatest least margin to the plant's own limits.
        null: A load to minimize with `keep_output` and `fewest_moves`, by default with the controls that reach it.
        keep_output: Meet no goal by sending a carrier into another load or back to a transmitter.
        fewest_moves: Move only the controls that are worth moving for the goals on power.
        break_limits: Allow a result that breaks a limit or a rating that held.
    """
    before = CheckedPlant(plant)
    netlist = before.waves.netlist
    names = as_list(vary)
    if null and not names:
        names = find_controls_affecting(plant, null, progress)
    variables = parse_variables(plant, names)
    nulled = [null] if null else []
    power_goals = [
        *parse_goals(netlist, "minimize", [*as_list(minimize), *nulled]),
        *parse_goals(netlist, "maximize", as_list(maximize)),
        *parse_goals(netlist, "vswr", as_list(vswr)),
    ]
    band_goals = [
        *parse_band_goals(netlist, "loss", as_list(loss)),
        *parse_band_goals(netlist, "ripple", as_list(ripple)),
        *parse_band_goals(netlist, "delay", as_list(delay)),
        *parse_band_goals(netlist, "band_vswr", as_list(band_vswr)),
        *parse_band_goals(netlist, "isolation", as_list(isolation)),
    ]
    request = _Request(
        power_goals,
        band_goals,
        meet_limits,
        keep_output=keep_output or bool(null),
        fewest_moves=fewest_moves or bool(null),
        break_limits=break_limits,
    )
    _check_request(before, variables, request)
    return _Tuner(before, variables, request, progress).tune()


@dataclass(frozen=True)
class _Request:
    """The goals and the rules of one tuning, as `tune` describes them."""

    power_goals: Sequence[Goal]
    band_goals: Sequence[BandGoal]
    meet_limits: bool
    keep_output: bool
    fewest_moves: bool
    break_limits: bool

    @property
    def spans_bands(self) -> bool:
        return bool(self.band_goals) or self.meet_limits


def _check_request(before: CheckedPlant, variables: Sequence[Variable], request: _Request) -> None:
    if not (request.power_goals or request.spans_bands):
        raise InputError("give at least one goal: a power or a VSWR, a figure across a band, or to meet the limits")
    check_band_goals(before.waves, request.band_goals)
    if request.meet_limits:
        if not parse_limits(before.plant):
            raise InputError("the plant has no limits to meet; set them in the channel table, or under [limits]")
        if math.isnan(before.least_margin):
            reasons = [verdict.detail for verdict in before.checks.unchecked] or ["no transmitter has such a figure"]
            raise InputError(f"the plant's limits cannot be checked: {reasons[0]}")
    count = len(variables)
    solves = _SOLVES_PER_VARIABLE * count if request.fewest_moves else _estimate_solves(count)
    controls = list_varied_controls(variables)
    check_study_size(before.waves.netlist, count, solves, "values to vary", "vary fewer at a time", controls)


class _Tuner:
    """Chooses the search, and holds its result to the plain checks."""

    def __init__(
        self, before: CheckedPlant, variables: Sequence[Variable], request: _Request, progress: Progress
    ) -> None:
        self._before = before
        self._variables = variables
        self._request = request
        self._progress = progress
        netlist = before.waves.netlist
        self._solver = TrialSolver(netlist, progress)
        self._carriers_move = any(_may_move_carrier(netlist, each) for each in list_varied_controls(variables))
        self._cost = self._make_cost(before.waves)

    def tune(self) -> Tuning:
        request = self._request
        found = self._search_within_limits(self._variables) if request.spans_bands else self._search_for_power()
        changes, after = self._apply(found)
        warnings = list(found.warnings)
        broken = self._before.list_broken(after)
        if broken and request.break_limits:
            warnings.append(f"as allowed, the result breaks {join_truncated(broken)}")
        elif broken:
            warnings = [f"going further would break {join_truncated(broken)}"]
            changes, after = self._retreat(found)
        return self._report(changes, after, warnings)

    def _make_cost(self, start: Waves) -> Cost:
        request = self._request
        return Cost(start, request.power_goals, keep_output=request.keep_output, carriers_move=self._carriers_move)

    @cached_property
    def _fewest_moves(self) -> FewestMoves:
        tones = solve_waves(Netlist(self._before.plant.with_carrier_only()))
        return FewestMoves(
            self._variables,
            self._solver,
            self._cost.by_larger,
            guide=TrialSolver(tones.netlist, self._progress),
            guide_measure=self._make_cost(tones).by_larger,
            read_margins=self._before.read_margins,
        )

    def _search_for_power(self) -> Found:
        thorough = PowerSearch(self._solver, self._variables, self._cost)
        if not self._request.fewest_moves:
            return thorough.search()
        found = self._fewest_moves.search()
        if abs(self._compute_cost(found)) < FAINT_COST:
            return found
        if len(self._variables) > _FEW_VARIABLES:
            ends = [each.name for each, at in zip(found.variables, found.positions, strict=True) if at in (0, 1)]
            return replace(found, warnings=[f"{name} is at the end of its range" for name in ends])
        other = thorough.search()
        if self._is_worthwhile(found.positions, other):
            return other
        return replace(found, warnings=other.warnings)

    def _is_worthwhile(self, positions: FloatArray, found: Found) -> bool:
        """Return whether a result is enough better than these positions to be worth its further moves."""
        cost_before = self._compute_cost(replace(found, variables=self._variables, positions=positions))
        return bool(self._fewest_moves.is_worthwhile(cost_before, self._compute_cost(found)))

    def _compute_cost(self, found: Found) -> float:
        return float(self._solver.read(found.variables, found.positions[None], found.measure)[0])

    def _search_within_limits(self, variables: Sequence[Variable], unlimited: Found | None = None) -> Found:
        """Search with the limits as constraints. `unlimited` is what the goals came to without them."""
        request = self._request
        checks = self._before.checks
        aimed_at = []
        if request.meet_limits:
            aimed_at = [limit for limit, margin in checks.nominal.items() if limit.group == "channel" or margin < 0]
        objective = Objective(
            checks,
            power_cost=unlimited.measure if unlimited else self._cost.by_larger,
            power_weight=sum(goal.weight for goal in request.power_goals),
            band_goals=request.band_goals,
            aimed_at=aimed_at,
            kept=[] if request.break_limits else checks.held,
        )
        return LimitedSearch(self._solver, variables, objective).search(unlimited.positions if unlimited else None)

    def _retreat(self, harmful: Found) -> tuple[tuple[Change, ...], CheckedPlant]:
        """Return the best result that breaks nothing, which may be to leave the plant as it is."""
        found = harmful
        nowhere = np.full(len(self._variables), np.nan)
        if not self._request.spans_bands:
            moved = np.flatnonzero(~np.isnan(harmful.positions))
            variables = [harmful.variables[n] for n in moved.tolist()]
            limited = self._search_within_limits(variables, replace(harmful, positions=harmful.positions[moved]))
            positions = harmful.positions.copy()
            positions[moved] = limited.positions
            found = replace(limited, variables=harmful.variables, positions=positions)
            if self._request.fewest_moves and not self._is_worthwhile(nowhere, replace(found, measure=harmful.measure)):
                found = replace(found, positions=nowhere)
            changes, after = self._apply(found)
            if not self._before.list_broken(after):
                return changes, after

        # A check without margins, such as a mask, can only be tried. Go as far towards the result as it allows.
        start = np.array([variable.position for variable in found.variables])
        unmoved = replace(found, positions=nowhere)
        best = self._apply(unmoved)
        cost_unmoved = self._compute_cost(unmoved)
        share = 0.5
        for halving in range(2, 2 + _BISECTIONS):
            part_way = replace(found, positions=start + share * (found.positions - start))
            changes, after = self._apply(part_way)
            is_harmless = not self._before.list_broken(after)
            if is_harmless and self._compute_cost(part_way) < cost_unmoved:
                best = (changes, after)
            share += 0.5**halving if is_harmless else -(0.5**halving)
        return best

    def _apply(self, found: Found) -> tuple[tuple[Change, ...], CheckedPlant]:
        """Round a result, and return its changes and the plant that they make."""
        changes = self._solver.list_changes(found)
        new_values = {change.path: change.after for change in changes if change.after != change.before}
        if not new_values:
            return changes, self._before
        return changes, CheckedPlant(self._before.plant.with_scenario(Scenario(values=new_values)))

    def _report(self, changes: tuple[Change, ...], after: CheckedPlant, search_warnings: list[str]) -> Tuning:
        before = self._before
        warnings = [problem.message for problem in collect_problems(after.waves)] + search_warnings
        warnings += self._describe_lost_output(after.waves)
        worsened = before.list_worsened(after)
        if worsened:
            warnings.append(f"the result is further from {join_truncated(worsened)} than before")
        moved = [split_path(change.path)[0] for change in changes if change.after != change.before]
        if not before.plant.limits and any(before.waves.netlist.instances[part].kind.resonance for part in moved):
            warnings.append(_RESONANCE_WARNING)
        overloads = [margin for margin in list_margins(after.waves) if margin.state == "over"]
        warnings += [f"once tuned, a rating is exceeded: {margin}" for margin in overloads]
        return Tuning(
            plant=after.plant,
            changes=changes,
            goals=tuple(self._list_outcomes(after)),
            output_before_w=float(before.waves.output_w[0]),
            output_after_w=float(after.waves.output_w[0]),
            warnings=tuple(warnings),
            verdicts=(*after.verdicts, *after.judge_antenna_phase()),
        )

    def _describe_lost_output(self, after: Waves) -> list[str]:
        request = self._request
        # Putting a filter back takes a trace from its neighbours, which held nothing back.
        noticeable = _LARGE_OUTPUT_LOSS if request.fewest_moves else _NOTICEABLE_OUTPUT_LOSS
        if self._cost.read_output_lost(after).max() > noticeable:
            return [_OUTPUT_WARNING]
        if request.band_goals and after.output_w[0] < _KEPT_OUTPUT * self._before.waves.output_w[0]:
            return [_FALLEN_OUTPUT_WARNING]
        return []

    def _list_outcomes(self, after: CheckedPlant) -> list[Outcome]:
        request = self._request
        both = (self._before.waves, after.waves)
        outcomes = []
        for goal in request.power_goals:
            outcomes.append(Outcome(goal.aim, goal.part, goal.weight, *(float(goal.read(each)[0]) for each in both)))
        figures = (read_band_goals(waves, request.band_goals) for waves in both)
        for band_goal, old, new in zip(request.band_goals, *figures, strict=True):
            outcomes.append(Outcome(band_goal.aim, band_goal.part, band_goal.weight, old, new))
        if request.meet_limits:
            outcomes.append(Outcome("meet_limits", "", 1.0, self._before.least_margin, after.least_margin))
        return outcomes


def _estimate_solves(variables: int) -> int:
    """Estimate the solves of a tuning: the random samples, and a dozen descents with central differences."""
    iterations = 60 + 20 * variables
    return 12_000 + 12 * iterations * (2 * variables + 1)


def _may_move_carrier(netlist: Netlist, control: Control) -> bool:
    """Return whether this is the frequency of a transmitter, or of a block, which may hold one."""
    part, key = split_path(control.path)
    return key == "frequency" and (part not in netlist.elements or netlist.instances[part].kind.role is Role.SOURCE)
