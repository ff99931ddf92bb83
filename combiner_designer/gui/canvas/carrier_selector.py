"""Choosing the carrier whose flow the wires show."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QMenu, QPushButton

from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.model.formatting import format_frequency
from combiner_designer.render.schematic.painter_paths import MIXED_CARRIERS_TONE

_INSET_PX = 8


def has_several_carriers(canvas: Canvas) -> bool:
    """Return whether there is a choice of carrier."""
    return len(_list_solved_carriers_hz(canvas)) > 1


def show_carrier(canvas: Canvas, carrier_hz: float | None = None) -> None:
    """Show the flow of one carrier, or by default of all of them together."""
    canvas.workspace.set_display(replace(canvas.workspace.display, carrier_hz=carrier_hz, flow=True))


def show_next_carrier(canvas: Canvas) -> None:
    """Show the flow of the next higher carrier. After the highest come all of them together."""
    shown_hz = canvas.workspace.display.carrier_hz or 0
    higher_hz = [hz for hz in _list_solved_carriers_hz(canvas) if hz > shown_hz]
    show_carrier(canvas, higher_hz[0] if higher_hz else None)


class CarrierButton(QPushButton):
    """A button in a corner of the canvas while there are several carriers. Its menu is the key to the wire colours."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self.setToolTip("The carrier whose flow the wires show. The watts at loads are always totals.")
        self._canvas = canvas
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._fill_menu)
        self.setMenu(self._menu)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        for signal in (canvas.workspace.solved, canvas.workspace.display_changed, canvas.view_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        canvas = self._canvas
        flows = canvas.flows
        self.setVisible(canvas.workspace.display.flow and has_several_carriers(canvas))
        if flows:
            shown = format_frequency(flows.carriers_hz[flows.shown[0]]) if len(flows.shown) == 1 else "all carriers"
            self.setText(f"Flow: {shown}  ")
        self.adjustSize()
        self.move(canvas.width() - self.width() - _INSET_PX, canvas.height() - self.height() - _INSET_PX)

    def _fill_menu(self) -> None:
        canvas = self._canvas
        colours = canvas.scene.colours
        self._menu.clear()
        swatch = _make_swatch(getattr(colours, MIXED_CARRIERS_TONE))
        self._menu.addAction(swatch, "All carriers", partial(show_carrier, canvas, None))
        for n, carrier_hz in enumerate(_list_solved_carriers_hz(canvas)):
            swatch = _make_swatch(colours.series[n % len(colours.series)])
            self._menu.addAction(swatch, format_frequency(carrier_hz), partial(show_carrier, canvas, carrier_hz))


def _list_solved_carriers_hz(canvas: Canvas) -> list[float]:
    waves = canvas.workspace.solution.waves
    return waves.frequency_hz[0].tolist() if waves else []


def _make_swatch(colour: str) -> QIcon:
    pixmap = QPixmap(16, 6)
    pixmap.fill(QColor(colour))
    return QIcon(pixmap)
