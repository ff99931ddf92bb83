"""Updating the drawings around a symbol whose shape an edit made elsewhere would change."""

from dataclasses import replace

from combiner_designer.drawing.editing.transaction import redraw_circuit
from combiner_designer.drawing.symbols.boxes import find_block_sides
from combiner_designer.drawing.symbols.lookup import get_symbol
from combiner_designer.model.edits import get_block_name
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.plant import Plant


def refit_changed_symbols(before: Plant, plant: Plant) -> Plant:
    """Keep blocks' pins where they were `before`, and make room for, and rewire, each symbol that did change shape."""
    plant = _hold_block_pins(before, plant)
    old_symbols = {each.path: get_symbol(each) for each in walk_instances(before)}
    # A part of a block is redrawn once, through the first instance of that block.
    scopes: dict[tuple[str | None, str], str] = {}
    for instance in walk_instances(plant):
        old = old_symbols.get(instance.path)
        if old and not old.has_same_outline(get_symbol(instance)):
            scope, _, name = instance.path.rpartition("/")
            block_name = get_block_name(plant, scope)
            if block_name or not scope:
                scopes.setdefault((block_name, name), scope)
    for (_, name), scope in scopes.items():
        plant = redraw_circuit(plant, scope, [name])
    return plant


def _hold_block_pins(before: Plant, plant: Plant) -> Plant:
    """Store a block's sides, which otherwise follow the drawing inside it, once that would move a pin."""
    for name in plant.blocks.keys() & before.blocks.keys():
        block = plant.blocks[name]
        if block is before.blocks[name]:
            continue
        sides = find_block_sides(replace(block, sides=find_block_sides(before.blocks[name])))
        if block.sides or sides != find_block_sides(block):
            plant = replace(plant, blocks={**plant.blocks, name: replace(block, sides=sides)})
    return plant
