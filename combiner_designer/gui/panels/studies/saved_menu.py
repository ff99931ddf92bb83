"""The buttons that save a panel's settings in the plant, bring them back, and show those without a field."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QInputDialog, QLineEdit, QMenu, QToolButton, QWidget

from combiner_designer.gui.text import escape_mnemonics, escape_rich_text
from combiner_designer.gui.widgets.exports import make_menu_button
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.plant import SavedStudy
from combiner_designer.studies.declaration import Settings
from combiner_designer.studies.options import as_strings
from combiner_designer.studies.saved import list_saved, remove_study, save_study

_WIDEST_LIST_PX = 140


def make_saved_button(
    parent: QWidget,
    workspace: Workspace,
    study_name: str,
    get_settings: Callable[[], Settings],
    load: Callable[[Settings], object],
) -> QToolButton:
    """Saving and removing are undo steps. `load` gets the settings of the saved study that is picked."""

    def save(name: str) -> None:
        workspace.edit("Save study", partial(save_study, name=name, saved=SavedStudy(study_name, get_settings())))

    def ask_for_name() -> None:
        dialog = QInputDialog(parent)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Save Study")
        dialog.setLabelText("Save these options in the plant as:")
        dialog.setTextEchoMode(QLineEdit.EchoMode.Normal)
        dialog.textValueSelected.connect(save)
        dialog.open()

    def fill(menu: QMenu) -> None:
        plant = workspace.committed
        names = list_saved(plant, study_name)
        for name in names:
            menu.addAction(escape_mnemonics(name), partial(load, plant.studies[name].settings))
        menu.addSeparator()
        menu.addAction("Save These Options…", ask_for_name)
        if names:
            removals = menu.addMenu("Remove")
            for name in names:
                remove = partial(remove_study, name=name)
                removals.addAction(escape_mnemonics(name), partial(workspace.edit, "Remove study", remove))

    return make_menu_button("Saved", "Save these options in the plant, or run a saved study", fill)


class ExtraOptionsButton(QToolButton):
    """Holds the options of a saved study that no field shows. They stay in force until it is clicked."""

    dropped = Signal()

    def __init__(self) -> None:
        super().__init__(autoRaise=True)
        self.hide()
        self.settings: Settings = {}
        self.clicked.connect(self._drop)

    def show_settings(self, settings: Settings) -> None:
        """Hold these settings and name them. Without any, the button is hidden."""
        self.settings = settings
        listed = "; ".join(f"{name} = {', '.join(as_strings(setting))}" for name, setting in settings.items())
        elided = self.fontMetrics().elidedText(listed, Qt.TextElideMode.ElideRight, _WIDEST_LIST_PX)
        self.setText(escape_mnemonics(f"With {elided} ×"))
        self.setToolTip(escape_rich_text(f"The saved study also sets: {listed}.\nClick to leave that out."))
        self.setVisible(bool(settings))

    def _drop(self) -> None:
        self.show_settings({})
        self.dropped.emit()
