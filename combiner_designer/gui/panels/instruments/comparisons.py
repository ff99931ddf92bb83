"""What live traces are compared with: the plant as it was when frozen, and measured files."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtWidgets import QMenu, QWidget

from combiner_designer.gui.dialogs import files, messages
from combiner_designer.gui.live import Solution
from combiner_designer.gui.panels.instruments.controls import PickDialog
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.text import escape_mnemonics
from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData, ReadOptions
from combiner_designer.model.progress import Progress
from combiner_designer.parts.interpolation import InterpolatedSMatrix, interpolate_measurement
from combiner_designer.solver.adaptive_sweep import Analyser
from combiner_designer.solver.traces import Trace, can_trace
from combiner_designer.solver.waves import Waves

if TYPE_CHECKING:
    from combiner_designer.files.analyser.traces import Trace as FileTrace
    from combiner_designer.gui.dialogs.touchstone.columns_dialog import Reading


class FrozenCurves(NamedTuple):
    """Traces of a frozen plant. Every array has shape (frequencies,)."""

    frequency_hz: FloatArray
    traces: dict[Trace, NDArray[np.inexact]]


class FrozenPlant:
    """A reference. It keeps the plant rather than its curves, so that it can follow a change of path or scale."""

    def __init__(self, waves: Waves, tasks: TaskBar, on_change: Callable[[], object]) -> None:
        self._waves = waves
        self._tasks = tasks
        self._on_change = on_change
        self._requested: object = None
        self._curves = FrozenCurves(np.empty(0), {})

    def request_curves(self, traces: Sequence[Trace], extra_hz: Sequence[float] = ()) -> FrozenCurves:
        """Return the curves swept so far. A new request is swept in the background, and then calls `on_change`."""
        if (traces, extra_hz) != self._requested:
            self._requested = (traces, extra_hz)
            self._tasks.run(partial(_sweep_traces, self._waves, traces, extra_hz), self._take_curves)
        return self._curves

    def _take_curves(self, curves: FrozenCurves) -> None:
        self._curves = curves
        self._on_change()


def _sweep_traces(waves: Waves, traces: Sequence[Trace], extra_hz: Sequence[float], progress: Progress) -> FrozenCurves:
    known = [trace for trace in dict.fromkeys(traces) if can_trace(waves.netlist, trace)]
    frequency_hz, curves, _ = Analyser().sweep(waves.netlist, known, waves.frequency_hz[0], extra_hz=extra_hz)
    return FrozenCurves(frequency_hz, dict(zip(known, curves, strict=True)))


class MeasuredTrace(NamedTuple):
    """One S-parameter of a measured file. `out` and `into` are port indices from 0."""

    label: str
    measurement: MeasuredData
    out: int
    into: int
    has_phase: bool = True
    """If not, its values are magnitudes, and no phase or delay may be drawn."""

    def _get_response(self, z0_ohm: float) -> InterpolatedSMatrix:
        """Return the data at the plant's impedance, or at its own if too little was measured to move it."""
        can_move = self.has_phase and not self.measurement.unmeasured
        return interpolate_measurement(self.measurement, z0_ohm if can_move else self.measurement.z0_ohm)

    def get_curve(self, z0_ohm: float) -> tuple[FloatArray, ComplexArray]:
        """Return the frequencies and Sij, referred to the plant's impedance."""
        response = self._get_response(z0_ohm)
        return response.frequency_hz, response.s[:, self.out, self.into]

    def interpolate(self, frequency_hz: float, z0_ohm: float) -> complex:
        """Return Sij as a measured part would have it, or NaN outside the measured band."""
        try:
            return complex(self._get_response(z0_ohm).at(frequency_hz)[self.out, self.into])
        except InputError:
            return complex(np.nan)

    def compute_delay_s(self, z0_ohm: float) -> FloatArray:
        """Return the delay from the slope between points, counting the whole turns of a coarsely measured cable."""
        frequency_hz, s = self.get_curve(z0_ohm)
        if len(s) < 2:
            return np.full(len(s), np.nan)
        steps_rad = np.angle(s[1:] * s[:-1].conj())
        expected_rad = self._get_response(z0_ohm).turn_rad[:, self.out, self.into]
        steps_rad += 2 * np.pi * np.round((expected_rad - steps_rad) / (2 * np.pi))
        return np.where(s != 0, -np.gradient(np.cumsum([0, *steps_rad]), frequency_hz) / (2 * np.pi), np.nan)


class Comparisons:
    """One instrument's frozen reference and measured overlays. `notify` takes a message for the status bar."""

    def __init__(
        self,
        panel: QWidget,
        on_change: Callable[[], object],
        notify: Callable[[str], object],
        *,
        needs_phase: bool = False,
    ) -> None:
        self._needs_phase = needs_phase
        self._panel = panel
        self._on_change = on_change
        self._notify = notify
        self.frozen: FrozenPlant | None = None
        self.overlays: list[MeasuredTrace] = []
        self._tasks = TaskBar(panel, always_hidden=True)
        self._tasks.failed.connect(notify)

    def freeze(self, solution: Solution | None) -> None:
        """Keep this solution's plant as the reference. None, or a solution without a sweep, drops it."""
        waves = solution.waves if solution and solution.traces else None
        self._tasks.cancel()
        self.frozen = FrozenPlant(waves, self._tasks, self._on_change) if waves else None
        self._on_change()

    def fill_menu(self, menu: QMenu, *, reflections_only: bool) -> None:
        """Add the entries that add and remove overlays."""
        menu.addAction("Overlay a Measured File…", partial(self._ask_for_file, reflections_only))
        for overlay in self.overlays:
            menu.addAction(escape_mnemonics(f"Remove {overlay.label}"), partial(self.remove, overlay))

    def remove(self, overlay: MeasuredTrace) -> None:
        """Take an overlay off the plot."""
        self.overlays.remove(overlay)
        self._on_change()

    def _ask_for_file(self, reflections_only: bool) -> None:
        from combiner_designer.files.measurements import MEASUREMENT_FILTER
        from combiner_designer.gui.dialogs.touchstone.columns_dialog import read_asking

        path = files.ask_open_path(self._panel, "Overlay a Measured File", MEASUREMENT_FILTER)
        if path is None:
            return
        try:
            reading = read_asking(self._panel, path)
            if reading:
                self.offer(path, reading, reflections_only=reflections_only)
        except InputError as error:
            messages.show_error(self._panel, str(error))

    def offer(self, path: Path, reading: "Reading", *, reflections_only: bool = False) -> None:
        """Overlay a file's one trace, or ask which of its several. Raises InputError if this plot can show none."""
        from combiner_designer.files.measurements import read_measured_data

        try:
            measurement = read_measured_data(path, ReadOptions(reading.columns))
        except InputError:  # Traces that make no network can still be drawn.
            choices = dict(_make_lone_trace(trace, path.name) for trace in reading.traces)
        else:
            choices = _list_measured_traces(measurement, path.name)
        if reflections_only:
            choices = {name: each for name, each in choices.items() if each.out == each.into}
        if not choices:
            raise InputError(f"{path.name} holds no reflection, so overlay it on the response in decibels")
        if self._needs_phase:
            choices = {name: each for name, each in choices.items() if each.has_phase}
        if not choices:
            raise InputError(f"{path.name} has no phase, so overlay it on the frequency response")
        if len(choices) == 1:
            self._add(list(choices.values()))
        else:
            heading = "\n".join((path.name, *next(iter(choices.values())).measurement.warnings))
            PickDialog(self._panel, "Overlay", {heading: choices}, self._add).open()

    def _add(self, overlays: list[MeasuredTrace]) -> None:
        labels = {overlay.label for overlay in overlays}
        self.overlays = [overlay for overlay in self.overlays if overlay.label not in labels] + overlays
        warnings = overlays[0].measurement.warnings
        if warnings:
            self._notify(" ".join(warnings))
        self._on_change()


def _list_measured_traces(measurement: MeasuredData, file_name: str) -> dict[str, MeasuredTrace]:
    """Return the S-parameters that can be overlaid, by names such as "S21"."""
    port_count = measurement.s.shape[1]
    comma = "," if port_count > 9 else ""
    traces = {}
    for into, out in product(range(port_count), repeat=2):
        # No instrument reads a path as exactly zero: such an entry was left out of the measurement.
        if (out, into) not in measurement.unmeasured and (out == into or measurement.s[:, out, into].any()):
            name = f"S{out + 1}{comma}{into + 1}"
            traces[name] = MeasuredTrace(f"{name} {file_name}", measurement, out, into)
    return traces


def _make_lone_trace(trace: "FileTrace", file_name: str) -> tuple[str, MeasuredTrace]:
    """Return the name and the overlay of a trace that is not part of a whole network."""
    from combiner_designer.files.analyser.columns import format_entry

    out = int(trace.entry[0] != trace.entry[1])
    s = np.zeros((len(trace.s), out + 1, out + 1), complex)
    s[:, out, 0] = trace.s
    blanks = frozenset({(0, 0), (0, 1), (1, 1)} if out else ())
    measurement = MeasuredData(trace.frequency_hz, s, trace.reference_ohm[0].real, trace.warnings, unmeasured=blanks)
    name = format_entry(trace.entry)
    return name, MeasuredTrace(f"{name} {file_name}", measurement, out, 0, trace.has_phase)
