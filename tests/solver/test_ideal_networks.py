"""Random networks of ideal parts, many of them singular, against a dense least-squares solve."""

import random

import numpy as np
import pytest

from combiner_designer import sweep
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.plant import Sweep
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from tests.support import build

IDEAL = [
    *(("line", {"length": length, "impedance": ohm}) for length in (0, 90, 180, 360) for ohm in (50, 100)),
    *(("resistor", {"resistance": ohm}) for ohm in (0, 50)),
    *((kind, {"reactance": 50}) for kind in ("inductor", "capacitor")),
    *((kind, {"loaded_q": 100}) for kind in ("cavity", "notch")),
    *("hybrid", "circulator", "ground", "load", "transfer_switch"),
]


def ideal_plant(seed):
    draw = random.Random(seed)
    parts = {"A": ("transmitter", {"power": 1}), "B": "antenna"}
    parts |= {f"P{n}": draw.choice(IDEAL) for n in range(draw.randint(1, 14))}
    pins, wires = list(Netlist(build(parts)).pin_numbers), []
    draw.shuffle(pins)
    while pins:
        size = draw.choice([1, 2, 2, 2, 3, 3, 4, 6])
        wires.append(" ".join(pins[:size] + ["GND"] * (draw.random() < 0.05)))
        pins = pins[size:]
    return build(parts, ",".join(wires), sweep=Sweep(98e6, 196e6, 3))


def dense_waves(plant, frequency_hz):
    """Incident and outgoing waves at every pin, for a unit wave from each of the first two pins."""
    index = {
        name: n for n, name in enumerate(f"{each.path}.{pin}" for each in walk_instances(plant) for pin in each.pins)
    }
    junctions, s = np.eye(len(index)), np.zeros((len(index), len(index)), complex)
    for node in plant.circuit.nodes:
        pins = [index[pin] for pin in node if pin != "GND"]
        junctions[np.ix_(pins, pins)] = (0 if "GND" in node else 2 / len(pins)) - np.eye(len(pins))
    for each in walk_instances(plant):
        first = index[f"{each.path}.{each.pins[0]}"]
        for (out, into), entry in each.kind.s_matrix(each.values, np.array(frequency_hz)).items():
            s[first + out, first + into] = entry
    outgoing = np.linalg.pinv(np.eye(len(index)) - s @ junctions, 1e-11)[:, :2]
    return junctions @ outgoing, outgoing


@pytest.mark.parametrize("seed", range(100))
def test_sweeps_and_every_wave_are_those_of_least_size(seed):
    plant = ideal_plant(seed)
    network, waves = sweep(plant), solve_waves(Netlist(plant))
    np.testing.assert_allclose(network.s, [dense_waves(plant, f)[0][:2] for f in network.f], rtol=0, atol=1e-9)
    expected = np.array(dense_waves(plant, 98e6))[:, :, 0]
    np.testing.assert_allclose([waves.incident[:, 0, 0], waves.outgoing[:, 0, 0]], expected, rtol=0, atol=1e-9)
