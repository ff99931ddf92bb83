"""Any numeric value of a plant as one real number: what sliders, tuning, tolerances and value plots vary."""

import math
from dataclasses import dataclass
from fnmatch import fnmatchcase

from combiner_designer.model.circuit import split_path
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.formatting import choose_unit, format_value
from combiner_designer.model.instances import Instance, find_instance, walk_instances
from combiner_designer.model.keys import Key, normalise_keyword
from combiner_designer.model.parsing import SMALLEST_VALUE, extract_unit, parse_real, parse_value
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import ANGLE, DECIBELS, LENGTH, VSWR, Length, Quantity


@dataclass(frozen=True)
class Control:
    """One value of one part, with the range that it can be varied over.

    Numbers are in the base unit. A length is in metres if `physical`, else in degrees, and an impedance is its real
    part.
    """

    path: str
    """The value's path, "PART.key"."""
    key: Key
    quantity: Quantity
    value: float
    unit: str
    """The unit that the user wrote it in."""
    limits: tuple[float, float]
    """It must stay within these, which may be infinite."""
    span: tuple[float, float]
    """A finite range worth exploring: the hardware's travel where that is known."""
    physical: bool = False
    reactance_ohm: float = 0.0
    """An impedance's imaginary part, which stays as it is."""
    is_rating: bool = False
    """It is a limit that the part is held to, and changes no wave."""

    def to_text(self, number: float, digits: int = 12) -> str:
        """Return the text that `Plant.with_value` takes for this number."""
        return format_value(complex(number, self.reactance_ohm), self.quantity, digits, self.unit)

    def from_text(self, typed: str | float) -> float:
        """Return the number that typed text stands for: the inverse of `to_text`."""
        value = parse_value(typed, self.quantity)
        if not isinstance(value, Length):
            return float(value.real)
        if value.amount and value.physical != self.physical:
            wanted = "a physical length" if self.physical else "degrees"
            raise InputError(f"{self.path} is given in {self.unit}, so {quote(typed)} must be {wanted} too")
        return float(value.amount)


def get_control(plant: Plant, path: str) -> Control:
    """Return the control for "PART.key". Raises InputError if that value cannot be varied."""
    part, key_name = split_path(path)
    instance = find_instance(plant, part)
    try:
        key = instance.kind.key(key_name)
    except InputError as error:
        raise InputError(f"part {part}: {error}", part=part) from None
    control = _make_control(instance, key)
    if control is None:
        cause = "has no value yet; give it one first" if key.continuous else "is not a value that varies smoothly"
        raise InputError(f"part {part}: {key.name} {cause}", part=part)
    return control


def list_controls(instance: Instance) -> list[Control]:
    """Return a control for each of a part's values that can be varied."""
    controls = (_make_control(instance, key) for key in instance.kind.keys.values())
    return [control for control in controls if control is not None]


def match_controls(plant: Plant, pattern: str) -> list[Control]:
    """Return the controls that a pattern such as "A*.phase" names. Matching parts that lack the key are skipped."""
    part_pattern, key_name = split_path(pattern)
    instances = list(walk_instances(plant))
    has_wildcard = any(character in part_pattern for character in "*?[")
    if not has_wildcard or any(instance.path == part_pattern for instance in instances):
        return [get_control(plant, pattern)]
    controls = []
    for instance in instances:
        if fnmatchcase(instance.path, part_pattern) and normalise_keyword(key_name) in instance.kind.keys:
            controls.append(get_control(plant, f"{instance.path}.{key_name}"))
    if not controls:
        raise InputError(f"{quote(pattern)} matches no part with the key {quote(key_name)}")
    return controls


def _make_control(instance: Instance, key: Key) -> Control | None:
    """Return the control for one key, or None if it cannot vary smoothly or has no finite value."""
    if not key.continuous or key.quantity is None:
        return None
    present = instance.values[key.name]
    is_replaced = any(name in instance.part.values for name in key.replaces)
    if key.infer and (present is None or is_replaced):
        present = key.infer(instance.values)
    if present is None:
        return None
    physical = isinstance(present, Length) and present.physical
    number = complex(present.amount if isinstance(present, Length) else present)
    if not math.isfinite(abs(number)):
        return None
    unit = extract_unit(instance.part.values.get(key.name, key.default)).replace(" ", "")
    if not unit:
        unit = "m" if physical else choose_unit(number.real, key.quantity)

    low = max(key.minimum, SMALLEST_VALUE) if key.positive else key.minimum
    high = key.maximum
    travel = key.travel(instance.values) if key.travel else None
    if travel:
        low = max(low, travel[0])
        high = min(high, travel[1])
    if travel and math.isfinite(high - low):
        span = (low, high)
    else:
        start, stop = _suggest_span(key.name, key.quantity, number.real, physical)
        span = (max(low, start), min(high, stop))
    return Control(
        path=f"{instance.path}.{key.name}",
        key=key,
        quantity=key.quantity,
        value=number.real,
        unit=unit,
        limits=(low, high),
        span=span,
        physical=physical,
        reactance_ohm=number.imag,
        is_rating=key.name in instance.kind.rating_keys.values(),
    )


def _suggest_span(key_name: str, quantity: Quantity, value: float, physical: bool) -> tuple[float, float]:
    """Return a range around the value that is worth exploring, whatever the key's limits."""
    if key_name == "frequency":
        return 0.99 * value, 1.01 * value
    if quantity is ANGLE or (quantity is LENGTH and not physical):
        start_deg = value - 180 if quantity is ANGLE else max(0.0, value - 180)
        return start_deg, start_deg + 360
    if quantity is DECIBELS:
        return value - 6, value + 6
    if quantity is VSWR:
        return 1.0, max(2.0, 2 * value - 1)
    if value > 0:
        return 0.25 * value, 2 * value
    if value < 0:
        return 2 * value, 0.0
    if physical:
        return 0.0, 1.0
    typical = abs(parse_real(quantity.example, quantity))
    return -2 * typical, 2 * typical
