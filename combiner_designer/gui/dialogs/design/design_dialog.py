"""A dialog whose inputs, on the left, give a design that is worked out off the GUI thread and shown on the right."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QSplitter,
    QTextBrowser,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from combiner_designer.gui.panels.properties.rows import FormRow, make_grid
from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.text import escape_rich_text
from combiner_designer.gui.theme import theme
from combiner_designer.gui.widgets.elided_label import ElidedLabel
from combiner_designer.gui.widgets.notice import paint_notice
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, format_raw_value
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.render.schematic.pictures import render_schematic
from combiner_designer.results.verdict import STATE_WORDS, Verdict
from combiner_designer.studies.channels.tables import tabulate_change, tabulate_channels
from combiner_designer.synthesis.designs import Design

_TYPING_PAUSE_MS = 300
_INPUTS_WIDTH_PX = 320
_DIALOG_SIZE = QSize(1200, 690)
_MAX_GRID_STEP_PX = 10


class OptionsForm(QWidget):
    """A row for each key, with the seldom-needed ones folded away. It calls `changed` at every edit."""

    def __init__(self, keys: Iterable[Key], changed: Callable[[], object]) -> None:
        super().__init__()
        self._changed = changed
        grid = make_grid(self)
        self.rows: dict[str, FormRow] = {}
        self.more_button = QToolButton(autoRaise=True)
        self.more_button.setCheckable(True)
        self.more_button.setText("More options")
        self.more_button.setToolTip("Show the figures that are seldom changed")
        self.more_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more_button.toggled.connect(self._point_arrow)
        self._point_arrow(False)
        for key in sorted(keys, key=lambda key: key.advanced):
            if key.advanced and self.more_button.parent() is None:
                grid.addWidget(self.more_button, grid.rowCount(), 0)
            row = FormRow(grid, key, lambda text: self._report_change())
            self.rows[key.name] = row
            if isinstance(row.field, ValueField):
                row.show_value(key.default, format_raw_value(key, key.default))
                when_empty = "none given" if key.is_list else "automatic"
                row.field.setPlaceholderText("" if key.required else str(key.default or when_empty))
                row.field.textEdited.connect(self._report_change)
            else:
                row.show_value(None, str(key.default or "automatic"))
            if key.advanced:
                row.set_visible(False)
                self.more_button.toggled.connect(row.set_visible)
        self._reported = self.typed()

    def _report_change(self) -> None:
        """Call `changed` only if a text differs. Leaving a field for the Create button must not disable it."""
        if self.typed() != self._reported:
            self._reported = self.typed()
            self._changed()

    def _point_arrow(self, unfolded: bool) -> None:
        self.more_button.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)

    def typed(self) -> dict[str, str | None]:
        """Return the text of each option by name, with None for those left blank."""
        texts = {}
        for name, row in self.rows.items():
            text = row.field.typed() if isinstance(row.field, ValueField) else row.field.currentData()
            texts[name] = text or None
        return texts


class _SchematicPreview(QWidget):
    """A picture of the designed plant's schematic, or a message in its place."""

    def __init__(self) -> None:
        super().__init__()
        self.plant: Plant | None = None
        self.message = ""
        self.stale = False
        self._image = QImage()
        self._image_key: object = None
        """What `_image` was drawn from."""
        self.setMinimumSize(200, 120)

    def show_plant(self, plant: Plant | None, message: str = "", *, stale: bool = False) -> None:
        """Show a plant, or with None only the message. `stale` marks it as out of date."""
        self.plant = plant
        self.message = message
        self.stale = stale
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().colours.paper))
            if self.plant:
                self._update_image(self.plant)
                painter.drawImage(self.rect(), self._image)
            paint_notice(painter, self.rect(), self.message, self.stale)

    def _update_image(self, plant: Plant) -> None:
        colours = theme().colours
        ratio = self.devicePixelRatioF()
        key = (plant, self.size(), colours, ratio)
        if key != self._image_key:
            size = self.size() * ratio
            largest_step = _MAX_GRID_STEP_PX * ratio
            self._image = render_schematic(plant, size, colours=colours, notes=False, largest_step=largest_step)
            self._image_key = key


class DesignDialog(QDialog):
    """The base of the dialogs that preview a design as its inputs are typed.

    A subclass fills `inputs`, calls `schedule_update` when they change, and says in `make_job` what they ask for.
    Whoever opens it connects `accept_button`, and closes it once the design has been taken.
    """

    def __init__(self, parent: QWidget, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.design: Design | None = None
        """None unless it answers the inputs as they stand."""
        self.inputs = QVBoxLayout()
        self.drawing = _SchematicPreview()
        self.table = DataTable("Channel table")
        self.findings = QTextBrowser()
        self.table.horizontalHeader().setStretchLastSection(False)
        self.findings.setToolTip("What was chosen, and how the solved design meets each target")
        self.status_label = ElidedLabel()
        self.tasks = TaskBar()
        self.tasks.failed.connect(self._show_error)
        self.tasks.cancel_button.clicked.connect(partial(self._show_error, "Stopped. Change anything to start again."))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.accept_button = buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
        set_style_properties(self.accept_button, primary=True)
        buttons.rejected.connect(self.reject)
        self._typing_timer = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._typing_timer.timeout.connect(self._start_job)
        self._build_layout(buttons)
        self.resize(self.screen().availableSize().boundedTo(_DIALOG_SIZE))

    def make_job(self) -> Callable[[Progress], Design]:
        """Return the work that the inputs ask for; it holds no Qt object. Raises InputError if they are not ready."""
        raise NotImplementedError

    def schedule_update(self) -> None:
        """Mark the preview as out of date, and work it out again once the typing pauses."""
        self.design = None
        self.tasks.cancel()
        self.accept_button.setEnabled(False)
        self.drawing.show_plant(self.drawing.plant, self.drawing.message, stale=True)
        self.table.set_stale(True)
        self.findings.clear()
        self.status_label.set_status("Working…")
        self._typing_timer.start()

    def prompt_for_input(self, request: str) -> None:
        """Ask for an input that has no default."""
        self._typing_timer.stop()
        self._show_error(request)
        self.status_label.set_status("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter commits a field, and must not also close the dialog on a design that has not been seen.
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        self._typing_timer.stop()
        self.tasks.cancel()
        super().done(result)

    def _build_layout(self, buttons: QDialogButtonBox) -> None:
        side = QWidget()
        side.setLayout(self.inputs)
        self.inputs.setContentsMargins(0, 0, 8, 0)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(side)
        scroll.setFixedWidth(_INPUTS_WIDTH_PX)
        above = QSplitter(childrenCollapsible=False)
        above.addWidget(self.drawing)
        above.addWidget(self.findings)
        above.setSizes([540, 320])
        results = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        results.addWidget(above)
        results.addWidget(self.table)
        results.setSizes([460, 170])
        body = QHBoxLayout()
        body.addWidget(scroll)
        body.addWidget(results, 1)
        foot = QHBoxLayout()
        foot.addWidget(self.status_label, 2)
        foot.addWidget(self.tasks, 1)
        foot.addWidget(buttons)
        self.tasks.cancel_button.setText("Stop")
        column = QVBoxLayout(self)
        column.addLayout(body, 1)
        column.addLayout(foot)

    def _start_job(self) -> None:
        try:
            self.tasks.run(self.make_job(), self._show_design)
        except InputError as error:
            self._show_error(str(error))

    def _show_error(self, reason: str) -> None:
        reason = reason[:1].upper() + reason[1:]
        self.drawing.show_plant(None, reason)
        self.table.set_message(" ")
        self.status_label.set_status(reason, "danger")

    def _show_design(self, design: Design) -> None:
        self.design = design
        self.accept_button.setEnabled(True)
        self.drawing.show_plant(design.plant)
        if design.before:
            self.table.show_table(tabulate_change(design.before, design.table))
        else:
            self.table.show_table(tabulate_channels(design.table))
        self.findings.setHtml(_format_findings(design))
        if design.missed:
            subjects = ", ".join(verdict.subject for verdict in design.missed)
            self.status_label.set_status(f"Missed: {subjects}", "danger")
        else:
            self.status_label.set_status(f"{len(design.plant.parts)} parts. Solved, and no target is missed.", "good")


def _format_findings(design: Design) -> str:
    """Return HTML that lists the missed targets, then what the generator chose, then the other targets."""
    failed = [_format_verdict(verdict) for verdict in design.verdicts if verdict.state == "fail"]
    choices = [escape_rich_text(text) for text in design.notes]
    others = [_format_verdict(verdict) for verdict in design.verdicts if verdict.state != "fail"]
    return "".join(f'<p style="margin: 0 0 5px 0">{line}</p>' for line in failed + choices + others)


def _format_verdict(verdict: Verdict) -> str:
    colours = theme().colours
    colour = {"fail": colours.danger, "pass": colours.good, "unchecked": colours.muted}[verdict.state]
    return f'<b style="color: {colour}">{STATE_WORDS[verdict.state]}</b> {escape_rich_text(str(verdict))}'
