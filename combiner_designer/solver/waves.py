"""Solved waves, and the readings that follow from them, for one steady state or a batch of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from combiner_designer.model.errors import Problem
from combiner_designer.model.kinds import Role
from combiner_designer.solver.netlist import Element, Netlist

_CANCELLED = 1e-12


@dataclass(frozen=True, eq=False)
class ElementOverride:
    """An element as it is in some trials of a batch. Each of its array values is shaped (len(rows), 1)."""

    rows: Any
    element: Element


@dataclass(frozen=True, eq=False)
class Waves:
    """Every reading is an array over trials; one for each carrier has the carriers as a last axis.

    A single steady state is a batch of one. A carrier that is dead in some trial has zero waves there.
    """

    netlist: Netlist
    frequency_hz: Any
    """(trials, carriers)"""
    incident: Any
    outgoing: Any
    """(pins, trials, carriers), in √W RMS at z0: into and out of the part."""
    crest_factor: Any
    """(trials, carriers): peak volts for each RMS volt."""
    own_carrier: Mapping[str, Any]
    """For each source, a (trials, carriers) mask of the carrier it emits."""
    solved: Any
    """(trials,): False where there is no steady state. Readings there are zero and must not be shown."""
    regenerative: Any
    """(trials,): True where a feedback loop has a gain above one, so that the plant may oscillate."""
    problems: Sequence[Problem] = ()
    variants: Mapping[str, Sequence[ElementOverride]] = field(default_factory=dict)

    @property
    def trials(self) -> int:
        return len(self.solved)

    def incident_w(self, pin: str) -> Any:
        """For each carrier."""
        return self._incident_w[self.netlist.pin(pin)]

    def outgoing_w(self, pin: str) -> Any:
        """For each carrier."""
        return self._outgoing_w[self.netlist.pin(pin)]

    def voltage(self, pin: str) -> Any:
        """The RMS phasor, for each carrier."""
        return self._voltage(self.netlist.pin(pin))

    def peak_v(self, pin: str) -> Any:
        return np.sum(abs(self.voltage(pin)) * self.crest_factor, axis=-1)

    def carrier_power_w(self, part: str) -> Any:
        """The net power that a part absorbs from each carrier."""
        pins = self._pins(part)
        return _difference(self._incident_w[pins].sum(axis=0), self._outgoing_w[pins].sum(axis=0))

    def power_w(self, part: str) -> Any:
        """The net power that a part absorbs; negative if it supplies power."""
        return self.carrier_power_w(part).sum(axis=-1)

    def powers_w(self, parts: Iterable[str]) -> Any:
        """`power_w` of many parts at once: (parts, trials)."""
        pins = [self.netlist.pins_of[part] for part in parts]
        powers_w = np.zeros((len(pins), self.trials))
        for count in set(map(len, pins)) - {0}:
            rows = [n for n, own in enumerate(pins) if len(own) == count]
            index = np.array([pins[n].start for n in rows]) + np.arange(count)[:, None]
            into_w, out_w = self._incident_w[index].sum(axis=0), self._outgoing_w[index].sum(axis=0)
            powers_w[rows] = _difference(into_w, out_w).sum(axis=-1)
        return powers_w

    @cached_property
    def carrier_output_w(self) -> Any:
        outputs = self.netlist.list_paths_with_role(Role.OUTPUT, Role.PORT)
        return sum(map(self.carrier_power_w, outputs), np.zeros(self.crest_factor.shape))

    @property
    def output_w(self) -> Any:
        return self.carrier_output_w.sum(axis=-1)

    @cached_property
    def input_w(self) -> Any:
        """The net power of every part that supplies any: useful output and all heat add up to this."""
        if not self.netlist.elements:
            return np.zeros(self.trials)
        starts = [pins.start for pins in self.netlist.pins_of.values() if pins]
        supplied = _difference(
            np.add.reduceat(self._outgoing_w.sum(axis=-1), starts),
            np.add.reduceat(self._incident_w.sum(axis=-1), starts),
        )
        return np.maximum(supplied, 0).sum(axis=0)

    def vswr(self, part: str) -> Any:
        """What a transmitter's own carrier, or an amplifier's output, works into. NaN where it emits nothing."""
        pin = self._pins(part).stop - 1
        counted = self.own_carrier.get(part)
        if counted is None:
            counted = self._where(part, lambda element, rows: not (element.fault and element.fault.stops_output))[
                :, None
            ]
        return vswr_from_powers(
            (self._outgoing_w[pin] * counted).sum(axis=-1), (self._incident_w[pin] * counted).sum(axis=-1)
        )

    def broadband_vswr(self, part: str) -> Any:
        """What a reflectometer at a transmitter reads, with the other carriers leaking in."""
        pin = self._pins(part).stop - 1
        return vswr_from_powers(self._outgoing_w[pin].sum(axis=-1), self._incident_w[pin].sum(axis=-1))

    def rated_power_w(self, part: str) -> Any:
        """What the part's `rating` limits: its heat if it is a load, or else the power that it carries."""
        kind, pins = self.netlist.instance(part).kind, self._pins(part)
        if kind.role is Role.LOAD:
            return self.power_w(part)
        if kind.through_power is None or part not in self.netlist.elements:
            # As on a data sheet, power that passes through and is reflected back through counts once.
            incident_w, outgoing_w = self._incident_w[pins], self._outgoing_w[pins]
            delivered_w = np.maximum(incident_w - outgoing_w, 0).sum(axis=0)
            return np.maximum(delivered_w, np.maximum(incident_w, outgoing_w).max(axis=0, initial=0)).sum(axis=-1)
        carried = kind.through_power
        return self._where(part, lambda element, rows: carried(*self._stress(element, rows)).sum(axis=-1))

    def rated_peak_v(self, part: str, exact_above_v: float = 0.0) -> Any:
        """What the part's `voltage_rating` limits: the highest sum of the carriers' peaks, anywhere in the part.

        A reading that cannot reach `exact_above_v` may be that at the pins, which spares a search along a line.
        """
        kind = self.netlist.instance(part).kind
        at_pins = np.sum(abs(self._voltage(self._pins(part))) * self.crest_factor, axis=-1).max(axis=0, initial=0)
        if kind.inner_voltages is None or part not in self.netlist.elements:
            return at_pins
        inner = kind.inner_voltages

        def inside(element: Element, rows: Any) -> Any:
            values, frequency_hz, incident, outgoing = self._stress(element, rows)
            values, crest = {**values, "exact_above_v": exact_above_v}, self.crest_factor[rows]
            return np.sum(inner(values, frequency_hz, incident * crest, outgoing * crest), axis=-1).max(axis=0)

        return np.maximum(at_pins, self._where(part, inside))

    @cached_property
    def _incident_w(self) -> Any:
        return self.incident.real**2 + self.incident.imag**2

    @cached_property
    def _outgoing_w(self) -> Any:
        return self.outgoing.real**2 + self.outgoing.imag**2

    def _pins(self, part: str) -> slice:
        pins = self.netlist.pins_of[self.netlist.instance(part).path]
        return slice(pins.start, pins.stop)

    def _voltage(self, pins: int | slice) -> Any:
        return self.netlist.plant.z0_ohm**0.5 * _difference(self.incident[pins], -self.outgoing[pins], 1e-11)

    def _stress(self, element: Element, rows: Any) -> tuple[Any, Any, Any, Any]:
        pins = slice(element.pins.start, element.pins.stop)
        return element.values, self.frequency_hz[rows], self.incident[pins, rows], self.outgoing[pins, rows]

    def _where(self, part: str, read: Callable[[Element, Any], Any]) -> Any:
        """A number for each trial, read from the element as it is in that trial."""
        result = np.empty(self.trials)
        result[:] = read(self.netlist.elements[part], slice(None)) if part in self.netlist.elements else 1
        for variant in self.variants.get(part, ()):
            result[variant.rows] = read(variant.element, variant.rows)
        return result


def vswr_from_powers(forward_w: Any, reflected_w: Any) -> Any:
    """Infinite where all the power comes back, or more; NaN where none goes forward."""
    with np.errstate(all="ignore"):
        size = np.sqrt(np.divide(reflected_w, forward_w))
        return np.where(forward_w > 0, np.where(size < 1 - 1e-9, (1 + size) / (1 - size), np.inf), np.nan)


def _difference(first: Any, second: Any, dust: float = _CANCELLED) -> Any:
    """first - second, or exactly zero where all that is left is rounding."""
    difference = first - second
    return np.where(abs(difference) > dust * abs(first), difference, 0)
