"""What one window is working on: the plant, its history, the what-if overlay, the selection and the readings.

Data flows one way. A view makes a new plant and commits it here; every view then follows the signals.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from combiner_designer.gui.checker import Checker
from combiner_designer.gui.live import LiveSolver, Solution, SolveRequest
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.edits import join_path, rename_part
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.instances import find_instance, walk_instances
from combiner_designer.model.interlocks import find_part_or_group, list_groups
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.display import Display
from combiner_designer.solver.traces import Trace

_STALE_AFTER_MS = 120
_data_version = 0
"""Counts changes to measured files, which alter readings without altering any plant."""


class _PanelSweep(NamedTuple):
    """What one panel wants swept."""

    traces: tuple[Trace, ...]
    extra_hz: tuple[float, ...]


class Workspace(QObject):
    """The state that every view of one window shares, with a signal for each kind of change."""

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
        self.committed = plant or Plant()
        """The document: the plant as the last undo step left it."""
        self.plant = self.committed
        """The same, unless a gesture is being previewed."""
        self.shown = self.committed
        """`plant` with the overlay applied. The readings are of this."""
        self.overlay = Scenario()
        """Faults and trial values that are shown but are no part of the document."""
        self.carrier_only = False
        """Every transmitter is shown as one tone. Like the overlay, this is no part of the document."""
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
        self.checker = Checker(self)
        """The verdicts on `shown`."""
        self._sweep_by_panel: dict[str, _PanelSweep] = {}
        self._last_electrical_key: object = None
        self._last_request: SolveRequest | None = None
        self._stale_timer = QTimer(self, singleShot=True, interval=_STALE_AFTER_MS)
        self._stale_timer.timeout.connect(self._mark_stale)
        self._solver = LiveSolver(self)
        self._solver.solved.connect(self._on_solved)
        self._solve()
        self._check()

    def close(self) -> None:
        """Stop solving and checking, and end the solver's thread."""
        self.checker.close()
        self._stale_timer.stop()
        self._solver.close()

    def open(self, plant: Plant, path: Path | None = None) -> None:
        """Start on another document, with no history."""
        self.undo_stack.clear()
        self.overlay = Scenario()
        self.carrier_only = False
        self.solution = Solution()
        self._last_electrical_key = None
        self.selection = ()
        self.pin = None
        self.scope = ""
        self._restore(plant)
        self.set_path(path)
        for signal in (self.scope_changed, self.selection_changed, self.solved, self.opened):
            signal.emit()

    def set_path(self, path: Path | None) -> None:
        """Record which file the document is kept in; None if it has none."""
        self.path = path
        self.path_changed.emit()

    def edit(self, description: str, change: Callable[[Plant], Plant]) -> bool:
        """Apply `change` as one undo step. If it raises InputError, emit `refused` and return False."""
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
            undo = partial(self._restore, self.committed)
            redo = partial(self._restore, plant)
            self.undo_stack.push(_EditCommand(description, undo, redo))

    def rename(self, path: str, name: str) -> None:
        """Rename a part as one undo step, which the overlay and the selection follow both ways. Raises InputError."""
        plant = rename_part(self.committed, path, name)
        new_name = name.strip()
        scope, _, old_name = path.rpartition("/")
        if new_name != old_name:
            undo = partial(self._restore_renamed, self.committed, join_path(scope, new_name), old_name)
            redo = partial(self._restore_renamed, plant, path, new_name)
            self.undo_stack.push(_EditCommand(f"Rename {old_name}", undo, redo))

    def preview(self, plant: Plant) -> None:
        """Show a step of a gesture. It leaves no history until it is committed."""
        request_before = self._last_request
        self._show(plant)
        if self._last_request is not request_before:
            self._solver.wait_briefly()

    def cancel_preview(self) -> None:
        """Show the committed plant again."""
        if self.plant is not self.committed:
            self._show(self.committed)

    def set_overlay(self, overlay: Scenario) -> None:
        """Lay faults and trial values over the design. Entries that no longer fit it are dropped."""
        self.overlay = overlay
        self._show(self.plant)
        dropped = overlay.values.keys() - self.overlay.values
        dropped |= overlay.faults.keys() - self.overlay.faults
        if dropped:
            dropped -= list_groups(walk_instances(self.shown)).keys()
        if dropped:
            self.refused.emit(f"This is shown without what no longer fits the plant: {', '.join(sorted(dropped))}")

    def set_carrier_only(self, carrier_only: bool) -> None:
        """Read every transmitter as one tone, or with False over its signal's spectrum."""
        self.carrier_only = carrier_only
        self._show(self.plant)

    def with_view(self, plant: Plant) -> Plant:
        """Return a plant that is solved as the View menu says."""
        return plant.with_carrier_only() if self.carrier_only else plant

    def select(self, parts: Iterable[str], pin: str | None = None) -> None:
        """Select the parts with these paths. A `pin` of None keeps the pin last picked."""
        selection = tuple(parts)
        pin = pin or self.pin
        if selection != self.selection or pin != self.pin:
            self.selection = selection
            self.pin = pin
            self.selection_changed.emit()

    def reveal(self, part: str) -> None:
        """Select a part and bring it into view, opening the block that it is in."""
        if self._exists(part):
            self.set_scope(part.rpartition("/")[0])
            self.select([part])
            self.reveal_requested.emit(part)

    def set_scope(self, scope: str) -> None:
        """Open the block with this path on the canvas, or with "" the plant itself."""
        if scope != self.scope:
            self.scope = scope
            self.select([])
            self.scope_changed.emit()

    def set_display(self, display: Display) -> None:
        """Change how the readings are shown."""
        self.display = display
        self._solve()
        self.display_changed.emit()

    def request_traces(self, owner: str, traces: Iterable[Trace], extra_hz: Iterable[float] = ()) -> None:
        """Set the traces that one panel shows, and frequencies to add to the sweep. A hidden one asks for none."""
        self._sweep_by_panel[owner] = _PanelSweep(tuple(traces), tuple(extra_hz))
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
        """Commit `plant`, in which the part at `path` is called `name`, and rename it in the overlay and selection."""
        # Saved scenarios follow a renamed part into every instance of its block, so the overlay travels as one.
        with_overlay_saved = replace(self.committed, scenarios={"": self.overlay})
        self.overlay = rename_part(with_overlay_saved, path, name).scenarios[""]
        new_path = join_path(path.rpartition("/")[0], name)
        self.selection = tuple(new_path if each == path else each for each in self.selection)
        if self.pin and get_part_path(self.pin) == path:
            self.pin = new_path + self.pin.removeprefix(path)
        self._restore(plant)
        self.selection_changed.emit()

    def _show(self, plant: Plant) -> None:
        """Make `plant` current, drop whatever names something that it lacks, solve it, and tell the views."""
        self.plant = plant
        self.shown, self.overlay = _apply_overlay(self.with_view(plant), self.overlay)
        old_scope = self.scope
        old_selection = (self.selection, self.pin)
        self._drop_missing_paths()
        scope_changed = self.scope != old_scope
        selection_changed = (self.selection, self.pin) != old_selection
        self._solve()
        self._check()
        if scope_changed:
            self.scope_changed.emit()
        self.changed.emit()
        if selection_changed:
            self.selection_changed.emit()

    def _drop_missing_paths(self) -> None:
        """Leave a block that the plant lacks, and deselect the parts and the pin that it lacks."""
        while self.scope and not (self._exists(self.scope) and find_instance(self.plant, self.scope).block):
            self.scope = self.scope.rpartition("/")[0]
        self.selection = tuple(filter(self._exists, self.selection))
        if self.pin:
            part, _, pin_name = self.pin.rpartition(".")
            if not self._exists(part, pin_name):
                self.pin = None

    def _exists(self, part: str, pin: str | None = None) -> bool:
        try:
            pins = find_instance(self.plant, part).pins
        except InputError:
            return False
        return pin is None or pin in pins

    def _make_request(self) -> SolveRequest:
        traces: list[Trace] = []
        extra_hz: list[float] = []
        for sweep in self._sweep_by_panel.values():
            traces += sweep.traces
            extra_hz += sweep.extra_hz
        return SolveRequest(
            plant=self.shown,
            normal=self.with_view(self.plant) if self.overlay else None,
            traces=tuple(dict.fromkeys(traces)),
            extra_hz=tuple(extra_hz),
            mid_gesture=self.plant is not self.committed,
            protected=not self.display.unprotected,
        )

    def _solve(self) -> None:
        """Ask the solver for new readings, unless its last request would give the same ones."""
        request = self._make_request()
        last = self._last_request
        normal_key = make_electrical_key(request.normal) if request.normal else None
        key = (make_electrical_key(request.plant), normal_key, request.protected)
        if key != self._last_electrical_key:
            self._last_electrical_key = key
            if not self._stale_timer.isActive():
                self._stale_timer.start()
        elif last:
            same_sweep = last.traces == request.traces and last.extra_hz == request.extra_hz
            # The end of a gesture is swept once more, since its steps kept the frequencies that it began with.
            gesture_ended = last.mid_gesture and not request.mid_gesture
            if same_sweep and not gesture_ended:
                return
        self._last_request = request
        self.settled = False
        self._solver.request(request)

    def _check(self) -> None:
        self.checker.follow(self.shown, make_verdict_key(self.shown), mid_gesture=self.plant is not self.committed)

    def _on_solved(self, solution: Solution, is_latest: bool) -> None:
        self.solution = solution
        self.settled = is_latest
        if is_latest:
            self.stale = False
            self._stale_timer.stop()
        else:
            self._stale_timer.start()
        self.solved.emit()

    def _mark_stale(self) -> None:
        self.stale = True
        self.solved.emit()


def make_electrical_key(plant: Plant) -> object:
    """Return a key of all that readings depend on. A result is current for as long as this compares equal."""
    blocks = {name: (block.pins, block.circuit.parts, block.circuit.wires) for name, block in plant.blocks.items()}
    settings = plant.frequency, plant.z0, plant.sweep, plant.embedded, plant.measurements, _data_version
    return plant.parts, plant.wires, blocks, plant.faults, plant.carrier_only, settings


def make_verdict_key(plant: Plant) -> object:
    """Like `make_electrical_key`, for all that the verdicts depend on."""
    limits = plant.limits, plant.protected, plant.masks
    return make_electrical_key(plant), limits, plant.studies, plant.scenarios, plant.sliders


def _apply_overlay(plant: Plant, overlay: Scenario) -> tuple[Plant, Scenario]:
    """Return the plant with an overlay applied, and the overlay less what does not fit, with groups spelled out."""
    values = dict(overlay.values)
    faults: dict[str, Fault] = {}
    for path, value in overlay.values.items():
        try:
            plant = plant.with_value(path, value)
        except InputError:
            del values[path]
    for path, fault in overlay.faults.items():
        try:
            plant = plant.with_fault(path, fault)
        except InputError:
            continue
        faults |= {instance.path: fault for instance in find_part_or_group(plant, path)}
    return plant, replace(overlay, values=values, faults=faults)


class _EditCommand(QUndoCommand):
    """With an immutable plant, this one command serves every edit."""

    def __init__(self, description: str, undo: Callable[[], None], redo: Callable[[], None]) -> None:
        super().__init__(description)
        self._undo = undo
        self._redo = redo

    def redo(self) -> None:
        self._redo()

    def undo(self) -> None:
        self._undo()
