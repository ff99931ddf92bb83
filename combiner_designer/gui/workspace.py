"""What one window is working on: the plant, its history, the what-if overlay, the selection and the readings.

Data flows one way. A view makes a new plant and commits it here; every view then follows the signals.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from combiner_designer.gui.live import LiveSolver, Request, Solution
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.edits import join_path, rename_part
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.display import Display
from combiner_designer.solver.traces import Trace

_STALE_AFTER_MS = 120
_data_version = 0
"""Counts changes to measured files, which alter readings without altering any plant."""


class Workspace(QObject):
    opened = Signal()
    """A different document took the place of the last. `changed` has been emitted already."""
    changed = Signal()
    """`plant` or `overlay` is new, by an edit, a preview, or undo."""
    solved = Signal()
    """`solution` or `stale` is new."""
    selection_changed = Signal()
    """`selection` or `pin` is new."""
    scope_changed = Signal()
    display_changed = Signal()
    path_changed = Signal()
    reveal_requested = Signal(str)
    """Bring the part with this path into view."""
    refused = Signal(str)
    """An edit could not be made, for this reason."""
    notified = Signal(str)
    """A passing message for the status bar."""

    def __init__(self, plant: Plant | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.committed = self.plant = self.shown = plant or Plant()
        """`plant` is `committed` unless a gesture is being previewed; `shown` is `plant` under the overlay."""
        self.overlay = Scenario()
        self.path: Path | None = None
        self.selection: tuple[str, ...] = ()
        """Part paths."""
        self.pin: str | None = None
        """The pin last picked, as "PART.pin", for the instruments that look at one."""
        self.scope = ""
        """The path of the block that the canvas has open; empty for the plant itself."""
        self.display = Display()
        self.solution = Solution()
        self.settled = False
        """`solution` answers the latest change."""
        self.stale = False
        """It has been out of date for long enough to be seen: views must not show it as current."""
        self._wanted: dict[str, tuple[tuple[Trace, ...], tuple[float, ...]]] = {}
        self._asked_plant: object = None
        self._asked: Request | None = None
        self._stale_timer = QTimer(self, singleShot=True, interval=_STALE_AFTER_MS)
        self._stale_timer.timeout.connect(self._mark_stale)
        self._solver = LiveSolver(self)
        self._solver.solved.connect(self._take_solution)
        self._solve()

    def close(self) -> None:
        self._stale_timer.stop()
        self._solver.close()

    def open(self, plant: Plant, path: Path | None = None) -> None:
        """Start on another document, with no history."""
        self.undo_stack.clear()
        self.overlay, self.solution, self._asked_plant = Scenario(), Solution(), None
        self.selection, self.pin, self.scope = (), None, ""
        self._restore(plant)
        self.set_path(path)
        for signal in (self.scope_changed, self.selection_changed, self.solved, self.opened):
            signal.emit()

    def set_path(self, path: Path | None) -> None:
        self.path = path
        self.path_changed.emit()

    def edit(self, description: str, change: Callable[[Plant], Plant]) -> bool:
        """Apply `change` as one undo step. If it raises InputError, `refused` says why and nothing changes."""
        try:
            plant = change(self.committed)
        except InputError as error:
            self.cancel_preview()
            self.refused.emit(str(error))
            return False
        self.commit(description, plant)
        return True

    def commit(self, description: str, plant: Plant) -> None:
        """Make `plant` the document, as one undo step, ending any preview."""
        if plant == self.committed:
            self.cancel_preview()
        else:
            undo, redo = partial(self._restore, self.committed), partial(self._restore, plant)
            self.undo_stack.push(_Step(description, undo, redo))

    def rename(self, path: str, name: str) -> None:
        """One undo step, which the overlay and the selection follow both ways. Raises InputError."""
        plant, name = rename_part(self.committed, path, name), name.strip()
        scope, _, old_name = path.rpartition("/")
        if name != old_name:
            undo = partial(self._restore_renamed, self.committed, join_path(scope, name), old_name)
            self.undo_stack.push(_Step(f"Rename {old_name}", undo, partial(self._restore_renamed, plant, path, name)))

    def preview(self, plant: Plant) -> None:
        """Show a step of a gesture. It leaves no history until it is committed."""
        asked = self._asked
        self._show(plant)
        if self._asked is not asked:
            self._solver.wait_briefly()

    def cancel_preview(self) -> None:
        if self.plant is not self.committed:
            self._show(self.committed)

    def set_overlay(self, overlay: Scenario) -> None:
        """Lay faults and trial values over the design. Entries that no longer fit it are dropped."""
        self.overlay = overlay
        self._show(self.plant)
        if dropped := (overlay.values.keys() - self.overlay.values) | (overlay.faults.keys() - self.overlay.faults):
            self.refused.emit(f"This is shown without what no longer fits the plant: {', '.join(sorted(dropped))}")

    def select(self, parts: Iterable[str], pin: str | None = None) -> None:
        """A `pin` of None keeps the pin last picked."""
        chosen = tuple(parts), pin or self.pin
        if chosen != (self.selection, self.pin):
            self.selection, self.pin = chosen
            self.selection_changed.emit()

    def reveal(self, part: str) -> None:
        """Select a part and bring it into view, opening the block that it is in."""
        if self._exists(part):
            self.set_scope(part.rpartition("/")[0])
            self.select([part])
            self.reveal_requested.emit(part)

    def set_scope(self, scope: str) -> None:
        if scope != self.scope:
            self.scope = scope
            self.select([])
            self.scope_changed.emit()

    def set_display(self, display: Display) -> None:
        self.display = display
        self.display_changed.emit()

    def want_traces(self, owner: str, traces: Iterable[Trace], extra_hz: Iterable[float] = ()) -> None:
        """The curves that one panel shows now, and frequencies to add to the sweep. A hidden panel asks for none."""
        self._wanted[owner] = tuple(traces), tuple(extra_hz)
        self._solve()

    def refresh(self) -> None:
        """Solve again though the plant is the same, as when a measured file has changed on disk."""
        global _data_version
        _data_version += 1
        self._show(self.plant)

    def _restore(self, plant: Plant) -> None:
        self.committed = plant
        self._show(plant)

    def _restore_renamed(self, plant: Plant, path: str, name: str) -> None:
        # Saved scenarios follow a renamed part into every instance of its block, so the overlay travels as one.
        self.overlay = rename_part(replace(self.committed, scenarios={"": self.overlay}), path, name).scenarios[""]
        new_path = join_path(path.rpartition("/")[0], name)
        self.selection = tuple(new_path if each == path else each for each in self.selection)
        if self.pin and get_part_path(self.pin) == path:
            self.pin = new_path + self.pin.removeprefix(path)
        self._restore(plant)
        self.selection_changed.emit()

    def _show(self, plant: Plant) -> None:
        self.plant = plant
        self.shown, self.overlay = _under(plant, self.overlay)
        scope = self.scope
        while scope and not (self._exists(scope) and find_instance(plant, scope).block):
            scope = scope.rpartition("/")[0]
        selection = tuple(filter(self._exists, self.selection))
        pin = self.pin if self.pin and self._exists(*self.pin.rpartition(".")[::2]) else None
        left_scope, lost = scope != self.scope, (selection, pin) != (self.selection, self.pin)
        self.scope, self.selection, self.pin = scope, selection, pin
        self._solve()
        if left_scope:
            self.scope_changed.emit()
        self.changed.emit()
        if lost:
            self.selection_changed.emit()

    def _exists(self, part: str, pin: str | None = None) -> bool:
        try:
            pins = find_instance(self.plant, part).pins
        except InputError:
            return False
        return pin is None or pin in pins

    def _solve(self) -> None:
        traces = tuple(dict.fromkeys(trace for wanted, _ in self._wanted.values() for trace in wanted))
        extra_hz = tuple(each for _, wanted_hz in self._wanted.values() for each in wanted_hz)
        normal = self.plant if self.overlay else None
        request, last = Request(self.shown, normal, traces, extra_hz, self.plant is not self.committed), self._asked
        plant = electrical(self.shown), normal and electrical(normal)
        # The end of a gesture is swept once more, since its steps kept the frequencies that it began with.
        ended = last and last.mid_gesture and not request.mid_gesture
        if plant != self._asked_plant:
            self._asked_plant = plant
            if not self._stale_timer.isActive():
                self._stale_timer.start()
        elif last and (last.traces, last.extra_hz) == (traces, extra_hz) and not ended:
            return
        self._asked, self.settled = request, False
        self._solver.request(request)

    def _take_solution(self, solution: Solution, latest: bool) -> None:
        self.solution, self.settled, self.stale = solution, latest, self.stale and not latest
        if latest:
            self._stale_timer.stop()
        else:
            self._stale_timer.start()
        self.solved.emit()

    def _mark_stale(self) -> None:
        self.stale = True
        self.solved.emit()


def electrical(plant: Plant) -> object:
    """All that readings depend on. A study's result is current for as long as this compares equal."""
    blocks = {name: (block.pins, block.circuit.parts, block.circuit.wires) for name, block in plant.blocks.items()}
    settings = plant.frequency, plant.z0, plant.sweep, plant.embedded, plant.measurements, _data_version
    return plant.parts, plant.wires, blocks, plant.faults, settings


def _under(plant: Plant, overlay: Scenario) -> tuple[Plant, Scenario]:
    values, faults = dict(overlay.values), dict(overlay.faults)
    for path, value in overlay.values.items():
        try:
            plant = plant.with_value(path, value)
        except InputError:
            del values[path]
    for path, fault in overlay.faults.items():
        try:
            plant = plant.with_fault(path, fault)
        except InputError:
            del faults[path]
    return plant, replace(overlay, values=values, faults=faults)


class _Step(QUndoCommand):
    """With an immutable plant, this one command serves every edit."""

    def __init__(self, description: str, undo: Callable[[], None], redo: Callable[[], None]) -> None:
        super().__init__(description)
        self._undo, self._redo = undo, redo

    def redo(self) -> None:
        self._redo()

    def undo(self) -> None:
        self._undo()
