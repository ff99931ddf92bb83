"""Solving in the background while the user edits. The latest request wins."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.plant import Plant
from combiner_designer.solver.adaptive_sweep import Analyser
from combiner_designer.solver.incremental import IncrementalSolver
from combiner_designer.solver.state import solve_partially
from combiner_designer.solver.traces import Trace, can_trace
from combiner_designer.solver.waves import Waves

_BRIEF_S = 0.006


@dataclass(frozen=True)
class Request:
    plant: Plant
    """With the overlay applied."""
    normal: Plant | None
    """The design alone, while an overlay is in force."""
    traces: tuple[Trace, ...]
    extra_hz: tuple[float, ...]
    """To be swept besides the plant's own points."""
    mid_gesture: bool


@dataclass(frozen=True, eq=False)
class Solution:
    """A part that is missing from `waves.netlist.instances` has no readings; `problems` says why."""

    plant: Plant = field(default_factory=Plant)
    waves: Waves | None = None
    normal: Waves | None = None
    """The design without its overlay, while one is in force."""
    problems: tuple[Problem, ...] = ()
    frequency_hz: Any = None
    traces: Mapping[Trace, Any] = field(default_factory=dict)
    """Over `frequency_hz`. A trace that names something no longer there is left out."""
    at_carriers: Mapping[Trace, Any] = field(default_factory=dict)
    """The same traces at `waves.frequency_hz[0]`, exactly, even outside the sweep."""
    sweep_error: str | None = None
    """Why there are no traces."""


class LiveSolver(QObject):
    solved = Signal(object, bool)
    """A `Solution`, and whether it answers the latest request. Only a gesture's steps are ever shown late."""
    _finished = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._worker = _Worker()
        self._pool = ThreadPoolExecutor(1, "live-solver")
        self._busy = False
        self._closed = False
        self._waiting: Request | None = None
        self._answered = Event()
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def request(self, request: Request) -> None:
        self._waiting = request
        if not self._busy:
            self._start()

    def wait_briefly(self) -> None:
        """For a gesture's step: a quick answer then joins it in one painting, and need not compete for the GIL.

        The wait is under half a frame, and there is none while the solver is behind.
        """
        if self._busy and self._waiting is None:
            self._answered.wait(_BRIEF_S)

    def close(self) -> None:
        self._closed = True
        self._pool.shutdown()

    def _start(self) -> None:
        request, self._waiting = self._waiting, None
        self._busy = request is not None and not self._closed
        if request and self._busy:
            future = self._pool.submit(self._worker.solve, request, self._overtaken)
            answered = self._answered = Event()
            future.add_done_callback(lambda done: self._finished.emit(request, done))
            future.add_done_callback(lambda done: answered.set())

    def _overtaken(self) -> bool:
        return self._closed or self._waiting is not None

    def _deliver(self, request: Request, future: Future[Solution]) -> None:
        newer = self._waiting
        self._start()
        if self._closed:
            return
        if error := future.exception():
            problem = Problem(f"the solver failed unexpectedly: {error!r}", severity="error")
            self.solved.emit(Solution(request.plant, problems=(problem,)), newer is None)
            raise error
        if newer is None or (request.mid_gesture and newer.mid_gesture):
            self.solved.emit(future.result(), newer is None)


class _Worker:
    """Runs on the solver's thread, and holds plain data only."""

    def __init__(self) -> None:
        self._incremental_solver, self._normal_incremental_solver, self._analyser = (
            IncrementalSolver(),
            IncrementalSolver(),
            Analyser(),
        )

    def solve(self, request: Request, overtaken: Callable[[], bool]) -> Solution:
        waves, problems = solve_partially(request.plant, self._incremental_solver)
        normal = solve_partially(request.normal, self._normal_incremental_solver)[0] if request.normal else None
        solution = Solution(request.plant, waves, normal, tuple(problems))
        if not (waves and request.traces) or (overtaken() and not request.mid_gesture):
            self._analyser.forget()
            return solution
        traces = [trace for trace in request.traces if can_trace(waves.netlist, trace)]
        try:
            frequency_hz, swept, at_carriers = self._analyser.sweep(
                waves.netlist,
                traces,
                waves.frequency_hz[0],
                extra_hz=request.extra_hz,
                hold=request.mid_gesture,
                give_up=overtaken,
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
