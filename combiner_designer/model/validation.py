"""Checks that the names in a plant refer to things that exist."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from combiner_designer.model.circuit import GROUND, Circuit, Part, check_name, split_path
from combiner_designer.model.errors import InputError, quoted, unknown
from combiner_designer.model.faults import Fault
from combiner_designer.model.instances import Instance, walk
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.limits import MAX_PARTS
from combiner_designer.model.parsing import parse_real
from combiner_designer.model.units import ANGLE

if TYPE_CHECKING:
    from combiner_designer.model.plant import Plant


def validate(plant: Plant) -> None:
    """Raise InputError for the first thing that makes the plant meaningless. Measured data is not read.

    Sliders and scenarios are checked when they are used: an edit can outdate one, and that must never stop a save.
    """
    if len(plant.parts) > MAX_PARTS:
        raise InputError(f"the plant has {len(plant.parts):,} parts and the limit is {MAX_PARTS:,}")
    _ = plant.frequency_hz, plant.z0_ohm, plant.sweep and plant.sweep.band()
    for name, block in plant.blocks.items():
        check_name(name, "block")
        for pin in block.pins:
            check_name(pin, "pin")
            if "." in pin:
                raise InputError(f"block {name}: the pin name {quoted(pin)} holds a dot")
    for circuit in (plant.circuit, *(block.circuit for block in plant.blocks.values())):
        for name in circuit.parts:
            check_name(name)
    check_wires(plant, walk(plant))
    # A block that is not placed yet must be sound too.
    samples = {name: Part("block", {"block": name}) for name in plant.blocks}
    spare = replace(plant, circuit=Circuit(samples))
    check_wires(spare, walk(spare))
    for slider in plant.sliders:
        if not slider.paths:
            raise InputError(f"slider {quoted(slider.name)} has no paths")
        for path in slider.paths:
            split_path(path)


def check_wires(plant: Plant, instances: Iterable[Instance]) -> None:
    """Every wire, in the plant and in its blocks, must end on a pin that exists."""
    by_path = {instance.path: instance for instance in instances}
    _check_pins((pin for wire in plant.wires for pin in wire), plant.circuit, "", by_path)
    for instance in by_path.values():
        if block := instance.block:
            pins = [*block.pins.values(), *(pin for wire in block.circuit.wires for pin in wire)]
            _check_pins(pins, block.circuit, f"{instance.path}/", by_path)


def _check_pins(pins: Iterable[str], circuit: Circuit, prefix: str, by_path: Mapping[str, Instance]) -> None:
    for pin in pins:
        name, _, number = pin.rpartition(".")
        instance = by_path.get(prefix + name) if name in circuit.parts else None
        if pin == GROUND or (instance and number in instance.pins):
            continue
        where = f"wire to {quoted(prefix + pin)}"
        if instance:
            raise InputError(
                f"{where}: part {instance.path}: {unknown('pin', number, instance.pins)}", part=instance.path
            )
        if not name:
            raise InputError(f"{where}: write a pin as PART.PIN, like 'HY.1', or {GROUND!r}")
        raise InputError(f"{where}: {unknown('part', name, circuit.parts)}")


def fault_values(instance: Instance, fault: Fault) -> tuple[FaultMode, Values]:
    """A fault's declaration, and its "fault_size" and "fault_phase" in base units."""
    try:
        mode = instance.fault(fault.mode)
        if fault.size and not mode.size:
            raise InputError(f"the fault {mode.name!r} takes no size")
        if fault.phase and mode.unknown != "phase":
            raise InputError(f"the fault {mode.name!r} takes no phase")
        typed = fault.size or (mode.size.default if mode.size else None)
        size = mode.size.parse(typed) if mode.size and typed is not None else None
        return mode, {"fault_size": size, "fault_phase": parse_real(fault.phase or 0, ANGLE)}
    except InputError as error:
        raise InputError(f"part {instance.path}: {error}", part=instance.path) from None
