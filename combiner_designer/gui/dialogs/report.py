"""The dialog that writes the design report from the window."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout

from combiner_designer.gui.dialogs import files, messages
from combiner_designer.gui.feature import Host
from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.text import make_plain_label
from combiner_designer.model.errors import InputError
from combiner_designer.render.report.document import write_report
from combiner_designer.results.verdict import sum_up
from combiner_designer.studies.report.review import Review, review_plant

_MAX_STEM_LENGTH = 60


def ask_and_write_report(host: Host) -> None:
    """Ask for a file, and write the report of the plant as shown. It names any faults and trial values."""
    workspace = host.workspace
    title_words = re.sub(r"[^\w .×-]", " ", workspace.plant.title).split()
    stem = " ".join(title_words)[:_MAX_STEM_LENGTH].strip(" .") or "report"
    suggestion = workspace.path.with_suffix(".pdf") if workspace.path else Path(f"{stem}.pdf")
    if path := files.ask_save_path(host.widget, "Design Report", suggestion, "PDF documents (*.pdf)"):
        ReportDialog(host, path).open()


class ReportDialog(QDialog):
    """Runs the report's studies with a progress bar, writes the PDF to `path`, and shows the verdict."""

    def __init__(self, host: Host, path: Path) -> None:
        super().__init__(host.widget)
        workspace = host.workspace
        plant = workspace.shown
        self._path = path
        self._source = workspace.path.name if workspace.path else ""
        self._changes = [f"{name} = {typed}" for name, typed in workspace.overlay.values.items()]
        self.setWindowTitle("Design Report")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(420)
        self.status = make_plain_label("Checking the ratings, the channels and every single fault…", wrap=True)
        self.verdict = make_plain_label(wrap=True)
        self._tasks = TaskBar()
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.open_button = self._buttons.addButton("Open the PDF", QDialogButtonBox.ButtonRole.AcceptRole)
        self.open_button.setToolTip("Read or print the report in your PDF viewer")
        set_style_properties(self.open_button, primary=True)
        layout = QVBoxLayout(self)
        for widget in (self.verdict, self.status, self._tasks, self._buttons):
            layout.addWidget(widget)
        self.verdict.hide()
        self._buttons.hide()
        self._buttons.accepted.connect(self._open_pdf)
        self._buttons.rejected.connect(self.reject)
        self._tasks.failed.connect(self._fail)
        self._tasks.cancel_button.clicked.connect(self.reject)
        self.finished.connect(self._tasks.cancel)
        self._tasks.run(lambda progress: review_plant(plant, progress), self._write)

    def _write(self, found: Review) -> None:
        try:
            pages = write_report(found, self._path, source=self._source, changes=self._changes)
        except InputError as error:
            self._fail(str(error))
            return
        word, tally, tone = sum_up(found.verdicts)
        self.verdict.setText(f"{word}: {tally}")
        set_style_properties(self.verdict, tone=tone)
        self.status.setText(f"Wrote {self._path}, {pages} pages.")
        self.verdict.show()
        self._buttons.show()
        self.open_button.setFocus()

    def _fail(self, reason: str) -> None:
        self.reject()
        messages.show_error(self.parentWidget(), reason)

    def _open_pdf(self) -> None:
        if QDesktopServices.openUrl(QUrl.fromLocalFile(self._path.resolve())):
            self.accept()
        else:
            self.status.setText(f"No PDF viewer could be started. The report is {self._path}.")
