import math
from dataclasses import replace

import numpy as np
import pytest
import skrf

from combiner_designer import InputError
from combiner_designer.cli import main
from combiner_designer.files.plant_file import load, save
from combiner_designer.model.plant import Sweep
from combiner_designer.model.stations import Station
from combiner_designer.studies.channels.analysis import channel_table
from combiner_designer.studies.channels.limits import with_limits
from combiner_designer.studies.channels.verdicts import judge_channels
from combiner_designer.synthesis.designs import generate
from tests.support import build, case


@pytest.mark.usefixtures("as_if_large")
def test_the_table_agrees_with_scikit_rf_on_the_exported_file(tmp_path):
    stations = [Station(frequency_hz=hz, power_w=1e4) for hz in (96.1e6, 97.3e6, 98.1e6)]
    plant = replace(generate("fm-chain", stations=stations).plant, sweep=Sweep("95.9 MHz", "98.3 MHz", 961))
    save(plant, tmp_path / "site.plant")
    main(["export", str(tmp_path / "site.plant"), "-o", str(tmp_path / "site.s4p"), "--ports", "TX1,TX2,TX3,ANT"])
    network = skrf.Network()
    network.read_touchstone(str(tmp_path / "site.s4p"))
    for n, channel in enumerate(channel_table(load(tmp_path / "site.plant")).channels):
        band = abs(network.f - channel.frequency_hz) <= 150e3 + 1
        loss_db = -network.s_db[band, 3, n]
        assert channel.loss_db == pytest.approx(loss_db.max(), abs=1e-7)
        assert channel.carrier_loss_db == pytest.approx(loss_db[60], abs=1e-7)
        assert channel.ripple_db == pytest.approx(np.ptp(loss_db), abs=1e-7)
        assert channel.vswr == pytest.approx(network.s_vswr[band, n, n].max(), abs=1e-7)
        assert channel.delay_variation_s == pytest.approx(np.ptp(network.group_delay[band, 3, n].real), rel=2e-3)
        expected = {f"TX{m + 1}": -network.s_db[band, m, n].max() for m in range(3) if m != n}
        assert channel.isolation_db == pytest.approx(expected, abs=1e-5)


def test_a_mismatched_antenna_counts_in_loss_and_vswr():
    parts = {"A": ("transmitter", {"power": 100}), "L": ("line", {"length": "100 m"}), "ANT": ("antenna", {"vswr": 2})}
    (channel,) = channel_table(build(parts, "A.1 L.1, L.2 ANT.1")).channels
    assert channel.vswr == pytest.approx(2)
    assert channel.loss_db == pytest.approx(-10 * math.log10(8 / 9))
    assert channel.curves.delay_s == pytest.approx(100 / 299_792_458, rel=1e-6)


def test_transmitters_on_one_carrier_are_driven_together():
    plant = with_limits(case("combiner"), {"loss": "0.1 dB", "isolation": "50 dB"})
    table = channel_table(plant)
    assert [channel.carrier_loss_db for channel in table.channels] == pytest.approx([0, 0], abs=1e-9)
    assert [(each.subject, each.state) for each in judge_channels(table)[:2]] == [
        ("Loss", "pass"),
        ("Isolation", "unchecked"),
    ]
    (alone,) = channel_table(plant.with_fault("B", "off")).channels
    assert alone.carrier_loss_db == pytest.approx(10 * math.log10(2))


@pytest.mark.usefixtures("as_if_large")
def test_four_10_kw_stations_are_40_kw_average_and_160_kw_peak():
    stations = [Station(frequency_hz=hz, power_w=1e4) for hz in (90e6, 95e6, 100e6, 105e6)]
    design = generate("fm-chain", stations=stations, unloaded_q=1e6, hybrid_loss=0, feeder="0 m")
    (line,) = design.table.common_lines
    assert (line.average_w, line.peak_w) == pytest.approx((40e3, 160e3), rel=0.01)
    reflected_w = sum(1e4 * abs(channel.curves.reflection[60]) ** 2 for channel in design.table.channels)
    assert line.average_w + sum(design.table.heat_w.values()) == pytest.approx(40e3 - reflected_w, abs=0.1)


def test_only_limits_that_are_set_are_checked():
    plant = case("fm-chain-3")
    assert [verdict.state for verdict in judge_channels(channel_table(plant))] == ["unchecked"]
    table = channel_table(with_limits(plant, {"loss": "0.01 dB", "vswr": "1.5"}))
    assert all(channel.limits_met == {"loss": False, "vswr": True} for channel in table.channels)


def test_a_carrier_that_never_reaches_the_antenna_fails_its_loss():
    parts = {"A": ("transmitter", {"power": 1}), "R": "load", "ANT": "antenna"}
    (channel,) = channel_table(build(parts, "A.1 R.1", limits={"loss": 1})).channels
    assert (channel.loss_db, channel.ripple_db, channel.limits_met) == (math.inf, None, {"loss": False})


@pytest.mark.parametrize(("limits", "cause"), [({"los": 1}, "did you mean 'loss'"), ({"vswr": "0.5"}, "at least 1")])
def test_a_bad_limit_is_named(limits, cause):
    with pytest.raises(InputError, match=cause):
        channel_table(replace(case("combiner"), limits=limits))


def test_a_transmitter_s_own_mismatch_does_not_change_the_vswr_that_it_sees():
    parts = {"TX": ("transmitter", {"power": "1 kW", "vswr": 3}), "ANT": ("antenna", {"vswr": 2})}
    (channel,) = channel_table(build(parts, "TX.1 ANT.1")).channels
    assert channel.vswr == pytest.approx(2)
    assert abs(channel.curves.reflection) == pytest.approx(1 / 3)


def test_a_bare_carrier_has_a_loss_but_no_ripple_or_delay():
    parts = {"TX": ("transmitter", {"power": "1 kW", "signal": "cw"}), "ANT": "antenna"}
    (channel,) = channel_table(build(parts, "TX.1 ANT.1")).channels
    assert (channel.loss_db, channel.ripple_db, channel.delay_variation_s) == (pytest.approx(0), None, None)


def test_isolation_is_the_least_across_the_band():
    parts = {
        "A": ("transmitter", {"power": "1 kW"}),
        "F": ("cavity", {"frequency": "100 MHz", "loaded_q": 500}),
        "B": ("transmitter", {"power": "1 kW", "frequency": "100 MHz"}),
    }
    low, _ = channel_table(build(parts, "A.1 F.1, F.2 B.1")).channels
    detuning = 500 * (98.15 / 100 - 100 / 98.15)
    assert low.isolation_db["B"] == pytest.approx(10 * math.log10(1 + detuning**2), abs=0.01)
