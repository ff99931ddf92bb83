"""The shape of each layout node: its parts, their labels, and what hangs from it."""

import math
from collections.abc import Callable

from combiner_designer.drawing.autolayout.arrangement import Arrangement
from combiner_designer.drawing.autolayout.graph import LayoutNode
from combiner_designer.drawing.autolayout.orientation import Chain
from combiner_designer.drawing.autolayout.subcircuit import EAST, WEST, Subcircuit
from combiner_designer.drawing.labels import Side, compose_label_text, list_label_sides, place_label
from combiner_designer.drawing.placed_part import PlacedPart, place_facing
from combiner_designer.drawing.symbols.artwork import DOWN, RIGHT, Pin
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.drawing.terminals import make_terminal
from combiner_designer.model.geometry import Placement
from combiner_designer.model.kinds import Role

_CLOSE_PIN_PITCH = 4
_WIRE_HALF_WIDTH = 0.2
_LABEL_MARGIN = 0.3
_DROP = 2
"""Grid steps from a net's wire to the pin of what hangs from it."""
_HANGING_SOURCE_PIN = Pin((-1, 5), RIGHT)


def make_wire_box(left: float, right: float, y: float) -> Box:
    """Return the room that a horizontal wire takes."""
    return Box(left, y - _WIRE_HALF_WIDTH, right, y + _WIRE_HALF_WIDTH)


def shape_nodes(subcircuit: Subcircuit, nodes: list[LayoutNode]) -> None:
    """Set each node's `shape` and `x_extent`."""
    label_sides = _choose_outer_label_sides(nodes)
    # Rungs come first, because a net makes room for its rungs.
    for node in sorted(nodes, key=lambda node: not node.rung):
        if node.rung:
            shape_rung(subcircuit, node, lambda net_node: net_node.rank)
        elif node.part:
            _shape_part(subcircuit, node, node.part, label_sides.get(node))
        else:
            _shape_net(subcircuit, node)
        bounds = Box.union([*node.shape.boxes, Box(0, 0, 0, 0)])
        node.x_extent = {WEST: math.floor(bounds.left), EAST: math.ceil(bounds.right)}


def shape_rung(subcircuit: Subcircuit, node: LayoutNode, get_level: Callable[[LayoutNode], int]) -> None:
    """Stack a rung's parts downward from whichever of its two nets has the lesser level."""
    first, second = (get_level(edge.get_other(node)) for edge in node.rung_edges)
    if first > second:
        node.rung = tuple(subcircuit.get_far_pin(pin) or pin for pin in reversed(node.rung))
        node.rung_edges.reverse()
    node.shape, length = _stack_chain(subcircuit, node.rung)
    node.rung_edges[1].y_offsets[EAST] = length


def _choose_outer_label_sides(nodes: list[LayoutNode]) -> dict[LayoutNode, Side]:
    """Where two branches leave a part close together, choose the outer side for the labels along each."""
    sides: dict[LayoutNode, Side] = {}

    def label_branch(node: LayoutNode, heading: int, side: Side) -> None:
        while node.in_series and node not in sides:
            sides[node] = side
            if node.edges[heading]:
                node = node.edges[heading][0].get_other(node)

    for node in nodes:
        for heading, edges in node.edges.items():
            if node.part and len(edges) == 2:
                upper, lower = edges
                if lower.y_offsets[-heading] - upper.y_offsets[-heading] <= _CLOSE_PIN_PITCH:
                    label_branch(upper.get_other(node), heading, "above")
                    label_branch(lower.get_other(node), heading, "below")
    return sides


def _add_part(shape: Arrangement, part: PlacedPart, label_side: Side | None = None) -> None:
    """Add a part and its label to a shape."""
    shape.placements[part.name] = part.placement
    shape.boxes.append(part.bounds)
    text = compose_label_text(part.name, part.instance)
    if text.lines:
        box = place_label(part, text, label_side or list_label_sides(part)[0]).box
        shape.labels[part.name] = box
        shape.boxes.append(box._replace(left=box.left - _LABEL_MARGIN, right=box.right + _LABEL_MARGIN))


def _shape_part(subcircuit: Subcircuit, node: LayoutNode, name: str, label_side: Side | None) -> None:
    """Shape a part in line with the signal, with the chains that hang from its pins."""
    mirrored = node.facing == WEST and any(pin.direction[0] for pin in subcircuit.symbols[name].pins.values())
    rotation = 180 if node.upside_down else 0
    part = subcircuit.place(name, Placement(0, 0, rotation, mirrored != node.upside_down))
    is_upright = all(pin.direction[1] for pin in part.pins.values())
    if is_upright and node.edges[EAST]:
        label_side = "left"
    elif is_upright or len(part.pins) > 2:
        label_side = "below" if node.upside_down and node.hanging else None
    _add_part(node.shape, part, label_side)
    for heading, edges in node.edges.items():
        for edge in edges:
            (x, _), (_, dy) = part.pins[edge.pin]
            if dy:
                node.shape.boxes.append(make_wire_box(x + heading - 1, x + heading + 1, edge.y_offsets[-heading]))
    for pin, chains in node.hanging.items():
        (x, y), (_, dy) = part.pins[pin]
        stack, _ = _stack_chain(subcircuit, chains[0], dy)
        node.shape.include(stack, x, y + _DROP * dy)


def _stack_chain(subcircuit: Subcircuit, chain: Chain, dy: int = 1) -> tuple[Arrangement, int]:
    """Stack parts in series down (dy = 1) or up (-1) from the origin. Return them and the y of their last pin."""
    stack = Arrangement()
    y = -_DROP * dy
    for pin in chain:
        name, _, number = pin.rpartition(".")
        entry = Pin((0, y + _DROP * dy), (0, -dy))
        part = subcircuit.place(name, place_facing(subcircuit.symbols[name], number, entry))
        _add_part(stack, part, "right")
        pin_ys = [each.point[1] for each in part.pins.values()]
        y = max(pin_ys) if dy > 0 else min(pin_ys)
    return stack, y


def _shape_dead_end(subcircuit: Subcircuit, chain: Chain) -> Arrangement:
    """Shape a dead end that joins a wire at the origin. A source lies on its side, and an antenna stands up."""
    shape = Arrangement()
    name, _, number = chain[0].rpartition(".")
    symbol = subcircuit.symbols[name]
    if subcircuit.get_role(chain[0]) is Role.SOURCE:
        _add_part(shape, subcircuit.place(name, place_facing(symbol, number, _HANGING_SOURCE_PIN)))
    else:
        dy = -1 if symbol.pins[number].direction == DOWN else 1
        stack, _ = _stack_chain(subcircuit, chain, dy)
        shape.include(stack, 0, _DROP * dy)
    return shape


def _shape_terminal(node: LayoutNode, pin: str, side: int) -> Arrangement:
    """Reserve room for a block's terminal: on its own side of the net if that is free, else opposite, else below."""
    free_sides = [each for each in (side, -side) if not node.edges[each]]
    direction = (free_sides[0], 0) if free_sides else DOWN
    terminal = make_terminal("outer", pin, Pin((0, 0), direction))
    return Arrangement(boxes=[terminal.box.grow(0.5)])


def _shape_net(subcircuit: Subcircuit, node: LayoutNode) -> None:
    """Shape a net as a length of wire with a place along it for each rung, dead end and terminal."""
    width = 0

    def allot_x(shape: Arrangement) -> int:
        nonlocal width
        bounds = Box.union(shape.boxes)
        x = width - math.floor(bounds.left)
        width = x + math.ceil(bounds.right + 0.5)
        return x

    for edge in node.rung_edges:
        edge.min_length = allot_x(edge.get_other(node).shape)
    key = node.net[0]
    attached = [_shape_dead_end(subcircuit, chain) for chain in node.hanging[key]]
    for pin in node.net:
        if pin in subcircuit.terminal_sides:
            attached.append(_shape_terminal(node, pin, subcircuit.terminal_sides[pin]))
    for shape in attached:
        node.shape.include(shape, allot_x(shape), 0)
    node.shape.boxes.append(make_wire_box(0, width, 0))
    if node.hanging[key]:
        node.shape.trunks[key] = ((-1, 0), (width + 1, 0))
