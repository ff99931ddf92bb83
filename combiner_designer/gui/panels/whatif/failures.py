"""The failure table, and the rating that each load needs."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QLineEdit, QMenu, QTabWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.whatif.choosers import Choice, add_choices, instances_of
from combiner_designer.gui.panels.whatif.panel import StudyPanel, show_rows
from combiner_designer.gui.panels.whatif.scenario_dialog import ScenarioDialog
from combiner_designer.gui.widgets.exports import menu_button
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.studies.cells import OVERLOADED
from combiner_designer.studies.failures.cases import WORST, split_modes, split_parts
from combiner_designer.studies.failures.rows import failure_rows, failure_summary, needed_rows
from combiner_designer.studies.failures.study import failures
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.ratings import STRESS_NAMES


class FailuresPanel(StudyPanel):
    invitation = "Press Run to solve every fault of every part. Click a row to see that case on the canvas."
    result: FailureTable

    def __init__(self, host: Host) -> None:
        self.cases, self.needed = DataTable("Failure table"), DataTable("Load ratings")
        super().__init__(host, self.cases, self.needed)
        self.parts = self.add_field("Parts", "Parts, blocks or patterns such as PA*, between commas", hint="all")
        self._add_chooser(self.parts, "Choose the parts", self._part_choices)
        self.modes = self.add_field("Faults", "Such as off, short, weak:1 dB, iced:2, phase:worst", hint="all")
        self._add_chooser(self.modes, "Choose the faults", self._mode_choices)
        self.pairs = QCheckBox("Pairs too")
        self.pairs.setToolTip("Also every two faults at once, on different parts")
        self.pairs.toggled.connect(self.check_current)
        self.bar.addWidget(self.pairs)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.cases, "Cases, worst first")
        self.tabs.addTab(self.needed, "Ratings the loads need")
        self.body.addWidget(self.tabs)
        self.cases.row_clicked.connect(self._show_case)
        self.cases.menu_opening.connect(self._fill_case_menu)
        self.needed.row_clicked.connect(
            lambda row: self.lay_over(list(self.result.needed_ratings.values())[row].faults)
        )
        self.finish("Run", "Solve every case")

    def inputs(self) -> object:
        return self.parts.text(), self.modes.text(), self.pairs.isChecked()

    def reset(self) -> None:
        self.parts.clear()
        self.modes.clear()
        self.pairs.setChecked(False)

    def work(self, plant: Plant) -> Callable[[Progress], FailureTable]:
        parts, depth = split_parts(plant, self.parts.text()), 1 + self.pairs.isChecked()
        searched = {
            mode.name for each in instances_of(plant) for mode in each.faults if mode.unknown_parameter == "size"
        }
        modes = [
            f"{mode}:{WORST}" if normalise_keyword(mode) in searched else mode
            for mode in split_modes(self.modes.text())
        ]
        return lambda progress: failures(plant, depth=depth, parts=parts, modes=modes, progress=progress)

    def show_result(self) -> None:
        show_rows(self.cases, failure_rows(self.result))
        show_rows(self.needed, needed_rows(self.result))
        if not self.result.needed_ratings:
            self.needed.set_message("This plant has no loads.")
        self.report(failure_summary(self.result), "", self.result.warnings)

    def _show_case(self, row: int) -> None:
        """A click on the overloads shows the phase that is worst for the largest of them."""
        case, column = self.result.cases[row], self.cases.columns[self.cases.currentIndex().column()]
        self.lay_over(case.overloads[0].faults if case.overloads and column.title == OVERLOADED else case.faults)

    def _fill_case_menu(self, menu: QMenu, row: int) -> None:
        if row < 0 or not self.current:
            return
        case = self.result.cases[row]

        def save() -> None:
            self.lay_over(case.faults)
            ScenarioDialog(self.host, self.workspace.overlay, suggestion=case.label).open()

        menu.addAction("Save as Scenario…", save)
        add_choices(
            menu,
            (
                (
                    f"Show the Worst Case for {each.part}: {STRESS_NAMES[each.what]}",
                    partial(self.lay_over, each.faults),
                )
                for each in case.overloads
                if each.faults != case.faults
            ),
        )

    def _add_chooser(self, field: QLineEdit, tip: str, choices: Callable[[], dict[str, str]]) -> None:
        def append(word: str) -> None:
            field.setText(", ".join(filter(None, (field.text().strip(" ,"), word))))

        def fill(menu: QMenu) -> None:
            entries: list[Choice] = [(text, partial(append, word)) for text, word in choices().items()]
            add_choices(menu, [("All", field.clear), *entries])

        button = menu_button(tip, tip, fill)
        set_icon(button, "chevron-down")
        self.bar.addWidget(button)

    def _part_choices(self) -> dict[str, str]:
        by_kind: dict[str, list[str]] = {}
        for instance in instances_of(self.workspace.plant):
            if instance.faults:
                by_kind.setdefault(f"Every {instance.kind.title.lower()}", []).append(instance.path)
        selected = {"The selected parts": self.workspace.selection} if self.workspace.selection else {}
        return {text: ", ".join(paths) for text, paths in {**selected, **by_kind}.items()}

    def _mode_choices(self) -> dict[str, str]:
        names = (mode.name for instance in instances_of(self.workspace.plant) for mode in instance.faults)
        return {name.replace("_", " ").capitalize(): name for name in names}


PANEL = FailuresPanel
