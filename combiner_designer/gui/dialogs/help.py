"""The manual, read from the pages in docs/, and the About box."""

import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from PySide6.QtCore import Qt, QUrl, qVersion
from PySide6.QtGui import QColor, QImage, QTextCursor, QTextDocument, QTextFormat, QTextTable, QTextTableFormat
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

from combiner_designer.gui.settings import PROGRAM
from combiner_designer.gui.shell.safety import log_file
from combiner_designer.gui.theme import theme
from combiner_designer.model.errors import InputError
from combiner_designer.model.resources import NAME, resource_path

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
_WIDEST_PICTURE = 680


def manual_pages() -> list[Path]:
    """The pages for a newcomer first, and those for a maintainer last."""
    folder = resource_path("docs")
    pages = sorted((folder if folder.is_dir() else resource_path().parent / "docs").glob("*.md"))
    order = [*_FIRST_PAGES, *(page.stem for page in pages if page.stem not in _LAST_PAGES), *_LAST_PAGES]
    return sorted(pages, key=lambda page: order.index(page.stem))


def show_manual(parent: QWidget) -> None:
    manual = parent.findChild(Manual) or Manual(parent)
    manual.show()
    manual.raise_()
    manual.activateWindow()


def show_about(parent: QWidget) -> None:
    try:
        release = version(PROGRAM)
    except PackageNotFoundError:
        release = ""
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle(f"About {NAME}")
    box.setIconPixmap(parent.windowIcon().pixmap(64))
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(
        f"{NAME} {release}\n\nDesign and fault-find the RF plants that put several transmitters on one antenna.\n\n"
        f"Python {platform.python_version()} and Qt {qVersion()} on {platform.system()}\n"
        f"Unexpected errors are logged in {log_file()}"
    )
    box.open()


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        self._texts = {page: page.read_text(encoding="utf-8") for page in manual_pages()}
        if not self._texts:
            raise InputError("the manual's pages are missing from this installation")
        super().__init__(parent)
        self.setWindowTitle(f"{NAME} Manual")
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setToolTip("List the pages that hold this text. Enter finds it again on the page.")
        self.contents = QListWidget()
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.page = QTextBrowser(openExternalLinks=True)
        for text in self._texts.values():
            QListWidgetItem(text.partition("\n")[0].lstrip("# "), self.contents)
        side = QVBoxLayout()
        side.addWidget(self.search)
        side.addWidget(self.contents)
        layout = QHBoxLayout(self)
        layout.addLayout(side, 1)
        layout.addWidget(self.page, 3)
        self.contents.currentRowChanged.connect(self._turn_to)
        self.page.sourceChanged.connect(self._follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find)
        theme().changed.connect(self._typeset)
        self.resize(self.screen().availableSize().boundedTo(parent.size()) * 0.85)
        self.contents.setCurrentRow(0)

    def _turn_to(self, row: int) -> None:
        page = list(self._texts)[row]
        if row >= 0 and self.page.source().fileName() != page.name:
            self.page.setSource(QUrl.fromLocalFile(page), QTextDocument.ResourceType.MarkdownResource)

    def _follow(self, source: QUrl) -> None:
        self._typeset()
        names = [page.name for page in self._texts]
        if source.fileName() in names:
            self.contents.setCurrentRow(names.index(source.fileName()))
        # Qt gives Markdown headings no anchors.
        block = self.page.document().begin()
        while source.fragment() and block.isValid():
            if block.blockFormat().headingLevel() and _anchor(block.text()) == source.fragment():
                self.page.moveCursor(QTextCursor.MoveOperation.End)
                self.page.setTextCursor(QTextCursor(block))
                break
            block = block.next()

    def _filter(self, wanted: str) -> None:
        found = [wanted.casefold() in text.casefold() for text in self._texts.values()]
        for row, holds in enumerate(found):
            self.contents.setRowHidden(row, not holds)
        if any(found) and not found[self.contents.currentRow()]:
            self.contents.setCurrentRow(found.index(True))
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find()

    def _find(self) -> None:
        if not self.page.find(self.search.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.search.text())

    def _typeset(self) -> None:
        """Qt sets Markdown cramped, and its pictures at full size."""
        document, colours = self.page.document(), theme().colours
        document.setDocumentMargin(20)
        editing = QTextCursor(document)
        editing.beginEditBlock()
        block = document.begin()
        while block.isValid():
            cursor, form = QTextCursor(block), block.blockFormat()
            if form.headingLevel():
                form.setTopMargin(18)
                form.setBottomMargin(8)
            elif form.hasProperty(QTextFormat.Property.BlockCodeLanguage):
                form.setBackground(QColor(colours.window))
            cursor.setBlockFormat(form)
            cursor.movePosition(QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor)
            if (picture := cursor.charFormat().toImageFormat()).isValid():
                picture.setName(self._shrunk(picture.name()))
                picture.setWidth(_WIDEST_PICTURE)
                cursor.setCharFormat(picture)
            block = block.next()
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                grid = table.format()
                grid.setCellPadding(4)
                grid.setBorder(1)
                grid.setBorderStyle(QTextTableFormat.BorderStyle.BorderStyle_Solid)
                grid.setBorderBrush(QColor(colours.border))
                grid.setTopMargin(8)
                grid.setBottomMargin(8)
                table.setFormat(grid)
        editing.endEditBlock()

    def _shrunk(self, picture: str) -> str:
        """The name of a smoothly scaled copy. Left to itself, Qt drops pixels to make a picture fit."""
        image = QImage(str(next(iter(self._texts)).parent / picture))
        width = round(_WIDEST_PICTURE * self.devicePixelRatioF())
        if image.width() <= width:
            return picture
        name, smooth = f"shrunk:{picture}", image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        self.page.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), smooth)
        return name


def _anchor(heading: str) -> str:
    return "".join(letter for letter in heading.lower().replace(" ", "-") if letter.isalnum() or letter in "-_")
