"""One steady state as plain numbers: what `solve` returns. The numbers are read from the first trial of `Waves`."""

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
from combiner_designer.solver.cavities import CavityReading, ReactanceReading, read_cavities, read_reactance
from combiner_designer.solver.incremental import IncrementalSolver
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.events import Event
from combiner_designer.solver.protection.scheme import Scheme
from combiner_designer.solver.protection.settling import Settled, settle, solve_settled
from combiner_designer.solver.protection.wording import list_protection_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.thermal_states import find_second_states
from combiner_designer.solver.waves import Waves

_PHASE_DECIMALS = 10


@dataclass(frozen=True)
class CarrierReading:
    """One carrier at one pin."""

    frequency_hz: float
    voltage_v: float
    """RMS, over the signal's spectrum."""
    phase_deg: float
    """At the carrier's own frequency."""
    incident_w: float
    """Travelling into the part, referred to z0."""
    outgoing_w: float


@dataclass(frozen=True)
class PinReading:
    """The readings at one pin."""

    peak_v: float
    """The sum of the carriers' peak voltages."""
    carriers: tuple[CarrierReading, ...]


@dataclass(frozen=True)
class PartReading:
    """The readings of one part, and of its pins by name."""

    power_w: float
    """Net power absorbed over all carriers; negative if the part supplies power."""
    vswr: float | None
    """For a transmitter's own carrier or an amplifier's output. None where infinite or undefined."""
    pins: Mapping[str, PinReading]
    cavities: tuple[CavityReading, ...] = ()
    """For a cavity, a notch or a filter, from pin 1 on."""
    current_a: float | None = None
    """An inductor's or a capacitor's RMS current. This and the next two are None for any other part."""
    reactive_var: float | None = None
    heat_w: float | None = None
    drive: float | None = None
    """For a transmitter or an amplifier, the share of its normal power that it makes, from 1 to 0."""


class State:
    """The readings of a solved plant. `parts` is by name, and by "BLOCK/PART" inside blocks."""

    def __init__(self, waves: Waves, settled: Settled | None = None) -> None:
        """Read `waves`. `settled` is what protection did to make them; without it, none has acted."""
        self._waves = waves
        self._settled = settled or settle(waves, Scheme(waves.netlist, in_force=False))
        self.parts: Mapping[str, PartReading] = _PartReadings(self._settled)

    @property
    def events(self) -> tuple[Event, ...]:
        """What fold-back, trips and interlocks did, in order."""
        return self._settled.list_events()

    @property
    def settled(self) -> bool:
        """Whether protection has come to rest. If not, the readings are those without fold-back."""
        return not self._settled.unsettled[0]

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
        """Every reason to doubt the readings."""
        problems = collect_problems(self._waves) + list_protection_problems(self._settled)
        return tuple(problem.message for problem in problems)

    def as_dict(self) -> dict[str, Any]:
        """Return what `solve --json` prints."""
        parts = {name: asdict(reading) for name, reading in self.parts.items()}
        for part in parts.values():
            part["cavities"] = list(part["cavities"]) or None
            for name in ("cavities", "drive", *ReactanceReading._fields):
                if part[name] is None:
                    del part[name]
            for pin in part["pins"].values():
                pin["carriers"] = list(pin["carriers"])
        return {
            "input_w": self.input_w,
            "output_w": self.output_w,
            "warnings": list(self.warnings),
            "settled": self.settled,
            "events": [event.as_dict() for event in self.events],
            "parts": parts,
        }


class _PartReadings(Mapping[str, PartReading]):
    """Readings worked out on demand, since most callers read a few parts of many."""

    def __init__(self, settled: Settled) -> None:
        self._settled = settled
        self._waves = settled.waves

    def __getitem__(self, path: str) -> PartReading:
        waves = self._waves
        instance = waves.netlist.instances[path]
        vswr = float(waves.vswr(path)[0]) if instance.kind.role in DRIVING_ROLES else math.nan
        drive = float(self._settled.read_drive(path)[0]) if instance.kind.role in DRIVING_ROLES else None
        pins = {pin: _read_pin(waves, f"{path}.{pin}") for pin in instance.pins}
        power_w = float(waves.power_w(path)[0])
        reading = PartReading(
            power_w, vswr if math.isfinite(vswr) else None, pins, read_cavities(waves, path), drive=drive
        )
        reactance = read_reactance(waves, path)
        return replace(reading, **reactance._asdict()) if reactance else reading

    def __iter__(self) -> Iterator[str]:
        return iter(self._waves.netlist.instances)

    def __len__(self) -> int:
        return len(self._waves.netlist.instances)


def solve(plant: Plant, *, protected: bool = True) -> State:
    """Return the plant's steady state once its protection has acted, or without `protected` before that.

    Raises InputError if there is none.
    """
    settled = solve_settled(plant, protected=protected)
    return State(settled.waves, settled)


def _read_pin(waves: Waves, pin: str) -> PinReading:
    arrays = (waves.frequency_hz, waves.voltage(pin), waves.rms_v(pin), waves.incident_w(pin), waves.outgoing_w(pin))
    columns = [array[0].tolist() for array in arrays]
    carriers = []
    for frequency_hz, voltage, rms_v, incident_w, outgoing_w in zip(*columns, strict=True):
        # Adding zero turns -0.0 into 0.0.
        phase_deg = round(math.degrees(cmath.phase(voltage)), _PHASE_DECIMALS) + 0.0
        carriers.append(CarrierReading(frequency_hz, rms_v, phase_deg, incident_w, outgoing_w))
    return PinReading(float(waves.peak_v(pin)[0]), tuple(carriers))


def collect_problems(waves: Waves) -> list[Problem]:
    """Return every warning about a solved plant."""
    problems = [*waves.problems, *find_second_states(waves), *waves.netlist.find_warnings()]
    if waves.netlist.elements and not waves.frequency_hz.size:
        problems.append(Problem("no transmitter is running, so every reading is zero"))
    return problems


def solve_partially(plant: Plant, solver: IncrementalSolver | None = None) -> tuple[Waves | None, list[Problem]]:
    """Solve an unfinished plant. A part that cannot be solved is left out, with everything wired to it.

    Returns the waves, or None after an error that no part is to blame for, and all the errors and warnings.
    """
    errors: list[Problem] = []
    while True:
        try:
            waves = solver.solve(plant) if solver else solve_waves(Netlist(plant))
        except InputError as error:
            errors.append(Problem(str(error), error.part, "error"))
            top_part = (error.part or "").partition("/")[0]
            if top_part not in plant.parts:
                return None, errors
            plant = _remove_parts(plant, _find_connected_parts(plant, top_part))
        else:
            return waves, errors + collect_problems(waves)


def _find_connected_parts(plant: Plant, name: str) -> set[str]:
    """Return the part and all that are wired to it, however indirectly. Ground connects nothing."""
    neighbours: dict[str, set[str]] = {}
    for node in plant.circuit.nodes:
        parts = {get_part_path(pin) for pin in node}
        is_grounded = "" in parts
        if not is_grounded:
            for part in parts:
                neighbours.setdefault(part, set()).update(parts)
    connected = {name}
    waiting = [name]
    while waiting:
        reached = neighbours.get(waiting.pop(), set()) - connected
        connected |= reached
        waiting += reached
    return connected


def _remove_parts(plant: Plant, names: set[str]) -> Plant:
    parts = {name: part for name, part in plant.parts.items() if name not in names}
    wires = []
    for node in plant.circuit.nodes:
        wires.append(tuple(pin for pin in node if get_part_path(pin) not in names))
    return replace(plant, circuit=replace(plant.circuit, parts=parts, wires=tuple(wires)))
