"""Typing in what the site's meters read, and seeing the faults that explain it."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.whatif.choosers import Choice, add_part_menus, instances_of
from combiner_designer.gui.panels.whatif.pair_list import PairList
from combiner_designer.gui.panels.whatif.panel import StudyPanel, show_rows
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance
from combiner_designer.model.parsing import append_default_unit
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.diagnosis.meters import QUANTITIES, Site, usual_meters
from combiner_designer.studies.diagnosis.rows import diagnosis_rows
from combiner_designer.studies.diagnosis.study import Diagnosis, diagnose

_TONES = {"healthy": "good", "fault": "", "ambiguous": "", "no fit": "warning"}


class DiagnosePanel(StudyPanel):
    invitation = "Type what the meters read, leaving out any that you lack, and press Diagnose. Grey is the model."
    result: Diagnosis

    def __init__(self, host: Host) -> None:
        self.table = DataTable("Diagnosis")
        super().__init__(host, self.table)
        self._offered: list[str] = []
        self.readings = PairList(
            ("Meter", "Reads"),
            (
                "A load, or PART.forward, PART.reflected, PART.vswr, or PART.PIN.forward",
                "Such as 27 W, or with its own accuracy 27 W ± 5 %. Grey shows what the model reads now",
            ),
        )
        self.readings.edited.connect(self.check_current)
        for button in self.readings.buttons("meter", self._fill_meters):
            self.bar.addWidget(button)
        self.accuracy = self.add_field("Accuracy", "Of each reading, as 2 % or 0.1 dB", text="2 %", width=58)
        self.bar.addStretch()
        self.body.addWidget(self.readings)
        self.body.addWidget(self.table)
        self.body.setSizes([210, 490])
        self.table.row_clicked.connect(self._show_candidate)
        self.workspace.changed.connect(self._offer_meters)
        self.finish("Diagnose", "Rank the single faults that explain the readings")

    def inputs(self) -> object:
        return [pair for pair in self.readings.pairs() if pair[1]], self.accuracy.text()

    def reset(self) -> None:
        self.readings.empty()
        self._offered = []
        self._offer_meters()

    def add_meters(self, pin: str) -> None:
        self._add([f"{pin}.reflected", f"{pin}.forward"], edit=True)

    def work(self, plant: Plant) -> Callable[[Progress], Diagnosis]:
        readings = [f"{meter}={text}" for meter, text in self.readings.pairs() if text]
        accuracy = append_default_unit(self.accuracy.text(), "%")
        return lambda progress: diagnose(plant, readings, accuracy=accuracy, progress=progress)

    def show_result(self) -> None:
        show_rows(self.table, diagnosis_rows(self.result))
        if not self.result.candidates:
            self.table.set_message("No fault is needed." if self.result.verdict == "healthy" else "Nothing comes near.")
        self.report(self.result.summary, _TONES[self.result.verdict], self.result.warnings)

    def showEvent(self, event: QShowEvent) -> None:
        self._offer_meters()

    def _show_candidate(self, row: int) -> None:
        candidate = self.result.candidates[row]
        self.lay_over({candidate.part: candidate.fail})

    def _offer_meters(self) -> None:
        """List each usual meter once, and keep the normal readings up to date."""
        if not self.isVisible() or self.workspace.plant is not self.workspace.committed:
            return
        with suppress(InputError):
            usual = usual_meters(Netlist(self.subject()))
            self._add(
                [*(name for name, _ in self.readings.pairs()), *(name for name in usual if name not in self._offered)]
            )
            self._offered = usual

    def _add(self, names: Iterable[str], *, edit: bool = False) -> None:
        names = list(names)
        hints = dict.fromkeys(names, "")
        with suppress(InputError):
            normal = solve_waves(Netlist(self.subject()))
            site = Site(normal)
            for name in names:
                with suppress(InputError):
                    meter = site.meter(name)
                    hints[name] = meter.shown(float(meter.read(normal)[0]))
        self.readings.add_hinted(hints)
        if edit:
            self.readings.add(names[-1], edit=True)

    def _fill_meters(self, menu: QMenu) -> None:
        add_part_menus(menu, instances_of(self.subject()), self._meters)
        menu.addSeparator()
        menu.addAction("Type a Meter", lambda: self.readings.add("", edit=True))

    def _meters(self, instance: Instance) -> list[Choice]:
        places = [instance.path] if len(instance.pins) == 1 else [f"{instance.path}.{pin}" for pin in instance.pins]
        names = [instance.path, *(f"{place}.{quantity}" for place in places for quantity in QUANTITIES)]
        return [(name, partial(self._add, [name], edit=True)) for name in names]


PANEL = DiagnosePanel
