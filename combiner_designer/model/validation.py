"""Checks that the names in a plant refer to things that exist."""

from dataclasses import replace

from combiner_designer.model.circuit import Circuit, check_name, split_path
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.kinds import make_block_part
from combiner_designer.model.limits import MAX_PARTS
from combiner_designer.model.plant import Plant
from combiner_designer.model.standard_masks import check_user_masks
from combiner_designer.model.wire_checks import check_wires


def validate(plant: Plant) -> None:
    """Raise InputError for the first thing that makes the plant meaningless. Measured data is not read.

    Sliders and scenarios are checked when they are used: an edit can outdate one, and that must never stop a save.
    """
    if len(plant.parts) > MAX_PARTS:
        raise InputError(f"the plant has {len(plant.parts):,} parts and the limit is {MAX_PARTS:,}")
    _ = plant.frequency_hz, plant.z0_ohm  # Reading them parses them.
    if plant.sweep:
        plant.sweep.band()
    for name, protected in plant.protected.items():
        protected.check(name)
    check_user_masks(plant.masks)
    _check_names(plant)
    check_wires(plant, walk_instances(plant))
    # A block that is not placed yet must be sound too.
    one_of_each = {name: make_block_part(name) for name in plant.blocks}
    trial = replace(plant, circuit=Circuit(one_of_each))
    check_wires(trial, walk_instances(trial))
    for slider in plant.sliders:
        if not slider.paths:
            raise InputError(f"slider {quote(slider.name)} has no paths")
        for path in slider.paths:
            split_path(path)


def _check_names(plant: Plant) -> None:
    """Refuse the name of any block, pin or part that could not be told apart in a path."""
    for name, block in plant.blocks.items():
        check_name(name, "block")
        for pin in block.pins:
            check_name(pin, "pin")
            if "." in pin:
                raise InputError(f"block {name}: the pin name {quote(pin)} holds a dot")
    for circuit in (plant.circuit, *(block.circuit for block in plant.blocks.values())):
        for name in circuit.parts:
            check_name(name)
