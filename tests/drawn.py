"""Small drawn plants, and reading the connections off a drawing to compare them with the netlist."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from combiner_designer.drawing.layout import laid_out, sheet_of
from combiner_designer.model.geometry import Geometry, Placement
from tests.support import build


def drawn(parts, wires=""):
    """`parts` maps a name to (type, x, y) or (type, x, y, values). The wires are routed."""
    plant = build({name: (kind, dict(*values)) for name, (kind, _, _, *values) in parts.items()}, wires)
    geometry = Geometry({name: Placement(*part[1:3]) for name, part in parts.items()})
    return laid_out(replace(plant, circuit=replace(plant.circuit, geometry=geometry)))


def grid_steps(route):
    steps = set()
    for (ax, ay), (bx, by) in (ends for line in route for ends in pairwise(line)):
        assert ax == bx or ay == by, "a wire is not orthogonal"
        xs, ys = range(min(ax, bx), max(ax, bx) + 1), range(min(ay, by), max(ay, by) + 1)
        steps.update(pairwise((x, y) for x in xs for y in ys))
    return steps


def check_drawing(plant, *, strictly=True):
    """The saved routes join each node's pins, with no stub or loop. Strictly, they also touch nothing else."""
    sheet, routes = sheet_of(plant), plant.circuit.geometry.routes
    assert plant.circuit.geometry.placements.keys() == plant.parts.keys()
    assert all(pin in plant.circuit.node_of for pin in routes)
    pins = {name: pin.point for part in sheet.parts.values() for name, pin in part.pins.items()}
    passing = {}
    for node in sheet.nodes.values():
        steps, ends = grid_steps(line for pin in node for line in routes.get(pin, ())), {pins[pin] for pin in node}
        degree = Counter(point for step in steps for point in step)
        assert {point for point, count in degree.items() if count == 1} <= ends, f"{node} has a stub"
        reached, edge = set(), {pins[node[0]]}
        while edge:
            reached |= edge
            around = (((x, y), to) for x, y in edge for to in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)))
            edge = {to for here, to in around if (here, to) in steps or (to, here) in steps} - reached
        assert reached == ends | degree.keys(), f"{node} is in pieces"
        if strictly:
            assert len(steps) == len(reached) - 1, f"{node} has a loop"
            assert not [pin for pin, at in pins.items() if at in reached and pin not in node], f"{node} is on a pin"
            assert not [at for at in reached for part in sheet.parts.values() if part.body.contains(at)], node
            for step in steps:
                for point in step:
                    passing.setdefault(point, {}).setdefault(node, []).append(step[0][0] == step[1][0])
    for point, nodes in passing.items():
        crossing = sorted(nodes.values()) == [[False, False], [True, True]]
        assert len(nodes) == 1 or crossing, f"{list(nodes)} meet at {point}"
