"""The manual, read from the pages in docs/, and the About box."""

import platform
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from PySide6.QtCore import Qt, QUrl, qVersion
from PySide6.QtGui import (
    QColor,
    QImage,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
    QTextTableFormat,
)
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMessageBox,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from combiner_designer.gui.settings import PROGRAM, log_file
from combiner_designer.gui.theme import theme
from combiner_designer.model.errors import InputError
from combiner_designer.model.resources import PROGRAM_NAME, get_resource_path

_FIRST_PAGES = (
    "first-plant",
    "window",
    "editor",
    "instruments",
    "multi-station-site",
    "failure-analysis",
    "measured-data",
    "parts",
)
_LAST_PAGES = ("installing", "validation", "performance", "architecture")
_PICTURE_WIDTH_PX = 680


def list_manual_pages() -> list[Path]:
    """Return the manual's Markdown files: those for a newcomer first, and those for a maintainer last."""
    folder = get_resource_path("docs")
    if not folder.is_dir():  # In a checkout they are beside the resources.
        folder = get_resource_path().parent / "docs"
    pages = sorted(folder.glob("*.md"))
    middle = [page.stem for page in pages if page.stem not in _LAST_PAGES]
    order = [*_FIRST_PAGES, *middle, *_LAST_PAGES]
    return sorted(pages, key=lambda page: order.index(page.stem))


def show_manual(parent: QWidget) -> None:
    """Open the window's manual, or raise it if it is open."""
    manual = parent.findChild(Manual) or Manual(parent)
    manual.show()
    manual.raise_()
    manual.activateWindow()


def show_about(parent: QWidget) -> None:
    """Show the versions of the program, Python and Qt, and where the log is."""
    try:
        release = version(PROGRAM)
    except PackageNotFoundError:
        release = ""
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle(f"About {PROGRAM_NAME}")
    box.setIconPixmap(parent.windowIcon().pixmap(64))
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(
        f"{PROGRAM_NAME} {release}\n\n"
        "Design and fault-find the RF plants that put several transmitters on one antenna.\n\n"
        f"Python {platform.python_version()} and Qt {qVersion()} on {platform.system()}\n"
        f"Unexpected errors are logged in {log_file()}"
    )
    box.open()


class Manual(QDialog):
    """A searchable list of the manual's pages, beside the page being read."""

    def __init__(self, parent: QWidget) -> None:
        self._texts = {page: page.read_text(encoding="utf-8") for page in list_manual_pages()}
        if not self._texts:
            raise InputError("the manual's pages are missing from this installation")
        super().__init__(parent)
        self.setWindowTitle(f"{PROGRAM_NAME} Manual")
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setToolTip("List the pages that hold this text. Enter finds it again on the page.")
        self.contents = QListWidget()
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.page = QTextBrowser(openExternalLinks=True)
        for text in self._texts.values():
            title = text.partition("\n")[0].lstrip("# ")
            QListWidgetItem(title, self.contents)
        side = QVBoxLayout()
        side.addWidget(self.search)
        side.addWidget(self.contents)
        layout = QHBoxLayout(self)
        layout.addLayout(side, 1)
        layout.addWidget(self.page, 3)
        self.contents.currentRowChanged.connect(self._turn_to)
        self.page.sourceChanged.connect(self._on_source_changed)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        theme().changed.connect(self._typeset)
        self.resize(self.screen().availableSize().boundedTo(parent.size()) * 0.85)
        self.contents.setCurrentRow(0)

    def _turn_to(self, row: int) -> None:
        page = list(self._texts)[row]
        if row >= 0 and self.page.source().fileName() != page.name:
            self.page.setSource(QUrl.fromLocalFile(page), QTextDocument.ResourceType.MarkdownResource)

    def _on_source_changed(self, source: QUrl) -> None:
        self._typeset()
        names = [page.name for page in self._texts]
        if source.fileName() in names:
            self.contents.setCurrentRow(names.index(source.fileName()))
        # Qt gives Markdown headings no anchors.
        if source.fragment():
            self._scroll_to_heading(source.fragment())

    def _scroll_to_heading(self, anchor: str) -> None:
        for block in _iter_blocks(self.page.document()):
            if block.blockFormat().headingLevel() and _make_anchor(block.text()) == anchor:
                # Coming from the end leaves the heading at the top of the view.
                self.page.moveCursor(QTextCursor.MoveOperation.End)
                self.page.setTextCursor(QTextCursor(block))
                return

    def _filter(self, wanted: str) -> None:
        """List only the pages that hold the text, turn to one of them, and find the text on it."""
        found = [wanted.casefold() in text.casefold() for text in self._texts.values()]
        for row, holds in enumerate(found):
            self.contents.setRowHidden(row, not holds)
        if any(found) and not found[self.contents.currentRow()]:
            self.contents.setCurrentRow(found.index(True))
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _find_next(self) -> None:
        if not self.page.find(self.search.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.search.text())

    def _typeset(self) -> None:
        """Restyle the page, since Qt sets Markdown cramped and its pictures at full size."""
        document = self.page.document()
        document.setDocumentMargin(20)
        cursor = QTextCursor(document)
        cursor.beginEditBlock()
        for block in _iter_blocks(document):
            _format_block(block)
            self._fit_picture(block)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _format_table(frame)
        cursor.endEditBlock()

    def _fit_picture(self, block: QTextBlock) -> None:
        """If the block starts with a picture, scale that to the width of the text."""
        cursor = QTextCursor(block)
        cursor.movePosition(QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor)
        picture = cursor.charFormat().toImageFormat()
        if picture.isValid():
            picture.setName(self._add_scaled_picture(picture.name()))
            picture.setWidth(_PICTURE_WIDTH_PX)
            cursor.setCharFormat(picture)

    def _add_scaled_picture(self, picture: str) -> str:
        """Add a smoothly scaled copy of a wide picture to the page, and return the name to show it by.

        Left to itself, Qt drops pixels to make a picture fit.
        """
        folder = next(iter(self._texts)).parent
        image = QImage(str(folder / picture))
        width = round(_PICTURE_WIDTH_PX * self.devicePixelRatioF())
        if image.width() <= width:
            return picture
        name = f"shrunk:{picture}"
        smooth = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        self.page.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), smooth)
        return name


def _iter_blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def _format_block(block: QTextBlock) -> None:
    """Space a heading out, or shade a line of code."""
    block_format = block.blockFormat()
    if block_format.headingLevel():
        block_format.setTopMargin(18)
        block_format.setBottomMargin(8)
    elif block_format.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        block_format.setBackground(QColor(theme().colours.window))
    QTextCursor(block).setBlockFormat(block_format)


def _format_table(table: QTextTable) -> None:
    table_format = table.format()
    table_format.setCellPadding(4)
    table_format.setBorder(1)
    table_format.setBorderStyle(QTextTableFormat.BorderStyle.BorderStyle_Solid)
    table_format.setBorderBrush(QColor(theme().colours.border))
    table_format.setTopMargin(8)
    table_format.setBottomMargin(8)
    table.setFormat(table_format)


def _make_anchor(heading: str) -> str:
    """Return the fragment by which a Markdown link names a heading."""
    hyphenated = heading.lower().replace(" ", "-")
    return "".join(letter for letter in hyphenated if letter.isalnum() or letter in "-_")
