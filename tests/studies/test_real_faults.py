"""Groups, any number of a bank off, and transmitters off frequency."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from combiner_designer import InputError, check, failures, load, solve
from combiner_designer.solver.batch import NumericFault, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.failures import banks
from combiner_designer.studies.failures.half_plane import find_longest_sums
from combiner_designer.studies.failures.verdicts import judge_failures
from combiner_designer.studies.ratings.margins import read_stress
from tests.support import build, case

SITE_PLANTS = Path(__file__).parent / "site_plants"


def with_values(plant, values):
    for path, value in values.items():
        plant = plant.with_value(path, value)
    return plant


def test_a_half_plane_holds_the_longest_of_all_sums():
    rng = np.random.default_rng(1)
    phasors = rng.normal(size=(300, 7)) + 1j * rng.normal(size=(300, 7))
    phasors[:100] = np.round(phasors[:100])  # Zeros, and ties at right angles.
    fixed = (rng.normal(size=300) + 1j * rng.normal(size=300)) * rng.integers(0, 3, 300)
    every_subset = np.array(list(itertools.product([0, 1], repeat=7)))
    longest = abs(fixed[:, None] + phasors @ every_subset.T).max(axis=1)
    assert abs(fixed + (phasors * find_longest_sums(phasors, fixed)).sum(axis=1)) == pytest.approx(longest)


def uneven_tree(source_vswr=1):
    rng = np.random.default_rng(2)
    plant = load(SITE_PLANTS / "tree-8.plant").with_carrier_only().with_value("ANT.vswr", 1.3)
    for n in range(1, 9):
        values = {"phase": rng.uniform(-180, 180), "power": rng.uniform(2e3, 6e3), "vswr": source_vswr}
        plant = with_values(plant, {f"A{n}.{key}": value for key, value in values.items()})
    return plant


@pytest.mark.parametrize(("most_tried_whole", "source_vswr"), [(10, 1), (10, 1.5), (2, 1), (2, 1.5)])
def test_the_worst_subsets_are_those_of_brute_force(monkeypatch, most_tried_whole, source_vswr):
    monkeypatch.setattr(banks, "MOST_TRIED_WHOLE", most_tried_whole)
    plant = uneven_tree(source_vswr)
    table = failures(plant, modes=["off", "any_off"], every_part=True)
    netlist = Netlist(plant)
    off = [NumericFault(f"A{n}", netlist.instances["A1"].fault("off")) for n in range(1, 9)]
    every = solve_failures(
        netlist, [list(itertools.compress(off, mask)) for mask in itertools.product([0, 1], repeat=8)]
    )
    for (part, what), worst in table.worst_unprotected.items():
        # The power that a hybrid carries is not one wave, so in a large bank it is climbed to.
        is_climbed = part.startswith("HY") and what == "power" and most_tried_whole == 2
        most = np.nanmax(read_stress(every, part, what))
        assert worst.value == pytest.approx(most, rel=1e-3 if is_climbed else 1e-6), (part, what)
    is_proved = most_tried_whole == 10 or source_vswr == 1
    assert any("not proved" in gap for gap in table.gaps) != is_proved


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_half_planes_alone_give_each_resistors_heat_and_each_survivors_vswr(monkeypatch, seed):
    monkeypatch.setattr(banks, "MOST_TRIED_WHOLE", 2)
    monkeypatch.setattr(banks, "_MOST_CLIMBS", 0)
    rng = np.random.default_rng(seed)
    names = [f"A{n}" for n in range(10)]
    parts = {name: ("transmitter", {"power": rng.uniform(50, 100), "phase": rng.uniform(-180, 180)}) for name in names}
    parts |= dict.fromkeys(("W0", "W1"), ("wilkinson", {"ways": 5})) | {"W2": ("wilkinson", {"ways": 2})}
    parts |= {"ANT": ("antenna", {"vswr": 4})}
    wires = ", ".join(f"A{n}.1 W{n // 5}.{n % 5 + 1}" for n in range(10)) + ", W0.sum W2.1, W1.sum W2.2, W2.sum ANT.1"
    plant = build(parts, wires)
    netlist = Netlist(plant)
    off = [NumericFault(name, netlist.instances[name].fault("off")) for name in names]
    masks = itertools.product([0, 1], repeat=10)
    every = solve_failures(netlist, [list(itertools.compress(off, mask)) for mask in masks])
    for stress, worst in failures(plant, modes="any_off").worst_unprotected.items():
        assert worst.value == pytest.approx(np.nanmax(read_stress(every, *stress)), rel=1e-6), stress


def test_the_last_load_of_a_tree_of_64_needs_a_quarter_of_its_power():
    plant = case("speed-hybrid-tree-64")
    need = max(failures(plant, modes="any_off").needed_ratings.values(), key=lambda need: need.power_w)
    assert len(need.faults) == 32
    assert need.power_w == pytest.approx(solve(plant).output_w / 4, rel=0.03)


def test_amplifiers_behind_a_driver_are_a_bank_without_it(monkeypatch):
    monkeypatch.setattr(banks, "MOST_TRIED_WHOLE", 2)
    parts = {"TX": ("transmitter", {"power": 4}), "DRIVER": ("amplifier", {"gain": 0}), "ANT": "antenna"}
    parts |= {"IN": ("wilkinson", {"ways": 4})} | dict.fromkeys(("W1", "W2", "W3"), ("wilkinson", {"ways": 2}))
    parts |= {f"P{n}": ("amplifier", {"gain": 20}) for n in range(1, 5)}
    wires = "TX.1 DRIVER.1, DRIVER.2 IN.sum, W1.sum W3.1, W2.sum W3.2, W3.sum ANT.1, "
    wires += "P1.2 W1.1, P2.2 W1.2, P3.2 W2.1, P4.2 W2.2, " + ", ".join(f"IN.{n} P{n}.1" for n in range(1, 5))
    table = failures(build(parts, wires), modes="any_off")
    last = [need for part, need in table.needed_ratings.items() if part.startswith("W3/")]
    assert sum(need.power_w for need in last) == pytest.approx(100)
    assert last[0].label in ("P1 and P2 off", "P3 and P4 off")
    assert len(table.gaps) == 1


def test_half_of_a_drawn_tree_off_fails_its_last_load():
    judgement = check(load(SITE_PLANTS / "tree-8.plant").with_carrier_only().with_value("REJ7.rating", "750 W"))
    need = judgement.needed_ratings["REJ7"]
    # Four of 5 kW come through two hybrids of 0.015 dB, and a third gives the load half.
    assert need.power_w == pytest.approx(10_000 * 10 ** (-0.045 / 10), rel=1e-3)
    assert need.set_by["power"] in ("A1, A2, A3 and A4 off", "A5, A6, A7 and A8 off")
    assert [verdict.parts for verdict in judgement.verdicts if verdict.state == "fail"] == [("REJ7",)]


def test_a_group_fails_as_one_fault_and_pairs_only_with_other_parts():
    plant = with_values(case("gysel-4"), {"A1.group": "west", "A2.group": "west"})
    table = failures(plant, depth=2, parts="A?", modes="off")
    output_w = {each.label: each.output_w for each in table.cases if "group" in each.label}
    assert output_w == pytest.approx(
        {"group west off": 100, "A3 off + group west off": 25, "A4 off + group west off": 25}
    )
    assert failures(plant, parts="west", modes="off").cases[0].faults == {"A1": "off", "A2": "off"}


def test_a_channel_off_burns_the_reject_load_at_a_vswr_that_no_trip_sees():
    plant = load(SITE_PLANTS / "mask-50kw.plant")
    # Over its spectrum, the near edge of the next channel is on the filter's skirt, so the worst shift is larger.
    assert failures(plant, modes="off_frequency").needed_ratings["REJ1"].power_w == pytest.approx(49_500, rel=0.01)
    table = failures(plant.with_carrier_only(), modes="off_frequency")
    by_label = {each.label: each for each in table.cases}
    for shift in ("6 MHz", "-6 MHz"):
        found = by_label[f"CH27 off frequency {shift}"]
        assert found.power_w["REJ1"] == pytest.approx(49_000, rel=0.01)
        assert found.worst_vswr == pytest.approx(1.03, abs=0.01)
        assert (found.defence, found.stations_lost) == ("unprotected", ("CH27",))
    assert len(by_label) == 3
    assert judge_failures(table)[0].state == "fail"


def test_the_worst_shift_is_that_of_a_fine_scan():
    plant = load(SITE_PLANTS / "mask-50kw.plant").with_carrier_only()
    table = failures(plant, modes="off_frequency:worst", every_part=True)
    netlist = Netlist(plant)
    mode = netlist.instances["CH27"].fault("off_frequency")
    scan = solve_failures(netlist, [[NumericFault("CH27", mode, hz)] for hz in np.linspace(-12e6, 12e6, 2401)])
    for stress in (("REJ1", "power"), ("FA1", "voltage"), ("FA1", "cavity_voltage"), ("FA1", "cavity_heat")):
        assert table.worst_unprotected[stress].value == pytest.approx(read_stress(scan, *stress).max(), rel=2e-3)


def test_a_transmitter_on_its_neighbours_channel_is_not_coherent_with_it_nor_counted_as_it():
    parts = {name: ("transmitter", {"power": 100, "frequency": mhz}) for name, mhz in [("A", 98e6), ("B", 98.2e6)]}
    parts |= {"HY": ("hybrid", {"model": "flat"}), "REJ": "load", "ANT": "antenna"}
    plant = build(parts, "A.1 HY.1, B.1 HY.4, HY.2 REJ.1, HY.3 ANT.1").with_value("B.phase", 90)
    for each in failures(plant, parts="A", modes="off_frequency").cases:
        assert each.power_w["REJ"] == pytest.approx(100)
        assert list(each.carrier_output_w.values()) == pytest.approx([0, 50])


def test_a_bank_goes_off_frequency_together_unless_one_is_named():
    plant = case("combiner")
    assert {tuple(each.faults) for each in failures(plant, modes="off_frequency").cases} == {("A", "B")}
    assert failures(plant, parts="A", modes="off_frequency").needed_ratings["REJ"].power_w == pytest.approx(
        200, rel=1e-3
    )


def test_a_shift_beyond_measured_data_is_not_checked(tmp_path):
    (tmp_path / "ant.s1p").write_text("# MHz S RI R 50\n97.9 0 0\n98.1 0 0\n")
    (tmp_path / "site.plant").write_text(
        'format = 1\nfrequency = "98 MHz"\nwires = [["TX.1", "ANT.1"]]\n'
        '[parts.TX]\ntype = "transmitter"\npower = 1\nvswr_limit = 1.5\nprotection = "trip"\n'
        '[parts.ANT]\ntype = "touchstone"\nfile = "ant.s1p"\nsymbol = "antenna"\n'
    )
    verdicts = judge_failures(failures(load(tmp_path / "site.plant")))
    assert [verdict.state for verdict in verdicts] == ["unchecked", "unchecked"]
    assert "too narrow to take TX a channel off frequency" in verdicts[1].detail


def test_only_a_transmitter_can_be_off_frequency():
    with pytest.raises(InputError, match="no chosen part can fail that way"):
        failures(case("combiner"), parts="REJ", modes="off_frequency")


def test_an_antenna_of_unknown_phase_is_at_its_worst_in_every_fault():
    plant = with_values(case("combiner"), {"ANT.vswr": 1.5, "A.vswr": 1.4, "B.vswr": 1.4})
    unknown = plant.with_value("ANT.phase_known", "no")
    need = failures(unknown, parts="A", modes="reflecting").needed_ratings["REJ"]
    netlist = Netlist(plant.with_value("ANT.vswr", 1))
    phases = range(0, 360, 5)
    turns = [NumericFault("ANT", netlist.instances["ANT"].fault("iced"), 1.5, phase) for phase in phases]
    faults = [NumericFault("A", netlist.instances["A"].fault("reflecting"), None, phase) for phase in phases]
    most_w = solve_failures(netlist, list(itertools.product(turns, faults))).power_w("REJ").max()
    assert most_w <= need.power_w * (1 + 1e-5) <= most_w * 1.002
    replayed = unknown.with_fault("A", need.faults["A"]).with_fault("ANT", need.faults["ANT"])
    assert solve(replayed).parts["REJ"].power_w == pytest.approx(need.power_w)


def test_a_phase_error_is_tried_either_way_and_named_in_the_verdict():
    plant = with_values(case("combiner"), {"REJ.rating": "1 kW"})
    phase = Netlist(plant).instances["B"].values["phase"]
    for offset in (-70, 70):
        table = failures(plant.with_value("B.phase", phase + offset), parts="B")
        by_phase = [each.power_w["REJ"] for each in table.cases if each.faults["B"].startswith("phase")]
        assert max(by_phase) == pytest.approx(400 * np.sin(np.radians(100 / 2)) ** 2, rel=1e-3)
    assert "allow for a phase error of up to 30°" in judge_failures(table)[0].detail
