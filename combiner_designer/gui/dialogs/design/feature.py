"""The commands that generate a plant, extend one, choose its masks, and write its report."""

from combiner_designer.gui.feature import Command, Feature, Host


def _open_new_plant_dialog(host: Host) -> None:
    from combiner_designer.gui.dialogs.design.new_plant import NewPlantDialog

    dialog = NewPlantDialog(host.widget)

    def create() -> None:
        # If the user keeps unsaved work instead, the list that was typed is still there.
        if dialog.design and host.open_plant(dialog.design.plant):
            dialog.accept()
            host.show_panel("channels")

    dialog.accept_button.clicked.connect(create)
    dialog.open()


def _open_add_station_dialog(host: Host) -> None:
    from combiner_designer.gui.dialogs.design.add_station import AddStationDialog
    from combiner_designer.synthesis.recognition import find_chain

    find_chain(host.workspace.committed)  # Raises InputError, before the dialog opens, if there is no chain.
    dialog = AddStationDialog(host.widget, host.workspace.committed)

    def add() -> None:
        if dialog.design:
            host.workspace.commit("Add a station", dialog.design.plant)
            dialog.accept()
            host.show_panel("channels")

    dialog.accept_button.clicked.connect(add)
    dialog.open()


def _open_masks_dialog(host: Host) -> None:
    from combiner_designer.gui.dialogs.masks import MasksDialog

    MasksDialog(host).open()


def _write_report(host: Host) -> None:
    from combiner_designer.gui.dialogs.report import ask_and_write_report

    ask_and_write_report(host)


def _has_parts(host: Host) -> bool:
    return bool(host.workspace.plant.parts)


FEATURE = Feature(
    commands=(
        Command(
            "new_plant",
            "File",
            "Generate a P&lant…",
            "Generate a combiner from a list of stations, a TV channel or a number of amplifiers",
            _open_new_plant_dialog,
            order=2,
            shortcuts=("Ctrl+Shift+N",),
            icon="generate",
        ),
        Command(
            "report",
            "File",
            "&Design Report…",
            "Check the whole plant and write a PDF fit to send to a client",
            _write_report,
            order=45,
            icon="report",
            enabled=_has_parts,
        ),
        Command(
            "add_station",
            "Plant",
            "Add a Station…",
            "Extend a chain of constant-impedance modules, and see what it costs the other stations",
            _open_add_station_dialog,
            order=70,
            enabled=_has_parts,
        ),
        Command(
            "edit_masks",
            "Plant",
            "Emission Masks…",
            "Choose each transmitter's emission mask, or add one of your own",
            _open_masks_dialog,
            order=71,
        ),
    ),
)
