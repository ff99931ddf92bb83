"""The other orders in which protection could act, where several actors are ready at once."""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, IntArray
from combiner_designer.solver.batch import choose_batch_size
from combiner_designer.solver.protection.scheme import Rating
from combiner_designer.solver.protection.sequence import LOOSELY_HELD, Readings, Sequence, read_share
from combiner_designer.solver.protection.sources import Sources
from combiner_designer.solver.stresses import OVERLOAD_SHARE, collect_ratings
from combiner_designer.solver.waves import Waves

MOST_PERMUTED = 4
"""Up to this many actors, every order is tried."""
_SAME_POWER_SHARE = 1e-3
_SHARE_DECIMALS = 9


class Outcome(NamedTuple):
    """Where to find how one trial ends: a row of a sequence."""

    sequence: Sequence
    row: int


class _Harm(NamedTuple):
    """How badly a trial ends. Of two, the greater is the worse."""

    unsettled: bool
    overload: float
    """The highest share of any rating, or 0 if all hold."""
    power_lost: float
    """The share of the input before protection that is not useful output."""


class OtherOrders(NamedTuple):
    """What came of trying other orders."""

    worst: dict[int, Outcome]
    """By trial, where an order ends worse than the usual one."""
    different: dict[int, Outcome]
    """By trial, where an order leaves the sources otherwise than the usual one: the worst such."""


def try_other_orders(sources: Sources, usual: Sequence, first: Readings) -> OtherOrders:
    """Run each trial that had a race again, with its actors taking turns. `usual` has a row for every trial."""
    found = OtherOrders({}, {})
    raced = np.flatnonzero(usual.had_race)
    if not raced.size:
        return found
    usual_harm = dict(zip(raced.tolist(), _measure_harm(sources, usual, raced), strict=True))
    usual_power = _compute_power_share(usual)
    worst_harm: dict[int, _Harm] = {}
    for sequence in _run_orders(sources, usual, first, raced):
        change = np.abs(_compute_power_share(sequence) - usual_power[:, sequence.trials]).max(axis=0)
        rows = np.flatnonzero((change > _SAME_POWER_SHARE) | (sequence.unsettled & ~usual.unsettled[sequence.trials]))
        if not rows.size:
            continue
        for row, harm in zip(rows.tolist(), _measure_harm(sources, sequence, rows), strict=True):
            trial = int(sequence.trials[row])
            if trial not in worst_harm or harm > worst_harm[trial]:
                worst_harm[trial] = harm
                found.different[trial] = Outcome(sequence, row)
    found.worst.update(
        {trial: found.different[trial] for trial, harm in worst_harm.items() if harm > usual_harm[trial]}
    )
    return found


def read_settled_share(
    sources: Sources, waves: Waves, trials: IntArray, is_off: BoolArray, rating: Rating
) -> FloatArray:
    """Return the share of a rating that is taken once protection has acted. Fold-back that holds takes exactly 1."""
    share, _ = read_share(sources, waves, trials, rating)
    if rating.what != "vswr" or waves.netlist.instances[rating.part].protection != "foldback":
        return share
    share = share * ~is_off[sources.scheme.sources.index(rating.part)]
    return np.where(np.abs(share - 1) <= LOOSELY_HELD, 1.0, share)


def _run_orders(sources: Sources, usual: Sequence, first: Readings, raced: IntArray) -> Iterator[Sequence]:
    """Yield sequences that have, between them, a row for each order of each trial in `raced`."""
    trials = []
    priorities = []
    for trial in raced:
        for order in _list_orders(usual.ready_share[:, trial], len(sources.scheme.sources)):
            priority = np.zeros(len(usual.ready_share))
            priority[order] = np.arange(len(order), 0, -1)
            trials.append(trial)
            priorities.append(priority)
    rows_at_once = choose_batch_size(sources.before.netlist)
    for start in range(0, len(trials), rows_at_once):
        chosen = np.array(trials[start : start + rows_at_once])
        yield Sequence(sources, chosen, first.select(chosen), np.array(priorities[start : start + rows_at_once]).T)


def _list_orders(ready_share: FloatArray, source_count: int) -> list[list[int]]:
    """List orders of the actors that were ready in one trial, each from first to last.

    Too many to permute go from the furthest past its limit to the least, and the other way; and both of those with
    the sources before the interlocks, and after.
    """
    ranked = np.argsort(-ready_share.round(_SHARE_DECIMALS), kind="stable")
    actors: list[int] = ranked[ready_share[ranked] > 0].tolist()
    if len(actors) <= MOST_PERMUTED:
        return [list(order) for order in permutations(actors)]
    own = [actor for actor in actors if actor < source_count]
    interlocks = [actor for actor in actors if actor >= source_count]
    if not (own and interlocks):
        return [actors, actors[::-1]]
    return [own + interlocks, interlocks + own, (own + interlocks)[::-1], (interlocks + own)[::-1]]


def _compute_power_share(sequence: Sequence) -> FloatArray:
    share: FloatArray = sequence.amplitude**2 * ~sequence.is_off
    return share


def _measure_harm(sources: Sources, sequence: Sequence, rows: IntArray) -> list[_Harm]:
    """Solve the end of these rows, and return the harm of each, rounded so that equal ones compare equal."""
    trials = sequence.trials[rows]
    is_off = sequence.is_off[:, rows]
    waves = sources.solve(trials, sequence.amplitude[:, rows], is_off)
    highest = np.zeros(len(rows))
    for (part, what), limit in collect_ratings(waves.netlist).items():
        highest = np.maximum(highest, read_settled_share(sources, waves, trials, is_off, Rating(part, what, limit)))
    overload = np.where(highest > OVERLOAD_SHARE, highest, 0).round(4)
    input_w = sources.before.input_w[trials]
    lost = (1 - waves.output_w / np.where(input_w > 0, input_w, np.inf)).round(4)
    return list(map(_Harm, sequence.unsettled[rows].tolist(), overload.tolist(), lost.tolist()))
