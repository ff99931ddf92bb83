import math

import pytest

from combiner_designer.studies.ratings.margins import ratings
from tests.support import build, case


@pytest.mark.parametrize(("rating", "state"), [("200 W", "ok"), ("120 W", "near"), ("100 W", "near"), ("99 W", "over")])
def test_a_load_is_held_to_its_heat(rating, state):
    (margin,) = ratings(case("combiner").with_value("REJ.rating", rating).with_fault("B", "off"))
    assert (margin.part, margin.what, margin.state) == ("REJ", "power", state)
    assert margin.value == pytest.approx(100)
    assert margin.margin_db == pytest.approx(10 * math.log10(margin.limit / 100), abs=1e-9)


def test_peak_voltages_add_with_their_peak_to_average_ratios():
    plant = case("combiner").with_value("B.frequency", "98.2 MHz").with_value("HY.model", "flat")
    (margin,) = ratings(plant.with_value("B.peak_to_average", "6 dB").with_value("ANT.voltage_rating", "250 V"))
    assert margin.value == pytest.approx(100 + 100 * 10 ** (6 / 20))
    assert margin.state == "over"


def test_a_line_is_held_to_the_top_of_its_standing_wave():
    parts = {
        "TX": ("transmitter", {"voltage": "100 V", "vswr_limit": 2}),
        "TL": ("line", {"length": "180 deg", "voltage_rating": "1 kV"}),
        "ANT": ("antenna", {"vswr": 3, "reflection_phase": 180}),
    }
    vswr, voltage = ratings(build(parts, "TX.1 TL.1, TL.2 ANT.1"))
    assert voltage.value == pytest.approx(150 * math.sqrt(2))
    assert (vswr.value, vswr.used, vswr.state) == (pytest.approx(3), pytest.approx(1.5), "over")


def test_a_silent_transmitter_has_no_vswr_and_a_total_reflection_is_over():
    plant = case("combiner").with_value("A.vswr_limit", 1.5)
    assert ratings(plant.with_fault("A", "off")) == ()
    (margin,) = ratings(plant.with_fault("ANT", "open"))
    assert (margin.value, margin.state) == (math.inf, "over")


@pytest.mark.parametrize(("key", "limit"), [("rating", "1 kW"), ("voltage_rating", "1 kV"), ("voltage_rating", "50 V")])
def test_raising_the_drive_by_the_margin_reaches_the_limit(key, limit):
    plant = build({"TX": ("transmitter", {"power": "100 W"}), "ANT": ("antenna", {key: limit})}, "TX.1 ANT.1")
    (margin,) = ratings(plant)
    (raised,) = ratings(plant.with_value("TX.power", 100 * 10 ** (margin.margin_db / 10)))
    assert raised.value == pytest.approx(margin.limit)


def test_a_vswr_margin_is_the_difference_in_return_loss():
    parts = {"TX": ("transmitter", {"power": "100 W", "vswr_limit": 3}), "ANT": ("antenna", {"vswr": 1.5})}
    (margin,) = ratings(build(parts, "TX.1 ANT.1"))
    # A VSWR of 1.5 is a return loss of 13.979 dB, and one of 3 is 6.021 dB.
    assert margin.margin_db == pytest.approx(13.979 - 6.021, abs=0.002)
