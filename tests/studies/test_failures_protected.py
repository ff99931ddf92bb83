"""The failure table after protection, its verdicts, and the protection that it asks for."""

import itertools
import json

import numpy as np
import pytest

from combiner_designer import failures, load
from combiner_designer.solver.batch import NumericFault, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.settling import settle
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.failures import banks
from combiner_designer.studies.failures.presentation import present
from combiner_designer.studies.failures.site_protection import plan_protection
from combiner_designer.studies.failures.study import to_json
from combiner_designer.studies.failures.verdicts import judge_failures, list_assumptions
from combiner_designer.studies.ratings.margins import read_stress
from tests.studies.test_real_faults import SITE_PLANTS, with_values
from tests.support import build, case

LOADS = "Loads under a single fault"
OTHERS = "Other parts under those faults"
TRIPS = "Faults that need a VSWR trip"


def states(table):
    return {verdict.subject: verdict.state for verdict in judge_failures(table)}


def feeder(protection, voltage_rating, vswr_limit=1.3):
    """10 kW is 1 kV peak, and the antenna has at most 1 + |Γ| times that."""
    parts = {"TX": ("transmitter", {"power": "10 kW", "vswr_limit": vswr_limit, "protection": protection})}
    parts |= {"TL": ("line", {"length": "37 deg"}), "ANT": ("antenna", {"voltage_rating": voltage_rating})}
    return build(parts, "TX.1 TL.1, TL.2 ANT.1")


@pytest.mark.parametrize("protection", ["trip", "foldback"])
@pytest.mark.parametrize("limit", [1.3, 2])
def test_the_worst_ice_is_just_short_of_the_vswr_limit(protection, limit):
    table = failures(feeder(protection, "1 kV", limit), parts="ANT")
    (worst,) = table.damage
    assert worst.value == pytest.approx(1000 * (1 + (limit - 1) / (limit + 1)), rel=3e-4)
    assert float(worst.faults["ANT"].partition(":")[2].partition("@")[0]) == pytest.approx(limit, rel=2e-3)


@pytest.mark.parametrize(
    ("protection", "rating_v", "expected"),
    [
        ("trip", 1135, {OTHERS: "pass"}),
        ("foldback", 1135, {OTHERS: "pass"}),
        ("trip", 1125, {OTHERS: "fail"}),
        ("none", 1135, {TRIPS: "unchecked"}),
        ("none", 1125, {OTHERS: "fail", TRIPS: "unchecked"}),
    ],
)
def test_what_protection_leaves_fails_and_what_a_missing_trip_would_catch_is_not_checked(
    protection, rating_v, expected
):
    assert states(failures(feeder(protection, rating_v))) == expected


def test_a_case_is_given_before_and_after_folding_back():
    (found,) = failures(feeder("foldback", "9 kV", 1.5), modes="iced:3").cases
    assert (found.output_w, found.after.output_w) == pytest.approx((7500, 1200))
    assert found.after.drive == pytest.approx({"TX": 0.16})
    assert ([each.part for each in found.overloads], found.after.overloads, found.defence) == (["TX"], (), "protected")


def tripping_pair():
    values = {"HY.isolation": "20 dB", "HY.return_loss": "20 dB", "ANT.vswr": 1.2, "ANT.reflection_phase": 50}
    values |= {"A.vswr_limit": 1.6, "B.vswr_limit": 1.9, "A.protection": "trip", "B.protection": "trip"}
    return with_values(case("combiner"), values | {"REJ.rating": "1 mW", "HY.voltage_rating": "1 V"})


@pytest.mark.parametrize(("mode", "sizes"), [("iced:1.3", [1.3]), ("iced", np.linspace(1, 1.5, 60))])
def test_the_worst_after_protection_is_that_of_a_fine_scan_and_replays(mode, sizes):
    plant = tripping_pair()
    (found,) = failures(plant, modes=mode).cases
    netlist = Netlist(plant)
    iced = netlist.instances["ANT"].fault("iced")
    points = itertools.product(sizes, np.arange(0, 360, len(sizes) / 20))
    scan = settle(solve_failures(netlist, [[NumericFault("ANT", iced, *point)] for point in points])).worst
    assert 0 < scan.acted.mean() < 1
    assert len(found.after.overloads) == 2
    for overload in found.after.overloads:
        most = read_stress(scan.waves, overload.part, overload.what).max()
        assert most * (1 - 1e-3) <= overload.value <= most * 1.01
    heat = next(overload for overload in found.after.overloads if overload.part == "REJ")
    replayed = settle(solve_waves(Netlist(plant.with_fault("ANT", heat.faults["ANT"])))).worst.waves
    assert replayed.power_w("REJ") == pytest.approx([heat.value])


def test_a_trip_in_a_bank_raises_the_rating_that_a_load_needs():
    table = failures(tripping_pair(), modes="iced:1.3")
    assert table.worst_unprotected["REJ", "power"].value < 20
    assert table.needed_ratings["REJ"].power_w == table.needed_ratings["REJ"].continuous_w > 80


def test_a_detuning_too_small_to_trip_is_found():
    parts = {"TX": ("transmitter", {"power": "10 kW", "vswr_limit": 1.5, "protection": "trip"}), "ANT": "antenna"}
    parts |= {"TL": ("line", {"length": "360 deg", "voltage_rating": "1.1 kV"}), "CAV": ("cavity", {"loaded_q": 2000})}
    (found,) = failures(build(parts, "TX.1 TL.1, TL.2 CAV.1, CAV.2 ANT.1"), modes="detuned:worst").cases
    assert found.overloads[-1].value > 1900
    assert found.after.overloads[0].value == pytest.approx(1200, rel=1e-4)


def test_an_interlocked_load_can_be_left_just_under_its_rating():
    plant = load(SITE_PLANTS / "mask-50kw.plant").with_carrier_only().with_value("REJ1.interlock", "all")
    need = failures(plant, modes="off_frequency").needed_ratings["REJ1"]
    assert need.continuous_w == pytest.approx(20_000, rel=1e-3)


def test_cases_rank_by_damage_and_then_by_stations_lost():
    plant = load(SITE_PLANTS / "four-stations.plant").with_carrier_only().with_value("REJ1.rating", "1 kW")
    plant = with_values(plant, {f"{name}.protection": "trip" for name in ("KAAA", "KBBB", "KCCC", "KDDD")})
    table = failures(plant, parts=["ANT", "KBBB", "KAAA"], modes=["open", "off_frequency:2 MHz"])
    assert (table.cases[0].label, table.cases[0].defence) == ("KAAA off frequency 2 MHz", "unprotected")
    undamaged = [each for each in table.cases if not each.after.overloads]
    assert [(each.label, len(each.after.stations_lost)) for each in undamaged[:1]] == [("ANT open", 4)]
    assert {len(each.after.stations_lost) for each in undamaged[1:]} == {1}


def test_an_interlock_on_the_wrong_station_fails_and_the_plan_names_the_right_one():
    plant = load(SITE_PLANTS / "four-stations.plant").with_carrier_only().with_value("REJ1.interlock", "KBBB")
    options = {"parts": "KAAA", "modes": "off_frequency"}
    table = failures(plant, **options)
    assert "REJ1" in [overload.part for overload in table.damage]
    plan = plan_protection(table)
    assert plan.new_values["REJ1.interlock"] == ("KBBB", "KAAA")
    assert not failures(plan.apply(plant), **options).damage


def test_the_planned_protection_makes_a_plant_pass_and_leaves_the_need_in_sight():
    plant = load(SITE_PLANTS / "mask-50kw.plant").with_carrier_only()
    bare = failures(plant)
    assert (states(bare)[LOADS], states(bare)[TRIPS]) == ("fail", "unchecked")
    table = failures(plan_protection(bare).apply(plant))
    assert states(table) == {LOADS: "pass", OTHERS: "pass"}
    need = table.needed_ratings["REJ1"]
    assert need.power_w == pytest.approx(49_600, rel=2e-3)
    assert need.continuous_w <= 20_000
    assert "REJ1 49.6 kW of 20 kW" in list_assumptions(table)[0]
    assert not plan_protection(table).new_values
    cases, needs, protection = present(table, None).tables
    assert all(len(shown.rows[0]) == len(shown.columns) for shown in (cases, needs, protection))
    assert {row[3].text for row in protection.rows} == {"Set"}
    written = json.loads(json.dumps(to_json(table, 1), default=dict))
    assert written["cases"][0]["after"]["stations_lost"] == ["CH27"]


@pytest.mark.parametrize(("rating_w", "is_doubted"), [(9, True), (13, False)])
def test_a_load_far_past_its_rating_until_its_interlock_acts_is_not_checked(rating_w, is_doubted):
    plant = with_values(case("combiner"), {"REJ.rating": rating_w, "REJ.interlock": "all"})
    assert ("Loads until protection acts" in states(failures(plant, modes="off"))) == is_doubted


def test_a_chosen_few_faults_never_pass():
    table = failures(feeder("trip", "9 kV"), parts="ANT")
    assert states(table) == {OTHERS: "unchecked", "Faults left out": "unchecked"}


def test_a_source_without_a_limit_and_a_load_without_a_rating_are_not_checked():
    assert states(failures(case("combiner"))) == dict.fromkeys(
        ("Loads without a rating", "Sources without a VSWR limit"), "unchecked"
    )


def test_a_subset_that_stays_under_another_parts_interlock_is_found(monkeypatch):
    values = {"REJ7.rating": "2 kW", "REJ1.rating": "1 kW", "REJ1.interlock": "all"}
    values |= {"REJ3.rating": "1 kW", "REJ3.interlock": "all"}
    plant = with_values(load(SITE_PLANTS / "tree-8.plant").with_carrier_only(), values)
    table = failures(plant, modes=["off", "any_off"])
    netlist = Netlist(plant)
    off = [NumericFault(f"A{n}", netlist.instances["A1"].fault("off")) for n in range(1, 9)]
    subsets = [list(itertools.compress(off, mask)) for mask in itertools.product([0, 1], repeat=8)]
    settled = settle(solve_failures(netlist, subsets)).worst.waves
    for part, need in table.needed_ratings.items():
        assert need.continuous_w == pytest.approx(settled.power_w(part).max(), rel=1e-6)
    assert len(table.gaps) == 1
    monkeypatch.setattr(banks, "MOST_TRIED_WHOLE", 2)
    assert "too large" in failures(plant, modes="any_off").gaps[0]
