"""Lowering a cost by moving as few controls as will do, each by as little as will do.

1. Each control that has not moved is tried alone, over its whole range. The one that gains most is taken, if the gain
   is worth the move. Of several that gain alike, such as either of two twin filters, `_rank` chooses.
2. All that have moved are then trimmed together by Newton's method, and step 1 is repeated.
3. A control that later ones have made needless is put back.

The wide scans take each signal as one tone, which is quicker. Every choice is made on the true cost.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, FloatOrArray, IntArray
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.units import FREQUENCY
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.tune.goals import Measure
from combiner_designer.studies.tune.minimise import NEGLIGIBLE_COST
from combiner_designer.studies.tune.trials import Found, TrialSolver
from combiner_designer.studies.tune.variables import Variable

FAINT_COST = 1e-5
_CLEAR_GAIN = 1e-4
"""As shares of the plant's power, these are about what a good hybrid leaks and what an ordinary one does."""
_WORTHWHILE_SHARE = 0.02
_LARGE_SHARE = 0.15
_ALIKE_GAIN = 0.97
_ALIKE_MOVE = 1.25
"""Moves count as alike if they gain this share of the best, and are no more than this many times the shortest."""
_NEAR_OFFSETS = np.geomspace(1e-3, 0.03, 4)
_SCAN_POSITIONS = np.linspace(0, 1, 19)
_MOST_FOLLOWED = 6
_ZOOMS = 3
_ZOOM_POINTS = np.linspace(-1, 1, 7)
_STEP = 1e-5
"""The step in position over which slopes and curvatures are taken."""
_NEWTON_SHARES = np.array([1, 0.5, 0.1, 0.01])
_LONGEST_NEWTON_STEP = 0.1
_MOST_NEWTON_STEPS = 30


class FewestMoves:
    """The search. A position of NaN leaves a variable as it is.

    Args:
        solver, measure: Give the true cost.
        guide, guide_measure: Give the cost with each signal taken as one tone.
        read_margins: Gives a batch's margins to the plant's limits, (trials, limits).
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        solver: TrialSolver,
        measure: Measure,
        guide: TrialSolver,
        guide_measure: Measure,
        read_margins: Callable[[Waves], FloatArray],
    ) -> None:
        self._variables = variables
        self._solver = solver
        self._measure = measure
        self._guide = guide
        self._guide_measure = guide_measure
        self._read_margins = read_margins
        self._start = np.array([variable.position for variable in variables])
        (start_cost,) = self._compute_costs(np.full((1, len(variables)), np.nan))
        self._least_gain = max(FAINT_COST, _WORTHWHILE_SHARE * abs(start_cost))

    def is_worthwhile(self, cost_before: FloatOrArray, cost_after: FloatOrArray) -> BoolArray:
        """Mark where a fall in the cost is worth turning one more control for. The smaller, the more it must take."""
        gain = cost_before - cost_after
        size = np.abs(cost_before)
        is_clear = (gain > _WORTHWHILE_SHARE * size) & (gain > _CLEAR_GAIN)
        is_large = (gain > _LARGE_SHARE * size) & (gain > self._least_gain)
        is_half = (gain > size / 2) & (gain > NEGLIGIBLE_COST)
        return np.asarray(is_clear | is_large | is_half)

    def search(self) -> Found:
        """Return the best positions."""
        positions: FloatArray = np.full(len(self._variables), np.nan)
        order = []
        while np.isnan(positions).any():
            chosen = self._choose_move(positions)
            if chosen is None:
                break
            order.append(int(np.argmax(np.isnan(positions) & ~np.isnan(chosen))))
            positions, cost = self._trim(chosen)
        # The last move was worth making with all the others made.
        for index in order[:-1]:
            without = positions.copy()
            without[index] = np.nan
            without, cost_without = self._trim(without)
            if not self.is_worthwhile(cost_without, cost):
                positions = without
        return Found(self._variables, positions, self._measure, lambda costs, best: ~self.is_worthwhile(costs, best))

    def _compute_costs(self, positions: FloatArray) -> FloatArray:
        return self._solver.read(self._variables, positions, self._measure)

    def _choose_move(self, positions: FloatArray) -> FloatArray | None:
        """Return the positions with one more variable moved, or None if no move is worth making."""
        free = np.flatnonzero(np.isnan(positions))
        here = self._start[free]
        middle = np.clip(here, _STEP, 1 - _STEP)
        tried = np.column_stack([self._scan(positions, free), middle - _STEP, middle, middle + _STEP])
        costs = self._compute_costs(np.vstack([positions, _place(positions, free, tried)]))
        cost = float(costs[0])
        scanned, below, at_middle, above = costs[1:].reshape(len(free), -1).T
        best = tried[:, 0]

        # The true cost may have a valley close by that the scan of tones does not show.
        slope = (above - below) / (2 * _STEP)
        curvature = (above - 2 * at_middle + below) / _STEP**2
        step = -slope / np.maximum(curvature, np.maximum(abs(slope) / _LONGEST_NEWTON_STEP, NEGLIGIBLE_COST))
        hoped = at_middle + slope * step / 2
        hopeful = np.flatnonzero(self.is_worthwhile(cost, hoped) & (cost - scanned < _ALIKE_GAIN * (cost - hoped)))
        if len(hopeful):
            nearby = np.clip(middle[hopeful, None] + step[hopeful, None] * _NEWTON_SHARES[:3], 0, 1)
            nearby_costs = self._compute_costs(_place(positions, free[hopeful], nearby)).reshape(nearby.shape)
            is_better = nearby_costs.min(axis=1) < scanned[hopeful]
            best[hopeful[is_better]] = _pick_lowest(nearby, nearby_costs)[is_better]
            scanned[hopeful[is_better]] = nearby_costs.min(axis=1)[is_better]

        if not self.is_worthwhile(cost, scanned.min()):
            return None
        alike = np.flatnonzero(cost - scanned >= _ALIKE_GAIN * (cost - scanned.min()))
        candidates = _place(positions, free[alike], best[alike, None])
        chosen: FloatArray = candidates[self._rank(candidates, free[alike].tolist()) if len(alike) > 1 else 0]
        return chosen

    def _scan(self, positions: FloatArray, free: IntArray) -> FloatArray:
        """Return the best position of each free variable alone by the guide, and of equal valleys the nearest."""

        def compute_costs(indices: IntArray, tried: FloatArray) -> FloatArray:
            trials = _place(positions, indices, tried)
            return self._guide.read(self._variables, trials, self._guide_measure).reshape(tried.shape)

        here = self._start[free, None]
        everywhere = np.tile(_SCAN_POSITIONS, (len(free), 1))
        tried = np.clip(np.hstack([here, here - _NEAR_OFFSETS, here + _NEAR_OFFSETS, everywhere]), 0, 1)
        costs = compute_costs(free, tried)

        # Each has two valleys worth following: the nearest that is clearly below the start, and the lowest.
        is_low = costs <= (costs[:, :1] + costs.min(axis=1, keepdims=True)) / 2
        nearest = _pick_lowest(tried, np.where(is_low, abs(tried - here), np.inf))
        lowest = _pick_lowest(tried, costs)
        best = self._start[free]
        gains = costs[:, 0] - costs.min(axis=1)
        followed = np.argsort(-gains)[:_MOST_FOLLOWED]
        followed = followed[gains[followed] > _WORTHWHILE_SHARE * abs(costs[0, 0]) / 10]
        if not len(followed):
            return best
        centres = np.concatenate([nearest[followed], lowest[followed]])
        distances = abs(centres - np.tile(here[followed, 0], 2))
        reach = np.clip(2.2 * distances, _NEAR_OFFSETS[0], _SCAN_POSITIONS[1])
        for _ in range(_ZOOMS):
            tried = np.clip(centres[:, None] + reach[:, None] * _ZOOM_POINTS, 0, 1)
            zoomed_costs = compute_costs(np.tile(free[followed], 2), tried)
            centres = _pick_lowest(tried, zoomed_costs)
            reach = reach * (_ZOOM_POINTS[1] - _ZOOM_POINTS[0])
        near_gain, far_gain = costs[0, 0] - zoomed_costs.min(axis=1).reshape(2, -1)
        near, far = np.split(centres, 2)
        best[followed] = np.where(near_gain >= _ALIKE_GAIN * far_gain, near, far)
        return best

    def _rank(self, candidates: FloatArray, moved: Sequence[int]) -> int:
        """Choose among moves that gain alike. Each row of `candidates` moves the variable given in `moved`.

        In turn: the fewest limits missed, the shortest move, one that undoes an offset such as a detuning, the
        greatest least margin, and the most output.
        """

        def read(waves: Waves) -> FloatArray:
            margins = self._read_margins(waves)
            least = np.round(margins.min(axis=1, initial=1), 4)
            return np.column_stack([(margins < 0).sum(axis=1), least, waves.output_w])

        missed, least_margin, output_w = self._solver.read(self._variables, candidates, read).T
        ends = candidates[range(len(moved)), moved]
        lengths = abs(ends - self._start[list(moved)])
        is_long = lengths > _ALIKE_MOVE * lengths[missed == missed.min()].min()
        keeps_offset = [not self._undoes_offset(self._variables[n], end) for n, end in zip(moved, ends, strict=True)]
        return int(np.lexsort((-output_w, -least_margin, keeps_offset, is_long, missed))[0])

    def _undoes_offset(self, variable: Variable, position: float) -> bool:
        """Return whether a move takes a value back to zero, or a resonance back to the frequency it was built for."""
        control = variable.controls[0]
        move = float(variable.value_at(position)) - control.value
        offsets = [control.value]
        element = self._solver.netlist.elements.get(get_part_path(control.path))
        if element and element.instance.kind.resonance and control.quantity is FREQUENCY:
            centre_hz, _ = element.instance.kind.resonance(element.values)
            offsets.append(centre_hz - element.frequency_hz)
        return any(abs(offset + move) < abs(offset) / 4 for offset in offsets)

    def _trim(self, positions: FloatArray) -> tuple[FloatArray, float]:
        """Go downhill with all the variables that have moved. Return the positions and their cost."""
        moved = np.flatnonzero(~np.isnan(positions))
        for _ in range(_MOST_NEWTON_STEPS):
            step, cost = self._find_newton_step(positions, moved)
            if not step.any():
                break
            trials = np.tile(positions, (len(_NEWTON_SHARES), 1))
            trials[:, moved] = np.clip(positions[moved] + _NEWTON_SHARES[:, None] * step, 0, 1)
            costs = self._compute_costs(trials)
            gain = cost - float(costs.min())
            if gain > 0:
                positions = trials[np.argmin(costs)]
                cost -= gain
            if gain < _WORTHWHILE_SHARE * abs(cost) / 10 or abs(cost) < NEGLIGIBLE_COST / 1e3:
                break
        return positions, cost

    def _find_newton_step(self, positions: FloatArray, moved: IntArray) -> tuple[FloatArray, float]:
        """Return the step of the moved variables to the bottom of the local bowl, and the cost before it."""
        count = len(moved)
        unit = np.eye(count)
        pairs = list(combinations(range(count), 2))
        offsets = np.vstack([np.zeros(count), unit, -unit, *(unit[i] + unit[j] for i, j in pairs)])
        middle = np.clip(positions[moved], _STEP, 1 - _STEP)
        trials = np.tile(positions, (1 + len(offsets), 1))
        trials[1:, moved] = middle + _STEP * offsets
        costs = self._compute_costs(trials)
        (cost, centre), above, below, across = np.split(costs, [2, 2 + count, 2 + 2 * count])
        hessian = np.diag(above - 2 * centre + below)
        for (i, j), both in zip(pairs, across, strict=True):
            hessian[i, j] = hessian[j, i] = both - above[i] - above[j] + centre
        hessian /= _STEP**2
        slope = (above - below) / (2 * _STEP) + hessian @ (positions[moved] - middle)

        # A variable at the end of its range stays there while the slope presses it outwards.
        is_free = ~(((positions[moved] <= 0) & (slope > 0)) | ((positions[moved] >= 1) & (slope < 0)))
        step = np.zeros(count)
        curvatures, directions = np.linalg.eigh(hessian[np.ix_(is_free, is_free)])
        # Along a nearly flat direction, such as both twins moving together, a long move would gain next to nothing.
        is_curved = abs(curvatures) > 1e-4 * abs(curvatures).max(initial=0)
        directions = directions[:, is_curved]
        step[is_free] = -directions @ (directions.T @ slope[is_free] / abs(curvatures[is_curved]))
        return step / max(1, abs(step).max(initial=0) / _LONGEST_NEWTON_STEP), float(cost)


def _place(positions: FloatArray, indices: IntArray, tried: FloatArray) -> FloatArray:
    """Return a trial for each entry of `tried`, (indices, points): `positions` with that one variable set to it."""
    trials = np.tile(positions, (tried.size, 1))
    trials[range(tried.size), np.repeat(indices, tried.shape[1])] = tried.ravel()
    return trials


def _pick_lowest(tried: FloatArray, costs: FloatArray) -> FloatArray:
    """Return from each row of `tried` the entry with the lowest cost."""
    lowest: FloatArray = tried[range(len(tried)), costs.argmin(axis=1)]
    return lowest
