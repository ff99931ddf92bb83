"""Edits that bring in new parts: placing, inserting into a wire, terminating and pasting."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

from combiner_designer.drawing.editing.branches import heading, runs, shifted
from combiner_designer.drawing.editing.collision import obstacle
from combiner_designer.drawing.editing.drafts import drawn_with, finished, opened, redrawn, with_sheet
from combiner_designer.drawing.editing.moving import touching
from combiner_designer.drawing.editing.wiring import Run, joined_where_touching
from combiner_designer.drawing.layout import sheet_of
from combiner_designer.drawing.placed import PlacedPart, facing, turned
from combiner_designer.drawing.routing.occupancy import Use
from combiner_designer.drawing.routing.routes import Segment, closest, distance, nearest_point, segments
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.lookup import symbol_for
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
"""Steps of wire left on each side of a part that a wire is lengthened for, and before a new load."""


class Gap(NamedTuple):
    """Where a two-pin part would go into a wire."""

    run: Run
    segment: Segment
    placement: Placement


def new_part(plant: Plant, scope: str, part: Part, placement: Placement) -> PlacedPart:
    """A part that is not in the plant yet, under the name that it will have."""
    name = make_unique_name(get_circuit(plant, scope), get_kind(part.kind).prefix)
    instance = resolve_part(plant, name, part, plant.frequency_hz)
    return PlacedPart(name, instance, symbol_for(instance), placement)


def added(plant: Plant, scope: str, new: PlacedPart, gap: Gap | None = None) -> Plant:
    """It goes into the gap if there is one, and otherwise connects to any pin that one of its own lies on."""
    sheet, circuit = opened(plant, scope)
    circuit = add_part(circuit, new.name, new.instance.part, new.placement)
    if gap:
        return inserted(with_circuit(plant, scope, circuit), scope, new.name, gap)
    if touching(sheet, [new]) and not obstacle(sheet, new, joining=True):
        return joined_where_touching(with_circuit(plant, scope, circuit), scope, [new.name])
    return finished(plant, scope, circuit, [new.name])


def gap_for(sheet: Sheet, part: PlacedPart) -> Gap | None:
    """The wire under the middle of an unwired part that has two pins in line."""
    pins, centre = list(part.pins.values()), (part.placement.x, part.placement.y)
    in_line = len(pins) == 2 and heading(pins[0].point, pins[1].point) == pins[1].direction
    if not in_line or any(pin in sheet.circuit.node_of for pin in part.pins):
        return None
    keys = {item.owner for item in sheet.occupancy.near(Box(*centre, *centre).grown(1)) if item.use is Use.WIRE}
    near = [
        (Run(key, run), ends) for key in sorted(keys) for run in runs(sheet, key) for ends in segments((run.points,))
    ]
    if not near:
        return None
    run, (start, end) = min(
        near, key=lambda each: (distance(nearest_point((each[1],), centre), centre), -distance(*each[1]))
    )
    way, reach = heading(start, end), distance(pins[0].point, centre) + 1
    placement = part.placement if abs(way[0]) == abs(pins[0].direction[0]) else turned(part.placement)
    if distance(start, end) < 2 * reach:
        x, y = shifted(start, way, distance(start, end) // 2)
    else:
        x, y = closest(shifted(start, way, reach), shifted(end, way, -reach), centre)
    return Gap(run, (start, end), replace(placement, x=x, y=y))


def inserted(plant: Plant, scope: str, name: str, gap: Gap) -> Plant:
    """The wire cut and the part joined to both ends. If the segment is too short, the drawing opens up for it."""
    sheet, circuit = opened(plant, scope)
    (key, branch), (start, end), placement = gap
    part, way = replace(sheet.parts[name], placement=placement), heading(start, end)
    near, far = sorted(part.pins, key=lambda pin: part.pins[pin].direction == way)
    beyond = [pin for pin in sheet.nodes[key] if sheet.pin(pin).point in branch.beyond]
    before = [pin for pin in sheet.nodes[key] if pin not in beyond]
    lines = [ends for run in runs(sheet, key) for ends in pairwise(run.points) if ends != gap.segment]
    geometry, length = circuit.geometry, distance(part.pins[near].point, part.pins[far].point)
    cramped = distance(start, end) < length + 2
    if cramped:
        space = _Space(min(start, end), (abs(way[0]), abs(way[1])), length + 2 * _LEAD - distance(start, end))
        geometry, start, end = space.in_geometry(geometry), space.moved(start), space.moved(end)
        lines = [(space.moved(a), space.moved(b)) for a, b in lines]
        x, y = shifted(start, way, distance(start, end) // 2)
        placement = replace(placement, x=x, y=y)
    geometry = replace(geometry, placements={**geometry.placements, name: placement})
    points = {
        pin: at.point
        for each in sheet.parts.values()
        for pin, at in replace(each, placement=geometry.placements[each.name]).pins.items()
    }
    circuit = split_node(replace(circuit, geometry=geometry), [[*before, near], [far, *beyond]])
    circuit = drawn_with(circuit, (near, far), (*lines, (start, points[near]), (points[far], end)), points)
    plant = finished(plant, scope, circuit, [name])
    return redrawn(plant, scope, sheet.parts) if cramped else plant


def terminated(plant: Plant, scope: str, pins: Iterable[str]) -> tuple[Plant, list[str]]:
    """A matched load on each of these pins that is open, and the loads' names."""
    sheet, circuit = opened(plant, scope)
    load = new_part(plant, scope, get_kind("load").new_part(), Placement(0, 0))
    wanted = set(pins)
    loads: list[PlacedPart] = []
    for pin in filter(wanted.__contains__, sheet.open_pins()):
        name = make_unique_name(circuit, load.name)
        places = (replace(load, name=name, placement=each) for each in _places_facing(sheet, pin, load))
        free = (each for each in places if _is_free(sheet, each.body.grown(0.4)) and not obstacle(sheet, each))
        loads.append(next(each for each in free if not any(each.bounds.grown(1).overlaps(it.bounds) for it in loads)))
        circuit = connect(add_part(circuit, name, load.instance.part, loads[-1].placement), pin, *loads[-1].pins)
    if not loads:
        raise InputError("there is no open pin to terminate")
    names = [each.name for each in loads]
    return finished(plant, scope, circuit, names), names


def pasted(plant: Plant, scope: str, fragment: Plant, near: Point | None = None) -> tuple[Plant, list[str]]:
    """A fragment added under fresh names, in the first free room from `near` or from where it was copied.

    A plant with no parts takes the fragment's frequency and impedance, so that the copy reads as the original did.
    """
    if fragment.parts and not plant.parts:
        plant = replace(plant, frequency=fragment.frequency, z0=fragment.z0)
    sheet, _ = opened(plant, scope)
    piece = sheet_of(fragment)
    corners = [(note.x, note.y) for note in fragment.circuit.geometry.notes]
    box = piece.bounds() if piece.parts else Box.around(corners or [(0, 0)])
    offset = (near[0] - round(box.centre[0]), near[1] - round(box.centre[1])) if near else (0, 0 if piece.parts else 3)
    stride = 2 * max(1, round(box.height / 40))
    offsets = (shifted(offset, (0, stride), n) for n in count())
    offset = next(each for each in offsets if _is_free(sheet, box.shifted(*each).grown(0.5), labels=True))
    plant, names = fragments.insert_fragment(
        with_sheet(plant, scope, sheet), scope, with_sheet(fragment, "", piece), offset
    )
    return redrawn(plant, scope, names), names


def free_point(sheet: Sheet, near: Point) -> Point:
    """The first place from `near` downward with room for a part and its label."""
    points = (shifted(near, (0, 2), n) for n in count())
    return next(point for point in points if _is_free(sheet, Box(*point, *point).grown(6), labels=True))


def _places_facing(sheet: Sheet, pin: str, load: PlacedPart) -> Iterator[Placement]:
    """In line with the pin if possible, and otherwise ever further to each side."""
    (point, way), (own,) = sheet.pin(pin), load.symbol.pins
    for ring in count():
        for aside in dict.fromkeys((4 * ring, -4 * ring)):
            for out in (_LEAD, _LEAD + 2, _LEAD + 4):
                at = shifted(shifted(point, way, out), (way[1], way[0]), aside)
                yield facing(load.symbol, own, Pin(at, (-way[0], -way[1])))


def _is_free(sheet: Sheet, box: Box, *, labels: bool = False) -> bool:
    return not any(labels or item.use is not Use.LABEL for item in sheet.occupancy.near(box))


class _Space(NamedTuple):
    """Room opened across the whole drawing, just past a point."""

    after: Point
    way: Point
    width: int

    def moved(self, point: Point) -> Point:
        axis = self.way.index(1)
        return shifted(point, self.way, self.width) if point[axis] > self.after[axis] else point

    def in_geometry(self, geometry: Geometry) -> Geometry:
        return Geometry(
            {
                name: Placement(*self.moved((at.x, at.y)), at.rotation, at.mirrored)
                for name, at in geometry.placements.items()
            },
            {pin: tuple(tuple(map(self.moved, line)) for line in route) for pin, route in geometry.routes.items()},
            tuple(Note(*self.moved((note.x, note.y)), note.text) for note in geometry.notes),
        )
