"""Opening a plant file again in the code page that the user chooses."""

from PySide6.QtWidgets import QInputDialog

from combiner_designer.files.plant_file import load
from combiner_designer.gui.feature import Host
from combiner_designer.model.code_pages import CODE_PAGES, name_code_page


def reopen_with_encoding(host: Host) -> None:
    """Ask which code page the plant's file is in, and read it in that. It is then saved as UTF-8."""
    path = host.workspace.path
    guess = host.workspace.committed.guessed_code_page
    if path is None or guess is None:
        return
    code_pages = {name_code_page(code_page): code_page for code_page in CODE_PAGES}
    question = f"Which code page is {path.name} in?"
    current = list(CODE_PAGES).index(guess)
    name, chosen = QInputDialog.getItem(host.widget, "Reopen with Encoding", question, list(code_pages), current, False)
    if chosen and host.open_plant(load(path, encoding=code_pages[name]), path):
        host.workspace.notified.emit(f"Read as {name}. Saving makes it UTF-8")
