from dataclasses import replace

import numpy as np
import pytest

from combiner_designer import InputError, solve
from combiner_designer.model.controls import get_control
from combiner_designer.model.faults import Scenario
from combiner_designer.model.plant import Slider
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.tune.adjustments import find_controls_affecting
from combiner_designer.studies.tune.tuner import tune
from tests.support import build, case


def changed(name, values):
    return case(name).with_scenario(Scenario(values=values))


def value(tuning, path):
    return get_control(tuning.plant, path).value


def assert_nulled(tuning, load):
    state = solve(tuning.plant)
    assert state.parts[load].power_w < 1e-10 * state.input_w


def test_attenuators_and_a_stretcher_null_parallel_amplifiers_without_throttling_them():
    plant = changed("parallel-amplifiers", {"B.gain": "27.5206 dB", "B.phase": "25 deg"})
    vary = find_controls_affecting(plant, "REJ2")
    assert vary == ["AT1.loss", "AT2.loss", "LS.length"]
    tuning = tune(plant, vary, minimize="REJ2")
    assert_nulled(tuning, "REJ2")
    assert [value(tuning, path) for path in vary] == pytest.approx([0, 1.5, 385], abs=1e-3)
    assert (tuning.output_after_w, tuning.warnings) == (pytest.approx(400, rel=1e-4), ())
    assert tuning.goals[0].before == solve(plant).parts["REJ2"].power_w


def test_a_second_stretcher_balances_the_power():
    plant = changed("power-balance", {"B.gain": "27 dB", "A.phase": "-20 deg"})
    assert find_controls_affecting(plant, "REJ2") == ["LS1.length", "LS2.length"]
    assert_nulled(tune(plant, "LS?.length", minimize="REJ2"), "REJ2")


def test_the_drive_is_not_turned_down_where_no_null_can_be_had():
    plant = changed("parallel-amplifiers", {"B.phase": "25 deg"})
    assert tune(plant, "AT?.loss", minimize="REJ2").output_after_w == pytest.approx(solve(plant).output_w)


def test_one_level_control_finds_the_dip_on_the_wattmeter():
    tuning = tune(changed("combiner", {"B.phase": "-60 deg"}), "B.power", minimize="REJ")
    assert value(tuning, "B.power") == pytest.approx(200 * np.cos(np.radians(30)) ** 2, rel=1e-4)


def test_a_control_that_can_only_throttle_is_called_so():
    tuning = tune(changed("parallel-amplifiers", {"B.phase": "25 deg"}), "EX.power=0.5..2 W", minimize="REJ2")
    assert value(tuning, "EX.power") == 0.5
    assert "only turn the level" in tuning.warnings[0]


def test_the_cavity_compromise_follows_the_weights():
    plant = changed("notch-diplexer", {"CAV2.frequency": "179.8 MHz", "CAV2.loaded_q": 300}).with_fault("VIS", "off")
    grid_hz = np.linspace(179.6e6, 180e6, 4001)
    scan = solve_trials(Netlist(plant), [get_control(plant, "CAV1.frequency")], grid_hz[:, None])
    found = []
    for weight in (0.1, 10):
        tuning = tune(plant, "CAV1.frequency", minimize="REJ", vswr=f"AUR:{weight}")
        reflected = scan.incident_w("AUR.1")[:, 0] / scan.outgoing_w("AUR.1")[:, 0]
        best = np.argmin(scan.power_w("REJ") / solve(plant).input_w + weight * reflected)
        assert value(tuning, "CAV1.frequency") == pytest.approx(grid_hz[best], abs=200)
        found.append([goal.after for goal in tuning.goals])
    assert found[0][0] < found[1][0]
    assert found[0][1] > found[1][1]


def test_both_cavities_come_back_from_far_off_tune():
    plant = changed("notch-diplexer", {"CAV1.frequency": "178.9 MHz", "CAV2.frequency": "180.6 MHz"})
    tuning = tune(plant.with_fault("VIS", "off"), find_controls_affecting(plant, "REJ"), minimize="REJ", vswr="AUR")
    assert [value(tuning, f"CAV{n}.frequency") for n in (1, 2)] == pytest.approx([179.75e6] * 2, abs=2e3)


def long_stretcher(length):
    parts = {"A": ("transmitter", {"power": 200}), "B": ("transmitter", {"power": 200}), "HY": "hybrid"}
    parts |= {"LS": ("stretcher", {"length": length, "min_length": 0, "max_length": 2000}), "REJ": "load"}
    return build(parts | {"ANT": "antenna"}, "A.1 HY.1, B.1 LS.1, LS.2 HY.4, HY.2 REJ.1, HY.3 ANT.1")


@pytest.mark.parametrize(("start", "nearest"), [(1300, 1170), (1400, 1530), (90, 90)])
def test_of_equal_nulls_the_nearest_is_taken(start, nearest):
    assert value(tune(long_stretcher(start), "LS.length", minimize="REJ"), "LS.length") == nearest


def test_it_gets_past_a_local_minimum_at_the_end_of_the_range():
    tuning = tune(long_stretcher(140), "LS.length=130..460 deg", maximize="ANT")
    assert value(tuning, "LS.length") == pytest.approx(450, abs=0.02)


def test_the_range_is_respected_and_its_end_is_reported():
    tuning = tune(changed("parallel-amplifiers", {"B.phase": "120 deg"}), "LS.length=0..1000", minimize="REJ2")
    assert value(tuning, "LS.length") == 450
    assert "end of its range" in tuning.warnings[0]


def test_a_guessed_range_is_widened_to_reach_the_null():
    tuning = tune(changed("parallel-amplifiers", {"B.gain": "36.0206 dB"}), "AT2.loss", minimize="REJ2")
    assert value(tuning, "AT2.loss") == pytest.approx(10, abs=1e-3)


@pytest.mark.parametrize("vary", ["Both", "CAV1.frequency+CAV2.frequency"])
def test_a_gang_is_one_control(vary):
    plant = changed("notch-diplexer", {"CAV1.frequency": "179.9 MHz", "CAV2.frequency": "179.9 MHz"})
    plant = replace(plant, sliders=(Slider("Both", ("CAV1.frequency", "CAV2.frequency"), "179 MHz", "181 MHz"),))
    assert find_controls_affecting(plant, "REJ") == ["Both"]
    one, two = tune(plant.with_fault("VIS", "off"), vary, minimize="REJ").changes
    assert one.after == two.after == "179.75 MHz"


@pytest.mark.parametrize("load", ["C/R1", "C/R2"])
def test_without_passive_adjustments_the_drive_that_is_out_is_chosen(load):
    plant = changed("gysel-block", {"A2.phase": "40 deg"})
    assert find_controls_affecting(plant, load) == ["A2.power", "A2.phase"]
    assert_nulled(tune(plant, ["A2.power", "A2.phase"], minimize=load, keep_output=True), load)


def test_a_load_is_not_diluted_by_turning_the_drive_up():
    plant = changed("combiner", {"A.power": "1 W", "B.phase": "0 deg"})
    assert value(tune(plant, "B.power=1..1000 W", minimize="REJ"), "B.power") <= 200


def test_keeping_the_output_stops_a_null_that_only_moves_the_power_to_another_load():
    plant = case("gysel-4").with_fault("A1", "off")
    free, kept = (tune(plant, "A2.power", minimize="R2", keep_output=keep) for keep in (False, True))
    assert value(free, "A2.power") == pytest.approx(100 * (2 / 3) ** 2, rel=1e-4)
    assert kept.output_after_w / solve(kept.plant).input_w == pytest.approx(3 / 4, abs=2e-3)
    assert "to be kept" in kept.warnings[0]


@pytest.mark.parametrize(
    ("vary", "goals", "message"),
    [
        ("B.phse", {"minimize": "REJ"}, "did you mean 'phase'"),
        ("B.phase", {}, "at least one goal"),
        ([], {"minimize": "REJ"}, "at least one value"),
        ("B.phase=10", {"minimize": "REJ"}, "LOW..HIGH"),
        ("B.phase", {"minimize": "REJ:0"}, "above zero"),
        ("B.phase", {"vswr": "REJ"}, "only a transmitter"),
        ("B.phase+A.power", {"minimize": "REJ"}, "same kind"),
        (["B.power", "B.voltage"], {"minimize": "REJ"}, "varied twice"),
        ("HY.model", {"minimize": "REJ"}, "varies smoothly"),
    ],
)
def test_bad_input_is_named(vary, goals, message):
    with pytest.raises(InputError, match=message):
        tune(case("combiner"), vary, **goals)


def test_it_says_when_only_turning_the_level_down_would_do_better():
    tuning = tune(changed("combiner", {"B.phase": "-28 deg"}), "B.power", minimize="REJ")
    assert value(tuning, "B.power") == pytest.approx(200)
    assert "turning the level down" in tuning.warnings[0]


def test_a_pad_that_ends_at_its_stop_reads_zero():
    plant = changed("parallel-amplifiers", {"B.gain": "28.0205999133 dB", "B.phase": "-25 deg", "AT1.loss": "0.2 dB"})
    tuning = tune(plant, ["AT?.loss", "LS.length"], minimize="REJ2")
    assert [change.after for change in tuning.changes] == ["0 dB", "2 dB", "335 deg"]


def test_an_outdated_slider_hides_no_control_and_is_named():
    plant = changed("parallel-amplifiers", {"B.phase": "25 deg"})
    gang, narrow = Slider("Old", ("LS.length", "GONE.length"), 270, 450), Slider("Odd", ("LS.length",), "1 ft", "2 ft")
    assert "LS.length" in find_controls_affecting(replace(plant, sliders=(gang,)), "REJ2")
    with pytest.raises(InputError, match="slider 'Odd'"):
        tune(replace(plant, sliders=(narrow,)), "LS.length", minimize="REJ2")


@pytest.mark.parametrize(("rating", "warned"), [("300 W", True), ("500 W", False)])
def test_a_rating_that_the_tuning_exceeds_is_pointed_out(rating, warned):
    plant = case("combiner").with_value("B.phase", "0 deg").with_value("ANT.rating", rating)
    expected = [f"once tuned, a rating is exceeded: ANT 400 W of {rating}"] if warned else []
    allowed = ["as allowed, the result breaks ANT's average power rating"] if warned else []
    assert list(tune(plant, "B.phase", minimize="REJ", break_limits=True).warnings) == allowed + expected
