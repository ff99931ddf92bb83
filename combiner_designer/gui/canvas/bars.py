"""The strips above the canvas: where in the plant it is, and which faults are in force."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy, QToolButton, QWidget

from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.text import menu_text, plain_label, plain_tip
from combiner_designer.gui.theme import theme
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.edits import get_block_name
from combiner_designer.model.faults import Scenario
from combiner_designer.model.instances import walk_instances
from combiner_designer.render.schematic.readings import fault_text

_MOST_LISTED = 4


class Breadcrumb(QFrame):
    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(4, 1, 8, 1)
        self._row.setSpacing(2)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        workspace.scope_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        workspace = self._workspace
        while item := self._row.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        self.setVisible(bool(workspace.scope))
        if not workspace.scope:
            return
        names = workspace.scope.split("/")
        for depth, name in enumerate(["Plant", *names[:-1]]):
            button = QToolButton()
            button.setText(menu_text(name))
            button.setToolTip("Go back out to here (Alt+Up goes one level)")
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(partial(self._go, "/".join(names[:depth])))
            self._row.addWidget(button)
            self._row.addWidget(plain_label("›"))
        here, remark = plain_label(names[-1]), plain_label(self._remark())
        here.setProperty("heading", True)
        remark.setProperty("tone", "muted")
        self._row.addSpacing(4)
        self._row.addWidget(here)
        self._row.addSpacing(12)
        self._row.addWidget(remark, 1)

    def _remark(self) -> str:
        plant = self._workspace.plant
        name = get_block_name(plant, self._workspace.scope)
        if name is None:
            return "Built in: values can be changed here. To rewire it, ungroup it."
        count = sum(each.block_name == name for each in walk_instances(plant))
        return f"An instance of {name}" + (f". Its wiring is shared by all {count}." if count > 1 else "")

    def _go(self, scope: str) -> None:
        self._workspace.set_scope(scope)


class OverlayBanner(QFrame):
    """It lies over the top of the canvas, so that the drawing holds still when it comes and goes."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas, self._workspace = canvas, canvas.workspace
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.label = plain_label()
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.button = QPushButton("Back to Normal")
        self.button.setToolTip("Clear every fault and trial value. The design is unchanged.")
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.button.clicked.connect(self._clear)
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 2, 4, 2)
        row.addWidget(self.label, 1)
        row.addWidget(self.button)
        canvas.workspace.changed.connect(self._refresh)
        canvas.view_changed.connect(self._span)
        theme().changed.connect(self._restyle)
        self._restyle()
        self._refresh()

    def _clear(self) -> None:
        self._workspace.set_overlay(Scenario())

    def _refresh(self) -> None:
        overlay = self._workspace.overlay
        entries = [fault_text(self._workspace.shown, path) for path in overlay.faults]
        entries += [f"{path} = {value}" for path, value in overlay.values.items()]
        more = f" and {len(entries) - _MOST_LISTED} more" if len(entries) > _MOST_LISTED else ""
        self.label.setText(f"What if: {', '.join(entries[:_MOST_LISTED])}{more}")
        self.label.setToolTip(plain_tip("\n".join(entries[:40])))
        self._span()
        self.setVisible(bool(overlay))

    def _span(self) -> None:
        self.resize(self._canvas.width(), self.sizeHint().height())

    def _restyle(self) -> None:
        colour = theme().colours.fault
        tint, paper = QColor(colour), QColor(theme().colours.paper)
        wash = QColor.fromRgb(*((a + 6 * b) // 7 for a, b in zip(_rgb(tint), _rgb(paper), strict=True)))
        self.setStyleSheet(
            f"OverlayBanner {{ background: {wash.name()}; border-bottom: 1px solid {colour}; }}"
            f"QLabel {{ color: {colour}; font-weight: 600; }}"
        )


def _rgb(colour: QColor) -> tuple[int, int, int]:
    return colour.red(), colour.green(), colour.blue()
