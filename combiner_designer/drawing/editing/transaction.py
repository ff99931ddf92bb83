"""Between a plant and its sheet: every edit starts from a complete drawing, and ends by storing one."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from combiner_designer.drawing.editing.branches import untangle_route
from combiner_designer.drawing.editing.moving import move_clear_of_others
from combiner_designer.drawing.editing.reroute import reroute_around, restore_routes
from combiner_designer.drawing.layout import build_sheet
from combiner_designer.drawing.routing.routes import Route, clean_route
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.circuit import GROUND, Circuit
from combiner_designer.model.edits import get_circuit, with_circuit
from combiner_designer.model.geometry import Note, Point
from combiner_designer.model.plant import Plant


def begin_edit(plant: Plant, scope: str) -> tuple[Sheet, Circuit]:
    """Return the complete drawing, and the circuit as it is defined but with all of that drawing's geometry."""
    sheet = build_sheet(plant, scope)
    return sheet, replace(get_circuit(plant, scope), geometry=sheet.to_geometry())


def finish_edit(plant: Plant, scope: str, circuit: Circuit, new_parts: Collection[str] = ()) -> Plant:
    """Store the edited circuit in the plant, and redraw it around these parts."""
    return redraw_circuit(with_circuit(plant, scope, circuit), scope, new_parts)


def store_sheet(plant: Plant, scope: str, sheet: Sheet) -> Plant:
    """Return the plant with the sheet's geometry."""
    return with_circuit(plant, scope, replace(get_circuit(plant, scope), geometry=sheet.to_geometry()))


def store_notes(plant: Plant, scope: str, notes: Iterable[Note]) -> Plant:
    """Return the plant with these notes in place of the circuit's own."""
    circuit = get_circuit(plant, scope)
    geometry = replace(circuit.geometry, notes=tuple(notes))
    return with_circuit(plant, scope, replace(circuit, geometry=geometry))


def redraw_circuit(plant: Plant, scope: str, new_parts: Collection[str] = ()) -> Plant:
    """Return the plant with every net routed, these parts clear of the others, and the wires out of their way."""
    sheet = build_sheet(plant, scope)
    restore_routes(sheet, sheet.circuit)
    sheet = move_clear_of_others(sheet, new_parts)
    reroute_around(sheet, new_parts)
    return store_sheet(plant, scope, sheet)


def locate_pins(sheet: Sheet) -> dict[str, Point]:
    """Return the point of every pin on the sheet."""
    points = {}
    for part in sheet.parts.values():
        for name, pin in part.pins.items():
            points[name] = pin.point
    return points


def assign_routes(circuit: Circuit, pins: Iterable[str], polylines: Route, points: Mapping[str, Point]) -> Circuit:
    """Draw the net of each of these pins with as much of `polylines` as it needs. `points` locates every pin."""
    routes = dict(circuit.geometry.routes)
    for net in dict.fromkeys(circuit.node_of.get(pin, (pin,)) for pin in pins):
        for pin in net:
            routes.pop(pin, None)
        if len(net) > 1 and GROUND not in net:
            ends = [points[pin] for pin in net]
            routes[net[0]] = untangle_route(clean_route(polylines, ends), ends)
    return replace(circuit, geometry=replace(circuit.geometry, routes=routes))
