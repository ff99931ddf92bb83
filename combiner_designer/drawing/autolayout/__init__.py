"""Automatic placement of one connected piece of a circuit, as a layered drawing.

`flow` decides which way each part faces, `cells` turns parts and nodes into a graph, `order` sorts it from top to
bottom, `figures` gives each cell its shape, and `columns` and `rows` give it coordinates. `folding` then sets a very
tall result in columns.
"""

from collections.abc import Iterator

from combiner_designer.drawing.autolayout.cells import Cell, Figure, cells_of
from combiner_designer.drawing.autolayout.columns import assign_columns
from combiner_designer.drawing.autolayout.figures import draw_cells, draw_rung
from combiner_designer.drawing.autolayout.flow import find_flow
from combiner_designer.drawing.autolayout.order import ordered
from combiner_designer.drawing.autolayout.piece import Piece
from combiner_designer.drawing.autolayout.rows import assign_rows
from combiner_designer.model.geometry import Polyline

__all__ = ["Figure", "Piece", "arranged"]


def arranged(piece: Piece, slack: int) -> Figure:
    """`slack` is extra room for wires, in grid steps."""
    flow = find_flow(piece)
    cells = ordered(cells_of(piece, flow), flow.root)
    draw_cells(piece, cells)
    assign_columns(cells, slack)
    assign_rows(cells, slack)
    for rung in (cell for cell in cells if cell.rung):
        draw_rung(piece, rung, lambda node: node.y)
    whole = Figure(rails=dict(_risers(cells)))
    for cell in cells:
        whole.include(cell.figure, cell.x, cell.y)
    return whole


def _risers(cells: list[Cell]) -> Iterator[tuple[str, Polyline]]:
    """Both wires of a fork turn at the same distance from it."""
    for cell in (cell for cell in cells if cell.part):
        for heading, links in cell.links.items():
            for link in links if len(links) == 2 else ():
                node, y = link.other(cell), cell.y + link.heights[-heading]
                if node.y != y and node.in_series and node.links[heading] and not node.figure.rails:
                    x = cell.x + cell.reach[heading] + 2 * heading
                    yield link.pin, ((x, y), (x, node.y))
