"""The tuning panel, which has one list for every kind of goal."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QMenu, QSplitter

from combiner_designer.gui.lazy_menu import add_lazy_menu
from combiner_designer.gui.panels.studies.fields import Field
from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.gui.panels.studies.suggestion_menus import add_suggestions
from combiner_designer.gui.widgets.pair_list import PairList
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.studies.declaration import Settings
from combiner_designer.studies.options import Suggestion, as_strings
from combiner_designer.studies.suggestions import list_instances
from combiner_designer.studies.tune.adjustments import find_controls_affecting
from combiner_designer.studies.tune.band_goals import BAND_AIM_NAMES
from combiner_designer.studies.tune.study import GOAL_NAMES

_GOAL_ROLES: dict[str, tuple[Role, ...]] = {
    "minimize": (Role.LOAD, Role.OUTPUT, Role.PORT, *DRIVING_ROLES),
    "maximize": (Role.OUTPUT, Role.PORT, Role.LOAD),
    "vswr": DRIVING_ROLES,
    **dict.fromkeys(map(str, BAND_AIM_NAMES), (Role.SOURCE,)),
}


class TunePanel(StudyPanel):
    """Has one list for the goals, and runs Null This Load in two steps."""

    def make_fields(self) -> dict[str, Field]:
        fields = super().make_fields()
        return {"vary": fields.pop("vary"), "goals": GoalsField(self.subject), **fields}

    def make_job(self) -> Callable[[Progress], object]:
        if not self.settings().keys() & {"vary", "null"}:
            raise InputError("add at least one control to adjust")
        return super().make_job()

    def run_with(self, settings: Settings) -> None:
        """To null a load, first list the controls that reach it, so that the user can see and change them."""
        if list(settings) != ["null"]:
            super().run_with(settings)
            return
        load = str(settings["null"])
        goal: Settings = {"minimize": (load,), "keep_output": True, "fewest_moves": True}
        self.overlay.withdraw()
        self.show_settings(goal)
        choose_controls = partial(find_controls_affecting, self.subject(), load)
        self.start(choose_controls, lambda names: self.run_with({**goal, "vary": tuple(names)}))


class GoalsField(Field):
    """Each row is a goal such as "Least power: REJ", with its weight."""

    def __init__(self, get_plant: Callable[[], Plant]) -> None:
        super().__init__()
        self._get_plant = get_plant
        tips = ("What to aim at", "How much it counts; 1 if empty")
        self.widget = PairList(("Goal", "Weight"), tips, typed_names=False)
        self.widget.edited.connect(self.committed)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        for button in self.widget.make_buttons("goal", self._fill_menu):
            bar.addWidget(button)
        body.addWidget(self.widget)

    def settings(self) -> Settings:
        aims = {title: aim for aim, title in GOAL_NAMES.items()}
        goals: dict[str, tuple[str, ...]] = {}
        for text, weight in self.widget.pairs():
            title, _, part = text.partition(": ")
            aim = aims[title]
            goals[aim] = (*goals.get(aim, ()), f"{part}:{weight or 1}")
        return goals

    def show_settings(self, settings: Settings) -> None:
        self.widget.remove_all()
        parts = {instance.path for instance in list_instances(self._get_plant())}
        for aim, title in GOAL_NAMES.items():
            for goal in as_strings(settings.get(aim)):
                if goal in parts or ":" not in goal:
                    self.add_items({f"{title}: {goal}": ""})
                else:
                    part, _, weight = goal.rpartition(":")
                    self.add_items({f"{title}: {part}": weight})

    def add_items(self, items: Mapping[str, str]) -> None:
        for goal, weight in items.items():
            self.widget.add(goal, weight)
            self.widget.add_hinted({goal: "1"})

    def _fill_menu(self, menu: QMenu) -> None:
        instances = list_instances(self._get_plant())
        for aim, roles in _GOAL_ROLES.items():
            title = GOAL_NAMES[aim]
            goals = []
            for role in roles:
                paths = [instance.path for instance in instances if instance.kind.role is role]
                goals += [Suggestion(path, {f"{title}: {path}": ""}) for path in paths]
            add_lazy_menu(menu, title, partial(add_suggestions, suggestions=goals, take=self.add_items))
