"""The sweep behind the live plots. It adds points wherever straight lines between them would misstate a trace."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from combiner_designer.solver.bands import choose_plot_frequencies, choose_sweep_band, find_valid_band
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.traces import GroupDelay, Trace, TraceSolver, Transmission

_LONGEST_STRIDE = 0.35
"""Of a trace's size, from one point to the next: 20° of phase, or 2.6 dB."""
_LEAST_PATH, _LEAST_MATCH = 1e-5, 2e-3
"""Detail below these sizes is not pursued."""
_ROUNDS = 6
_MOST_ADDED = 20_000
_SCOUTS = 24
_SCOUT_MISS = 0.1
_GOLDEN = (5**0.5 - 1) / 2


class Analyser:
    """Keep one for as long as the plant is being edited, and use it from one thread at a time."""

    def __init__(self) -> None:
        self._tracer = TraceSolver()
        self._band: tuple[float, float, int] | None = None
        self._planned_hz: Any = None
        self._swept_hz: Any = None

    def sweep(
        self,
        netlist: Netlist,
        traces: Sequence[Trace],
        carriers_hz: Any,
        *,
        extra_hz: Sequence[float] = (),
        hold: bool = False,
        give_up: Callable[[], bool] = lambda: False,
    ) -> tuple[Any, Any, Any]:
        """The frequencies, then each trace at them, then each trace at the carriers.

        `extra_hz` are swept too, where they lie in the band. With `hold`, for the steps of a drag, the last band is
        kept, and its points too unless a sharp resonance has moved: the axis holds still and each step is cheap.
        """
        if not (hold and self._band):
            self._band, hold = _band_with_data(netlist), False
        wanted_hz = extra_hz if hold else (*extra_hz, *carriers_hz)
        within = [each for each in wanted_hz if self._band[0] <= each <= self._band[1]]
        planned_hz = choose_plot_frequencies(netlist, self._band)
        kept = hold and np.array_equal(planned_hz, self._planned_hz)
        self._planned_hz, self._swept_hz = planned_hz, np.union1d(self._swept_hz if kept else planned_hz, within)
        points = len(self._swept_hz)
        curves = self._tracer.trace(netlist, traces, np.concatenate([self._swept_hz, carriers_hz]))
        swept, at_carriers = [curve[:points] for curve in curves], [curve[points:] for curve in curves]
        if traces and not hold:
            self._swept_hz, swept = _resolved(netlist, traces, self._swept_hz, swept, give_up)
        return self._swept_hz, swept, at_carriers

    def forget(self) -> None:
        """The next sweep chooses its band afresh, even in a drag."""
        self._band = None


def too_coarse(trace: Trace, curve: Any) -> bool:
    """Whether the trace leaps about so much from point to point that a line through them means nothing."""
    return len(curve) > _SCOUTS and bool(np.mean(_strides(trace, curve[:-1], curve[1:]) > 3) > 0.2)


def _band_with_data(netlist: Netlist) -> tuple[float, float, int]:
    """The plant's sweep, cut to the band of its measured parts if they cover some of it."""
    (start, stop, points), (first, last) = choose_sweep_band(netlist), find_valid_band(netlist)
    return (max(start, first), min(stop, last), points) if first < stop and start < last else (start, stop, points)


def _strides(trace: Trace, start: Any, end: Any) -> Any:
    """How far apart the values are, in longest strides. A delay has none: it is as fine as its path."""
    if isinstance(trace, GroupDelay):
        return np.zeros(len(start))
    least = _LEAST_PATH if isinstance(trace, Transmission) else _LEAST_MATCH
    return np.nan_to_num(abs(end - start) / np.maximum(np.minimum(abs(start), abs(end)), least)) / _LONGEST_STRIDE


def _resolved(
    netlist: Netlist, traces: Sequence[Trace], frequency_hz: Any, curves: list[Any], give_up: Callable[[], bool]
) -> tuple[Any, list[Any]]:
    """Split the steps that are too long, round after round.

    A long line whose phase turns a whole number of times in a step looks like no line at all. So a few scouts are put
    at irregular places in steps that look smooth, and if they land off the curve, every step is split.
    """
    most, scouting, aliased = len(frequency_hz) + _MOST_ADDED, True, False
    for _ in range(_ROUNDS):
        if len(frequency_hz) < 2 or len(frequency_hz) >= most or give_up():
            break
        start_hz, step_hz = frequency_hz[:-1], np.diff(frequency_hz)
        pairs = list(zip(traces, curves, strict=True))
        strides = np.max([_strides(trace, curve[:-1], curve[1:]) for trace, curve in pairs], axis=0) + 3 * aliased
        splits = [(start_hz + along * step_hz)[strides > over] for along, over in ((0.47, 1), (0.23, 2), (0.74, 2))]
        split_hz = np.setdiff1d(np.round(np.concatenate(splits)), frequency_hz)
        split_hz = split_hz[(split_hz > frequency_hz[0]) & (split_hz < frequency_hz[-1])]
        split_hz = split_hz[:: len(split_hz) // (most - len(frequency_hz)) + 1]
        smooth = np.flatnonzero((strides <= 1) & scouting)
        steps = smooth[:: len(smooth) // _SCOUTS + 1]
        along = 0.1 + 0.8 * (np.arange(len(steps)) * _GOLDEN % 1)
        added_hz = np.concatenate([start_hz[steps] + along * step_hz[steps], split_hz])
        if not len(added_hz):
            break
        added = TraceSolver().trace(netlist, traces, added_hz)
        misses = [
            _strides(trace, curve[steps] + along * (curve[steps + 1] - curve[steps]), new[: len(steps)])
            for (trace, curve), new in zip(pairs, added, strict=True)
        ]
        scouting = aliased
        aliased = int(np.count_nonzero(np.max(misses, axis=0) > _SCOUT_MISS)) > 2
        # The scouts are dropped again, so that a sweep that was fine keeps its round frequencies.
        order = np.argsort(np.concatenate([frequency_hz, split_hz]))
        frequency_hz = np.concatenate([frequency_hz, split_hz])[order]
        curves = [np.concatenate([old, new[len(steps) :]])[order] for old, new in zip(curves, added, strict=True)]
    return frequency_hz, curves
