"""Menus that pick a part of the plant, and then something of that part."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtWidgets import QMenu

from combiner_designer.gui.panels.whatif.menus import add_lazy_menu
from combiner_designer.gui.text import menu_text
from combiner_designer.model.controls import Control, list_controls
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance, walk_instances
from combiner_designer.model.plant import Plant
from combiner_designer.studies.batches import slices

Choice = tuple[str, Callable[[], object]]
_LONGEST_MENU = 28


def instances_of(plant: Plant) -> list[Instance]:
    """None, if the plant is too broken to list."""
    try:
        return list(walk_instances(plant))
    except InputError:
        return []


def variable_controls(instance: Instance) -> list[Control]:
    return [control for control in list_controls(instance) if not control.is_rating]


def add_choices(menu: QMenu, choices: Iterable[Choice]) -> None:
    def add(into: QMenu, choice: Choice) -> None:
        into.addAction(menu_text(choice[0]), choice[1])

    _add_in_groups(menu, [(choice[0], partial(add, choice=choice)) for choice in choices])


def add_part_menus(menu: QMenu, instances: Iterable[Instance], choices: Callable[[Instance], Iterable[Choice]]) -> None:
    """A submenu for each part."""

    def add(into: QMenu, instance: Instance) -> None:
        add_lazy_menu(into, instance.path, lambda inner: add_choices(inner, choices(instance)))

    _add_in_groups(menu, [(instance.path, partial(add, instance=instance)) for instance in instances])


def _add_in_groups(menu: QMenu, entries: list[tuple[str, Callable[[QMenu], object]]]) -> None:
    """More entries than fit on a screen go into submenus, each named by its first and last."""
    if len(entries) <= _LONGEST_MENU:
        for _, add in entries:
            add(menu)
        return
    for some in slices(len(entries), _LONGEST_MENU):
        group = entries[some]
        add_lazy_menu(menu, f"{group[0][0]} to {group[-1][0]}", partial(_add_in_groups, entries=group))
