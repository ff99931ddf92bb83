"""The instruments' commands, docks and context menus. Each panel is imported when it is first shown."""

from PySide6.QtWidgets import QWidget

from combiner_designer.gui.feature import Feature, Host, Panel, make_panel_command
from combiner_designer.gui.panels.instruments import menus


def _build_powers(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.powers import PowersPanel

    return PowersPanel(host)


def _build_response(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.response import ResponsePanel

    return ResponsePanel(host)


def _build_smith(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.smith import SmithPanel

    return SmithPanel(host)


def _build_phasors(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.phasors import PhasorPanel

    return PhasorPanel(host)


def _build_sliders(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.sliders import SlidersPanel

    return SlidersPanel(host)


def _open_sliders_with_plant(host: Host) -> None:
    def show_sliders() -> None:
        if host.workspace.plant.sliders:
            host.show_panel("sliders")

    host.workspace.opened.connect(show_sliders)


FEATURE = Feature(
    commands=(
        make_panel_command(0, "powers", "Port Powers", "The power at every transmitter, output and load"),
        make_panel_command(1, "response", "Frequency Response", "Any path against frequency", "response"),
        make_panel_command(2, "smith", "Smith Chart", "The match at any pin", "smith"),
        make_panel_command(3, "phasors", "Phasor Diagram", "How the sources add at the selected pin", "phasor"),
    ),
    panels=(
        Panel("powers", "Powers", _build_powers, shown=True),
        Panel("response", "Response", _build_response, shown=True),
        Panel("smith", "Smith Chart", _build_smith, shown=True),
        Panel("phasors", "Phasors", _build_phasors),
        Panel("sliders", "Sliders", _build_sliders, "right"),
    ),
    part_menu=menus.fill_part_menu,
    pin_menu=menus.fill_pin_menu,
    value_menu=menus.fill_value_menu,
    start=_open_sliders_with_plant,
)
