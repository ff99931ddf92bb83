from tests.support import case


def test_opens(window, settle):
    window.open_plant(case("combiner"))
    settle(window)
    assert "400 W" in window.status.totals.text()
