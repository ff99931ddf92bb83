"""Small plants with their parts at given places."""

from dataclasses import replace

from combiner_designer.drawing.layout import laid_out
from combiner_designer.model.geometry import Geometry, Placement
from tests.support import build


def drawn(parts, wires=""):
    """`parts` maps a name to its type, its placement's fields, and last any values. The wires are routed."""
    values = {name: part[-1] if isinstance(part[-1], dict) else {} for name, part in parts.items()}
    plant = build({name: (part[0], values[name]) for name, part in parts.items()}, wires)
    places = {name: Placement(*(each for each in part[1:] if each is not values[name])) for name, part in parts.items()}
    return laid_out(replace(plant, circuit=replace(plant.circuit, geometry=Geometry(places))))
