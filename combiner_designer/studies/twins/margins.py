"""How far each pair of twin filters may drift apart before a limit or a rating goes.

Each twin is moved up and down with the other left alone. The shift grows by steps until one of those four ways
misses a limit, and the crossing is then closed in on from both sides.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.controls import Control, get_control
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.wording import join_truncated
from combiner_designer.parts.resonators import get_drift_ppm
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.figures import ChannelSweep
from combiner_designer.studies.check.trial_checks import TrialChecks, describe_limit
from combiner_designer.studies.twins.pairs import find_twins, list_measured_twins, locate_resonance

WARMING_C = 10.0
"""The difference in temperature at which the isolation is also given."""
_WAYS = np.array([[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]])
_STEPS = (0.01, 0.03, 0.1, 0.25, 0.5, 1.0)
"""The shifts that are tried, in widths of the filter."""
_PRECISION = 0.004
_MOST_REFINEMENTS = 12
_LEFT_OUT = (
    "Each pair is moved alone, from its present tuning, and held to the ratings in normal running and to the plant's "
    "limits. Pairs that drift at once share the margin. Intermodulation, emission masks and faults are not checked."
)


@dataclass(frozen=True)
class TwinMargin:
    """One pair of twin filters. The differences and the limit are None if nothing goes within `searched_hz`."""

    filters: tuple[str, str]
    difference_hz: float | None
    """How far either may move from the other, up or down, with every limit that holds still holding."""
    difference_c: float | None
    """The difference in temperature that drifts them so far apart. It is None too if they do not drift."""
    limit: str | None
    """The limit that goes first, in words."""
    limit_part: str | None
    limit_name: str | None
    """Its transmitter or rated part, and its name, such as "isolation" or "power"."""
    searched_hz: float
    warm_isolation_db: float | None
    """The plant's least isolation with one of them `WARMING_C` warmer or colder."""


@dataclass(frozen=True)
class TwinMargins:
    """The result of `twin_margins`."""

    pairs: tuple[TwinMargin, ...]
    isolation_db: float | None
    """The plant's least isolation as it stands."""
    verdicts: tuple[Verdict, ...]
    """What is missed already or cannot be checked. A margin itself is a figure, and neither passes nor fails."""
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


def twin_margins(plant: Plant, *, progress: Progress = no_progress) -> TwinMargins:
    """Find how far the like filters of each constant-impedance module may differ, in Hz and in °C."""
    netlist = Netlist(plant)
    normal = solve_waves(netlist)
    twins = find_twins(netlist)
    assumptions = [_LEFT_OUT] if twins else []
    measured = list_measured_twins(netlist)
    if measured:
        assumptions.append(f"Measured parts cannot be retuned, so these are left out: {join_truncated(measured)}.")
    warnings = tuple(problem.message for problem in collect_problems(normal))
    if not twins:
        return TwinMargins((), None, (), tuple(assumptions), warnings)

    search = _Search(normal)
    pairs = []
    for number, paths in enumerate(twins):
        progress(number / len(twins))
        pairs.append(search.find_margin(paths))
    verdicts = tuple(_judge_start(search.checks))
    return TwinMargins(tuple(pairs), search.read_isolation_db(normal), verdicts, tuple(assumptions), warnings)


def _judge_start(checks: TrialChecks) -> list[Verdict]:
    verdicts = list(checks.unchecked)
    if checks.missed:
        missed = join_truncated(map(describe_limit, checks.missed))
        verdicts.append(Verdict("Twin filters", "fail", f"Missed already, and left out of the margins: {missed}"))
    elif not any(limit.group == "channel" for limit in checks.nominal):
        verdicts.append(Verdict("Twin filters", "unchecked", "No channel limit applies, so only ratings bound them"))
    return verdicts


class _Search:
    """Moves the twins of one plant apart."""

    def __init__(self, normal: Waves) -> None:
        self._netlist = normal.netlist
        self.checks = TrialChecks(normal)
        self._held = self.checks.held
        self._sweep = _make_isolation_sweep(normal.netlist)

    def find_margin(self, paths: tuple[str, str]) -> TwinMargin:
        elements = [self._netlist.elements[path] for path in paths]
        controls = [self._get_tuning(path) for path in paths]
        _, width_hz = locate_resonance(elements[0])
        searched_hz = min(_STEPS[-1] * width_hz, elements[0].frequency_hz / 4)
        hz_per_c = np.array([_compute_drift_hz_per_c(element) for element in elements])
        warm_db = None
        if hz_per_c.any():
            warm_db = self.read_isolation_db(self._solve(controls, _WAYS * WARMING_C * hz_per_c))
        crossing = self._find_crossing(controls, searched_hz) if self._held else None
        if crossing is None:
            return TwinMargin(paths, None, None, None, None, None, searched_hz, warm_db)
        shift_hz, first_to_go = crossing
        limit = self._held[first_to_go]
        shift_c = shift_hz / float(hz_per_c.max()) if hz_per_c.any() else None
        return TwinMargin(paths, shift_hz, shift_c, describe_limit(limit), limit.part, limit.what, searched_hz, warm_db)

    def read_isolation_db(self, waves: Waves) -> float | None:
        """Return the least isolation between carriers in any of the trials."""
        if self._sweep is None:
            return None
        isolation_db = self._sweep.measure(waves.trials, waves.overrides).values["isolation"]
        return None if np.isnan(isolation_db).all() else float(np.nanmin(isolation_db))

    def _get_tuning(self, path: str) -> Control:
        """Return the value that moves a whole resonant part: the one that its first detuning fault changes."""
        faults = self._netlist.instances[path].faults
        keys = (mode.key for mode in faults if mode.unknown_parameter == "size" and mode.key)
        return get_control(self._netlist.plant, f"{path}.{next(keys, 'frequency')}")

    def _solve(self, controls: Sequence[Control], shifts_hz: FloatArray) -> Waves:
        return solve_trials(self._netlist, controls, np.array([control.value for control in controls]) + shifts_hz)

    def _measure(self, controls: Sequence[Control], shift_hz: float) -> FloatArray:
        """Return the margin to each limit that held, in each of the four ways: (limits, ways)."""
        margins = self.checks.measure(self._solve(controls, _WAYS * shift_hz))
        return np.nan_to_num([margins[limit] for limit in self._held], nan=1.0, neginf=-1e6)

    def _find_crossing(self, controls: Sequence[Control], searched_hz: float) -> tuple[float, int] | None:
        """Return a shift that holds and is within `_PRECISION` of one that does not, and the limit that then goes."""
        low_hz = 0.0
        at_low = np.array([[self.checks.nominal[limit]] for limit in self._held])
        for step in _STEPS:
            high_hz = step * searched_hz
            at_high = self._measure(controls, high_hz)
            if at_high.min() < 0:
                break
            low_hz = high_hz
            at_low = at_high
        else:
            return None

        overshoot = 1 + _PRECISION / 3
        for _ in range(_MOST_REFINEMENTS):
            if high_hz - low_hz <= _PRECISION * high_hz:
                break
            # Aim a little past the straight-line crossing, so that both ends of the bracket close in.
            crossing_hz = low_hz + (high_hz - low_hz) * float(_interpolate_crossings(at_low, at_high).min())
            shift_hz = crossing_hz * overshoot
            if not low_hz < shift_hz < high_hz:
                shift_hz = (low_hz + high_hz) / 2
            margins = self._measure(controls, shift_hz)
            if margins.min() < 0:
                high_hz = shift_hz
                at_high = margins
                overshoot = 1 - _PRECISION / 3
            else:
                low_hz = shift_hz
                at_low = margins
                overshoot = 1 + _PRECISION / 3
        return low_hz, int(_interpolate_crossings(at_low, at_high).min(axis=1).argmin())


def _compute_drift_hz_per_c(element: Element) -> float:
    """Return how far a part's tuning moves for each degree, or zero for a kind that does not warm."""
    if element.instance.kind.warming is None:
        return 0.0
    return 1e-6 * abs(float(get_drift_ppm(element.values))) * element.frequency_hz


def _make_isolation_sweep(netlist: Netlist) -> ChannelSweep | None:
    """Return a sweep for the isolation alone, or None if the plant is not known across its channels."""
    try:
        return ChannelSweep(netlist, limits=["isolation"])
    except InputError:
        return None


def _interpolate_crossings(at_low: FloatArray, at_high: FloatArray) -> FloatArray:
    """Return the share of the way from low to high at which each margin reaches zero; infinity if it does not."""
    shares = np.full(at_high.shape, np.inf)
    np.divide(at_low, at_low - at_high, out=shares, where=at_high < 0)
    return shares
