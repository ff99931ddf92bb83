"""The faults that could be hiding in a plant that reads healthy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.progress import Progress
from combiner_designer.solver.batch import NumericFault
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.diagnose.faults import solve_settled, split_faults
from combiner_designer.studies.diagnose.meters import MeterReading
from combiner_designer.studies.diagnose.uncertainty import Weighting, compute_differences, find_misfit_limit
from combiner_designer.studies.failures.cases import format_size, size_is_position

_REACHES = np.geomspace(0.002, 1, 16)
"""The sizes tried, as shares of the way from no fault to the end of the mode's span."""
_POSITIONS = 25
_PHASES_DEG = np.arange(0.0, 360.0, 60.0)


class UnseenFaults(NamedTuple):
    """Faults in words, such as "REJ open" and "A weak up to 0.72 dB"."""

    severe: list[str]
    """Those that may be hidden even at their worst."""
    slight: list[str]
    """Those that are hidden only up to some size."""


def find_unseen_faults(
    netlist: Netlist,
    readings: Sequence[MeterReading],
    weighting: Weighting,
    failures: Sequence[NumericFault],
    progress: Progress,
) -> UnseenFaults:
    """Scan each fault for the sizes at which it would fit the readings too, under the healthy plant's weighting."""
    trials: list[NumericFault] = []
    grids = []
    for failure in failures:
        sizes = _list_sizes(failure.mode)
        phases_deg = _PHASES_DEG.tolist() if failure.mode.unknown_parameter == "phase" else [0.0]
        grids.append((slice(len(trials), len(trials) + len(sizes) * len(phases_deg)), len(sizes)))
        for size in sizes:
            trials += [NumericFault(failure.part, failure.mode, size, phase_deg) for phase_deg in phases_deg]

    fits = np.empty(len(trials), bool)
    # A baseline that is below the model cannot take a reading below zero.
    at_zero = np.concatenate([reading.compare_amplitudes(np.zeros(1)) for reading in readings])
    done = 0
    for batch in split_faults(netlist, trials):
        progress(done / len(trials))
        done += len(batch)
        waves = solve_settled(netlist, [trials[n] for n in batch]).waves
        differences = np.maximum(compute_differences(readings, waves), at_zero - weighting.offset)
        misfits = np.sum(weighting.weigh(differences) ** 2, axis=1)
        fits[batch] = waves.solved & (misfits <= find_misfit_limit(len(readings)))

    unseen = UnseenFaults([], [])
    for failure, (rows, size_count) in zip(failures, grids, strict=True):
        _add_fault(unseen, failure, np.asarray(fits[rows].reshape(size_count, -1).any(axis=1)))
    return unseen


def _list_sizes(mode: FaultMode) -> Sequence[float | None]:
    """List the sizes to try: for each side of no fault that the span has, one for each of `_REACHES`."""
    if not (mode.size and mode.span):
        return [None]
    if size_is_position(mode):
        return list(np.linspace(*mode.span, _POSITIONS).tolist())
    return list(_make_size_grid(mode.span).ravel().tolist())


def _make_size_grid(span: tuple[float, float]) -> FloatArray:
    """Return sizes that move away from no fault: (sides, reaches)."""
    no_fault = min(max(0.0, span[0]), span[1])
    return np.array([no_fault + (end - no_fault) * _REACHES for end in span if end != no_fault])


def _add_fault(unseen: UnseenFaults, failure: NumericFault, fits: BoolArray) -> None:
    """Add a fault to the list that it belongs in, if any, given whether it fits at each size that was tried."""
    mode = failure.mode
    name = f"{failure.part} {mode.name.replace('_', ' ')}"
    if not (mode.size and mode.span) or size_is_position(mode):
        if fits.any():
            unseen.severe.append(name)
        return
    sizes = _make_size_grid(mode.span)
    hidden_reaches = np.flatnonzero(fits.reshape(sizes.shape).any(axis=0))
    first_seen = hidden_reaches.max(initial=-1) + 1
    if first_seen == len(_REACHES):
        unseen.severe.append(name)
        return
    either_way = "±" if len(sizes) > 1 else ""
    size_text = format_size(mode, float(abs(sizes[:, first_seen]).max()), 3)
    unseen.slight.append(f"{name} up to {either_way}{size_text}".replace(" deg", "°"))
