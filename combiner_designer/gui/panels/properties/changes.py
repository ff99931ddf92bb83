"""Values as the property editor reads and writes them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from combiner_designer.drawing.editing.refitting import refitted
from combiner_designer.drawing.symbols.lookup import symbol_for
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.edits import get_circuit, with_circuit
from combiner_designer.model.formatting import format_value
from combiner_designer.model.instances import Instance, find_instance, with_raw_value
from combiner_designer.model.keys import Key, shown_text
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import FREQUENCY, Length


def shared_keys(instances: Sequence[Instance]) -> tuple[Key, ...]:
    """The keys that mean the same on every one of these parts."""
    kinds = {instance.kind for instance in instances}

    def alike(key: Key, other: Key | None) -> bool:
        return other is not None and (key.quantity, key.choices, key.is_list) == (
            other.quantity,
            other.choices,
            other.is_list,
        )

    keys = instances[0].kind.keys.values()
    return tuple(key for key in keys if all(alike(key, kind.keys.get(key.name)) for kind in kinds))


def value_in_effect(instance: Instance, name: str) -> str:
    """What applies while a key is not given: inferred from the other values, inherited, or the default."""
    key = instance.kind.keys[name]
    value = instance.values[name]
    displaced = any(rival in instance.part.values for rival in key.replaces)
    if displaced or (value is None and key.infer):
        value = _inferred(key, instance)
    elif key.default is not None:
        return shown_text(key, key.default, digits=5)
    if key.quantity is None or value is None or key.is_list:
        return value if isinstance(value, str) else ""
    if not isinstance(value, Length) and not math.isfinite(abs(value)):
        return ""
    if isinstance(value, complex) and abs(value.imag) < 1e-9 * abs(value):
        value = value.real
    return format_value(value, key.quantity, 8 if key.quantity is FREQUENCY else 4)


def with_values(
    plant: Plant, path: str, values: Mapping[str, RawValue | None], *, in_definition: bool = False
) -> Plant:
    """Inside a block this changes the one instance, or with `in_definition` every instance."""
    before, symbol = plant, symbol_for(find_instance(plant, path))
    for key, typed in values.items():
        if in_definition:
            scope, _, name = path.rpartition("/")
            circuit = get_circuit(plant, scope)
            parts = {**circuit.parts, name: with_raw_value(circuit.parts[name], key, typed)}
            # This instance's own value would hide the change.
            plant = with_circuit(plant, scope, replace(circuit, parts=parts)).with_value(f"{path}.{key}", None)
        else:
            plant = plant.with_value(f"{path}.{key}", typed)
    return plant if symbol_for(find_instance(plant, path)).pins == symbol.pins else refitted(before, plant)


def _inferred(key: Key, instance: Instance) -> Any:
    try:
        with np.errstate(all="ignore"):
            return key.infer(instance.values) if key.infer else None
    except ArithmeticError:
        return None
