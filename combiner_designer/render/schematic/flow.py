"""The waves on each run of wire, from those at the pins beyond it."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from combiner_designer.drawing.editing.branches import Branch, branches
from combiner_designer.drawing.routing.routes import Route
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.geometry import Point
from combiner_designer.render.schematic.display import Display
from combiner_designer.solver.waves import Waves

_FAINTEST = 1e-7
"""The share of the strongest flow below which a wire is drawn as dead."""
_STANDING = 0.05
"""A wire whose net power is a smaller share than this of its two waves holds a standing wave."""
_PURE = 0.98
_WIDTHS = 12


class Tap(NamedTuple):
    """A place where power leaves a node."""

    point: Point
    pin: str
    """By its whole path."""
    outward: bool = False
    """It is a pin of the open block, seen from inside."""


class Flow(NamedTuple):
    strength: float
    """From 0 to 1, as the square root of the net power."""
    carrier: int | None
    """The carrier that it nearly all belongs to, if there is one."""
    direction: int
    """1 along the branch's points, -1 against them, and 0 for a standing wave."""


def taps_of(sheet: Sheet, key: str) -> tuple[Tap, ...]:
    node = sheet.nodes[key]
    scope = next(iter(sheet.instances.values())).path.rpartition("/")[0]
    if not scope:
        return tuple([Tap(sheet.pin(pin).point, pin) for pin in node])
    outer = (Tap(each.point, f"{scope}.{each.name}", True) for each in sheet.terminals if each.pin in node)
    return *(Tap(sheet.pin(pin).point, f"{scope}/{pin}") for pin in node), *outer


def runs_of(route: Route, taps: Iterable[Tap]) -> tuple[Branch, ...]:
    return branches(route, tuple(tap.point for tap in taps))


def waves_towards(waves: Waves, taps: Iterable[Tap]) -> tuple[Any, Any]:
    """For each carrier, the waves towards and away from some taps of one node, on the wire that feeds just those."""
    pins = [(waves.netlist.pin(tap.pin), tap.outward) for tap in taps]
    into, out = (np.array([wave[pin, 0] for pin, _ in pins]) for wave in (waves.incident, waves.outgoing))
    # In units of √z0, V = a + b is common to the node, and the currents a - b add.
    voltage, current = into[0] + out[0], np.array([-1 if outward else 1 for _, outward in pins]) @ (into - out)
    both = np.array([voltage + current, voltage - current]) / 2
    both[abs(both) < 1e-11 * np.maximum(abs(into), abs(out)).max(axis=0)] = 0
    return both[0], both[1]


class Flows:
    def __init__(self, waves: Waves, display: Display) -> None:
        self._pins = waves.netlist.pin_numbers
        self.carriers_hz: list[float] = waves.frequency_hz[0].tolist()
        chosen = [n for n, hz in enumerate(self.carriers_hz) if is_same_carrier(hz, display.carrier_hz or 0)]
        self.shown = chosen or list(range(len(self.carriers_hz)))
        """The indices of the carriers that count."""
        into, out = waves.incident[:, 0, self.shown], waves.outgoing[:, 0, self.shown]
        self._voltage, self._current = into + out, into - out
        self._strongest_w = float((abs(into) ** 2).sum(axis=1).max(initial=0))

    def along(self, wires: Sequence[tuple[Route, tuple[Tap, ...]]]) -> list[tuple[Flow | None, ...]]:
        """For each run of each of these nodes. None where no power flows."""
        numbers, voltage_pins, starts, pins, signs = self._pins, [], list[int](), list[int](), []
        rows: list[list[int]] = []
        for route, taps in wires:
            solved = all(tap.pin in numbers for tap in taps)
            rows.append([])
            for beyond in _taps_beyond(route, taps):
                rows[-1].append(len(starts) if solved and beyond else -1)
                if solved and beyond:
                    voltage_pins.append(numbers[taps[0].pin])
                    starts.append(len(pins))
                    pins += [numbers[tap.pin] for tap in beyond]
                    signs += [-1 if tap.outward else 1 for tap in beyond]
        flows: list[Flow | None] = []
        if starts and self._strongest_w:
            current = np.add.reduceat(self._current[pins] * np.array(signs)[:, None], starts)
            flows = self._flows(self._voltage[voltage_pins], current)
        return [tuple([flows[row] if flows and row >= 0 else None for row in runs]) for runs in rows]

    def _flows(self, voltage: Any, current: Any) -> list[Flow | None]:
        """Both are by run and carrier."""
        net_w = (voltage * current.conj()).real
        # Forward plus reflected power.
        both_w = (abs(voltage) ** 2 + abs(current) ** 2) / 2
        total_w = abs(net_w).sum(axis=1)
        standing = total_w < _STANDING * both_w.sum(axis=1)
        sizes_w = np.where(standing[:, None], both_w, abs(net_w))
        live = sizes_w.sum(axis=1) > _FAINTEST * self._strongest_w
        pure = sizes_w.max(axis=1) > _PURE * sizes_w.sum(axis=1)
        # In steps, so that a small change of a value leaves most wires as they were painted.
        strength = np.round(_WIDTHS * np.sqrt(np.minimum(total_w / self._strongest_w, 1))) / _WIDTHS
        direction = np.where(standing, 0, np.where(net_w.sum(axis=1) > 0, 1, -1))
        columns = (each.tolist() for each in (live, strength, pure, sizes_w.argmax(axis=1), direction))
        return [
            Flow(width, self.shown[strongest] if alone else None, way) if flowing else None
            for flowing, width, alone, strongest, way in zip(*columns, strict=True)
        ]


@lru_cache(maxsize=8192)
def _taps_beyond(route: Route, taps: tuple[Tap, ...]) -> list[list[Tap]]:
    return [[tap for tap in taps if tap.point in run.beyond] for run in runs_of(route, taps)]
