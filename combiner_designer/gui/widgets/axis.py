"""A plot's axis, which can be marked in quarter turns or in decades."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QRectF

from combiner_designer.results.chart import Range

_LEAST_TICK_SPACING_PX = 24


class Axis(pg.AxisItem):
    """pyqtgraph's axis, with ticks that suit phases and logarithms."""

    in_degrees = False

    def tickSpacing(self, low: float, high: float, length_px: float) -> list[tuple[float, float]]:
        """Return each level of ticks as (step, offset). Degrees step by 45 times a power of two."""
        span = abs(high - low)
        if not (self.in_degrees and 100 < span < 1e4):
            return list(super().tickSpacing(low, high, length_px))
        doublings = math.ceil(math.log2(span / 45 * _LEAST_TICK_SPACING_PX / length_px))
        return [(45 * 2.0 ** max(doublings, 0), 0)]

    def boundingRect(self) -> QRectF:
        """Widen the bounds: pyqtgraph drops a label that crosses them, and so would lose the one at either end."""
        return QRectF(super().boundingRect()).adjusted(-10, -8, 10, 8)

    def set_logarithmic(self, decades: Range | None) -> None:
        """Label it for values given as their log10, over this range; or with None, as they are."""
        self.setTicks([_list_logarithmic_ticks(*decades)] if decades else None)


def _list_logarithmic_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Return the log10 and the label of each tick between two logarithms."""
    span = high - low
    multiples: tuple[float, ...]
    if span > 3.5:
        multiples = (1,)
    elif span > 1:
        multiples = (1, 2, 5)
    else:
        multiples = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
    ticks = []
    for power in range(math.floor(low), math.ceil(high) + 1, math.ceil(span / 8)):
        for multiple in multiples:
            ticks.append((power + math.log10(multiple), f"{multiple * 10.0**power:g}"))
    return ticks
