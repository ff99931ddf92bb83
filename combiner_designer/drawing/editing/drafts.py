"""How every edit starts from a complete drawing and ends with one."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from combiner_designer.drawing.editing.branches import untangled
from combiner_designer.drawing.editing.moving import made_room
from combiner_designer.drawing.editing.reroute import clear_around, restore_shapes
from combiner_designer.drawing.layout import sheet_of
from combiner_designer.drawing.routing.routes import Route, cleaned
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.circuit import GROUND, Circuit
from combiner_designer.model.edits import get_circuit, with_circuit
from combiner_designer.model.geometry import Note, Point
from combiner_designer.model.plant import Plant


def opened(plant: Plant, scope: str) -> tuple[Sheet, Circuit]:
    """The drawing, and the circuit as defined with all of that drawing's geometry."""
    sheet = sheet_of(plant, scope)
    return sheet, replace(get_circuit(plant, scope), geometry=sheet.geometry())


def with_sheet(plant: Plant, scope: str, sheet: Sheet) -> Plant:
    """The plant drawn as the sheet is."""
    return with_circuit(plant, scope, replace(get_circuit(plant, scope), geometry=sheet.geometry()))


def redrawn(plant: Plant, scope: str, newcomers: Collection[str] = ()) -> Plant:
    """With every node routed, these parts clear of the others, and the wires out of their way."""
    sheet = sheet_of(plant, scope)
    restore_shapes(sheet, sheet.circuit)
    sheet = made_room(sheet, newcomers)
    clear_around(sheet, newcomers)
    return with_sheet(plant, scope, sheet)


def finished(plant: Plant, scope: str, circuit: Circuit, newcomers: Collection[str] = ()) -> Plant:
    return redrawn(with_circuit(plant, scope, circuit), scope, newcomers)


def pin_points(sheet: Sheet) -> dict[str, Point]:
    return {name: pin.point for part in sheet.parts.values() for name, pin in part.pins.items()}


def drawn_with(circuit: Circuit, pins: Iterable[str], lines: Route, points: Mapping[str, Point]) -> Circuit:
    """The nodes of these pins, each drawn with as much of `lines` as it needs."""
    routes = dict(circuit.geometry.routes)
    for node in dict.fromkeys(circuit.node_of.get(pin, (pin,)) for pin in pins):
        for pin in node:
            routes.pop(pin, None)
        if len(node) > 1 and GROUND not in node:
            ends = [points[pin] for pin in node]
            routes[node[0]] = untangled(cleaned(lines, ends), ends)
    return replace(circuit, geometry=replace(circuit.geometry, routes=routes))


def with_notes(plant: Plant, scope: str, notes: Iterable[Note]) -> Plant:
    circuit = get_circuit(plant, scope)
    return with_circuit(plant, scope, replace(circuit, geometry=replace(circuit.geometry, notes=tuple(notes))))
