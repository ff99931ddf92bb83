"""What live traces are compared with: the plant as it was when frozen, and measured files."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtWidgets import QMenu, QWidget

from combiner_designer.gui.dialogs import files, messages
from combiner_designer.gui.live import Solution
from combiner_designer.gui.panels.instruments.controls import PickDialog
from combiner_designer.gui.text import menu_text
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import Measurement
from combiner_designer.solver.traces import Trace, Tracer, traceable


class Frozen:
    """It keeps the plant rather than its curves, so that it still compares after another path or scale is chosen."""

    def __init__(self, solution: Solution) -> None:
        assert solution.waves is not None
        self._netlist, swept_hz = solution.waves.netlist, solution.frequency_hz
        self.frequency_hz = np.union1d(swept_hz, np.clip(solution.waves.frequency_hz[0], swept_hz[0], swept_hz[-1]))
        self._curves: dict[Trace, Any] = {}

    def curves(self, traces: Sequence[Trace]) -> list[Any]:
        """None for a trace that the frozen plant did not have."""
        missing = [trace for trace in traces if trace not in self._curves and traceable(self._netlist, trace)]
        if missing:
            self._curves |= zip(missing, Tracer().trace(self._netlist, missing, self.frequency_hz), strict=True)
        return [self._curves.get(trace) for trace in traces]


class Overlay(NamedTuple):
    label: str
    measurement: Measurement
    out: int
    into: int

    def curve(self, z0_ohm: float) -> tuple[Any, Any]:
        """Frequencies and Sij, referred to the plant's impedance."""
        from combiner_designer.parts.interpolation import response_of

        response = response_of(self.measurement, z0_ohm)
        return response.frequency_hz, response.s[:, self.out, self.into]


class Comparisons:
    def __init__(self, panel: QWidget, changed: Callable[[], object], notify: Callable[[str], object]) -> None:
        self._panel, self._changed, self._notify = panel, changed, notify
        self.frozen: Frozen | None = None
        self.overlays: list[Overlay] = []

    def freeze(self, solution: Solution | None) -> None:
        """None, or a solution that has no sweep, lets the reference go."""
        self.frozen = Frozen(solution) if solution and solution.waves and solution.traces else None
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
