"""Values as the property editor reads and writes them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from combiner_designer.drawing.editing.refitting import refit_changed_symbols
from combiner_designer.drawing.symbols.lookup import get_symbol
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.edits import get_circuit, with_circuit
from combiner_designer.model.formatting import format_value
from combiner_designer.model.instances import Instance, find_instance, with_raw_value
from combiner_designer.model.keys import Key, format_raw_value
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import FREQUENCY, Length


def list_shared_keys(instances: Sequence[Instance]) -> list[Key]:
    """Return the keys that mean the same on every one of these parts."""
    kinds = {instance.kind for instance in instances}
    shared = []
    for key in instances[0].kind.keys.values():
        if all(_mean_the_same(key, kind.keys.get(key.name)) for kind in kinds):
            shared.append(key)
    return shared


def _mean_the_same(key: Key, other: Key | None) -> bool:
    if other is None:
        return False
    return key.quantity == other.quantity and key.choices == other.choices and key.is_list == other.is_list


def format_default(key: Key) -> str:
    """Return a key's default as text, or "" if it has none."""
    return format_raw_value(key, key.default, digits=5)


def format_value_in_effect(instance: Instance, name: str) -> str:
    """Return as text the value that applies while a key is not given, or "" if there is none to show.

    It is inferred from the part's other values, inherited, or the default.
    """
    key = instance.kind.keys[name]
    value = instance.values[name]
    is_replaced = any(other in instance.part.values for other in key.replaces)
    if is_replaced or (value is None and key.infer):
        value = _infer_value(key, instance)
    elif key.default is not None:
        return format_default(key)
    if key.quantity is None or value is None or key.is_list:
        return value if isinstance(value, str) else ""
    if not isinstance(value, Length) and not math.isfinite(abs(value)):
        return ""
    if isinstance(value, complex) and abs(value.imag) < 1e-9 * abs(value):
        value = value.real
    digits = 8 if key.quantity is FREQUENCY else 4
    return format_value(value, key.quantity, digits)


def with_values(
    plant: Plant, path: str, values: Mapping[str, RawValue | None], *, in_definition: bool = False
) -> Plant:
    """Return the plant with these values set on the part at `path`; a value of None clears its key.

    Inside a block this changes the one instance, or with `in_definition` every instance.
    If the part's pins move, its wires are refitted.
    """
    before = plant
    pins_before = get_symbol(find_instance(plant, path)).pins
    for key, typed in values.items():
        if in_definition:
            scope, _, name = path.rpartition("/")
            circuit = get_circuit(plant, scope)
            parts = {**circuit.parts, name: with_raw_value(circuit.parts[name], key, typed)}
            plant = with_circuit(plant, scope, replace(circuit, parts=parts))
            # This instance's own value would hide the change.
            plant = plant.with_value(f"{path}.{key}", None)
        else:
            plant = plant.with_value(f"{path}.{key}", typed)
    pins_after = get_symbol(find_instance(plant, path)).pins
    return plant if pins_after == pins_before else refit_changed_symbols(before, plant)


def _infer_value(key: Key, instance: Instance) -> Any:
    """Return the value that the part's other values imply for `key`, or None if they imply none."""
    try:
        with np.errstate(all="ignore"):
            return key.infer(instance.values) if key.infer else None
    except ArithmeticError:
        return None
