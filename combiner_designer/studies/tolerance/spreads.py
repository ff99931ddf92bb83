"""Spreads on a plant's values, such as "A*.phase=10 deg": a standard deviation, which is always a difference."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.circuit import split_path
from combiner_designer.model.controls import Control, match_controls
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.parsing import extract_unit, parse_real
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import CURRENT, DECIBELS, NUMBER, POWER, VOLTAGE
from combiner_designer.studies.arguments import parse_assignments

_DB_PER_DECADE = {POWER: 10, VOLTAGE: 20, CURRENT: 20}
_WIDEST_DB = 30


@dataclass(frozen=True)
class Spread:
    """A normal distribution of one value about its nominal."""

    control: Control
    deviation: float
    """In the control's base unit, or in decades if `logarithmic`."""
    logarithmic: bool = False

    def value_at(self, sigmas: FloatOrArray) -> FloatOrArray:
        """Return the values that lie this many standard deviations from the nominal one."""
        offset = self.deviation * sigmas
        return self.control.value * 10**offset if self.logarithmic else self.control.value + offset

    def clip_to_limits(self, values: FloatOrArray) -> FloatArray:
        """Hold values to what is physical. The nominal value is always allowed."""
        low, high = self.control.limits
        clipped: FloatArray = np.clip(values, min(low, self.control.value), max(high, self.control.value))
        return clipped


def parse_spreads(plant: Plant, spreads: str | Iterable[str] | Mapping[str, str]) -> list[Spread]:
    """Return a spread for each value that is matched. Where two patterns match a value, the later one holds."""
    found: dict[str, Spread] = {}
    for pattern, text in parse_assignments(spreads, "spread", "A*.phase=10 deg"):
        try:
            found |= {control.path: _parse_spread(control, text) for control in match_controls(plant, pattern)}
        except InputError as error:
            raise InputError(f"spread {quote(f'{pattern}={text}')}: {error}", part=error.part) from None
    if not found:
        raise InputError("give at least one spread, like 'A*.phase=10 deg'")
    for path, spread in found.items():
        for rival in (f"{split_path(path)[0]}.{name}" for name in spread.control.key.replaces):
            if rival in found:
                raise InputError(f"{path} and {rival} say the same thing two ways, so only one can have a spread")
    return list(found.values())


def _parse_spread(control: Control, text: str) -> Spread:
    """Parse a standard deviation in per cent, in dB or in the control's own unit."""
    if control.is_rating:
        raise InputError("a rating is a limit that the trials are held to, and cannot have a spread")
    text = text.removeprefix("±").removeprefix("+/-").removeprefix("+-")
    unit = extract_unit(text).replace(" ", "")
    if unit == "%":
        size = parse_real(text, NUMBER)
        spread = Spread(control, size * abs(control.value))
    elif unit.lower() == "db" and control.quantity in _DB_PER_DECADE:
        size = parse_real(text, DECIBELS)
        if size > _WIDEST_DB:
            raise InputError(f"a spread can be at most {_WIDEST_DB} dB")
        spread = Spread(control, size / _DB_PER_DECADE[control.quantity], logarithmic=True)
    elif control.quantity.unit(unit).decibels:
        raise InputError(f"{unit} is a level and a spread is a difference; write it in dB, W or %")
    else:
        size = control.from_text(text)
        spread = Spread(control, size)
    if size < 0:
        raise InputError("a standard deviation cannot be negative")
    return spread
