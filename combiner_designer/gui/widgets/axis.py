"""A plot's axis, which can be marked in quarter turns or in decades."""

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF


class Axis(pg.AxisItem):
    in_degrees = False

    def tickSpacing(self, low: float, high: float, size: float) -> Any:
        span = abs(high - low)
        if not (self.in_degrees and 100 < span < 1e4):
            return super().tickSpacing(low, high, size)
        step = 45 * 2.0 ** max(math.ceil(math.log2(span / 45 * 24 / size)), 0)
        return [(step, 0)]

    def boundingRect(self) -> QRectF:
        # pyqtgraph drops a label that crosses these bounds, and so would lose the one at either end.
        return QRectF(super().boundingRect()).adjusted(-10, -8, 10, 8)

    def set_logarithmic(self, decades: tuple[float, float] | None) -> None:
        """Label it for values given as their log10, over this range; or with None, as they are."""
        ticks = None
        if decades:
            span = decades[1] - decades[0]
            multiples = (1,) if span > 3.5 else (1, 2, 5) if span > 1 else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
            powers = range(math.floor(decades[0]), math.ceil(decades[1]) + 1, math.ceil(span / 8))
            ticks = [[(power + math.log10(m), f"{m * 10.0**power:g}") for power in powers for m in multiples]]
        self.setTicks(ticks)
