"""The sweep behind the live plots. It adds points wherever straight lines between them would misstate a trace.

A step is split if a trace moves too far across it in the complex plane, for the trace's size there. That is repeated
for a few rounds.

A long line whose phase turns a whole number of times in a step looks like no line at all. So a few test points are put
at irregular places in steps that look smooth. If they land off the curve, the sweep is aliased and every step is split.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import FloatArray
from combiner_designer.solver.bands import choose_plot_frequencies, choose_sweep_band, find_valid_band
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.traces import Curve, GroupDelay, Trace, TraceSolver, Transmission

_MAX_CHANGE = 0.35
"""How far a trace may move in one step, as a fraction of its size: 20° of phase, or 2.6 dB."""
_TRANSMISSION_FLOOR = 1e-5
_MATCH_FLOOR = 2e-3
"""Detail below these sizes is not pursued."""
_SPLITS = ((0.47, 1), (0.23, 2), (0.74, 2))
"""Where in a step a point is added, and the change above which it is. The places are uneven, to break any aliasing."""
_WILD_CHANGE = 3
"""A change so large that a line across the step says nothing."""
_MAX_WILD_FRACTION = 0.2
_MAX_ROUNDS = 6
_MAX_ADDED_POINTS = 20_000
_TEST_POINTS = 24
_TEST_TOLERANCE = 0.1
_MAX_TEST_MISSES = 2
_GOLDEN_RATIO = (5**0.5 - 1) / 2

_Number = TypeVar("_Number", bound=np.number)


class SweptTraces(NamedTuple):
    """The result of a sweep. Each list has a curve for each trace."""

    frequency_hz: FloatArray
    """Rising, shaped (points,)."""
    curves: list[Curve]
    """Each shaped (points,)."""
    at_carriers: list[Curve]
    """Each shaped (carriers,)."""


class Analyser:
    """Sweeps traces for a plot. Keep one while the plant is being edited, and use it from one thread at a time."""

    def __init__(self) -> None:
        self._solver = TraceSolver()
        self._band: tuple[float, float, int] | None = None
        self._planned_hz: FloatArray = np.empty(0)
        """The last sweep's frequencies before any were added."""
        self._swept_hz: FloatArray = np.empty(0)

    def sweep(
        self,
        netlist: Netlist,
        traces: Sequence[Trace],
        carriers_hz: FloatArray,
        *,
        extra_hz: Sequence[float] = (),
        hold: bool = False,
        give_up: Callable[[], bool] = lambda: False,
    ) -> SweptTraces:
        """Work out the traces over the plant's band, and at the carriers.

        `extra_hz` are swept too, where they lie in the band. With `hold`, for the steps of a drag, the last band is
        kept, and its points too unless a sharp resonance has moved: the axis holds still and each step is cheap.
        No more points are added once `give_up` returns True.
        """
        if not hold or self._band is None:
            self._band = _choose_band(netlist)
            hold = False
        start_hz, stop_hz, _ = self._band
        wanted_hz = extra_hz if hold else (*extra_hz, *carriers_hz)
        in_band_hz = [frequency_hz for frequency_hz in wanted_hz if start_hz <= frequency_hz <= stop_hz]
        planned_hz = choose_plot_frequencies(netlist, self._band)
        keep_points = hold and np.array_equal(planned_hz, self._planned_hz)
        self._planned_hz = planned_hz
        self._swept_hz = np.union1d(self._swept_hz if keep_points else planned_hz, in_band_hz)

        points = len(self._swept_hz)
        solved = self._solver.trace(netlist, traces, np.concatenate([self._swept_hz, carriers_hz]))
        curves = [curve[:points] for curve in solved]
        at_carriers = [curve[points:] for curve in solved]
        if traces and not hold:
            self._swept_hz, curves = _refine(netlist, traces, self._swept_hz, curves, give_up)
        return SweptTraces(self._swept_hz, curves, at_carriers)

    def reset_band(self) -> None:
        """Make the next sweep choose its band afresh, even in a drag."""
        self._band = None


def is_too_coarse(trace: Trace, curve: Curve) -> bool:
    """Tell whether the trace leaps about so much from point to point that a line through them means nothing."""
    if len(curve) <= _TEST_POINTS:
        return False
    is_wild = _measure_change(trace, curve[:-1], curve[1:]) > _WILD_CHANGE
    return bool(np.mean(is_wild) > _MAX_WILD_FRACTION)


def _choose_band(netlist: Netlist) -> tuple[float, float, int]:
    """Return the plant's sweep, cut to the band of its measured parts if they cover some of it."""
    start_hz, stop_hz, points = choose_sweep_band(netlist)
    first_hz, last_hz = find_valid_band(netlist)
    if first_hz < stop_hz and start_hz < last_hz:
        return max(start_hz, first_hz), min(stop_hz, last_hz), points
    return start_hz, stop_hz, points


def _measure_change(trace: Trace, start: Curve, end: Curve) -> FloatArray:
    """Return how far apart the values are, in units of `_MAX_CHANGE`. A delay reads 0: it is as fine as its path."""
    if isinstance(trace, GroupDelay):
        return np.zeros(len(start))
    floor = _TRANSMISSION_FLOOR if isinstance(trace, Transmission) else _MATCH_FLOOR
    size = np.maximum(np.minimum(np.abs(start), np.abs(end)), floor)
    change: FloatArray = np.nan_to_num(np.abs(end - start) / size) / _MAX_CHANGE
    return change


def _refine(
    netlist: Netlist,
    traces: Sequence[Trace],
    frequency_hz: FloatArray,
    curves: list[Curve],
    give_up: Callable[[], bool],
) -> tuple[FloatArray, list[Curve]]:
    """Split the steps that are too long, round after round, and return the new frequencies and curves."""
    max_points = len(frequency_hz) + _MAX_ADDED_POINTS
    testing = True
    aliased = False
    for _ in range(_MAX_ROUNDS):
        if len(frequency_hz) < 2 or len(frequency_hz) >= max_points or give_up():
            break
        changes = [_measure_change(trace, curve[:-1], curve[1:]) for trace, curve in zip(traces, curves, strict=True)]
        change = np.max(changes, axis=0)
        if aliased:
            change += _WILD_CHANGE
        split_hz = _choose_splits(frequency_hz, change, max_points - len(frequency_hz))

        smooth_steps = np.flatnonzero((change <= 1) & testing)
        test_steps = _thin_out(smooth_steps, _TEST_POINTS)
        test_count = len(test_steps)
        fractions = 0.1 + 0.8 * (np.arange(test_count) * _GOLDEN_RATIO % 1)
        test_hz = frequency_hz[test_steps] + fractions * np.diff(frequency_hz)[test_steps]
        if not test_count and not len(split_hz):
            break
        added = TraceSolver().trace(netlist, traces, np.concatenate([test_hz, split_hz]))

        missed = np.zeros(test_count, bool)
        for trace, curve, new in zip(traces, curves, added, strict=True):
            interpolated = curve[test_steps] + fractions * (curve[test_steps + 1] - curve[test_steps])
            missed |= _measure_change(trace, interpolated, new[:test_count]) > _TEST_TOLERANCE
        # Test again only after a round that split every step.
        testing = aliased
        aliased = int(np.count_nonzero(missed)) > _MAX_TEST_MISSES

        # The test points are dropped, so that a sweep that was fine keeps its round frequencies.
        merged_hz = np.concatenate([frequency_hz, split_hz])
        order = np.argsort(merged_hz)
        frequency_hz = merged_hz[order]
        curves = [np.concatenate([old, new[test_count:]])[order] for old, new in zip(curves, added, strict=True)]
    return frequency_hz, curves


def _choose_splits(frequency_hz: FloatArray, change: FloatArray, max_count: int) -> FloatArray:
    """Return new frequencies, in whole hertz, inside the steps whose `change` (points - 1,) is too large."""
    step_hz = np.diff(frequency_hz)
    candidates = []
    for fraction, threshold in _SPLITS:
        inside_hz = frequency_hz[:-1] + fraction * step_hz
        candidates.append(inside_hz[change > threshold])
    split_hz = np.setdiff1d(np.round(np.concatenate(candidates)), frequency_hz)
    in_band = (split_hz > frequency_hz[0]) & (split_hz < frequency_hz[-1])
    return _thin_out(split_hz[in_band], max_count)


def _thin_out(values: NDArray[_Number], max_count: int) -> NDArray[_Number]:
    """Return at most `max_count` of the values, evenly spread."""
    return values[:: len(values) // max_count + 1]
