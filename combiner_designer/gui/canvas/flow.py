"""The waves on each run of wire, from those at the pins beyond it."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from combiner_designer.drawing.editing.branches import Branch, branches
from combiner_designer.drawing.routing.routes import Route
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.gui.workspace import Display
from combiner_designer.model.geometry import Point
from combiner_designer.solver.carriers import SAME_CARRIER_HZ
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
        chosen = [n for n, hz in enumerate(self.carriers_hz) if abs(hz - (display.carrier_hz or 0)) < SAME_CARRIER_HZ]
        self.shown = chosen or list(range(len(self.carriers_hz)))
        """The indices of the carriers that count."""
        into, out = waves.incident[:, 0, self.shown], waves.outgoing[:, 0, self.shown]
        self._voltage, self._current = into + out, into - out
        self._strongest_w = float((abs(into) ** 2).sum(axis=1).max(initial=0))
        self._known: dict[tuple[Route, tuple[Tap, ...]], tuple[Flow | None, ...]] = {}

    def along(self, route: Route, taps: tuple[Tap, ...]) -> tuple[Flow | None, ...]:
        """For each of the node's runs. None where no power flows."""
        if (route, taps) not in self._known:
            solved = all(tap.pin in self._pins for tap in taps)
            self._known[route, taps] = tuple(self._flow(run, taps) if solved else None for run in runs_of(route, taps))
        return self._known[route, taps]

    def _flow(self, run: Branch, taps: tuple[Tap, ...]) -> Flow | None:
        beyond = [tap for tap in taps if tap.point in run.beyond]
        if not beyond:
            return None
        currents = (self._current[self._pins[tap.pin]] * (-1 if tap.outward else 1) for tap in beyond)
        pairs = list(
            zip(self._voltage[self._pins[taps[0].pin]].tolist(), sum(currents, np.zeros(1)).tolist(), strict=True)
        )
        net_w = [(voltage * current.conjugate()).real for voltage, current in pairs]
        # Forward plus reflected power.
        both_w = [(abs(voltage) ** 2 + abs(current) ** 2) / 2 for voltage, current in pairs]
        total_w = sum(map(abs, net_w))
        standing = total_w < _STANDING * sum(both_w)
        sizes_w = both_w if standing else list(map(abs, net_w))
        if sum(sizes_w) <= _FAINTEST * self._strongest_w:
            return None
        carrier = self.shown[sizes_w.index(max(sizes_w))] if max(sizes_w) > _PURE * sum(sizes_w) else None
        # In steps, so that a small change of a value leaves most wires as they were painted.
        strength = round(_WIDTHS * math.sqrt(min(total_w / self._strongest_w, 1))) / _WIDTHS
        return Flow(strength, carrier, 0 if standing else 1 if sum(net_w) > 0 else -1)
