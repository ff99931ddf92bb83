from dataclasses import replace
from functools import cache

import pytest

from combiner_designer import InputError, solve
from combiner_designer.drawing.layout import build_sheet, complete_layout
from combiner_designer.files.plant_file import load, save
from combiner_designer.model.circuit import Circuit, Part
from combiner_designer.model.edits import add_part, connect, disconnect, rename_part
from combiner_designer.model.stations import Station
from combiner_designer.studies.ratings.margins import ratings
from combiner_designer.synthesis.designs import generate
from combiner_designer.synthesis.extension import add_station
from combiner_designer.synthesis.recognition import find_chain
from tests.support import case

NEW = Station(name="KNEW", frequency_hz=101.1e6, power_w=20e3)


@cache
def chain():
    return generate("fm-chain", stations=[Station(frequency_hz=hz, power_w=5e3) for hz in (90e6, 96e6, 106e6)]).plant


def spliced(plant, pin, name, part, through):
    (other,) = set(plant.circuit.node_of[pin]) - {pin}
    circuit = add_part(disconnect(plant.circuit, pin), name, part)
    return replace(plant, circuit=connect(connect(circuit, pin, f"{name}.1"), f"{name}.{through}", other))


def carrier_w(plant, antenna):
    return {each.frequency_hz: each.incident_w for each in solve(plant).parts[antenna].pins["1"].carriers}


@pytest.mark.parametrize("end", ["antenna", "ballast"])
def test_a_saved_and_edited_chain_is_extended(tmp_path, end, as_if_large):
    plant = spliced(chain(), "OUT1.3", "DC", Part("coupler", {"coupling": "50 dB"}), 3)
    for pin in ("IN2.2", "IN2.3"):
        plant = spliced(plant, pin, f"X{pin[-1]}", Part("line"), 2)
    for number, name in enumerate(list(plant.parts)):
        plant = rename_part(plant, name, "mast" if name == "ANT" else f"p{number}")
    shuffled = Circuit(dict(reversed(plant.parts.items())), plant.wires[::-1], plant.circuit.geometry)
    save(complete_layout(replace(plant, circuit=shuffled)), tmp_path / "site.plant")
    plant = load(tmp_path / "site.plant")
    design = add_station(plant, NEW, end=end)
    before, after = carrier_w(plant, "mast"), carrier_w(design.plant, "mast")
    assert after[101.1e6] > 0.9 * 20e3
    # A narrower filter in place of an old one can give another station a little back.
    assert {hz: after[hz] for hz in before} == pytest.approx(before, rel=0.03)
    assert not design.missed
    assert all(margin.state != "over" for margin in ratings(design.plant))
    assert len(find_chain(design.plant)) == 4
    assert len(design.before.channels) == 3
    sheet = build_sheet(design.plant)
    assert all(sheet.is_clear(key) for key in sheet.nets)


def test_the_cost_to_the_others_and_the_upgrades_are_given(as_if_large):
    design = add_station(chain(), NEW)
    now = {channel.transmitter: channel.loss_db for channel in design.table.channels}
    assert all(0.02 < now[channel.transmitter] - channel.loss_db < 0.1 for channel in design.before.channels)
    assert "FEEDER" not in design.notes[0] and "ANT from" in design.notes[-1]
    assert design.plant.title == "4-station FM combiner"
    assert design.plant.circuit.geometry.placements["TX1"] == chain().circuit.geometry.placements["TX1"]


def test_filters_too_wide_for_a_close_station_are_replaced_or_kept(as_if_large):
    close = replace(NEW, frequency_hz=96.8e6)
    replaced, kept = (add_station(chain(), close, other_filters=choice) for choice in ("replace", "keep"))
    assert any("are replaced by 4 cavities" in note for note in replaced.notes)
    assert replaced.table.channels[2].limits_met["isolation"]
    assert any("kept as they are" in note for note in kept.notes)
    assert "Isolation" in [verdict.subject for verdict in kept.missed]


def test_a_typed_chain_without_ratings_or_geometry_is_extended(as_if_large):
    plant = case("fm-chain-3")
    design = add_station(plant, Station(frequency_hz=104.1e6, power_w=1e3))
    assert carrier_w(design.plant, "ANT")[104.1e6] > 900
    assert "TX4" in design.plant.parts
    assert all(design.plant.parts[name] == part for name, part in plant.parts.items())


@pytest.mark.parametrize(
    ("plant", "station", "cause"),
    [
        (lambda: case("notch-diplexer"), NEW, "no chain to add to"),
        (chain, replace(NEW, frequency_hz=96e6), "both on 96 MHz"),
        (chain, replace(NEW, name="L1"), "already a part named L1"),
        (lambda: replace(chain(), circuit=disconnect(chain().circuit, "OUT2.2")), NEW, "do not form one chain"),
    ],
)
def test_what_cannot_be_added_is_explained(plant, station, cause):
    with pytest.raises(InputError, match=cause):
        add_station(plant(), station)


@pytest.fixture(scope="module")
def one_station():
    return generate("fm-chain", stations=[Station(name="A", frequency_hz=90.1e6, power_w=3e3, signal="fm")]).plant


def add_strong_station(plant):
    return add_station(plant.with_carrier_only(), Station(name="B", frequency_hz=101.1e6, power_w=20e3))


def test_a_large_line_with_a_low_typed_rating_keeps_its_size_and_interlocks_gain_the_station(one_station):
    plant = one_station.with_value("FEEDER.size", "6-1/8").with_value("FEEDER.rating", "2 kW")
    plant = replace(plant.with_value("ANT.interlock", "A"), title="1-channel combiner")
    design = add_strong_station(plant)
    assert design.plant.parts["FEEDER"].values["size"] == "6-1/8"
    assert "FEEDER from 2 kW to" in design.notes[-1]
    assert design.plant.title == "2-channel combiner"
    assert design.plant.parts["ANT"].values["interlock"] == ("A", "B")
    assert design.plant.parts["B"].values["protection"] == "trip"
    assert not design.missed


def test_a_line_without_a_typed_rating_is_held_to_that_of_its_size(one_station):
    plant = one_station.with_value("FEEDER.rating", None).with_value("FEEDER.voltage_rating", None)
    design = add_strong_station(plant.with_value("FEEDER.size", "7/8").with_value("A.protection", None))
    assert "FEEDER from 7/8 to 3-1/8 inch" in design.notes[-1]
    assert "protection" not in design.plant.parts["B"].values
