"""Band goals and twin filters, from the window."""

from tests.studies.sites import load_site


def open_site(window, settle, plant):
    window.open_plant(plant)
    settle(window)
    return window.workspace


def test_a_band_goal_and_the_limits_go_through_the_tune_panel(window, settle):
    workspace = open_site(window, settle, load_site("four-stations").with_value("FA4.detune", "60 kHz"))
    panel = window.show_panel("tune")
    panel.run_with({"vary": ("FA4.detune",), "isolation": ("KBBB",), "meet_limits": True})
    settle(window)
    assert (panel.settings()["isolation"], panel.settings()["meet_limits"]) == (("KBBB:1",), True)
    assert abs(float(workspace.overlay.values["FA4.detune"].split()[0])) < 10


def test_the_twins_panel_names_the_tightest_pair(window, settle):
    open_site(window, settle, load_site("four-stations"))
    panel = window.show_panel("twins")
    panel.run_with({})
    settle(window)
    assert "FA4 and FB4: at 10.3 kHz" in panel.summary.text()
