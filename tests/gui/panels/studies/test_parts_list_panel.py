"""The parts list, from the window."""

from tests.support import build


def test_the_panel_lists_every_part(window, settle):
    window.open_plant(build({"TX": ("transmitter", {"power": "1 kW"}), "ANT": "antenna"}, "TX.1 ANT.1"))
    settle(window)
    panel = window.show_panel("parts-list")
    panel.run_with({})
    settle(window)
    assert "Parts: 2." in panel.summary.text()
