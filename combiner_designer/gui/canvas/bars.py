"""The strips above the canvas: where in the plant it is, and which faults are in force."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy, QToolButton, QWidget

from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.text import escape_mnemonics, escape_rich_text, make_plain_label
from combiner_designer.gui.theme import theme
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.edits import get_block_name
from combiner_designer.model.faults import Scenario
from combiner_designer.model.instances import walk_instances
from combiner_designer.render.schematic.readings import describe_part_fault

_MAX_LISTED = 4
_MAX_IN_TOOLTIP = 40


class Breadcrumb(QFrame):
    """The path of the open block, with a button for each level around it. It is hidden at the top level."""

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
        self._clear()
        self.setVisible(bool(workspace.scope))
        if not workspace.scope:
            return
        names = workspace.scope.split("/")
        for depth, name in enumerate(["Plant", *names[:-1]]):
            button = QToolButton()
            button.setText(escape_mnemonics(name))
            button.setToolTip("Go back out to here (Alt+Up goes one level)")
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(partial(self._open_scope, "/".join(names[:depth])))
            self._row.addWidget(button)
            self._row.addWidget(make_plain_label("›"))
        heading = make_plain_label(names[-1])
        heading.setProperty("heading", True)
        description = make_plain_label(self._describe_block())
        description.setProperty("tone", "muted")
        self._row.addSpacing(4)
        self._row.addWidget(heading)
        self._row.addSpacing(12)
        self._row.addWidget(description, 1)

    def _clear(self) -> None:
        while item := self._row.takeAt(0):
            widget = item.widget()
            if widget:
                widget.hide()
                widget.deleteLater()

    def _describe_block(self) -> str:
        """Return what the open block is, and what an edit inside it would reach."""
        plant = self._workspace.plant
        name = get_block_name(plant, self._workspace.scope)
        if name is None:
            return "Built in: values can be changed here. To rewire it, ungroup it."
        count = sum(each.block_name == name for each in walk_instances(plant))
        if count > 1:
            return f"An instance of {name}. Its wiring is shared by all {count}."
        return f"An instance of {name}"

    def _open_scope(self, scope: str) -> None:
        self._workspace.set_scope(scope)


class OverlayBanner(QFrame):
    """The list of the faults and trial values in force, with a button that clears them.

    It lies over the top of the canvas, so that the drawing holds still when it comes and goes.
    """

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._workspace = canvas.workspace
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.label = make_plain_label()
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.button = QPushButton("Back to Normal")
        self.button.setToolTip("Clear every fault and trial value. The design is unchanged.")
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.button.clicked.connect(self._clear_overlay)
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 2, 4, 2)
        row.addWidget(self.label, 1)
        row.addWidget(self.button)
        canvas.workspace.changed.connect(self._refresh)
        canvas.view_changed.connect(self._match_canvas_width)
        theme().changed.connect(self._restyle)
        self._restyle()
        self._refresh()

    def _clear_overlay(self) -> None:
        self._workspace.set_overlay(Scenario())

    def _refresh(self) -> None:
        overlay = self._workspace.overlay
        entries = [describe_part_fault(self._workspace.shown, path) for path in overlay.faults]
        entries += [f"{path} = {value}" for path, value in overlay.values.items()]
        more = f" and {len(entries) - _MAX_LISTED} more" if len(entries) > _MAX_LISTED else ""
        self.label.setText(f"What if: {', '.join(entries[:_MAX_LISTED])}{more}")
        self.label.setToolTip(escape_rich_text("\n".join(entries[:_MAX_IN_TOOLTIP])))
        self._match_canvas_width()
        self.setVisible(bool(overlay))

    def _match_canvas_width(self) -> None:
        self.resize(self._canvas.width(), self.sizeHint().height())

    def _restyle(self) -> None:
        colour = theme().colours.fault
        background = _make_tint(QColor(colour), QColor(theme().colours.paper))
        self.setStyleSheet(
            f"OverlayBanner {{ background: {background.name()}; border-bottom: 1px solid {colour}; }}"
            f"QLabel {{ color: {colour}; font-weight: 600; }}"
        )


def _make_tint(colour: QColor, paper: QColor) -> QColor:
    """Return one part of a colour mixed with six parts of the paper's."""
    red = (colour.red() + 6 * paper.red()) // 7
    green = (colour.green() + 6 * paper.green()) // 7
    blue = (colour.blue() + 6 * paper.blue()) // 7
    return QColor(red, green, blue)
