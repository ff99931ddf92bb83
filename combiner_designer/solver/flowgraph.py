"""A sparse linear system x = Mx, solved by eliminating one unknown at a time in a fill-reducing order.

A coefficient is a number, or an array over frequencies and trials, so that one elimination solves them all.

The unknowns are power waves. For passive parts M is a contraction, and so is every partly eliminated M. Diagonal
pivots are therefore stable, and a pivot can vanish only for a lossless resonance that nothing drives or sees.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.limits import MAX_ELIMINATION_STEPS, MAX_RESULT_BYTES

_SINGULAR = 1e-12
_SMALL = 1e-3
_LAST = 1 << 60
_COSTLY, _CHECK_EVERY = 8, 20_000

Row = dict[int, Any]


@dataclass
class Elimination:
    """What an elimination met on its way."""

    steps: list[tuple[int, Row]] = field(default_factory=list)
    """Each unknown in terms of those eliminated after it, if asked for."""
    free: list[tuple[int, Any]] = field(default_factory=list)
    """Unknowns that the system leaves undetermined, with a mask of where. They were taken as zero."""
    free_reaches_output: bool = False
    unbounded: list[tuple[int, Any]] = field(default_factory=list)
    """Unknowns that have no finite value, with a mask of where."""
    doubtful: Any = np.False_
    """A mask of where a pivot was small. That costs no accuracy in a contraction, but may in any other system."""
    regenerative: list[tuple[int, Any]] = field(default_factory=list)
    """Unknowns on a loop whose gain is above one, with a mask of where, if steps were asked for."""

    def unsolved(self) -> Any:
        return reduce(np.logical_or, (mask for _, mask in self.unbounded), np.False_)


class FlowGraph:
    """Unknowns are numbered from 0 and are eliminated; inputs and outputs are numbered below 0 and stay."""

    def __init__(self) -> None:
        self.rows: defaultdict[int, Row] = defaultdict(dict)
        self._users: defaultdict[int, set[int]] = defaultdict(set)
        self._terminals = 0
        self._work = 0

    def add(self, target: int, source: int, coefficient: Any) -> None:
        """x[target] += coefficient * x[source]"""
        row = self.rows[target]
        row[source] = row[source] + coefficient if source in row else coefficient
        self._users[source].add(target)

    def add_input(self, drives: Mapping[int, Any]) -> int:
        self._terminals -= 1
        for target, coefficient in drives.items():
            self.add(target, self._terminals, coefficient)
        return self._terminals

    def add_output(self, source: int, coefficient: float = 1.0) -> int:
        self._terminals -= 1
        self.add(self._terminals, source, coefficient)
        return self._terminals

    def eliminate(self, *, record: bool = False, totals: Mapping[int, Row] | None = None) -> Elimination:
        """Remove every unknown, cheapest first (Markowitz), leaving the outputs' `rows` in terms of the inputs.

        With `totals`, only totals[output][input] are worked out, each by adding into the array that it holds.
        """
        rows, users, found = self.rows, self._users, Elimination()
        costs = {k: len(rows[k]) * len(users[k]) for k in rows.keys() | users.keys() if k >= 0}
        heap = [(cost, k) for k, cost in costs.items()]
        heapify(heap)
        while heap:
            cost, k = heappop(heap)
            if costs.get(k) != cost:
                continue
            row, column = rows[k], users[k]
            if (now := len(row) * len(column)) > cost:
                costs[k] = now
                heappush(heap, (now, k))
                continue
            if now > _COSTLY:
                self._charge(now, row)
            if k in row:
                gain = self._loop_gain(k, found, last_chance=cost == _LAST, record=record)
                if gain is None:
                    costs[k] = _LAST
                    heappush(heap, (_LAST, k))
                    continue
                column.remove(k)
                row = {j: gain * entry for j, entry in row.items() if j != k}
            del rows[k], users[k], costs[k]
            if record:
                found.steps.append((k, row))
            for i in column:
                target = rows[i]
                factor, terms = target.pop(k), row.items()
                if i < 0 and totals is not None:
                    terms = _add_to_totals(totals[i], factor, row).items()
                through = type(factor) is float and factor == 1.0
                for j, entry in terms:
                    term = entry if through else factor * entry
                    target[j] = target[j] + term if j in target else term
                if i >= 0 and (now := len(target) * len(users[i])) < costs[i] != _LAST:
                    costs[i] = now
                    heappush(heap, (now, i))
            for j in row:
                if j >= 0:
                    feeds = users[j]
                    feeds.remove(k)
                    feeds |= column
                    if (now := len(rows[j]) * len(feeds)) < costs[j] != _LAST:
                        costs[j] = now
                        heappush(heap, (now, j))
        return found

    def _charge(self, work: int, row: Row) -> None:
        """No real plant fills in much, but thousands of parts wired at random would take hours and all the memory."""
        before, self._work = self._work, self._work + work
        if before // _CHECK_EVERY != self._work // _CHECK_EVERY:
            size = sum(map(len, self.rows.values())) * max(getattr(entry, "nbytes", 0) for entry in row.values())
            if self._work > MAX_ELIMINATION_STEPS or size > MAX_RESULT_BYTES:
                raise InputError("the plant is too densely interconnected to solve; split it into smaller ones")

    def _loop_gain(self, k: int, found: Elimination, *, last_chance: bool, record: bool) -> Any:
        """1 / (1 - self-loop), zero where singular; or None if another pivot should go first."""
        loop = self.rows[k][k]
        pivot = 1 - loop
        if record and _any(gaining := abs(loop) > 1 + 1e-6):
            found.regenerative.append((k, gaining))
        size = abs(pivot)
        if (size.min() if isinstance(size, np.ndarray) else size) >= _SMALL:
            return 1 / pivot
        found.doubtful = found.doubtful | (size < _SMALL)
        singular = size < _SINGULAR
        if not _any(singular):
            return 1 / pivot
        drive = _largest([entry for j, entry in self.rows[k].items() if j != k])
        effect = _largest([self.rows[i][k] for i in self._users[k] if i != k and i >= 0])
        # Passivity bounds drive * effect by 2 |pivot|. More than that takes gain, which another loop may yet tame.
        driven = singular & ((drive * effect > 1e-9) | (drive > 1e-3))
        if _any(driven):
            if not last_chance:
                return None
            found.unbounded.append((k, driven))
        free = np.logical_and(singular, np.logical_not(driven))
        found.free.append((k, free))
        seen = _largest([self.rows[i][k] for i in self._users[k] if i < 0])
        found.free_reaches_output |= _any(free & (seen > 1e-5))
        return np.where(singular, 0, 1 / np.where(singular, 1, pivot))


def substitute(found: Elimination, given: Mapping[int, Any], shape: tuple[int, ...]) -> Any:
    """Every unknown, in an array of `shape` (unknowns, ...). `given` fixes inputs, or sets a free unknown."""
    known = dict(given)
    for k, row in reversed(found.steps):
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


def _add_to_totals(totals: Row, factor: Any, row: Row) -> Row:
    """Add the row's terms in the inputs where they are wanted, and return the rest of it."""
    rest = {}
    for j, entry in row.items():
        if j >= 0:
            rest[j] = entry
        elif j in totals:
            totals[j] += factor * entry
    return rest


def _any(mask: Any) -> bool:
    return mask if type(mask) is bool else bool(mask.any())


def _largest(entries: list[Any]) -> Any:
    return reduce(np.maximum, map(abs, entries), np.float64(0))
