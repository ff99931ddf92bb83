"""Spread products, the fifth order, protected frequencies and the spectrum study."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from combiner_designer import InputError, check, intermodulation, load, mask_checks, protected_levels, save, spectrum
from combiner_designer.cli import main
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.sweep import solve_s_matrix
from combiner_designer.studies.intermod.verdicts import judge_masks, judge_products
from tests.support import build

TESTS = Path(__file__).parents[1]
ADJACENT = TESTS / "solver/plants/adjacent-8vsb.plant"


def pair(a_mhz=551, b_mhz=557, isolation="30 dB", **keys):
    """Each of 1 kW reaches the other 30 dB down, so 2A − B leaves at 0.1 W, and half of that reaches the antenna."""
    parts = {
        "A": ("transmitter", {"frequency": f"{a_mhz} MHz", "power": "1 kW", **keys}),
        "B": ("transmitter", {"frequency": f"{b_mhz} MHz", "power": "1 kW", **keys}),
        "HY": ("hybrid", {"model": "flat", "isolation": isolation}),
        "REJ": "load",
        "ANT": "antenna",
    }
    return build(parts, "A.1 HY.1, B.1 HY.4, HY.2 ANT.1, HY.3 REJ.1")


def products(plant, order=3):
    return {product.formula: product for product in intermodulation(plant, order=order).products}


def read(result, trace, mhz):
    return np.interp(mhz * 1e6, result.frequency_hz, trace)


@pytest.mark.parametrize("shift_hz", [0, 17e3])
def test_a_wide_product_is_the_convolution_of_its_terms(shift_hz):
    plant = load(ADJACENT).with_value("A.frequency", 551e6 + shift_hz)
    offset_hz = np.arange(-300, 301) * 10e3
    sent = 1 + np.cos(np.pi * np.clip((abs(offset_hz) - 2.381e6) / 0.619e6, 0, 1))
    sent /= sent.sum()
    sent[31] += 10**-1.13
    sent /= sent.sum()

    def gain(source, target, frequency_hz):
        return abs(solve_s_matrix(Netlist(plant), [source, target], frequency_hz)[:, 1, 0]) ** 2

    arriving = sent * gain("A", "B", 551e6 + shift_hz + offset_hz)
    made = 0.1 * np.convolve(np.convolve(sent, sent), arriving[::-1])
    radiated = made @ gain("B", "ANT", 563e6 - shift_hz + np.arange(-900, 901) * 10e3)
    expected_dbc = 10 * math.log10(radiated / (sent @ gain("B", "ANT", 557e6 + offset_hz)))
    product = products(plant)["2×B − A"]
    assert product.level_dbc == pytest.approx(expected_dbc, abs=0.3)
    assert -92 < product.level_dbc < -83
    assert product.width_hz == 18e6


def test_at_its_centre_alone_that_product_all_but_vanishes():
    assert products(load(ADJACENT).with_carrier_only())["2×B − A"].level_dbc == pytest.approx(-181, abs=0.5)


@pytest.mark.parametrize("signal", ["cw", "nbfm", "fm-hd", "8vsb", "dab"])
def test_spreading_a_product_keeps_its_power(signal):
    found = products(pair(signal=signal), order=5)
    assert found["2×A − B"].power_w == pytest.approx(0.05, rel=2e-3)
    assert (found["3×A − 2×B"].frequency_hz, found["3×A − 2×B"].order) == (539e6, 5)
    assert found["3×A − 2×B"].power_w == pytest.approx(0.05e-3, rel=2e-3)


def test_the_fifth_order_follows_a_fifth_power_law():
    parts = {
        name: ("transmitter", {"frequency": mhz * 1e6, "power": 1}) for name, mhz in (("A", 100), ("B", 93), ("C", 91))
    }
    plant = (
        build(parts | {"ANT": "antenna"}, "A.1 B.1 C.1 ANT.1").with_value("B.power", 1e-4).with_value("C.power", 4e-4)
    )
    t = np.arange(2048) / 2048
    lines = abs(np.fft.rfft(sum(v * np.cos(2 * np.pi * f * t) for v, f in ((1, 100), (0.005, 93), (0.01, 91))) ** 5))
    found = products(plant, order=5)
    ratio = found["3×A − C − B"].power_w / found["3×A − 2×B"].power_w
    assert ratio == pytest.approx((lines[116] / lines[114]) ** 2, rel=1e-3)
    assert (len(found), len(products(plant))) == (18, 9)
    with pytest.raises(InputError, match="3 or 5"):
        intermodulation(plant, order=4)


@pytest.mark.parametrize(("inside_db", "state"), [(0.3, "pass"), (-0.3, "fail")])
def test_a_tv_product_is_held_to_the_mask_where_it_is_densest(inside_db, state):
    # Three flat bands convolve to a hump 3/4 as high as one of them. Far from the channel, the mask is at 110 dB.
    in_500_khz_db = 10 * math.log10(0.75 * 0.5 / 5.8)
    plant = pair(551, 581, "60 dB", signal="ofdm", turnaround_loss=50 + in_500_khz_db + inside_db)
    assert products(plant)["2×A − B"].margin_db == pytest.approx(inside_db, abs=0.05)
    assert [verdict.state for verdict in judge_products(intermodulation(plant))] == [state]


@pytest.mark.parametrize("signal", ["dvb-t", "dvb-t2", "isdb-t", "ofdm"])
def test_a_signal_without_a_mask_is_never_passed(signal):
    plant = pair(isolation="150 dB", signal=signal, shoulder="150 dB", channel_width="5 MHz")
    verdicts = [*judge_masks(mask_checks(plant)), *judge_products(intermodulation(plant))]
    assert [verdict.state for verdict in verdicts] == ["unchecked"] * 3
    assert np.isnan(spectrum(plant).signals[0].mask_w).all()


def test_the_traces_are_powers_in_the_resolution_bandwidth():
    result = spectrum(pair(551, 581, signal="ofdm", shoulder="40 dB"))
    first = result.signals[0]
    in_band_w = 500 * 0.5 / 5.8
    assert read(result, first.level_w, 551) == pytest.approx(in_band_w, rel=2e-3)
    assert read(result, first.level_w, 557) == pytest.approx(in_band_w * 1e-4, rel=2e-3)
    assert read(result, result.products_w, 521) == pytest.approx(0.05 * 0.75 * 0.5 / 5.8, rel=0.01)
    assert read(result, first.mask_w, 540) == pytest.approx(500e-11, rel=2e-3)
    assert np.isnan(read(result, first.mask_w, 551))


def test_a_tone_shows_its_whole_power_however_fine_the_resolution():
    for resolution_hz in (None, 1.0):
        assert spectrum(pair(), resolution_hz=resolution_hz).signals[0].level_w.max() == pytest.approx(500, rel=2e-3)


def test_any_pin_can_be_read_in_either_direction():
    forward = spectrum(pair(), "A.1")
    reverse = spectrum(pair(), "A", reverse=True)
    assert (forward.place, reverse.place) == ("coming out of A.1", "going into A.1")
    assert [signal.level_w.max() for signal in forward.signals] == pytest.approx([1000, 0])
    assert reverse.signals[1].level_w.max() == pytest.approx(1)
    assert (forward.products[0].formula, forward.products[0].power_w) == ("2×A − B", pytest.approx(0.1))
    with pytest.raises(InputError, match="pin"):
        spectrum(pair(), "HY.9")


@pytest.mark.parametrize(("inside_db", "state"), [(0.1, "pass"), (-0.1, "fail")])
def test_a_protected_band_gets_its_share_of_a_wide_product(inside_db, state):
    expected_w = 0.05 * 0.75 * 25e3 / 5.8e6 * 1e-6
    plant = pair(551, 581, signal="ofdm", peak_to_average=11, shoulder=150)
    plant = plant.with_protected("Link", "521 MHz", "25 kHz", expected_w * 10 ** (inside_db / 10), "60 dB")
    (level,) = protected_levels(plant)
    assert (level.power_w, level.strongest) == (pytest.approx(expected_w, rel=5e-3), "2×A − B")
    assert [verdict.state for verdict in check(plant).verdicts if "Link" in verdict.subject] == [state]


@pytest.mark.parametrize(
    ("signal", "mhz", "strongest", "state"),
    [
        ("cw", 539, "3×A − 2×B", "fail"),
        ("cw", 539.1, None, "pass"),
        ("cw", 1102, None, "unchecked"),
        ("cw", 557, "the signal of B", "fail"),
        ("dab", 553, "the shoulders of A", "fail"),
        ("dab", 520, None, "unchecked"),
    ],
)
def test_everything_that_falls_in_a_protected_band_counts(signal, mhz, strongest, state):
    (level,) = protected_levels(pair(signal=signal).with_protected("RX", f"{mhz} MHz", "25 kHz", "-90 dBm"))
    assert (level.strongest, level.state) == (strongest, state)


def test_a_plant_with_protected_frequencies_opens_and_saves_whole(tmp_path):
    plant = load(TESTS / "files/released/format-1-signals.plant")
    band = plant.protected["Tower radio"]
    assert (*band.band_hz, band.limit_w, band.isolation_db) == pytest.approx((108.9875e6, 109.0125e6, 1e-9, 50))
    assert Netlist(plant).elements["A"].signal.hd_level_db == -14
    for copy in (plant, replace(plant, source_text=None), plant.with_protected("a.b", 1e8, 1e3, 1)):
        save(copy, tmp_path / "copy.plant")
        assert load(tmp_path / "copy.plant") == copy
    with pytest.raises(InputError, match="protected frequency 'RX': limit"):
        plant.with_protected("RX", "1 MHz", "1 kHz", "3 m")


def test_the_commands(capsys):
    def run(*arguments):
        status = main([*map(str, arguments), "--json"])
        return status, json.loads(capsys.readouterr().out)

    status, shown = run("spectrum", TESTS / "files/released/format-1-signals.plant", "--pin", "REJ.1", "--strict")
    assert (status, shown["place"], shown["protected"][0]["state"]) == (1, "going into REJ.1", "fail")
    assert len(shown["signals"][0]["level_dbm"]) == len(shown["frequency_hz"])
    assert run("solve", ADJACENT, "--carrier-only")[1]["parts"]["FA2"]["power_w"] == pytest.approx(877, abs=0.5)
    verdicts = run("check", TESTS / "files/released/format-1-signals.plant", "--carrier-only")[1]["verdicts"]
    assert [verdict["state"] for verdict in verdicts if verdict["subject"] == "Whole signals"] == ["unchecked"]
