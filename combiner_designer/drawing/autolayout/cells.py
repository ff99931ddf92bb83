"""The graph that is laid out: a cell for each part in line with the signal, each node and each rung."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from combiner_designer.drawing.autolayout.flow import Chain, Flow
from combiner_designer.drawing.autolayout.piece import EAST, WEST, Piece
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import Wire, get_part_path
from combiner_designer.model.geometry import Placement, Polyline
from combiner_designer.model.kinds import Role


@dataclass
class Figure:
    """Parts placed relative to one another, and the room that they take."""

    placements: dict[str, Placement] = field(default_factory=dict)
    labels: dict[str, Box] = field(default_factory=dict)
    boxes: list[Box] = field(default_factory=list)
    """Bodies, labels and the wires that are sure to be drawn."""
    rails: dict[str, Polyline] = field(default_factory=dict)
    """By a pin of a node, a length of wire that its route should start from."""

    def include(self, other: Figure, x: int, y: int) -> None:
        self.placements |= {name: replace(at, x=at.x + x, y=at.y + y) for name, at in other.placements.items()}
        self.labels |= {name: box.shifted(x, y) for name, box in other.labels.items()}
        self.rails |= {pin: tuple((a + x, b + y) for a, b in rail) for pin, rail in other.rails.items()}
        self.boxes += [box.shifted(x, y) for box in other.boxes]


@dataclass(eq=False)
class Cell:
    part: str | None = None
    node: Wire = ()
    rung: Chain = ()
    facing: int = EAST
    upside_down: bool = False
    hanging: dict[str, list[Chain]] = field(default_factory=dict)
    """By the part's pin that they hang from; a node's are under its first pin."""
    links: dict[int, list[Link]] = field(default_factory=lambda: {WEST: [], EAST: []})
    """On each side, from top to bottom."""
    uprights: list[Link] = field(default_factory=list)
    """Between a node and a rung."""
    figure: Figure = field(default_factory=Figure)
    reach: dict[int, int] = field(default_factory=dict)
    """The x of its west and east edges, from its origin."""
    rank: int = 0
    """Its place in the order from top to bottom."""
    x: int = 0
    y: int = 0

    @property
    def in_series(self) -> bool:
        return all(len(links) < 2 for links in self.links.values())


@dataclass(eq=False)
class Link:
    """Where a pin meets its node. The node of a rung counts as its west end."""

    pin: str
    ends: dict[int, Cell]
    """The cell to the WEST and the cell to the EAST."""
    heights: dict[int, int] = field(default_factory=lambda: {WEST: 0, EAST: 0})
    """The y at which it meets each cell, from that cell's origin."""
    main: bool = False
    """It is the only one of several at its node that leads on to a source or an output."""
    span: int = 0
    """The least x from the west cell's origin to the east cell's."""

    def side_of(self, cell: Cell) -> int:
        """The end that this cell is at."""
        return WEST if self.ends[WEST] is cell else EAST

    def other(self, cell: Cell) -> Cell:
        return self.ends[-self.side_of(cell)]

    def rise(self, cell: Cell) -> int:
        """How far below this cell's origin the other's must be for the wire to be straight."""
        side = self.side_of(cell)
        return self.heights[side] - self.heights[-side]


def cells_of(piece: Piece, flow: Flow) -> list[Cell]:
    hung = [chain for chains in flow.hanging.values() for chain in chains]
    upright = {get_part_path(pin) for chain in (*hung, *flow.rungs) for pin in chain}
    hidden = {piece.node_of[pin][0] for chain in (*hung, *flow.rungs) for pin in chain[1:]}
    parts = {name: Cell(name, facing=flow.facing[name]) for name in piece.instances if name not in upright}
    nodes: dict[str, Cell] = {}
    for node in (node for node in piece.nodes if node[0] not in hidden):
        chains = flow.hanging.get(node[0], [])
        if chains and not piece.is_junction(node):
            pin = node[node[0] == chains[0][0]]
            parts[get_part_path(pin)].hanging[pin] = chains
            continue
        nodes[node[0]] = cell = Cell(node=node, hanging={node[0]: chains})
        for pin in node:
            if part := parts.get(get_part_path(pin)):
                side = part.facing * piece.own_side(pin)
                link = Link(pin, {-side: part, side: cell})
                (_, y), (_, dy) = piece.symbol(get_part_path(pin)).pins[pin.rpartition(".")[2]]
                link.heights[-side] = y + 2 * dy
                part.links[side].append(link)
                cell.links[-side].append(link)
    for part in parts.values():
        for links in part.links.values():
            links.sort(key=lambda link: sum(link.heights.values()))
    rungs = [Cell(rung=chain) for chain in flow.rungs]
    for rung in rungs:
        for pin in (rung.rung[0], piece.onward(rung.rung[-1]) or ""):
            cell = nodes[piece.node_of[pin][0]]
            link = Link(pin, {WEST: cell, EAST: rung})
            cell.uprights.append(link)
            rung.uprights.append(link)
    cells = [*parts.values(), *nodes.values(), *rungs]
    for heading in (WEST, EAST):
        _mark_main_lines(piece, cells, heading)
    return cells


def _mark_main_lines(piece: Piece, cells: list[Cell], heading: int) -> None:
    ends = (Role.SOURCE,) if heading == WEST else (Role.OUTPUT, Role.PORT)
    live = [
        cell
        for cell in cells
        if (cell.part and piece.instances[cell.part].kind.role in ends)
        or any(piece.flags.get(pin) == heading for pin in cell.node)
    ]
    seen = set(live)
    for cell in live:
        fresh = [other for link in cell.links[-heading] if (other := link.other(cell)) not in seen]
        live += fresh
        seen.update(fresh)
    for cell in (cell for cell in cells if cell.node and len(cell.links[heading]) > 1):
        onward = [link for link in cell.links[heading] if link.other(cell) in seen]
        if len(onward) == 1:
            onward[0].main = True
            cell.links[heading].sort(key=lambda link: not link.main)
