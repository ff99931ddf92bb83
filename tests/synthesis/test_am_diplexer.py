"""The AM diplexer, held to a nodal solve of its saved values."""

import json

import numpy as np
import pytest
import skrf

from combiner_designer import InputError, Station, check, generate, load, ratings
from combiner_designer.cli import main
from combiner_designer.model.instances import find_instance

CARRIERS_HZ = (1400e3, 1000e3)
POWERS_W = (5e3, 10e3)
TOWER_OHM = (120 + 180j, 30 - 45j)


def at(*kilohertz, **more):
    return [Station(frequency_hz=each * 1e3, power_w=1e3, **more) for each in kilohertz]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("am") / "site.plant"
    words = ["--station", "1400 kHz:5 kW", "--station", "1000 kHz:10 kW"]
    words += ["--antenna-impedance", "120+j180", "--antenna-impedance", "30-j45 ohm"]
    assert main(["new", "am-diplexer", *words, "--strict", "-o", str(path)]) == 0
    return path


def tower_ohm(station, offset_hz):
    """The documented tower, with a Q of 3."""
    given = TOWER_OHM[station]
    return given + 1j * (abs(given.imag) + 6 * given.real) * offset_hz / CARRIERS_HZ[station]


def solve_nodes(plant, station, offset_hz=0.0):
    """Each pin's RMS voltage, and each coil's and capacitor's current, with one station's power at this offset."""
    live = [wire for wire in plant.wires if "GND" not in wire]
    node = {pin: -1 for wire in plant.wires for pin in wire} | {pin: n for n, wire in enumerate(live) for pin in wire}
    omega = 2 * np.pi * (CARRIERS_HZ[station] + offset_hz)
    matrix = np.zeros((len(live) + 1,) * 2, complex)
    siemens = {}
    for name, part in plant.parts.items():
        values = find_instance(plant, name).values
        if part.kind == "inductor":
            siemens[name] = 1 / (omega * values["inductance"] * (1j + 1 / values["q"]))
        elif part.kind == "capacitor":
            siemens[name] = omega * values["capacitance"] / (1 / values["q"] - 1j)
        else:
            matrix[node[f"{name}.1"], node[f"{name}.1"]] += 1 / (tower_ohm(station, offset_hz) if name == "ANT" else 50)
            continue
        ends = [node[f"{name}.1"], node[f"{name}.2"]]
        matrix[np.ix_(ends, ends)] += siemens[name] * np.array([[1, -1], [-1, 1]])
    drive = np.zeros(len(live))
    drive[node[f"TX{station + 1}.1"]] = 2 * np.sqrt(POWERS_W[station] / 50)
    solved = np.append(np.linalg.solve(matrix[:-1, :-1], drive), 0)
    volts = {pin: solved[n] for pin, n in node.items()}
    return volts, {name: abs((volts[f"{name}.1"] - volts[f"{name}.2"]) * y) for name, y in siemens.items()}


@pytest.mark.parametrize("station", [0, 1])
def test_the_exported_network_meets_its_limits_into_the_tower(path, station, qapp):
    exported = path.with_name("site.s3p")
    span = ["--start", f"{CARRIERS_HZ[station] - 10e3} Hz", "--stop", f"{CARRIERS_HZ[station] + 10e3} Hz"]
    assert main(["export", str(path), "-o", str(exported), "--ports", "TX1,TX2,ANT", *span, "--points", "9"]) == 0
    network = skrf.Network(str(exported))
    ohm = tower_ohm(station, network.f - CARRIERS_HZ[station])
    tower = (ohm - 50) / (ohm + 50)
    arriving = network.s[:, 2, station] / (1 - network.s[:, 2, 2] * tower)
    returned = abs(network.s[:, :2, station] + network.s[:, :2, 2] * (tower * arriving)[:, None])
    assert returned[4, station] < 0.011
    assert returned[:, station].max() < 0.4 / 2.4
    assert returned[:, 1 - station].max() < 10 ** (-50 / 20)
    assert np.all(abs(arriving) ** 2 * (1 - abs(tower) ** 2) > 10 ** (-1 / 10))


def test_currents_and_voltages_agree_with_a_nodal_solve_and_are_rated_at_full_modulation(path, capsys):
    plant = load(path)
    assert main(["solve", str(path), "--carrier-only", "--json"]) == 0
    readings = json.loads(capsys.readouterr().out)["parts"]
    voltages_v = {each.part: each.value for each in ratings(plant.with_carrier_only()) if each.what == "voltage"}
    solves = [solve_nodes(plant, station) for station in (0, 1)]
    assert len(solves[0][1]) == 14
    for name in solves[0][1]:
        current_a = np.hypot(*(currents[name] for _, currents in solves))
        at_pins = np.array([[volts[f"{name}.1"], volts[f"{name}.2"]] for volts, _ in solves])
        sums_v = [abs(at_pins[:, 0]).sum(), abs(at_pins[:, 1]).sum(), abs(np.diff(at_pins)).sum()]
        peak_v = 2 * np.sqrt(2) * max(sums_v)
        assert readings[name]["current_a"] == pytest.approx(current_a, rel=1e-4)
        assert voltages_v[name] == pytest.approx(peak_v, rel=3e-3)
        limits = find_instance(plant, name).ratings
        assert set(limits) == {"current", "voltage"}
        assert limits["current"] > 1.29 * np.sqrt(1.5) * current_a
        assert limits["voltage"] > 1.29 * peak_v


def test_check_fails_nothing_and_does_not_pass_the_assumed_tower(path):
    states = {verdict.subject: verdict.state for verdict in check(load(path)).verdicts}
    assert "fail" not in states.values() and "Full AM modulation" not in states
    assert (states["VSWR"], states["Real tower's sidebands"]) == ("pass", "unchecked")


@pytest.mark.parametrize(
    ("kilohertz", "impedances", "reason"),
    [((1000, 1030), None, "only 3.0 % apart"), ((600, 1500), [12 - 180j, 150 + 250j], "too narrow for TX1")],
)
def test_what_cannot_be_diplexed_fails_with_the_reason(kilohertz, impedances, reason, as_if_large):
    design = generate("am-diplexer", stations=at(*kilohertz), antenna_impedance=impedances)
    assert "VSWR" in [verdict.subject for verdict in design.missed]
    assert [reason in note for note in design.notes if "apart" in note or "too narrow" in note] == [True]


@pytest.mark.parametrize(
    ("stations", "impedances", "cause"),
    [
        (at(1000, 1010), None, "bands meet"),
        (at(1000, 1400), "50 ohm", "one for each of the 2"),
        (at(1000, 1400), "50; j50", "real part"),
        (at(98e3, 99e3), None, "outside the bands"),
        (at(1000, 1400, signal="nbfm"), None, "is for am"),
    ],
)
def test_bad_input_is_explained(stations, impedances, cause):
    with pytest.raises(InputError, match=cause):
        generate("am-diplexer", stations=stations, antenna_impedance=impedances)
