"""Edits that change what is connected."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from combiner_designer.drawing.editing.branches import Branch
from combiner_designer.drawing.editing.moving import find_touching_pins
from combiner_designer.drawing.editing.reroute import reroute_around, rip_up_and_reroute
from combiner_designer.drawing.editing.transaction import (
    assign_routes,
    begin_edit,
    finish_edit,
    locate_pins,
    store_sheet,
)
from combiner_designer.drawing.layout import build_sheet
from combiner_designer.drawing.routing.routes import clean_route, find_nearest_point, manhattan_distance
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.circuit import GROUND, Circuit, get_part_path
from combiner_designer.model.edits import connect, disconnect, get_route, remove_parts, split_node, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Point, Polyline
from combiner_designer.model.plant import Plant


class WireEnd(NamedTuple):
    """Where a new wire stops: at a pin, or at a point on the wire of that pin's net."""

    pin: str
    point: Point | None = None


class NetBranch(NamedTuple):
    """A branch of the net with this key."""

    key: str
    branch: Branch


def route_new_wire(sheet: Sheet, start: str, end: WireEnd | Point) -> Polyline:
    """Return the line that a new wire takes. It joins a pin that has a wire already at that wire's handiest point."""
    start_route = sheet.routes.get(sheet.get_net_key(start))
    goal = start_route if start_route else start
    if not isinstance(end, WireEnd):
        return sheet.find_wire(end, goal, [start])
    if end.point:
        return sheet.find_wire(end.point, goal, [start, end.pin])
    end_route = sheet.routes.get(sheet.get_net_key(end.pin))
    if not end_route:
        return sheet.find_wire(end.pin, goal, [start])
    if not start_route:
        return sheet.find_wire(start, end_route, [end.pin])
    corners = chain.from_iterable(start_route)
    nearest_corner = min(corners, key=lambda point: manhattan_distance(point, find_nearest_point(end_route, point)))
    return sheet.find_wire(nearest_corner, end_route, [start, end.pin])


def add_wire(plant: Plant, scope: str, start: str, end: WireEnd) -> Plant:
    """Return the plant with a wire from the pin `start` to `end`, unless they are connected already."""
    sheet, circuit = begin_edit(plant, scope)
    points = locate_pins(sheet)
    for pin in (start, end.pin):
        if pin not in points:
            raise InputError(f"{pin} exists only under the trial values; clear them first", part=get_part_path(pin))
    if end.pin in circuit.node_of.get(start, (start,)):
        return plant
    circuit = _join_nets(circuit, start, end.pin, route_new_wire(sheet, start, end), points)
    plant = with_circuit(plant, scope, circuit)
    sheet = build_sheet(plant, scope)
    rip_up_and_reroute(sheet, sheet.get_net_key(start))
    net = sheet.circuit.node_of[start]
    if GROUND in net:
        # Pins that are joined to ground each get a ground symbol, which may stand on a wire.
        reroute_around(sheet, [get_part_path(pin) for pin in net if pin != GROUND])
    return store_sheet(plant, scope, sheet)


def disconnect_pin(plant: Plant, scope: str, pin: str) -> Plant:
    """Return the plant with a pin taken off its net."""
    sheet, circuit = begin_edit(plant, scope)
    net = circuit.node_of.get(pin, ())
    circuit = assign_routes(disconnect(circuit, pin), net, get_route(circuit, net), locate_pins(sheet))
    return finish_edit(plant, scope, circuit, [get_part_path(pin)] if net else [])


def move_wire_end(plant: Plant, scope: str, pin: str, end: WireEnd) -> Plant:
    """Return the plant with the wire that ends on `pin` moved to another end."""
    sheet, _ = begin_edit(plant, scope)
    net = sheet.nets.get(sheet.get_net_key(pin), ())
    if not net or end.pin in net:
        return plant
    staying_pin = next(each for each in net if each != pin)
    return add_wire(disconnect_pin(plant, scope, pin), scope, staying_pin, end)


def lift_wire_end(before: Sheet, pin: str) -> Sheet:
    """Return the sheet without the branch that leads to a pin, to show while that end is dragged."""
    sheet = before.copy()
    key = sheet.get_net_key(pin)
    other_points = [sheet.get_pin(each).point for each in sheet.nets[key] if each != pin]
    sheet.set_route(key, clean_route(sheet.routes[key], other_points))
    return sheet


def connect_touching_pins(plant: Plant, scope: str, names: Collection[str]) -> Plant:
    """Return the plant with each pin of these parts connected to any other part's pin that it lies on."""
    sheet, circuit = begin_edit(plant, scope)
    pairs = find_touching_pins(sheet, [sheet.parts[name] for name in names])
    for pin, other in pairs:
        circuit = _join_nets(circuit, pin, other, (), locate_pins(sheet))
    return finish_edit(plant, scope, circuit, names) if pairs else plant


def delete_items(
    plant: Plant, scope: str, names: Collection[str] = (), cuts: Iterable[NetBranch] = (), notes: Collection[int] = ()
) -> Plant:
    """Delete these parts, branches of wire and notes (by index). What is left of a wire ends on pins, or goes too."""
    sheet, circuit = begin_edit(plant, scope)
    points = locate_pins(sheet)
    cuts_by_net: dict[str, list[Branch]] = {}
    for name in names:
        cuts_by_net |= {sheet.get_net_key(pin): [] for pin in sheet.parts[name].pins}
    for key, branch in cuts:
        cuts_by_net.setdefault(key, []).append(branch)
    circuit = remove_parts(circuit, names)
    for key, net_cuts in cuts_by_net.items():
        if key not in sheet.nets:
            continue
        # In a tree, two pins stay joined if they are on the same side of every cut.
        groups: dict[tuple[bool, ...], list[str]] = {}
        remaining = [pin for pin in sheet.nets[key] if get_part_path(pin) not in names]
        for pin in remaining:
            sides = tuple(points[pin] in cut.pins_beyond for cut in net_cuts)
            groups.setdefault(sides, []).append(pin)
        circuit = assign_routes(split_node(circuit, groups.values()), remaining, sheet.routes[key], points)
    kept_notes = tuple(note for index, note in enumerate(circuit.geometry.notes) if index not in notes)
    return finish_edit(plant, scope, replace(circuit, geometry=replace(circuit.geometry, notes=kept_notes)))


def _join_nets(circuit: Circuit, pin: str, other: str, wire: Polyline, points: dict[str, Point]) -> Circuit:
    """Connect two pins, and draw their net with the routes that it had and the new wire."""
    circuit = connect(circuit, pin, other)
    return assign_routes(circuit, [pin], (*get_route(circuit, circuit.node_of[pin]), wire), points)
