"""The menu entries that fail and repair parts."""

from collections.abc import Container, Iterable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Command, Feature, Host
from combiner_designer.gui.lazy_menu import add_lazy_menu
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.instances import Instance, find_instance, iter_children, walk_instances
from combiner_designer.model.interlocks import list_groups
from combiner_designer.model.kinds import FaultMode


def _fill_part_menu(host: Host, menu: QMenu, path: str) -> None:
    """Add Fail to a part's menu, and Repair if it or a part inside it has failed."""
    instance = find_instance(host.workspace.shown, path)
    if _can_fail(host, instance):
        _fill_fail_menu(host, instance, menu.addMenu("Fail"))
    failed = [part for part in host.workspace.overlay.faults if f"{part}/".startswith(f"{path}/")]
    if failed:
        menu.addAction("Repair", lambda: _repair(host, failed))
    if failed and instance.group:
        members = list_groups(walk_instances(host.workspace.shown))[instance.group]
        menu.addAction("Repair Whole Group", lambda: _repair(host, members))


def _can_fail(host: Host, instance: Instance) -> bool:
    """Return whether a part, or any part inside it, has a fault mode."""
    return bool(instance.faults) or any(inner.faults for inner in walk_instances(host.workspace.shown, instance))


def _fill_fail_menu(host: Host, instance: Instance, menu: QMenu) -> None:
    """Add an entry for each of a part's fault modes, and a submenu for each part inside it."""
    present = host.workspace.overlay.faults.get(instance.path)
    for mode in instance.all_faults:
        if mode.size or mode.unknown_parameter == "phase":
            action = menu.addAction(f"{mode.label}…", partial(_ask_and_fail, host, instance.path, mode))
        else:
            action = menu.addAction(mode.label, partial(_fail, host, [instance.path], Fault(mode.name)))
        if present and present.mode == mode.name:
            action.setCheckable(True)
            action.setChecked(True)
    if instance.group:
        members = list_groups(walk_instances(host.workspace.shown))[instance.group]
        name = instance.group.replace("&", "&&")
        menu.addAction(f"Whole Group Off: {name}", partial(_fail, host, members, Fault("off")))
    for inner in iter_children(host.workspace.shown, instance):
        if _can_fail(host, inner):
            add_lazy_menu(menu, inner.path.rpartition("/")[2], partial(_fill_fail_menu, host, inner))


def _ask_and_fail(host: Host, path: str, mode: FaultMode) -> None:
    from combiner_designer.gui.faults.dialog import FaultDialog

    dialog = FaultDialog(host.widget, path, mode, host.workspace.overlay.faults.get(path))
    dialog.accepted.connect(lambda: _fail(host, [path], dialog.get_fault()))
    dialog.open()


def _fail(host: Host, paths: Iterable[str], fault: Fault) -> None:
    overlay = host.workspace.overlay
    host.workspace.set_overlay(replace(overlay, faults={**overlay.faults, **dict.fromkeys(paths, fault)}))


def _repair(host: Host, paths: Container[str]) -> None:
    overlay = host.workspace.overlay
    remaining = {path: fault for path, fault in overlay.faults.items() if path not in paths}
    host.workspace.set_overlay(replace(overlay, faults=remaining))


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
