import itertools
import math

import numpy as np
import pytest

from combiner_designer import InputError, solve
from combiner_designer.model.progress import Cancelled
from combiner_designer.solver.batch import NumericFault, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.failures.presentation import present
from combiner_designer.studies.ratings.margins import ratings, read_stress
from tests.support import build, case


def failed(plant, faults):
    for part, fault in faults.items():
        plant = plant.with_fault(part, fault)
    return plant


def scanned(plant, modes, points):
    """Brute force: one trial for each point of a grid over every fault's phase."""
    netlist = Netlist(plant)
    axes = [
        [
            NumericFault(part, netlist.instances[part].fault(mode), None, phase)
            for phase in np.arange(points) * 360 / points
        ]
        for part, mode in modes.items()
    ]
    return solve_failures(netlist, list(itertools.product(*axes)))


def imperfect():
    """Leaky and mismatched, with ratings so low that every stress is reported."""
    plant = case("combiner")
    values = {"HY.isolation": "20 dB", "HY.return_loss": "20 dB", "ANT.vswr": 1.8, "ANT.reflection_phase": 50}
    values |= {"A.vswr": 2, "A.reflection_phase": 110, "B.vswr": 1.5, "REJ.vswr": 1.3, "B.phase": -70}
    values |= {"REJ.rating": "1 mW", "HY.rating": "1 W", "HY.voltage_rating": "1 V", "B.vswr_limit": 1.001}
    for path, value in values.items():
        plant = plant.with_value(path, value)
    return plant


@pytest.mark.parametrize("name", ["wilkinson-4", "gysel-4", "gysel-block"])
def test_output_falls_as_the_square_of_the_share_that_is_good(name):
    plant = case(name)
    table = failures(plant, depth=4, parts="A?", modes="off")
    assert len(table.cases) == 15
    for each in table.cases:
        assert each.output_w == pytest.approx(solve(plant).output_w * (1 - len(each.faults) / 4) ** 2, abs=1e-9)
    assert [len(each.faults) for each in table.cases] == [4] + [3] * 4 + [2] * 6 + [1] * 4


def test_a_gysel_load_needs_what_one_dead_amplifier_gives_it():
    need = failures(case("gysel-block"), depth=2, parts="A?", modes="off").needed_ratings["C/R2"]
    assert need.power_w == pytest.approx(100 * (3 / 4) ** 2)
    assert (need.faults, need.label, need.rating_w) == ({"A2": "off"}, "A2 off", None)


def test_named_modes_give_exactly_the_states_of_solve():
    plant = case("parallel-amplifiers").with_value("ANT.vswr", 1.4)
    table = failures(plant, depth=2, modes=["off", "short"], parts=["A", "B", "LS", "REJ2", "HY1"])
    assert len(table.cases) == 6 + 13
    assert "short:worst" in table.warnings[0]
    for each in table.cases:
        assert set(each.faults.values()) <= {"off", "short"}
        state = solve(failed(plant, each.faults))
        assert each.output_w == pytest.approx(state.output_w, abs=1e-9)
        assert dict(each.power_w) == pytest.approx({k: part.power_w for k, part in state.parts.items()}, abs=1e-9)


def test_every_case_and_overload_replays_from_its_faults():
    plant = imperfect()
    for each in failures(plant).cases:
        state = solve(failed(plant, each.faults))
        assert each.output_w == pytest.approx(state.output_w, abs=1e-7)
        assert each.power_w["REJ"] == pytest.approx(state.parts["REJ"].power_w, abs=1e-7)
        for overload in each.overloads:
            again = {(margin.part, margin.what): margin.value for margin in ratings(failed(plant, overload.faults))}
            assert overload.value == pytest.approx(again[overload.part, overload.what], rel=1e-6)


@pytest.mark.parametrize(
    ("modes", "points"),
    [({"A": "reflecting"}, 3600), ({"ANT": "iced"}, 3600), ({"A": "reflecting", "ANT": "iced"}, 120)],
)
def test_each_reading_has_its_own_worst_phase(modes, points):
    plant = imperfect()
    table = failures(plant, depth=len(modes), parts=list(modes), modes=set(modes.values()))
    (found,) = [each for each in table.cases if {k: v.partition("@")[0] for k, v in each.faults.items()} == modes]
    scan = scanned(plant, modes, points)
    assert scan.output_w.min() * (1 - 1e-3) <= found.output_w <= scan.output_w.min() * (1 + 1e-6)
    assert len(found.overloads) == 4
    assert len({str(each.faults) for each in (found, *found.overloads)}) >= 3
    for overload in found.overloads:
        most = read_stress(scan, overload.part, overload.what).max()
        assert most * (1 - 1e-5) <= overload.value <= most * (1 + 2e-3)
    assert table.needed_ratings["REJ"].power_w >= scan.power_w("REJ").max() * (1 - 1e-6)


def resonator():
    """B's carrier leaks through a cavity 40 dB down, into whatever reflects it behind."""
    parts = {
        "B": ("transmitter", {"power": "1 kW", "frequency": "103 MHz"}),
        "CAV": ("cavity", {"loaded_q": 1000}),
        "TL": ("line", {"length": "1234 deg", "voltage_rating": "1 V"}),
        "END": "load",
    }
    return build(parts, "B.1 CAV.1, CAV.2 TL.1, TL.2 END.1")


@pytest.mark.parametrize(("part", "mode"), [("END", "reflecting"), ("TL", "open:worst")])
def test_a_resonance_far_narrower_than_any_grid_is_found(part, mode):
    (found,) = failures(resonator(), parts=part, modes=mode).cases
    passed = 1 / abs(1 + 1000j * (103 / 98 - 98 / 103))
    built_up = passed / (1 - math.sqrt(1 - passed**2))
    assert found.overloads[0].value == pytest.approx(2 * math.sqrt(2 * 1000 * 50) * built_up, rel=1e-4)


def test_a_narrow_ridge_between_two_unknown_phases_is_climbed():
    parts = {
        "B": ("transmitter", {"power": "1 kW"}),
        "DC": ("coupler", {"coupling": "35 dB"}),
        "L1": ("load", {"voltage_rating": "1 V"}),
        "L2": "load",
        "ANT": "antenna",
    }
    plant = build(parts, "B.1 DC.1, DC.3 ANT.1, DC.2 L1.1, DC.4 L2.1")
    pair = next(
        each for each in failures(plant, depth=2, parts="L*", modes="reflecting").cases if len(each.faults) == 2
    )
    # A ring of gain 1 - k² round the coupled arm builds the coupled wave k up to 1 / k; an open end doubles it.
    assert pair.overloads[0].value == pytest.approx(2 * math.sqrt(2 * 1000 * 50) * 10 ** (35 / 20), rel=1e-4)


def test_a_load_that_fails_passes_its_heat_on_to_be_seen_elsewhere():
    plant = case("gysel-block").with_value("C.load_rating", "60 W")
    table = failures(plant, depth=2, parts=["A1", "C/R1"], modes=["open", "short"])
    for each in table.cases:
        over = {margin.part for margin in ratings(failed(plant, each.faults)) if margin.state == "over"}
        assert {overload.part for overload in each.overloads} == over
    assert table.needed_ratings["C/R2"].faults.keys() == {"A1", "C/R1"}


def test_a_block_stands_for_its_parts_and_its_own_rating_counts():
    table = failures(case("gysel-block").with_value("C.rating", "399 W"), parts="C", modes="open")
    assert {part for each in table.cases for part in each.faults} >= {"C/R1", "C/TL4"}
    assert [each.part for each in table.normal.overloads] == ["C"]
    assert table.cases[0].overloads[0].part == "C"


def test_overloads_come_before_lost_output():
    plant = case("gysel-4").with_value("R1.rating", "50 W")
    first, second = failures(plant, depth=2, parts="A?", modes="off").cases[:2]
    assert (first.faults, first.output_w) == ({"A1": "off"}, pytest.approx(225))
    assert (second.overloads, second.output_w) == ((), pytest.approx(100))


def test_each_carrier_has_its_own_output():
    plant = case("fm-chain-3")
    names = [name for name, part in plant.parts.items() if part.kind == "transmitter"]
    table = failures(plant, parts=names[0], modes="off")
    lost = [
        f
        for f, power_w in table.cases[0].carrier_output_w.items()
        if power_w != pytest.approx(table.normal.carrier_output_w[f])
    ]
    assert [table.cases[0].carrier_output_w[each] for each in lost] == [0]


def test_faults_in_force_stay_in_force():
    table = failures(case("gysel-4").with_fault("A1", "off"), parts="A?", modes="off")
    assert sorted(part for each in table.cases for part in each.faults) == ["A2", "A3", "A4"]
    assert [each.output_w for each in table.cases] == pytest.approx([100] * 3)


def feedback(gain_db):
    """What L reflects goes round again through the amplifier."""
    parts = {"TX": ("transmitter", {"power": 1}), "CI": "circulator", "HY": ("hybrid", {"model": "flat"}), "L": "load"}
    parts |= {"PA": ("amplifier", {"gain": gain_db}), "ANT": "antenna"}
    return build(parts, "TX.1 HY.4, HY.3 ANT.1, HY.2 PA.1, PA.2 CI.1, CI.2 L.1, CI.3 HY.1")


def test_a_case_without_a_steady_state_is_first_and_has_no_readings():
    table = failures(feedback(10 * math.log10(2)), parts="L", modes=["short", "open"])
    assert [each.solved for each in table.cases] == [False, True]
    first = table.cases[0]
    assert (first.faults, first.output_w, dict(first.power_w), table.unsolved_cases) == ({"L": "open"}, None, {}, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"modes": "shrot"}, "did you mean 'short'"),
        ({"parts": "REJ", "modes": ["open", "off"]}, "no chosen part can fail that way"),
        ({"parts": "HY", "modes": "off"}, "no chosen part can fail that way"),
        ({"parts": "Z*"}, "matches no part"),
        ({"parts": "REJJ"}, "did you mean 'REJ'"),
        ({"modes": "off:3"}, "takes no size"),
        ({"modes": "off:worst"}, "takes no size"),
        ({"modes": "iced:worst"}, "give its size"),
        ({"depth": 0}, "at least 1"),
    ],
)
def test_bad_choices_are_named(options, message):
    with pytest.raises(InputError, match=message):
        failures(case("combiner"), **options)


def test_a_huge_study_is_refused_with_its_case_count():
    count = sum(math.comb(64, n) for n in range(1, 6))
    with pytest.raises(InputError, match=f"{count:,} cases"):
        failures(case("speed-hybrid-tree-64"), depth=5, parts="PA*", modes="off")


def test_progress_rises_and_can_cancel():
    seen = []
    failures(case("combiner"), progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1

    def stop(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        failures(case("combiner"), progress=stop)


def module(poles):
    """A constant-impedance module for 10 kW, whose filters are as wide as a lone station allows."""
    band = ("filter", {"poles": poles, "bandwidth": "2 MHz"})
    parts = {"TX": ("transmitter", {"power": "10 kW"}), "IN": "hybrid", "OUT": "hybrid", "FA": band, "FB": band}
    parts |= {"REJ": "load", "BALLAST": "load", "ANT": "antenna"}
    wires = "TX.1 IN.1, IN.4 REJ.1, IN.2 FA.1, IN.3 FB.1, FA.2 OUT.1, FB.2 OUT.4, OUT.2 BALLAST.1, OUT.3 ANT.1"
    return build(parts, wires)


@pytest.mark.parametrize("poles", [1, 2, 5])
def test_loads_are_rated_for_the_worst_detuning_and_for_a_dead_filter(poles):
    plant = module(poles)
    needed = failures(plant, parts="FA").needed_ratings
    # One arm reflects its half of the power, and the hybrid sends half of that to the load.
    assert needed["REJ"].power_w >= 2500 * (1 - 0.05) ** 2
    states = [solve(plant.with_fault("FA", f"detuned:{share} %")) for share in range(-300, 301, 10)]
    for load, need in needed.items():
        assert need.power_w >= max(state.parts[load].power_w for state in states) * (1 - 1e-9)
        assert need.power_w == pytest.approx(solve(failed(plant, need.faults)).parts[load].power_w)


def test_a_filter_in_antiphase_with_its_twin_sends_the_whole_station_to_the_ballast():
    assert failures(module(6), parts="FA").needed_ratings["BALLAST"].power_w == pytest.approx(10_000, rel=0.01)


def test_any_size_can_be_searched_and_those_that_are_not_are_stated():
    table = failures(case("combiner"), parts="A", modes=["phase:worst", "weak"])
    assert table.needed_ratings["REJ"].power_w == pytest.approx(400)
    assert table.assumed_sizes == ("weak 3 dB",)


def test_a_named_part_that_is_in_no_case_is_pointed_out():
    (warning,) = failures(case("combiner"), parts=["A", "HY", "REJ"], modes="off").warnings
    assert "HY and REJ" in warning


def test_only_the_cases_with_a_loop_gain_above_one_may_oscillate():
    table = failures(feedback(10), parts=["L", "TX"], modes=["weak", "mismatched:1.5", "mismatched:5"])
    # Round the loop: 10 dB of gain, half the power in the hybrid, and the reflection of 0.2 or 0.67.
    assert [each.may_oscillate for each in table.cases] == [True, False, False]
    assert table.cases[0].faults["L"].startswith("mismatched:5")
    assert "may oscillate" in present(table, None).tables[0].rows[0][3].text
