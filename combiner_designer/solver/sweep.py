"""The S-matrix of a plant between chosen ports, over frequency."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import Role
from combiner_designer.model.limits import check_result_size
from combiner_designer.model.plant import Plant
from combiner_designer.solver.assembly import OVERFLOW, Assembly, evaluate_all, guarded_arithmetic
from combiner_designer.solver.bands import sweep_frequencies
from combiner_designer.solver.netlist import Netlist

if TYPE_CHECKING:
    import skrf

_POINTS_AT_A_TIME = 2560


def sweep(plant: Plant, ports: Sequence[str] | None = None) -> skrf.Network:
    """The plant as a network over its sweep, with the named one-pin parts replaced by z0 ports in that order.

    The default is its `port` parts; without any, its transmitters and then its antennas.
    """
    import skrf  # Slow to import, and most commands never need it.

    netlist = Netlist(plant)
    names = port_names(netlist, ports)
    frequency_hz = sweep_frequencies(netlist)
    s = scattering(netlist, names, frequency_hz)
    network = skrf.Network(frequency=skrf.Frequency.from_f(frequency_hz, unit="Hz"), s=s, z0=plant.z0_ohm)
    network.name, network.port_names = plant.title, names
    return network


def port_names(netlist: Netlist, ports: Sequence[str] | None = None) -> list[str]:
    """The ports asked for, checked; or the default ones."""
    if ports is None:
        ports = netlist.with_role(Role.PORT) or netlist.with_role(Role.SOURCE) + netlist.with_role(Role.OUTPUT)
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


def scattering(netlist: Netlist, ports: Sequence[str], frequency_hz: Any) -> Any:
    """S shaped (frequency, out, in), with each of the one-pin parts `ports` replaced by a z0 port."""
    check_result_size(
        len(ports) ** 2 * len(frequency_hz),
        f"{len(ports)} ports at {len(frequency_hz):,} frequencies",
        "choose fewer ports or points",
    )
    pins = [netlist.pins_of[name].start for name in ports]
    replaced = set(ports)
    elements = [element for path, element in netlist.elements.items() if path not in replaced]
    assembly = Assembly(netlist)
    s = np.empty((len(frequency_hz), len(pins), len(pins)), complex)
    for start in range(0, len(frequency_hz), _POINTS_AT_A_TIME):
        band = frequency_hz[start : start + _POINTS_AT_A_TIME]
        with guarded_arithmetic():
            graph = assembly.graph(evaluate_all(elements, band))
            for pin in pins:
                graph.detach(pin)
            inputs = {graph.add_input({pin: 1.0}): column for column, pin in enumerate(pins)}
            outputs = [graph.add_output(assembly.arriving[pin], assembly.signs[pin]) for pin in pins]
            found = graph.eliminate()
        if found.unbounded:
            where = format_frequency(band[np.broadcast_to(found.unsolved(), band.shape)][0])
            raise InputError(f"the plant oscillates at {where}: a feedback loop has a gain of exactly one")
        row = np.empty((len(pins), len(band)), complex)
        for n, output in enumerate(outputs):
            row[:] = 0
            for source, entry in graph.rows.pop(output).items():
                row[inputs[source]] = entry
            if not np.isfinite(row.view(float)).all():
                raise InputError(OVERFLOW)
            s[start : start + len(band), n] = row.T
    return s
