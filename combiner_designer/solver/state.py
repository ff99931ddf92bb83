"""One steady state as plain numbers: what `solve` returns."""

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.kinds import DRIVING_ROLES
from combiner_designer.model.plant import Plant
from combiner_designer.solver.incremental import IncrementalSolver
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves


@dataclass(frozen=True)
class CarrierReading:
    frequency_hz: float
    voltage_v: float
    """RMS."""
    phase_deg: float
    incident_w: float
    """Travelling into the part, referred to z0."""
    outgoing_w: float


@dataclass(frozen=True)
class PinReading:
    peak_v: float
    carriers: tuple[CarrierReading, ...]


@dataclass(frozen=True)
class PartReading:
    power_w: float
    """Net power absorbed over all carriers; negative if the part supplies power."""
    vswr: float | None
    """For a transmitter's own carrier or an amplifier's output. None where infinite or undefined."""
    pins: Mapping[str, PinReading]


class State:
    """The readings of a solved plant. `parts` is by name, and by "BLOCK/PART" inside blocks."""

    def __init__(self, waves: Waves) -> None:
        self._waves = waves
        self.parts: Mapping[str, PartReading] = _PartReadings(waves)

    @property
    def input_w(self) -> float:
        """The net power supplied by transmitters and amplifiers."""
        return float(self._waves.input_w[0])

    @property
    def output_w(self) -> float:
        """The power absorbed by antennas and ports."""
        return float(self._waves.output_w[0])

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return tuple(problem.message for problem in collect_problems(self._waves))

    def as_dict(self) -> dict[str, Any]:
        """What `solve --json` prints."""
        parts = {name: asdict(reading) for name, reading in self.parts.items()}
        for part in parts.values():
            for pin in part["pins"].values():
                pin["carriers"] = list(pin["carriers"])
        return {"input_w": self.input_w, "output_w": self.output_w, "warnings": list(self.warnings), "parts": parts}


class _PartReadings(Mapping[str, PartReading]):
    """Worked out on demand, since most callers read a few parts of many."""

    def __init__(self, waves: Waves) -> None:
        self._waves = waves

    def __getitem__(self, path: str) -> PartReading:
        waves = self._waves
        instance = waves.netlist.instances[path]
        vswr = float(waves.vswr(path)[0]) if instance.kind.role in DRIVING_ROLES else math.nan
        pins = {pin: pin_reading(waves, f"{path}.{pin}") for pin in instance.pins}
        return PartReading(float(waves.power_w(path)[0]), vswr if math.isfinite(vswr) else None, pins)

    def __iter__(self) -> Iterator[str]:
        return iter(self._waves.netlist.instances)

    def __len__(self) -> int:
        return len(self._waves.netlist.instances)


def solve(plant: Plant) -> State:
    """The plant's steady state with all its transmitters running."""
    return State(solve_waves(Netlist(plant)))


def pin_reading(waves: Waves, pin: str) -> PinReading:
    columns = (waves.frequency_hz, waves.voltage(pin), waves.incident_w(pin), waves.outgoing_w(pin))
    carriers = tuple(
        CarrierReading(frequency_hz, abs(voltage), round(math.degrees(cmath.phase(voltage)), 10) + 0.0, into, out)
        for frequency_hz, voltage, into, out in zip(*(column[0].tolist() for column in columns), strict=True)
    )
    return PinReading(float(waves.peak_v(pin)[0]), carriers)


def collect_problems(waves: Waves) -> list[Problem]:
    """Every warning about a solved plant."""
    silent = waves.netlist.elements and not waves.frequency_hz.size
    idle = [Problem("no transmitter is running, so every reading is zero")] if silent else []
    return [*waves.problems, *waves.netlist.problems(), *idle]


def solve_partially(plant: Plant, solver: IncrementalSolver | None = None) -> tuple[Waves | None, list[Problem]]:
    """Solve an unfinished plant. A part that cannot be solved is left out, with everything wired to it."""
    errors: list[Problem] = []
    while True:
        try:
            waves = solver.solve(plant) if solver else solve_waves(Netlist(plant))
        except InputError as error:
            errors.append(Problem(str(error), error.part, "error"))
            name = (error.part or "").partition("/")[0]
            if name not in plant.parts:
                return None, errors
            plant = _without_island(plant, name)
        else:
            return waves, errors + collect_problems(waves)


def _without_island(plant: Plant, name: str) -> Plant:
    def parts_on(wire: tuple[str, ...]) -> set[str]:
        return {get_part_path(pin) for pin in wire}

    neighbours: dict[str, set[str]] = {}
    for parts in map(parts_on, plant.circuit.nodes):
        for part in () if "" in parts else parts:
            neighbours.setdefault(part, set()).update(parts)
    gone, reached = set(), {name}
    while reached:
        gone |= reached
        reached = {other for part in reached for other in neighbours.get(part, ())} - gone
    kept = {each: part for each, part in plant.parts.items() if each not in gone}
    wires = (tuple(pin for pin in node if get_part_path(pin) not in gone) for node in plant.circuit.nodes)
    return replace(plant, circuit=replace(plant.circuit, parts=kept, wires=tuple(wires)))
