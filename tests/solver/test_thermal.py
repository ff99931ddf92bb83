"""Self-heating, against a warm-up in small steps of time that uses nothing of the solver."""

import numpy as np
import pytest

import combiner_designer as cd
from combiner_designer.model.controls import get_control
from combiner_designer.solver.batch import NumericFault, solve_failures, solve_trials
from combiner_designer.solver.incremental import IncrementalSolver
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.cavities.verdicts import judge_self_heating
from combiner_designer.studies.check.checks import measure_margins
from tests.support import build

F0 = 98e6
CAVITY = {"loaded_q": 2000, "unloaded_q": 10000, "thermal_resistance": "0.5 K/W"}
FILTER = {"poles": 4, "bandwidth": 4e5, "unloaded_q": 8000, "thermal_resistance": "0.08 K/W", "temperature_rise": 5}


def fed(kind, values, power_w, offset_hz):
    transmitter = ("transmitter", {"power": power_w, "frequency": F0 + offset_hz})
    return build({"TX": transmitter, "X": (kind, values), "ANT": "antenna"}, "TX.1 X.1, X.2 ANT.1", frequency=F0)


def rises_c(plant):
    return np.array([cavity.temperature_rise_c for cavity in cd.solve(plant).parts["X"].cavities])


def judge(plant):
    (verdict,) = judge_self_heating(solve_waves(Netlist(plant)))
    return verdict


def warm_up_cavity(power_w, offset_hz, rise_c=0.0):
    for _ in range(6000):
        ratio = (F0 + offset_hz) / (F0 * (1 - 17e-6 * rise_c))
        heat_w = power_w * 2 * 0.2 * 0.8 / (1 + (2000 * (ratio - 1 / ratio)) ** 2)
        rise_c += 0.01 * (0.5 * heat_w - rise_c)
    return rise_c


@pytest.mark.parametrize(
    ("power_w", "offset_hz", "finding"),
    [
        (100, 0, None),
        (5000, 0, None),
        (400, 60e3, None),
        (300, -150e3, None),
        (700, -150e3, "two stable states"),
        (3000, -150e3, "two stable states"),
        (4000, -150e3, "thermal runaway"),
    ],
)
def test_a_cavity_ends_where_a_warm_up_from_cold_does(power_w, offset_hz, finding):
    plant = fed("cavity", CAVITY, power_w, offset_hz)
    from_cold_c = warm_up_cavity(power_w, offset_hz)
    from_hot_c = warm_up_cavity(power_w, offset_hz, 250)
    assert rises_c(plant) == pytest.approx([from_cold_c], rel=1e-4)
    assert (from_hot_c > 1.1 * from_cold_c) == (finding == "two stable states")
    warnings = cd.solve(plant).warnings
    assert [finding in warning for warning in warnings] == ([True] if finding else [])
    assert judge(plant).state == ("fail" if finding else "pass")
    if finding == "two stable states":
        assert f"{from_hot_c:.1f} °C" in warnings[0]


@pytest.mark.parametrize(("power_w", "offset_hz"), [(2e4, 0), (3e4, 1.9e5), (4e4, -2.5e5), (4e4, -4e5)])
def test_each_cavity_of_a_filter_ends_where_a_warm_up_does(power_w, offset_hz):
    plant = fed("filter", FILTER, power_w, offset_hz)
    cold = Netlist(plant.with_value("X.temperature_rise", 0)).instances["X"]
    couplings = cold.kind.coupling_matrix(cold.values)
    conductance = 245 / 8000
    own_c = np.zeros(4)
    for _ in range(1200):
        ratio = (F0 + offset_hz) / (F0 * (1 - 17e-6 * (5 + own_c)))
        admittance = np.diag([1, *(245j * (ratio - 1 / ratio) + conductance), 1]) + 1j * couplings
        volts = np.linalg.solve(admittance, 2 * np.sqrt(power_w) * np.eye(6)[0])
        own_c += 0.03 * (0.08 * conductance * abs(volts[1:5]) ** 2 - own_c)
    assert rises_c(plant) == pytest.approx(5 + own_c, rel=1e-4)


def test_a_rise_past_all_reason_is_a_runaway():
    plant = fed("cavity", {**CAVITY, "drift": 0}, 5000, 0)
    assert "runaway: cavity 1 warms by more than 300" in judge(plant).detail


def test_a_trial_that_runs_away_misses_its_limits():
    plant = fed("cavity", {**CAVITY, "heat_rating": "5 kW"}, 300, -150e3)
    waves = solve_trials(Netlist(plant), [get_control(plant, "TX.power")], [[300], [4000]])
    assert list(np.min(list(measure_margins(waves).values()), axis=0) > 0) == [True, False]


def test_batches_and_sliders_give_what_single_solves_do():
    plant = fed("filter", FILTER, 3e4, 1e5)
    netlist = Netlist(plant)
    modes = netlist.instances["X"].faults
    waves = solve_failures(netlist, [[], *([NumericFault("X", mode)] for mode in modes)])
    singles = [plant, *(plant.with_fault("X", mode.name) for mode in modes)]
    assert waves.output_w == pytest.approx([cd.solve(each).output_w for each in singles], rel=1e-5)

    solver = IncrementalSolver()
    for vswr in (1.1, 1.2, 1.3, 1.4):
        edited = plant.with_value("ANT.vswr", vswr)
        assert solver.solve(edited).output_w[0] == pytest.approx(cd.solve(edited).output_w)


def test_sweeps_and_the_channel_table_see_the_warm_cavity():
    plant = fed("cavity", CAVITY, 200, 0)
    warmed = plant.with_value("X.thermal_resistance", None).with_value("X.temperature_rise", warm_up_cavity(200, 0))
    warm, even = cd.sweep(plant), cd.sweep(warmed)
    assert warm.f[abs(warm.s[:, 1, 0]).argmax()] == pytest.approx(even.f[abs(even.s[:, 1, 0]).argmax()], abs=2e3)
    assert cd.channel_table(plant).channels[0].loss_db == pytest.approx(cd.channel_table(warmed).channels[0].loss_db)


def test_a_compensation_stands_for_its_drift():
    plant = fed("cavity", CAVITY, 500, 0).with_value("X.drift", -40)
    invar = plant.with_value("X.compensation", "invar")
    assert rises_c(invar) == pytest.approx(rises_c(plant.with_value("X.drift", -1.2)))
    assert rises_c(invar) > 2 * rises_c(plant)


def test_a_fault_that_heats_without_end_leaves_the_failure_table_incomplete():
    plant = fed("cavity", {**CAVITY, "drift": 0}, 5000, 100e3)
    assert judge(plant).state == "pass"
    table = cd.failures(plant, modes=["detuned:worst"])
    assert table.unsolved_cases == 1
    assert "thermal runaway" in " ".join(table.warnings)


def test_an_interlock_acts_on_the_warm_cavitys_heat():
    plant = fed("cavity", {**CAVITY, "heat_rating": "100 W", "interlock": "all"}, 4000, -150e3)
    assert cd.solve(plant).output_w == 0
    assert cd.solve(plant.with_value("X.thermal_resistance", None)).output_w > 0
