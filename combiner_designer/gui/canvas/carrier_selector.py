"""Choosing the carrier whose flow the wires show."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QMenu, QPushButton

from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.model.formatting import format_frequency
from combiner_designer.render.schematic.painter_paths import MIXED

_INSET_PX = 8


def carriers_hz(canvas: Canvas) -> list[float]:
    waves = canvas.workspace.solution.waves
    return waves.frequency_hz[0].tolist() if waves else []


def show(canvas: Canvas, carrier_hz: float | None = None) -> None:
    canvas.workspace.set_display(replace(canvas.workspace.display, carrier_hz=carrier_hz, flow=True))


def show_next(canvas: Canvas) -> None:
    """After the highest come all of them together."""
    now_hz = canvas.workspace.display.carrier_hz or 0
    show(canvas, next((hz for hz in carriers_hz(canvas) if hz > now_hz), None))


class CarrierButton(QPushButton):
    """In a corner of the canvas while there are several carriers. Its menu is the key to the wires' colours."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self.setToolTip("The carrier whose flow the wires show. The watts at loads are always totals.")
        self._canvas, self._menu = canvas, QMenu(self)
        self._menu.aboutToShow.connect(self._fill)
        self.setMenu(self._menu)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        for signal in (canvas.workspace.solved, canvas.workspace.display_changed, canvas.view_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        canvas, flows = self._canvas, self._canvas.flows
        self.setVisible(canvas.workspace.display.flow and len(carriers_hz(canvas)) > 1)
        if flows:
            one = len(flows.shown) == 1
            self.setText(f"Flow: {format_frequency(flows.carriers_hz[flows.shown[0]]) if one else 'all carriers'}  ")
        self.adjustSize()
        self.move(canvas.width() - self.width() - _INSET_PX, canvas.height() - self.height() - _INSET_PX)

    def _fill(self) -> None:
        canvas, colours = self._canvas, self._canvas.scene.colours
        self._menu.clear()
        self._menu.addAction(_swatch(getattr(colours, MIXED)), "All carriers", partial(show, canvas, None))
        for n, carrier_hz in enumerate(carriers_hz(canvas)):
            swatch = _swatch(colours.series[n % len(colours.series)])
            self._menu.addAction(swatch, format_frequency(carrier_hz), partial(show, canvas, carrier_hz))


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(16, 6)
    pixmap.fill(QColor(colour))
    return QIcon(pixmap)
