"""A submenu that costs nothing until it is opened."""

from collections.abc import Callable

from PySide6.QtWidgets import QMenu

from combiner_designer.gui.text import escape_mnemonics


def add_lazy_menu(menu: QMenu, title: str, fill: Callable[[QMenu], object]) -> None:
    """Add a submenu that is filled when first opened, since a large plant has hundreds."""
    submenu = menu.addMenu(escape_mnemonics(title))

    def fill_once() -> None:
        if submenu.isEmpty():
            fill(submenu)

    submenu.aboutToShow.connect(fill_once)
