"""One part on the bench: its S-matrix from typed values, without a circuit around it."""

import numpy as np

from combiner_designer.model.instances import find_instance
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.sweep import solve_s_matrix
from tests.support import build


def instance(kind, z0=None, **values):
    return find_instance(build({"X": (kind, values)}, z0=z0), "X")


def matrix(kind, frequency_hz, *, fault=None, z0=None, **values):
    """S shaped (frequency, out, in), seen through a port on each pin."""
    pins = instance(kind, z0, **values).pins
    ports = [f"P{n}" for n in range(len(pins))]
    wires = ", ".join(f"X.{pin} {port}.1" for pin, port in zip(pins, ports, strict=True))
    plant = build({"X": (kind, values), **dict.fromkeys(ports, "port")}, wires, z0=z0).with_fault("X", fault)
    return solve_s_matrix(Netlist(plant), ports, np.atleast_1d(np.asarray(frequency_hz, float)))


def loss_db(entry):
    return -20 * np.log10(np.maximum(abs(entry), 1e-300))


def delay_s(kind, frequency_hz, **values):
    below, above = matrix(kind, [frequency_hz - 10, frequency_hz + 10], **values)[:, 1, 0]
    return -np.angle(above / below) / (2 * np.pi * 20)


def largest_gain(s):
    return np.linalg.svd(s, compute_uv=False).max()
