"""What makes a drawing wrong, found by brute force and without the router's own tests."""

import math
import random
from collections import defaultdict
from itertools import combinations, pairwise, product

from combiner_designer.drawing.layout import build_sheet
from tests.support import build

_KINDS = {
    "transmitter": (1, {"power": "1 kW"}),
    "antenna": (1, {}),
    "load": (1, {}),
    "port": (1, {}),
    "ground": (1, {}),
    "line": (2, {"length": "2.5 ft"}),
    "resistor": (2, {"resistance": 100}),
    "amplifier": (2, {"gain": "20 dB"}),
    "cavity": (2, {"loaded_q": 200, "frequency": "98.1 MHz"}),
    "circulator": (3, {}),
    "changeover_switch": (3, {}),
    "hybrid": (4, {}),
    "coupler": (4, {}),
}
"""The pin count and the values of each kind that a random plant may hold."""


def random_plant(seed, size):
    """Build a plant of any parts wired anyhow: loops, junctions, grounds, open pins and separate pieces."""
    rng = random.Random(seed)
    parts = {}
    pins = []
    for index in range(size):
        kind = rng.choice(list(_KINDS))
        pin_count, values = _KINDS[kind]
        parts[f"P{index}"] = (kind, values)
        pins += [f"P{index}.{number}" for number in range(1, pin_count + 1)]
    rng.shuffle(pins)
    wires = []
    while pins:
        count = rng.choice((1, 2, 2, 2, 2, 2, 3, 4))
        net = pins[:count]
        del pins[:count]
        if rng.random() < 0.08:
            net.append("GND")
        if len(net) > 1:
            wires.append(" ".join(net))
    return build(parts, ", ".join(wires))


def iter_unit_steps(route):
    """Yield every unit step of a route, as a sorted pair of points."""
    for polyline in route:
        for (x0, y0), (x1, y1) in pairwise(polyline):
            assert x0 == x1 or y0 == y1
            xs = range(min(x0, x1), max(x0, x1) + 1)
            ys = range(min(y0, y1), max(y0, y1) + 1)
            yield from pairwise(product(xs, ys))


def count_bends(route):
    return sum(len(polyline) - 2 for polyline in route)


def count_crossings(sheet):
    return sum(len(nets) > 1 for nets in _map_wires(sheet).values())


def _map_wires(sheet):
    """Map each point that has wire, and each net there, to the direction of every unit step that meets the point."""
    wires = defaultdict(lambda: defaultdict(list))
    for key, route in sheet.routes.items():
        for a, b in iter_unit_steps(route):
            for point in (a, b):
                wires[point][key].append("vertical" if a[0] == b[0] else "horizontal")
    return wires


def _iter_grid_points(box):
    xs = range(math.ceil(box.left), math.floor(box.right) + 1)
    ys = range(math.ceil(box.top), math.floor(box.bottom) + 1)
    return product(xs, ys)


def _is_tree_on(route, pins):
    """Return whether a route is one tree that reaches every pin and ends only on pins."""
    edges = list(iter_unit_steps(route))
    neighbours = defaultdict(set)
    for a, b in edges:
        neighbours[a].add(b)
        neighbours[b].add(a)
    reached = {pins[0]}
    queue = [pins[0]]
    for point in queue:
        queue += neighbours[point] - reached
        reached |= neighbours[point]
    ends = {point for point, others in neighbours.items() if len(others) == 1}
    return reached >= {*pins, *neighbours} and len(edges) == len(reached) - 1 and ends <= set(pins)


def list_wire_defects(sheet):
    """Describe each wire that is broken, touches another net, or runs through a symbol or over another net's pin."""
    defects = []
    for key in sheet.nets:
        if not _is_tree_on(sheet.routes[key], sheet.list_pin_points(key)):
            defects.append(f"{key} is no tree on its pins")
    wires = _map_wires(sheet)
    plain_crossing = [["horizontal", "horizontal"], ["vertical", "vertical"]]
    for point, nets in wires.items():
        if len(nets) > 1 and sorted(nets.values()) != plain_crossing:
            defects.append(f"{list(nets)} touch at {point}")
    for name, part in sheet.parts.items():
        for box in part.solids:
            for point in _iter_grid_points(box):
                defects += [f"{key} runs through {name}" for key in wires.get(point, ())]
        for pin, at in part.pins.items():
            defects += [f"{key} runs over {pin}" for key in wires.get(at.point, ()) if key != sheet.get_net_key(pin)]
    return defects


def _list_overlaps(named_boxes):
    return [f"{a} overlaps {b}" for (a, one), (b, other) in combinations(named_boxes, 2) if one.overlaps(other)]


def check_drawing(plant):
    """Assert that the saved geometry is complete, and shows the connections that the netlist has and no others."""
    sheet = build_sheet(plant)
    assert sheet.to_geometry() == plant.circuit.geometry
    assert list_wire_defects(sheet) == []
    assert _list_overlaps([(name, part.body.grow(-0.31)) for name, part in sheet.parts.items()]) == []
    nets_at = defaultdict(set)
    for part in sheet.parts.values():
        for pin, at in part.pins.items():
            nets_at[at.point].add(sheet.get_net_key(pin))
    assert [keys for keys in nets_at.values() if len(keys) > 1] == []


def list_defects(sheet):
    """Describe each defect of the wires, each overlap of symbols and text, and each wire through text."""
    texts = [(f"label {name}", label.box) for name, label in sheet.labels.items() if label.lines]
    texts += [(f"terminal {terminal.name}", terminal.box) for terminal in sheet.terminals]
    defects = _list_overlaps(texts + [(name, part.bounds) for name, part in sheet.parts.items()])
    wired_points = set(_map_wires(sheet))
    for name, box in texts:
        if wired_points.intersection(_iter_grid_points(box)):
            defects.append(f"a wire runs through {name}")
    return defects + list_wire_defects(sheet)
