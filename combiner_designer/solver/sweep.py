"""The S-matrix of a plant between chosen ports, over frequency."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import Role
from combiner_designer.model.limits import MAX_TOUCHSTONE_PORTS, check_result_size
from combiner_designer.model.plant import Plant
from combiner_designer.solver.assembly import OVERFLOW, Assembly, evaluate_s_matrices, guarded_arithmetic
from combiner_designer.solver.bands import choose_sweep_frequencies
from combiner_designer.solver.flowgraph import Elimination
from combiner_designer.solver.loops import feedback_problems
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.wiring import HUB_PINS

if TYPE_CHECKING:
    import skrf

_POINTS_AT_A_TIME = 2560


def sweep(plant: Plant, ports: Sequence[str] | None = None) -> skrf.Network:
    """The plant as a network over its sweep, with the named one-pin parts replaced by z0 ports in that order.

    The default is its `port` parts; without any, its transmitters and then its antennas.
    """
    import skrf  # Slow to import, and most commands never need it.

    netlist = Netlist(plant)
    names = resolve_ports(netlist, ports)
    frequency_hz = choose_sweep_frequencies(netlist)
    network = skrf.Network(frequency=skrf.Frequency.from_f(frequency_hz, unit="Hz"), z0=plant.z0_ohm)
    # The constructor would copy S three times. The setter copies once, so it gets zeros and is filled in place.
    network.s = _blank(len(names), len(frequency_hz))
    _solve_into(network.s, netlist, names, frequency_hz)
    network.name, network.port_names = plant.title, names
    return network


def resolve_ports(netlist: Netlist, ports: Sequence[str] | None = None) -> list[str]:
    """The ports asked for, checked; or the default ones."""
    if ports is None:
        ports = netlist.list_paths_with_role(Role.PORT) or netlist.list_paths_with_role(
            Role.SOURCE
        ) + netlist.list_paths_with_role(Role.OUTPUT)
    names = [name.strip() for name in (ports.split(",") if isinstance(ports, str) else ports)]
    if not names:
        raise InputError("there are no ports: add a port, a transmitter or an antenna, or name some one-pin parts")
    seen = set()
    for name in names:
        if len(pins := netlist.instance(name).pins) != 1:
            raise InputError(f"part {name} has {len(pins)} pins; only a one-pin part can become a port", part=name)
        if name in seen:
            raise InputError(f"part {name} is listed twice as a port", part=name)
        seen.add(name)
    return names


def solve_s_matrix(netlist: Netlist, ports: Sequence[str], frequency_hz: Any) -> Any:
    """S shaped (frequency, out, in), with each of the one-pin parts `ports` replaced by a z0 port."""
    s = np.array(_blank(len(ports), len(frequency_hz)))
    _solve_into(s, netlist, ports, frequency_hz)
    return s


def _blank(ports: int, points: int) -> Any:
    """A zero S-matrix whose copies keep each entry's frequencies together in memory, as they are worked out."""
    if ports > MAX_TOUCHSTONE_PORTS:
        raise InputError(f"that is {ports:,} ports and the limit is {MAX_TOUCHSTONE_PORTS:,}; choose fewer")
    check_result_size(ports**2 * points, f"{ports} ports at {points:,} frequencies", "choose fewer ports or points")
    return np.broadcast_to(np.zeros((ports, ports), complex), (points, ports, ports))


def _solve_into(s: Any, netlist: Netlist, ports: Sequence[str], frequency_hz: Any) -> None:
    hubs = any(len(node) >= HUB_PINS for node in netlist.nodes)
    for start in range(0, len(frequency_hz), _POINTS_AT_A_TIME):
        band, piece = frequency_hz[start : start + _POINTS_AT_A_TIME], s[start : start + _POINTS_AT_A_TIME]
        found = _add_into(piece, Assembly(netlist, hubs=hubs), ports, band)
        if hubs and found.doubtful.any():
            again = np.broadcast_to(found.doubtful, band.shape)
            band, redone = band[again], np.zeros_like(piece[again])
            found = _add_into(redone, Assembly(netlist), ports, band)
            piece[again] = redone
        if found.unbounded:
            where = format_frequency(band[np.broadcast_to(found.unsolved(), band.shape)][0])
            raise InputError(f"the plant oscillates at {where}: a feedback loop has a gain of exactly one")
        with guarded_arithmetic():
            if not np.isfinite(piece.sum()):
                raise InputError(OVERFLOW)


def _add_into(s: Any, assembly: Assembly, ports: Sequence[str], frequency_hz: Any) -> Elimination:
    netlist, replaced = assembly.netlist, set(ports)
    pins = [netlist.pins_of[name].start for name in ports]
    elements = (element for path, element in netlist.elements.items() if path not in replaced)
    with guarded_arithmetic():
        graph = assembly.graph(evaluate_s_matrices(elements, frequency_hz))
        inputs = [graph.add_input({pin: 1.0}) for pin in pins]
        outputs = [graph.add_output(assembly.arriving[pin], assembly.signs[pin]) for pin in pins]
        rows = (dict(zip(inputs, row, strict=True)) for row in s.transpose(1, 2, 0))
        return graph.eliminate(totals=dict(zip(outputs, rows, strict=True)))


def check_oscillation(netlist: Netlist, ports: Sequence[str], frequency_hz: Any) -> list[Problem]:
    """A warning if, with z0 on the ports, a loop has gain at any of these frequencies."""
    kinds = (element.instance.kind for element in netlist.elements.values())
    if not any(kind.role is Role.AMPLIFIER or kind.load_data for kind in kinds):  # Measured data may have gain too.
        return []
    elements = (element for path, element in netlist.elements.items() if path not in ports)
    with guarded_arithmetic():
        found = Assembly(netlist).graph(evaluate_s_matrices(elements, frequency_hz)).eliminate(record=True)
    return feedback_problems(netlist, found)
