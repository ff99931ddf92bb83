"""Seeded random networks, held to scikit-rf and to the laws that any network obeys."""

from dataclasses import replace

import numpy as np
import pytest

from combiner_designer import solve, sweep
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Sweep
from tests.oracle import peer_sweep, random_plant
from tests.support import case

BAND = Sweep("94 MHz", "102 MHz", 9)


def terminals(plant):
    return [name for name, part in plant.parts.items() if part.kind in ("transmitter", "antenna")]


@pytest.mark.parametrize("seed", range(60))
def test_sweeps_agree_with_scikit_rf(seed):
    plant = replace(random_plant(seed, amplifiers=seed % 2), sweep=BAND)
    network = sweep(plant)
    assert network.port_names == terminals(plant)
    np.testing.assert_allclose(network.s, peer_sweep(plant, terminals(plant), network.f), rtol=0, atol=1e-9)


@pytest.mark.parametrize("seed", range(60, 100))
def test_steady_states_agree_with_scikit_rf_terminated_by_hand(seed):
    plant = random_plant(seed, amplifiers=seed % 2)
    ends = [each for each in walk_instances(plant) if each.path in terminals(plant)]
    reflection = np.diag([complex(each.kind.s_matrix(each.values, 1.0)[0, 0]) for each in ends])
    state = solve(plant)
    for n, carrier in enumerate(state.parts["ANT"].pins["1"].carriers):
        (s,) = peer_sweep(plant, terminals(plant), [carrier.frequency_hz])
        live = [each.kind.role is Role.SOURCE and each.values["frequency"] == carrier.frequency_hz for each in ends]
        drive = [
            np.sqrt(each.values["power"]) * np.exp(1j * np.radians(each.values["phase"])) if on else 0
            for each, on in zip(ends, live, strict=True)
        ]
        outgoing = np.linalg.solve(np.eye(len(ends)) - reflection @ s, drive)
        for each, b, a in zip(ends, outgoing, s @ outgoing, strict=True):
            read = state.parts[each.path].pins["1"].carriers[n]
            voltage = read.voltage_v * np.exp(1j * np.radians(read.phase_deg))
            assert voltage == pytest.approx(np.sqrt(plant.z0_ohm) * (a + b), rel=1e-9, abs=1e-7)
            assert (read.incident_w, read.outgoing_w) == pytest.approx((abs(a) ** 2, abs(b) ** 2), rel=1e-9, abs=1e-7)


@pytest.mark.parametrize("seed", range(60))
def test_power_is_conserved_and_a_node_has_one_voltage(seed):
    plant = random_plant(seed, amplifiers=seed % 3 == 0)
    state = solve(plant)
    powers = {name: part.power_w for name, part in state.parts.items()}
    assert sum(powers.values()) == pytest.approx(0, abs=1e-7)
    assert sum(power for power in powers.values() if power > 0) == pytest.approx(state.input_w, abs=1e-7)
    assert all(
        power >= 0 for name, power in powers.items() if plant.parts[name].kind not in ("transmitter", "amplifier")
    )
    for node in plant.circuit.nodes:
        peaks = [0 if pin == "GND" else state.parts[pin.split(".")[0]].pins[pin.split(".")[1]].peak_v for pin in node]
        assert peaks == pytest.approx([peaks[0]] * len(node), abs=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_reciprocal_parts_make_a_reciprocal_plant_and_lossless_ones_a_unitary_one(seed):
    lossless = seed % 2 == 0
    s = sweep(replace(random_plant(seed, lossless=lossless), sweep=BAND)).s
    np.testing.assert_allclose(s, s.transpose(0, 2, 1), rtol=0, atol=1e-9)
    gains = np.linalg.svd(s, compute_uv=False)
    assert gains.max() <= 1 + 1e-9
    assert not lossless or gains.min() >= 1 - 1e-9


@pytest.mark.parametrize("name", ["speed-fm-chain-10", "speed-gysel-16", "speed-hybrid-tree-64"])
def test_the_largest_plants_agree_with_scikit_rf(name):
    plant = replace(case(name), sweep=Sweep("88 MHz", "108 MHz", 11))
    network = sweep(plant)
    expected = peer_sweep(plant, network.port_names, network.f, auto_reduce=True, split_multi=True)
    np.testing.assert_allclose(network.s, expected, rtol=0, atol=1e-9)
