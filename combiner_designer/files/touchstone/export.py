"""A plant swept and written as a Touchstone file, for the command and the dialog alike."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.linked_files import source_of, used_files
from combiner_designer.files.touchstone.reader import Touchstone
from combiner_designer.files.touchstone.writer import check_size, checked_version, touchstone_text
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Z0_KEY, Plant, Sweep
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.parts.renormalisation import renormalise
from combiner_designer.solver.assembly import evaluate_s_matrix
from combiner_designer.solver.bands import choose_sweep_band
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.sweep import check_oscillation, resolve_ports, solve_s_matrix

_POINTS_A_STEP = 5000
_MOST_POINTS_PROBED = 401


@dataclass(frozen=True)
class Choices:
    """Values are as typed. Each None stands for the plant's own, and for the version, what the suffix implies."""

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
    """Checked when it is made, so that a mistake is refused before anything is solved or written."""

    def __init__(self, plant: Plant, path: Path, choices: Choices) -> None:
        self.path, self.format = path, choices.format
        self._netlist, self._condition = Netlist(plant), choices.condition
        self.ports = resolve_ports(self._netlist, choices.ports)
        self.start_hz, self.stop_hz, self.points = _band(self._netlist, choices)
        try:
            self.z0_ohm: float = plant.z0_ohm if choices.z0 is None else Z0_KEY.parse(choices.z0)
        except InputError as error:
            raise InputError(f"reference impedance: {error}") from None
        check_size(len(self.ports), self.points)
        try:
            self.version = checked_version(path.name, len(self.ports), choices.version)
            _check_not_an_input(plant, path)
        except InputError as error:
            raise InputError(f"cannot write {path}: {error}") from None
        self._check_band()
        probed_hz = np.linspace(self.start_hz, self.stop_hz, min(self.points, _MOST_POINTS_PROBED))
        problems = (*self._netlist.problems(), *check_oscillation(self._netlist, self.ports, probed_hz))
        self.warnings = [problem.message for problem in problems] + [
            f"part {name} is replaced by a port, so its fault ({plant.faults[name]}) is not in the exported data"
            for name in self.ports
            if name in plant.faults
        ]

    def write(self, progress: Progress = no_progress) -> None:
        plant = self._netlist.plant
        frequency_hz = np.linspace(self.start_hz, self.stop_hz, self.points)
        s = np.empty((self.points, len(self.ports), len(self.ports)), complex)
        for first in range(0, self.points, _POINTS_A_STEP):
            progress(first / self.points / 2)
            step = slice(first, first + _POINTS_A_STEP)
            s[step] = renormalise(
                solve_s_matrix(self._netlist, self.ports, frequency_hz[step]), plant.z0_ohm, self.z0_ohm
            )
        reference_ohm = np.full((1, len(self.ports)), self.z0_ohm)
        data = Touchstone(frequency_hz, s, reference_ohm, port_names=tuple(self.ports), warnings=tuple(self.warnings))
        faults = ", ".join(f"{part} {fault}" for part, fault in plant.faults.items())
        notes = (plant.title, self._condition, faults and f"faults in force: {faults}")
        text = touchstone_text(data, self.version, self.format, notes, lambda fraction: progress((1 + fraction) / 2))
        write_atomically(self.path, text)

    def _check_band(self) -> None:
        """Measured data refuses a frequency that it does not cover."""
        for path, element in self._netlist.elements.items():
            if element.instance.kind.valid_band and path not in self.ports:
                evaluate_s_matrix(element, np.array([self.start_hz, self.stop_hz]))


def _band(netlist: Netlist, choices: Choices) -> tuple[float, float, int]:
    # The plant's own band is asked for only when needed, since measured data may leave it without one.
    usual = choose_sweep_band(netlist) if None in (choices.start, choices.stop, choices.points) else (0.0, 0.0, 1)
    start = usual[0] if choices.start is None else choices.start
    stop = usual[1] if choices.stop is None else choices.stop
    if choices.points is not None:
        return Sweep(start, stop, choices.points).band()
    with suppress(InputError):
        return Sweep(start, stop, 1).band()
    return Sweep(start, stop, usual[2] if usual[2] > 1 else Sweep.points).band()


def _check_not_an_input(plant: Plant, path: Path) -> None:
    inputs = (source_of(plant).path(file) for file in used_files(plant) if file.isprintable())
    if os.path.realpath(path) in map(os.path.realpath, inputs):
        raise InputError("it holds measured data that this plant reads; choose another name")
