"""A circuit as it is drawn: placed parts, routed nets and labels, kept ready for quick local changes."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

from combiner_designer.drawing.labels import Label, Side, compose_label_text, iter_label_places, place_preferred_label
from combiner_designer.drawing.placed_part import PlacedPart
from combiner_designer.drawing.routing.occupancy import Occupancy, Occupant, OccupantKind
from combiner_designer.drawing.routing.router import Router, WorkBudget
from combiner_designer.drawing.routing.routes import Route, find_junctions, iter_segments, route_fits
from combiner_designer.drawing.symbols.artwork import NO_DIRECTION, Pin
from combiner_designer.drawing.symbols.lookup import get_symbol
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.drawing.terminals import Terminal, iter_terminal_places, make_terminal
from combiner_designer.model.circuit import GROUND, Circuit, Wire, get_part_path
from combiner_designer.model.geometry import Geometry, Placement, Point, Polyline
from combiner_designer.model.instances import Instance

LABEL_CLEARANCE = 0.3
"""Grid steps that a label keeps free around it."""
_CLOSE_NEIGHBOUR_DISTANCE = 4.1
# The penalties for text that lies on a wire, and on anything else, and the sum at which a search for room gives up.
_WIRE_PENALTY = 1
_COVERING_PENALTY = 5
_HOPELESS_PENALTY = 100

_LabelOrTerminal = TypeVar("_LabelOrTerminal", Label, Terminal)


class Sheet:
    """The mutable drawing of one circuit.

    It starts with the circuit's own placements and those of its routes that fit; the `layout` module completes it.
    A pin is "PART.PIN". Where a method takes a net's `key`, any pin of the net will do.
    """

    def __init__(
        self,
        circuit: Circuit,
        instances: Mapping[str, Instance],
        outer_pins: Mapping[str, str],
        similar: Sheet | None = None,
    ) -> None:
        """What stands the same on `similar` is taken from there, which saves time and changes nothing."""
        self.circuit = circuit
        self.instances = instances
        self.outer_pins = outer_pins
        self.parts: dict[str, PlacedPart] = {}
        self.nets: dict[str, Wire] = {net[0]: net for net in circuit.nodes if GROUND not in net}
        """The pins of each net, by its key, which is its first pin. Ground is not among them."""
        self.routes: dict[str, Route] = {}
        self.labels: dict[str, Label] = {}
        self.terminals: list[Terminal] = []
        self.occupancy = Occupancy()
        self.edited = False
        """A part or a wire has moved since the drawing was completed."""
        self._net_keys: dict[str, str] = {}
        for key, net in self.nets.items():
            for pin in net:
                self._net_keys[pin] = key
        self._grounded_pins = set(circuit.node_of.get(GROUND, ()))
        if similar:
            self._reuse(similar)
        self._load_geometry(circuit.geometry)

    def _reuse(self, similar: Sheet) -> None:
        """Take over the parts and routes that are unchanged, if at least half of the parts are."""
        geometry = self.circuit.geometry
        regrounded = set(map(get_part_path, self._grounded_pins ^ similar._grounded_pins))
        parts = {}
        changed_pins: set[str] = set()
        for name, part in similar.parts.items():
            is_in_place = name in self.instances and part.placement == geometry.placements.get(name)
            if is_in_place and name not in regrounded and _is_drawn_alike(part.instance, self.instances[name]):
                parts[name] = part
            else:
                changed_pins.update(part.pins)
        if 2 * len(parts) < len(similar.parts):
            return
        self.parts = parts
        for key, route in similar.routes.items():
            net = similar.nets[key]
            if route is geometry.routes.get(key) and net == self.nets.get(key) and changed_pins.isdisjoint(net):
                self.routes[key] = route
        self.occupancy = similar.occupancy.copy_only({OccupantKind.SOLID: self.parts, OccupantKind.WIRE: self.routes})

    def _load_geometry(self, geometry: Geometry) -> None:
        """Add the placements, and the routes that fit their pins, that are not on the sheet yet."""
        names = [name for name in self.instances if name in geometry.placements]
        for name in names:
            if name not in self.parts:
                self.place(name, geometry.placements[name])
        self.parts = {name: self.parts[name] for name in names}
        for pin, route in geometry.routes.items():
            net = self.nets.get(self.get_net_key(pin))
            if not net or self.routes.get(net[0]) is route:
                continue
            if all(get_part_path(each) in self.parts for each in net) and route_fits(route, self.list_pin_points(pin)):
                self.set_route(pin, route)

    def copy(self) -> Sheet:
        """Return a copy that can be changed without changing this one."""
        duplicate = copy.copy(self)
        duplicate.parts = dict(self.parts)
        duplicate.routes = dict(self.routes)
        duplicate.labels = dict(self.labels)
        duplicate.occupancy = self.occupancy.copy()
        return duplicate

    def copy_with_values(self, circuit: Circuit, instances: Mapping[str, Instance]) -> Sheet | None:
        """Return the same drawing with other values, or None if they change a symbol's size or its pins."""
        sheet = self.copy()
        sheet.circuit = circuit
        sheet.instances = instances
        is_label_resized = False
        for name, instance in instances.items():
            old = self.parts[name]
            if _is_drawn_alike(old.instance, instance):
                continue
            symbol = get_symbol(instance)
            if not symbol.has_same_outline(old.symbol):
                return None
            label = self.labels[name]
            text = compose_label_text(name, instance)
            sheet.parts[name] = replace(old, instance=instance, symbol=symbol)
            sheet.labels[name] = replace(label, lines=text.lines)
            is_label_resized |= abs(text.width - label.box.width) + abs(text.height - label.box.height) > 0.01
        if is_label_resized:
            # All of them, so that they stand where they will when the file is next opened.
            sheet.relabel()
        return sheet

    def get_net_key(self, pin: str) -> str:
        """Return the key of a pin's net. An unwired pin is its own key."""
        return self._net_keys.get(pin, pin)

    def get_pin(self, pin: str) -> Pin:
        """Return a pin's point and direction on the sheet."""
        return self.parts[get_part_path(pin)].pins[pin]

    def list_pin_points(self, key: str) -> list[Point]:
        """List the points of a net's pins."""
        return [self.get_pin(pin).point for pin in self.nets.get(self.get_net_key(key), (key,))]

    def list_open_pins(self) -> list[str]:
        """List the pins that are not wired, grounded or brought out of the block."""
        taken = {*self._net_keys, *self._grounded_pins, *self.outer_pins.values()}
        pins = chain.from_iterable(part.pins for part in self.parts.values())
        return [pin for pin in pins if pin not in taken]

    def list_junctions(self, key: str) -> list[Point]:
        """List the points of a net that get a dot. Here `key` must be the key itself."""
        terminal_points = [terminal.point for terminal in self.terminals if self.get_net_key(terminal.pin) == key]
        return find_junctions(self.routes.get(key, ()), self.list_pin_points(key) + terminal_points)

    def compute_bounds(self) -> Box:
        """Return the box around everything but the notes."""
        boxes = [part.bounds for part in self.parts.values()]
        boxes += [label.box for label in self.labels.values()]
        boxes += [terminal.box for terminal in self.terminals]
        boxes += [Box.around(polyline) for polyline in chain.from_iterable(self.routes.values()) if polyline]
        return Box.union(boxes)

    def to_geometry(self) -> Geometry:
        """Return the placements, routes and notes, as a plant stores them."""
        placements = {name: self.parts[name].placement for name in self.instances if name in self.parts}
        routes = {key: self.routes[key] for key in self.nets if self.routes.get(key)}
        return Geometry(placements, routes, self.circuit.geometry.notes)

    def make_placed_part(self, name: str, placement: Placement) -> PlacedPart:
        """Return the part as it would stand at this placement, without changing the sheet."""
        instance = self.instances[name]
        pins = (f"{name}.{pin}" for pin in instance.pins)
        grounded = tuple(pin for pin in pins if pin in self._grounded_pins)
        return PlacedPart(name, instance, get_symbol(instance), placement, grounded)

    def place(self, name: str, placement: Placement) -> None:
        """Put a part down or move it. Its label takes no room until `relabel`, and its wires stay as they were."""
        part = self.make_placed_part(name, placement)
        self.parts[name] = part
        self.edited = True
        occupants = [Occupant(box, OccupantKind.SOLID, name) for box in part.solids]
        occupants += [Occupant(Box.at(at.point), OccupantKind.PIN, pin, at.direction) for pin, at in part.pins.items()]
        self.occupancy.put(OccupantKind.SOLID, name, occupants)
        self.occupancy.put(OccupantKind.LABEL, name, ())

    def set_route(self, key: str, route: Route) -> None:
        """Replace a net's route."""
        key = self.get_net_key(key)
        self.routes[key] = route
        self.edited = True
        self.occupancy.put(
            OccupantKind.WIRE,
            key,
            [Occupant(Box.around(ends), OccupantKind.WIRE, key) for ends in iter_segments(route)],
        )

    def reroute(self, key: str, trunk: Polyline | None = None, budget: WorkBudget | None = None) -> None:
        """Route a net afresh. `trunk` is a length of wire to use if nothing is in its way."""
        key = self.get_net_key(key)
        self.set_route(key, ())
        if self.occupancy.is_overcrowded(self.get_pin(key).point):
            budget = WorkBudget(0)
        self.set_route(key, self._make_router({key}, budget).route_net(map(self.get_pin, self.nets[key]), trunk))

    def find_wire(self, start: str | Point, goal: str | Point | Route, own: Collection[str] = ()) -> Polyline:
        """Return a new wire without adding it. It may touch the nets of the pins that it joins, and those of `own`."""
        keys = {self.get_net_key(pin) for pin in (start, goal, *own) if isinstance(pin, str)}
        origin = self.get_pin(start) if isinstance(start, str) else Pin(start, NO_DIRECTION)
        own_pins: list[Pin] = []
        for key in keys:
            own_pins += [self.get_pin(pin) for pin in self.nets.get(key, (key,)) if self._has_pin(pin)]
        target = self.get_pin(goal).point if isinstance(goal, str) else goal
        match target:
            case (int(x), int(y)):
                route: Route = (((x, y),),)
            case polylines:
                route = polylines
        goals = list(iter_segments(route))
        if not goals:
            goals = [(polyline[0], polyline[0]) for polyline in route]
        return self._make_router(keys).route_wire(origin, goals, dict(own_pins))

    def is_clear(self, key: str) -> bool:
        """Return whether a net keeps out of symbols and off other nets' pins, and only crosses other nets' wires."""
        key = self.get_net_key(key)
        return not any(map(self._make_router({key}).count_violations, self.routes.get(key, ())))

    def relabel(self, names: Iterable[str] | None = None) -> None:
        """Find places for these parts' labels, or for all of them, and for the terminals of a block."""
        parts = list(self.parts.values()) if names is None else [self.parts[name] for name in names]
        for part in parts:
            self.occupancy.put(OccupantKind.LABEL, part.name, ())
        self._place_terminals()
        # First choices are settled before second ones, so that no label is driven out by one that had to move anyway.
        displaced = []
        for part in parts:
            if self.occupancy.is_overcrowded(part.origin):
                self.labels[part.name] = place_preferred_label(part, None)
                continue
            side = self._find_open_side(part)
            label = place_preferred_label(part, side)
            if label.lines and self._score_overlap(label.box):
                displaced.append((part, side))
            else:
                self._set_label(part.name, label)
        for part, side in displaced:
            places = iter_label_places(part, compose_label_text(part.name, part.instance), side)
            adjacent = filter(partial(self._is_adjacent, part), places)
            self._set_label(part.name, self._choose_clearest(chain([place_preferred_label(part, side)], adjacent)))

    def list_crowded_labels(self, names: Iterable[str]) -> list[str]:
        """List those of these parts whose labels found no free place, leaving out those where none could be found."""
        crowded = []
        for name in names:
            if self.occupancy.is_overcrowded(self.parts[name].body.centre):
                continue
            label = self.labels[name]
            if label.lines and self._score_overlap(label.box, name):
                crowded.append(name)
        return crowded

    def _has_pin(self, pin: str) -> bool:
        part = self.parts.get(get_part_path(pin))
        return part is not None and pin in part.pins

    def _make_router(self, keys: Collection[str], budget: WorkBudget | None = None) -> Router:
        """Make a router that takes these nets as its own."""
        return Router(self.occupancy, lambda owner: self._net_keys.get(owner, owner) in keys, budget or WorkBudget())

    def _set_label(self, name: str, label: Label) -> None:
        self.labels[name] = label
        self.occupancy.put(
            OccupantKind.LABEL, name, [Occupant(label.box, OccupantKind.LABEL, name)] if label.lines else ()
        )

    def _find_open_side(self, part: PlacedPart) -> Side | None:
        """For a one-port on its side with a neighbour close above it or close below it, return the other side."""
        if len(part.pins) != 1 or any(pin.direction[1] for pin in part.pins.values()):
            return None
        y = part.placement.y
        around = Box(part.body.left, y - _CLOSE_NEIGHBOUR_DISTANCE, part.body.right, y + _CLOSE_NEIGHBOUR_DISTANCE)
        boxes = [each.box for each in self.occupancy.find_touching(around) if each.use is not OccupantKind.LABEL]
        is_taken_above = any(box.bottom < y for box in boxes)
        is_taken_below = any(box.top > y for box in boxes)
        if is_taken_above == is_taken_below:
            return None
        return "below" if is_taken_above else "above"

    def _is_adjacent(self, part: PlacedPart, label: Label) -> bool:
        """Return whether no other symbol stands between a part and its label, to be taken for the label's own."""
        x, y = part.body.centre
        box = label.box
        nearest = (min(max(x, box.left), box.right), min(max(y, box.top), box.bottom))
        between = self.occupancy.find_touching(Box.around(((x, y), nearest)))
        return all(each.use is not OccupantKind.SOLID or each.owner == part.name for each in between)

    def _score_overlap(self, box: Box, own_label: str = "") -> int:
        """Return the penalty for text in this box, which is zero if it is in nothing's way."""
        room = box.grow(LABEL_CLEARANCE)
        penalty = 0
        # A symbol counts out to its pins, so the look-up reaches further than the room.
        for taken, use, owner, _ in self.occupancy.find_touching(room.grow(2)):
            if use is OccupantKind.LABEL and owner == own_label:
                continue
            if room.overlaps(self.parts[owner].bounds if use is OccupantKind.SOLID else taken):
                penalty += _WIRE_PENALTY if use is OccupantKind.WIRE else _COVERING_PENALTY
        return penalty

    def _choose_clearest(self, choices: Iterable[_LabelOrTerminal]) -> _LabelOrTerminal:
        """Return the first choice that is in nothing's way, or else the one that is least so."""
        tried = []
        penalties = []
        for choice in choices:
            penalty = self._score_overlap(choice.box)
            tried.append(choice)
            penalties.append(penalty)
            if penalty == 0 or penalty >= _HOPELESS_PENALTY:
                break
        return tried[penalties.index(min(penalties))]

    def _place_terminals(self) -> None:
        """Place a terminal for each outer pin. Each takes room as a label of "/NAME", which no part can be called."""
        self.terminals = []
        for name in self.outer_pins:
            self.occupancy.put(OccupantKind.LABEL, f"/{name}", ())
        for name, pin in self.outer_pins.items():
            if not self._has_pin(pin):
                continue
            key = self.get_net_key(pin)
            net_pins = [self.get_pin(each) for each in (pin, *self.nets.get(key, ()))]
            places = iter_terminal_places(net_pins, self.routes.get(key, ()))
            terminal = self._choose_clearest(make_terminal(name, pin, at) for at in places)
            self.terminals.append(terminal)
            self.occupancy.put(OccupantKind.LABEL, f"/{name}", [Occupant(terminal.box, OccupantKind.LABEL, f"/{name}")])


def _is_drawn_alike(one: Instance, other: Instance) -> bool:
    """Return whether two instances are sure to be drawn and labelled the same. Equal parts share one `values`."""
    return one.values is other.values and one.path == other.path and one.pins == other.pins and not one.block
