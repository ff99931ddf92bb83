"""The bundled examples as cards with thumbnails."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from combiner_designer.drawing.layout import build_sheet
from combiner_designer.files.examples import Example
from combiner_designer.gui.text import escape_rich_text
from combiner_designer.gui.theme import theme
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.display import Display
from combiner_designer.solver.state import solve_partially

_THUMBNAIL_SIZE = QSize(224, 112)
_GAP_PX = 6
_PADDING_PX = 10
_SUMMARY_LINES = 3


class Gallery(QListWidget):
    """A grid of cards, one for each example.

    Thumbnails are drawn one at a time between events, and only once their cards have been on screen.
    """

    chosen = Signal(object)
    """The user picked this `Example`."""

    def __init__(self, examples: Sequence[Example]) -> None:
        super().__init__()
        self.examples = examples
        self.thumbnails: dict[int, QImage] = {}
        self.setObjectName("gallery")
        self.setViewMode(QListWidget.ViewMode.IconMode)
        self.setMovement(QListWidget.Movement.Static)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMouseTracking(True)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.setItemDelegate(_CardDelegate(self))
        for example in examples:
            QListWidgetItem(example.title, self).setToolTip(escape_rich_text(f"{example.title}\n{example.summary}"))
        self._timer = QTimer(self, singleShot=True, interval=1)
        self._timer.timeout.connect(self._draw_next_thumbnail)
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)
        theme().changed.connect(self._clear_thumbnails)

    def resizeEvent(self, event: QResizeEvent) -> None:
        available_width = self.viewport().width() - 1
        margins = 2 * (_GAP_PX + _PADDING_PX)
        columns = max(1, available_width // (_THUMBNAIL_SIZE.width() + margins))
        text_height = (_SUMMARY_LINES + 1) * self.fontMetrics().lineSpacing() + 10
        self.setGridSize(QSize(available_width // columns, _THUMBNAIL_SIZE.height() + text_height + margins))
        super().resizeEvent(event)
        self.verticalScrollBar().setSingleStep(24)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        self._timer.start()

    def _choose(self, item: QListWidgetItem) -> None:
        # Some platforms report one click as a click and an activation.
        if self.isVisible():
            self.chosen.emit(self.examples[self.row(item)])

    def _clear_thumbnails(self) -> None:
        self.thumbnails.clear()
        self.viewport().update()

    def _draw_next_thumbnail(self) -> None:
        """Draw the first thumbnail that is missing from a visible card. Repainting that card asks for the next."""
        for row, example in enumerate(self.examples):
            card = self.visualItemRect(self.item(row))
            if self.isVisible() and row not in self.thumbnails and card.intersects(self.viewport().rect()):
                ratio = self.devicePixelRatioF()
                # A broken example then gives its message once, not at every repaint.
                self.thumbnails[row] = QImage()
                image = _draw_thumbnail(example.load_untitled(), _THUMBNAIL_SIZE * ratio)
                image.setDevicePixelRatio(ratio)
                self.thumbnails[row] = image
                self.viewport().update(card)
                return


class _CardDelegate(QStyledItemDelegate):
    """Paints an example as a card: a thumbnail, a title and a summary."""

    def __init__(self, gallery: Gallery) -> None:
        super().__init__(gallery)
        self._gallery = gallery

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return self._gallery.gridSize()

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        colours = theme().colours
        example = self._gallery.examples[index.row()]
        card = option.rect.adjusted(_GAP_PX, _GAP_PX, -_GAP_PX, -_GAP_PX)
        inside = card.adjusted(_PADDING_PX, _PADDING_PX, -_PADDING_PX, -_PADDING_PX)
        highlighted = option.state & (QStyle.StateFlag.State_MouseOver | QStyle.StateFlag.State_HasFocus)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(colours.accent if highlighted else colours.border), 1))
        painter.setBrush(QColor(colours.paper))
        painter.drawRoundedRect(card.toRectF().adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
        if image := self._gallery.thumbnails.get(index.row()):
            painter.drawImage(inside.center().x() - _THUMBNAIL_SIZE.width() // 2, inside.top(), image)
        line_height = option.fontMetrics.lineSpacing()
        title = QRect(inside.left(), inside.top() + _THUMBNAIL_SIZE.height() + 8, inside.width(), line_height + 2)
        painter.setPen(QColor(colours.muted))
        summary = QRect(title.left(), title.bottom() + 1, title.width(), _SUMMARY_LINES * line_height)
        painter.drawText(summary, Qt.TextFlag.TextWordWrap, _elide_words(painter, example.summary, summary))
        font = QFont(option.font)
        font.setWeight(QFont.Weight.DemiBold)
        painter.setFont(font)
        painter.setPen(QColor(colours.ink))
        title_text = painter.fontMetrics().elidedText(example.title, Qt.TextElideMode.ElideRight, title.width())
        painter.drawText(title, title_text)
        painter.restore()


def _draw_thumbnail(plant: Plant, size: QSize) -> QImage:
    """Draw a plant's symbols and power flow. Labels could not be read at this size, and would take the space."""
    from combiner_designer.render.schematic.flow import Flows
    from combiner_designer.render.schematic.pictures import render_scene
    from combiner_designer.render.schematic.readings import Readings
    from combiner_designer.render.schematic.scene import Scene

    waves, _ = solve_partially(plant)
    scene = Scene(theme().colours)
    sheet = build_sheet(plant)
    sheet.labels = {name: replace(label, lines=()) for name, label in sheet.labels.items()}
    scene.update_items(sheet, (), Readings(plant, None), Flows(waves, Display()) if waves else None)
    return render_scene(scene, size)


def _elide_words(painter: QPainter, text: str, box: QRect) -> str:
    """Return `text` less as many of its last words as it must lose to fit in `box` when wrapped."""
    while " " in text and painter.boundingRect(box, Qt.TextFlag.TextWordWrap, text).height() > box.height() + 2:
        text = text.rpartition(" ")[0] + "…"
    return text
