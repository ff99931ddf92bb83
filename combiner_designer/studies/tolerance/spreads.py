"""Spreads on a plant's values, such as "A*.phase=10 deg": a standard deviation, which is always a difference."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from combiner_designer.model.circuit import split_path
from combiner_designer.model.controls import Control, match_controls
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.parsing import extract_unit, parse_real
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import CURRENT, DECIBELS, NUMBER, POWER, VOLTAGE
from combiner_designer.studies.batches import assignments

_DECIBELS_A_DECADE = {POWER: 10, VOLTAGE: 20, CURRENT: 20}
_WIDEST_DB = 30


@dataclass(frozen=True)
class Spread:
    control: Control
    deviation: float
    """In the control's base unit, or in decades if `logarithmic`."""
    logarithmic: bool = False

    def drawn(self, sigmas: Any) -> Any:
        """The values that lie this many standard deviations from the nominal one."""
        offset = self.deviation * sigmas
        return self.control.value * 10**offset if self.logarithmic else self.control.value + offset

    def kept_physical(self, values: Any) -> Any:
        low, high = self.control.limits
        return np.clip(values, min(low, self.control.value), max(high, self.control.value))


def parse_spreads(plant: Plant, spreads: str | Iterable[str] | Mapping[str, str]) -> list[Spread]:
    """One for each value that is matched. Where two patterns match a value, the later one holds."""
    found: dict[str, Spread] = {}
    for pattern, typed in assignments(spreads, "spread", "A*.phase=10 deg"):
        try:
            found |= {control.path: _spread(control, typed) for control in match_controls(plant, pattern)}
        except InputError as error:
            raise InputError(f"spread {quote(f'{pattern}={typed}')}: {error}", part=error.part) from None
    if not found:
        raise InputError("give at least one spread, like 'A*.phase=10 deg'")
    for path, spread in found.items():
        for rival in (f"{split_path(path)[0]}.{name}" for name in spread.control.key.replaces):
            if rival in found:
                raise InputError(f"{path} and {rival} say the same thing two ways, so only one can have a spread")
    return list(found.values())


def _spread(control: Control, typed: str) -> Spread:
    if control.is_rating:
        raise InputError("a rating is a limit that the trials are held to, and cannot have a spread")
    typed = typed.removeprefix("±").removeprefix("+/-").removeprefix("+-")
    unit = extract_unit(typed).replace(" ", "")
    if unit == "%":
        size = parse_real(typed, NUMBER)
        spread = Spread(control, size * abs(control.value))
    elif unit.lower() == "db" and control.quantity in _DECIBELS_A_DECADE:
        size = parse_real(typed, DECIBELS)
        if size > _WIDEST_DB:
            raise InputError(f"a spread can be at most {_WIDEST_DB} dB")
        spread = Spread(control, size / _DECIBELS_A_DECADE[control.quantity], logarithmic=True)
    elif control.quantity.unit(unit).decibels:
        raise InputError(f"{unit} is a level and a spread is a difference; write it in dB, W or %")
    else:
        size = control.from_text(typed)
        spread = Spread(control, size)
    if size < 0:
        raise InputError("a standard deviation cannot be negative")
    return spread
