"""What makes a drawing wrong, found by brute force and without the router's own tests."""

import random
from collections import defaultdict
from itertools import combinations, pairwise

from combiner_designer.drawing.layout import sheet_of
from tests.support import build

_STOCK = {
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


def random_plant(seed, size):
    """Any parts wired anyhow: loops, junctions, grounds, open pins and separate pieces."""
    rng = random.Random(seed)
    kinds = {f"P{index}": rng.choice(list(_STOCK)) for index in range(size)}
    pins = [f"{name}.{pin + 1}" for name, kind in kinds.items() for pin in range(_STOCK[kind][0])]
    rng.shuffle(pins)
    wires = []
    while pins:
        count = rng.choice((1, 2, 2, 2, 2, 2, 3, 4))
        wires.append(" ".join(pins[:count] + ["GND"] * (rng.random() < 0.08)))
        del pins[:count]
    wires = [wire for wire in wires if " " in wire]
    return build({name: (kind, _STOCK[kind][1]) for name, kind in kinds.items()}, ", ".join(wires))


def steps(route):
    """Every unit step of a route, as a sorted pair of points."""
    for line in route:
        for (x0, y0), (x1, y1) in pairwise(line):
            assert x0 == x1 or y0 == y1
            xs, ys = range(min(x0, x1), max(x0, x1) + 1), range(min(y0, y1), max(y0, y1) + 1)
            yield from pairwise((x, y) for x in xs for y in ys)


def bends(route):
    return sum(len(line) - 2 for line in route)


def crossings(sheet):
    users = defaultdict(set)
    for key, route in sheet.routes.items():
        for step in steps(route):
            for point in step:
                users[point].add(key)
    return sum(len(keys) > 1 for keys in users.values())


def _inside(box):
    xs, ys = (range(-int(-box[axis] // 1), int(box[axis + 2] // 1) + 1) for axis in (0, 1))
    return ((x, y) for x in xs for y in ys)


def _is_tree_on(route, pins):
    edges = list(steps(route))
    neighbours = defaultdict(set)
    for a, b in edges:
        neighbours[a].add(b)
        neighbours[b].add(a)
    reached, front = {pins[0]}, [pins[0]]
    for point in front:
        front += neighbours[point] - reached
        reached |= neighbours[point]
    ends = {point for point, others in neighbours.items() if len(others) == 1}
    return reached >= {*pins, *neighbours} and len(edges) == len(reached) - 1 and ends <= set(pins)


def wire_defects(sheet):
    found = []
    wires = defaultdict(lambda: defaultdict(list))
    for key in sheet.nodes:
        if not _is_tree_on(sheet.routes[key], sheet.pin_points(key)):
            found.append(f"{key} is no tree on its pins")
        for a, b in steps(sheet.routes[key]):
            for point in (a, b):
                wires[point][key].append(a[0] == b[0])
    for point, users in wires.items():
        if len(users) > 1 and sorted(users.values()) != [[False, False], [True, True]]:
            found.append(f"{list(users)} touch at {point}")
    for name, part in sheet.parts.items():
        for box in part.solids:
            found += [f"{key} runs through {name}" for point in _inside(box) for key in wires.get(point, ())]
        for pin, at in part.pins.items():
            found += [f"{key} runs over {pin}" for key in wires.get(at.point, ()) if key != sheet.key_of(pin)]
    return found


def check_drawing(plant):
    """The saved geometry is complete, and shows the connections that the netlist has and no others."""
    sheet = sheet_of(plant)
    assert sheet.geometry() == plant.circuit.geometry
    assert wire_defects(sheet) == []
    bodies = [(name, part.body.grown(-0.31)) for name, part in sheet.parts.items()]
    assert [(a, b) for (a, one), (b, other) in combinations(bodies, 2) if one.overlaps(other)] == []
    nodes = defaultdict(set)
    for pin, at in (each for part in sheet.parts.values() for each in part.pins.items()):
        nodes[at.point].add(sheet.key_of(pin))
    assert [keys for keys in nodes.values() if len(keys) > 1] == []


def defects(sheet):
    texts = [(f"label {name}", label.box) for name, label in sheet.labels.items() if label.lines]
    texts += [(f"flag {terminal.name}", terminal.box) for terminal in sheet.terminals]
    boxes = texts + [(name, part.bounds) for name, part in sheet.parts.items()]
    found = [f"{a} overlaps {b}" for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    wired = {point for route in sheet.routes.values() for step in steps(route) for point in step}
    found += [f"a wire runs through {name}" for name, box in texts if wired.intersection(_inside(box))]
    return found + wire_defects(sheet)
