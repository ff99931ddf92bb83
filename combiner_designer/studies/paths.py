"""How waves travel from transmitters to other one-pin parts, at frequencies other than the carriers'."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from combiner_designer.model.kinds import Role
from combiner_designer.solver.assembly import evaluate_s_matrix
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.traces import TraceSolver, Transmission
from combiner_designer.studies.carriers import Carrier


def outputs_of(netlist: Netlist) -> list[str]:
    return netlist.list_paths_with_role(Role.OUTPUT, Role.PORT)


def arriving_waves(netlist: Netlist, sources: Sequence[str], targets: Sequence[str], frequency_hz: Any) -> Any:
    """(source, target, frequency): the wave that reaches each target for a unit wave from each source."""
    pins = [f"{path}.{netlist.instances[path].pins[0]}" for path in targets]
    traces = [Transmission(source, pin) for source in sources for pin in pins]
    curves = np.array(TraceSolver().trace(netlist, traces, frequency_hz), complex)
    return curves.reshape(len(sources), len(targets), len(frequency_hz))


def reflections(netlist: Netlist, parts: Sequence[str], frequency_hz: Any) -> Any:
    """(part, frequency): the Γ of each one-pin part."""
    found = np.empty((len(parts), len(frequency_hz)), complex)
    for row, path in enumerate(parts):
        found[row] = evaluate_s_matrix(netlist.elements[path], frequency_hz).get((0, 0), 0)
    return found


def absorbed_share(netlist: Netlist, outputs: Sequence[str], frequency_hz: Any) -> Any:
    """(output, frequency): how much of the power that reaches each output stays there."""
    return np.maximum(1 - abs(reflections(netlist, outputs, frequency_hz)) ** 2, 0)


def power_gain(netlist: Netlist, carrier: Carrier, frequency_hz: Any) -> Any:
    """From a carrier's transmitters, swept together, to all the antennas and ports."""
    outputs = outputs_of(netlist)
    alone = arriving_waves(netlist, list(carrier.drives), outputs, frequency_hz)
    together = np.tensordot(list(carrier.drives.values()), alone, 1)
    return np.sum(abs(together) ** 2 * absorbed_share(netlist, outputs, frequency_hz), axis=0) / carrier.power_w


def decibels(power_ratio: Any) -> Any:
    """Minus infinity for what is only rounding."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.where(np.asarray(power_ratio) < 1e-25, 0, power_ratio))
