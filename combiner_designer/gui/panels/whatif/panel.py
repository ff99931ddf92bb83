"""What the what-if panels share: a row of controls, a summary line, work off the GUI thread, and going out of date."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QPushButton, QSplitter, QVBoxLayout, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.styling import restyle
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.text import plain_label, plain_tip
from combiner_designer.gui.widgets.exports import export_button
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import Cell, Column, DataTable
from combiner_designer.gui.workspace import electrical
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.studies.cells import Table, few

_LONG_TEXT = 40
_LONGEST_SUMMARY = 330


def show_rows(view: DataTable, table: Table) -> None:
    def row(n: int) -> list[Cell]:
        return [Cell(*entry, tip=entry.text if len(entry.text) > _LONG_TEXT else "") for entry in table.rows[n]]

    view.set_lazy_rows((Column(*heading) for heading in table.headings), len(table.rows), row)


class WhatIfPanel(QWidget):
    def __init__(self, host: Host) -> None:
        super().__init__()
        self.host, self.workspace = host, host.workspace
        self.bar = QHBoxLayout()
        self.bar.setSpacing(5)
        self.body = QSplitter(childrenCollapsible=False)
        self.summary = plain_label(wrap=True)
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.tasks = TaskBar()
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 3, 4, 3)
        column.setSpacing(3)
        column.addLayout(self.bar)
        column.addWidget(self.body, 1)
        column.addWidget(self.summary)
        column.addWidget(self.tasks)
        self.tasks.running_changed.connect(self.summary.setHidden)

    def say(self, text: str, tone: str = "", warnings: Iterable[str] = ()) -> None:
        """What does not fit in a few lines is in the tooltip."""
        doubts = [f"Note: {warning}." for warning in warnings]
        whole = " ".join([text, *doubts])
        self.summary.setText(whole if len(whole) <= _LONGEST_SUMMARY else f"{whole[:_LONGEST_SUMMARY]}…")
        self.summary.setToolTip(plain_tip("\n".join([text, *doubts])))
        restyle(self.summary, tone=tone or ("warning" if doubts else ""))

    def add_choice(self, tip: str, chosen: Callable[[int], object]) -> QComboBox:
        choice = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        choice.setToolTip(tip)
        choice.activated.connect(chosen)
        self.bar.addWidget(choice, 1)
        return choice

    def add_button(self, text: str, tip: str, run: Callable[[], object], *, primary: bool = False) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(tip)
        button.clicked.connect(lambda: run())
        restyle(button, primary=primary)
        self.bar.addWidget(button)
        return button


class StudyPanel(WhatIfPanel):
    """A study that is run on request, on the plant under the faults and trial values then in force.

    It can lay one of its own findings over those, without that putting it out of date.
    """

    invitation = ""
    """What the empty panel says."""

    def __init__(self, host: Host, *views: DataTable | Plot) -> None:
        super().__init__(host)
        self.result: Any = None
        self._views = views
        self._base, self._laid = Scenario(), Scenario()
        self._question: object = None
        self._said: tuple[str, str, Iterable[str]] = "", "", ()
        self.tasks.failed.connect(self._fail)
        self.tasks.cancel_button.clicked.connect(lambda: self._clear("Stopped."))
        self.workspace.changed.connect(self.check_current)
        self.workspace.opened.connect(self._start_afresh)

    def inputs(self) -> object:
        """All that the user has entered."""
        raise NotImplementedError

    def work(self, plant: Plant) -> Callable[[Progress], Any]:
        """The study, ready for another thread. May raise InputError."""
        raise NotImplementedError

    def show_result(self) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        """Forget what was entered for the last plant."""

    def finish(self, verb: str, tip: str) -> None:
        """End the row of controls, once a subclass has added its own."""
        self.run_button = self.add_button(verb, tip, self.run, primary=True)
        self.bar.addWidget(export_button(*(view.exports for view in self._views)))
        self._start_afresh()

    def add_field(self, label: str, tip: str, *, text: str = "", hint: str = "", width: int = 0) -> QLineEdit:
        field = QLineEdit(text, placeholderText=hint)
        field.setToolTip(plain_tip(tip))
        field.setAccessibleName(label)
        field.textChanged.connect(self.check_current)
        field.returnPressed.connect(self.run)
        if width:
            field.setFixedWidth(width)
        self.bar.addWidget(plain_label(label))
        self.bar.addWidget(field, 0 if width else 1)
        return field

    @property
    def base(self) -> Scenario:
        """The overlay without this panel's own finding."""
        return self._base if self.workspace.overlay == self._laid else self.workspace.overlay

    @property
    def current(self) -> bool:
        return self.result is not None and self._question == self._asking()

    def subject(self) -> Plant:
        try:
            return self.workspace.plant.with_scenario(self.base)
        except InputError:
            return self.workspace.shown

    def run(self) -> None:
        try:
            self.start(self.work(self.subject()), self.take)
        except InputError as error:
            self._fail(str(error))

    def start(self, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
        self._base = self._laid = self.base
        if self.workspace.overlay != self._base:
            self.workspace.set_overlay(self._base)
        self._clear("Working…")
        self.mark_current()
        self.tasks.run(work, done)

    def take(self, result: object) -> None:
        self.result = result
        self.show_result()
        self.check_current()

    def report(self, text: str, tone: str = "", warnings: Iterable[str] = ()) -> None:
        """The result's summary, which gives way to a notice while the result is out of date."""
        given = [f"{part} {fault}" for part, fault in self._base.faults.items()] + list(self._base.values)
        under = f"On top of the what-if in force ({few(given, 3)}). " if given else ""
        self._said = under + text, tone, warnings

    def lay_over(self, faults: Mapping[str, str], values: Mapping[str, RawValue] | None = None) -> None:
        """Show a finding on the canvas."""
        if self.current:
            parsed = {part: Fault.parse(fault) for part, fault in faults.items()}
            self._laid = Scenario({**self._base.faults, **parsed}, {**self._base.values, **(values or {})})
            self.workspace.set_overlay(self._laid)

    def rebase(self, base: Scenario) -> None:
        """Take the plant as it is now, under this overlay, as the one that the result is about."""
        self._base = self._laid = base
        self.workspace.set_overlay(base)
        self.mark_current()
        self.check_current()

    def mark_current(self) -> None:
        self._question = self._asking()

    def check_current(self) -> None:
        if self.result is None:
            return
        current = self.current
        for view in self._views:
            view.set_stale(not current)
        if current:
            self.say(*self._said)
        else:
            self._withdraw_values()
            self.say(f"The plant or the question has changed. Press {self.run_button.text()} again.", "muted")

    def _withdraw_values(self) -> None:
        """Trial values were worked out for another plant or question. A fault stays, as it is a fault of any plant."""
        if self.workspace.overlay == self._laid and self._laid.values != self._base.values:
            self._laid = self._base
            # Not from inside the signal that told of the change, whose other listeners have yet to hear of it.
            QTimer.singleShot(0, self, lambda: self.workspace.set_overlay(self._base))

    def _asking(self) -> object:
        return electrical(self.workspace.plant), self.base, self.inputs()

    def _fail(self, message: str) -> None:
        self._clear("No result.")
        self.say(message[:1].upper() + message[1:] if message.partition(" ")[0].islower() else message, "danger")

    def _clear(self, message: str) -> None:
        self.result = None
        self.say("")
        for view in self._views:
            view.set_message(message)
        self.check_current()

    def _start_afresh(self) -> None:
        self.tasks.cancel()
        self._base = self._laid = Scenario()
        self._clear(self.invitation)
        self.reset()
