"""Copying and saving any table or plot, as numbers or as a picture."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QSize
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.csv_tables import format_csv, write_csv
from combiner_designer.gui.dialogs import files, messages
from combiner_designer.gui.theme import theme
from combiner_designer.model.errors import InputError
from combiner_designer.results.table import Table

_PICTURE_SCALE = 2


class Exports:
    """Copies or saves one view's numbers or picture. `blocked` says whether it is empty or out of date."""

    def __init__(
        self,
        view: QWidget,
        name: str,
        numbers: Callable[[], Table],
        picture: Callable[[], QImage],
        blocked: Callable[[], bool],
    ) -> None:
        self._view = view
        self.name = name
        self.numbers = numbers
        self.picture = picture
        self.is_blocked = blocked

    def copy_numbers(self) -> None:
        """Put the numbers on the clipboard, separated by tabs for a spreadsheet."""
        QGuiApplication.clipboard().setText(format_csv(self.numbers(), delimiter="\t"))

    def copy_picture(self) -> None:
        """Put the picture on the clipboard."""
        QGuiApplication.clipboard().setImage(self.picture())

    def save_csv(self, path: Path) -> None:
        """Write the numbers. Raises InputError if the file cannot be written."""
        write_csv(path, self.numbers())

    def save_picture(self, path: Path) -> None:
        """Write the picture as a PNG. Raises InputError if the file cannot be written."""
        buffer = QBuffer()
        self.picture().save(buffer, "PNG")  # type: ignore[call-overload]
        write_atomically(path, bytes(buffer.data().data()))

    def fill_menu(self, menu: QMenu) -> None:
        """Add the four commands to a menu."""
        for text, run in (
            ("Copy Numbers", self.copy_numbers),
            ("Copy Picture", self.copy_picture),
            ("Export CSV…", partial(self._ask_and_save, "csv", "CSV tables", self.save_csv)),
            ("Export Picture…", partial(self._ask_and_save, "png", "PNG pictures", self.save_picture)),
        ):
            menu.addAction(text, run).setEnabled(not self.is_blocked())

    def _ask_and_save(self, suffix: str, file_type: str, save: Callable[[Path], None]) -> None:
        suggestion = re.sub(r"\W+", "-", self.name.lower()).strip("-")
        file_filter = f"{file_type} (*.{suffix})"
        path = files.ask_save_path(self._view, f"Export {self.name}", f"{suggestion}.{suffix}", file_filter)
        if path:
            try:
                save(path)
            except InputError as error:
                messages.show_error(self._view, str(error))


def make_menu_button(text: str, tip: str, fill: Callable[[QMenu], object]) -> QToolButton:
    """Return a flat button whose menu is filled afresh each time it opens."""
    button = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setText(text)
    button.setToolTip(tip)
    menu = QMenu(button)

    def refill() -> None:
        menu.clear()
        fill(menu)

    menu.aboutToShow.connect(refill)
    button.setMenu(menu)
    return button


def make_blank_picture(size: QSize) -> QImage:
    """Return a blank image for a view of this size on screen, with pixels enough to print well."""
    image = QImage(size * _PICTURE_SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_PICTURE_SCALE)
    image.fill(theme().colours.paper)
    return image
