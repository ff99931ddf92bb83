"""The value plot's panel, whose chart has a cursor, markers and a mark at the present value."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments.instrument import require_waves
from combiner_designer.gui.panels.studies.fields import Field
from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.gui.panels.studies.result_tabs import ResultTabs
from combiner_designer.gui.panels.studies.value_sweep_field import SweepField
from combiner_designer.gui.panels.studies.value_sweep_view import SweepView
from combiner_designer.gui.workspace import make_electrical_key
from combiner_designer.model.errors import InputError
from combiner_designer.model.progress import Progress
from combiner_designer.results.presentation import Presentation
from combiner_designer.studies.declaration import Settings, Study
from combiner_designer.studies.value_sweep.ranges import find_slider, with_values
from combiner_designer.studies.value_sweep.study import ValueSweep, sweep_netlist


class ValueSweepPanel(StudyPanel):
    """Sweeps the netlist of the window's own solution, and so covers a plant that is half drawn."""

    _question: object = None

    def __init__(self, host: Host, study: Study[ValueSweep]) -> None:
        self.form = SweepField(host.workspace)
        self.view = SweepView(host.workspace)
        self.form.committed.connect(self.view.reset)
        super().__init__(host, study)
        self.summary.hide()
        self.workspace.solved.connect(self.refresh)
        self.workspace.display_changed.connect(self.refresh)
        self.workspace.opened.connect(self.view.reset)

    def plot_against(self, path: str) -> None:
        """Vary the value "PART.key", together with any that are ganged with it."""
        slider = find_slider(self.workspace.committed, path)
        self.form.request({"vary": slider.paths if slider else (path,)})

    def plot_reading(self, reading: str, place: str) -> None:
        """Plot a reading, named as in `READINGS`, at one part or pin."""
        self.form.request({"reading": reading, "at": (place,)})

    def make_fields(self) -> dict[str, Field]:
        return {"sweep": self.form}

    def make_tabs(self) -> ResultTabs:
        return self.view

    def question(self) -> object:
        return self._question

    def make_job(self) -> Callable[[Progress], object]:
        options: Mapping[str, Any] = self.form.settings()
        return partial(sweep_netlist, require_waves(self.workspace).netlist, **options)

    def run_with(self, settings: Settings) -> None:
        self.show_settings(settings)
        self.view.reset()
        self.refresh()

    def follow_plant(self) -> None:
        # Each step of a drag is followed once, when its solution comes.
        if not self.mid_gesture:
            self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        if self.workspace.stale:
            self._question = None
            self.view.set_stale(True)
            return
        try:
            self._update_question()
        except InputError as error:
            self.forget_question()
            self.show_error(str(error))
            return
        super().refresh()
        if self.current and not self.tasks.running:
            if self.mid_gesture and not self.view.stale:
                self.view.mark_present_value(self.form.present_value)
            else:
                self.view.show_sweep(self.result, self.form.present_value)

    def show_views(self, presentation: Presentation) -> None:
        self.summary.setVisible(bool(presentation.warnings))
        self.view.show_sweep(self.result, self.form.present_value)

    def show_error(self, message: str) -> None:
        super().show_error(message)
        self.view.show_message(message)

    def _update_question(self) -> None:
        """Bring the fields up to date with the solution, and note all that the curves depend on."""
        netlist = require_waves(self.workspace).netlist
        self.form.follow_netlist(netlist)
        settings = self.settings()
        self.study.check_names(settings)
        # The curves do not depend on where the varied value stands, so dragging its slider moves only the mark.
        at_start = with_values(netlist.plant, self.form.key.value, str(settings["start"]))
        # A measured file can change on disk while the plant stays the same.
        measured = [element.values for element in netlist.elements.values() if element.instance.kind.load_data]
        self._question = (make_electrical_key(at_start), measured, settings)
