"""What live traces are compared with: the plant as it was when frozen, and measured files."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtWidgets import QMenu, QWidget

from combiner_designer.gui.dialogs import files, messages
from combiner_designer.gui.live import Solution
from combiner_designer.gui.panels.instruments.controls import PickDialog
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.text import menu_text
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.model.progress import Progress
from combiner_designer.parts.interpolation import interpolate_measurement
from combiner_designer.solver.adaptive_sweep import Analyser
from combiner_designer.solver.traces import Trace, can_trace
from combiner_designer.solver.waves import Waves

_Swept = tuple[Any, dict[Trace, Any]]


class Frozen:
    """It keeps the plant rather than its curves, so that it still compares after another path or scale is chosen."""

    def __init__(self, waves: Waves, tasks: TaskBar, changed: Callable[[], object]) -> None:
        self._waves, self._tasks, self._changed = waves, tasks, changed
        self._asked: object = None
        self._answer: _Swept = None, {}

    def curves(self, traces: Sequence[Trace], extra_hz: Sequence[float] = ()) -> _Swept:
        """The frequencies, and the curves swept so far. Any others are swept in the background."""
        if (traces, extra_hz) != self._asked:
            self._asked = traces, extra_hz
            self._tasks.run(partial(_swept, self._waves, traces, extra_hz), self._take)
        return self._answer

    def _take(self, answer: _Swept) -> None:
        self._answer = answer
        self._changed()


def _swept(waves: Waves, traces: Sequence[Trace], extra_hz: Sequence[float], progress: Progress) -> _Swept:
    known = [trace for trace in dict.fromkeys(traces) if can_trace(waves.netlist, trace)]
    frequency_hz, curves, _ = Analyser().sweep(waves.netlist, known, waves.frequency_hz[0], extra_hz=extra_hz)
    return frequency_hz, dict(zip(known, curves, strict=True))


class Overlay(NamedTuple):
    label: str
    measurement: MeasuredData
    out: int
    into: int

    def curve(self, z0_ohm: float) -> tuple[Any, Any]:
        """Frequencies and Sij, referred to the plant's impedance."""
        response = interpolate_measurement(self.measurement, z0_ohm)
        return response.frequency_hz, response.s[:, self.out, self.into]

    def at(self, frequency_hz: float, z0_ohm: float) -> complex:
        """As a measured part would be interpolated; NaN outside the measured band."""
        try:
            return complex(interpolate_measurement(self.measurement, z0_ohm).at(frequency_hz)[self.out, self.into])
        except InputError:
            return complex(np.nan)

    def delay_s(self, z0_ohm: float) -> Any:
        """From the slope between neighbouring points, counting the whole turns of a coarsely measured cable."""
        frequency_hz, s = self.curve(z0_ohm)
        if len(s) < 2:
            return np.full(len(s), np.nan)
        turns = np.angle(s[1:] * s[:-1].conj())
        expected = interpolate_measurement(self.measurement, z0_ohm).turn_rad[:, self.out, self.into]
        turns += 2 * np.pi * np.round((expected - turns) / (2 * np.pi))
        return np.where(s != 0, -np.gradient(np.cumsum([0, *turns]), frequency_hz) / (2 * np.pi), np.nan)


class Comparisons:
    def __init__(self, panel: QWidget, changed: Callable[[], object], notify: Callable[[str], object]) -> None:
        self._panel, self._changed, self._notify = panel, changed, notify
        self.frozen: Frozen | None = None
        self.overlays: list[Overlay] = []
        self._tasks = TaskBar(panel, unseen=True)
        self._tasks.failed.connect(notify)

    def freeze(self, solution: Solution | None) -> None:
        """None, or a solution that has no sweep, lets the reference go."""
        waves = solution.waves if solution and solution.traces else None
        self._tasks.cancel()
        self.frozen = Frozen(waves, self._tasks, self._changed) if waves else None
        self._changed()

    def fill_menu(self, menu: QMenu, *, reflections_only: bool) -> None:
        menu.addAction("Overlay a Touchstone File…", partial(self._ask, reflections_only))
        for overlay in self.overlays:
            menu.addAction(menu_text(f"Remove {overlay.label}"), partial(self.remove, overlay))

    def remove(self, overlay: Overlay) -> None:
        self.overlays.remove(overlay)
        self._changed()

    def _ask(self, reflections_only: bool) -> None:
        from combiner_designer.files.measurements import TOUCHSTONE_FILTER, read_measurement

        path = files.ask_open_path(self._panel, "Overlay a Touchstone File", TOUCHSTONE_FILTER)
        if path is None:
            return
        try:
            measurement = read_measurement(path)
        except InputError as error:
            messages.show_error(self._panel, str(error))
            return
        ports = range(measurement.s.shape[1])
        entries = [(out, into) for into in ports for out in ports if out == into or not reflections_only]
        # No instrument reads a path as exactly zero: such an entry was left out of the measurement.
        entries = [(out, into) for out, into in entries if out == into or measurement.s[:, out, into].any()]
        comma = "," if len(ports) > 9 else ""
        names = {f"S{out + 1}{comma}{into + 1}": (out, into) for out, into in entries}
        choices = {name: Overlay(f"{name} {path.name}", measurement, *entry) for name, entry in names.items()}
        if len(choices) == 1:
            self._add(list(choices.values()))
        else:
            heading = "\n".join((path.name, *measurement.warnings))
            PickDialog(self._panel, "Overlay", {heading: choices}, self._add).open()

    def _add(self, overlays: list[Overlay]) -> None:
        labels = {overlay.label for overlay in overlays}
        self.overlays = [overlay for overlay in self.overlays if overlay.label not in labels] + overlays
        if warnings := overlays[0].measurement.warnings:
            self._notify(" ".join(warnings))
        self._changed()
