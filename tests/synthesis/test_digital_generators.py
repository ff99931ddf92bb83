"""Designs for television and DAB, held to their limits and masks from their exported S-parameters."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
import skrf

from combiner_designer import InputError, Station, add_station, channel_table, generate, load, mask_checks, save
from combiner_designer.cli import main
from combiner_designer.files.stations import parse_station
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Plant, Sweep
from combiner_designer.model.signals import SIGNALS
from combiner_designer.synthesis import chains, star_point

# Each is the occupied band, the measuring band, and the mask's offsets and depths, in MHz and dB below the whole power.
FCC = (0.5, [3.25, 3.5, 3.501, 8.965, 11], [47, 47, 47.16, 110, 110])
ATSC_1 = (5.38, *FCC)
ATSC_3 = (5.8, *FCC)
LOW_POWER = (5.38, 0.5, [3.25, 3.5, 6, 11], [47, 47, 76, 76])
DVB_T = (7.61, 0.004, [3.81, 4.2, 6, 12], [32.8, 73, 85, 110])
DVB_T_7 = (6.659, 0.004, [3.35, 3.7, 5.25, 10.5], [32.2, 73, 85, 110])
T2 = (7.77, 0.004, [3.9, 4.2, 6, 12], [32.8, 73, 85, 110])
T2_CRITICAL = (7.77, 0.004, [3.9, 4.2, 6, 12], [32.8, 83, 95, 120])
ISDB_CRITICAL = (5.572, 0.01, [2.86, 3, 3.15, 4.5, 9], np.array([20, 34, 50, 67, 97]) + 27.46)
DAB = (1.536, 0.004, [0.775, 0.97, 1.75, 3], [27.1, 71, 106, 106])


@pytest.fixture(autouse=True)
def without_faults(monkeypatch, as_if_large):
    """Leave out the search of faults, which only rates the parts. The gallery's examples hold the ratings."""
    for module in (chains, star_point):
        monkeypatch.setattr(
            module, "assign_ratings", lambda plant, job, rigid_lines: chains.size_lines(plant, job, rigid_lines)
        )


@cache
def design(kind, *stations, **options):
    return generate(kind, stations=list(map(parse_station, stations)), **options)


def export(plant, centre_mhz, reach_mhz, folder):
    """Return the plant's Touchstone file as scikit-rf reads it, at 801 points on each side of a centre."""
    sweep = Sweep(1e6 * (centre_mhz - reach_mhz), 1e6 * (centre_mhz + reach_mhz), 1601)
    save(replace(plant, sweep=sweep), folder / "site.plant")
    ports = 1 + sum(part.kind == "transmitter" for part in plant.parts.values())
    assert main(["export", str(folder / "site.plant"), "-o", str(folder / f"site.s{ports}p")]) == 0
    return skrf.Network(str(folder / f"site.s{ports}p"))


def assert_meets(plant, channels, loss_db, vswr, folder):
    for port, (centre_mhz, (occupied, measuring, offsets, depths_db)) in enumerate(channels):
        band = export(plant, centre_mhz, occupied / 2, folder)
        assert -band.s_db[:, -1, port].min() < loss_db
        assert band.s_vswr[:, port, port].max() < vswr
        assert (np.delete(band.s_db[:, :-1, port], port, axis=1) < -40).all()
        wide = export(plant, centre_mhz, offsets[-1] + measuring, folder)
        judged = np.union1d(offsets, np.linspace(offsets[0], offsets[-1], 200))
        window = np.linspace(-measuring / 2, measuring / 2, 41)
        for side in (-1, 1):
            read_hz = 1e6 * (centre_mhz + side * judged[:, None] + window)
            gain = np.interp(read_hz, wide.f, wide.s_mag[:, -1, port] ** 2).mean(axis=1)
            level_db = 10 * np.log10(gain * measuring / occupied / np.mean(band.s_mag[:, -1, port] ** 2)) - 37
            assert (level_db < -np.interp(judged, offsets, depths_db)).all()


ADJACENT_ATSC_3 = ("551 MHz:10 kW:ofdm", "557 MHz:10 kW:ofdm")


@pytest.mark.parametrize(
    ("kind", "stations", "options", "channels", "loss_db", "vswr"),
    [
        ("tv-mask-filter", (), {"channel": 7}, [(177, ATSC_1)], 1, 1.1),
        ("tv-mask-filter", (), {"mask": "fcc-lptv-stringent"}, [(551, LOW_POWER)], 1, 1.1),
        ("tv-mask-filter", (), {"channel": "EU 7", "signal": "dvb-t"}, [(191.5, DVB_T_7)], 1, 1.1),
        ("tv-mask-filter", ("EU 33:5 kW:dvb-t2",), {"mask": "critical"}, [(570, T2_CRITICAL)], 1, 1.1),
        ("tv-mask-filter", ("JP 13:1 kW:isdb-t",), {"mask": "critical"}, [(473 + 1 / 7, ISDB_CRITICAL)], 1, 1.1),
        ("tv-combiner", ADJACENT_ATSC_3, {"unloaded_q": 25000}, [(551, ATSC_3), (557, ATSC_3)], 1.5, 1.1),
        ("tv-combiner", ("EU 40:5 kW:dvb-t2", "EU 23:2 kW:dvb-t"), {}, [(626, T2), (490, DVB_T)], 1, 1.1),
        ("dab-combiner", ("12A:2 kW", "12B:2 kW"), {}, [(223.936, DAB), (225.648, DAB)], 1.5, 1.1),
        ("star-point", ("490 MHz:1 kW", "530 MHz:1 kW"), {"signal": "dvb-t2"}, [(490, T2), (530, T2)], 1, 1.15),
    ],
)
def test_a_design_meets_its_limits_and_its_mask(kind, stations, options, channels, loss_db, vswr, tmp_path):
    made = design(kind, *stations, **options)
    assert_meets(made.plant, channels, loss_db, vswr, tmp_path)
    assert not made.missed


def test_no_simple_change_of_bandwidth_or_zeros_does_much_better():
    made = design("tv-combiner", *ADJACENT_ATSC_3, unloaded_q=25000)
    least_db = max(channel.loss_db for channel in made.table.channels)
    passing = 0
    for module, widening, spreading in product("12", (0.98, 1, 1.015), (0.98, 1, 1.02, 1.1)):
        values = find_instance(made.plant, f"FA{module}").values
        zeros_hz = [values["frequency"] + spreading * (zero_hz - values["frequency"]) for zero_hz in values["zeros"]]
        plant = made.plant
        for name in (f"FA{module}", f"FB{module}"):
            plant = plant.with_value(f"{name}.zeros", zeros_hz)
            plant = plant.with_value(f"{name}.bandwidth", widening * values["bandwidth"])
        if min(check.margin_db for check in mask_checks(plant)) >= 0:
            passing += 1
            assert max(channel.loss_db for channel in channel_table(plant).channels) > least_db - 0.1
    assert passing > 4


@pytest.mark.parametrize("signal", [name for name, signal in SIGNALS.items() if not signal.channel_width_hz])
def test_a_filter_is_made_for_a_signal_without_shoulders(signal):
    made = design("tv-mask-filter", signal=signal)
    assert [channel.signal for channel in made.table.channels] == [signal]
    assert not made.missed


def test_the_cavities_are_compensated_enough_to_keep_the_mask():
    plant = design("tv-mask-filter", "EU 33:5 kW:dvb-t2", mask="critical").plant
    for rise_c in (-15, 15):
        drifted = plant.with_value("FA1.temperature_rise", rise_c).with_value("FB1.temperature_rise", rise_c)
        assert mask_checks(drifted)[0].margin_db > 0


def test_a_loss_that_cannot_be_met_fails_and_the_mask_is_kept():
    made = design("tv-mask-filter", signal="dvb-t2", mask="critical", unloaded_q=4000)
    assert [verdict.subject for verdict in made.missed] == ["Loss"]
    assert any("least loss found" in note and "37 dB" in note for note in made.notes)


def test_adjacent_channels_at_a_star_point_fail_with_the_reason(monkeypatch):
    monkeypatch.setattr("combiner_designer.synthesis.filter_refinement._MAX_CORRECTIONS", 0)
    made = design("star-point", "12A:1 kW", "12B:1 kW", unloaded_q=10000)
    assert "VSWR" in [verdict.subject for verdict in made.missed]
    assert any("are adjacent" in note and "Use a chain" in note for note in made.notes)


def test_a_users_mask_is_designed_for_and_copied(tmp_path):
    save(Plant().with_mask("Licence", "4.2 MHz; 8 MHz", "78 dB; 115 dB", "4 kHz"), tmp_path / "masks.plant")
    flags = ["--signal", "dvb-t", "--mask", "Licence", "--masks-from", str(tmp_path / "masks.plant")]
    assert main(["new", "tv-mask-filter", *flags, "-o", str(tmp_path / "new.plant")]) == 0
    plant = load(tmp_path / "new.plant")
    assert mask_checks(plant)[0].mask.name == "Licence"
    assert_meets(plant, [(570, (7.61, 0.004, [4.2, 8], [78, 115]))], 1, 1.1, tmp_path)


def test_an_added_station_takes_its_neighbours_signal_width_and_mask():
    plant = design("tv-mask-filter", channel="EU 7", signal="dvb-t", mask="critical", power="100 W").plant
    grown = add_station(plant, Station(name="NEW", frequency_hz=212.5e6, power_w=100)).plant
    assert [(check.mask.title, check.margin_db > 0) for check in mask_checks(grown)] == [
        ("DVB-T critical in 7 MHz", True)
    ] * 2


@pytest.mark.parametrize(
    ("options", "frequency_hz"),
    [
        ({"channel": 33, "signal": "ofdm"}, 587e6),
        ({"channel": 33, "signal": "dvb-t", "channel_width": "7 MHz"}, 564.5e6),
        ({"channel": "12B"}, 225.648e6),
    ],
)
def test_a_channel_that_can_be_only_one_is_taken(options, frequency_hz):
    assert design("tv-mask-filter", **options).table.channels[0].frequency_hz == frequency_hz


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channel": 33, "signal": "dvb-t2"}, r"'EU 33' \(European, 570 MHz\) or 'AU 33'"),
        ({"channel": 27, "signal": "isdb-t"}, "which plan"),
        ({"channel": "EU 33"}, "give the signal"),
        ({"channel": "EU 33", "signal": "ofdm"}, "fills a channel of 6 MHz"),
        ({"channel": 27, "signal": "dab"}, "12B for DAB"),
        ({"channel": 27, "frequency": "551 MHz"}, "not both"),
        ({"signal": "dab", "mask": "fcc-dtv"}, "is for digital TV"),
        ({"mask": "critical"}, "unknown mask"),
    ],
)
def test_what_is_ambiguous_or_unfit_is_asked_about(options, cause):
    with pytest.raises(InputError, match=cause):
        generate("tv-mask-filter", **options)
