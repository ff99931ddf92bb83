"""Small plants with their parts at given places."""

from dataclasses import replace

from combiner_designer.drawing.layout import complete_layout
from combiner_designer.model.geometry import Geometry, Placement
from tests.support import build


def drawn(parts, wires=""):
    """Build a routed plant. `parts` maps a name to its kind, its placement's fields, and last any values."""
    specs = {}
    placements = {}
    for name, (kind, *fields) in parts.items():
        values = fields.pop() if isinstance(fields[-1], dict) else {}
        specs[name] = (kind, values)
        placements[name] = Placement(*fields)
    plant = build(specs, wires)
    return complete_layout(replace(plant, circuit=replace(plant.circuit, geometry=Geometry(placements))))
