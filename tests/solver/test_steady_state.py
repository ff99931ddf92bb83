import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from combiner_designer import InputError, solve, sweep
from combiner_designer.model.circuit import Part
from combiner_designer.model.plant import Plant, Sweep
from combiner_designer.solver import flowgraph
from combiner_designer.solver.bands import choose_plot_frequencies
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import solve_partially
from combiner_designer.solver.steady_state import solve_waves
from tests.support import build, case

TX = ("transmitter", {"power": 100})


def test_carriers_add_as_powers_and_their_peaks_as_voltages():
    plant = case("hybrid-diplexer").with_value("AUR.peak_to_average", "6 dB")
    antenna = solve(plant).parts["NS"]
    assert antenna.power_w == pytest.approx((1000**2 + 316**2) / 100)
    assert antenna.pins["1"].peak_v == pytest.approx(1000 + 316 * 10 ** (6 / 20))


@pytest.mark.parametrize(("offset_hz", "carriers", "antenna_w"), [(0.0005, 1, 400), (0.01, 2, 200)])
def test_frequencies_within_a_millihertz_are_one_carrier(offset_hz, carriers, antenna_w):
    antenna = solve(case("combiner").with_value("B.frequency", 98e6 + offset_hz)).parts["ANT"]
    assert (len(antenna.pins["1"].carriers), antenna.power_w) == (carriers, pytest.approx(antenna_w))


def test_a_dead_transmitter_has_no_carrier_and_no_vswr():
    state = solve(case("hybrid-diplexer").with_fault("AUR", "off"))
    assert [carrier.frequency_hz for carrier in state.parts["NS"].pins["1"].carriers] == [175.25e6]
    assert state.parts["AUR"].vswr is None


def test_a_reflectometer_sees_the_other_carrier_too():
    waves = solve_waves(Netlist(case("hybrid-diplexer").with_value("NS.vswr", 1.5)))
    reflection = math.sqrt(0.01 * (1000**2 + 316**2) / 316**2)
    assert waves.vswr("AUR")[0] == pytest.approx(1.1 / 0.9)
    assert waves.broadband_vswr("AUR")[0] == pytest.approx((1 + reflection) / (1 - reflection))


def test_a_mismatched_transmitter_is_a_thevenin_source():
    source = ("transmitter", {"voltage": 100, "impedance": "20+30j"})
    state = solve(build({"TX": source, "Z": ("load", {"impedance": "80-10j"})}, "TX.1 Z.1"))
    emf = 100 * abs(70 + 30j) / 50
    assert state.parts["Z"].power_w == pytest.approx(80 * (emf / abs(100 + 20j)) ** 2)


def test_a_null_reads_exactly_zero():
    state = solve(case("wilkinson-4"))
    assert [state.parts[name].power_w for name in ("R1", "L1")] == [0, 0]


@pytest.mark.parametrize("ways", [3, 4, 5, 17, 200])
def test_a_junction_of_any_size(ways):
    loads = {f"L{n}": "load" for n in range(ways - 1)}
    plant = build({"TX": TX, **loads}, " ".join(f"{name}.1" for name in ("TX", *loads)), sweep=Sweep(1e8, 1e8, 1))
    assert solve(plant).parts["TX"].vswr == pytest.approx(ways - 1)
    np.testing.assert_allclose(sweep(plant, list(plant.parts)).s[0], 2 / ways - np.eye(ways), atol=1e-12)


@pytest.mark.parametrize("length", [0, 180, 360])
@pytest.mark.parametrize("lines", [2, 3, 6])
def test_equal_lines_in_an_ideal_loop_share_the_current_and_are_named(lines, length):
    names = [f"L{n}" for n in range(lines)]
    wires = ",".join(" ".join([end, *(f"{n}.{pin}" for n in names)]) for end, pin in (("TX.1", 1), ("ANT.1", 2)))
    plant = build({"TX": TX, "ANT": "antenna", **dict.fromkeys(names, ("line", {"length": length}))}, wires)
    state = solve(plant)
    assert state.output_w == pytest.approx(100)
    for name in names:
        (read,) = state.parts[name].pins["1"].carriers
        assert read.incident_w - read.outgoing_w == pytest.approx(100 / lines)
    assert state.warnings and all("undetermined" in warning and "L0" in warning for warning in state.warnings[:1])
    network = sweep(replace(plant, sweep=Sweep("97 MHz", "99 MHz", 21)))
    angle, z = np.radians(length * network.f / 98e6), 1 / lines
    np.testing.assert_allclose(
        network.s[:, 1, 0], 2 / (2 * np.cos(angle) + 1j * (z + 1 / z) * np.sin(angle)), atol=1e-9
    )


def test_a_loop_that_is_determined_or_dead_is_not_named():
    assert solve(case("ideal-loop").with_value("L2.length", 170)).warnings == ()
    idle = build({"TX": TX, "ANT": "antenna", "R": ("resistor", {"resistance": 5})}, "TX.1 ANT.1")
    assert [warning[:16] for warning in solve(idle).warnings] == ["R.1 is not wired", "R.2 is not wired"]


def test_thousands_of_floating_parts_are_passed_over_and_hundreds_of_live_loops_refused():
    floating = {f"R{n}": ("resistor", {"resistance": 5}) for n in range(3000)}
    assert solve(build({"TX": TX, "ANT": "antenna", **floating}, "TX.1 ANT.1")).output_w == pytest.approx(100)
    grounds = {f"G{n}": "ground" for n in range(300)}
    with pytest.raises(InputError, match="more than 200 lossless loops"):
        solve(build({"TX": TX, **grounds}, " ".join(f"{name}.1" for name in ("TX", *grounds))))


def test_a_dense_tangle_is_refused(monkeypatch):
    monkeypatch.setattr(flowgraph, "MAX_ELIMINATION_STEPS", 50_000)
    pins = [f"H{n}.{pin}" for n in range(400) for pin in "1234"]
    random.Random(0).shuffle(pins)
    wires = ",".join(f"{a} {b}" for a, b in zip(["TX.1", *pins[2::2]], pins[1::2], strict=True))
    with pytest.raises(InputError, match="too densely interconnected"):
        solve(build({"TX": TX} | {f"H{n}": "hybrid" for n in range(400)}, wires))


def test_grounds_in_parallel_are_one_short():
    parts = {"TX": TX, "R": ("resistor", {"resistance": 50}), "G1": "ground", "G2": "ground"}
    state = solve(build(parts, "TX.1 R.1, R.2 G1.1 G2.1"))
    assert (state.parts["R"].power_w, state.warnings) == (pytest.approx(100), ())


def ring(gain_db):
    """An amplifier fed back through a flat hybrid's coupled path: a loop gain of gain / √2."""
    parts = {"TX": TX, "ANT": "antenna", "HY": ("hybrid", {"model": "flat"}), "PA": ("amplifier", {"gain": gain_db})}
    return build(parts, "TX.1 HY.4, HY.2 PA.1, PA.2 HY.1, HY.3 ANT.1")


def test_feedback_is_solved_warned_of_or_refused_as_its_gain_grows():
    k = math.sqrt(0.5)
    state = solve(ring(0))
    assert (state.output_w, state.warnings) == (pytest.approx(100 * (k - k * k / (1 - k)) ** 2), ())
    assert "may oscillate" in solve(ring(6)).warnings[0]
    with pytest.raises(InputError, match="no steady state"):
        solve(ring(10 * math.log10(2)))
    with pytest.raises(InputError, match="oscillates"):
        sweep(ring(10 * math.log10(2)))


def test_absurd_gain_is_an_error_not_infinity():
    stages = {f"PA{n}": ("amplifier", {"gain": 150}) for n in range(50)}
    wires = ",".join(f"PA{n}.2 PA{n + 1}.1" for n in range(49))
    plant = build({"TX": TX, "ANT": "antenna", **stages}, f"TX.1 PA0.1, {wires}, PA49.2 ANT.1")
    for analysis in (solve, sweep):
        with pytest.raises(InputError, match="too large"):
            analysis(plant)


@pytest.mark.parametrize("plant", [Plant(), build({"TX": TX}), build({"HY": "hybrid"}), build({"TX": TX}, "TX.1 GND")])
def test_unfinished_plants_solve_to_plain_json(plant):
    result = json.loads(json.dumps(solve(plant).as_dict(), allow_nan=False))
    assert (result["input_w"], result["output_w"], list(result["parts"])) == (0, 0, list(plant.parts))
    assert all(part["vswr"] is None for part in result["parts"].values())


def test_a_broken_part_costs_only_the_readings_wired_to_it():
    plant = build({"A": TX, "B": TX, "L1": "load", "L2": "load"}, "A.1 L1.1, B.1 L2.1")
    broken = replace(plant, circuit=replace(plant.circuit, parts={**plant.parts, "L2": Part("load", {"vswr": 0})}))
    waves, (problem,) = solve_partially(broken)
    assert (problem.part, problem.severity, list(waves.netlist.instances)) == ("L2", "error", ["A", "L1"])
    assert waves.power_w("L1")[0] == pytest.approx(100)


def test_a_frequency_without_its_unit_is_questioned():
    assert "in Hz" in solve(case("combiner").with_value("A.frequency", 98.1)).warnings[0]


def test_s_is_indexed_out_then_in():
    network = sweep(case("parallel-amplifiers"))
    assert abs(network["98MHz"].s[0]) == pytest.approx(np.array([[0, 0], [20, 0]]), abs=1e-9)


def test_a_sweep_is_an_ordinary_network_at_the_plants_z0():
    network = sweep(replace(case("half-wave"), z0="75 ohm"), ["TX", "Z"])
    assert network.z0.tolist() == [[75, 75]] * 201
    assert (network**network).s[:, 1, 0] == pytest.approx(np.exp(-2j * np.pi * network.f / 98e6))


def test_port_parts_are_the_default_ports_and_bad_ports_are_named():
    plant = build({"TX": TX, "P2": "port", "P1": "port", "HY": "hybrid"}, "TX.1 HY.1, HY.2 P1.1, HY.3 P2.1")
    assert sweep(plant).port_names == ["P2", "P1"]
    for ports, cause in ((["HY"], "4 pins"), (["P1", "P1"], "twice"), (["TY"], "unknown part"), ([], "no ports")):
        with pytest.raises(InputError, match=cause):
            sweep(plant, ports)


def test_an_oversize_sweep_is_refused():
    with pytest.raises(InputError, match="fewer ports or points"):
        sweep(
            replace(case("speed-gysel-16"), sweep=Sweep(1e6, 2e6, 200_001)),
            [f"{k}{n + 1}" for k in "AR" for n in range(16)],
        )


def test_the_default_sweep_resolves_a_sharp_cavity_between_far_carriers():
    parts = {"A": ("transmitter", {"power": 1, "frequency": "88 MHz"}), "B": TX, "C": ("cavity", {"loaded_q": 50_000})}
    frequency_hz = choose_plot_frequencies(Netlist(build(parts, "A.1 C.1, C.2 B.1")))
    assert frequency_hz[0] < 88e6 < 98e6 < frequency_hz[-1]
    assert np.sum(abs(frequency_hz - 98e6) < 98e6 / 50_000 / 2) >= 20
