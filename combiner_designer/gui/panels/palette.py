"""The parts that can be placed: drag one to the canvas, or click it and then the canvas."""

from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtCore import QMimeData, QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QDrag, QFont, QKeyEvent, QPainter, QPixmap
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
    QWidget,
)

from combiner_designer.drawing.symbols.boxes import PIN_TEXT_SIZE
from combiner_designer.drawing.symbols.lookup import symbol_for
from combiner_designer.drawing.symbols.shapes import extent
from combiner_designer.gui.canvas.editor import Editor
from combiner_designer.gui.canvas.mime import PART_MIME
from combiner_designer.gui.feature import Host
from combiner_designer.gui.icons import icon, set_icon
from combiner_designer.gui.panels.properties.rows import remark
from combiner_designer.gui.text import plain_tip
from combiner_designer.gui.theme import theme
from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import resolve_part
from combiner_designer.model.kinds import list_kinds
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.painter_paths import Figure, rect_of, symbol_figure
from combiner_designer.render.schematic.scene import paint_figures

_FIRST_FAMILIES = ("Blocks", "Sources and loads", "Hybrids and combiners", "Lines", "Cavities and filters")
_SYMBOL = QSize(36, 22)


class Entry(NamedTuple):
    token: str
    """What the canvas is asked to place: a kind's name, or "block:NAME"."""
    title: str
    family: str
    summary: str
    keywords: str
    part: Part


def entries_for(plant: Plant) -> Iterator[Entry]:
    for kind in list_kinds():
        if kind.block_key is None:
            yield Entry(kind.name, kind.title, kind.family, kind.summary, kind.keywords, kind.new_part())
            continue
        for name in plant.blocks:
            yield Entry(
                f"{kind.name}:{name}",
                name,
                kind.family,
                kind.summary,
                kind.keywords,
                Part(kind.name, {kind.block_key: name}),
            )


class Palette(QWidget):
    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host
        self._blocks: object = None
        self.search = QLineEdit(placeholderText="Search parts", clearButtonEnabled=True)
        self.search.setToolTip("Find a part by name or purpose (Ctrl+L). Enter picks it up.")
        set_icon(self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition), "search", "muted")
        self.parts = _PartList()
        self._nothing = remark("No part matches.")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 0, 0)
        layout.setSpacing(4)
        for widget in (self.search, self._nothing, self.parts):
            layout.addWidget(widget)
        self.setFocusProxy(self.search)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(lambda: self._pick_up(self.parts.currentItem()))
        self.parts.itemClicked.connect(self._pick_up)
        self.parts.itemActivated.connect(self._pick_up)
        host.workspace.changed.connect(self._fill)
        self._fill()

    def item(self, token: str) -> QListWidgetItem:
        return self.parts.item(next(row for row, entry in self.parts.entries.items() if entry.token == token))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.parts.keyPressEvent(event)
        elif event.key() == Qt.Key.Key_Escape:
            self.search.clear()
            self._host.show_panel("canvas").setFocus()
        else:
            super().keyPressEvent(event)

    def _fill(self) -> None:
        plant = self._host.workspace.plant
        blocks = {name: tuple(block.pins) for name, block in plant.blocks.items()}
        if blocks != self._blocks:
            self._blocks = blocks
            self.parts.fill(plant)
            self._filter()

    def _filter(self) -> None:
        wanted, entries = self.search.text().casefold(), self.parts.entries

        def matches(text: str) -> bool:
            return all(word in text.casefold() for word in wanted.split())

        found = [row for row, each in entries.items() if matches(f"{each.token} {each.title} {each.keywords}")]
        found = found or [row for row, each in entries.items() if matches(f"{each.family} {each.summary}")]
        families = {entries[row].family for row in found}
        for row in range(self.parts.count()):
            shown = row in found if row in entries else self.parts.item(row).text() in families
            self.parts.setRowHidden(row, not shown)
        self._nothing.setVisible(not found)
        best = sorted(found, key=lambda row: (entries[row].title.casefold() != wanted, not matches(entries[row].title)))
        self.parts.setCurrentRow(best[0] if best and wanted.strip() else -1)

    def _pick_up(self, item: QListWidgetItem | None) -> None:
        if item and (entry := self.parts.entries.get(self.parts.row(item))):
            canvas = self._host.show_panel("canvas")
            assert isinstance(canvas, Editor)
            canvas.setFocus()
            canvas.begin_placing(entry.token)
            self.parts.clearSelection()


class _PartList(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.entries: dict[int, Entry] = {}
        """By row. The other rows are headings."""
        self.figures: dict[int, Figure] = {}
        self.setItemDelegate(_Painter(self))
        self.setDragDropMode(QListWidget.DragDropMode.DragOnly)
        self.setMouseTracking(True)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def fill(self, plant: Plant) -> None:
        self.clear()
        self.entries, self.figures = {}, {}
        families: dict[str, list[Entry]] = {family: [] for family in _FIRST_FAMILIES}
        for entry in entries_for(plant):
            families.setdefault(entry.family, []).append(entry)
        for family, entries in families.items():
            if entries:
                QListWidgetItem(family, self).setFlags(Qt.ItemFlag.NoItemFlags)
            for entry in entries:
                row = self.count()
                self.entries[row] = entry
                if figure := _figure(plant, entry.part):
                    self.figures[row] = figure
                tip = f"{entry.title}\n{entry.summary}\nDrag it to the canvas, or click it and then the canvas."
                QListWidgetItem(entry.title, self).setToolTip(plain_tip(tip))

    def startDrag(self, actions: Qt.DropAction) -> None:
        if entry := self.entries.get(self.currentRow()):
            data, drag = QMimeData(), QDrag(self)
            data.setData(PART_MIME, entry.token.encode())
            drag.setMimeData(data)
            # The canvas draws the part itself, on the grid.
            blank = QPixmap(1, 1)
            blank.fill(Qt.GlobalColor.transparent)
            drag.setPixmap(blank)
            drag.exec(Qt.DropAction.CopyAction)
            self.clearSelection()


def _figure(plant: Plant, part: Part) -> Figure | None:
    """None for a part that has no symbol until it is given a file."""
    try:
        instance = resolve_part(plant, "", part, plant.frequency_hz)
    except InputError:
        return None
    symbol = symbol_for(instance)
    figure = symbol_figure(symbol, Placement(0, 0), "ink")
    emblems = [each for each in figure.letterings if each.size > PIN_TEXT_SIZE]
    return Figure(extent(symbol.shapes), figure.outlines, emblems)


class _Painter(QStyledItemDelegate):
    def __init__(self, parts: _PartList) -> None:
        super().__init__(parts)
        self._parts = parts

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        text_height = self._parts.fontMetrics().height() + 7
        return QSize(1, max(text_height, _SYMBOL.height() + 4) if index.row() in self._parts.entries else text_height)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        colours, box = theme().colours, option.rect
        heading = index.row() not in self._parts.entries
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, option.palette.highlight())
        elif option.state & QStyle.StateFlag.State_MouseOver and not heading:
            painter.fillRect(box, QColor(colours.window))
        font = QFont(option.font)
        if heading:
            font.setWeight(QFont.Weight.DemiBold)
            font.setPointSizeF(max(font.pointSizeF() * 0.9, 7))
        painter.setFont(font)
        painter.setPen(QColor(colours.muted if heading else colours.ink))
        room = box.adjusted(6, 4, 0, 0) if heading else box.adjusted(_SYMBOL.width() + 13, 0, 0, 0)
        text = painter.fontMetrics().elidedText(index.data(), Qt.TextElideMode.ElideRight, room.width())
        painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)
        place = QRect(box.left() + 6, box.center().y() - _SYMBOL.height() // 2 + 1, *_SYMBOL.toTuple())
        if figure := self._parts.figures.get(index.row()):
            source = rect_of(figure.box)
            scale = min(place.width() / source.width(), place.height() / max(source.height(), 1), 6)
            painter.translate(QRectF(place).center())
            painter.scale(scale, scale)
            painter.translate(-source.center())
            even = [outline._replace(width=1.1 / scale) for outline in figure.outlines]
            paint_figures(painter, [figure._replace(outlines=even)], colours, scale)
        elif not heading:
            icon("import").paint(painter, place.adjusted(0, 1, 0, -1))
        painter.restore()
