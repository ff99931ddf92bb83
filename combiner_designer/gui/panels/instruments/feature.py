"""The instruments, as the window knows them."""

from PySide6.QtWidgets import QWidget

from combiner_designer.gui.feature import Feature, Host, Panel, panel_command
from combiner_designer.gui.panels.instruments import menus


def _powers(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.powers import PowersPanel

    return PowersPanel(host)


def _response(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.response import ResponsePanel

    return ResponsePanel(host)


def _smith(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.smith import SmithPanel

    return SmithPanel(host)


def _phasors(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.phasors import PhasorPanel

    return PhasorPanel(host)


def _value_plot(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.value_plot import ValuePlotPanel

    return ValuePlotPanel(host)


def _sliders(host: Host) -> QWidget:
    from combiner_designer.gui.panels.instruments.sliders import SlidersPanel

    return SlidersPanel(host)


def _start(host: Host) -> None:
    def offer_sliders() -> None:
        if host.workspace.plant.sliders:
            host.show_panel("sliders")

    host.workspace.opened.connect(offer_sliders)


FEATURE = Feature(
    commands=(
        panel_command(0, "powers", "Port Powers", "The power at every transmitter, output and load"),
        panel_command(1, "response", "Frequency Response", "Any path against frequency", "response"),
        panel_command(2, "smith", "Smith Chart", "The match at any pin", "smith"),
        panel_command(3, "phasors", "Phasor Diagram", "How the sources add at the selected pin", "phasor"),
        panel_command(4, "value_plot", "Reading Against a Value", "Such as reject power against a stretcher's length"),
    ),
    panels=(
        Panel("powers", "Powers", _powers, shown=True),
        Panel("response", "Response", _response, shown=True),
        Panel("smith", "Smith Chart", _smith, shown=True),
        Panel("phasors", "Phasors", _phasors),
        Panel("value_plot", "Value Plot", _value_plot),
        Panel("sliders", "Sliders", _sliders, "right"),
    ),
    part_menu=menus.fill_part_menu,
    pin_menu=menus.fill_pin_menu,
    value_menu=menus.fill_value_menu,
    start=_start,
)
