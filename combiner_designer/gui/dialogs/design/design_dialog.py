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

from combiner_designer.gui.panels.properties.rows import Row, new_grid
from combiner_designer.gui.styling import restyle
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.text import plain_tip
from combiner_designer.gui.theme import theme
from combiner_designer.gui.widgets.elided_label import Remark
from combiner_designer.gui.widgets.notice import paint_notice
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, shown_text
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.render.schematic.pictures import schematic_image
from combiner_designer.results.verdict import STATE_WORDS
from combiner_designer.studies.channels.tables import tabulate_change, tabulate_channels
from combiner_designer.synthesis.designs import Design

_TYPING_PAUSE_MS = 300
_INPUTS_WIDTH = 320


class OptionsForm(QWidget):
    """A row for each key. The seldom-needed ones are folded away."""

    def __init__(self, keys: Iterable[Key], changed: Callable[[], object]) -> None:
        super().__init__()
        grid, keys = new_grid(self), sorted(keys, key=lambda key: key.advanced)
        self.rows: dict[str, Row] = {}
        self.more_button = QToolButton(autoRaise=True)
        self.more_button.setCheckable(True)
        self.more_button.setText("More options")
        self.more_button.setToolTip("Show the figures that are seldom changed")
        self.more_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more_button.toggled.connect(self._point_arrow)
        self._point_arrow(False)
        for key in keys:
            if key.advanced and self.more_button.parent() is None:
                grid.addWidget(self.more_button, grid.rowCount(), 0)
            row = self.rows[key.name] = Row(grid, key, lambda text: changed())
            if isinstance(row.field, ValueField):
                row.show_value(key.default, shown_text(key, key.default))
                row.field.setPlaceholderText("" if key.required else str(key.default or "automatic"))
                row.field.textEdited.connect(changed)
            else:
                row.show_value(None, str(key.default or "automatic"))
            if key.advanced:
                row.set_visible(False)
                self.more_button.toggled.connect(row.set_visible)

    def _point_arrow(self, unfolded: bool) -> None:
        self.more_button.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)

    def typed(self) -> dict[str, str | None]:
        fields = ((name, row.field) for name, row in self.rows.items())
        return {
            name: (each.typed() if isinstance(each, ValueField) else each.currentData()) or None
            for name, each in fields
        }


class _Drawing(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plant: Plant | None = None
        self.message, self.stale = "", False
        self._image = QImage()
        self._drawn: object = None
        self.setMinimumSize(200, 120)

    def show_plant(self, plant: Plant | None, message: str = "", *, stale: bool = False) -> None:
        self.plant, self.message, self.stale = plant, message, stale
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, ratio = theme().colours, self.devicePixelRatioF()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            if self.plant:
                if self._drawn != (wanted := (self.plant, self.size(), colours, ratio)):
                    size = self.size() * ratio
                    self._image = schematic_image(
                        self.plant, size, colours=colours, notes=False, largest_step=10 * ratio
                    )
                    self._drawn = wanted
                painter.drawImage(self.rect(), self._image)
            paint_notice(painter, self.rect(), self.message, self.stale)


class DesignDialog(QDialog):
    """A subclass fills `inputs`, calls `schedule` when they change, and says in `job` what they ask for.

    Whoever opens it connects `accept_button`, and closes it once the design has been taken.
    """

    def __init__(self, parent: QWidget, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.design: Design | None = None
        """None unless it answers the inputs as they stand."""
        self.inputs = QVBoxLayout()
        self.drawing, self.table, self.findings = _Drawing(), DataTable("Channel table"), QTextBrowser()
        self.table.horizontalHeader().setStretchLastSection(False)
        self.findings.setToolTip("What was chosen, and how the solved design meets each target")
        self.remark, self.tasks = Remark(), TaskBar()
        self.tasks.failed.connect(self._refuse)
        self.tasks.cancel_button.clicked.connect(partial(self._refuse, "Stopped. Change anything to start again."))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.accept_button = buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
        restyle(self.accept_button, primary=True)
        buttons.rejected.connect(self.reject)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._start)
        self._arrange(buttons)
        self.resize(self.screen().availableSize().boundedTo(QSize(1200, 690)))

    def job(self) -> Callable[[Progress], Design]:
        """Work that holds no Qt object. Raises InputError if the inputs are not ready."""
        raise NotImplementedError

    def schedule(self) -> None:
        self.design = None
        self.tasks.cancel()
        self.accept_button.setEnabled(False)
        self.drawing.show_plant(self.drawing.plant, self.drawing.message, stale=True)
        self.table.set_stale(True)
        self.findings.clear()
        self.remark.say("Working…")
        self._pause.start()

    def wait_for(self, request: str) -> None:
        """Ask for an input that has no default."""
        self._pause.stop()
        self._refuse(request)
        self.remark.say("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter commits a field, and must not also close the dialog on a design that has not been seen.
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        self._pause.stop()
        self.tasks.cancel()
        super().done(result)

    def _arrange(self, buttons: QDialogButtonBox) -> None:
        side = QWidget()
        side.setLayout(self.inputs)
        self.inputs.setContentsMargins(0, 0, 8, 0)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(side)
        scroll.setFixedWidth(_INPUTS_WIDTH)
        above, results = (
            QSplitter(childrenCollapsible=False),
            QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False),
        )
        for splitter, first, second, sizes in (
            (above, self.drawing, self.findings, [540, 320]),
            (results, above, self.table, [460, 170]),
        ):
            splitter.addWidget(first)
            splitter.addWidget(second)
            splitter.setSizes(sizes)
        body, foot, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        body.addWidget(scroll)
        body.addWidget(results, 1)
        foot.addWidget(self.remark, 2)
        foot.addWidget(self.tasks, 1)
        foot.addWidget(buttons)
        self.tasks.cancel_button.setText("Stop")
        column.addLayout(body, 1)
        column.addLayout(foot)

    def _start(self) -> None:
        try:
            self.tasks.run(self.job(), self._show)
        except InputError as error:
            self._refuse(str(error))

    def _refuse(self, reason: str) -> None:
        reason = reason[:1].upper() + reason[1:]
        self.drawing.show_plant(None, reason)
        self.table.set_message(" ")
        self.remark.say(reason, "danger")

    def _show(self, design: Design) -> None:
        self.design = design
        self.accept_button.setEnabled(True)
        self.drawing.show_plant(design.plant)
        self.table.show_table(
            tabulate_change(design.before, design.table) if design.before else tabulate_channels(design.table)
        )
        colours = theme().colours
        tones = {"fail": colours.danger, "pass": colours.good, "unchecked": colours.muted}
        verdicts = [
            f'<b style="color: {tones[verdict.state]}">{STATE_WORDS[verdict.state]}</b> {plain_tip(str(verdict))}'
            for verdict in sorted(design.verdicts, key=lambda verdict: verdict.state != "fail")
        ]
        missed = len(design.missed)
        lines = [*verdicts[:missed], *map(plain_tip, design.notes), *verdicts[missed:]]
        self.findings.setHtml("".join(f'<p style="margin: 0 0 5px 0">{line}</p>' for line in lines))
        if missed:
            self.remark.say(f"Missed: {', '.join(verdict.subject for verdict in design.missed)}", "danger")
        else:
            self.remark.say(f"{len(design.plant.parts)} parts. Solved, and no target is missed.", "good")
