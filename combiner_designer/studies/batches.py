"""Splitting many solves into batches, between which a study reports progress and can be cancelled."""

from collections.abc import Iterator, Sequence

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import Control
from combiner_designer.solver.batch import choose_batch_size
from combiner_designer.solver.netlist import Netlist

_REBUILT_BATCH_SIZE = 128


def split_into_batches(count: int, batch_size: int) -> Iterator[slice]:
    """Yield slices of about equal length, none longer than `batch_size`, that cover `count` rows."""
    batch_size = max(1, batch_size)
    batches = (count + batch_size - 1) // batch_size
    for n in range(batches):
        yield slice(count * n // batches, count * (n + 1) // batches)


def choose_trial_batch_size(netlist: Netlist, controls: Sequence[Control]) -> int:
    """Return how many trials of these controls to solve at once. Trials that rebuild parts are slow, so fewer."""
    if count_rebuilt_parts(netlist, controls):
        return min(_REBUILT_BATCH_SIZE, choose_batch_size(netlist))
    return choose_batch_size(netlist)


def count_rebuilt_parts(netlist: Netlist, controls: Sequence[Control]) -> int:
    """Count the elements that are built anew for each trial, because a control of theirs cannot be an array."""
    top_level_parts = set()
    for control in controls:
        part = get_part_path(control.path)
        if not control.key.broadcasts or part not in netlist.elements:
            top_level_parts.add(part.partition("/")[0])
    if not top_level_parts:
        return 0
    return sum(path.partition("/")[0] in top_level_parts for path in netlist.elements)
