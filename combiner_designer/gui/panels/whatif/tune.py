"""Choosing controls and goals, seeing the tuned plant on the canvas, and applying it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.whatif.choosers import add_choices, add_part_menus, instances_of, variable_controls
from combiner_designer.gui.panels.whatif.menus import add_lazy_menu
from combiner_designer.gui.panels.whatif.pair_list import PairList
from combiner_designer.gui.panels.whatif.panel import StudyPanel, show_rows
from combiner_designer.gui.styling import restyle
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.parsing import extract_unit
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.studies.tuning.adjustments import controls_affecting
from combiner_designer.studies.tuning.goals import AIM_NAMES, Aim
from combiner_designer.studies.tuning.knobs import parse_knobs
from combiner_designer.studies.tuning.rows import tuning_rows
from combiner_designer.studies.tuning.study import Tuning, tune

_ROLES: dict[Aim, tuple[Role, ...]] = {
    "minimize": (Role.LOAD, Role.OUTPUT, Role.PORT, *DRIVING_ROLES),
    "maximize": (Role.OUTPUT, Role.PORT, Role.LOAD),
    "vswr": DRIVING_ROLES,
}


class TunePanel(StudyPanel):
    invitation = "Add controls and goals, and press Tune. Or right-click a load and choose Null This Load."
    result: Tuning

    def __init__(self, host: Host) -> None:
        self.table = DataTable("Tuning")
        super().__init__(host, self.table)
        self._applied = False
        self.controls = PairList(
            ("Control", "Range"),
            ("PART.key, a pattern, a gang A.key+B.key, or a slider's name", "LOW..HIGH; if empty, the control's own"),
        )
        self.goals = PairList(
            ("Goal", "Weight"), ("What to aim at", "How much it counts; 1 if empty"), typed_names=False
        )
        for rows, what, fill in (
            (self.controls, "control", self._fill_controls),
            (self.goals, "goal", self._fill_goals),
        ):
            rows.edited.connect(self.check_current)
            self.body.addWidget(rows)
            for button in rows.buttons(what, fill):
                self.bar.addWidget(button)
        self.body.addWidget(self.table)
        self.body.setSizes([220, 195, 285])
        self.keep_output = QCheckBox("Keep the output")
        self.keep_output.setToolTip("Meet no goal by sending a carrier into another load or back to a transmitter")
        self.keep_output.toggled.connect(self.check_current)
        self.bar.addWidget(self.keep_output)
        self.bar.addStretch()
        self.apply_button = self.add_button("Apply", "Put the new values in the design, as one undo step", self._apply)
        self.finish("Tune", "Find the best setting, and show it on the canvas without changing the design")

    def inputs(self) -> object:
        return self.controls.pairs(), self.goals.pairs(), self.keep_output.isChecked()

    def reset(self) -> None:
        self.keep_output.setChecked(False)
        self.controls.empty()
        self.goals.empty()

    def add_control(self, name: str) -> None:
        hint = ""
        with suppress(InputError):
            knob = parse_knobs(self.subject(), [name])[0]
            low, high = (knob.controls[0].to_text(end, 6) for end in (knob.low, knob.high))
            hint = f"{low.removesuffix(extract_unit(high)).strip()}..{high}"
        self.controls.add_hinted({name: hint})

    def add_goal(self, aim: Aim, part: str) -> None:
        self.goals.add_hinted({f"{AIM_NAMES[aim]}: {part}": "1"})

    def null(self, load: str) -> None:
        """Choose the controls that reach a load, and tune them for the least power in it."""

        def then_tune(names: list[str]) -> None:
            for name in names:
                self.add_control(name)
            self.run()

        plant = self.subject()
        self.reset()
        self.add_goal("minimize", load)
        self.keep_output.setChecked(True)
        self.start(lambda progress: controls_affecting(plant, load, progress), then_tune)

    def work(self, plant: Plant) -> Callable[[Progress], Tuning]:
        vary = [f"{name}={span}" if span else name for name, span in self.controls.pairs()]
        goals = [(*text.split(": ", 1), weight or "1") for text, weight in self.goals.pairs()]
        aims = {
            aim: [f"{part}:{weight}" for named, part, weight in goals if named == name]
            for aim, name in AIM_NAMES.items()
        }
        study = partial(tune, plant, vary, keep_output=self.keep_output.isChecked())
        return lambda progress: study(
            minimize=aims["minimize"], maximize=aims["maximize"], vswr=aims["vswr"], progress=progress
        )

    def show_result(self) -> None:
        self._applied = False
        show_rows(self.table, tuning_rows(self.result))
        shown = "These values are only a trial on the canvas until you press Apply."
        self.report(
            shown if self._new_values() else "The present setting is already the best.", "", self.result.warnings
        )
        self.lay_over({}, self._new_values())

    def check_current(self) -> None:
        super().check_current()
        pending = self.current and not self._applied and bool(self._new_values())
        if pending != self.apply_button.isEnabled():
            self.apply_button.setEnabled(pending)
            restyle(self.apply_button, primary=pending)
            restyle(self.run_button, primary=not pending)

    def _new_values(self) -> dict[str, str]:
        return {change.path: change.after for change in self.result.changes if change.after != change.before}

    def _apply(self) -> None:
        values, base = self._new_values(), self.base
        if self.workspace.edit("Tune", lambda plant: plant.with_scenario(Scenario(values=values))):
            self._applied = True
            self.report("Applied. Undo takes it back.", "", self.result.warnings)
            self.rebase(replace(base, values={path: each for path, each in base.values.items() if path not in values}))

    def _fill_controls(self, menu: QMenu) -> None:
        plant = self.subject()
        add_choices(menu, ((f"Slider: {each.name}", partial(self.add_control, each.name)) for each in plant.sliders))
        menu.addSeparator()
        add_part_menus(
            menu,
            instances_of(plant),
            lambda part: ((each.key.name, partial(self.add_control, each.path)) for each in variable_controls(part)),
        )
        menu.addSeparator()
        menu.addAction("Type a Pattern or Gang", lambda: self.controls.add("", edit=True))

    def _fill_goals(self, menu: QMenu) -> None:
        instances = instances_of(self.subject())
        for aim, roles in _ROLES.items():
            parts = [each.path for role in roles for each in instances if each.kind.role is role]
            choices = [(part, partial(self.add_goal, aim, part)) for part in parts]
            add_lazy_menu(menu, AIM_NAMES[aim], partial(add_choices, choices=choices))


PANEL = TunePanel
