"""What the Touchstone dialogs share."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QPushButton, QScrollArea, QWidget

from combiner_designer.gui.styling import restyle
from combiner_designer.gui.text import plain_label
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.model.formatting import natural_unit
from combiner_designer.model.units import FREQUENCY
from combiner_designer.results.chart import Curve

_Widget = TypeVar("_Widget", bound=QWidget)
_FLOOR = 1e-7


class Dialog(QDialog):
    """It has a place for remarks and a row of buttons, which a subclass lays out. It is deleted when closed."""

    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.remarks = plain_label(wrap=True)
        self.remarks.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.remarks.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.remarks_area = QScrollArea(widgetResizable=True)
        self.remarks_area.setFrameShape(QScrollArea.Shape.NoFrame)
        self.remarks_area.setWidget(self.remarks)
        self.remarks_area.setFixedHeight(4 * self.fontMetrics().lineSpacing())
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, self)
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        self.ok_button = self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.ok_button.setDefault(True)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def remark(self, lines: Iterable[str], tone: str = "warning") -> None:
        sentences = (line[0].upper() + line[1:] if line.partition(" ")[0].isalpha() else line for line in lines)
        self.remarks.setText("\n".join(f"{sentence}." for sentence in sentences))
        restyle(self.remarks, tone=tone)


def tipped(widget: _Widget, tip: str) -> _Widget:
    widget.setToolTip(tip)
    return widget


def combo(tip: str, choices: Iterable[tuple[str, object]]) -> QComboBox:
    """Each choice is its text and its data."""
    box = tipped(QComboBox(), tip)
    for text, data in choices:
        box.addItem(text, data)
    return box


def button(text: str, tip: str) -> QPushButton:
    return tipped(QPushButton(text, autoDefault=False), tip)


def plot_levels(plot: Plot, curves: Sequence[Curve]) -> None:
    """Show curves of complex S over Hz as decibels. An entry that is zero throughout is left out."""
    unit = natural_unit(max(curve.x[-1] for curve in curves), FREQUENCY)
    scale = FREQUENCY.unit(unit).scale
    plot.set_titles(f"Frequency ({unit})", "Magnitude (dB)")
    plot.set_curves(
        [each._replace(x=each.x / scale, y=decibels(each.y)) for each in curves if np.any(abs(each.y) > _FLOOR)]
    )
    plot.fit()


def decibels(s: Any) -> Any:
    return 20 * np.log10(np.maximum(abs(s), _FLOOR))
