"""Batched, reduced and hub solves, each held to the plain solve."""

import random
from dataclasses import replace

import numpy as np
import pytest

from combiner_designer import solve, sweep
from combiner_designer.model.block_edits import group_into_block
from combiner_designer.model.controls import get_control, list_controls
from combiner_designer.model.faults import Fault
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.plant import Sweep
from combiner_designer.solver.batch import NumericFault, solve_failures, solve_trials
from combiner_designer.solver.incremental import IncrementalSolver
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.traces import ActiveMatch, GroupDelay, PassiveMatch, TraceSolver, Transmission
from tests.oracle import peer_sweep, random_plant
from tests.support import build, case

BAND_HZ = np.linspace(94e6, 102e6, 9)
NAMED = ["ideal-loop", "gysel-4", "parallel-amplifiers", "fm-chain-3", "notch-diplexer", "gysel-block"]
PLANTS = [*range(20), *NAMED]


def plant_for(which):
    return case(which) if isinstance(which, str) else random_plant(which, amplifiers=which % 2)


def assert_same_readings(batch, row, plant):
    plain = solve_waves(Netlist(plant))
    close = {"rel": 1e-8, "abs": 1e-9 * max(plain.input_w[0], 1)}
    for path, instance in plain.netlist.instances.items():
        for reading in ("power_w", "rated_power_w"):
            assert getattr(batch, reading)(path)[row] == pytest.approx(getattr(plain, reading)(path)[0], **close), path
        assert batch.rated_peak_v(path)[row] == pytest.approx(plain.rated_peak_v(path)[0], rel=1e-6, abs=1e-6), path
        if instance.kind.name == "transmitter":
            assert 1 / batch.vswr(path)[row] == pytest.approx(1 / plain.vswr(path)[0], abs=1e-8, nan_ok=True)


@pytest.mark.parametrize("which", PLANTS)
def test_a_batch_of_faults_equals_one_solve_each(which):
    plant, draw = plant_for(which), random.Random(1)
    netlist = Netlist(plant)
    fallible = [element.instance for element in netlist.elements.values() if element.instance.kind.faults]
    cases = []
    for _ in range(6):
        chosen = [(each.path, draw.choice(each.faults)) for each in draw.sample(fallible, draw.randint(0, 2))]
        cases.append(
            [
                NumericFault(path, mode, None, draw.randint(0, 359) * (mode.unknown_parameter == "phase"))
                for path, mode in chosen
            ]
        )
    batch = solve_failures(netlist, cases)
    for row, failures in enumerate(cases):
        failed = plant
        for each in failures:
            failed = failed.with_fault(
                each.part, Fault(each.mode.name, phase=str(each.phase_deg) if each.phase_deg else None)
            )
        assert_same_readings(batch, row, failed)


@pytest.mark.parametrize("which", PLANTS)
def test_a_batch_of_trials_equals_one_solve_each(which):
    plant, draw = plant_for(which), random.Random(2)
    varied = draw.sample(list(walk_instances(plant)), 3)
    controls = [draw.choice([each for each in list_controls(part) if each.span[0] < each.span[1]]) for part in varied]
    settings = [[each.value + row * 0.01 * (each.span[1] - each.value) for each in controls] for row in range(4)]
    batch = solve_trials(Netlist(plant), controls, settings)
    for row, numbers in enumerate(settings):
        trial = plant
        for control, number in zip(controls, numbers, strict=True):
            trial = trial.with_value(control.path, control.to_text(number, 15))
        assert_same_readings(batch, row, trial)


def test_trials_may_split_a_carrier_and_pass_through_a_singular_point():
    for plant, path, numbers in (
        (case("combiner"), "B.frequency", [97e6, 98e6, 99e6]),
        (case("ideal-loop"), "L2.length", [170, 180, 180.001, 360]),
        (group_into_block(case("notch-diplexer"), "", ["HY1", "CAV1"], "Half")[0], "X1.frequency", [170e6, 177e6]),
    ):
        batch = solve_trials(Netlist(plant), [get_control(plant, path)], np.array(numbers)[:, None])
        for row, number in enumerate(numbers):
            assert_same_readings(batch, row, plant.with_value(path, number))


@pytest.mark.parametrize("which", PLANTS)
def test_following_a_slider_equals_one_solve_each(which):
    plant, draw, solver = plant_for(which), random.Random(4), IncrementalSolver()
    parts = list(walk_instances(plant))
    for ganged in (1, 1, 2):
        controls = [draw.choice(list_controls(part)) for part in draw.sample(parts, ganged)]
        for share in (0.01, 0.02, 0.03, 0):
            for each in controls:
                plant = plant.with_value(each.path, each.to_text(each.value + share * (each.span[1] - each.value)))
            assert_same_readings(solver.solve(plant), 0, plant)


@pytest.mark.parametrize(
    ("name", "path", "values"),
    [
        ("ideal-loop", "L2.length", [150, 160, 170, 180, 190, 360]),
        ("combiner", "B.power", [1, 2, 3, 0, 4]),
        ("hybrid-diplexer", "AUR.power", [1, 2, 3, 0, 4]),
        ("combiner", "B.frequency", [96e6, 97e6, 97.5e6, 98e6]),
        ("parallel-amplifiers", "A.gain", [1, 2, 3, 4]),
    ],
)
def test_following_through_a_singular_point_or_a_change_of_carriers(name, path, values):
    plant, solver = case(name), IncrementalSolver()
    for value in values:
        plant = plant.with_value(path, value)
        followed = solver.solve(plant)
        assert_same_readings(followed, 0, plant)
        assert followed.problems == solve_waves(Netlist(plant)).problems


def test_one_oscillating_trial_does_not_spoil_the_others():
    parts = {"TX": ("transmitter", {"power": 1}), "A": "antenna", "HY": ("hybrid", {"model": "flat"})}
    plant = build(parts | {"PA": ("amplifier", {"gain": 0})}, "TX.1 HY.4, HY.2 PA.1, PA.2 HY.1, HY.3 A.1")
    batch = solve_trials(Netlist(plant), [get_control(plant, "PA.gain")], [[0], [10 * np.log10(2)]])
    assert batch.solved.tolist() == [True, False]
    assert_same_readings(batch, 0, plant)


@pytest.mark.parametrize("which", PLANTS)
def test_a_tracer_that_follows_a_slider_equals_a_fresh_one(which):
    plant, draw = plant_for(which), random.Random(3)
    netlist = Netlist(plant)
    source = next(path for path, each in netlist.instances.items() if each.kind.name == "transmitter")
    pins = draw.sample(list(netlist.pin_numbers), 3)
    traces = [Transmission(source, pin) for pin in pins] + [PassiveMatch(f"{source}.1"), PassiveMatch(pins[0], True)]
    tracer = TraceSolver()
    for instance in draw.sample(list(netlist.instances.values()), 2):
        control = draw.choice(list_controls(instance))
        for share in (0, 0.02, 0.01, 0):
            moved = plant.with_value(
                control.path, control.to_text(control.value + share * (control.span[1] - control.value))
            )
            following, fresh = (each.trace(Netlist(moved), traces, BAND_HZ) for each in (tracer, TraceSolver()))
            np.testing.assert_allclose(following, fresh, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("which", PLANTS)
def test_traces_equal_the_steady_state_at_the_carrier(which):
    netlist = Netlist(plant_for(which))
    waves = solve_waves(netlist)
    source, own = next(iter(waves.own_carrier.items()))
    carrier = int(np.argmax(own[0]))
    pins = [pin for pin in netlist.pin_numbers if waves.incident_w(pin)[0, carrier] > 1e-3]
    curves = TraceSolver().trace(
        netlist, [ActiveMatch(pin, source, True) for pin in pins], waves.frequency_hz[0, [carrier]]
    )
    numbers = [netlist.get_pin_number(pin) for pin in pins]
    expected = waves.outgoing[numbers, 0, carrier] / waves.incident[numbers, 0, carrier]
    np.testing.assert_allclose(np.ravel(curves), expected, rtol=1e-7, atol=1e-7)


def test_fast_paths_keep_their_precision_120_db_down():
    def closed_form(centre_hz, frequency_hz):
        def cavity(f0):
            return 1 + 1j * 3000 * (frequency_hz / f0 - f0 / frequency_hz)

        # Cavities back to back are series reactances, and pads isolate one pair from the next.
        return 1 / (cavity(centre_hz) + cavity(98e6) - 1) * 10 ** (-100 / 20)

    cavity = ("cavity", {"loaded_q": 3000})
    parts = {
        "TX": ("transmitter", {"power": 1}),
        "A": cavity,
        "B": cavity,
        "AT": ("attenuator", {"loss": 100}),
        "O": "port",
    }
    plant, tracer, band_hz = (
        build(parts, "TX.1 A.1, A.2 B.1, B.2 AT.1, AT.2 O.1"),
        TraceSolver(),
        np.linspace(88e6, 90e6, 5),
    )
    for centre_hz in (98e6, 98.1e6, 98.2e6):
        (curve,) = tracer.trace(
            Netlist(plant.with_value("A.frequency", centre_hz)), [Transmission("TX", "O.1")], band_hz
        )
        assert abs(curve).max() < 1e-6
        np.testing.assert_allclose(curve, closed_form(centre_hz, band_hz), rtol=1e-9)


def test_a_deep_filter_stop_band_is_the_same_by_every_path():
    plant = replace(case("filter").with_value("F.poles", 6), sweep=Sweep("100 MHz", "102 MHz", 5))
    band_hz, tracer = np.linspace(100e6, 102e6, 5), TraceSolver()
    for centre in ("98 MHz", "98.01 MHz", "98.02 MHz"):
        moved = plant.with_value("F.frequency", centre)
        (curve,) = tracer.trace(Netlist(moved), [Transmission("TX", "ANT.1")], band_hz)
        batch = solve_trials(Netlist(moved), [get_control(moved, "TX.frequency")], band_hz[:, None])
        assert abs(curve).max() < 1e-6
        np.testing.assert_allclose(curve, sweep(moved).s[:, 1, 0], rtol=1e-9)
        np.testing.assert_allclose(batch.power_w("ANT"), abs(curve) ** 2, rtol=1e-9)
        assert solve(moved.with_value("TX.frequency", 100e6)).output_w == pytest.approx(abs(curve[0]) ** 2, rel=1e-9)


def test_hubs_joined_by_half_waves_agree_with_scikit_rf():
    parts = dict.fromkeys("ABCD", "port") | {"L": ("line", {"length": 180, "impedance": 70}), "M": "line"}
    plant = build(parts, "A.1 B.1 L.1 M.1, C.1 D.1 L.2 M.2", sweep=Sweep(97.9e6, 98.1e6, 41))
    network = sweep(plant)
    np.testing.assert_allclose(network.s, peer_sweep(plant, list("ABCD"), network.f), rtol=0, atol=1e-11)


def test_the_passive_match_on_each_side_of_a_pin():
    netlist = Netlist(case("half-wave").with_value("TX.vswr", 2))
    traces = [PassiveMatch("TX.1"), PassiveMatch("L.1", into=True), PassiveMatch("L.2"), PassiveMatch("L.1")]
    load = (25 - 20j) / (125 - 20j)
    assert np.ravel(TraceSolver().trace(netlist, traces, np.array([98e6]))) == pytest.approx([load, load, load, 1 / 3])


def test_group_delay_is_right_however_coarse_the_sweep():
    plant = build({"A": "port", "L": ("line", {"length": "300 m"}), "B": "port"}, "A.1 L.1, L.2 B.1")
    (delay_s,) = TraceSolver().trace(Netlist(plant), [GroupDelay(Transmission("A", "B.1"))], BAND_HZ)
    assert delay_s == pytest.approx(300 / 299_792_458, rel=1e-6)
