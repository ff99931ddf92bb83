"""Crossing reduction: the order of the layout nodes from top to bottom.

A depth-first search that takes the upper branch first lists a planar drawing without crossings. It runs one way at a
time; what it leaves behind is searched in turn and goes just above or below the node that it is joined to.
"""

from collections import defaultdict
from collections.abc import Iterator

from combiner_designer.drawing.autolayout.graph import LayoutEdge, LayoutNode
from combiner_designer.drawing.autolayout.subcircuit import EAST, WEST

_NO_HEADING = 0
"""The heading of a rung's edge. A search with it takes only its first node."""


def order_nodes(nodes: list[LayoutNode], root: str) -> list[LayoutNode]:
    """Return the nodes in order and set their `rank`. Parts are turned upside down where that uncrosses their wires."""
    first = next((node for node in nodes if node.part == root), nodes[0])
    tree = _SpanningTree()
    tree.search(first, None, EAST if first.edges[EAST] else WEST, goes_above=False)
    # Each search adds to the list that is being walked.
    for node in tree.visited:
        for edge, heading in _iter_edges(node):
            other = edge.get_other(node)
            if other in tree.entry_edge:
                continue
            goes_above = tree.leaves_above(node, edge)
            subtrees = tree.subtrees_above if goes_above else tree.subtrees_below
            subtrees[node].append(other)
            tree.search(other, edge, heading, goes_above)
    ordered = list(tree.flatten(first))
    for rank, node in enumerate(ordered):
        node.rank = rank
    return ordered


def _iter_edges(node: LayoutNode) -> Iterator[tuple[LayoutEdge, int]]:
    """Yield each edge of a node with the heading in which it leaves."""
    for heading, edges in node.edges.items():
        for edge in edges:
            yield edge, heading
    for edge in node.rung_edges:
        yield edge, _NO_HEADING


class _SpanningTree:
    """The tree that the depth-first searches build together."""

    def __init__(self) -> None:
        self.visited: list[LayoutNode] = []
        self.entry_edge: dict[LayoutNode, LayoutEdge | None] = {}
        self.placed_above: set[LayoutNode] = set()
        self.children: dict[LayoutNode, list[LayoutNode]] = defaultdict(list)
        self.subtrees_above: dict[LayoutNode, list[LayoutNode]] = defaultdict(list)
        self.subtrees_below: dict[LayoutNode, list[LayoutNode]] = defaultdict(list)

    def search(self, start: LayoutNode, edge: LayoutEdge | None, heading: int, goes_above: bool) -> None:
        """Add all that can be reached in one heading from `start`, which is entered by `edge`."""
        reachable = self._find_reachable(start, heading)
        stack: list[tuple[LayoutNode, LayoutEdge | None, LayoutNode | None]] = [(start, edge, None)]
        while stack:
            node, edge, parent = stack.pop()
            if node in self.entry_edge:
                continue
            self.entry_edge[node] = edge
            self.visited.append(node)
            if goes_above:
                self.placed_above.add(node)
            if parent:
                self.children[parent].append(node)
                arriving = [each for each in node.edges[-heading] if each.get_other(node) in reachable]
                # The upper branch has come to the part's lowest pin, so the wires would cross.
                if node.part and len(arriving) > 1 and arriving[-1] is edge:
                    _turn_upside_down(node)
            stack += [(each.get_other(node), each, node) for each in reversed(node.edges.get(heading, ()))]

    def leaves_above(self, node: LayoutNode, edge: LayoutEdge) -> bool:
        """Return whether what lies beyond this edge belongs above the node."""
        entry = self.entry_edge[node]
        if node.part and entry and not node.in_series:
            return edge.y_offsets[edge.get_end(node)] < entry.y_offsets[entry.get_end(node)]
        return node in self.placed_above

    def flatten(self, root: LayoutNode) -> Iterator[LayoutNode]:
        """Yield the nodes from the top: a node's subtrees above, the node, its children, then its subtrees below."""
        stack = [(root, False)]
        while stack:
            node, is_expanded = stack.pop()
            if is_expanded:
                yield node
                continue
            stack += [(each, False) for each in reversed(self.children[node] + self.subtrees_below[node])]
            stack.append((node, True))
            stack += [(each, False) for each in reversed(self.subtrees_above[node])]

    def _find_reachable(self, start: LayoutNode, heading: int) -> set[LayoutNode]:
        """Return the unvisited nodes that a search from `start` will come to."""
        queue = [start]
        reachable = {start}
        for node in queue:
            for edge in node.edges.get(heading, ()):
                other = edge.get_other(node)
                if other not in reachable and other not in self.entry_edge:
                    reachable.add(other)
                    queue.append(other)
        return reachable


def _turn_upside_down(node: LayoutNode) -> None:
    node.upside_down = True
    for side, edges in node.edges.items():
        edges.reverse()
        for edge in edges:
            edge.y_offsets[-side] *= -1
