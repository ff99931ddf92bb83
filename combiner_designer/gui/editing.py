"""The panels that every plant is drawn with: the palette, the properties and the problems."""

from PySide6.QtWidgets import QWidget

from combiner_designer.gui.feature import Feature, Host, Panel


def _palette(host: Host) -> QWidget:
    from combiner_designer.gui.panels.palette import Palette

    return Palette(host)


def _properties(host: Host) -> QWidget:
    from combiner_designer.gui.panels.properties.editor import PropertyEditor

    return PropertyEditor(host)


def _problems(host: Host) -> QWidget:
    from combiner_designer.gui.panels.problems import ProblemList

    return ProblemList(host.workspace)


FEATURE = Feature(panels=(Panel("problems", "Problems", _problems, "bottom", shown=True),))
