"""The waves and the power flow on each branch of a wire, worked out from the waves at the pins beyond it."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from combiner_designer.drawing.editing.branches import Branch, split_into_branches
from combiner_designer.drawing.routing.routes import Route
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.arrays import ComplexArray, FloatArray, IntArray
from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.geometry import Point
from combiner_designer.render.schematic.display import Display
from combiner_designer.solver.tones import Tones
from combiner_designer.solver.waves import Waves

_ROUNDING_RATIO = 1e-11
"""A sum of waves that is a smaller share than this of its terms is rounding error, and counts as zero."""
_DEAD_RATIO = 1e-7
"""A wire with a smaller share than this of the strongest flow is drawn as dead."""
_STANDING_WAVE_RATIO = 0.05
"""A wire whose net power is a smaller share than this of its two waves holds a standing wave."""
_SINGLE_CARRIER_RATIO = 0.98
"""A carrier with a larger share than this of a wire's power gives the wire its colour."""
_STRENGTH_STEPS = 12
_MAX_GATHERED_WAVES = 2_000_000


class Tap(NamedTuple):
    """A place where power leaves a node."""

    point: Point
    pin: str
    """The pin's whole path."""
    outward: bool = False
    """True for a pin of the open block, which is seen from inside."""


class Flow(NamedTuple):
    """How the power on one branch of a wire is drawn."""

    strength: float
    """From 0 to 1, as the square root of the net power."""
    carrier: int | None
    """The index of the carrier that it nearly all belongs to, if there is one."""
    direction: int
    """1 along the branch's points, -1 against them, and 0 for a standing wave."""


class BranchLevels(NamedTuple):
    """The readings on the branch of a wire that feeds some taps, each shaped (carriers,)."""

    towards_w: FloatArray
    away_w: FloatArray
    rms_v: FloatArray
    peak_v: FloatArray
    phasor_v: ComplexArray
    """At the carrier's own frequency."""


def list_taps(sheet: Sheet, key: str) -> tuple[Tap, ...]:
    """Return the taps of the node with this key: its parts' pins, then any pins of the open block."""
    node = sheet.nets[key]
    scope = next(iter(sheet.instances.values())).path.rpartition("/")[0]
    if not scope:
        return tuple([Tap(sheet.get_pin(pin).point, pin) for pin in node])
    inner = [Tap(sheet.get_pin(pin).point, f"{scope}/{pin}") for pin in node]
    outer = [Tap(each.point, f"{scope}.{each.name}", outward=True) for each in sheet.terminals if each.pin in node]
    return (*inner, *outer)


def list_branches(route: Route, taps: Iterable[Tap]) -> tuple[Branch, ...]:
    """Split a node's route into branches at its taps and junctions."""
    return split_into_branches(route, tuple(tap.point for tap in taps))


def compute_branch_levels(waves: Waves, taps: Sequence[Tap]) -> BranchLevels:
    """Return the readings on the branch that feeds just these taps of one node."""
    pins = [waves.netlist.get_pin_number(tap.pin) for tap in taps]
    signs = np.array([-1 if tap.outward else 1 for tap in taps])

    def read_powers_w(tones: Tones) -> FloatArray:
        incident = tones.incident[pins]
        outgoing = tones.outgoing[pins]
        # In units of √z0, V = a + b is common to the node, and the currents a - b add.
        voltage = incident[0] + outgoing[0]
        current = np.tensordot(signs, incident - outgoing, axes=1)
        both: FloatArray = np.abs([voltage + current, voltage - current]) / 2
        both[both < _ROUNDING_RATIO * np.maximum(abs(incident), abs(outgoing)).max(axis=0)] = 0
        return both**2

    towards_w, away_w = waves.average(read_powers_w)[:, 0]
    pin = taps[0].pin
    return BranchLevels(towards_w, away_w, waves.rms_v(pin)[0], waves.carrier_peak_v(pin)[0], waves.voltage(pin)[0])


def _sum_currents(tones: Tones, pins: IntArray, signs: IntArray, starts: Sequence[int]) -> ComplexArray:
    """Return the signed sum of the pins' currents in each run from `starts`, shaped (branches, rows, tones).

    A node of n pins lists about n²/2 of them, so the tones are taken a few at a time to bound the memory.
    """
    current = (tones.incident - tones.outgoing).reshape(len(tones.incident), -1)
    step = max(1, _MAX_GATHERED_WAVES // len(pins))
    sums = []
    for first in range(0, current.shape[1], step):
        sums.append(np.add.reduceat(current[pins, first : first + step] * signs[:, None], starts))
    return np.hstack(sums).reshape(len(starts), *tones.frequency_hz.shape)


class Flows:
    """The power flow of a solved plant, for the carriers that `display` chooses."""

    def __init__(self, waves: Waves, display: Display) -> None:
        self._pin_numbers = waves.netlist.pin_numbers
        self.carriers_hz: list[float] = waves.frequency_hz[0].tolist()
        chosen = [n for n, hz in enumerate(self.carriers_hz) if is_same_carrier(hz, display.carrier_hz or 0)]
        self.shown = chosen if chosen else list(range(len(self.carriers_hz)))
        """The indices of the carriers whose flow is shown."""
        self._waves = waves
        self._strongest_w = float(waves.all_incident_w[:, 0, self.shown].sum(axis=1).max(initial=0))

    def compute(self, wires: Sequence[tuple[Route, tuple[Tap, ...]]]) -> list[tuple[Flow | None, ...]]:
        """Return, for each node's route and taps, the flow on each of its branches, or None where no power flows.

        All the branches are worked out in one batch, a row each.
        """
        numbers = self._pin_numbers
        voltage_pins: list[int] = []  # For each row, a pin of its node.
        current_pins: list[int] = []  # The pins beyond each row's branch, end to end.
        signs: list[int] = []
        starts: list[int] = []  # Where each row begins in `current_pins`.
        rows_by_wire: list[list[int | None]] = []
        for route, taps in wires:
            solved = all(tap.pin in numbers for tap in taps)
            rows: list[int | None] = []
            for beyond in _list_taps_beyond(route, taps):
                if not (solved and beyond):
                    rows.append(None)
                    continue
                rows.append(len(starts))
                voltage_pins.append(numbers[taps[0].pin])
                starts.append(len(current_pins))
                current_pins += [numbers[tap.pin] for tap in beyond]
                signs += [-1 if tap.outward else 1 for tap in beyond]
            rows_by_wire.append(rows)
        if not (starts and self._strongest_w):
            return [(None,) * len(rows) for rows in rows_by_wire]

        def read_powers_w(tones: Tones) -> FloatArray:
            voltage = tones.incident[voltage_pins] + tones.outgoing[voltage_pins]
            current = _sum_currents(tones, np.array(current_pins), np.array(signs), starts)
            return np.array([(voltage * current.conj()).real, (abs(voltage) ** 2 + abs(current) ** 2) / 2])

        net_w, gross_w = self._waves.average(read_powers_w)[..., 0, self.shown]
        flows = self._classify(net_w, gross_w)
        by_wire = []
        for rows in rows_by_wire:
            by_wire.append(tuple([None if row is None else flows[row] for row in rows]))
        return by_wire

    def _classify(self, net_w: FloatArray, gross_w: FloatArray) -> list[Flow | None]:
        """Return each branch's flow from its forward power less, and plus, its reflected: (branches, carriers)."""
        total_w = abs(net_w).sum(axis=1)
        standing = total_w < _STANDING_WAVE_RATIO * gross_w.sum(axis=1)
        carrier_w = np.where(standing[:, None], gross_w, abs(net_w))
        live = carrier_w.sum(axis=1) > _DEAD_RATIO * self._strongest_w
        single = carrier_w.max(axis=1) > _SINGLE_CARRIER_RATIO * carrier_w.sum(axis=1)
        # The strength goes in steps, so that a small change of a value leaves most wires as they were painted.
        amplitude = np.sqrt(np.minimum(total_w / self._strongest_w, 1))
        strengths = np.round(_STRENGTH_STEPS * amplitude) / _STRENGTH_STEPS
        directions = np.where(net_w.sum(axis=1) > 0, 1, -1)
        directions[standing] = 0
        columns = [each.tolist() for each in (live, strengths, single, carrier_w.argmax(axis=1), directions)]
        flows: list[Flow | None] = []
        for is_live, strength, is_single, strongest, direction in zip(*columns, strict=True):
            carrier = self.shown[strongest] if is_single else None
            flows.append(Flow(strength, carrier, direction) if is_live else None)
        return flows


@lru_cache(maxsize=8192)
def _list_taps_beyond(route: Route, taps: tuple[Tap, ...]) -> list[list[Tap]]:
    """Return, for each branch of a route, the taps that lie beyond it."""
    by_branch = []
    for branch in list_branches(route, taps):
        by_branch.append([tap for tap in taps if tap.point in branch.pins_beyond])
    return by_branch
