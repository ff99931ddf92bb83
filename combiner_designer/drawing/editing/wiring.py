"""Edits that change what is connected."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from combiner_designer.drawing.editing.branches import Branch
from combiner_designer.drawing.editing.drafts import drawn_with, finished, opened, pin_points, with_sheet
from combiner_designer.drawing.editing.moving import touching
from combiner_designer.drawing.editing.reroute import clear_around, untrap
from combiner_designer.drawing.layout import sheet_of
from combiner_designer.drawing.routing.routes import cleaned, distance, nearest_point
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.circuit import GROUND, Circuit, get_part_path
from combiner_designer.model.edits import connect, disconnect, get_route, remove_parts, split_node, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Point, Polyline
from combiner_designer.model.plant import Plant


class End(NamedTuple):
    """Where a new wire stops: at a pin, or at a point on the wire of that pin's node."""

    pin: str
    point: Point | None = None


class Run(NamedTuple):
    """A branch of the node with this key."""

    key: str
    branch: Branch


def wire_between(sheet: Sheet, start: str, end: End | Point) -> Polyline:
    """The line that a new wire takes. It joins a pin that has a wire already at the handiest point of that wire."""
    ours = sheet.routes.get(sheet.key_of(start)) or start
    if not isinstance(end, End):
        return sheet.branch(end, ours, [start])
    if end.point:
        return sheet.branch(end.point, ours, [start, end.pin])
    theirs = sheet.routes.get(sheet.key_of(end.pin))
    if not theirs:
        return sheet.branch(end.pin, ours, [start])
    if isinstance(ours, str):
        return sheet.branch(start, theirs, [end.pin])
    corners = (point for line in ours for point in line)
    closest = min(corners, key=lambda point: distance(point, nearest_point(theirs, point)))
    return sheet.branch(closest, theirs, [start, end.pin])


def wired(plant: Plant, scope: str, start: str, end: End) -> Plant:
    sheet, circuit = opened(plant, scope)
    points = pin_points(sheet)
    for pin in (start, end.pin):
        if pin not in points:
            raise InputError(f"{pin} exists only under the trial values; clear them first", part=get_part_path(pin))
    if end.pin in circuit.node_of.get(start, (start,)):
        return plant
    plant = with_circuit(plant, scope, _joined(circuit, start, end.pin, wire_between(sheet, start, end), points))
    sheet = sheet_of(plant, scope)
    untrap(sheet, sheet.key_of(start))
    # Pins that are joined to ground each get a flag, which may stand on a wire.
    if GROUND in (node := sheet.circuit.node_of[start]):
        clear_around(sheet, [get_part_path(pin) for pin in node if pin != GROUND])
    return with_sheet(plant, scope, sheet)


def unplugged(plant: Plant, scope: str, pin: str) -> Plant:
    sheet, circuit = opened(plant, scope)
    node = circuit.node_of.get(pin, ())
    circuit = drawn_with(disconnect(circuit, pin), node, get_route(circuit, node), pin_points(sheet))
    return finished(plant, scope, circuit, [get_part_path(pin)] if node else [])


def replugged(plant: Plant, scope: str, pin: str, end: End) -> Plant:
    """The wire that ends on `pin` moved to another end."""
    sheet, _ = opened(plant, scope)
    node = sheet.nodes.get(sheet.key_of(pin), ())
    if not node or end.pin in node:
        return plant
    return wired(unplugged(plant, scope, pin), scope, next(each for each in node if each != pin), end)


def with_end_lifted(before: Sheet, pin: str) -> Sheet:
    """The sheet without the run that leads to a pin, while that end is in the hand."""
    sheet, key = before.copy(), before.key_of(pin)
    sheet.set_route(
        key, cleaned(sheet.routes[key], [sheet.pin(each).point for each in sheet.nodes[key] if each != pin])
    )
    return sheet


def joined_where_touching(plant: Plant, scope: str, names: Collection[str]) -> Plant:
    """Each pin of these parts connected to any other part's pin that it lies on."""
    sheet, circuit = opened(plant, scope)
    pairs = touching(sheet, [sheet.parts[name] for name in names])
    for pin, other in pairs:
        circuit = _joined(circuit, pin, other, (), pin_points(sheet))
    return finished(plant, scope, circuit, names) if pairs else plant


def deleted(
    plant: Plant, scope: str, names: Collection[str] = (), cuts: Iterable[Run] = (), notes: Collection[int] = ()
) -> Plant:
    """Without these parts, runs of wire and notes. What is left of each wire ends on pins, or goes too."""
    sheet, circuit = opened(plant, scope)
    points = pin_points(sheet)
    by_node: dict[str, list[Branch]] = {sheet.key_of(pin): [] for name in names for pin in sheet.parts[name].pins}
    for key, branch in cuts:
        by_node.setdefault(key, []).append(branch)
    circuit = remove_parts(circuit, names)
    for key in filter(sheet.nodes.__contains__, by_node):
        # In a tree, two pins stay joined if they are on the same side of every cut.
        groups: dict[tuple[bool, ...], list[str]] = {}
        left = [pin for pin in sheet.nodes[key] if get_part_path(pin) not in names]
        for pin in left:
            groups.setdefault(tuple(points[pin] in cut.beyond for cut in by_node[key]), []).append(pin)
        circuit = drawn_with(split_node(circuit, groups.values()), left, sheet.routes[key], points)
    kept = tuple(note for index, note in enumerate(circuit.geometry.notes) if index not in notes)
    return finished(plant, scope, replace(circuit, geometry=replace(circuit.geometry, notes=kept)))


def _joined(circuit: Circuit, pin: str, other: str, line: Polyline, points: dict[str, Point]) -> Circuit:
    circuit = connect(circuit, pin, other)
    return drawn_with(circuit, [pin], (*get_route(circuit, circuit.node_of[pin]), line), points)
