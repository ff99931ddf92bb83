"""How waves travel from transmitters to other one-pin parts, at frequencies other than the carriers'."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray, FloatOrArray
from combiner_designer.model.kinds import Role
from combiner_designer.solver.assembly import evaluate_s_matrix
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.traces import TraceSolver, Transmission
from combiner_designer.studies.carriers import Carrier

_ROUNDING_POWER_RATIO = 1e-25


def list_outputs(netlist: Netlist) -> list[str]:
    """Return the antennas and ports."""
    return netlist.list_paths_with_role(Role.OUTPUT, Role.PORT)


def solve_arriving_waves(
    netlist: Netlist, sources: Sequence[str], targets: Sequence[str], frequency_hz: FloatArray
) -> ComplexArray:
    """Return the wave that reaches each target for a unit wave from each source: (sources, targets, frequencies)."""
    pins = [f"{path}.{netlist.instances[path].pins[0]}" for path in targets]
    traces = [Transmission(source, pin) for source, pin in product(sources, pins)]
    curves = np.array(TraceSolver().trace(netlist, traces, frequency_hz), complex)
    return curves.reshape(len(sources), len(targets), len(frequency_hz))


def evaluate_reflections(netlist: Netlist, parts: Sequence[str], frequency_hz: FloatArray) -> ComplexArray:
    """Return the reflection coefficient Γ of each one-pin part: (parts, frequencies)."""
    gamma = np.empty((len(parts), len(frequency_hz)), complex)
    for row, path in enumerate(parts):
        gamma[row] = evaluate_s_matrix(netlist.elements[path], frequency_hz).get((0, 0), 0)
    return gamma


def mismatch_factor(netlist: Netlist, outputs: Sequence[str], frequency_hz: FloatArray) -> FloatArray:
    """Return 1 - |Γ|², the share of the power reaching each output that stays there: (outputs, frequencies)."""
    return np.maximum(1 - abs(evaluate_reflections(netlist, outputs, frequency_hz)) ** 2, 0)


def power_gain(netlist: Netlist, carrier: Carrier, frequency_hz: FloatArray) -> FloatArray:
    """Return the power ratio from a carrier's transmitters, swept together, to all the outputs: (frequencies,)."""
    outputs = list_outputs(netlist)
    from_each = solve_arriving_waves(netlist, list(carrier.drives), outputs, frequency_hz)
    from_all = np.tensordot(list(carrier.drives.values()), from_each, 1)
    delivered_w: FloatArray = np.sum(abs(from_all) ** 2 * mismatch_factor(netlist, outputs, frequency_hz), axis=0)
    return delivered_w / carrier.power_w


def decibels(power_ratio: FloatOrArray) -> FloatArray:
    """Return 10 log10 of a power ratio, or minus infinity for one that is only rounding."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.where(np.asarray(power_ratio) < _ROUNDING_POWER_RATIO, 0, power_ratio))
