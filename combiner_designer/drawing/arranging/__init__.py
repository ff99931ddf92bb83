"""Automatic placement of one connected piece of a circuit, as a layered drawing.

`flow` decides which way each part faces, `cells` turns parts and nodes into a graph, `order` sorts it from top to
bottom, `figures` gives each cell its shape, and `columns` and `rows` give it coordinates.
"""

from combiner_designer.drawing.arranging.cells import cells_of
from combiner_designer.drawing.arranging.columns import assign_columns
from combiner_designer.drawing.arranging.figures import Figure, draw_cells
from combiner_designer.drawing.arranging.flow import Piece, find_flow
from combiner_designer.drawing.arranging.order import ordered
from combiner_designer.drawing.arranging.rows import assign_rows

__all__ = ["Figure", "Piece", "arranged"]


def arranged(piece: Piece, slack: int) -> Figure:
    """`slack` is extra room for wires, in grid steps."""
    flow = find_flow(piece)
    cells = ordered(cells_of(piece, flow), flow.root)
    draw_cells(piece, cells)
    assign_columns(cells, slack)
    assign_rows(cells, slack)
    whole = Figure()
    for cell in cells:
        whole.include(cell.figure, cell.x, cell.y)
    return whole
