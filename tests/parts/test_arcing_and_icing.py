import numpy as np
import pytest

from combiner_designer import solve
from combiner_designer.parts.arcing import compute_arcing_s_matrix
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from tests.support import build


def dense(entries):
    return np.array([[entries[row, column] for column in range(4)] for row in range(4)])


def nodal_s_matrix(k, length_rad, position, resistance):
    """Two sections of coupled line by their admittance matrices, with a resistor between their inner nodes."""
    even = np.sqrt((1 - k) / (1 + k))
    across = np.array([[even + 1 / even, even - 1 / even], [even - 1 / even, even + 1 / even]]) / 2
    y = np.zeros((6, 6), complex)
    for nodes, angle in (([0, 1, 4, 5], length_rad * position), ([4, 5, 2, 3], length_rad * (1 - position))):
        along = np.array([[np.cos(angle), -1], [-1, np.cos(angle)]]) / (1j * np.sin(angle))
        y[np.ix_(nodes, nodes)] += np.kron(along, across)
    y[4:, 4:] += np.array([[1, -1], [-1, 1]]) / resistance
    ports = y[:4, :4] - y[:4, 4:] @ np.linalg.solve(y[4:, 4:], y[4:, :4])
    return np.linalg.solve(np.eye(4) + ports, np.eye(4) - ports)


@pytest.mark.parametrize("figures", [(0.5**0.5, np.pi / 2, 0.5, 0.04), (0.3, 1.1, 0.2, 0.5), (0.8, 2.0, 0.9, 0.04)])
def test_an_arc_agrees_with_nodal_analysis_and_is_passive(figures):
    s = dense(compute_arcing_s_matrix(*figures))
    assert s == pytest.approx(nodal_s_matrix(*figures))
    assert np.linalg.norm(s, 2) <= 1 + 1e-12


def test_an_arc_of_no_conductance_leaves_the_ideal_hybrid():
    s = dense(compute_arcing_s_matrix(0.5**0.5, np.pi / 2, 0.3, 1e15))
    assert s[:, 0] == pytest.approx(np.array([0, 1, -1j, 0]) / 2**0.5)


def test_an_arc_at_the_input_is_a_resistor_between_pins_1_and_2():
    parts = {"TX": ("transmitter", {"power": "1 kW"}), "HY": "hybrid", "A": "load", "B": "load", "C": "load"}
    plant = build(parts, "TX.1 HY.1, HY.2 A.1, HY.3 B.1, HY.4 C.1").with_fault("HY", "arcing:0 %")
    waves = solve_waves(Netlist(plant))
    across_v = abs(waves.voltage("HY.1") - waves.voltage("HY.2")).item()
    assert waves.power_w("HY").item() == pytest.approx(across_v**2 / 2)
    assert across_v > 1


@pytest.mark.parametrize("own_vswr", [1, 1.2, 1.5, 3])
@pytest.mark.parametrize("phase", [0, 100, 220])
def test_ice_multiplies_an_antennas_vswr_at_every_phase(own_vswr, phase):
    antenna = ("antenna", {"vswr": own_vswr, "reflection_phase": 40})
    plant = build({"TX": ("transmitter", {"power": 100}), "ANT": antenna}, "TX.1 ANT.1")
    vswr = own_vswr * 1.5
    assert solve(plant.with_fault("ANT", f"iced:1.5@{phase} deg")).output_w == pytest.approx(
        400 * vswr / (1 + vswr) ** 2
    )
