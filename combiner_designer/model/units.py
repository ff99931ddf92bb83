"""The physical quantities that a value can be, and the units each can be written in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from combiner_designer.model.errors import InputError, quote

SPEED_OF_LIGHT_M_S = 299_792_458.0


class Length(NamedTuple):
    """Metres if `physical`, otherwise electrical degrees. In a batch, `amount` is an array."""

    amount: Any
    physical: bool


@dataclass(frozen=True)
class Unit:
    """`scale` base units each; or, if `decibels`, a level above `scale` base units."""

    scale: float
    decibels: bool = False
    physical: bool = False

    def to_base(self, number: float) -> float:
        if self.decibels:
            return self.scale * 10 ** (number / 10) if number < 3000 else math.inf
        # Through decimal text, so that 98.1 MHz and 98100 kHz are the same float.
        return number if self.scale == 1 else float(f"{number * self.scale:.15g}")

    def from_base(self, value: float) -> float:
        if self.decibels:
            return 10 * math.log10(value / self.scale) if value > 0 else -math.inf
        return value / self.scale


@dataclass(frozen=True, eq=False)
class Quantity:
    """One kind of number. A spelling in `units` is matched exactly first, then in any letter case."""

    name: str
    base: str
    example: str
    units: Mapping[str, Unit]
    shown: tuple[str, ...] = ()
    """The units that formatting chooses from, rising."""
    ambiguous: Mapping[str, str] = field(default_factory=dict)
    """What a spelling could mean, for each that letter case alone would have to settle."""

    @cached_property
    def _folded(self) -> dict[str, Unit]:
        return {spelling.lower(): unit for spelling, unit in self.units.items()}

    def unit(self, spelling: str) -> Unit:
        if not spelling:
            return _ONE
        if spelling in self.units:
            return self.units[spelling]
        meanings = self.ambiguous.get(spelling) or self.ambiguous.get(spelling.lower())
        if meanings:
            raise InputError(f"{quote(spelling)} is ambiguous: write {meanings}")
        if spelling.lower() in self._folded:
            return self._folded[spelling.lower()]
        raise InputError(f"{quote(spelling)} is not a unit of {self.name}; write it like {self.example!r}")


_ONE = Unit(1.0)
_PREFIXES = {"": 1.0, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}


def _prefixed(prefixes: str, *names: str) -> dict[str, Unit]:
    return {prefix + name: Unit(_PREFIXES[prefix]) for name in names for prefix in ("", *prefixes)}


def _named(unit: Unit, *names: str) -> dict[str, Unit]:
    return dict.fromkeys(names, unit)


def _metres(scale: float, *names: str) -> dict[str, Unit]:
    return _named(Unit(scale, physical=True), *names)


_DEGREES = _named(_ONE, "deg", "°", "degree", "degrees", "degs") | _named(Unit(180 / math.pi), "rad", "radians")
_OHMS = _prefixed("mkM", "ohm", "ohms", "Ω") | _prefixed("k", "")
_OHM_CASES = dict.fromkeys(("mohm", "mohms", "mω"), "'mohm' for milliohms or 'Mohm' for megohms")

FREQUENCY = Quantity(
    "frequency",
    "Hz",
    "98.1 MHz",
    _prefixed("kMG", "Hz") | _prefixed("kG", "") | {"M": Unit(1e6)},
    ("Hz", "kHz", "MHz", "GHz"),
    {"mHz": "'MHz' for megahertz, or the value in Hz", "m": "'MHz' for megahertz, or the value in Hz"},
)
POWER = Quantity(
    "power",
    "W",
    "20 kW",
    _prefixed("pnuµmkM", "W")
    | _prefixed("k", "watt", "watts", "")
    | {"dBm": Unit(1e-3, decibels=True), "dBW": Unit(1.0, decibels=True), "dBk": Unit(1e3, decibels=True)},
    ("pW", "nW", "µW", "mW", "W", "kW", "MW"),
    {"mw": "'mW' for milliwatts or 'MW' for megawatts"},
)
VOLTAGE = Quantity(
    "voltage",
    "V",
    "100 V",
    _prefixed("uµmk", "V") | _prefixed("k", "volt", "volts", ""),
    ("µV", "mV", "V", "kV"),
    {"MV": "'mV' for millivolts, or the value in kV"},
)
CURRENT = Quantity("current", "A", "2 mA", _prefixed("nuµm", "A"), ("µA", "mA", "A"))
RESISTANCE = Quantity("resistance", "ohm", "50 ohm", _OHMS, ("ohm", "kohm", "Mohm"), _OHM_CASES)
IMPEDANCE = Quantity("impedance", "ohm", "75-20j ohm", _OHMS, ("ohm",), _OHM_CASES)
INDUCTANCE = Quantity("inductance", "H", "4.7 µH", _prefixed("pnuµm", "H"), ("pH", "nH", "µH", "mH", "H"))
CAPACITANCE = Quantity(
    "capacitance",
    "F",
    "60 pF",
    _prefixed("fpnuµm", "F"),
    ("pF", "nF", "µF"),
    {"mf": "'µF' for microfarads or 'mF' for millifarads"},
)
TIME = Quantity("time", "s", "150 ns", _prefixed("pnuµm", "s"), ("ns", "µs", "ms", "s"))
ANGLE = Quantity("angle", "deg", "-90 deg", _DEGREES)
LENGTH = Quantity(
    "length",
    "deg",
    "90 deg",
    _DEGREES
    | _named(Unit(360.0), "λ", "wl", "wavelength", "wavelengths")
    | _metres(1.0, "m", "metre", "metres", "meter", "meters")
    | _metres(0.01, "cm")
    | _metres(0.001, "mm")
    | _metres(0.3048, "ft", "foot", "feet", "'")
    | _metres(0.0254, "in", "inch", "inches", '"'),
)
DECIBELS = Quantity("level", "dB", "3 dB", _named(_ONE, "dB", "dBc"))
VSWR = Quantity("VSWR", "", "1.1", _named(_ONE, ":1", ":1.0", ":1.00"))
NUMBER = Quantity("a plain number", "", "0.66", {"%": Unit(0.01), "k": Unit(1e3)})
COUNT = Quantity("a count", "", "4", {})
TEMPERATURE_CHANGE = Quantity(
    "temperature change", "°C", "20 °C", _named(_ONE, "°C", "C", "degC", "K") | _named(Unit(5 / 9), "°F", "F", "degF")
)
DRIFT = Quantity("drift", "ppm/°C", "-17 ppm/°C", _named(_ONE, "ppm/°C", "ppm/C", "ppm/degC", "ppm/K", "ppm"))
