"""The what-if studies, as the window knows them."""

from importlib import import_module
from typing import Any

from combiner_designer.gui.feature import Command, Feature, Host, Panel, panel_command
from combiner_designer.gui.panels.whatif import menus
from combiner_designer.model.faults import Scenario


def _panel(name: str, title: str) -> Panel:
    """Its module has the same name, and is imported when the panel is first seen."""
    return Panel(name, title, lambda host: import_module(f"{__package__}.{name}").PANEL(host))


def _run_failures(host: Host) -> None:
    panel: Any = host.show_panel("failures")
    if not panel.current:
        panel.run()


FEATURE = Feature(
    commands=(
        panel_command(10, "ratings", "Ratings", "Each part's margin to its power, voltage and VSWR limits", "ratings"),
        panel_command(
            11, "scenarios", "Scenarios", "Named faults, switch positions and values, side by side", "scenarios"
        ),
        Command(
            "show_failures",
            "Analyse",
            "Failure Table",
            "Every fault, worst first, and the rating that each load needs",
            _run_failures,
            12,
            icon="fault",
        ),
        panel_command(13, "tune", "Tune", "Adjust controls for least reject power, most output or lowest VSWR", "tune"),
        panel_command(14, "tolerance", "Tolerance", "Random trials of spread values, and the yield", "tolerance"),
        panel_command(15, "diagnose", "Diagnose", "Find the fault that explains the site's meters", "diagnose"),
        Command(
            "clear_faults",
            "Analyse",
            "Clear Faults",
            "Take away every fault and trial value, and show the design",
            lambda host: host.workspace.set_overlay(Scenario()),
            16,
            enabled=lambda host: bool(host.workspace.overlay),
        ),
    ),
    panels=(
        _panel("ratings", "Ratings"),
        _panel("scenarios", "Scenarios"),
        _panel("failures", "Failures"),
        _panel("tune", "Tune"),
        _panel("tolerance", "Tolerance"),
        _panel("diagnose", "Diagnose"),
    ),
    part_menu=menus.fill_part_menu,
    pin_menu=menus.fill_pin_menu,
    value_menu=menus.fill_value_menu,
)
