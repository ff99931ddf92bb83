"""The panel that fits a filter, and follows an analyser from sweep to sweep."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.studies.fields import ChoiceField, Field, NumberField, WordsField
from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.gui.workspace import make_electrical_key
from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.results.presentation import Presentation
from combiner_designer.studies.declaration import Settings, Study
from combiner_designer.studies.fit_filter.result import FilterFit
from combiner_designer.studies.fit_filter.study import FilterStudy
from combiner_designer.studies.saved import list_saved

_SECOND_ROW = ("part", "poles", "frequency", "bandwidth", "cross_couplings", "correct")


class _Replacement(NamedTuple):
    """A top-level part as Apply left it, and as it was designed."""

    applied: Part
    designed: Part


class FitFilterPanel(StudyPanel):
    """Starts each fit from the last answer, for as long as the options stay the same."""

    def __init__(self, host: Host, study: Study[Any]) -> None:
        self._last: tuple[Settings, FilterFit] | None = None
        self._replacements: dict[str, list[_Replacement]] = {}
        super().__init__(host, study)
        self._make_second_row()
        self.apply_button.pressed.connect(self._remember_design)
        self.apply_button.setToolTip("Put the fitted filter in place of the chosen one, as one undo step")
        self.workspace.opened.connect(self._replacements.clear)
        self.fields["file"].committed.connect(self._stop_simulating)

    def make_fields(self) -> dict[str, Field]:
        fields = super().make_fields()
        for name, field in fields.items():
            if isinstance(field, WordsField | NumberField):
                field.widget.setPlaceholderText("auto")
            if isinstance(field, NumberField) and name in ("poles", "correct"):
                field.widget.setFixedWidth(field.widget.maximumWidth() // 2)
        return fields

    def on_menu_command(self) -> None:
        """An empty panel starts from the plant's first saved fit, such as the example's."""
        plant = self.workspace.committed
        saved = list_saved(plant, self.study.name)
        if saved and not self.settings():
            self.run_with(plant.studies[saved[0]].settings)

    def subject(self) -> Plant:
        """A filter that Apply has replaced is still compared with its design, and not with itself."""
        plant = super().subject()
        parts = dict(plant.parts)
        for name, replacements in self._replacements.items():
            for replacement in replacements:
                if parts.get(name) == replacement.applied:
                    parts[name] = replacement.designed
        return plant if parts == plant.parts else replace(plant, circuit=replace(plant.circuit, parts=parts))

    def question(self) -> object:
        settings = self.settings()
        files = [field.read_outside_state() for field in self.fields.values()]
        if not settings.keys() & {"part", "simulate"}:
            return settings, files, bool(self.workspace.plant.parts)
        plant = self.subject()
        return settings, files, make_electrical_key(plant), plant.limits

    def show_error(self, message: str) -> None:
        """Having no sweep yet is no error."""
        super().show_error(message)
        if not self.settings().keys() & {"file", "simulate"}:
            self.tabs.show_message(self.study.invitation)
            self.summary.show_text([])

    def make_job(self) -> Callable[[Progress], object]:
        plant = self.subject()
        settings = self.settings()
        study = self.study
        last = self._last[1] if self._last and self._last[0] == settings else None

        def fit(progress: Progress) -> FilterStudy:
            result: FilterStudy = study.run(plant, progress, last=last, **study.read_options(plant, settings))
            # The test bench may fill an empty window, but must not take the place of a plant.
            return replace(result, offers_bench=not plant.parts)

        return fit

    def show_views(self, presentation: Presentation) -> None:
        self._last = (self.settings(), self.result.fit)
        super().show_views(presentation)

    def _stop_simulating(self) -> None:
        """A file that is chosen takes the place of the plant's own sweep."""
        if "file" in self.settings():
            self.fields["simulate"].show_settings({})

    def _make_second_row(self) -> None:
        """Move the fields that describe the design, with their labels, to a row of their own."""
        row = QHBoxLayout()
        row.setSpacing(self.bar.spacing())
        for name in _SECOND_ROW:
            field = self.fields[name]
            if isinstance(field, ChoiceField | NumberField | WordsField):
                label_index = self.bar.indexOf(field.widget) - 1
                for item in filter(None, (self.bar.takeAt(label_index), self.bar.takeAt(label_index))):
                    row.addItem(item)
        column = self.layout()
        if isinstance(column, QVBoxLayout):
            column.insertLayout(1, row)

    def _remember_design(self) -> None:
        """Note the part that Apply is about to replace."""
        if self.presentation and self.result.part:
            name = self.result.part.partition("/")[0]
            plant = self.workspace.committed
            known = self._replacements.setdefault(name, [])
            with suppress(InputError):
                present = plant.parts[name]
                designed = next((each.designed for each in known if each.applied == present), present)
                known.append(_Replacement(self.presentation.apply_to(plant).parts[name], designed))
