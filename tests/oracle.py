"""Independent answers from scikit-rf's Circuit, and random plants to ask about."""

import random

import numpy as np
import skrf

from combiner_designer.model.circuit import GROUND
from combiner_designer.model.instances import walk_instances
from tests.support import build

# Circuit returns nonsense for an ideal lossless loop. This trace of loss cures that, far below the tests' 1e-9.
DAMPING = 1 - 1e-13


def part_network(instance, frequency, z0):
    s = np.zeros((len(frequency), len(instance.pins), len(instance.pins)), complex)
    for (out, into), entry in instance.kind.s_matrix(instance.values, frequency.f).items():
        s[:, out, into] = entry * DAMPING
    return skrf.Network(frequency=frequency, s=s, z0=z0, name=instance.path)


def peer_sweep(plant, ports, frequency_hz, **options):
    """A flat plant's S-matrix by scikit-rf, from the same part models."""
    frequency, z0 = skrf.Frequency.from_f(frequency_hz, unit="Hz"), plant.z0_ohm
    Circuit = skrf.circuit.Circuit
    ends = {}
    for instance in walk_instances(plant):
        is_port = instance.path in ports
        network = Circuit.Port(frequency, instance.path, z0) if is_port else part_network(instance, frequency, z0)
        ends |= {f"{instance.path}.{pin}": (network, n) for n, pin in enumerate(instance.pins)}

    def closed(pin, reflection):
        s = np.full((len(frequency), 1, 1), reflection, complex)
        return [ends[pin], (skrf.Network(frequency=frequency, s=s, z0=z0, name=f"end of {pin}"), 0)]

    connections = [closed(pin, 1) for pin in ends if pin not in plant.circuit.node_of]
    for node in plant.circuit.nodes:
        connections += (
            [closed(pin, -1) for pin in node if pin != GROUND] if GROUND in node else [[ends[p] for p in node]]
        )
    circuit = Circuit(connections, **options)
    found = [network.name for connection in circuit.connections for network, _ in connection if network.name in ports]
    order = [found.index(name) for name in ports]
    return circuit.s_external[:, order][:, :, order]


def random_plant(seed, *, amplifiers=False, lossless=False):
    """Any topology: loops, junctions of up to seven pins, open pins and grounded ones."""
    draw = random.Random(seed)
    u = draw.uniform

    def loss():
        return 0 if lossless else u(0, 1)

    def match():
        return {"vswr": u(1, 3), "reflection_phase": u(-180, 180)}

    def resonator():
        return {"loaded_q": u(5, 300), "frequency": u(95e6, 101e6)} | ({} if lossless else {"unloaded_q": u(1e3, 2e4)})

    makers = {
        "hybrid": lambda: {"loss": loss(), "model": draw.choice(["flat", "coupled-line"])},
        "coupler": lambda: {"coupling": u(6, 30), "loss": loss()},
        "line": lambda: {"length": u(0, 720), "impedance": u(20, 150), "loss": loss()},
        "cavity": resonator,
        "notch": resonator,
    }
    if not lossless:
        makers |= {
            "attenuator": lambda: {"loss": u(0, 10)},
            "resistor": lambda: {"resistance": u(1, 300)},
            "load": match,
        }
    if amplifiers:
        makers["amplifier"] = lambda: {"gain": u(0, 20), "phase": u(-180, 180), **match()}
    parts = {}
    for n in range(draw.randint(1, 3)):
        carrier = {"power": u(1, 1e4), "phase": u(-180, 180), "frequency": draw.choice([97e6, 98e6])}
        parts[f"TX{n}"] = ("transmitter", carrier | match())
    parts["ANT"] = ("antenna", match())
    for n, kind in enumerate(draw.choices(list(makers), k=draw.randint(2, 10))):
        parts[f"P{n}"] = (kind, makers[kind]())
    settings = {"z0": draw.choice([50, 75])}
    pins = [f"{instance.path}.{pin}" for instance in walk_instances(build(parts, **settings)) for pin in instance.pins]
    draw.shuffle(pins)
    wires = []
    while pins:
        size = draw.choice([1, 2, 2, 2, 2, 2, 3, 3, 4, 7])
        node, pins = pins[:size], pins[size:]
        wires.append(" ".join([*node, GROUND] if draw.random() < 0.08 else node))
    return build(parts, ",".join(wires), **settings)
