"""The S-matrix of a plant between chosen ports, over frequency.

Each port's part is left out, so that its pin is matched. An input of the flow graph sends a unit wave from that pin,
and an output reads the wave that arrives there. With every unknown eliminated, the branches that remain are S.

Large junctions are first solved as hubs (see `wiring`), and again as trees wherever that met a small pivot.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import Role
from combiner_designer.model.limits import MAX_TOUCHSTONE_PORTS, check_result_size
from combiner_designer.model.plant import Plant
from combiner_designer.solver.assembly import (
    OVERFLOW_MESSAGE,
    Assembly,
    guarded_arithmetic,
)
from combiner_designer.solver.bands import choose_sweep_frequencies
from combiner_designer.solver.flowgraph import Elimination
from combiner_designer.solver.loops import describe_feedback
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import warm_up
from combiner_designer.solver.wiring import MIN_HUB_PINS

if TYPE_CHECKING:
    import skrf

_POINTS_PER_CHUNK = 2560


def sweep(plant: Plant, ports: Sequence[str] | None = None) -> skrf.Network:
    """Return the plant as a network over its sweep, with the named one-pin parts replaced by z0 ports in that order.

    The default is its `port` parts; without any, its transmitters and then its antennas.
    """
    import skrf  # Slow to import, and most commands never need it.

    netlist = warm_up(Netlist(plant))
    names = resolve_ports(netlist, ports)
    frequency_hz = choose_sweep_frequencies(netlist)
    network = skrf.Network(frequency=skrf.Frequency.from_f(frequency_hz, unit="Hz"), z0=plant.z0_ohm)
    # The constructor would copy S three times. The setter copies once, so it gets zeros and is filled in place.
    network.s = _make_zero_s(len(names), len(frequency_hz))
    _solve_into(network.s, netlist, names, frequency_hz)
    network.name = plant.title
    network.port_names = names
    return network


def resolve_ports(netlist: Netlist, ports: Sequence[str] | None = None) -> list[str]:
    """Check and return the names of the ports asked for, or else the default ones. One string is split at commas."""
    if ports is None:
        ports = _list_default_ports(netlist)
    elif isinstance(ports, str):
        ports = ports.split(",")
    names = [name.strip() for name in ports]
    if not names:
        raise InputError("there are no ports: add a port, a transmitter or an antenna, or name some one-pin parts")
    seen = set()
    for name in names:
        pin_count = len(netlist.get_instance(name).pins)
        if pin_count != 1:
            raise InputError(f"part {name} has {pin_count} pins; only a one-pin part can become a port", part=name)
        if name in seen:
            raise InputError(f"part {name} is listed twice as a port", part=name)
        seen.add(name)
    return names


def solve_s_matrix(netlist: Netlist, ports: Sequence[str], frequency_hz: FloatArray) -> ComplexArray:
    """Return S shaped (frequency, out, in), with each of the one-pin parts `ports` replaced by a z0 port."""
    s = np.array(_make_zero_s(len(ports), len(frequency_hz)))
    _solve_into(s, netlist, ports, frequency_hz)
    return s


def check_oscillation(netlist: Netlist, ports: Sequence[str], frequency_hz: FloatArray) -> list[Problem]:
    """Return a warning if, with z0 on the ports, a loop has gain at any of these frequencies."""
    kinds = (element.instance.kind for element in netlist.elements.values())
    if not any(kind.role is Role.AMPLIFIER or kind.load_data for kind in kinds):  # Measured data may have gain too.
        return []
    with guarded_arithmetic():
        elimination = Assembly(netlist).build_graph_without(ports, frequency_hz).eliminate(record=True)
    return describe_feedback(netlist, elimination)


def _list_default_ports(netlist: Netlist) -> list[str]:
    ports = netlist.list_paths_with_role(Role.PORT)
    if ports:
        return ports
    return netlist.list_paths_with_role(Role.SOURCE) + netlist.list_paths_with_role(Role.OUTPUT)


def _make_zero_s(ports: int, points: int) -> ComplexArray:
    """Return read-only zeros shaped (frequency, out, in), or raise InputError if that is too large.

    A copy keeps each entry's frequencies together in memory, which is how they are worked out.
    """
    if ports > MAX_TOUCHSTONE_PORTS:
        raise InputError(f"that is {ports:,} ports and the limit is {MAX_TOUCHSTONE_PORTS:,}; choose fewer")
    check_result_size(ports**2 * points, f"{ports} ports at {points:,} frequencies", "choose fewer ports or points")
    return np.broadcast_to(np.zeros((ports, ports), complex), (points, ports, ports))


def _solve_into(s: ComplexArray, netlist: Netlist, ports: Sequence[str], frequency_hz: FloatArray) -> None:
    """Fill `s`, zeros shaped (frequency, out, in), a chunk of the band at a time."""
    has_hubs = any(len(node) >= MIN_HUB_PINS for node in netlist.nodes)
    for start in range(0, len(frequency_hz), _POINTS_PER_CHUNK):
        chunk = slice(start, start + _POINTS_PER_CHUNK)
        chunk_hz = frequency_hz[chunk]
        chunk_s = s[chunk]
        elimination = _eliminate_into(chunk_s, Assembly(netlist, hubs=has_hubs), ports, chunk_hz)
        if has_hubs and np.any(elimination.small_pivots):
            inaccurate = np.broadcast_to(elimination.small_pivots, chunk_hz.shape)
            chunk_hz = chunk_hz[inaccurate]
            accurate_s = np.zeros_like(chunk_s[inaccurate])
            elimination = _eliminate_into(accurate_s, Assembly(netlist), ports, chunk_hz)
            chunk_s[inaccurate] = accurate_s
        if elimination.unbounded:
            unsolved_hz = chunk_hz[np.broadcast_to(elimination.find_unsolved(), chunk_hz.shape)]
            frequency = format_frequency(unsolved_hz[0])
            raise InputError(f"the plant oscillates at {frequency}: a feedback loop has a gain of exactly one")
        with guarded_arithmetic():
            if not np.isfinite(chunk_s.sum()):
                raise InputError(OVERFLOW_MESSAGE)


def _eliminate_into(s: ComplexArray, assembly: Assembly, ports: Sequence[str], frequency_hz: FloatArray) -> Elimination:
    """Add the S-matrix into `s` (frequency, out, in) by one elimination."""
    pins = [assembly.netlist.pins_of[name].start for name in ports]
    with guarded_arithmetic():
        graph = assembly.build_graph_without(set(ports), frequency_hz)
        inputs = [graph.add_input({pin: 1.0}) for pin in pins]
        totals = {}
        for pin, s_row in zip(pins, s.transpose(1, 2, 0), strict=True):
            output = graph.add_output(assembly.arriving[pin], assembly.signs[pin])
            totals[output] = dict(zip(inputs, s_row, strict=True))
        return graph.eliminate(totals=totals)
