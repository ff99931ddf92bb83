"""Spreads on values, and what random trials of them give: histograms, percentiles, yield and ranking."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QTabWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.whatif.choosers import add_choices, add_part_menus, instances_of, variable_controls
from combiner_designer.gui.panels.whatif.histogram import Histogram
from combiner_designer.gui.panels.whatif.menus import add_lazy_menu
from combiner_designer.gui.panels.whatif.pair_list import PairList
from combiner_designer.gui.panels.whatif.panel import StudyPanel, show_rows
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.controls import Control, get_control
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance
from combiner_designer.model.parsing import parse_real
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import ANGLE, COUNT, DECIBELS, FREQUENCY, LENGTH, POWER, TEMPERATURE_CHANGE, VSWR
from combiner_designer.studies.tolerance.rows import (
    distributions,
    influence_rows,
    risk_rows,
    tolerance_rows,
    tolerance_summary,
)
from combiner_designer.studies.tolerance.study import Distribution, Tolerance, tolerance

_USUAL_SPREADS = {
    ANGLE: "5 deg",
    DECIBELS: "0.1 dB",
    FREQUENCY: "10 kHz",
    LENGTH: "2 deg",
    POWER: "0.25 dB",
    TEMPERATURE_CHANGE: "5 °C",
    VSWR: "0.02",
}
_Study = tuple[Tolerance, dict[str, tuple[Distribution, str]]]


class TolerancePanel(StudyPanel):
    invitation = "Add a spread on one or more values, and press Run."
    result: _Study

    def __init__(self, host: Host) -> None:
        self.histogram = Histogram()
        self.percentiles, self.ranking, self.risks = map(DataTable, ("Percentiles", "Ranking", "Yield by rating"))
        super().__init__(host, self.histogram, self.percentiles, self.ranking, self.risks)
        self.spreads = PairList(
            ("Value", "Spread (σ)"),
            ("PART.key, or a pattern such as A*.phase", "The standard deviation: 10 deg, 0.5 dB, 2 % or 5 kHz"),
        )
        self.spreads.edited.connect(self.check_current)
        for button in self.spreads.buttons("spread", self._fill_spreads):
            self.bar.addWidget(button)
        self.trials = self.add_field("Trials", "How many random plants to solve", text="1000", width=58)
        self.seed = self.add_field("Seed", "The same seed draws the same trials", text="0", width=40)
        self.reading = self.add_choice("The reading that the histogram and the ranking are about", self._choose)
        self.reading.setPlaceholderText("Reading")
        self.percentiles.row_clicked.connect(self._choose)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.histogram, "Histogram")
        self.tabs.addTab(self.percentiles, "Percentiles")
        self.tabs.addTab(self.ranking, "What matters most")
        self.tabs.addTab(self.risks, "Yield")
        self.body.addWidget(self.spreads)
        self.body.addWidget(self.tabs)
        self.body.setSizes([200, 500])
        self.finish("Run", "Solve the trials")

    def inputs(self) -> object:
        return self.spreads.pairs(), self.trials.text(), self.seed.text()

    def reset(self) -> None:
        self.spreads.empty()
        self.reading.clear()

    def add_spread(self, path: str) -> None:
        self.spreads.add(path, _usual_spread(get_control(self.subject(), path)), edit=True)

    def work(self, plant: Plant) -> Callable[[Progress], _Study]:
        spreads = [f"{path}={size}" for path, size in self.spreads.pairs()]
        try:
            trials, seed = (int(parse_real(field.text(), COUNT)) for field in (self.trials, self.seed))
        except InputError as error:
            raise InputError(f"the trials and the seed are whole numbers: {error}") from None

        def study(progress: Progress) -> _Study:
            result = tolerance(plant, spreads, trials=trials, seed=seed, progress=progress)
            return result, distributions(plant, result)

        return study

    def show_result(self) -> None:
        (result, shown), before = self.result, self.reading.currentText()
        self.reading.clear()
        self.reading.addItems(list(shown))
        show_rows(self.percentiles, tolerance_rows(shown))
        show_rows(self.risks, risk_rows(result))
        if not result.risks:
            self.risks.set_message("No part has a rating.")
        self.report(tolerance_summary(result), "", result.warnings)
        self._choose(max(0, self.reading.findText(before)))

    def _choose(self, index: int) -> None:
        self.reading.setCurrentIndex(index)
        if self.result is not None:
            title = self.reading.currentText()
            distribution, unit = self.result[1][title]
            show_rows(self.ranking, influence_rows(distribution, unit))
            self.histogram.draw(title, distribution, unit)
            self.check_current()

    def _fill_spreads(self, menu: QMenu) -> None:
        instances = instances_of(self.subject())
        by_kind: dict[str, list[Instance]] = {}
        for instance in instances:
            by_kind.setdefault(instance.kind.title.lower(), []).append(instance)
        for title, alike in by_kind.items():
            if len(alike) > 1:
                keys = [each.key.name for each in variable_controls(alike[0])]
                choices = [(key, partial(self._spread_all, alike, key)) for key in keys]
                add_lazy_menu(menu, f"Every {title}", partial(add_choices, choices=choices))
        menu.addSeparator()
        add_part_menus(
            menu,
            instances,
            lambda part: ((each.key.name, partial(self.add_spread, each.path)) for each in variable_controls(part)),
        )
        menu.addSeparator()
        menu.addAction("Type a Pattern", lambda: self.spreads.add("", edit=True))

    def _spread_all(self, alike: list[Instance], key: str) -> None:
        """One pattern where one names just these parts, or else a row for each."""
        controls = [each for instance in alike for each in variable_controls(instance) if each.key.name == key]
        stem = alike[0].path
        while not all(instance.path.startswith(stem) for instance in alike):
            stem = stem[:-1]
        others = [each for each in instances_of(self.subject()) if each.path.startswith(stem) and key in each.kind.keys]
        if len(others) == len(controls) and not set(stem) & set("*?["):
            self.spreads.add(f"{stem}*.{key}", _usual_spread(controls[0]), edit=True)
            return
        for control in controls:
            self.spreads.add(control.path, _usual_spread(control))


def _usual_spread(control: Control) -> str:
    return "1 %" if control.physical else _USUAL_SPREADS.get(control.quantity, "1 %")


PANEL = TolerancePanel
