"""The meters of a site: where they are, what they read, and how far they can be trusted. They read all carriers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.formatting import format_power, format_vswr
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.parsing import append_default_unit, extract_unit, parse_real
from combiner_designer.model.units import DECIBELS, NUMBER, POWER, VSWR
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves, vswr_from_powers
from combiner_designer.studies.batches import assignments, emitters
from combiner_designer.studies.ratings.margins import reflection_size

QUANTITIES = ("forward", "reflected", "vswr")
FLOOR = 1e-4
"""No meter resolves less than this share of the largest normal power in the parts next to it: 40 dB."""
_ENDS = (Role.LOAD, Role.OUTPUT, Role.PORT)
_PLUS_MINUS = re.compile(r"±|\+/?-")


@dataclass(frozen=True)
class Meter:
    """Without a pin, it reads the power that `part` absorbs. A VSWR is handled as |Γ|², which stays finite."""

    name: str
    part: str
    pin: str | None
    quantity: str
    outward: bool
    """Forward power leaves the part at this pin."""
    floor: float

    def read(self, waves: Waves) -> Any:
        if self.pin is None:
            return waves.power_w(self.part)
        into_w, out_w = waves.incident_w(self.pin).sum(axis=-1), waves.outgoing_w(self.pin).sum(axis=-1)
        forward_w, reflected_w = (out_w, into_w) if self.outward else (into_w, out_w)
        if self.quantity == "vswr":
            return (
                np.where(
                    (forward_w == 0) & (reflected_w > 0), 1, reflection_size(vswr_from_powers(forward_w, reflected_w))
                )
                ** 2
            )
        return forward_w if self.quantity == "forward" else reflected_w

    def shown(self, value: float) -> str:
        return format_vswr(float(vswr_from_powers(1.0, value))) if self.quantity == "vswr" else format_power(value)

    def error(self, value: Any, accuracy: float) -> Any:
        """One standard deviation. A VSWR comes from two powers, each with its own error."""
        return np.hypot(accuracy * value * (2**0.5 if self.quantity == "vswr" else 1), self.floor)


@dataclass(frozen=True)
class Reading:
    meter: Meter
    value: float
    error: float


class Site:
    """Makes meters for one plant. Forward is the way that power normally flows."""

    def __init__(self, normal: Waves) -> None:
        self._normal, self._netlist = normal, normal.netlist
        self._node_of = {pin: node for node in self._netlist.nodes for pin in node}
        self._level_w = np.maximum(abs(normal.incident), abs(normal.outgoing))[:, 0] ** 2 @ np.ones(
            normal.crest_factor.shape[1]
        )

    def meter(self, name: str) -> Meter:
        """From "PART", "PART.forward" or "PART.PIN.forward", and likewise "reflected" and "vswr"."""
        netlist = self._netlist
        place, _, word = name.rpartition(".")
        if name in netlist.instances or not place:
            if netlist.instance(name).kind.role not in DRIVING_ROLES:
                return Meter(name, name, None, "power", False, self._floor_w(netlist.pins_of[name]))
            place, word = name, "forward"
        quantity = normalise_keyword(word)
        if quantity not in QUANTITIES:
            example = f"{name}.forward" if name in netlist.pin_numbers else None
            raise InputError(
                f"say which way, like {example!r}" if example else describe_unknown("reading", word, QUANTITIES)
            )
        pin = self._usual_pin(place) if place in netlist.instances or "." not in place else place
        number = netlist.pin(pin)
        floor = FLOOR if quantity == "vswr" else self._floor_w([number])
        return Meter(name, netlist.pin_owners[number], pin, quantity, self._outward(pin), floor)

    def reading(self, name: str, typed: str, accuracy: float) -> Reading:
        """`typed` is like "27 W", or with an accuracy of its own "27 W ± 5 %" or "27 W ± 1 W"."""
        meter = self.meter(name)
        typed, *own = (each.strip() for each in _PLUS_MINUS.split(typed, maxsplit=1))
        unit = extract_unit(own[0]).lower() if own else ""
        if unit in ("%", "db"):
            accuracy, own = parse_accuracy(own.pop()), []
        if meter.quantity == "vswr":
            vswr = parse_real(typed, VSWR)
            if vswr < 1:
                raise InputError("a VSWR is at least 1")
            value = float(reflection_size(vswr)) ** 2
            error = float(reflection_size(vswr + parse_real(own[0], VSWR))) ** 2 - value if own else None
        else:
            value = parse_real(append_default_unit(typed, extract_unit(own[0]) if own else ""), POWER)
            if value < 0:
                raise InputError("a wattmeter reads no less than zero")
            error = parse_real(append_default_unit(own[0], extract_unit(typed)), POWER) if own else None
        if error is not None and error <= 0:
            raise InputError("its accuracy must be above zero")
        return Reading(meter, value, error or float(meter.error(value, accuracy)))

    def readings(self, given: str | Iterable[str] | Mapping[str, str], accuracy: float) -> list[Reading]:
        found = []
        for name, typed in assignments(given, "reading", "REJ=27 W"):
            try:
                found.append(self.reading(name, typed, accuracy))
            except InputError as error:
                raise InputError(f"reading {quote(f'{name}={typed}')}: {error}", part=error.part) from None
        if not found:
            raise InputError("give at least one reading, like 'REJ=27 W'")
        return found

    def _usual_pin(self, part: str) -> str:
        instance = self._netlist.instance(part)
        if len(instance.pins) > 2:
            raise InputError(f"say at which pin of {part}, like '{part}.{instance.pins[0]}.forward'", part=part)
        return f"{part}.{instance.pins[-1 if instance.kind.role is Role.AMPLIFIER else 0]}"

    def _outward(self, pin: str) -> bool:
        netlist, number = self._netlist, self._netlist.pin(pin)
        own = netlist.instances[netlist.pin_owners[number]]
        # Sources and terminations settle it whatever flows, as at a reject port, where normally nothing does.
        for each in sorted(self._node_of.get(number, (number,)), key=lambda each: each != number)[:2]:
            instance = netlist.instances[netlist.pin_owners[each]]
            sends = instance.kind.role in DRIVING_ROLES and each == netlist.pins_of[instance.path][-1]
            if sends or (instance.kind.role in _ENDS and len(instance.pins) == 1):
                return sends == (instance is own)
        return bool(self._normal.outgoing_w(pin).sum() > self._normal.incident_w(pin).sum())

    def _floor_w(self, pins: Sequence[int]) -> float:
        """From the nearest parts that carry any power."""
        netlist, reached = self._netlist, set(pins)
        strongest_w = float(self._level_w.max(initial=0))
        for _ in range(4):
            parts = {netlist.pin_owners[other] for pin in reached for other in self._node_of.get(pin, (pin,))}
            reached = {pin for part in parts for pin in netlist.pins_of[part]}
            level_w = float(self._level_w[list(reached)].max(initial=0))
            if level_w > 1e-9 * strongest_w:
                return FLOOR * level_w
        return FLOOR * (strongest_w or 1.0)


def usual_meters(netlist: Netlist) -> list[str]:
    """What a site has: a wattmeter on each terminating load, and both ways at each output and each transmitter."""
    loads = [part for part in netlist.list_paths_with_role(Role.LOAD) if len(netlist.pins_of[part]) == 1]
    both_ways = netlist.list_paths_with_role(Role.OUTPUT, Role.PORT) + emitters(netlist)
    return loads + [f"{part}.{way}" for part in both_ways for way in ("forward", "reflected")]


def parse_accuracy(typed: str) -> float:
    """As a share of the reading, from "2 %" or "0.1 dB"."""
    typed = _PLUS_MINUS.sub("", typed, count=1).strip()
    unit = extract_unit(typed).lower()
    if unit not in ("%", "db"):
        raise InputError(f"write the accuracy {quote(typed)} with its unit, like '2 %' or '0.1 dB'")
    share = parse_real(typed, NUMBER) if unit == "%" else 10 ** (min(parse_real(typed, DECIBELS), 10) / 10) - 1
    if not 0 < share < 1:
        raise InputError(f"the accuracy {quote(typed)} must be above 0 and below 100 %")
    return share
