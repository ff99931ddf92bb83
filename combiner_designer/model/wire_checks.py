"""The check that every wire ends on a pin that exists."""

from collections.abc import Iterable, Mapping
from itertools import chain

from combiner_designer.model.circuit import GROUND, Circuit
from combiner_designer.model.context import PlantContext
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.instances import Instance


def check_wires(plant: PlantContext, instances: Iterable[Instance]) -> None:
    """Raise InputError for any wire, in the plant or in its blocks, that ends on a pin that does not exist."""
    by_path = {instance.path: instance for instance in instances}
    _check_pins(chain(*plant.circuit.wires), plant.circuit, "", by_path)
    for instance in by_path.values():
        block = instance.block
        if block:
            pins = chain(block.pins.values(), *block.circuit.wires)
            _check_pins(pins, block.circuit, f"{instance.path}/", by_path)


def _check_pins(pins: Iterable[str], circuit: Circuit, prefix: str, by_path: Mapping[str, Instance]) -> None:
    """Check the pins named in one circuit, the paths of whose parts start with `prefix`."""
    for pin in pins:
        name, _, number = pin.rpartition(".")
        instance = by_path.get(prefix + name) if name in circuit.parts else None
        if pin == GROUND or (instance and number in instance.pins):
            continue
        where = f"wire to {quote(prefix + pin)}"
        if instance:
            raise InputError(
                f"{where}: part {instance.path}: {describe_unknown('pin', number, instance.pins)}", part=instance.path
            )
        if not name:
            raise InputError(f"{where}: write a pin as PART.PIN, like 'HY.1', or {GROUND!r}")
        raise InputError(f"{where}: {describe_unknown('part', name, circuit.parts)}")
