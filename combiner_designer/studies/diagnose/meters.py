"""The meters of a site: where they are, what they read, and how far they can be trusted. They read all carriers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.formatting import format_power, format_vswr
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.parsing import append_default_unit, extract_unit, parse_real
from combiner_designer.model.units import DECIBELS, NUMBER, POWER, VSWR
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves, vswr_from_powers
from combiner_designer.studies.arguments import parse_assignments
from combiner_designer.studies.part_lists import list_emitters, list_terminating_loads
from combiner_designer.studies.paths import list_outputs
from combiner_designer.studies.ratings.margins import reflection_magnitude

QUANTITIES = ("forward", "reflected", "vswr")
_NOISE_FLOOR = 1e-4
"""No meter resolves less than this share of the largest normal power in the parts next to it: 40 dB."""
_FLOOR_SEARCH_PARTS = 4
"""How many parts away to look for that power."""
_AMPLITUDE_OFFSET = 2.0
"""This many errors are added to a power before its root is taken, so that the root's error stays finite at zero."""
_TERMINATING_ROLES = (Role.LOAD, Role.OUTPUT, Role.PORT)
_PLUS_MINUS = re.compile(r"±|\+/?-")
_RELATIVE_UNITS = ("%", "db")


@dataclass(frozen=True)
class Meter:
    """One meter. Its values are in watts, or for a VSWR are |Γ|², which stays finite."""

    name: str
    part: str
    pin: str | None
    """Without a pin, it reads the power that `part` absorbs."""
    quantity: str
    outward: bool
    """Forward power leaves the part at this pin."""
    noise_floor: float

    def read(self, waves: Waves) -> FloatArray:
        """Return its value in each trial: (trials,)."""
        if self.pin is None:
            absorbed_w: FloatArray = waves.power_w(self.part)
            return absorbed_w
        incident_w: FloatArray = waves.incident_w(self.pin).sum(axis=-1)
        outgoing_w: FloatArray = waves.outgoing_w(self.pin).sum(axis=-1)
        forward_w = outgoing_w if self.outward else incident_w
        reflected_w = incident_w if self.outward else outgoing_w
        if self.quantity == "vswr":
            only_reflected = (forward_w == 0) & (reflected_w > 0)
            return np.where(only_reflected, 1, reflection_magnitude(vswr_from_powers(forward_w, reflected_w))) ** 2
        return forward_w if self.quantity == "forward" else reflected_w

    def format(self, value: float) -> str:
        """Write a value as the meter shows it."""
        if self.quantity == "vswr":
            return format_vswr(float(vswr_from_powers(1.0, value)))
        return format_power(value)

    def estimate_error(self, value: FloatOrArray, accuracy: float) -> FloatOrArray:
        """Return one standard deviation of a value. A VSWR comes from two powers, each with its own error."""
        factor = 2**0.5 if self.quantity == "vswr" else 1
        error: FloatOrArray = np.hypot(accuracy * value * factor, self.noise_floor)
        return error


@dataclass(frozen=True)
class MeterReading:
    """What a meter was seen to read."""

    meter: Meter
    value: float
    error: float
    """One standard deviation."""

    def residual(self, waves: Waves) -> FloatArray:
        """Return how far each trial is from this reading, in standard deviations: (trials,)."""
        return (self.meter.read(waves) - self.value) / self.error

    @property
    def amplitude(self) -> float:
        """The root of the reading, in standard deviations of that root."""
        return 2 * (self.value / self.error + _AMPLITUDE_OFFSET)

    def amplitude_residual(self, waves: Waves) -> FloatArray:
        """Return `residual` for the roots of the powers, in which small errors of the parts add up linearly."""
        return self.compare_amplitudes(self.meter.read(waves))

    def compare_amplitudes(self, values: FloatArray) -> FloatArray:
        """Return how far the roots of these values are above the root of this reading, in standard deviations."""
        offset = _AMPLITUDE_OFFSET * self.error
        ratio = (np.maximum(values, 0) + offset) / (self.value + offset)
        residual: FloatArray = self.amplitude * (np.sqrt(ratio) - 1)
        return residual


class MeterFactory:
    """Makes the meters of one plant from their names. Forward is the way that power normally flows."""

    def __init__(self, normal: Waves) -> None:
        self._normal = normal
        self._netlist = normal.netlist
        self._node_of: dict[int, Sequence[int]] = {}
        for node in self._netlist.nodes:
            self._node_of |= dict.fromkeys(node, node)
        larger_w = np.maximum(normal.all_incident_w, normal.all_outgoing_w)[:, 0]
        self._level_w: FloatArray = larger_w.sum(axis=1)
        """(pins,): the normal power at each pin, over all carriers."""

    def make_meter(self, name: str) -> Meter:
        """Make the meter "PART", "PART.forward" or "PART.PIN.forward", and likewise "reflected" and "vswr"."""
        netlist = self._netlist
        place, _, word = name.rpartition(".")
        if name in netlist.instances or not place:
            if netlist.get_instance(name).kind.role not in DRIVING_ROLES:
                return Meter(name, name, None, "power", False, self._find_noise_floor_w(netlist.pins_of[name]))
            place = name
            word = "forward"
        quantity = normalise_keyword(word)
        if quantity not in QUANTITIES:
            if name in netlist.pin_numbers:
                raise InputError(f"say which way, like {name + '.forward'!r}")
            raise InputError(describe_unknown("reading", word, QUANTITIES))
        names_part = place in netlist.instances or "." not in place
        pin = self._choose_pin(place) if names_part else place
        number = netlist.get_pin_number(pin)
        noise_floor = _NOISE_FLOOR if quantity == "vswr" else self._find_noise_floor_w([number])
        return Meter(name, netlist.pin_owners[number], pin, quantity, self._is_outward(pin), noise_floor)

    def parse_readings(
        self, given: str | Iterable[str] | Mapping[str, str], accuracy: float, noun: str = "reading"
    ) -> list[MeterReading]:
        """Parse readings such as "REJ=27 W". `accuracy`, a share of the reading, holds for those that state none."""
        readings = []
        for name, text in parse_assignments(given, noun, "REJ=27 W"):
            try:
                readings.append(_parse_reading(self.make_meter(name), text, accuracy))
            except InputError as error:
                raise InputError(f"{noun} {quote(f'{name}={text}')}: {error}", part=error.part) from None
        return readings

    def _choose_pin(self, part: str) -> str:
        """Return the pin that a part's name alone stands for: an amplifier's output, or else the first."""
        instance = self._netlist.get_instance(part)
        if len(instance.pins) > 2:
            raise InputError(f"say at which pin of {part}, like '{part}.{instance.pins[0]}.forward'", part=part)
        return f"{part}.{instance.pins[-1 if instance.kind.role is Role.AMPLIFIER else 0]}"

    def _is_outward(self, pin: str) -> bool:
        """Return whether forward power leaves its part at this pin."""
        netlist = self._netlist
        number = netlist.get_pin_number(pin)
        own = netlist.instances[netlist.pin_owners[number]]
        neighbours = [other for other in self._node_of.get(number, ()) if other != number]
        # Sources and terminations settle it whatever flows, as at a reject port, where normally nothing does.
        for each in [number, *neighbours[:1]]:
            instance = netlist.instances[netlist.pin_owners[each]]
            sends = instance.kind.role in DRIVING_ROLES and each == netlist.pins_of[instance.path][-1]
            terminates = instance.kind.role in _TERMINATING_ROLES and len(instance.pins) == 1
            if sends or terminates:
                return sends == (instance is own)
        return bool(self._normal.outgoing_w(pin).sum() > self._normal.incident_w(pin).sum())

    def _find_noise_floor_w(self, pins: Iterable[int]) -> float:
        """Return the least that a meter at these pins resolves, from the nearest parts that carry any power."""
        strongest_w = float(self._level_w.max(initial=0))
        for _ in range(_FLOOR_SEARCH_PARTS):
            pins = self._list_adjacent_pins(pins)
            level_w = float(self._level_w[pins].max(initial=0))
            if level_w > 1e-9 * strongest_w:
                return _NOISE_FLOOR * level_w
        return _NOISE_FLOOR * (strongest_w or 1.0)

    def _list_adjacent_pins(self, pins: Iterable[int]) -> list[int]:
        """Return every pin of the parts that these pins belong to or are wired to."""
        adjacent: set[int] = set()
        parts = set()
        for pin in pins:
            parts.update([self._netlist.pin_owners[other] for other in self._node_of.get(pin, (pin,))])
        for part in parts:
            adjacent.update(self._netlist.pins_of[part])
        return list(adjacent)


def _parse_reading(meter: Meter, text: str, accuracy: float) -> MeterReading:
    """Parse "27 W", or with an accuracy of its own "27 W ± 5 %" or "27 W ± 1 W"."""
    value_text, *rest = (side.strip() for side in _PLUS_MINUS.split(text, maxsplit=1))
    error_text = rest[0] if rest else None
    if error_text and extract_unit(error_text).lower() in _RELATIVE_UNITS:
        accuracy = parse_accuracy(error_text)
        error_text = None
    parse = _parse_vswr if meter.quantity == "vswr" else _parse_power
    value, error = parse(value_text, error_text)
    if error is None:
        error = float(meter.estimate_error(value, accuracy))
    elif error <= 0:
        raise InputError("its accuracy must be above zero")
    return MeterReading(meter, value, error)


def _parse_vswr(text: str, error_text: str | None) -> tuple[float, float | None]:
    """Return a VSWR and its error, if one is given, as |Γ|²."""
    vswr = parse_real(text, VSWR)
    if vswr < 1:
        raise InputError("a VSWR is at least 1")
    value = float(reflection_magnitude(vswr)) ** 2
    if error_text is None:
        return value, None
    return value, float(reflection_magnitude(vswr + parse_real(error_text, VSWR))) ** 2 - value


def _parse_power(text: str, error_text: str | None) -> tuple[float, float | None]:
    """Return a power and its error, if one is given, in watts. A bare number takes the other's unit."""
    power_w = parse_real(append_default_unit(text, extract_unit(error_text or "")), POWER)
    if power_w < 0:
        raise InputError("a wattmeter reads no less than zero")
    if error_text is None:
        return power_w, None
    return power_w, parse_real(append_default_unit(error_text, extract_unit(text)), POWER)


def list_usual_meters(netlist: Netlist) -> list[str]:
    """List what a site has: a wattmeter on each terminating load, and both ways at each output and transmitter."""
    names = list_terminating_loads(netlist)
    for part in list_outputs(netlist) + list_emitters(netlist):
        names += [f"{part}.forward", f"{part}.reflected"]
    return names


def parse_accuracy(text: str) -> float:
    """Turn "2 %" or "0.1 dB" into a share of the reading."""
    text = _PLUS_MINUS.sub("", text, count=1).strip()
    unit = extract_unit(text).lower()
    if unit not in _RELATIVE_UNITS:
        raise InputError(f"write the accuracy {quote(text)} with its unit, like '2 %' or '0.1 dB'")
    if unit == "%":
        share = parse_real(text, NUMBER)
    else:
        # Capped, so that a huge number cannot overflow before it is refused.
        accuracy_db = min(parse_real(text, DECIBELS), 10)
        share = 10 ** (accuracy_db / 10) - 1
    if not 0 < share < 1:
        raise InputError(f"the accuracy {quote(text)} must be above 0 and below 100 %")
    return share
