"""A circuit as it is drawn: placed parts, routed nodes and labels, kept ready for quick local changes."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

from combiner_designer.drawing.labels import Label, Side, candidates, first_choice, wording
from combiner_designer.drawing.placed import PlacedPart
from combiner_designer.drawing.routing.occupancy import Item, Occupancy, Use
from combiner_designer.drawing.routing.router import Allowance, Router
from combiner_designer.drawing.routing.routes import Route, junctions, route_fits, segments
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.lookup import symbol_for
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.drawing.terminals import Terminal, flag, flag_places
from combiner_designer.model.circuit import GROUND, Circuit, Wire, get_part_path
from combiner_designer.model.geometry import Geometry, Placement, Point, Polyline
from combiner_designer.model.instances import Instance

_CLEARANCE = 0.3
_CLOSE = 4.1
_HOPELESS = 100
_Boxed = TypeVar("_Boxed", Label, Terminal)


class Sheet:
    """It starts with the circuit's own placements and those of its routes that fit; `layout.sheet_of` completes it."""

    def __init__(
        self,
        circuit: Circuit,
        instances: Mapping[str, Instance],
        outer_pins: Mapping[str, str],
        like: Sheet | None = None,
    ) -> None:
        """What stands the same on `like` is taken from there, which saves time and changes nothing."""
        self.circuit = circuit
        self.instances = instances
        self.outer_pins = outer_pins
        self.parts: dict[str, PlacedPart] = {}
        self.nodes: dict[str, Wire] = {node[0]: node for node in circuit.nodes if GROUND not in node}
        """By key, which is the node's first pin. Ground is not among them."""
        self.routes: dict[str, Route] = {}
        self.labels: dict[str, Label] = {}
        self.terminals: list[Terminal] = []
        self.occupancy = Occupancy()
        self.edited = False
        """A part or a wire has moved since the drawing was completed."""
        self._keys = {pin: key for key, node in self.nodes.items() for pin in node}
        self._grounded = {*circuit.node_of.get(GROUND, ())}
        placements = circuit.geometry.placements
        if like:
            self._borrow(like)
        for name in instances:
            if name in placements and name not in self.parts:
                self.place(name, placements[name])
        self.parts = {name: self.parts[name] for name in instances if name in placements}
        for pin, route in circuit.geometry.routes.items():
            node = self.nodes.get(self.key_of(pin), ())
            placed = node and all(get_part_path(each) in self.parts for each in node)
            if placed and self.routes.get(node[0]) is not route and route_fits(route, self.pin_points(pin)):
                self.set_route(pin, route)

    def _borrow(self, like: Sheet) -> None:
        geometry, regrounded = self.circuit.geometry, set(map(get_part_path, self._grounded ^ like._grounded))
        self.parts = {
            name: part
            for name, part in like.parts.items()
            if name in self.instances and name not in regrounded
            if part.placement == geometry.placements.get(name) and _alike(part.instance, self.instances[name])
        }
        if 2 * len(self.parts) < len(like.parts):
            self.parts = {}
            return
        changed = {pin for name in like.parts.keys() - self.parts.keys() for pin in like.parts[name].pins}
        self.routes = {
            key: route
            for key, route in like.routes.items()
            if route is geometry.routes.get(key) and like.nodes[key] == self.nodes.get(key)
            if changed.isdisjoint(like.nodes[key])
        }
        self.occupancy = like.occupancy.only({Use.SOLID: self.parts, Use.WIRE: self.routes})

    def copy(self) -> Sheet:
        twin = copy.copy(self)
        twin.parts, twin.routes, twin.labels = dict(self.parts), dict(self.routes), dict(self.labels)
        twin.occupancy = self.occupancy.copy()
        return twin

    def key_of(self, pin: str) -> str:
        """The key of its node. An unwired pin is its own key."""
        return self._keys.get(pin, pin)

    def pin(self, pin: str) -> Pin:
        return self.parts[get_part_path(pin)].pins[pin]

    def pin_points(self, key: str) -> list[Point]:
        return [self.pin(pin).point for pin in self.nodes.get(self.key_of(key), (key,))]

    def open_pins(self) -> list[str]:
        taken = {*self._keys, *self._grounded, *self.outer_pins.values()}
        return [pin for part in self.parts.values() for pin in part.pins if pin not in taken]

    def junctions(self, key: str) -> list[Point]:
        flags = [terminal.point for terminal in self.terminals if self.key_of(terminal.pin) == key]
        return junctions(self.routes.get(key, ()), self.pin_points(key) + flags)

    def bounds(self) -> Box:
        """Around everything but the notes."""
        boxes = [part.bounds for part in self.parts.values()]
        boxes += [each.box for each in self.labels.values()] + [each.box for each in self.terminals]
        return Box.union(boxes + [Box.around(line) for route in self.routes.values() for line in route if line])

    def geometry(self) -> Geometry:
        placements = {name: self.parts[name].placement for name in self.instances if name in self.parts}
        routes = {key: self.routes[key] for key in self.nodes if self.routes.get(key)}
        return Geometry(placements, routes, self.circuit.geometry.notes)

    def placed(self, name: str, placement: Placement) -> PlacedPart:
        """The part as it would stand there."""
        instance = self.instances[name]
        grounded = tuple(pin for each in instance.pins if (pin := f"{name}.{each}") in self._grounded)
        return PlacedPart(name, instance, symbol_for(instance), placement, grounded)

    def place(self, name: str, placement: Placement) -> None:
        """Put a part down or move it. Its label is lifted until `relabel`, and its wires stay as they were."""
        part = self.parts[name] = self.placed(name, placement)
        self.edited = True
        pins = [Item(Box(*at.point, *at.point), Use.PIN, pin, at.direction) for pin, at in part.pins.items()]
        self.occupancy.put(Use.SOLID, name, [*(Item(box, Use.SOLID, name) for box in part.solids), *pins])
        self.occupancy.put(Use.LABEL, name, ())

    def set_route(self, key: str, route: Route) -> None:
        key = self.key_of(key)
        self.routes[key], self.edited = route, True
        self.occupancy.put(Use.WIRE, key, (Item(Box.around(ends), Use.WIRE, key) for ends in segments(route)))

    def reroute(self, key: str, rail: Polyline | None = None, allowance: Allowance | None = None) -> Route:
        """Draw a node afresh. `rail` is a length of wire to use if nothing is in its way."""
        key = self.key_of(key)
        self.set_route(key, ())
        if self.occupancy.is_heaped(self.pin(key).point):
            allowance = Allowance(0)
        self.set_route(key, self._router({key}, allowance).tree(map(self.pin, self.nodes[key]), rail))
        return self.routes[key]

    def branch(self, start: str | Point, goal: str | Point | Route, own: Collection[str] = ()) -> Polyline:
        """A new wire, not yet added. It may touch the nodes of the pins that it joins, and those of `own`."""
        keys = {self.key_of(pin) for pin in (start, goal, *own) if isinstance(pin, str)}
        origin = self.pin(start) if isinstance(start, str) else Pin(start, (0, 0))
        pins = [self.pin(pin) for key in keys for pin in self.nodes.get(key, (key,)) if self._has_pin(pin)]
        match self.pin(goal).point if isinstance(goal, str) else goal:
            case (int(x), int(y)):
                route: Route = (((x, y),),)
            case lines:
                route = lines
        goals = list(segments(route)) or [(line[0], line[0]) for line in route]
        return self._router(keys).wire(origin, goals, dict(pins))

    def is_clear(self, key: str) -> bool:
        """Its route passes through no symbol, over no foreign pin, and meets foreign wires only by crossing them."""
        key = self.key_of(key)
        return not any(map(self._router({key}).offences, self.routes.get(key, ())))

    def relabel(self, names: Iterable[str] | None = None) -> None:
        """Find places for these parts' labels, or for all of them, and for the flags of a block's outer pins."""
        parts = list(self.parts.values()) if names is None else [self.parts[name] for name in names]
        for part in parts:
            self.occupancy.put(Use.LABEL, part.name, ())
        self._place_terminals()
        # First choices are settled before second ones, so that no label is driven out by one that had to move anyway.
        waiting = []
        for part in parts:
            if self.occupancy.is_heaped((part.placement.x, part.placement.y)):
                self.labels[part.name] = first_choice(part, None)
                continue
            side = self._open_side(part)
            label = first_choice(part, side)
            if label.lines and self._clash(label.box):
                waiting.append((part, side))
            else:
                self._set_label(part.name, label)
        for part, side in waiting:
            places = candidates(part, wording(part.name, part.instance), side)
            attached = filter(partial(self._reads_as_of, part), places)
            self._set_label(part.name, self._clearest(chain([first_choice(part, side)], attached)))

    def crowded(self, names: Iterable[str]) -> list[str]:
        """Those of these parts whose labels found no free place."""
        heaped = self.occupancy.is_heaped
        labels = ((name, self.labels[name]) for name in names if not heaped(self.parts[name].body.centre))
        return [name for name, label in labels if label.lines and self._clash(label.box, name)]

    def revalued(self, circuit: Circuit, instances: Mapping[str, Instance]) -> Sheet | None:
        """The same drawing with other values, or None if they change a symbol's size or its pins."""
        sheet = self.copy()
        sheet.circuit, sheet.instances = circuit, instances
        resized = False
        for name, instance in instances.items():
            old, label = self.parts[name], self.labels[name]
            if _alike(old.instance, instance):
                continue
            symbol, words = symbol_for(instance), wording(name, instance)
            if (symbol.pins, symbol.body) != (old.symbol.pins, old.symbol.body):
                return None
            sheet.parts[name] = replace(old, instance=instance, symbol=symbol)
            sheet.labels[name] = replace(label, lines=words.lines)
            resized |= abs(words.width - label.box.width) + abs(words.height - label.box.height) > 0.01
        if resized:
            # All of them, so that they stand where they will when the file is next opened.
            sheet.relabel()
        return sheet

    def _has_pin(self, pin: str) -> bool:
        part = self.parts.get(get_part_path(pin))
        return part is not None and pin in part.pins

    def _router(self, keys: Collection[str], allowance: Allowance | None = None) -> Router:
        return Router(self.occupancy, lambda owner: self._keys.get(owner, owner) in keys, allowance or Allowance())

    def _set_label(self, name: str, label: Label) -> None:
        self.labels[name] = label
        self.occupancy.put(Use.LABEL, name, [Item(label.box, Use.LABEL, name)] if label.lines else ())

    def _open_side(self, part: PlacedPart) -> Side | None:
        """For a terminal with a neighbour close above it or close below it, the other side."""
        if len(part.pins) != 1 or any(pin.direction[1] for pin in part.pins.values()):
            return None
        left, _, right, _ = part.body
        y = part.placement.y
        near = self.occupancy.near(Box(left, y - _CLOSE, right, y + _CLOSE))
        others = [item.box for item in near if item.use is not Use.LABEL and not item.box.top <= y <= item.box.bottom]
        above, below = any(box.bottom < y for box in others), any(box.top > y for box in others)
        return None if above == below else "below" if above else "above"

    def _reads_as_of(self, part: PlacedPart, label: Label) -> bool:
        """No other symbol stands between the two, to be taken for the label's own."""
        (x, y), box = part.body.centre, label.box
        nearest = min(max(x, box.left), box.right), min(max(y, box.top), box.bottom)
        between = self.occupancy.near(Box.around(((x, y), nearest)))
        return all(item.use is not Use.SOLID or item.owner == part.name for item in between)

    def _clash(self, box: Box, owner: str = "") -> float:
        """How badly text here would be in the way: a wire through it matters less than a symbol or text under it."""
        room = box.grown(_CLEARANCE)
        clash = 0
        for taken, use, name, _ in self.occupancy.near(room.grown(2)):
            if (use, name) != (Use.LABEL, owner) and room.overlaps(
                self.parts[name].bounds if use is Use.SOLID else taken
            ):
                clash += 1 if use is Use.WIRE else 5
        return clash

    def _clearest(self, choices: Iterable[_Boxed]) -> _Boxed:
        """The first that is in nothing's way, or else the one that is least so."""
        tried = []
        for choice in choices:
            tried.append((self._clash(choice.box), choice))
            if not 0 < tried[-1][0] < _HOPELESS:
                break
        return min(tried, key=lambda each: each[0])[1]

    def _place_terminals(self) -> None:
        self.terminals = []
        for name in self.outer_pins:
            self.occupancy.put(Use.LABEL, f"/{name}", ())
        for name, pin in self.outer_pins.items():
            if self._has_pin(pin):
                route = self.routes.get(self.key_of(pin), ())
                places = flag_places([self.pin(each) for each in (pin, *self.nodes.get(self.key_of(pin), ()))], route)
                terminal = self._clearest(flag(name, pin, at) for at in places)
                self.terminals.append(terminal)
                self.occupancy.put(Use.LABEL, f"/{name}", [Item(terminal.box, Use.LABEL, f"/{name}")])


def _alike(one: Instance, other: Instance) -> bool:
    """Sure to be drawn and labelled the same. Equal parts share one table of values."""
    return one.values is other.values and (one.path, one.pins) == (other.path, other.pins) and not one.block
