import subprocess
import sys

import pytest

from combiner_designer.gui.settings import state_folder
from combiner_designer.gui.shell import editing, recovery
from combiner_designer.gui.shell.window import open_windows
from tests.support import CASES, case

FEATURES = (editing.FEATURE,)

CRASH = """
import os, sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from combiner_designer import load
from combiner_designer.gui.shell.document import Document
from combiner_designer.gui.shell.recovery import Autosave
from combiner_designer.gui.workspace import Workspace

application, kept = QApplication([]), []
for path in (Path(sys.argv[1]), None):
    workspace = Workspace()
    document = Document(workspace, None)
    kept.append(Autosave(workspace, document))
    document.open(load(sys.argv[1]), path)
    workspace.edit("Set", lambda plant: plant.with_value("B.phase", "-60 deg" if path else "33 deg"))
    kept[-1].flush()
os._exit(1)
"""


def copies():
    return list((state_folder() / "recovery").glob("*.plant"))


def leave_a_copy(window):
    window.open_plant(case("combiner"))
    window.autosave.flush()
    orphan = window.autosave.file.with_name("orphan.plant")
    orphan.write_bytes(window.autosave.file.read_bytes())
    return orphan


def test_titled_and_untitled_plants_come_back_after_a_crash(window, dialogs, tmp_path):
    path = tmp_path / "site.plant"
    typed = "# Typed at the site\n" + (CASES / "combiner.plant").read_text()
    path.write_text(typed)
    crash = subprocess.run([sys.executable, "-c", CRASH, path], capture_output=True, text=True)
    assert len(copies()) == 2, crash.stderr
    dialogs.answers += ["Recover", "Recover"]
    window.offer_recovery()
    recovered = {each.workspace.path: each for each in open_windows}
    phases = {where: each.workspace.plant.parts["B"].values["phase"] for where, each in recovered.items()}
    assert phases == {path: "-60 deg", None: "33 deg"}
    assert all(each.isWindowModified() for each in open_windows)
    assert set(copies()) == {each.autosave.file for each in open_windows}
    assert recovered[path].document.save()
    assert path.read_text() == typed.replace("-90 deg", "-60 deg")


def test_a_copy_is_kept_by_itself_and_goes_when_it_is_not_needed(window, dialogs, qtbot, monkeypatch, tmp_path):
    monkeypatch.setattr(recovery, "_DELAY_MS", 0)
    window = window.new_window()
    window.open_plant(case("combiner"))
    qtbot.waitUntil(window.autosave.file.exists)
    dialogs.paths.append(tmp_path / "site.plant")
    window.document.save()
    qtbot.waitUntil(lambda: not copies())
    window.workspace.edit("Set", lambda plant: plant.with_value("B.phase", 0))
    qtbot.waitUntil(window.autosave.file.exists)
    window.close()
    assert not list((state_folder() / "recovery").iterdir())


def test_a_living_windows_copy_is_not_offered(window, dialogs):
    window.open_plant(case("combiner"))
    window.autosave.flush()
    window.new_window().offer_recovery()
    assert (len(copies()), dialogs.questions) == (1, [])


@pytest.mark.parametrize(("answer", "kept"), [("Later", True), ("Discard", False)])
def test_only_discard_removes_a_copy(window, dialogs, answer, kept):
    orphan = leave_a_copy(window)
    dialogs.answers.append(answer)
    window.offer_recovery()
    assert "Combining hybrid" in dialogs.questions[0]
    assert orphan.exists() == kept


def test_a_damaged_copy_is_named_and_kept(window, dialogs):
    orphan = leave_a_copy(window)
    orphan.write_text(orphan.read_text() + "\n[broken")
    dialogs.answers.append("Recover")
    window.offer_recovery()
    assert str(orphan) in dialogs.errors[0]
    assert orphan.exists()
