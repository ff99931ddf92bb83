"""Finding the fields that have no tooltip."""

from PySide6.QtWidgets import (
    QAbstractItemView,
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QDialogButtonBox,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QSlider,
)

FIELDS = (QLineEdit, QPlainTextEdit, QComboBox, QAbstractSpinBox, QSlider, QCheckBox, QPushButton)


def bare_fields(widget):
    """A field inside another, a table's cell editor and a dialog's OK need none."""
    return [
        f"{type(widget).__name__}: {kind.__name__} {field.property('text') or ''}"
        for kind in FIELDS
        for field in widget.findChildren(kind)
        if not field.toolTip()
        and not isinstance(field.parent(), QComboBox | QAbstractSpinBox | QDialogButtonBox)
        and not isinstance(field.parent().parent(), QAbstractItemView)
    ]
