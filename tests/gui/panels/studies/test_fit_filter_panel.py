"""Tuning a filter in the window, from an analyser's file and from the example's own sweep."""

from pathlib import Path

import pytest

from combiner_designer.files.examples import list_examples
from combiner_designer.gui.panels.studies.feature import make_feature
from tests.studies.planted_filters import measure
from tests.studies.test_fit_filter import CABLES, FM, OFF_HZ, site, write

FEATURES = (make_feature(),)


def look_at_disk(window, settle, panel):
    for _ in range(2):
        panel.fields["file"].poll()
    settle(window)


@pytest.fixture
def file(tmp_path):
    return Path(write(measure(FM, OFF_HZ, **CABLES), tmp_path / "live.s2p"))


def test_it_follows_the_file_through_a_half_written_sweep(window, settle, file):
    panel = window.show_panel("fit-filter")
    assert panel.tabs.message == panel.study.invitation
    panel.show_settings({"poles": "4", "frequency": "98.1 MHz", "bandwidth": "500 kHz"})
    panel.fields["file"].choose(file)
    settle(window)
    assert panel.summary.text().startswith("Cavity 3 is 85 kHz low")

    file.write_bytes(file.read_bytes()[:5000])
    look_at_disk(window, settle, panel)
    assert (panel.presentation, panel.apply_button.isEnabled()) == (None, False)

    write(measure(FM, (40e3, 0, 0, 0), **CABLES), file)
    look_at_disk(window, settle, panel)
    assert panel.summary.text().startswith("Cavity 1 is 40 kHz high, against")
    panel.apply_button.click()
    assert list(window.workspace.plant.parts) == ["P1", "CABLE1", "F1", "CABLE2", "P2"]


def test_apply_is_one_undo_step_and_the_design_stays_the_target(window, settle, file):
    window.open_plant(site(FM))
    designed = window.workspace.plant
    panel = window.show_panel("fit-filter")
    panel.run_with({"file": str(file)})
    settle(window)
    assert panel.presentation and not panel.apply_button.isEnabled()

    write(measure(FM | {"couplings": ("2-3: 0.6",)}, OFF_HZ, **CABLES), file)
    panel.run_with({"file": str(file), "part": "F"})
    settle(window)
    couplings = panel.result.fit.couplings
    panel.apply_button.click()
    settle(window)
    assert window.workspace.plant.parts["F"].values["detune_3"] == "-85 kHz"
    panel.run()
    settle(window)
    assert [each.target for each in panel.result.fit.couplings] == [each.target for each in couplings]
    window.workspace.undo_stack.undo()
    assert window.workspace.plant == designed


def test_the_example_is_tuned_by_doing_what_it_says(window, settle):
    window.open_plant(next(each for each in list_examples() if each.name == "filter-tuning").load_untitled())
    window.action("show_fit-filter").trigger()
    panel = window.show_panel("fit-filter")
    settle(window)
    assert panel.result.fit.return_loss_db < 12
    plant = window.workspace.plant
    for cavity in panel.result.fit.cavities:
        plant = plant.with_value(f"F1.detune_{cavity.number}", -cavity.detune_hz)
    window.workspace.commit("Tune", plant)
    settle(window)
    assert panel.summary.text().startswith("No cavity is measurably off")
    assert panel.result.fit.return_loss_db > 25.9
