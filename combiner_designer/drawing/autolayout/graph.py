"""The graph that is laid out: a node for each part in line with the signal, each net and each rung."""

from __future__ import annotations

from dataclasses import dataclass, field

from combiner_designer.drawing.autolayout.arrangement import Arrangement
from combiner_designer.drawing.autolayout.orientation import Chain, Orientation
from combiner_designer.drawing.autolayout.subcircuit import EAST, WEST, Subcircuit, get_other_pin
from combiner_designer.model.circuit import Wire, get_part_path
from combiner_designer.model.kinds import Role

_UPRIGHT_LEAD = 2
"""Grid steps that a wire runs from a pin that faces up or down, before it turns."""


@dataclass(eq=False)
class LayoutNode:
    """A part, a net or a rung. Exactly one of the first three fields is set."""

    part: str | None = None
    net: Wire = ()
    rung: Chain = ()
    facing: int = EAST
    upside_down: bool = False
    hanging: dict[str, list[Chain]] = field(default_factory=dict)
    """Dead ends, by the part's pin that they hang from; a net's are under its first pin."""
    edges: dict[int, list[LayoutEdge]] = field(default_factory=lambda: {WEST: [], EAST: []})
    """On each side, from top to bottom."""
    rung_edges: list[LayoutEdge] = field(default_factory=list)
    """The edges between a net and a rung."""
    shape: Arrangement = field(default_factory=Arrangement)
    x_extent: dict[int, int] = field(default_factory=dict)
    """The x of its west and east sides, from its origin."""
    rank: int = 0
    """Its place in the order from top to bottom."""
    x: int = 0
    y: int = 0

    @property
    def in_series(self) -> bool:
        """Whether it has at most one edge on each side."""
        return len(self.edges[WEST]) < 2 and len(self.edges[EAST]) < 2


@dataclass(eq=False)
class LayoutEdge:
    """The connection of a pin to its net. On a rung's edge, the net counts as the west end."""

    pin: str
    ends: dict[int, LayoutNode]
    """The node to the WEST and the node to the EAST."""
    y_offsets: dict[int, int] = field(default_factory=lambda: {WEST: 0, EAST: 0})
    """The y at which it meets each end, from that node's origin."""
    is_main_line: bool = False
    """It is the only one of several at its net that leads on to a source or an output."""
    min_length: int = 0
    """The least x from the west node's origin to the east node's."""

    def get_end(self, node: LayoutNode) -> int:
        """Return the end, WEST or EAST, that this node is at."""
        return WEST if self.ends[WEST] is node else EAST

    def get_other(self, node: LayoutNode) -> LayoutNode:
        """Return the node at the other end."""
        return self.ends[-self.get_end(node)]

    def get_straight_offset(self, node: LayoutNode) -> int:
        """Return how far below this node's origin the other's must be for the wire to be straight."""
        end = self.get_end(node)
        return self.y_offsets[end] - self.y_offsets[-end]


def build_graph(subcircuit: Subcircuit, orientation: Orientation) -> list[LayoutNode]:
    """Return the nodes, joined by their edges: first the parts, then the nets, then the rungs."""
    # The parts of an upright chain, and the nets between them, get no nodes of their own.
    upright_parts: set[str] = set()
    inner_nets: set[str] = set()
    for chains in (*orientation.hanging.values(), orientation.rungs):
        for chain in chains:
            upright_parts.update(map(get_part_path, chain))
            inner_nets.update(subcircuit.net_of[pin][0] for pin in chain[1:])
    in_line = [name for name in subcircuit.instances if name not in upright_parts]
    part_nodes = {name: LayoutNode(name, facing=orientation.facing[name]) for name in in_line}

    net_nodes: dict[str, LayoutNode] = {}
    for net in subcircuit.nets:
        if net[0] in inner_nets:
            continue
        chains = orientation.hanging.get(net[0], [])
        if chains and not subcircuit.is_junction(net):
            pin = get_other_pin(net, chains[0][0])
            part_nodes[get_part_path(pin)].hanging[pin] = chains
        else:
            net_nodes[net[0]] = _build_net_node(subcircuit, net, chains, part_nodes)
    for part_node in part_nodes.values():
        for edges in part_node.edges.values():
            edges.sort(key=lambda edge: sum(edge.y_offsets.values()))

    rung_nodes = [_build_rung_node(subcircuit, chain, net_nodes) for chain in orientation.rungs]
    nodes = [*part_nodes.values(), *net_nodes.values(), *rung_nodes]
    for heading in (WEST, EAST):
        _mark_main_lines(subcircuit, nodes, heading)
    return nodes


def _build_net_node(
    subcircuit: Subcircuit, net: Wire, hanging: list[Chain], part_nodes: dict[str, LayoutNode]
) -> LayoutNode:
    """Make a net's node, with an edge to each of its parts that has a node."""
    net_node = LayoutNode(net=net, hanging={net[0]: hanging})
    for pin in net:
        part_node = part_nodes.get(get_part_path(pin))
        if part_node is None:
            continue
        side = part_node.facing * subcircuit.get_symbol_side(pin)
        edge = LayoutEdge(pin, {-side: part_node, side: net_node})
        (_, y), (_, dy) = subcircuit.get_symbol_pin(pin)
        edge.y_offsets[-side] = y + _UPRIGHT_LEAD * dy
        part_node.edges[side].append(edge)
        net_node.edges[-side].append(edge)
    return net_node


def _build_rung_node(subcircuit: Subcircuit, chain: Chain, net_nodes: dict[str, LayoutNode]) -> LayoutNode:
    """Make a rung's node, with an edge to the net at each of its ends."""
    rung_node = LayoutNode(rung=chain)
    for pin in (chain[0], subcircuit.get_far_pin(chain[-1]) or ""):
        net_node = net_nodes[subcircuit.net_of[pin][0]]
        edge = LayoutEdge(pin, {WEST: net_node, EAST: rung_node})
        net_node.rung_edges.append(edge)
        rung_node.rung_edges.append(edge)
    return rung_node


def _mark_main_lines(subcircuit: Subcircuit, nodes: list[LayoutNode], heading: int) -> None:
    """Where just one of a net's edges leads on to a source (WEST) or an output (EAST), mark it and put it first."""
    roles = (Role.SOURCE,) if heading == WEST else (Role.OUTPUT, Role.PORT)

    def is_goal(node: LayoutNode) -> bool:
        if node.part:
            return subcircuit.instances[node.part].kind.role in roles
        return any(subcircuit.terminal_sides.get(pin) == heading for pin in node.net)

    queue = [node for node in nodes if is_goal(node)]
    leads_to_goal = set(queue)
    for node in queue:
        for edge in node.edges[-heading]:
            other = edge.get_other(node)
            if other not in leads_to_goal:
                leads_to_goal.add(other)
                queue.append(other)
    for node in nodes:
        edges = node.edges[heading]
        if node.net and len(edges) > 1:
            onward = [edge for edge in edges if edge.get_other(node) in leads_to_goal]
            if len(onward) == 1:
                onward[0].is_main_line = True
                edges.sort(key=lambda edge: not edge.is_main_line)
