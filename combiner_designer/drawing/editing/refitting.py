"""Mending the drawings around a symbol that an edit made elsewhere would change."""

from dataclasses import replace

from combiner_designer.drawing.editing.drafts import redrawn
from combiner_designer.drawing.symbols.boxes import sides_of
from combiner_designer.drawing.symbols.lookup import symbol_for
from combiner_designer.model.edits import get_block_name
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.plant import Plant


def refitted(before: Plant, plant: Plant) -> Plant:
    """Blocks keep their pins where they were. A symbol that did change shape gets room, and its wires follow."""
    plant = _with_pins_held(before, plant)
    symbols = {each.path: symbol_for(each) for each in walk_instances(before)}
    reshaped: dict[tuple[str | None, str], str] = {}
    for instance in walk_instances(plant):
        old, new = symbols.get(instance.path), symbol_for(instance)
        if old and (old.pins, old.body) != (new.pins, new.body):
            scope, _, name = instance.path.rpartition("/")
            if (block := get_block_name(plant, scope)) or not scope:
                reshaped.setdefault((block, name), scope)
    for (_, name), scope in reshaped.items():
        plant = redrawn(plant, scope, [name])
    return plant


def _with_pins_held(before: Plant, plant: Plant) -> Plant:
    """Their sides follow the drawing inside, so they are written down only once that would move them."""
    for name in plant.blocks.keys() & before.blocks.keys():
        block = plant.blocks[name]
        sides = sides_of(replace(block, sides=sides_of(before.blocks[name])))
        if block is not before.blocks[name] and (block.sides or sides != sides_of(block)):
            plant = replace(plant, blocks={**plant.blocks, name: replace(block, sides=sides)})
    return plant
