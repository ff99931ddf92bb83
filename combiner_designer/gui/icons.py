"""The line icons in resources/icons, tinted to suit the theme."""

from functools import cache, lru_cache

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton

from combiner_designer.gui.theme import theme
from combiner_designer.model.resources import get_resource_path

# Menus and the toolbar, at 100 % and 200 % scale.
_SIZES_PX = (16, 20, 32, 40)
_ALPHA_BY_MODE = {QIcon.Mode.Normal: 225, QIcon.Mode.Disabled: 70}


@cache
def _find_icon_folder() -> str:
    return get_resource_path("icons").as_posix()


def icon_file(name: str) -> str:
    """Return the path of an icon's SVG file."""
    return f"{_find_icon_folder()}/{name}.svg"


def icon(name: str, colour: str = "ink") -> QIcon:
    """Return an icon in the current theme, which it then keeps. `colour` names a field of `Colours`."""
    return _render_icon(name, getattr(theme().colours, colour))


def set_icon(target: QAction | QAbstractButton, name: str, colour: str = "ink") -> None:
    """Give an action or a button an icon that follows the theme."""
    updater = target.findChild(_IconUpdater, options=Qt.FindChildOption.FindDirectChildrenOnly)
    if updater is None:
        updater = _IconUpdater(target)
    updater.name = name
    updater.colour = colour
    updater.update_icon()


@lru_cache(maxsize=512)
def _render_icon(name: str, colour: str) -> QIcon:
    """Render an SVG icon at each size, enabled and disabled, in one "#rrggbb" colour."""
    renderer = QSvgRenderer(icon_file(name))
    tint = QColor(colour)
    result = QIcon()
    for size_px in _SIZES_PX:
        shape = QPixmap(size_px, size_px)
        shape.fill(Qt.GlobalColor.transparent)
        with QPainter(shape) as painter:
            renderer.render(painter)
        for mode, alpha in _ALPHA_BY_MODE.items():
            pixmap = shape.copy()
            tint.setAlpha(alpha)
            with QPainter(pixmap) as painter:
                painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
                painter.fillRect(pixmap.rect(), tint)
            result.addPixmap(pixmap, mode)
    return result


class _IconUpdater(QObject):
    """Sets its parent's icon again whenever the theme changes."""

    def __init__(self, target: QAction | QAbstractButton) -> None:
        super().__init__(target)
        self.name = self.colour = ""
        theme().changed.connect(self.update_icon)

    def update_icon(self) -> None:
        """Give the parent its icon in the current theme's colour."""
        target = self.parent()
        if isinstance(target, QAction | QAbstractButton):
            target.setIcon(icon(self.name, self.colour))
