"""A signal-flow graph x = Mx, solved by removing one node at a time.

This is the textbook reduction of a flow graph: divide a node's incoming branches by 1 - (its self-loop), then join
each of them to each outgoing branch. In matrix terms it is sparse Gaussian elimination with diagonal pivots. The node
that makes the fewest new branches goes first (Markowitz's order).

A coefficient is a number, or an array over frequencies and trials, so that one elimination solves them all.

The unknowns are power waves. For passive parts M is a contraction, and so is every partly eliminated M. Diagonal
pivots are therefore stable, and a pivot can vanish only for a lossless resonance that nothing drives or sees.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from heapq import heapify, heappop, heappush
from typing import NamedTuple, TypeAlias

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, ComplexOrArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.limits import MAX_ELIMINATION_STEPS, MAX_RESULT_BYTES

_SINGULAR_PIVOT = 1e-12
_SMALL_PIVOT = 1e-3
_UNITY_GAIN = 1 + 1e-6
"""A loop gain above this is more than rounding."""
_DRIVEN_ABOVE = 1e-3
_COUPLED_ABOVE = 1e-9
_SEEN_ABOVE = 1e-5
"""The least drive into a singular node, drive times effect, and effect on an output, that are more than rounding."""
_POSTPONED = 1 << 60
"""The cost given to a singular pivot, so that every other goes first."""
_CHEAP_COST = 8
"""A pivot that takes no more multiplications than this is not counted against the limit."""
_MULTIPLICATIONS_PER_CHECK = 20_000

Coefficient: TypeAlias = ComplexOrArray
"""A number, or an array that broadcasts to (frequencies,) or to (trials, carriers)."""
Row: TypeAlias = dict[int, Coefficient]
"""The branches into one node: a coefficient for each node that feeds it."""
Mask: TypeAlias = bool | np.bool_ | BoolArray
"""The frequencies and trials at which something holds. It broadcasts as the coefficients do."""


class MaskedUnknown(NamedTuple):
    """An unknown, and the frequencies and trials at which something is true of it."""

    unknown: int
    mask: Mask


@dataclass
class Elimination:
    """The steps of an elimination, and the singular or active loops that it met."""

    steps: list[tuple[int, Row]] = field(default_factory=list)
    """Each unknown in terms of those eliminated after it. Filled only with `record`."""
    undetermined: list[MaskedUnknown] = field(default_factory=list)
    """Unknowns that may have any value, being in a lossless resonance. They are taken as zero."""
    undetermined_reaches_output: bool = False
    unbounded: list[MaskedUnknown] = field(default_factory=list)
    """Unknowns that have no finite value."""
    small_pivots: Mask = False
    """Where a pivot was small. That costs no accuracy in a contraction, but may in any other system."""
    regenerative: list[MaskedUnknown] = field(default_factory=list)
    """Unknowns on a loop whose gain is above one. Filled only with `record`."""

    def find_unsolved(self) -> Mask:
        """Return where any unknown is unbounded."""
        unsolved: Mask = False
        for _, mask in self.unbounded:
            unsolved = unsolved | mask
        return unsolved


class FlowGraph:
    """Unknowns are numbered from 0 and are eliminated; inputs and outputs are numbered below 0 and stay."""

    def __init__(self) -> None:
        self.rows: defaultdict[int, Row] = defaultdict(dict)
        self._columns: defaultdict[int, set[int]] = defaultdict(set)
        """For each node, the nodes that it feeds."""
        self._last_terminal = 0
        self._multiplications = 0

    def add(self, target: int, source: int, coefficient: Coefficient) -> None:
        """Add a branch: x[target] += coefficient * x[source]."""
        row = self.rows[target]
        row[source] = row[source] + coefficient if source in row else coefficient
        self._columns[source].add(target)

    def add_input(self, drives: Mapping[int, Coefficient]) -> int:
        """Add an input node that feeds these unknowns through these coefficients, and return its number."""
        self._last_terminal -= 1
        for target, coefficient in drives.items():
            self.add(target, self._last_terminal, coefficient)
        return self._last_terminal

    def add_output(self, source: int, coefficient: float = 1.0) -> int:
        """Add an output node that reads one unknown, and return its number."""
        self._last_terminal -= 1
        self.add(self._last_terminal, source, coefficient)
        return self._last_terminal

    def eliminate(self, *, record: bool = False, totals: Mapping[int, Row] | None = None) -> Elimination:
        """Remove every unknown, leaving the outputs' `rows` in terms of the inputs.

        This is the program's hottest loop, so its steps are written in line.

        Args:
            record: Keep the steps for `back_substitute`, and look for loops with gain.
            totals: Work out only totals[output][input], each by adding into the array that it holds.
        """
        rows = self.rows
        columns = self._columns
        elimination = Elimination()
        # A pivot costs one multiplication for each pair of a branch in and a branch out.
        costs = {k: len(rows[k]) * len(columns[k]) for k in rows.keys() | columns.keys() if k >= 0}
        heap = [(cost, k) for k, cost in costs.items()]
        heapify(heap)
        while heap:
            # Choose the cheapest pivot k. A cost that falls is queued at once; one that rises is noticed here.
            queued_cost, k = heappop(heap)
            if costs.get(k) != queued_cost:
                continue
            row = rows[k]
            column = columns[k]
            cost = len(row) * len(column)
            if cost > queued_cost:
                costs[k] = cost
                heappush(heap, (cost, k))
                continue
            if cost > _CHEAP_COST:
                self._check_work(cost, row)

            # Remove its self-loop.
            if k in row:
                gain = self._close_loop(k, elimination, last_chance=queued_cost == _POSTPONED, record=record)
                if gain is None:
                    costs[k] = _POSTPONED
                    heappush(heap, (_POSTPONED, k))
                    continue
                column.remove(k)
                row = {j: gain * entry for j, entry in row.items() if j != k}
            del rows[k], columns[k], costs[k]
            if record:
                elimination.steps.append((k, row))

            # Replace each path j → k → i by a branch j → i.
            for i in column:
                target = rows[i]
                factor = target.pop(k)
                terms = row
                if i < 0 and totals is not None:
                    terms = _add_to_totals(totals[i], factor, row)
                is_unity = type(factor) is float and factor == 1.0
                for j, entry in terms.items():
                    term = entry if is_unity else factor * entry
                    target[j] = target[j] + term if j in target else term
                if i >= 0:
                    cost = len(target) * len(columns[i])
                    if cost < costs[i] != _POSTPONED:
                        costs[i] = cost
                        heappush(heap, (cost, i))
            for j in row:
                if j >= 0:
                    fed = columns[j]
                    fed.remove(k)
                    fed |= column
                    cost = len(rows[j]) * len(fed)
                    if cost < costs[j] != _POSTPONED:
                        costs[j] = cost
                        heappush(heap, (cost, j))
        return elimination

    def _check_work(self, multiplications: int, row: Row) -> None:
        """Count a pivot's work, and raise InputError once the time or the memory is past its limit.

        No real plant fills in much, but thousands of parts wired at random would take hours and all the memory.
        """
        checks_before = self._multiplications // _MULTIPLICATIONS_PER_CHECK
        self._multiplications += multiplications
        if self._multiplications // _MULTIPLICATIONS_PER_CHECK == checks_before:
            return
        branches = sum(map(len, self.rows.values()))
        branch_bytes = max(getattr(entry, "nbytes", 0) for entry in row.values())
        if self._multiplications > MAX_ELIMINATION_STEPS or branches * branch_bytes > MAX_RESULT_BYTES:
            raise InputError("the plant is too densely interconnected to solve; split it into smaller ones")

    def _close_loop(self, k: int, elimination: Elimination, *, last_chance: bool, record: bool) -> Coefficient | None:
        """Return 1 / (1 - self-loop) for node k, zero where that is singular; or None if another should go first."""
        loop_gain = self.rows[k][k]
        pivot = 1 - loop_gain
        if record:
            regenerative = _magnitude(loop_gain) > _UNITY_GAIN
            if _holds_anywhere(regenerative):
                elimination.regenerative.append(MaskedUnknown(k, regenerative))
        size = _magnitude(pivot)
        smallest = size.min() if isinstance(size, np.ndarray) else size
        if smallest >= _SMALL_PIVOT:
            return 1 / pivot
        elimination.small_pivots = elimination.small_pivots | (size < _SMALL_PIVOT)
        singular = size < _SINGULAR_PIVOT
        if not _holds_anywhere(singular):
            return 1 / pivot

        drive = _find_largest(entry for j, entry in self.rows[k].items() if j != k)
        effect = _find_largest(self.rows[i][k] for i in self._columns[k] if i != k and i >= 0)
        # Passivity bounds drive * effect by 2 |pivot|. More than that takes gain, which another loop may yet tame.
        driven = singular & ((drive * effect > _COUPLED_ABOVE) | (drive > _DRIVEN_ABOVE))
        if _holds_anywhere(driven):
            if not last_chance:
                return None
            elimination.unbounded.append(MaskedUnknown(k, driven))
        undetermined = np.logical_and(singular, np.logical_not(driven))
        elimination.undetermined.append(MaskedUnknown(k, undetermined))
        effect_on_outputs = _find_largest(self.rows[i][k] for i in self._columns[k] if i < 0)
        if _holds_anywhere(undetermined & (effect_on_outputs > _SEEN_ABOVE)):
            elimination.undetermined_reaches_output = True
        return np.where(singular, 0, 1 / np.where(singular, 1, pivot))


def back_substitute(elimination: Elimination, given: Mapping[int, Coefficient], shape: tuple[int, ...]) -> ComplexArray:
    """Return every unknown of a recorded elimination, in an array of `shape` (unknowns, ...).

    `given` holds the values of inputs, or of an undetermined unknown. Any that is left out is zero.
    """
    known = dict(given)
    for k, row in reversed(elimination.steps):
        total = known.get(k)
        for j, entry in row.items():
            if j in known:
                term = entry * known[j]
                total = term if total is None else total + term
        if total is not None:
            known[k] = total
    solution = np.zeros(shape, complex)
    for k, value in known.items():
        if k >= 0:
            solution[k] = value
    return solution


def _add_to_totals(totals: Row, factor: Coefficient, row: Row) -> Row:
    """Add `factor` times the row's input terms into `totals`, and return its terms in the unknowns."""
    unknown_terms = {}
    for j, entry in row.items():
        if j >= 0:
            unknown_terms[j] = entry
        elif j in totals:
            totals[j] += factor * entry
    return unknown_terms


def _magnitude(value: Coefficient) -> FloatOrArray:
    """Do `np.abs`, which is slow on a plain number."""
    return np.abs(value) if isinstance(value, np.ndarray) else abs(value)


def _holds_anywhere(mask: Mask) -> bool:
    """Do `np.any`, which is slow on a plain bool."""
    return mask if isinstance(mask, bool) else bool(mask.any())


def _find_largest(entries: Iterable[Coefficient]) -> FloatOrArray:
    """Return the largest magnitude among the entries, at each frequency and trial."""
    largest: FloatOrArray = np.float64(0)
    for entry in entries:
        largest = np.maximum(largest, np.abs(entry))
    return largest
