"""The line icons in resources/icons, tinted to suit the theme."""

from functools import lru_cache

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton

from combiner_designer.gui.theme import theme
from combiner_designer.model.resources import resource_path

# Menus and the toolbar, at 100 % and 200 % scale.
_SIZES = (16, 20, 32, 40)


def icon_file(name: str) -> str:
    return resource_path("icons", f"{name}.svg").as_posix()


def icon(name: str, colour: str = "ink") -> QIcon:
    """`colour` names a field of `Colours`. The icon keeps the tint of the present theme."""
    return _tinted(name, getattr(theme().colours, colour))


def set_icon(target: QAction | QAbstractButton, name: str, colour: str = "ink") -> None:
    """Give an action or a button an icon that follows the theme."""
    tinter = target.findChild(_Tinter, options=Qt.FindChildOption.FindDirectChildrenOnly) or _Tinter(target)
    tinter.name, tinter.colour = name, colour
    tinter.tint()


@lru_cache(maxsize=512)
def _tinted(name: str, colour: str) -> QIcon:
    renderer, result = QSvgRenderer(icon_file(name)), QIcon()
    for size in _SIZES:
        for mode, alpha in ((QIcon.Mode.Normal, 225), (QIcon.Mode.Disabled, 70)):
            pixmap, tint = QPixmap(size, size), QColor(colour)
            pixmap.fill(Qt.GlobalColor.transparent)
            tint.setAlpha(alpha)
            with QPainter(pixmap) as painter:
                renderer.render(painter)
                painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
                painter.fillRect(pixmap.rect(), tint)
            result.addPixmap(pixmap, mode)
    return result


class _Tinter(QObject):
    def __init__(self, target: QAction | QAbstractButton) -> None:
        super().__init__(target)
        self.name = self.colour = ""
        theme().changed.connect(self.tint)

    def tint(self) -> None:
        target = self.parent()
        if isinstance(target, QAction | QAbstractButton):
            target.setIcon(icon(self.name, self.colour))
