"""Solving in the background while the user edits. The latest request wins."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from threading import Event

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Qt, Signal

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.plant import Plant
from combiner_designer.solver.adaptive_sweep import Analyser
from combiner_designer.solver.incremental import IncrementalSolver
from combiner_designer.solver.protection.settling import Settled
from combiner_designer.solver.protection.shown import solve_shown
from combiner_designer.solver.traces import Trace, can_trace
from combiner_designer.solver.waves import Waves

_BRIEF_WAIT_S = 0.006


@dataclass(frozen=True)
class SolveRequest:
    """What to solve, and which traces to sweep."""

    plant: Plant
    """With the overlay applied."""
    normal: Plant | None
    """The design alone, while an overlay is in force."""
    traces: tuple[Trace, ...]
    extra_hz: tuple[float, ...]
    """To be swept besides the plant's own points."""
    mid_gesture: bool
    """The plant is a preview, shown during a drag."""
    protected: bool = True
    """Let fold-back, trips and interlocks act."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The solver's answer to a `SolveRequest`.

    A part that is missing from `waves.netlist.instances` has no readings; `problems` says why.
    """

    plant: Plant = field(default_factory=Plant)
    waves: Waves | None = None
    normal: Waves | None = None
    """The design without its overlay, while one is in force."""
    problems: tuple[Problem, ...] = ()
    frequency_hz: FloatArray = field(default_factory=lambda: np.empty(0))
    """The points of the sweep, shape (points,). Empty if nothing was swept."""
    traces: Mapping[Trace, NDArray[np.inexact]] = field(default_factory=dict)
    """Each of shape (points,): complex, or real for a delay. One that names a missing part or pin is left out."""
    at_carriers: Mapping[Trace, NDArray[np.inexact]] = field(default_factory=dict)
    """The same traces at `waves.frequency_hz[0]`, exactly, even outside the sweep."""
    sweep_error: str | None = None
    """Why there are no traces."""
    settled: Settled | None = None
    """What protection did to make `waves`, if it acted."""


class LiveSolver(QObject):
    """Solves one request at a time on a worker thread. Of those that arrive meanwhile, only the last is kept."""

    solved = Signal(object, bool)
    """A `Solution`, and whether it answers the latest request. Only a gesture's steps are ever shown late."""
    _finished = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._worker = _Worker()
        self._pool = ThreadPoolExecutor(1, "live-solver")
        self._busy = False
        self._closed = False
        self._waiting: SolveRequest | None = None
        self._answered = Event()
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def request(self, request: SolveRequest) -> None:
        """Start solving, or queue the request in place of any that is waiting."""
        self._waiting = request
        if not self._busy:
            self._start_next()

    def wait_briefly(self) -> None:
        """Give the solver a moment to answer a step of a gesture.

        A quick answer is then painted together with the step, and need not compete for the GIL.
        The wait is under half a frame, and there is none while the solver is behind.
        """
        if self._busy and self._waiting is None:
            self._answered.wait(_BRIEF_WAIT_S)

    def close(self) -> None:
        """Wait for the worker thread to end, and emit nothing more."""
        self._closed = True
        self._pool.shutdown()

    def _start_next(self) -> None:
        request = self._waiting
        self._waiting = None
        if request is None or self._closed:
            self._busy = False
            return
        self._busy = True
        future = self._pool.submit(self._worker.solve, request, self._is_superseded)
        answered = Event()
        self._answered = answered
        future.add_done_callback(lambda done: self._finished.emit(request, done))
        future.add_done_callback(lambda done: answered.set())

    def _is_superseded(self) -> bool:
        return self._closed or self._waiting is not None

    def _deliver(self, request: SolveRequest, future: Future[Solution]) -> None:
        """On the GUI thread, start the next request and emit the answer to this one, unless it is out of date."""
        newer = self._waiting
        is_latest = newer is None
        self._start_next()
        if self._closed:
            return
        if error := future.exception():
            problem = Problem(f"the solver failed unexpectedly: {error!r}", severity="error")
            self.solved.emit(Solution(request.plant, problems=(problem,)), is_latest)
            raise error
        if newer is None or (request.mid_gesture and newer.mid_gesture):
            self.solved.emit(future.result(), is_latest)


class _Worker:
    """Runs on the solver's thread, and holds plain data only."""

    def __init__(self) -> None:
        self._solver = IncrementalSolver()
        self._normal_solver = IncrementalSolver()
        self._analyser = Analyser()

    def solve(self, request: SolveRequest, is_superseded: Callable[[], bool]) -> Solution:
        """Solve the plant at its carriers, then sweep the traces unless `is_superseded()` says not to bother."""
        waves, problems, settled = solve_shown(request.plant, self._solver, protected=request.protected)
        normal = None
        if request.normal:
            normal = solve_shown(request.normal, self._normal_solver, protected=request.protected).waves
        solution = Solution(request.plant, waves, normal, tuple(problems), settled=settled)
        if not (waves and request.traces) or (is_superseded() and not request.mid_gesture):
            self._analyser.reset_band()
            return solution
        netlist = settled.netlist if settled else waves.netlist
        traces = [trace for trace in request.traces if can_trace(netlist, trace)]
        try:
            frequency_hz, swept, at_carriers = self._analyser.sweep(
                netlist,
                traces,
                waves.frequency_hz[0],
                extra_hz=request.extra_hz,
                hold=request.mid_gesture,
                give_up=is_superseded,
            )
        except InputError as error:
            problems.append(Problem(f"the sweep cannot be shown: {error}", error.part))
            return replace(solution, problems=tuple(problems), sweep_error=str(error))
        return replace(
            solution,
            frequency_hz=frequency_hz,
            traces=dict(zip(traces, swept, strict=True)),
            at_carriers=dict(zip(traces, at_carriers, strict=True)),
        )
