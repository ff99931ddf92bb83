"""The x-y chart of results. The window and the report draw the same one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.results.table import Colour

LineStyle = Literal["solid", "dashed", "dotted"]
Range = tuple[float, float]

_SERIES_COLOURS = 8


class Curve(NamedTuple):
    """A line through points given in the axes' units. A value that is not finite leaves a gap."""

    label: str
    x: FloatArray
    y: FloatArray
    colour: Colour = 0
    style: LineStyle = "solid"


class Band(NamedTuple):
    """A shaded and named range of x."""

    label: str
    start: float
    stop: float


class Bars(NamedTuple):
    """Bars that stand side by side on y = 0, as in a histogram."""

    edges: FloatArray
    """Shape (bars + 1,)."""
    heights: FloatArray
    """Shape (bars,)."""
    gap: float = 0.0
    """The share of each bar's width that is left empty, to part it from its neighbours."""


@dataclass(frozen=True, eq=False)
class Chart:
    """Curves, bands and bars on one pair of linear axes."""

    title: str
    x_title: str
    """With its unit, such as "Frequency (MHz)"."""
    y_title: str
    curves: Sequence[Curve]
    x_range: Range | None = None
    """None to fit the curves and bars."""
    y_range: Range | None = None
    bands: Sequence[Band] = ()
    bars: Bars | None = None
    caption: str = ""
    """Written over the middle of the chart, where the curves alone would puzzle."""

    def ranges(self) -> tuple[Range, Range]:
        """Return the x and y ranges to draw."""
        xs = [curve.x for curve in self.curves]
        ys = [curve.y for curve in self.curves]
        if self.bars:
            xs.append(self.bars.edges)
            ys.append(np.append(self.bars.heights, 0))
        return self.x_range or data_range(xs), self.y_range or data_range(ys, padding=0.05)


def series_curve(number: int, label: str, x: FloatArray, y: FloatArray) -> Curve:
    """Return one curve of a series. Once the colours repeat, the lines are dashed."""
    return Curve(label, x, y, number, "solid" if number < _SERIES_COLOURS else "dashed")


def limit_line(label: str, x_range: Range, y: float) -> Curve:
    """Return a red dashed level line across a range of x."""
    return Curve(label, np.array(x_range), np.array([y, y]), "danger", "dashed")


def data_range(arrays: Iterable[FloatArray], least_width: float = 0.0, padding: float = 0.0) -> Range:
    """Return a range that holds every finite value. It is never empty.

    `padding` is added at each end, as a fraction of the values' own range.
    """
    values = np.concatenate([[], *arrays])
    values = values[np.isfinite(values)]
    low = float(values.min()) if values.size else 0.0
    high = float(values.max()) if values.size else 0.0
    width = high - low
    if not width and not least_width:
        least_width = 0.02 * abs(high) or 1.0
    extra = max(padding * width, (least_width - width) / 2)
    return low - extra, high + extra
