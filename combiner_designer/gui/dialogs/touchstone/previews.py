"""The previews of a measured part: its symbol, and a plot of its S-parameters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from combiner_designer.drawing.symbols.lookup import Symbol
from combiner_designer.gui.theme import theme
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.formatting import choose_unit, format_db
from combiner_designer.model.geometry import Placement
from combiner_designer.model.units import FREQUENCY
from combiner_designer.render.schematic.painter_paths import SceneItem, make_symbol_item
from combiner_designer.render.schematic.scene import paint_items
from combiner_designer.results.chart import Curve, LineStyle

_MAX_STEP_PX = 17
_MIN_MAGNITUDE = 1e-7
"""No level is shown as lower than this, which is -140 dB."""


class SParameterTrace(NamedTuple):
    """One S-parameter over frequency, and how to draw it. Both arrays have shape (points,)."""

    label: str
    frequency_hz: FloatArray
    s: ComplexArray
    colour: int
    style: LineStyle = "solid"


def plot_magnitudes(plot: Plot, traces: Sequence[SParameterTrace]) -> None:
    """Plot S-parameters in decibels. One that is zero throughout is left out."""
    unit = choose_unit(max(trace.frequency_hz[-1] for trace in traces), FREQUENCY)
    unit_hz = FREQUENCY.unit(unit).scale
    curves = []
    for trace in traces:
        magnitude = abs(trace.s)
        if np.any(magnitude > _MIN_MAGNITUDE):
            level_db = 20 * np.log10(np.maximum(magnitude, _MIN_MAGNITUDE))
            curves.append(Curve(trace.label, trace.frequency_hz / unit_hz, level_db, trace.colour, trace.style))
    plot.set_titles(f"Frequency ({unit})", "Magnitude (dB)")
    plot.set_curves(curves)
    plot.fit()


def format_s_parameter(s: complex) -> str:
    """Return an S-parameter as decibels and an angle, or "nothing" for zero."""
    if not s:
        return "nothing"
    level_db = 20 * np.log10(max(abs(s), _MIN_MAGNITUDE))
    return f"{format_db(float(level_db), 2)} ∠ {np.angle(s, deg=True):.1f}°"


class SymbolPreview(QWidget):
    """The part as the canvas will draw it, for its pin numbers."""

    def __init__(self) -> None:
        super().__init__()
        self._item: SceneItem | None = None
        self.setToolTip("The symbol and its pins")
        self.setFixedHeight(170)

    def set_symbol(self, symbol: Symbol) -> None:
        """Show this symbol."""
        self._item = make_symbol_item(symbol, Placement(0, 0), "ink")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the symbol centred, as large as fits up to a limit."""
        if self._item is None:
            return
        box = self._item.box
        colours = theme().colours
        step_px = min(_MAX_STEP_PX, self.width() / box.width, self.height() / box.height)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.rect().center())
            painter.scale(step_px, step_px)
            painter.translate(-box.centre[0], -box.centre[1])
            paint_items(painter, [self._item], colours, step_px)
