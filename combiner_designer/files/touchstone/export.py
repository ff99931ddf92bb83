"""A plant swept and written as a Touchstone file, for the command and the dialog alike."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.linked_files import get_folder_source, list_used_files
from combiner_designer.files.touchstone.reader import Touchstone
from combiner_designer.files.touchstone.writer import check_size, choose_version, format_touchstone
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Z0_KEY, Plant, Sweep
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.parts.renormalisation import renormalise
from combiner_designer.solver.assembly import evaluate_s_matrix
from combiner_designer.solver.bands import choose_sweep_band
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import warm_up
from combiner_designer.solver.sweep import check_oscillation, resolve_ports, solve_s_matrix

_POINTS_PER_CHUNK = 5000
_MAX_OSCILLATION_POINTS = 401


@dataclass(frozen=True)
class ExportOptions:
    """What to export, as typed. Each None stands for the plant's own, and for the version, what the suffix implies."""

    ports: Sequence[str] | None = None
    start: str | None = None
    stop: str | None = None
    points: str | None = None
    version: int | None = None
    format: str = "RI"
    z0: str | None = None
    condition: str = ""
    """How the plant differs from its design, for the file's comments."""


class Export:
    """An export that is checked when it is made, so that a mistake is refused before anything is solved or written."""

    def __init__(self, plant: Plant, path: Path, choices: ExportOptions) -> None:
        self.path = path
        self.format = choices.format
        self._condition = choices.condition
        self._netlist = warm_up(Netlist(plant))
        self.ports = resolve_ports(self._netlist, choices.ports)
        self.start_hz, self.stop_hz, self.points = _choose_band(self._netlist, choices)
        try:
            self.z0_ohm: float = plant.z0_ohm if choices.z0 is None else Z0_KEY.parse(choices.z0)
        except InputError as error:
            raise InputError(f"reference impedance: {error}") from None
        check_size(len(self.ports), self.points)
        try:
            self.version = choose_version(path.name, len(self.ports), choices.version)
            _check_not_an_input(plant, path)
        except InputError as error:
            raise InputError(f"cannot write {path}: {error}") from None
        self._check_band()
        self.warnings = self._find_warnings()

    def write(self, progress: Progress = no_progress) -> None:
        """Sweep the plant and write the file. Each is half of the progress."""
        plant = self._netlist.plant
        frequency_hz = np.linspace(self.start_hz, self.stop_hz, self.points)
        s = np.empty((self.points, len(self.ports), len(self.ports)), complex)
        for first in range(0, self.points, _POINTS_PER_CHUNK):
            progress(first / self.points / 2)
            chunk = slice(first, first + _POINTS_PER_CHUNK)
            at_plant_z0 = solve_s_matrix(self._netlist, self.ports, frequency_hz[chunk])
            s[chunk] = renormalise(at_plant_z0, plant.z0_ohm, self.z0_ohm)
        reference_ohm = np.full((1, len(self.ports)), self.z0_ohm)
        data = Touchstone(frequency_hz, s, reference_ohm, port_names=tuple(self.ports), warnings=tuple(self.warnings))
        comments = [plant.title, self._condition]
        if plant.faults:
            comments.append("faults in force: " + ", ".join(f"{part} {fault}" for part, fault in plant.faults.items()))
        text = format_touchstone(data, self.version, self.format, comments, lambda done: progress((1 + done) / 2))
        write_atomically(self.path, text)

    def _check_band(self) -> None:
        """Evaluate the measured parts at the band's edges, as each refuses a frequency that it does not cover."""
        for path, element in self._netlist.elements.items():
            if element.instance.kind.valid_band and path not in self.ports:
                evaluate_s_matrix(element, np.array([self.start_hz, self.stop_hz]))

    def _find_warnings(self) -> list[str]:
        frequency_hz = np.linspace(self.start_hz, self.stop_hz, min(self.points, _MAX_OSCILLATION_POINTS))
        problems = self._netlist.find_warnings() + check_oscillation(self._netlist, self.ports, frequency_hz)
        warnings = [problem.message for problem in problems]
        for name in self.ports:
            fault = self._netlist.plant.faults.get(name)
            if fault:
                warnings.append(
                    f"part {name} is replaced by a port, so its fault ({fault}) is not in the exported data"
                )
        return warnings


def _choose_band(netlist: Netlist, choices: ExportOptions) -> tuple[float, float, int]:
    """Return the start and stop in Hz and the number of points, taking from the plant whichever were not given."""
    # The plant's own band is asked for only when needed, since measured data may leave it without one.
    if choices.start is not None and choices.stop is not None and choices.points is not None:
        return Sweep(choices.start, choices.stop, choices.points).band()
    own_start_hz, own_stop_hz, own_points = choose_sweep_band(netlist)
    start = own_start_hz if choices.start is None else choices.start
    stop = own_stop_hz if choices.stop is None else choices.stop
    if choices.points is not None:
        return Sweep(start, stop, choices.points).band()
    with suppress(InputError):  # One point will do only if start and stop are equal.
        return Sweep(start, stop, 1).band()
    return Sweep(start, stop, own_points if own_points > 1 else Sweep.points).band()


def _check_not_an_input(plant: Plant, path: Path) -> None:
    inputs = (get_folder_source(plant).path(file) for file in list_used_files(plant) if file.isprintable())
    if os.path.realpath(path) in map(os.path.realpath, inputs):
        raise InputError("it holds measured data that this plant reads; choose another name")
