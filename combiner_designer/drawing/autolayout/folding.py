"""Folding a long chain of modules into several columns, since screens are wide."""

import math
from itertools import accumulate, pairwise

from combiner_designer.drawing.autolayout.arrangement import Arrangement
from combiner_designer.drawing.autolayout.subcircuit import Subcircuit
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.geometry import Polyline

ASPECT_RATIO = 2.0
"""Width over height of the room that a drawing is usually seen in."""
# These are in grid steps.
_MAX_UNFOLDED_HEIGHT = 120
_GUTTER = 10
_LEAD = 2


def fold_into_columns(subcircuit: Subcircuit, arrangement: Arrangement) -> Arrangement:
    """Cut a tall arrangement into columns, only where a single wire joins all that is above to all that is below."""
    bounds = Box.union(arrangement.boxes)
    column_count = round(math.sqrt(ASPECT_RATIO * bounds.height / (bounds.width + _GUTTER)))
    if bounds.height <= _MAX_UNFOLDED_HEIGHT or column_count < 2:
        return arrangement
    placements = arrangement.placements
    names = sorted(placements, key=lambda name: placements[name].y)
    possible_cuts = _find_single_wire_cuts(subcircuit, names)
    column_height = bounds.height / column_count
    cuts = set()
    for index in range(1, column_count):
        ideal_y = bounds.top + index * column_height
        misses = [(abs(placements[names[cut - 1]].y - ideal_y), cut) for cut in possible_cuts]
        miss, cut = min(misses, default=(math.inf, 0))
        if miss > column_height / 4:
            return arrangement
        cuts.add(cut)

    folded = Arrangement()
    left = 0
    for start, stop in pairwise((0, *sorted(cuts), len(names))):
        column = _extract_parts(subcircuit, arrangement, names[start:stop])
        box = Box.union(column.boxes)
        folded.include(column, left - math.floor(box.left), -placements[names[start]].y)
        if start:
            folded.trunks |= _make_gutter_trunk(subcircuit, folded, set(names[:start]), left - _GUTTER + _LEAD)
        left += math.ceil(box.width) + _GUTTER
    return folded


def _make_gutter_trunk(
    subcircuit: Subcircuit, folded: Arrangement, earlier: set[str], gutter_x: int
) -> dict[str, Polyline]:
    """Return the trunk from the `earlier` parts into the latest column, up the gutter and over the top, by its pin."""

    def is_earlier(pin: str) -> bool:
        return get_part_path(pin) in earlier

    net = next(net for net in subcircuit.nets if any(map(is_earlier, net)) and not all(map(is_earlier, net)))
    if not all(get_part_path(pin) in folded.placements for pin in net):
        return {}
    ends = []
    for pin in sorted(net, key=lambda pin: not is_earlier(pin)):
        name = get_part_path(pin)
        (x, y), (dx, dy) = subcircuit.place(name, folded.placements[name]).pins[pin]
        ends.append((x + _LEAD * dx, y + _LEAD * dy))
    top = math.floor(Box.union(box for box in folded.boxes if box.left > gutter_x).top) - _LEAD
    return {net[0]: (ends[0], (gutter_x, ends[0][1]), (gutter_x, top), (ends[1][0], top))}


def _find_single_wire_cuts(subcircuit: Subcircuit, names: list[str]) -> list[int]:
    """List each n for which one plain wire is all that joins `names[:n]` to the rest."""
    index_of = {name: index for index, name in enumerate(names)}
    wire_count_changes = [0] * (len(names) + 1)
    for net in subcircuit.nets:
        indices = [index_of[get_part_path(pin)] for pin in net]
        wire_count_changes[min(indices) + 1] += len(net) - 1
        wire_count_changes[max(indices) + 1] -= len(net) - 1
    return [cut for cut, wire_count in enumerate(accumulate(wire_count_changes)) if wire_count == 1]


def _extract_parts(subcircuit: Subcircuit, arrangement: Arrangement, names: list[str]) -> Arrangement:
    """Return just these parts, their labels, and the trunks of the nets among them."""
    placements = {name: arrangement.placements[name] for name in names}
    labels = {name: arrangement.labels[name] for name in names if name in arrangement.labels}
    trunks = {}
    for pin, trunk in arrangement.trunks.items():
        if all(get_part_path(each) in placements for each in subcircuit.net_of[pin]):
            trunks[pin] = trunk
    bodies = [subcircuit.place(name, placement).bounds for name, placement in placements.items()]
    return Arrangement(placements, labels, [*bodies, *labels.values()], trunks)
