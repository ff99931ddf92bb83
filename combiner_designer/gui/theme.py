"""The theme that the window is using."""

from functools import cache

from PySide6.QtCore import QObject, Signal

from combiner_designer.render.colours import LIGHT, Colours


class Theme(QObject):
    """The colours in use, for the whole program. Connect a QObject's own method, so that it disconnects itself."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT

    def use(self, colours: Colours) -> None:
        """Switch to these colours, and emit `changed`."""
        self.colours = colours
        self.changed.emit()


@cache
def theme() -> Theme:
    """Return the program's one `Theme`."""
    return Theme()
