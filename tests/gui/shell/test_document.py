import errno
import os
from dataclasses import replace

import pytest

from combiner_designer import load
from combiner_designer.gui.dialogs.files import ask_open_path
from combiner_designer.gui.settings import last_folder, recent_files
from combiner_designer.gui.shell import editing
from combiner_designer.gui.shell.window import open_windows
from combiner_designer.model.geometry import Placement
from tests.gui.gestures import press, type_into
from tests.support import CASES, case

FEATURES = (editing.FEATURE,)


@pytest.fixture
def path(window, dialogs, tmp_path):
    """A typed file without geometry, open in the window."""
    path = tmp_path / "site.plant"
    path.write_text("# Typed at the site\n" + (CASES / "combiner.plant").read_text())
    dialogs.paths.append(path)
    press(window, "Ctrl+O")
    return path


def change(window, phase="-60 deg"):
    window.workspace.edit("Set Phase", lambda plant: plant.with_value("B.phase", phase))


def phase_in(path):
    return load(path).parts["B"].values["phase"]


def test_changing_one_value_changes_one_line(window, path):
    before = path.read_text()
    assert window.workspace.plant.circuit.geometry.placements
    window.workspace.select(["B"])
    type_into(window.show_panel("properties").field("phase"), "-60", enter=False)
    press(window, "Ctrl+S")
    assert path.read_text() == before.replace("-90 deg", "-60 deg")
    assert not window.isWindowModified()
    assert recent_files() == [path]


def test_a_layout_that_was_touched_is_saved(window, path):
    plant = window.workspace.committed
    geometry = plant.circuit.geometry
    moved = replace(geometry, placements={**geometry.placements, "A": Placement(-70, 3)})
    window.workspace.commit("Move", replace(plant, circuit=replace(plant.circuit, geometry=moved)))
    press(window, "Ctrl+S")
    assert load(path).circuit.geometry.placements == moved.placements


def test_undoing_to_the_saved_state_is_no_change(window, path):
    change(window)
    assert window.isWindowModified()
    press(window, "Ctrl+Z")
    assert not window.isWindowModified()


@pytest.mark.parametrize(
    ("answer", "closes", "phase"),
    [("Save", True, "-60 deg"), ("Discard", True, "-90 deg"), ("Cancel", False, "-90 deg")],
)
def test_closing_asks_about_unsaved_work(window, path, dialogs, answer, closes, phase):
    change(window)
    dialogs.answers.append(answer)
    press(window, "Ctrl+W")
    assert "site.plant has unsaved changes" in dialogs.questions[0]
    assert (window not in open_windows, phase_in(path)) == (closes, phase)


def test_cancelling_the_file_dialog_keeps_a_generated_plant_open(window, dialogs):
    window.open_plant(case("combiner"))
    dialogs.answers.append("Save")
    press(window, "Ctrl+N")
    assert "HY" in window.workspace.plant.parts
    assert window.isWindowModified()


def test_a_name_without_a_suffix_gains_one_and_never_overwrites_unasked(window, dialogs, tmp_path):
    target = tmp_path / "Site 98.1.plant"
    target.write_text("precious")
    window.open_plant(case("combiner"))
    for answer, kept in (("Cancel", True), ("Replace", False)):
        dialogs.paths.append(tmp_path / "Site 98.1")
        dialogs.answers.append(answer)
        press(window, "Ctrl+S")
        assert (target.read_text() == "precious") == kept
    assert window.workspace.path == target


@pytest.mark.parametrize(("answer", "phase"), [("Cancel", "45 deg"), ("Save As…", "45 deg"), ("Overwrite", "-60 deg")])
def test_saving_over_a_file_that_changed_on_disk_asks(window, path, dialogs, answer, phase):
    change(window)
    path.write_text(path.read_text().replace("-90 deg", "45 deg"))
    dialogs.answers.append(answer)
    dialogs.paths.append(path.with_name("copy.plant"))
    press(window, "Ctrl+S")
    assert "changed on disk" in dialogs.questions[0]
    assert phase_in(path) == phase
    assert path.with_name("copy.plant").exists() == (answer == "Save As…")
    assert window.isWindowModified() == (answer == "Cancel")


def test_saving_twice_asks_nothing(window, path, dialogs):
    for phase in ("1 deg", "2 deg"):
        change(window, phase)
        press(window, "Ctrl+S")
    assert (phase_in(path), dialogs.questions) == ("2 deg", [])


def test_reopening_the_same_file_after_saving_shows_what_was_saved(window, path, dialogs):
    change(window)
    dialogs.answers.append("Save")
    window.open_file(path)
    assert window.workspace.plant.parts["B"].values["phase"] == "-60 deg"


def test_a_failed_save_leaves_the_file_whole_and_the_window_open(window, path, dialogs, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    change(window)
    monkeypatch.setattr(os, "fsync", full)
    dialogs.answers.append("Save")
    press(window, "Ctrl+W")
    assert "No space left" in dialogs.errors[0]
    assert window in open_windows
    assert window.isWindowModified()
    assert phase_in(path) == "-90 deg"


def test_a_bad_file_is_named_and_the_plant_stays(window, path, dialogs):
    change(window)
    bad = path.with_name("bad.plant")
    bad.write_text(path.read_text().replace('"hybrid"', '"hybird"'))
    window.open_file(bad)
    assert "bad.plant" in dialogs.errors[0]
    assert "hybird" in dialogs.errors[0]
    assert (window.workspace.path, window.isWindowModified(), dialogs.questions) == (path, True, [])


def test_opening_data_from_elsewhere_does_not_move_where_work_is_saved(window, dialogs, tmp_path):
    (tmp_path / "data").mkdir()
    window.open_plant(case("combiner"), tmp_path / "site.plant")
    dialogs.paths.append(tmp_path / "data" / "hybrid.s4p")
    ask_open_path(window, "Import", "*")
    assert (last_folder("open"), last_folder("save")) == (tmp_path / "data", tmp_path)
    (tmp_path / "data").rmdir()
    assert last_folder("open").is_dir()


def test_closing_after_the_file_was_deleted_asks_and_can_save_it_again(window, dialogs, path):
    text = path.read_text()
    path.unlink()
    dialogs.answers.append("Save")
    window.close()
    assert "no longer on the disk" in dialogs.questions.pop()
    assert path.read_text() == text
