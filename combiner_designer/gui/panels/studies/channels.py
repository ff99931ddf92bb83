"""The channel table's panel, which also edits the limits that are saved in the plant."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QSplitter, QToolButton

from combiner_designer.gui.panels.studies.fields import Field
from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.circuit import Scalar
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.plant import Plant
from combiner_designer.studies.channels.limits import LIMIT_KEYS, with_limits
from combiner_designer.studies.declaration import Settings

_LABELS = {"loss": "Loss ≤", "ripple": "Ripple ≤", "delay": "Delay ≤", "vswr": "VSWR ≤", "isolation": "Isolation ≥"}


class ChannelsPanel(StudyPanel):
    """Has a field for each of the plant's limits in place of options."""

    def make_fields(self) -> dict[str, Field]:
        return {"limits": LimitsField(self.workspace)}


class LimitsField(Field):
    """A change here is an edit of the plant, and not a setting of the study."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown: object = None
        self.inputs = {name: ValueField(key) for name, key in LIMIT_KEYS.items()}
        self.typical_button = QToolButton(autoRaise=True)
        self.typical_button.setText("Typical")
        self.typical_button.setToolTip("Fill in typical limits for an FM site")
        self.typical_button.clicked.connect(self._set_typical)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        for name, field in self.inputs.items():
            field.setPlaceholderText("none")
            field.setFixedWidth(4 * field.fontMetrics().height())
            field.committed.connect(partial(self._set_limit, name))
            field.error_changed.connect(self._report_error)
            bar.addWidget(make_plain_label(_LABELS[name]))
            bar.addWidget(field)
        bar.addWidget(self.typical_button)

    def settings(self) -> Settings:
        return {}

    def show_settings(self, settings: Settings) -> None:
        """It has no settings. Text that was refused goes when it next follows the plant."""
        self._shown = None

    def follow_plant(self, plant: Plant) -> None:
        if plant.limits != self._shown:
            self._shown = plant.limits
            limits = {normalise_keyword(name): value for name, value in plant.limits.items()}
            for name, field in self.inputs.items():
                field.set_typed(limits.get(name))

    def _report_error(self, reason: str) -> None:
        if reason:
            self._workspace.refused.emit(reason)

    def _set_limit(self, name: str, text: str) -> None:
        self._edit({name: text or None})

    def _set_typical(self) -> None:
        self._edit({name: str(key.initial) for name, key in LIMIT_KEYS.items()})

    def _edit(self, changes: dict[str, Scalar | None]) -> None:
        self._workspace.edit("Change limits", lambda plant: with_limits(plant, changes))
