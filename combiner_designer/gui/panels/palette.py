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
from combiner_designer.drawing.symbols.lookup import get_symbol
from combiner_designer.drawing.symbols.shapes import measure_extent
from combiner_designer.gui.canvas.editor import Editor
from combiner_designer.gui.canvas.mime import PART_MIME
from combiner_designer.gui.feature import Host
from combiner_designer.gui.icons import icon, set_icon
from combiner_designer.gui.panels.properties.rows import make_wrapped_label
from combiner_designer.gui.text import escape_rich_text
from combiner_designer.gui.theme import theme
from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import resolve_part
from combiner_designer.model.kinds import list_kinds
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.painter_paths import SceneItem, make_symbol_item, to_qrect
from combiner_designer.render.schematic.scene import paint_items

_FIRST_FAMILIES = ("Blocks", "Sources and loads", "Hybrids and combiners", "Lines", "Cavities and filters")
_SYMBOL_SIZE = QSize(36, 22)
_SYMBOL_PEN_PX = 1.1
_MAX_SYMBOL_SCALE = 6


class Entry(NamedTuple):
    """A part that the palette offers."""

    token: str
    """What the canvas is asked to place: a kind's name, or "block:NAME"."""
    title: str
    family: str
    summary: str
    keywords: str
    part: Part


def iter_entries(plant: Plant) -> Iterator[Entry]:
    """Yield an entry for each kind of part, and for each block that the plant defines."""
    for kind in list_kinds():
        if kind.block_key is None:
            yield Entry(kind.name, kind.title, kind.family, kind.summary, kind.keywords, kind.make_part())
            continue
        for name in plant.blocks:
            part = Part(kind.name, {kind.block_key: name})
            yield Entry(f"{kind.name}:{name}", name, kind.family, kind.summary, kind.keywords, part)


def _has_every_word(text: str, query: str) -> bool:
    return all(word in text.casefold() for word in query.split())


def _search(entries: dict[int, Entry], query: str) -> list[int]:
    """Return the rows that match a case-folded query, the best first.

    Families and summaries are searched only if no name, title or keyword matches.
    """

    def rank(row: int) -> int:
        title = entries[row].title
        if title.casefold() == query:
            return 0
        return 1 if _has_every_word(title, query) else 2

    by_name = []
    by_purpose = []
    for row, entry in entries.items():
        if _has_every_word(f"{entry.token} {entry.title} {entry.keywords}", query):
            by_name.append(row)
        elif _has_every_word(f"{entry.family} {entry.summary}", query):
            by_purpose.append(row)
    return sorted(by_name or by_purpose, key=rank)


class Palette(QWidget):
    """The Parts panel: a search field over the list of parts."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host
        self._pins_by_block: object = None
        self.search = QLineEdit(placeholderText="Search parts", clearButtonEnabled=True)
        self.search.setToolTip("Find a part by name or purpose (Ctrl+L). Enter picks it up.")
        search_action = self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        set_icon(search_action, "search", "muted")
        self.parts = _PartList()
        self._no_match_label = make_wrapped_label("No part matches.")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 0, 0)
        layout.setSpacing(4)
        for widget in (self.search, self._no_match_label, self.parts):
            layout.addWidget(widget)
        self.setFocusProxy(self.search)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(lambda: self._begin_placing(self.parts.currentItem()))
        self.parts.itemClicked.connect(self._begin_placing)
        self.parts.itemActivated.connect(self._begin_placing)
        host.workspace.changed.connect(self._fill)
        self._fill()

    def item(self, token: str) -> QListWidgetItem:
        """Return the list item of the entry with this `Entry.token`."""
        row = next(row for row, entry in self.parts.entries.items() if entry.token == token)
        return self.parts.item(row)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.parts.keyPressEvent(event)
        elif event.key() == Qt.Key.Key_Escape:
            self.search.clear()
            self._host.show_panel("canvas").setFocus()
        else:
            super().keyPressEvent(event)

    def _fill(self) -> None:
        """List the parts again if the plant's blocks or their pins have changed."""
        plant = self._host.workspace.plant
        blocks = {name: tuple(block.pins) for name, block in plant.blocks.items()}
        if blocks != self._pins_by_block:
            self._pins_by_block = blocks
            self.parts.fill(plant)
            self._filter()

    def _filter(self) -> None:
        """Show only the parts that match the search, under their headings, and make the best match current."""
        query = self.search.text().casefold()
        entries = self.parts.entries
        found = _search(entries, query)
        families = {entries[row].family for row in found}
        for row in range(self.parts.count()):
            is_heading = row not in entries
            shown = self.parts.item(row).text() in families if is_heading else row in found
            self.parts.setRowHidden(row, not shown)
        self._no_match_label.setVisible(not found)
        self.parts.setCurrentRow(found[0] if found and query.strip() else -1)

    def _begin_placing(self, item: QListWidgetItem | None) -> None:
        entry = self.parts.entries.get(self.parts.row(item)) if item else None
        if entry is None:
            return
        canvas = self._host.show_panel("canvas")
        assert isinstance(canvas, Editor)
        canvas.setFocus()
        canvas.begin_placing(entry.token)
        self.parts.clearSelection()


class _PartList(QListWidget):
    """The parts under the headings of their families. A part can be dragged out."""

    def __init__(self) -> None:
        super().__init__()
        self.entries: dict[int, Entry] = {}
        """By row. The other rows are headings."""
        self._plant = Plant()
        self._figures: dict[int, SceneItem | None] = {}
        self.setItemDelegate(_PartDelegate(self))
        self.setDragDropMode(QListWidget.DragDropMode.DragOnly)
        self.setMouseTracking(True)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def fill(self, plant: Plant) -> None:
        """Replace the rows with the parts that can be placed in `plant`."""
        self.clear()
        self.entries = {}
        self._plant = plant
        self._figures = {}
        families: dict[str, list[Entry]] = {family: [] for family in _FIRST_FAMILIES}
        for entry in iter_entries(plant):
            families.setdefault(entry.family, []).append(entry)
        for family, entries in families.items():
            if entries:
                QListWidgetItem(family, self).setFlags(Qt.ItemFlag.NoItemFlags)
            for entry in entries:
                self.entries[self.count()] = entry
                tip = f"{entry.title}\n{entry.summary}\nDrag it to the canvas, or click it and then the canvas."
                QListWidgetItem(entry.title, self).setToolTip(escape_rich_text(tip))

    def get_figure(self, row: int) -> SceneItem | None:
        """Return a row's symbol, if it has one. It is made when first painted, which shortens start-up."""
        if row in self.entries and row not in self._figures:
            self._figures[row] = _make_figure(self._plant, self.entries[row].part)
        return self._figures.get(row)

    def startDrag(self, actions: Qt.DropAction) -> None:
        if entry := self.entries.get(self.currentRow()):
            data = QMimeData()
            data.setData(PART_MIME, entry.token.encode())
            drag = QDrag(self)
            drag.setMimeData(data)
            # The canvas draws the part itself, on the grid.
            blank = QPixmap(1, 1)
            blank.fill(Qt.GlobalColor.transparent)
            drag.setPixmap(blank)
            drag.exec(Qt.DropAction.CopyAction)
            self.clearSelection()


def _make_figure(plant: Plant, part: Part) -> SceneItem | None:
    """Return a part's symbol without its pin names, or None if it has no symbol until it is given a file."""
    try:
        instance = resolve_part(plant, "", part, plant.frequency_hz)
    except InputError:
        return None
    symbol = get_symbol(instance)
    figure = make_symbol_item(symbol, Placement(0, 0), "ink")
    emblems = [each for each in figure.letterings if each.size > PIN_TEXT_SIZE]
    return SceneItem(measure_extent(symbol.shapes), figure.outlines, emblems)


class _PartDelegate(QStyledItemDelegate):
    """Paints a row of the list: a heading, or a part's symbol and title."""

    def __init__(self, parts: _PartList) -> None:
        super().__init__(parts)
        self._parts = parts

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        text_height = self._parts.fontMetrics().height() + 7
        if index.row() not in self._parts.entries:
            return QSize(1, text_height)
        return QSize(1, max(text_height, _SYMBOL_SIZE.height() + 4))

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        colours = theme().colours
        box = option.rect
        is_heading = index.row() not in self._parts.entries
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, option.palette.highlight())
        elif option.state & QStyle.StateFlag.State_MouseOver and not is_heading:
            painter.fillRect(box, QColor(colours.window))
        font = QFont(option.font)
        if is_heading:
            font.setWeight(QFont.Weight.DemiBold)
            font.setPointSizeF(max(font.pointSizeF() * 0.9, 7))
        painter.setFont(font)
        painter.setPen(QColor(colours.muted if is_heading else colours.ink))
        text_box = box.adjusted(6, 4, 0, 0) if is_heading else box.adjusted(_SYMBOL_SIZE.width() + 13, 0, 0, 0)
        text = painter.fontMetrics().elidedText(index.data(), Qt.TextElideMode.ElideRight, text_box.width())
        painter.drawText(text_box, Qt.AlignmentFlag.AlignVCenter, text)
        symbol_box = QRect(box.left() + 6, box.center().y() - _SYMBOL_SIZE.height() // 2 + 1, *_SYMBOL_SIZE.toTuple())
        if figure := self._parts.get_figure(index.row()):
            _paint_symbol(painter, figure, symbol_box)
        elif not is_heading:
            icon("import").paint(painter, symbol_box.adjusted(0, 1, 0, -1))
        painter.restore()


def _paint_symbol(painter: QPainter, figure: SceneItem, target: QRect) -> None:
    """Paint a symbol to fit `target`, with every line the same width. This leaves the painter transformed."""
    source = to_qrect(figure.box)
    scale = min(target.width() / source.width(), target.height() / max(source.height(), 1), _MAX_SYMBOL_SCALE)
    painter.translate(QRectF(target).center())
    painter.scale(scale, scale)
    painter.translate(-source.center())
    outlines = [outline._replace(width=_SYMBOL_PEN_PX / scale) for outline in figure.outlines]
    paint_items(painter, [figure._replace(outlines=outlines)], theme().colours, scale)
