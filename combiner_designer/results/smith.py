"""What a Smith chart shows. The window and the report draw the same loci and spots."""

from collections.abc import Sequence
from typing import NamedTuple

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.results.chart import LineStyle
from combiner_designer.results.table import Colour


class Locus(NamedTuple):
    """A reflection coefficient against frequency. Both arrays have shape (frequencies,)."""

    label: str
    frequency_hz: FloatArray
    gamma: ComplexArray
    colour: Colour = 0
    style: LineStyle = "solid"


class Spot(NamedTuple):
    """One reflection coefficient, drawn as a dot."""

    label: str
    frequency_hz: float | None
    gamma: complex
    colour: Colour = 0


class SmithPlot(NamedTuple):
    """A titled Smith chart, which is zoomed to fit its loci."""

    title: str
    loci: Sequence[Locus]
    spots: Sequence[Spot]
    z0_ohm: float
