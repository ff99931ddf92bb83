"""Layer assignment: each node goes as far west as what feeds it allows, and sources move up to what they feed."""

from collections import deque
from itertools import takewhile

from combiner_designer.drawing.autolayout.graph import LayoutEdge, LayoutNode
from combiner_designer.drawing.autolayout.node_shapes import make_wire_box
from combiner_designer.drawing.autolayout.subcircuit import EAST, WEST

_MAX_BRANCH_NODES = 32
# These are in grid steps.
_MAX_RESERVED_WIRE = 400
_MAX_SLIM_HEIGHT = 5.5
_SIDE_BUS_ROOM = 3


def assign_x(nodes: list[LayoutNode], slack: int) -> None:
    """Set each node's `x`, and add the room for its straight wires to its shape."""
    edges: list[LayoutEdge] = []
    for node in nodes:
        edges += node.edges[EAST]
        for heading, fork in node.edges.items():
            _equalise_widths([_follow_branch(edge, heading) for edge in fork], from_part=bool(node.part))
    for edge in edges:
        edge.min_length = _measure_min_length(edge) + slack
    for node in nodes:
        for heading, fork in node.edges.items():
            if node.part:
                _lengthen_past_leaves(fork, heading)
            else:
                _lengthen_past_side_branches(fork, heading)
    _place_by_longest_path(nodes)
    for edge in edges:
        _reserve_wire(edge)


def leads_to_leaf(edge: LayoutEdge, heading: int) -> bool:
    """Return whether all that lies beyond an edge is a plain net and one part."""
    branch = _follow_branch(edge, heading)
    if len(branch) != 2:
        return False
    net_node, part_node = branch
    return not part_node.edges[heading] and net_node.x_extent[WEST] == net_node.x_extent[EAST]


def _follow_branch(edge: LayoutEdge, heading: int) -> list[LayoutNode]:
    """List the nodes in series beyond an edge."""
    branch: list[LayoutNode] = []
    while edge.ends[heading].in_series and len(branch) < _MAX_BRANCH_NODES:
        node = edge.ends[heading]
        branch.append(node)
        if not node.edges[heading]:
            break
        edge = node.edges[heading][0]
    return branch


def _equalise_widths(branches: list[list[LayoutNode]], from_part: bool) -> None:
    """Give parallel branches of as many nodes the same widths, so that their parts stand in columns."""
    lengths = set(map(len, branches))
    is_pair_of_single_parts = from_part and len(branches) == 2 and lengths == {2}
    if len(branches) < 2 or len(lengths) != 1 or is_pair_of_single_parts:
        return
    for layer in zip(*branches, strict=True):
        west = min(node.x_extent[WEST] for node in layer)
        east = max(node.x_extent[EAST] for node in layer)
        for node in layer:
            node.x_extent = {WEST: west, EAST: east}


def _measure_min_length(edge: LayoutEdge) -> int:
    """Return the least x between the origins of an edge's nodes that leaves tracks for the wires between them."""
    west = edge.ends[WEST]
    east = edge.ends[EAST]
    gap = 1
    # A bus needs one track for its turn, and the wires that fan out from a part need one for each pair.
    if len(west.edges[EAST]) > 1 or len(east.edges[WEST]) > 1:
        gap += 1
    pin_count = len(west.edges[EAST] if west.part else east.edges[WEST])
    if pin_count > 2:
        gap += pin_count // 2
    if west.shape.trunks or east.shape.trunks:
        gap += 1
    return west.x_extent[EAST] - east.x_extent[WEST] + gap


def _measure_width(branch: list[LayoutNode]) -> int:
    return sum(node.x_extent[EAST] - node.x_extent[WEST] + 1 for node in branch)


def _is_bulky(node: LayoutNode) -> bool:
    """Return whether a node is too tall to stand beside a part on the next pin."""
    return any(node.hanging.values()) or bool(node.part and node.shape.boxes[0].height > _MAX_SLIM_HEIGHT)


def _lengthen_past_leaves(fork: list[LayoutEdge], heading: int) -> None:
    """Make a wire beside a leaf part run past it before it turns, or meets anything that would not fit beside it."""
    if len(fork) != 2:
        return
    for edge, beside in (fork, fork[::-1]):
        if not leads_to_leaf(beside, heading) or edge.ends[heading].rung_edges:
            continue
        branch = _follow_branch(edge, heading)
        slim = list(takewhile(lambda node: node.edges[heading] and not _is_bulky(node), branch))
        ends_in_slim_part = slim != branch and branch[len(slim)].part and not _is_bulky(branch[len(slim)])
        if ends_in_slim_part:
            # Such a part fits, unless it stands up from the lower wire, as an antenna does.
            stands_up = branch[-1].edges[-heading][0].y_offsets[heading] > 0
            if not (stands_up and edge is fork[1] and heading == EAST):
                continue
        edge.min_length += max(0, _measure_width(_follow_branch(beside, heading)) - _measure_width(slim))


def _lengthen_past_side_branches(fork: list[LayoutEdge], heading: int) -> None:
    """Make a main line run past its side branches, so that their bus crosses nothing but wire."""
    if fork and fork[0].is_main_line:
        widest = max(_measure_width(_follow_branch(edge, heading)) for edge in fork[1:])
        fork[0].min_length += widest + _SIDE_BUS_ROOM


def _list_edges(node: LayoutNode, side: int) -> list[LayoutEdge]:
    """List the edges on one side of a node, with those of rungs."""
    return node.edges[side] + [edge for edge in node.rung_edges if edge.ends[-side] is node]


def _place_by_longest_path(nodes: list[LayoutNode]) -> None:
    """Pack the nodes west, then east, then west again. An edge that closes a loop is ignored."""
    order = _sort_topologically(nodes)
    index_of = {node: index for index, node in enumerate(order)}

    def is_forward(edge: LayoutEdge) -> bool:
        return index_of[edge.ends[WEST]] < index_of[edge.ends[EAST]]

    for side in (WEST, EAST, WEST):
        for node in order if side == WEST else reversed(order):
            limits = [
                edge.ends[side].x - side * edge.min_length for edge in _list_edges(node, side) if is_forward(edge)
            ]
            if limits:
                node.x = max(limits) if side == WEST else min(limits)


def _sort_topologically(nodes: list[LayoutNode]) -> list[LayoutNode]:
    """Sort from west to east by Kahn's algorithm. A loop is opened at its first node that something has led to."""
    in_degree = {node: len(_list_edges(node, WEST)) for node in nodes}
    ready = deque(node for node in nodes if not in_degree[node])
    reached: deque[LayoutNode] = deque()
    remaining = deque(nodes)
    order: dict[LayoutNode, None] = {}
    while len(order) < len(nodes):
        first_filled_queue = ready or reached or remaining
        node = first_filled_queue.popleft()
        if node in order:
            continue
        order[node] = None
        for edge in _list_edges(node, EAST):
            successor = edge.ends[EAST]
            in_degree[successor] -= 1
            if in_degree[successor]:
                reached.append(successor)
            else:
                ready.append(successor)
    return list(order)


def _reserve_wire(edge: LayoutEdge) -> None:
    """Add a wire's room to the node whose height it keeps. It turns close to the end where it has siblings."""
    west = edge.ends[WEST]
    east = edge.ends[EAST]
    left = west.x + west.x_extent[EAST]
    right = east.x + east.x_extent[WEST]
    if 0 < right - left < _MAX_RESERVED_WIRE:
        end = EAST if len(west.edges[EAST]) > 1 else WEST
        node = edge.ends[end]
        node.shape.boxes.append(make_wire_box(left - node.x, right - node.x, edge.y_offsets[end]))
