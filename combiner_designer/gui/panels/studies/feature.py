"""A menu command and a panel for each study in the catalogue, and the studies' entries in context menus."""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, cast

from PySide6.QtWidgets import QMenu, QWidget

from combiner_designer.gui.feature import Command, Feature, Host, Panel
from combiner_designer.model.controls import get_control
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import Role
from combiner_designer.studies.catalogue import CATALOGUE, Entry

if TYPE_CHECKING:
    from combiner_designer.gui.panels.studies.panel import StudyPanel

_OWN_PANELS = {
    "check": "check.CheckPanel",
    "value-sweep": "value_sweep.ValueSweepPanel",
    "ratings": "ratings.RatingsPanel",
    "cavities": "cavities.CavitiesPanel",
    "scenarios": "scenarios.ScenariosPanel",
    "failures": "failures.FailuresPanel",
    "tune": "tune.TunePanel",
    "locate": "locate.LocatePanel",
    "fit-filter": "fit_filter.FitFilterPanel",
    "channels": "channels.ChannelsPanel",
    "spectrum": "spectrum.SpectrumPanel",
}
"""The studies that need more than `StudyPanel`: the module and class of each, imported when it is first shown."""

_FIRST_MENU_PLACE = 10


def make_feature() -> Feature:
    """Return the commands and panels of the studies that the catalogue lists."""
    return Feature(
        commands=tuple(_make_command(entry) for entry in CATALOGUE),
        panels=tuple(Panel(entry.name, entry.title, partial(_build_panel, entry.name)) for entry in CATALOGUE),
        part_menu=_fill_part_menu,
        pin_menu=_fill_pin_menu,
        value_menu=_fill_value_menu,
    )


def _make_command(entry: Entry) -> Command:
    def open_panel(host: Host) -> None:
        _show_panel(host, entry.name).on_menu_command()

    return Command(
        f"show_{entry.name}", "Analyse", entry.title, entry.summary, open_panel, _FIRST_MENU_PLACE, icon=entry.icon
    )


def _build_panel(study_name: str, host: Host) -> QWidget:
    from combiner_designer.studies.declaration import load_study

    module, class_name = _OWN_PANELS.get(study_name, "panel.StudyPanel").split(".")
    panel: QWidget = getattr(import_module(f"{__package__}.{module}"), class_name)(host, load_study(study_name))
    return panel


def _show_panel(host: Host, study_name: str) -> "StudyPanel":
    return cast("StudyPanel", host.show_panel(study_name))


def _fill_part_menu(host: Host, menu: QMenu, path: str) -> None:
    instance = find_instance(host.workspace.shown, path)
    if instance.kind.role is Role.LOAD:
        menu.addAction("Null This Load", lambda: _show_panel(host, "tune").run_with({"null": path}))
    if instance.kind.warming:
        menu.addAction("Look Inside Its Cavities", lambda: _show_panel(host, "cavities").run_with({"part": path}))
    if len(instance.pins) == 4:
        menu.addAction("Test This Hybrid", partial(_test_hybrid, host, path))


def _test_hybrid(host: Host, path: str) -> None:
    """Test another part against the limits that are typed. A typed band is kept only for the same part."""
    panel = _show_panel(host, "hybrid-test")
    settings = dict(panel.settings())
    if settings.get("part") != path:
        settings.pop("start", None)
        settings.pop("stop", None)
    panel.run_with(settings | {"part": path})


def _show_spectrum(host: Host, pin: str) -> None:
    panel = _show_panel(host, "spectrum")
    panel.run_with({**panel.settings(), "pin": pin})


def _locate_from(host: Host, pin: str) -> None:
    """Look into the model from a pin. The band and the display stay, and any measured sweep is put away."""
    panel = _show_panel(host, "locate")
    kept = {name: value for name, value in panel.settings().items() if name in ("start", "stop", "window", "axis")}
    panel.run_with(kept | {"pin": pin})


def _fill_pin_menu(host: Host, menu: QMenu, pin: str) -> None:
    menu.addAction("Show the Spectrum Here", partial(_show_spectrum, host, pin))
    menu.addAction("Distance to Fault From Here", partial(_locate_from, host, pin))
    meters = {f"{pin}.reflected": "", f"{pin}.forward": ""}
    menu.addAction("Diagnose With a Meter Here", lambda: _show_panel(host, "diagnose").add_items("reading", meters))


def _fill_value_menu(host: Host, menu: QMenu, path: str) -> None:
    from combiner_designer.studies.tolerance.study import usual_spread

    try:
        spread = usual_spread(get_control(host.workspace.shown, path))
    except InputError:
        return
    menu.addAction("Tune This Value", lambda: _show_panel(host, "tune").add_items("vary", {path: ""}))
    menu.addAction("Give It a Tolerance", lambda: _show_panel(host, "tolerance").add_items("spread", {path: spread}))
