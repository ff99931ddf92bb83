"""The look of every standard widget, in the colours of the theme.

A widget picks a look with dynamic properties: `tone` (muted, good, warning, danger, reading) or `heading` on a label,
`primary` on a button, `invalid` on a field.
"""

from dataclasses import asdict
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from combiner_designer.gui.settings import settings
from combiner_designer.gui.theme import theme
from combiner_designer.model.resources import get_resource_path
from combiner_designer.render.colours import DARK, LIGHT, Colours

THEMES = {"system": None, "light": LIGHT, "dark": DARK}


def set_style_properties(widget: QWidget, **properties: object) -> None:
    """Set dynamic properties that the style sheet selects on, and polish the widget again if any has changed."""
    if any(widget.property(name) != value for name, value in properties.items()):
        for name, value in properties.items():
            widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def chosen_theme() -> str:
    """Return the user's choice of theme, as a key of `THEMES`."""
    name = str(settings().value("theme", "system"))
    return name if name in THEMES else "system"


def choose_theme(name: str) -> None:
    """Remember a key of `THEMES` as the user's choice, and apply it."""
    settings().setValue("theme", name)
    apply_chosen_theme()


def apply_chosen_theme() -> None:
    """Switch to the colours that the user chose, or to those that suit the system's colour scheme."""
    colours = THEMES[chosen_theme()]
    if colours is None:
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        colours = DARK if system_is_dark else LIGHT
    if colours != theme().colours:
        theme().use(colours)


def apply_style_sheet(application: QApplication) -> None:
    """Give the application the theme's palette and style sheet."""
    colours = theme().colours
    shades = asdict(colours) | {
        "icons": get_resource_path("icons").as_posix(),
        "bar": blend(colours.window, colours.ink, 0.045),
        "hover": blend(colours.window, colours.ink, 0.1),
        "button": blend(colours.window, "#ffffff", 0.06 if colours.dark else 0.75),
        "selected": blend(colours.paper, colours.accent, 0.3 if colours.dark else 0.16),
        "faint": blend(colours.window, colours.ink, 0.5),
        "wrong": blend(colours.paper, colours.danger, 0.1),
        "tick": LIGHT.accent,
    }
    application.setPalette(_make_palette(colours, shades))
    style_sheet = Template(get_resource_path("style.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(style_sheet.substitute(shades))


def blend(base: str, other: str, share: float) -> str:
    """Return the colour `base` with a fraction `share` of `other` mixed in. All three colours are "#rrggbb"."""
    pairs = zip(bytes.fromhex(base[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(a + (b - a) * share) for a, b in pairs).hex()


def _make_palette(colours: Colours, shades: dict[str, str]) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(shades["button"]), QColor(colours.window))
    text_roles = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    colours_by_role = (
        (text_roles, colours.ink),
        ((role.Base, role.ToolTipBase), colours.paper),
        ((role.AlternateBase,), colours.body),
        ((role.Highlight,), shades["selected"]),
        ((role.Accent, role.Link, role.LinkVisited), colours.accent),
        ((role.PlaceholderText,), colours.muted),
        ((role.Mid,), colours.border),
    )
    for roles, colour in colours_by_role:
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in text_roles:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(shades["faint"]))
    return palette
