"""The New Plant dialog, which follows from the generators' declarations."""

from collections.abc import Callable

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPlainTextEdit, QPushButton, QWidget

from combiner_designer.files.stations import MAX_STATION_LIST_BYTES, parse_stations
from combiner_designer.files.text import read_text
from combiner_designer.gui.dialogs import files, messages
from combiner_designer.gui.dialogs.design.design_dialog import DesignDialog, OptionsForm
from combiner_designer.gui.panels.properties.rows import make_heading, make_wrapped_label
from combiner_designer.model.errors import InputError
from combiner_designer.model.progress import Progress
from combiner_designer.synthesis.designs import GENERATORS, Design, generate


class NewPlantDialog(DesignDialog):
    """Asks for a generator, its stations and its options, and previews the plant that they give."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "New Plant", "Create")
        self.kind = QComboBox()
        self.kind.setToolTip("The kind of plant to generate")
        self.summary = make_wrapped_label()
        self.stations = QPlainTextEdit(lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap, tabChangesFocus=True)
        self.stations.setToolTip(
            "One station a line: name, frequency, power and signal. Type, or paste from a spreadsheet."
        )
        self.stations.setPlaceholderText("KAAA, 98.1 MHz, 20 kW, FM")
        self.stations.setMinimumHeight(130)
        self.stations.textChanged.connect(self.schedule_update)
        self.open_button = QPushButton("Open CSV…", autoDefault=False)
        self.open_button.setToolTip("Take the stations from a CSV or text file")
        self.open_button.clicked.connect(self._open_station_list)
        self._list_heading = QWidget()
        row = QHBoxLayout(self._list_heading)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(make_heading("Stations"), 1)
        row.addWidget(self.open_button)
        for widget in (make_heading("Kind"), self.kind, self.summary, self._list_heading):
            self.inputs.addWidget(widget)
        self.inputs.addWidget(self.stations, 100)
        self.inputs.addWidget(make_heading("Targets and parts"))
        self.forms: dict[str, OptionsForm] = {}
        for generator in GENERATORS.values():
            self.kind.addItem(generator.title, generator.name)
            self.forms[generator.name] = OptionsForm(generator.options, self.schedule_update)
            self.inputs.addWidget(self.forms[generator.name])
        self.inputs.addStretch(1)
        self.kind.currentIndexChanged.connect(self._on_kind_changed)
        self._on_kind_changed()

    def make_job(self) -> Callable[[Progress], Design]:
        """Return the work of generating the plant. Raises InputError if the stations cannot be read."""
        kind = self.kind.currentData()
        stations = parse_stations(self.stations.toPlainText()) if GENERATORS[kind].example_stations else []
        options = self.forms[kind].typed()
        return lambda progress: generate(kind, stations=stations, progress=progress, **options)

    def _on_kind_changed(self) -> None:
        """Show the chosen generator's inputs, with its example stations unless the user has typed others."""
        generator = GENERATORS[self.kind.currentData()]
        self.summary.setText(generator.summary)
        for name, form in self.forms.items():
            form.setVisible(name == generator.name)
        for widget in (self._list_heading, self.stations):
            widget.setVisible(generator.example_stations is not None)
        examples = {"", *(each.example_stations for each in GENERATORS.values())}
        if generator.example_stations and self.stations.toPlainText() in examples:
            self.stations.setPlainText(generator.example_stations)
        self.schedule_update()

    def _open_station_list(self) -> None:
        path = files.ask_open_path(self, "Open Stations", "Station lists (*.csv *.tsv *.txt);;All files (*)")
        if path is None:
            return
        try:
            text = read_text(path, MAX_STATION_LIST_BYTES)
        except InputError as error:
            messages.show_error(self, f"{path}: {error}")
            return
        # As an edit, so that Undo brings back what was typed.
        self.stations.selectAll()
        self.stations.insertPlainText(text)
