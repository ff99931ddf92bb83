import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest

from combiner_designer import InputError, check, solve, sweep
from combiner_designer.drawing.layout import build_sheet
from combiner_designer.model.instances import find_instance
from combiner_designer.model.stations import Station
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.ratings.margins import ratings
from combiner_designer.synthesis.designs import GENERATORS, generate


def at(*megahertz, power_w=20e3, **more):
    return [Station(frequency_hz=round(mhz * 1e6), power_w=power_w, **more) for mhz in megahertz]


def random_stations(seed, most, least_channels):
    draw = random.Random(seed)
    while True:
        channels = draw.sample(range(100), draw.randint(2, most))
        if all(high - low >= least_channels for low, high in pairwise(sorted(channels))):
            return [Station(frequency_hz=88.1e6 + 2e5 * n, power_w=draw.choice([500, 3e3, 2e4])) for n in channels]


def assert_meets(plant, stations, isolation_db):
    """By sweeping and solving, without the channel table that the generator itself relies on."""
    names = [f"TX{n + 1}" for n in range(len(stations))]
    # The default ports are in the order that the stations were given, whatever that of their modules.
    network = sweep(plant)
    assert network.port_names == [*names, "ANT"]
    for n, station in enumerate(stations):
        s = abs(network.s[abs(network.f - station.frequency_hz) <= 150e3 + 1, :, n])
        assert len(s) == 31
        assert -20 * np.log10(s[:, -1].min()) < 0.6
        assert s[:, n].max() < 0.1 / 2.1
        assert -20 * np.log10(np.delete(s, [n, len(names)], axis=1).max()) > isolation_db
    assert all(margin.state == "ok" for margin in ratings(plant))
    assert solve(plant).warnings == ()


def assert_tidy(plant):
    sheet = build_sheet(plant)
    assert not any(a.body.overlaps(b.body) for a, b in combinations(sheet.parts.values(), 2))
    assert all(sheet.is_clear(key) for key in sheet.nets)


def test_the_four_station_site_meets_its_targets_with_real_parts():
    stations = at(88.9, 97.3, 98.1, 104.5)
    design = generate("fm-chain", stations=stations)
    assert_meets(design.plant, stations, 55)
    assert_tidy(design.plant)
    assert not design.missed
    filters = [find_instance(design.plant, f"FA{n}").values for n in (1, 2, 3, 4)]
    assert {values["frequency"]: values["poles"] for values in filters} == {88.9e6: 2, 97.3e6: 4, 98.1e6: 4, 104.5e6: 2}
    assert {values["unloaded_q"] for values in filters} == {12000}
    assert find_instance(design.plant, "OUT1").values["isolation"] == 40
    assert design.plant.parts["FEEDER"].values["size"] == "6-1/8"
    assert all(need.power_w < need.rating_w for need in failures(design.plant).needed_ratings.values())


@pytest.mark.parametrize("seed", range(6))
def test_random_chains_meet_their_targets(seed, as_if_large):
    stations = random_stations(seed, 6, 4)
    assert_meets(generate("fm-chain", stations=stations).plant, stations, 55)


@pytest.mark.parametrize("seed", range(3))
def test_random_star_points_meet_their_targets(seed, as_if_large):
    stations = random_stations(seed, 4, 8)
    plant = generate("star-point", stations=stations).plant
    assert_meets(plant, stations, 50)
    assert_tidy(plant)


def test_more_isolation_takes_more_cavities(as_if_large):
    stations = at(97.3, 98.5)
    usual, strict = (generate("fm-chain", stations=stations, isolation=db).plant for db in ("55 dB", "85 dB"))
    assert strict.parts["FA1"].values["poles"] > usual.parts["FA1"].values["poles"]
    assert_meets(strict, stations, 85)


def test_a_missed_target_is_said(as_if_large):
    design = generate("fm-chain", stations=at(97.3, 97.7))
    assert "Loss" in [verdict.subject for verdict in design.missed]
    assert any("less than the usual 800 kHz" in note for note in design.notes)
    too_strong = generate("fm-chain", stations=at(90, 100, power_w=500e3))
    assert "FEEDER" in too_strong.missed[0].detail
    assert any("largest rigid line does not hold in" in note and "FEEDER" in note for note in too_strong.notes)


def test_a_station_may_take_the_name_of_a_generated_part():
    stations = [Station(name=name, frequency_hz=hz, power_w=1e3) for name, hz in (("ANT", 90e6), ("IN2", 100e6))]
    state = solve(generate("fm-chain", stations=stations).plant)
    assert [state.parts[name].power_w for name in ("ANT", "IN2")] == pytest.approx([-1e3, -1e3], rel=1e-3)
    assert state.output_w > 1900


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        ("fm-chain", {"stations": at(98.1, 98.1)}, "TX1 and TX2 are both on 98.1 MHz"),
        ("fm-chain", {"stations": at(98.1, 98.3)}, "only 200 kHz apart"),
        ("fm-chain", {"stations": at(98.1, 98.45)}, "even 8 cavities"),
        ("fm-chain", {"stations": at(90, 100, name="K")}, "2 stations are named 'K'"),
        ("fm-chain", {"stations": at(981)}, "outside the bands used for FM"),
        ("fm-chain", {}, "at least one station"),
        ("fm-chain", {"stations": at(98), "isolaton": 3}, "did you mean 'isolation'"),
        ("tv-combiner", {"stations": at(551, signal="fm")}, "outside the bands used for FM"),
        ("dab-combiner", {"stations": at(551, signal="dvb-t")}, "is for DAB"),
        ("gysel", {"ways": 1}, "ways: '1' must be at least 2"),
        ("gisel", {}, "did you mean 'gysel'"),
    ],
)
def test_what_cannot_be_built_is_explained(kind, options, cause):
    with pytest.raises(InputError, match=cause):
        generate(kind, **options)


@pytest.mark.parametrize(
    ("kind", "ways"), [("hybrid-tree", 8), ("hybrid-tree", 5), ("wilkinson", 2), ("wilkinson", 5), ("gysel", 5)]
)
def test_amplifiers_add_and_their_loads_survive_any_going_off(kind, ways):
    plant = generate(kind, ways=ways, power="1 kW").plant
    assert_tidy(plant)
    full_w = solve(plant).output_w
    assert full_w == pytest.approx(1000 * ways, rel=0.03)
    assert solve(plant.with_fault("A2", "off")).output_w == pytest.approx(full_w * (1 - 1 / ways) ** 2, rel=0.01)
    for case in failures(plant, depth=ways, parts=["A[0-9]"], modes=["off"]).cases:
        assert not case.overloads


@pytest.mark.parametrize(("channel", "signal"), [(7, "8vsb"), (36, "ofdm")])
def test_a_mask_filter_meets_the_mask(channel, signal):
    design = generate("tv-mask-filter", channel=channel, signal=signal, power="2 kW")
    assert not design.missed
    centre_hz = {7: 177e6, 36: 605e6}[channel]
    for beyond_mhz in (-6, -2, 1, 3, 6):
        tuned = design.plant.with_value(
            f"CH{channel}.frequency", centre_hz + 1e6 * (beyond_mhz + math.copysign(3, beyond_mhz))
        )
        rejection_db = -10 * math.log10(solve(tuned.with_carrier_only()).output_w / 2000 + 1e-20)
        assert 37 + 10.3 + rejection_db > min(11.5 * (abs(beyond_mhz) + 3.6), 110)


def test_adjacent_tv_channels_combine():
    design = generate("tv-combiner", stations=at(551, 557, power_w=5e3))
    assert solve(design.plant).output_w > 9000
    assert all(channel.limits_met["isolation"] for channel in design.table.channels)


def test_a_notch_diplexer_passes_the_papers_limits():
    plant = generate("notch-diplexer", channel=7).plant
    assert [find_instance(plant, name).values["frequency"] for name in ("VIS", "AUR")] == [175.25e6, 179.75e6]
    aural = solve(plant.with_fault("VIS", "off"))
    assert aural.parts["AUR"].vswr < 1.3
    assert aural.parts["REJ"].power_w < 0.05 * 2000
    assert solve(plant).output_w > 0.97 * 22e3
    assert_tidy(plant)


def test_every_option_has_a_usable_default():
    for generator in GENERATORS.values():
        assert len({key.name for key in generator.options}) == len(generator.options)
        for key in generator.options:
            assert key.default is None or key.parse(key.default) is not None


def test_a_row_of_close_stations_gets_larger_cavities_only_if_none_are_named(as_if_large):
    stations = at(96.5, 97.3, 98.1, 98.9, 99.7)
    design = generate("fm-chain", stations=stations)
    assert_meets(design.plant, stations, 55)
    assert not design.missed
    small = generate("fm-chain", stations=stations[:3], unloaded_q=6000)
    assert {part.values["unloaded_q"] for part in small.plant.parts.values() if part.kind == "filter"} == {6000}
    assert "higher unloaded Q" in small.notes[-1]


def test_the_way_to_the_ballast_holds_what_the_ballast_is_rated_for():
    stations = [Station(frequency_hz=90e6, power_w=100), Station(frequency_hz=100e6, power_w=30e3)]
    plant = generate("fm-chain", stations=stations).plant
    need = failures(plant).needed_ratings["BALLAST"]
    assert need.power_w > 7e3
    for part, fault in need.faults.items():
        plant = plant.with_fault(part, fault)
    assert not [margin for margin in ratings(plant) if margin.state == "over" and margin.what != "vswr"]


def test_one_station_leaves_nothing_unchecked():
    design = generate("fm-chain", stations=at(98.1), hybrid_isolation="32 dB")
    assert "unchecked" not in {verdict.state for verdict in design.verdicts}
    assert solve(design.plant).warnings == ()


@pytest.mark.parametrize(("kind", "options"), [("hybrid-tree", {"ways": 2}), ("notch-diplexer", {})])
def test_a_design_sets_protection_and_has_the_verdicts_of_check(kind, options):
    design = generate(kind, **options)
    judgement = check(design.plant)
    assert design.verdicts == judgement.verdicts
    assert not design.missed
    assert [verdict.state for verdict in design.verdicts if "fault" in verdict.subject.lower()] == ["pass", "pass"]
    for name, part in design.plant.parts.items():
        if part.kind == "transmitter":
            assert part.values["protection"] == "trip"
        if part.kind == "load":
            assert part.values["interlock"] == "all"
            assert find_instance(design.plant, name).ratings["power"] >= 1.3 * judgement.needed_ratings[name].power_w


def test_a_large_design_says_that_its_faults_are_not_judged(as_if_large):
    design = generate("gysel", ways=2)
    assert (design.verdicts[-1].subject, design.verdicts[-1].state) == ("Single faults", "unchecked")
