"""The distance-to-fault panel, which has too many options for one row."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QFrame, QHBoxLayout, QScrollArea, QSplitter, QWidget

from combiner_designer.gui.panels.studies.fields import ChoiceField, Field, NumberField
from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.gui.text import make_plain_label
from combiner_designer.model.plant import Plant, Setting
from combiner_designer.studies.declaration import Settings

_IN_FORM = ("line", "velocity_factor", "loss", "length", "start", "stop", "floor", "window", "axis")


class LocatePanel(StudyPanel):
    """Has what to look at in its row, and the line and the display in a form beside the result."""

    def make_fields(self) -> dict[str, Field]:
        fields = super().make_fields()
        rows = []
        for option in self.study.options:
            field = fields[option.name]
            if option.name in _IN_FORM and isinstance(field, ChoiceField | NumberField):
                rows.append((option.label, field))
                del fields[option.name]
        return {**fields, "form": FormField(rows)}

    def settings(self) -> Settings:
        """A measured sweep takes the place of any pin that is chosen."""
        settings = dict(super().settings())
        if "file" in settings:
            settings.pop("pin", None)
            settings.pop("reverse", None)
        return settings


class FormField(Field):
    """Several fields, one under another, each with its label."""

    def __init__(self, rows: Sequence[tuple[str, ChoiceField | NumberField]]) -> None:
        super().__init__()
        self.fields = [field for _, field in rows]
        page = QWidget()
        form = QFormLayout(page)
        form.setContentsMargins(2, 2, 2, 2)
        form.setVerticalSpacing(2)
        for label, field in rows:
            field.setParent(self)
            form.addRow(make_plain_label(label), field.widget)
            field.edited.connect(self.edited)
            field.committed.connect(self.committed)
            field.entered.connect(self.entered)
        self.widget = QScrollArea(widgetResizable=True)
        self.widget.setFrameShape(QFrame.Shape.NoFrame)
        self.widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.widget.setWidget(page)
        self.widget.setFixedWidth(page.sizeHint().width() + self.widget.verticalScrollBar().sizeHint().width())

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        body.addWidget(self.widget)

    def settings(self) -> Settings:
        settings: dict[str, Setting] = {}
        for field in self.fields:
            settings.update(field.settings())
        return settings

    def show_settings(self, settings: Settings) -> None:
        for field in self.fields:
            field.show_settings(settings)

    def follow_plant(self, plant: Plant) -> None:
        for field in self.fields:
            field.follow_plant(plant)
