"""The physical quantities that a value can be, and the units each can be written in.

These tables are hand-written, not taken from a units library, because each field knows its quantity and reads units as
the trade writes them. "98.1 mhz" is megahertz, while "mw" is refused as ambiguous; a line's length is an angle or a
distance; a power may be in dBk. A general library would read those differently or not at all. Values leave here as
plain numbers in base units, so the solver carries no unit objects and start-up loads no registry.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from combiner_designer.model.errors import InputError, quote

SPEED_OF_LIGHT_M_S = 299_792_458.0
_OVERFLOW_DB = 3000
"""A level above this does not fit in a float."""


class Length(NamedTuple):
    """A length in metres if `physical`, otherwise in electrical degrees. In a batch, `amount` is an array."""

    amount: Any
    physical: bool


@dataclass(frozen=True)
class Unit:
    """A unit of `scale` base units; or, if `decibels`, a power level in dB above `scale` base units."""

    scale: float
    decibels: bool = False
    physical: bool = False
    """It is a length in metres, not an angle."""

    def to_base(self, number: float) -> float:
        """Convert a number in this unit to the base unit."""
        if self.decibels:
            return self.scale * 10 ** (number / 10) if number < _OVERFLOW_DB else math.inf
        # Through decimal text, so that 98.1 MHz and 98100 kHz are the same float.
        return number if self.scale == 1 else float(f"{number * self.scale:.15g}")

    def from_base(self, value: float) -> float:
        """Convert a value in the base unit to this unit."""
        if self.decibels:
            return 10 * math.log10(value / self.scale) if value > 0 else -math.inf
        return value / self.scale


@dataclass(frozen=True, eq=False)
class Quantity:
    """One kind of number. A spelling in `units` is matched exactly first, then in any letter case."""

    name: str
    base: str
    """The unit that values are held in, and that a bare number has."""
    example: str
    units: Mapping[str, Unit]
    shown: tuple[str, ...] = ()
    """The units that formatting chooses from, rising."""
    ambiguous: Mapping[str, str] = field(default_factory=dict)
    """What a spelling could mean, for each that letter case alone would have to settle."""

    @cached_property
    def _units_by_lower_case(self) -> dict[str, Unit]:
        """The units, for matching in any letter case."""
        return {spelling.lower(): unit for spelling, unit in self.units.items()}

    def unit(self, spelling: str) -> Unit:
        """Return the unit with this spelling; an empty one is the base unit. Raises InputError if it is unclear."""
        if not spelling:
            return _ONE
        if spelling in self.units:
            return self.units[spelling]
        meanings = self.ambiguous.get(spelling, self.ambiguous.get(spelling.lower()))
        if meanings:
            raise InputError(f"{quote(spelling)} is ambiguous: write {meanings}")
        if spelling.lower() in self._units_by_lower_case:
            return self._units_by_lower_case[spelling.lower()]
        raise InputError(f"{quote(spelling)} is not a unit of {self.name}; write it like {self.example!r}")


_ONE = Unit(1.0)
_PREFIXES = {"": 1.0, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}


def _add_prefixes(prefixes: str, *names: str) -> dict[str, Unit]:
    """Return each name as a unit, both bare and after each SI prefix among the letters of `prefixes`."""
    units = {}
    for name in names:
        for prefix in ("", *prefixes):
            units[prefix + name] = Unit(_PREFIXES[prefix])
    return units


def _spell(unit: Unit, *names: str) -> dict[str, Unit]:
    """Return one unit under each of its spellings."""
    return dict.fromkeys(names, unit)


def _spell_length(scale: float, *names: str) -> dict[str, Unit]:
    """Return a physical length of `scale` metres under each of its spellings."""
    return _spell(Unit(scale, physical=True), *names)


_DEGREES = _spell(_ONE, "deg", "°", "degree", "degrees", "degs") | _spell(Unit(180 / math.pi), "rad", "radians")
_OHMS = _add_prefixes("mkM", "ohm", "ohms", "Ω") | _add_prefixes("k", "")
_AMBIGUOUS_OHMS = dict.fromkeys(("mohm", "mohms", "mω"), "'mohm' for milliohms or 'Mohm' for megohms")

FREQUENCY = Quantity(
    "frequency",
    "Hz",
    "98.1 MHz",
    _add_prefixes("kMG", "Hz") | _add_prefixes("kG", "") | {"M": Unit(1e6)},
    shown=("Hz", "kHz", "MHz", "GHz"),
    ambiguous={"mHz": "'MHz' for megahertz, or the value in Hz", "m": "'MHz' for megahertz, or the value in Hz"},
)
POWER = Quantity(
    "power",
    "W",
    "20 kW",
    _add_prefixes("pnuµmkM", "W")
    | _add_prefixes("k", "watt", "watts", "")
    | {"dBm": Unit(1e-3, decibels=True), "dBW": Unit(1.0, decibels=True), "dBk": Unit(1e3, decibels=True)},
    shown=("pW", "nW", "µW", "mW", "W", "kW", "MW"),
    ambiguous={"mw": "'mW' for milliwatts or 'MW' for megawatts"},
)
VOLTAGE = Quantity(
    "voltage",
    "V",
    "100 V",
    _add_prefixes("uµmk", "V") | _add_prefixes("k", "volt", "volts", ""),
    shown=("µV", "mV", "V", "kV"),
    ambiguous={"MV": "'mV' for millivolts, or the value in kV"},
)
REACTIVE_POWER = Quantity("reactive power", "VAr", "60 kVAr", _add_prefixes("kM", "VAr"), ("VAr", "kVAr", "MVAr"))
CURRENT = Quantity("current", "A", "2 mA", _add_prefixes("nuµm", "A"), ("µA", "mA", "A"))
RESISTANCE = Quantity("resistance", "ohm", "50 ohm", _OHMS, ("ohm", "kohm", "Mohm"), _AMBIGUOUS_OHMS)
IMPEDANCE = Quantity("impedance", "ohm", "75-20j ohm", _OHMS, ("ohm",), _AMBIGUOUS_OHMS)
INDUCTANCE = Quantity("inductance", "H", "4.7 µH", _add_prefixes("pnuµm", "H"), ("pH", "nH", "µH", "mH", "H"))
CAPACITANCE = Quantity(
    "capacitance",
    "F",
    "60 pF",
    _add_prefixes("fpnuµm", "F"),
    shown=("pF", "nF", "µF"),
    ambiguous={"mf": "'µF' for microfarads or 'mF' for millifarads"},
)
TIME = Quantity("time", "s", "150 ns", _add_prefixes("pnuµm", "s"), ("ns", "µs", "ms", "s"))
ANGLE = Quantity("angle", "deg", "-90 deg", _DEGREES)
LENGTH = Quantity(
    "length",
    "deg",
    "90 deg",
    _DEGREES
    | _spell(Unit(360.0), "λ", "wl", "wavelength", "wavelengths")
    | _spell_length(1.0, "m", "metre", "metres", "meter", "meters")
    | _spell_length(0.01, "cm")
    | _spell_length(0.001, "mm")
    | _spell_length(0.3048, "ft", "foot", "feet", "'")
    | _spell_length(0.0254, "in", "inch", "inches", '"'),
)
DECIBELS = Quantity("level", "dB", "3 dB", _spell(_ONE, "dB", "dBc"))
VSWR = Quantity("VSWR", "", "1.1", _spell(_ONE, ":1", ":1.0", ":1.00"))
NUMBER = Quantity("a plain number", "", "0.66", {"%": Unit(0.01), "k": Unit(1e3)})
COUNT = Quantity("a count", "", "4", {})
TEMPERATURE_CHANGE = Quantity(
    "temperature change", "°C", "20 °C", _spell(_ONE, "°C", "C", "degC", "K") | _spell(Unit(5 / 9), "°F", "F", "degF")
)
DRIFT = Quantity("drift", "ppm/°C", "-17 ppm/°C", _spell(_ONE, "ppm/°C", "ppm/C", "ppm/degC", "ppm/K", "ppm"))
THERMAL_RESISTANCE = Quantity(
    "thermal resistance",
    "K/W",
    "0.05 K/W",
    _spell(_ONE, "K/W", "°C/W", "C/W", "degC/W") | _spell(Unit(1e-3), "K/kW", "°C/kW", "C/kW", "degC/kW"),
)
