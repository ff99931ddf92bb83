"""Edits that bring in new parts: placing, inserting into a wire, terminating and pasting."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

from combiner_designer.drawing.editing.branches import get_direction, list_net_branches, shift_point
from combiner_designer.drawing.editing.collision import find_obstacle
from combiner_designer.drawing.editing.moving import find_touching_pins
from combiner_designer.drawing.editing.transaction import (
    assign_routes,
    begin_edit,
    finish_edit,
    redraw_circuit,
    store_sheet,
)
from combiner_designer.drawing.editing.wiring import NetBranch, connect_touching_pins
from combiner_designer.drawing.layout import build_sheet
from combiner_designer.drawing.placed_part import PlacedPart, place_facing, rotate_placement
from combiner_designer.drawing.routing.occupancy import OccupantKind
from combiner_designer.drawing.routing.routes import Segment, iter_segments, manhattan_distance, project_onto_segment
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.lookup import get_symbol
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model import fragments
from combiner_designer.model.circuit import Part
from combiner_designer.model.edits import add_part, connect, get_circuit, make_unique_name, split_node, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Geometry, Note, Placement, Point
from combiner_designer.model.instances import resolve_part
from combiner_designer.model.kinds import get_kind
from combiner_designer.model.plant import Plant

_LEAD = 2
"""Grid steps of wire left on each side of a part that a wire is lengthened for, and before a new load."""
_NEW_PART_RADIUS = 6
"""Grid steps around a point that hold a part and its label."""


class Insertion(NamedTuple):
    """Where a two-pin part would go into a wire."""

    run: NetBranch
    segment: Segment
    placement: Placement


class _Stretch(NamedTuple):
    """Room opened across the whole drawing: all that is past a point moves `width` grid steps right or down."""

    after: Point
    direction: Point
    width: int

    def move_point(self, point: Point) -> Point:
        """Return where a point is once the room is open."""
        axis = self.direction.index(1)
        return shift_point(point, self.direction, self.width) if point[axis] > self.after[axis] else point

    def move_geometry(self, geometry: Geometry) -> Geometry:
        """Return the geometry with the room opened in it."""
        placements = {}
        for name, placement in geometry.placements.items():
            x, y = self.move_point((placement.x, placement.y))
            placements[name] = replace(placement, x=x, y=y)
        routes = {}
        for pin, route in geometry.routes.items():
            routes[pin] = tuple(tuple(map(self.move_point, polyline)) for polyline in route)
        notes = tuple(Note(*self.move_point((note.x, note.y)), note.text) for note in geometry.notes)
        return Geometry(placements, routes, notes)


def make_new_part(plant: Plant, scope: str, part: Part, placement: Placement) -> PlacedPart:
    """Return a part that is not in the plant yet, placed and under the name that it will have."""
    name = make_unique_name(get_circuit(plant, scope), get_kind(part.kind).prefix)
    instance = resolve_part(plant, name, part, plant.frequency_hz)
    return PlacedPart(name, instance, get_symbol(instance), placement)


def add_placed_part(plant: Plant, scope: str, new: PlacedPart, gap: Insertion | None = None) -> Plant:
    """Add a part: into a wire if `gap` is given, and otherwise connected to any pin that one of its own lies on."""
    sheet, circuit = begin_edit(plant, scope)
    circuit = add_part(circuit, new.name, new.instance.part, new.placement)
    if gap:
        return insert_into_wire(with_circuit(plant, scope, circuit), scope, new.name, gap)
    if find_touching_pins(sheet, [new]) and not find_obstacle(sheet, new, joining=True):
        return connect_touching_pins(with_circuit(plant, scope, circuit), scope, [new.name])
    return finish_edit(plant, scope, circuit, [new.name])


def find_insertion(sheet: Sheet, part: PlacedPart) -> Insertion | None:
    """Return where an unwired part with two pins in line would go into the wire under its middle, if there is one."""
    pins = list(part.pins.values())
    is_in_line = len(pins) == 2 and get_direction(pins[0].point, pins[1].point) == pins[1].direction
    if not is_in_line or any(pin in sheet.circuit.node_of for pin in part.pins):
        return None
    found = _find_segment_under(sheet, part.origin)
    if found is None:
        return None
    run, (start, end) = found
    direction = get_direction(start, end)
    is_parallel = abs(direction[0]) == abs(pins[0].direction[0])
    placement = part.placement if is_parallel else rotate_placement(part.placement)
    margin = manhattan_distance(pins[0].point, part.origin) + 1
    if manhattan_distance(start, end) < 2 * margin:
        x, y = _find_midpoint(start, end)
    else:
        x, y = project_onto_segment(
            shift_point(start, direction, margin), shift_point(end, direction, -margin), part.origin
        )
    return Insertion(run, (start, end), replace(placement, x=x, y=y))


def _find_segment_under(sheet: Sheet, point: Point) -> tuple[NetBranch, Segment] | None:
    """Return the nearest segment of the nets within a step of a point, with its branch. The longer wins a tie."""
    keys = {
        each.owner for each in sheet.occupancy.find_touching(Box.at(point).grow(1)) if each.use is OccupantKind.WIRE
    }
    candidates = []
    for key in sorted(keys):
        for branch in list_net_branches(sheet, key):
            candidates += [(NetBranch(key, branch), ends) for ends in iter_segments((branch.points,))]

    def rank_candidate(candidate: tuple[NetBranch, Segment]) -> tuple[int, int]:
        _, (start, end) = candidate
        return manhattan_distance(project_onto_segment(start, end, point), point), -manhattan_distance(start, end)

    return min(candidates, key=rank_candidate, default=None)


def _find_midpoint(start: Point, end: Point) -> Point:
    return shift_point(start, get_direction(start, end), manhattan_distance(start, end) // 2)


def insert_into_wire(plant: Plant, scope: str, name: str, gap: Insertion) -> Plant:
    """Cut a wire and join a part to both ends. If the segment is too short, the drawing opens up for it."""
    sheet, circuit = begin_edit(plant, scope)
    key, cut_branch = gap.run
    start, end = gap.segment
    placement = gap.placement
    direction = get_direction(start, end)
    pins = replace(sheet.parts[name], placement=placement).pins
    near_pin, far_pin = sorted(pins, key=lambda pin: pins[pin].direction == direction)
    far_side = [pin for pin in sheet.nets[key] if sheet.get_pin(pin).point in cut_branch.pins_beyond]
    near_side = [pin for pin in sheet.nets[key] if pin not in far_side]
    kept: list[Segment] = []
    for branch in list_net_branches(sheet, key):
        kept += [ends for ends in pairwise(branch.points) if ends != gap.segment]

    geometry = circuit.geometry
    part_length = manhattan_distance(pins[near_pin].point, pins[far_pin].point)
    is_too_short = manhattan_distance(start, end) < part_length + 2
    if is_too_short:
        width = part_length + 2 * _LEAD - manhattan_distance(start, end)
        stretch = _Stretch(min(start, end), (abs(direction[0]), abs(direction[1])), width)
        geometry = stretch.move_geometry(geometry)
        start = stretch.move_point(start)
        end = stretch.move_point(end)
        kept = [(stretch.move_point(a), stretch.move_point(b)) for a, b in kept]
        x, y = _find_midpoint(start, end)
        placement = replace(placement, x=x, y=y)
    geometry = replace(geometry, placements={**geometry.placements, name: placement})

    points: dict[str, Point] = {}
    for part in sheet.parts.values():
        moved = replace(part, placement=geometry.placements[part.name])
        points |= {pin: at.point for pin, at in moved.pins.items()}
    circuit = split_node(replace(circuit, geometry=geometry), [[*near_side, near_pin], [far_pin, *far_side]])
    polylines = (*kept, (start, points[near_pin]), (points[far_pin], end))
    circuit = assign_routes(circuit, (near_pin, far_pin), polylines, points)
    plant = finish_edit(plant, scope, circuit, [name])
    return redraw_circuit(plant, scope, sheet.parts) if is_too_short else plant


def terminate_pins(plant: Plant, scope: str, pins: Iterable[str]) -> tuple[Plant, list[str]]:
    """Put a matched load on each of these pins that is open. Return the plant and the loads' names."""
    sheet, circuit = begin_edit(plant, scope)
    template = make_new_part(plant, scope, get_kind("load").make_part(), Placement(0, 0))
    wanted = set(pins)
    loads: list[PlacedPart] = []

    def has_room(load: PlacedPart) -> bool:
        if not _is_free(sheet, load.body.grow(0.4)) or find_obstacle(sheet, load):
            return False
        return not any(load.bounds.grow(1).overlaps(other.bounds) for other in loads)

    for pin in sheet.list_open_pins():
        if pin not in wanted:
            continue
        name = make_unique_name(circuit, template.name)
        placements = _iter_load_placements(sheet.get_pin(pin), template)
        load = next(filter(has_room, (replace(template, name=name, placement=each) for each in placements)))
        loads.append(load)
        circuit = connect(add_part(circuit, name, load.instance.part, load.placement), pin, *load.pins)
    if not loads:
        raise InputError("there is no open pin to terminate")
    names = [load.name for load in loads]
    return finish_edit(plant, scope, circuit, names), names


def _iter_load_placements(pin: Pin, load: PlacedPart) -> Iterator[Placement]:
    """Yield placements of a load that faces a pin: first in line with it, then ever further to each side."""
    dx, dy = pin.direction
    (load_pin,) = load.symbol.pins
    for sideways in count(0, 4):
        for aside in (sideways, -sideways) if sideways else (0,):
            for ahead in (_LEAD, _LEAD + 2, _LEAD + 4):
                point = shift_point(shift_point(pin.point, (dx, dy), ahead), (dy, dx), aside)
                yield place_facing(load.symbol, load_pin, Pin(point, (-dx, -dy)))


def paste_fragment(plant: Plant, scope: str, fragment: Plant, near: Point | None = None) -> tuple[Plant, list[str]]:
    """Add a fragment in the first free room down from `near`, or from where it was copied. Return its new names too.

    A plant with no parts takes the fragment's frequency and impedance, so that the copy reads as the original did.
    """
    if fragment.parts and not plant.parts:
        plant = replace(plant, frequency=fragment.frequency, z0=fragment.z0)
    sheet, _ = begin_edit(plant, scope)
    fragment_sheet = build_sheet(fragment)
    if fragment_sheet.parts:
        box = fragment_sheet.compute_bounds()
        offset = (0, 0)
    else:
        note_corners = [(note.x, note.y) for note in fragment.circuit.geometry.notes]
        box = Box.around(note_corners or [(0, 0)])
        # Notes take no room, so a copy would otherwise lie exactly on its original.
        offset = (0, 3)
    if near:
        offset = (near[0] - round(box.centre[0]), near[1] - round(box.centre[1]))
    stride = 2 * max(1, round(box.height / 40))
    while not _is_free(sheet, box.shift(*offset).grow(0.5), of_labels=True):
        offset = shift_point(offset, (0, stride))
    fragment = store_sheet(fragment, "", fragment_sheet)
    plant, names = fragments.insert_fragment(store_sheet(plant, scope, sheet), scope, fragment, offset)
    return redraw_circuit(plant, scope, names), names


def find_free_point(sheet: Sheet, near: Point) -> Point:
    """Return the first place from `near` downward with room for a part and its label."""
    point = near
    while not _is_free(sheet, Box.at(point).grow(_NEW_PART_RADIUS), of_labels=True):
        point = shift_point(point, (0, 2))
    return point


def _is_free(sheet: Sheet, box: Box, *, of_labels: bool = False) -> bool:
    """Return whether nothing touches a box. Labels count only with `of_labels`."""
    return not any(of_labels or each.use is not OccupantKind.LABEL for each in sheet.occupancy.find_touching(box))
