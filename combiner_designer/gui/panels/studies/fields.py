"""The field that each kind of study option gets in a panel."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from PySide6.QtCore import QObject, QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLineEdit, QMenu, QSplitter

from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.studies.suggestion_menus import add_suggestions
from combiner_designer.gui.text import escape_rich_text, make_plain_label
from combiner_designer.gui.widgets.exports import make_menu_button
from combiner_designer.gui.widgets.pair_list import PairList
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.model.parsing import append_default_unit, extract_unit
from combiner_designer.model.plant import Plant, Setting
from combiner_designer.studies.declaration import Settings
from combiner_designer.studies.options import Choice, Option, Pairs, Suggestion, Switch, Value, Words


class Field(QObject):
    """The widgets in which one or more of a study's options are set."""

    edited = Signal()
    """The settings have changed, perhaps by one keystroke."""
    committed = Signal()
    """The user has finished a change."""
    entered = Signal()
    """The user has pressed Enter."""

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        """Add the widgets to the panel's row of controls, or beside its results."""
        raise NotImplementedError

    def settings(self) -> Settings:
        """Return what is typed, by option. What is empty is left out."""
        raise NotImplementedError

    def show_settings(self, settings: Settings) -> None:
        """Show this field's share of the settings, or its default where it has none."""
        raise NotImplementedError

    def read_outside_state(self) -> object:
        """Return what else its settings depend on, such as the version of a file. It is only compared."""
        return None

    def follow_plant(self, plant: Plant) -> None:
        """Bring choices and hints up to date with the plant."""

    def add_items(self, items: Mapping[str, str]) -> None:
        """Add names to a list, each with the value to start from."""
        raise NotImplementedError


def make_field(option: Option, workspace: Workspace, get_plant: Callable[[], Plant]) -> Field:
    """Return the field for an option. `get_plant` returns the plant that the study would be run on."""
    match option:
        case Switch():
            return SwitchField(option)
        case Value():
            return NumberField(option)
        case Choice():
            return ChoiceField(option)
        case Words():
            return WordsField(option, workspace)
        case Pairs():
            return PairsField(option, get_plant)
    raise TypeError(f"no field for {type(option).__name__}")


class SwitchField(Field):
    """A check box."""

    def __init__(self, option: Switch) -> None:
        super().__init__()
        self._option = option
        self.widget = QCheckBox(option.label)
        self.widget.setToolTip(escape_rich_text(option.help))
        self.widget.toggled.connect(self.committed)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        bar.addWidget(self.widget)

    def settings(self) -> Settings:
        return {self._option.name: True} if self.widget.isChecked() else {}

    def show_settings(self, settings: Settings) -> None:
        self.widget.setChecked(settings.get(self._option.name) is True)


class NumberField(Field):
    """One value with its unit."""

    def __init__(self, option: Value) -> None:
        super().__init__()
        self._option = option
        self.widget = ValueField(option.key)
        self.widget.setPlaceholderText(option.default or "automatic")
        width_em = 4 if option.default else 6
        self.widget.setFixedWidth(width_em * self.widget.fontMetrics().height())
        self.widget.textChanged.connect(self.edited)
        self.widget.editingFinished.connect(self.committed)
        self.widget.error_changed.connect(self.committed)
        self.widget.textChanged.connect(self._commit_if_accepted)
        self.widget.returnPressed.connect(self.entered)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        bar.addWidget(make_plain_label(self._option.label))
        bar.addWidget(self.widget)

    def settings(self) -> Settings:
        text = self.widget.typed()
        if not text:
            return {}
        return {self._option.name: append_default_unit(text, extract_unit(self._option.default))}

    def show_settings(self, settings: Settings) -> None:
        self.widget.set_typed(settings.get(self._option.name, self._option.default))

    def _commit_if_accepted(self) -> None:
        """Escape puts the last value back, and a run may have used the text that it replaces."""
        if not self.widget.pending:
            self.committed.emit()


class ChoiceField(Field):
    """A list of names that follows the plant."""

    def __init__(self, option: Choice) -> None:
        super().__init__()
        self._option = option
        self._offered: list[str] = []
        self.widget = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.widget.setMinimumContentsLength(9)
        self.widget.setToolTip(escape_rich_text(option.help))
        self.widget.activated.connect(self.committed)
        self._fill(None)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        bar.addWidget(make_plain_label(self._option.label))
        bar.addWidget(self.widget)

    def settings(self) -> Settings:
        chosen = self.widget.currentData()
        return {} if chosen is None else {self._option.name: chosen}

    def show_settings(self, settings: Settings) -> None:
        chosen = settings.get(self._option.name)
        self._fill(None if chosen is None else str(chosen))

    def follow_plant(self, plant: Plant) -> None:
        with suppress(InputError):
            offered = list(self._option.choices(plant))
            if offered != self._offered:
                self._offered = offered
                self._fill(self.widget.currentData())

    def _fill(self, chosen: str | None) -> None:
        """List the choices. One that the plant has lost stays chosen, so that the study says what is wrong."""
        self.widget.clear()
        self.widget.addItem(self._option.default_label, None)
        for name in self._offered:
            self.widget.addItem(name, name)
        if chosen is not None:
            if chosen not in self._offered:
                self.widget.addItem(chosen, chosen)
            self.widget.setCurrentIndex(self.widget.findData(chosen))


class WordsField(Field):
    """A line of text, with a menu that adds to it."""

    def __init__(self, option: Words, workspace: Workspace) -> None:
        super().__init__()
        self._option = option
        self._workspace = workspace
        self.widget = QLineEdit(placeholderText="all")
        self.widget.setToolTip(escape_rich_text(option.help))
        self.widget.setAccessibleName(option.label)
        self.widget.textChanged.connect(self.edited)
        self.widget.editingFinished.connect(self.committed)
        self.widget.returnPressed.connect(self.entered)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        bar.addWidget(make_plain_label(self._option.label))
        bar.addWidget(self.widget, 100)
        if self._option.suggest or self._option.names_parts:
            tip = f"Choose the {self._option.label.lower()}"
            button = make_menu_button(tip, tip, self._fill_menu)
            set_icon(button, "chevron-down")
            bar.addWidget(button)

    def settings(self) -> Settings:
        text = self.widget.text().strip(" ,")
        return {self._option.name: (text,)} if text else {}

    def show_settings(self, settings: Settings) -> None:
        self.widget.setText(", ".join(self._option.parse(settings.get(self._option.name))))

    def add_items(self, items: Mapping[str, str]) -> None:
        present = self._option.parse(self.settings().get(self._option.name))
        self.widget.setText(", ".join([*present, *items]))
        self.committed.emit()

    def _fill_menu(self, menu: QMenu) -> None:
        menu.addAction("All", self._clear)
        suggestions = []
        if self._option.names_parts and self._workspace.selection:
            suggestions.append(Suggestion("The selected parts", dict.fromkeys(self._workspace.selection, "")))
        if self._option.suggest:
            suggestions += self._option.suggest(self._workspace.plant)
        add_suggestions(menu, suggestions, self.add_items)

    def _clear(self) -> None:
        self.widget.clear()
        self.committed.emit()


class PairsField(Field):
    """A two-column list beside the results."""

    def __init__(self, option: Pairs, get_plant: Callable[[], Plant]) -> None:
        super().__init__()
        self._option = option
        self._get_plant = get_plant
        self._offered: list[str] = []
        """The usual names that have had a row. One that the user then removes does not come back."""
        self.widget = PairList(option.columns, option.column_tips)
        self.widget.edited.connect(self.committed)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        for button in self.widget.make_buttons(self._option.label.lower(), self._fill_menu):
            bar.addWidget(button)
        body.addWidget(self.widget)

    def settings(self) -> Settings:
        items: list[Setting] = []
        for name, value in self.widget.pairs():
            if value:
                items.append(f"{name}={value}")
            elif not self._option.usual_names:
                items.append(name)
        return {self._option.name: tuple(map(str, items))} if items else {}

    def show_settings(self, settings: Settings) -> None:
        self.widget.remove_all()
        self._offered = []
        for item in self._option.parse(settings.get(self._option.name)):
            name, equals, value = item.rpartition("=")
            if equals:
                self.widget.add(name.strip(), value.strip())
            else:
                self.widget.add(item)

    def follow_plant(self, plant: Plant) -> None:
        names = [name for name, _ in self.widget.pairs()]
        if self._option.usual_names:
            with suppress(InputError):
                usual = list(self._option.usual_names(plant))
                names += [name for name in usual if name not in self._offered]
                self._offered = usual
        if self._option.hints and names:
            hints = dict.fromkeys(names, "")
            with suppress(InputError):
                hints.update(self._option.hints(plant, names))
            with QSignalBlocker(self):
                self.widget.add_hinted(hints)

    def add_items(self, items: Mapping[str, str]) -> None:
        for name, value in items.items():
            self.widget.add(name, value)
        self.follow_plant(self._get_plant())
        *_, last = items
        if items[last] or self._option.usual_names:
            self.widget.add(last, edit=True)

    def _fill_menu(self, menu: QMenu) -> None:
        if self._option.suggest:
            add_suggestions(menu, list(self._option.suggest(self._get_plant())), self.add_items)
            menu.addSeparator()
        menu.addAction("Type One", lambda: self.widget.add("", edit=True))
