"""The panel of any study: its options above, its tables and charts below, and the work off the GUI thread."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSplitter, QVBoxLayout, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.studies.fields import Field, make_field
from combiner_designer.gui.panels.studies.measurement_field import MeasurementField
from combiner_designer.gui.panels.studies.result_tabs import ResultTabs
from combiner_designer.gui.panels.studies.saved_menu import ExtraOptionsButton, make_saved_button
from combiner_designer.gui.panels.studies.summary_line import SummaryLine
from combiner_designer.gui.panels.studies.table_links import TableLinks
from combiner_designer.gui.panels.studies.trial_overlay import TrialOverlay
from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.widgets.exports import make_menu_button
from combiner_designer.gui.workspace import make_electrical_key
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant, Setting
from combiner_designer.model.progress import Progress
from combiner_designer.model.wording import capitalise_message, join_truncated
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.verdict import tabulate_verdicts
from combiner_designer.studies.declaration import Settings, Study
from combiner_designer.studies.options import Measurement, Option

_SLOW_AFTER_MS = 200
"""Most live runs are over sooner, and a progress bar that flashed at each step of a drag would shake the panel."""
_LIST_WIDTH_PX = 210
_RESULTS_WIDTH_PX = 500


class StudyPanel(QWidget):
    """Runs a study on the plant under the faults and trial values in force.

    A live study is run again after every change while its panel is seen. Any other is run on request, and its
    result is veiled once it is out of date. A subclass may override the methods under "What a subclass may change".
    """

    def __init__(self, host: Host, study: Study[Any]) -> None:
        super().__init__()
        self.host = host
        self.workspace = host.workspace
        self.study = study
        self.result: Any = None
        self.presentation: Presentation | None = None
        self.overlay = TrialOverlay(self.workspace)
        self._asked: object = None
        """The question of the last run that was started."""
        self._answered: object = None
        """The question that `result` answers."""
        self._applied = False

        self.bar = QHBoxLayout()
        self.body = QSplitter(childrenCollapsible=False)
        self.tabs = self.make_tabs()
        self._links = TableLinks(host, self.tabs, self.overlay, lambda: self.current)
        self.extra_options = ExtraOptionsButton()
        self.summary = SummaryLine()
        self.tasks = TaskBar(always_hidden=study.live)
        self.run_button = QPushButton(study.verb)
        self.apply_button = QPushButton("Apply")
        self._slow_timer = QTimer(self, singleShot=True, interval=_SLOW_AFTER_MS)
        self.fields = self.make_fields()
        self._lay_out()
        self._connect_signals()
        self._start_afresh()

    # What a subclass may change

    def make_fields(self) -> dict[str, Field]:
        """Return the fields by name, in the order to show them."""
        shown = [option for option in self.study.options if option.label]
        return {option.name: self._make_field(option) for option in shown}

    def make_tabs(self) -> ResultTabs:
        """Return the widget that shows the result."""
        return ResultTabs()

    def subject(self) -> Plant:
        """Return the plant to run the study on."""
        if self.overlay.base == self.workspace.overlay:
            return self.workspace.shown
        try:
            return self.workspace.with_view(self.workspace.plant).with_scenario(self.overlay.base)
        except InputError:
            return self.workspace.shown

    def question(self) -> object:
        """Return all that the result depends on. The result is current for as long as this compares equal."""
        display = {option.name for option in self.study.options if option.display}
        settings = {name: setting for name, setting in self.settings().items() if name not in display}
        plant = self.workspace.with_view(self.workspace.plant)
        files = [field.read_outside_state() for field in self.fields.values()]
        return (
            make_electrical_key(plant),
            plant.limits,
            plant.protected,
            plant.masks,
            self.overlay.base,
            settings,
            files,
        )

    def make_job(self) -> Callable[[Progress], object]:
        """Return the work for another thread, which must hold no Qt object. May raise InputError."""
        if self.study.needs_plant and not self.workspace.plant.parts:
            raise InputError("the plant is empty; drag a transmitter and a load from the palette, and wire them")
        return partial(self.study.compute, self.subject(), self.settings())

    def show_views(self, presentation: Presentation) -> None:
        """Show the tables and charts of a result."""
        views = list(presentation.views)
        verdicts = tabulate_verdicts(presentation.verdicts)
        if len(verdicts.rows) > 1 and all(view.title != verdicts.title for view in views):
            views.append(verdicts)
        self.tabs.show_views(views)

    def on_menu_command(self) -> None:
        """Called when the panel has been opened from the Analyse menu."""

    # Settings

    def settings(self) -> Settings:
        """Return the options as they are typed, by name."""
        settings: dict[str, Setting] = dict(self.extra_options.settings)
        for field in self.fields.values():
            settings.update(field.settings())
        return settings

    def show_settings(self, settings: Settings) -> None:
        """Fill in the fields. An option that is left out takes its default."""
        shown: set[str] = set()
        for field in self.fields.values():
            with QSignalBlocker(field):
                field.show_settings(settings)
            shown.update(field.settings())
        # A switch that is off says no more than leaving it out.
        given = {name: setting for name, setting in settings.items() if setting is not False}
        self.extra_options.show_settings({name: given[name] for name in given if name not in shown})
        self._update_fields()

    def run_with(self, settings: Settings) -> None:
        """Fill in the fields and run the study."""
        self.show_settings(settings)
        self.run()

    def add_items(self, option_name: str, items: Mapping[str, str]) -> None:
        """Add names to a list option, each with the value to start from."""
        self.fields[option_name].add_items(items)

    # Running

    @property
    def current(self) -> bool:
        """There is a result, and it is about the plant and the settings as they are now."""
        return self.presentation is not None and self._answered == self.question()

    @property
    def mid_gesture(self) -> bool:
        """A drag is being previewed."""
        return self.workspace.plant is not self.workspace.committed

    def run(self) -> None:
        """Start the study with the options as they are typed."""
        if not self.study.live:
            self.overlay.withdraw()
        self._asked = self.question()
        try:
            self.start(self.make_job(), self._take_result)
        except InputError as error:
            self.show_error(str(error))

    def start(self, job: Callable[[Progress], object], done: Callable[[Any], object]) -> None:
        """Do `job` on another thread, and pass its result to `done` on this one."""
        self.tasks.run(job, done)
        if not self.study.live:
            self._clear("Working…")
        elif not self._slow_timer.isActive():
            self._slow_timer.start()

    def refresh(self) -> None:
        """Follow a change to the plant or the settings."""
        if not self.study.live:
            self._show_status()
            return
        # A drag waits for each answer, or it would never see one.
        must_wait = self.tasks.running and self.mid_gesture
        if self.isVisible() and not must_wait and self.question() != self._asked:
            self.run()

    def follow_plant(self) -> None:
        """Bring the fields and the result up to date after an edit, a step of a drag, or a fault."""
        self._update_fields()
        self.refresh()

    def forget_question(self) -> None:
        """Make the next `refresh` of a live study run it, even if nothing has changed."""
        self._asked = None

    def show_error(self, message: str) -> None:
        """Stop any run, drop the result and say why."""
        self.tasks.cancel()
        self._clear("No result.")
        self.summary.show_text([capitalise_message(message)], "danger")

    def showEvent(self, event: QShowEvent) -> None:
        self.follow_plant()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.study.live:
            self.tasks.cancel()
            self._slow_timer.stop()
            self.forget_question()
            self._mark_stale()

    def _take_result(self, result: object) -> None:
        self._slow_timer.stop()
        self.result = result
        self._answered = self._asked
        self._applied = False
        self.show_result()
        if self.presentation and self.presentation.new_values and self.current:
            self.overlay.show({}, self.presentation.new_values)
        self.refresh()

    def _fail(self, message: str) -> None:
        self.show_error(message)
        self.refresh()

    def _show_slow(self) -> None:
        if self.tasks.running:
            self._mark_stale()
            self.tasks.show()
        else:
            # The run ended with neither a result nor an InputError.
            self._clear("No result.")

    def _mark_stale(self) -> None:
        self.tabs.set_stale(True)
        self.summary.show_text([])

    def _clear(self, message: str) -> None:
        self._slow_timer.stop()
        self.result = None
        self.presentation = None
        self.tabs.show_message(message)
        self.summary.show_text([])
        self._enable_apply(False)

    def _start_afresh(self) -> None:
        self.tasks.cancel()
        self.overlay.forget()
        self._asked = None
        self._clear(self.study.invitation or self.study.summary)
        self.show_settings({})
        self.refresh()

    def _update_fields(self) -> None:
        if self.isVisible() and not self.mid_gesture:
            for field in self.fields.values():
                field.follow_plant(self.subject())

    def _follow_settings(self) -> None:
        if self.result is None and not self.tasks.running:
            # The last run may have failed on a display option, which is no part of the question.
            self.forget_question()
        self.refresh()
        # A stale result takes the display options too, since an undo can make it current again.
        can_present = not self.study.live or self._answered == self.question()
        if self.result is not None and not self.tasks.running and can_present:
            self.show_result()

    # Showing the result

    def show_result(self) -> None:
        """Present `result` with the display options as they are now."""
        try:
            self.presentation = self.study.presentation_of(self.result, self.settings())
        except InputError as error:
            result = self.result
            self.show_error(str(error))
            # It is kept for when the display option has been put right.
            self.result = result
            return
        self.show_views(self.presentation)
        self._show_status()

    def _show_status(self) -> None:
        if self.presentation is None:
            return
        current = self.study.live or self.current
        self.tabs.set_stale(not current)
        self._enable_apply(current and self.presentation.has_proposal and not self._applied)
        if current:
            self.summary.show_presentation(self.presentation, self._describe_context(self.presentation))
        else:
            self.overlay.withdraw_values_soon()
            self.summary.show_text([f"The plant or the question has changed. Press {self.study.verb} again."], "muted")

    def _describe_context(self, presentation: Presentation) -> list[str]:
        sentences = []
        base = self.overlay.base
        if base and not self.study.live:
            changes = [*(f"{part} {fault}" for part, fault in base.faults.items()), *base.values]
            sentences.append(f"On top of the what-if in force ({join_truncated(changes, 3)}).")
        if self._applied:
            sentences.append("Applied. Undo takes it back.")
        elif presentation.new_values and self.overlay.is_shown:
            sentences.append("These values are only a trial on the canvas until you press Apply.")
        elif presentation.new_values:
            sentences.append("These values are not in the plant until you press Apply.")
        return sentences

    def _enable_apply(self, enabled: bool) -> None:
        if enabled != self.apply_button.isEnabled():
            self.apply_button.setEnabled(enabled)
            set_style_properties(self.apply_button, primary=enabled)
            set_style_properties(self.run_button, primary=not enabled)

    def _apply(self) -> None:
        presentation = self.presentation
        if presentation and self.workspace.edit(self.study.title, presentation.apply_to):
            self.overlay.withdraw(applied=presentation.new_values)
            self._applied = True
            self._answered = self.question()
            self._show_status()

    # Construction

    def _make_field(self, option: Option) -> Field:
        if isinstance(option, Measurement):
            return MeasurementField(option, self.workspace)
        return make_field(option, self.workspace, self.subject)

    def _lay_out(self) -> None:
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 3, 4, 3)
        column.setSpacing(3)
        column.addLayout(self.bar)
        column.addWidget(self.body, 1)
        self.bar.setSpacing(5)
        for field in self.fields.values():
            field.setParent(self)
            field.place(self.bar, self.body)
        if self.fields:
            self.bar.addStretch(1)
            column.addWidget(self.summary)
        else:
            self.bar.addWidget(self.summary, 1)
        column.addWidget(self.tasks)
        self.body.addWidget(self.tabs)
        self.body.setSizes([_LIST_WIDTH_PX] * (self.body.count() - 1) + [_RESULTS_WIDTH_PX])

        self.apply_button.setToolTip("Put the new values in the design, as one undo step")
        self.run_button.setToolTip(self.study.summary)
        self.bar.addWidget(self.extra_options)
        self.bar.addWidget(self.apply_button)
        self.bar.addWidget(self.run_button)
        self.apply_button.setVisible(self.study.proposes_values)
        self.run_button.setVisible(not self.study.live)
        if any(option.label for option in self.study.options):
            self.bar.addWidget(make_saved_button(self, self.workspace, self.study.name, self.settings, self.run_with))
        export_tip = "Copy or export, as numbers or as a picture"
        self.bar.addWidget(make_menu_button("Export", export_tip, self.tabs.fill_export_menu))

    def _connect_signals(self) -> None:
        for field in self.fields.values():
            field.committed.connect(self._follow_settings)
            if not self.study.live:
                field.edited.connect(self._show_status)
                field.entered.connect(self.run)
        self.extra_options.dropped.connect(self._follow_settings)
        self.run_button.clicked.connect(self.run)
        self.apply_button.clicked.connect(self._apply)
        self.tasks.failed.connect(self._fail)
        stopped = "Stopped. Change anything to start again." if self.study.live else "Stopped."
        self.tasks.cancel_button.clicked.connect(lambda: self._clear(stopped))
        self._slow_timer.timeout.connect(self._show_slow)
        self.workspace.changed.connect(self.follow_plant)
        self.workspace.opened.connect(self._start_afresh)
