"""Automatic placement of a connected circuit as a layered (Sugiyama-style) drawing, with the signal running east.

| Step | Module | Method |
|---|---|---|
| Direct the edges | `orientation` | Breadth-first search from a source or an output of each amplifier stage |
| Build the graph | `graph` | A node for each part and each net, and an edge for each pin |
| Reduce crossings | `ordering` | Depth-first search that takes the upper branch first |
| Size the nodes | `node_shapes` | Symbols, labels and whatever hangs from them |
| Assign layers | `x_coordinates` | Longest path in topological order, with edge lengths in grid steps |
| Assign y | `y_coordinates` | Straight wires make rigid groups, which are packed and moved to their barycentres |
| Fold | `folding` | A very tall drawing is cut into columns |

It is hand-written because a schematic has rules that a general graph layout does not know: pins are at fixed places
on a whole-number grid, a hybrid is turned over to uncross its wires, shunt parts hang from the line, and parallel
branches stay symmetrical.
"""

from collections.abc import Iterator

from combiner_designer.drawing.autolayout.arrangement import Arrangement
from combiner_designer.drawing.autolayout.graph import LayoutNode, build_graph
from combiner_designer.drawing.autolayout.node_shapes import shape_nodes, shape_rung
from combiner_designer.drawing.autolayout.ordering import order_nodes
from combiner_designer.drawing.autolayout.orientation import orient_parts
from combiner_designer.drawing.autolayout.subcircuit import Subcircuit
from combiner_designer.drawing.autolayout.x_coordinates import assign_x
from combiner_designer.drawing.autolayout.y_coordinates import assign_y
from combiner_designer.model.geometry import Polyline

__all__ = ["Arrangement", "Subcircuit", "arrange"]

_FORK_LEAD = 2
"""Grid steps from a part's edge to where the wires of its fork turn."""


def arrange(subcircuit: Subcircuit, slack: int) -> Arrangement:
    """Place every part of a connected circuit. `slack` is extra room for wires, in grid steps."""
    orientation = orient_parts(subcircuit)
    nodes = order_nodes(build_graph(subcircuit, orientation), orientation.root)
    shape_nodes(subcircuit, nodes)
    assign_x(nodes, slack)
    assign_y(nodes, slack)
    for node in nodes:
        if node.rung:
            shape_rung(subcircuit, node, lambda net_node: net_node.y)
    whole = Arrangement(trunks=dict(_iter_fork_trunks(nodes)))
    for node in nodes:
        whole.include(node.shape, node.x, node.y)
    return whole


def _iter_fork_trunks(nodes: list[LayoutNode]) -> Iterator[tuple[str, Polyline]]:
    """Yield a pin and an upright trunk for each wire of a two-way fork, so that both turn at the same x."""
    for node in nodes:
        for heading, edges in node.edges.items():
            if not node.part or len(edges) != 2:
                continue
            for edge in edges:
                net_node = edge.get_other(node)
                y = node.y + edge.y_offsets[-heading]
                leads_on = net_node.in_series and net_node.edges[heading]
                if net_node.y != y and leads_on and not net_node.shape.trunks:
                    x = node.x + node.x_extent[heading] + _FORK_LEAD * heading
                    yield edge.pin, ((x, y), (x, net_node.y))
