"""The result of a layout: parts placed relative to one another."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.geometry import Placement, Polyline


@dataclass
class Arrangement:
    """Parts placed relative to one another, and the room that they take."""

    placements: dict[str, Placement] = field(default_factory=dict)
    labels: dict[str, Box] = field(default_factory=dict)
    boxes: list[Box] = field(default_factory=list)
    """Bodies, labels and the wires that are sure to be drawn."""
    trunks: dict[str, Polyline] = field(default_factory=dict)
    """By a pin of a net, a length of wire that the router should start from."""

    def include(self, other: Arrangement, dx: int, dy: int) -> None:
        """Add everything in another arrangement, shifted by (dx, dy)."""
        for name, placement in other.placements.items():
            self.placements[name] = replace(placement, x=placement.x + dx, y=placement.y + dy)
        for name, box in other.labels.items():
            self.labels[name] = box.shift(dx, dy)
        for pin, trunk in other.trunks.items():
            self.trunks[pin] = tuple((x + dx, y + dy) for x, y in trunk)
        self.boxes += [box.shift(dx, dy) for box in other.boxes]
