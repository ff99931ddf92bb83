"""Any numeric value of a plant as one real number: what sliders, tuning, tolerances and value plots vary."""

import math
from dataclasses import dataclass
from fnmatch import fnmatchcase

from combiner_designer.model.circuit import split_path
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.formatting import format_value, natural_unit
from combiner_designer.model.instances import Instance, find_instance, walk_instances
from combiner_designer.model.keys import Key, normalise_keyword
from combiner_designer.model.parsing import extract_unit, parse_real, parse_value
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import ANGLE, DECIBELS, LENGTH, VSWR, Length, Quantity


@dataclass(frozen=True)
class Control:
    """Numbers are in the base unit; a length is in metres if `physical`, and an impedance is its real part."""

    path: str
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
    is_rating: bool = False
    """It is a limit that the part is held to, and changes no wave."""

    def to_text(self, number: float, digits: int = 12) -> str:
        """The text that `Plant.with_value` takes for this number."""
        return format_value(complex(number, self.reactance_ohm), self.quantity, digits, self.unit)

    def from_text(self, typed: str | float) -> float:
        """The inverse of `to_text`."""
        value = parse_value(typed, self.quantity)
        if not isinstance(value, Length):
            return float(value.real)
        if value.amount and value.physical != self.physical:
            wanted = "a physical length" if self.physical else "degrees"
            raise InputError(f"{self.path} is given in {self.unit}, so {quote(typed)} must be {wanted} too")
        return float(value.amount)


def get_control(plant: Plant, path: str) -> Control:
    part, key_name = split_path(path)
    instance = find_instance(plant, part)
    try:
        key = instance.kind.key(key_name)
    except InputError as error:
        raise InputError(f"part {part}: {error}", part=part) from None
    control = _control(instance, key)
    if control is None:
        cause = "has no value yet; give it one first" if key.continuous else "is not a value that varies smoothly"
        raise InputError(f"part {part}: {key.name} {cause}", part=part)
    return control


def list_controls(instance: Instance) -> list[Control]:
    """Each of a part's values that can be varied."""
    return [control for key in instance.kind.keys.values() if (control := _control(instance, key))]


def match_controls(plant: Plant, pattern: str) -> list[Control]:
    """The controls that a pattern such as "A*.phase" names. Matching parts that lack the key are passed over."""
    parts, key_name = split_path(pattern)
    instances = list(walk_instances(plant))
    if not set(parts) & set("*?[") or any(instance.path == parts for instance in instances):
        return [get_control(plant, pattern)]
    found = [
        get_control(plant, f"{instance.path}.{key_name}")
        for instance in instances
        if fnmatchcase(instance.path, parts) and normalise_keyword(key_name) in instance.kind.keys
    ]
    if not found:
        raise InputError(f"{quote(pattern)} matches no part with the key {quote(key_name)}")
    return found


def _control(instance: Instance, key: Key) -> Control | None:
    if not key.continuous or key.quantity is None:
        return None
    present = instance.values[key.name]
    if key.infer and (present is None or any(name in instance.part.values for name in key.replaces)):
        present = key.infer(instance.values)
    if present is None:
        return None
    physical = isinstance(present, Length) and present.physical
    number = complex(present.amount if isinstance(present, Length) else present)
    if not math.isfinite(abs(number)):
        return None
    value = number.real
    unit = extract_unit(instance.part.values.get(key.name, key.default)).replace(" ", "")
    unit = unit or ("m" if physical else natural_unit(value, key.quantity))
    low, high = max(key.minimum, 1e-30 if key.positive else -math.inf), key.maximum
    travel = key.travel(instance.values) if key.travel else None
    if travel:
        low, high = max(low, travel[0]), min(high, travel[1])
    around = (0.99 * value, 1.01 * value) if key.name == "frequency" else _around(value, key.quantity, physical)
    known = travel and math.isfinite(high - low)
    span = (low, high) if known else (max(low, around[0]), min(high, around[1]))
    is_rating = key.name in instance.kind.rating_keys.values()
    return Control(
        f"{instance.path}.{key.name}",
        key,
        key.quantity,
        value,
        unit,
        (low, high),
        span,
        physical,
        number.imag,
        is_rating,
    )


def _around(value: float, quantity: Quantity, physical: bool) -> tuple[float, float]:
    if quantity is ANGLE or (quantity is LENGTH and not physical):
        start = value - 180 if quantity is ANGLE else max(0.0, value - 180)
        return start, start + 360
    if quantity is DECIBELS:
        return value - 6, value + 6
    if quantity is VSWR:
        return 1.0, max(2.0, 2 * value - 1)
    if value == 0:
        reach = abs(parse_real(quantity.example, quantity))
        return (0.0, 1.0) if physical else (-2 * reach, 2 * reach)
    return (0.25 * value, 2 * value) if value > 0 else (2 * value, 0.0)
