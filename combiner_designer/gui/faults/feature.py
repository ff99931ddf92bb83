"""The menu entries that fail and repair parts."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Command, Feature, Host
from combiner_designer.gui.panels.studies.suggestion_menus import add_lazy_menu
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.instances import Instance, find_instance, iter_children, walk_instances
from combiner_designer.model.kinds import FaultMode


def _fill_part_menu(host: Host, menu: QMenu, path: str) -> None:
    instance = find_instance(host.workspace.shown, path)
    if _can_fail(host, instance):
        _fill_faults(host, instance, menu.addMenu("Fail"))
    failed = [part for part in host.workspace.overlay.faults if f"{part}/".startswith(f"{path}/")]
    if failed:
        menu.addAction("Repair", lambda: _set_faults(host, dict.fromkeys(failed)))


def _can_fail(host: Host, instance: Instance) -> bool:
    return bool(instance.faults) or any(inner.faults for inner in walk_instances(host.workspace.shown, instance))


def _fill_faults(host: Host, instance: Instance, menu: QMenu) -> None:
    present = host.workspace.overlay.faults.get(instance.path)
    for mode in instance.faults:
        asks = bool(mode.size) or mode.unknown_parameter == "phase"
        action = menu.addAction(mode.label + "…" * asks, partial(_fail, host, instance, mode, asks))
        if present and present.mode == mode.name:
            action.setCheckable(True)
            action.setChecked(True)
    for inner in iter_children(host.workspace.shown, instance):
        if _can_fail(host, inner):
            add_lazy_menu(menu, inner.path.rpartition("/")[2], partial(_fill_faults, host, inner))


def _fail(host: Host, instance: Instance, mode: FaultMode, asks: bool) -> None:
    from combiner_designer.gui.faults.dialog import FaultDialog

    if not asks:
        _set_faults(host, {instance.path: Fault(mode.name)})
        return
    dialog = FaultDialog(host.widget, instance.path, mode, host.workspace.overlay.faults.get(instance.path))
    dialog.accepted.connect(lambda: _set_faults(host, {instance.path: dialog.fault()}))
    dialog.open()


def _set_faults(host: Host, changes: dict[str, Any]) -> None:
    """A fault of None repairs the part."""
    overlay = host.workspace.overlay
    faults = {part: fault for part, fault in {**overlay.faults, **changes}.items() if fault}
    host.workspace.set_overlay(replace(overlay, faults=faults))


FEATURE = Feature(
    commands=(
        Command(
            "clear_faults",
            "Analyse",
            "Clear Faults",
            "Take away every fault and trial value, and show the design",
            lambda host: host.workspace.set_overlay(Scenario()),
            order=20,
            enabled=lambda host: bool(host.workspace.overlay),
        ),
    ),
    part_menu=_fill_part_menu,
)
