"""What-if entries in the context menus of parts, pins and values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.text import menu_text
from combiner_designer.model.controls import get_control
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Fault
from combiner_designer.model.instances import Instance, find_instance, iter_children, walk_instances
from combiner_designer.model.kinds import FaultMode, Role


def fill_part_menu(host: Host, menu: QMenu, path: str) -> None:
    instance = find_instance(host.workspace.shown, path)
    if _can_fail(host, instance):
        _fill_faults(host, instance, menu.addMenu("Fail"))
    failed = [part for part in host.workspace.overlay.faults if f"{part}/".startswith(f"{path}/")]
    if failed:
        menu.addAction("Repair", lambda: _set_faults(host, dict.fromkeys(failed)))
    if instance.kind.role is Role.LOAD:
        menu.addAction("Null This Load", lambda: _panel(host, "tune").null(path))


def fill_pin_menu(host: Host, menu: QMenu, pin: str) -> None:
    menu.addAction("Diagnose With a Meter Here", lambda: _panel(host, "diagnose").add_meters(pin))


def fill_value_menu(host: Host, menu: QMenu, path: str) -> None:
    try:
        get_control(host.workspace.shown, path)
    except InputError:
        return
    menu.addAction("Tune This Value", lambda: _panel(host, "tune").add_control(path))
    menu.addAction("Give It a Tolerance", lambda: _panel(host, "tolerance").add_spread(path))


def add_lazy_menu(menu: QMenu, title: str, fill: Callable[[QMenu], object]) -> None:
    """A submenu that is filled when first opened, since a large plant has hundreds."""
    inner = menu.addMenu(menu_text(title))
    inner.aboutToShow.connect(lambda: inner.isEmpty() and fill(inner))


def _panel(host: Host, name: str) -> Any:
    return host.show_panel(name)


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
    from combiner_designer.gui.panels.whatif.fault_dialog import FaultDialog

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
