"""The report as one action in the window."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QVBoxLayout

from combiner_designer.gui.dialogs import files, messages
from combiner_designer.gui.feature import Host
from combiner_designer.gui.report.document import outcome, write_report
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.text import plain_label
from combiner_designer.model.errors import InputError
from combiner_designer.studies.site.review import Review, review


def ask_and_write_report(host: Host) -> None:
    """Of the plant as it is shown, with any faults and trial values, which the report then names."""
    workspace, plant = host.workspace, host.workspace.shown
    suggestion = workspace.path.with_suffix(".pdf") if workspace.path else Path("report.pdf")
    path = files.ask_save_path(host.widget, "Design Report", suggestion, "PDF documents (*.pdf)")
    if not path:
        return
    source = workspace.path.name if workspace.path else ""
    changes = [f"{name} = {typed}" for name, typed in workspace.overlay.values.items()]
    dialog, tasks = QDialog(host.widget), TaskBar()
    dialog.setWindowTitle("Design Report")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    layout = QVBoxLayout(dialog)
    layout.addWidget(plain_label("Checking the ratings, the channels and every single fault…"))
    layout.addWidget(tasks)

    def fail(reason: str) -> None:
        dialog.reject()
        messages.show_error(host.widget, reason)

    def write(found: Review) -> None:
        try:
            write_report(found, path, source=source, changes=changes)
        except InputError as error:
            fail(str(error))
        else:
            dialog.accept()
            workspace.notified.emit(f"Wrote {path.name}. {': '.join(outcome(found.verdicts)[:2])}")

    tasks.failed.connect(fail)
    tasks.cancel_button.clicked.connect(dialog.reject)
    dialog.finished.connect(tasks.cancel)
    tasks.run(lambda progress: review(plant, progress), write)
    dialog.open()
