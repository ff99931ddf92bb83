"""Menus made from a study's suggestions."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtWidgets import QMenu

from combiner_designer.gui.lazy_menu import add_lazy_menu
from combiner_designer.gui.text import escape_mnemonics
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.options import Suggestion

TakeItems = Callable[[Mapping[str, str]], object]

_LONGEST_MENU = 28


def add_suggestions(menu: QMenu, suggestions: Sequence[Suggestion], take: TakeItems) -> None:
    """Add entries that pass their items to `take`. More than fit on a screen go into submenus."""
    if len(suggestions) > _LONGEST_MENU:
        for batch in split_into_batches(len(suggestions), _LONGEST_MENU):
            group = suggestions[batch]
            title = f"{group[0].label} to {group[-1].label}"
            add_lazy_menu(menu, title, partial(add_suggestions, suggestions=group, take=take))
        return
    for suggestion in suggestions:
        if suggestion.submenu:
            add_lazy_menu(menu, suggestion.label, partial(_fill_submenu, suggestion, take))
        elif suggestion.items:
            menu.addAction(escape_mnemonics(suggestion.label), partial(take, suggestion.items))


def _fill_submenu(suggestion: Suggestion, take: TakeItems, menu: QMenu) -> None:
    if suggestion.submenu:
        add_suggestions(menu, list(suggestion.submenu()), take)
