"""The voltage at a pin as the sum of what each transmitter and amplifier sends there."""

from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import DRIVING_ROLES
from combiner_designer.solver.assembly import Assembly, evaluate_s_matrices, guarded_arithmetic
from combiner_designer.solver.waves import Waves

_DUST = 1e-9


def contributions(waves: Waves, pin: str) -> list[dict[str, complex]]:
    """For each carrier, the RMS phasor that each source puts on the pin. They add up to its voltage.

    An amplifier is a source of the wave that it sends out, and hides whatever drives it. So behind one exciter the
    sources are the final amplifiers, whose phases decide how the power combines.
    """
    netlist, frequency_hz = waves.netlist, waves.frequency_hz[0]
    number, assembly = netlist.pin(pin), Assembly(netlist)
    if not frequency_hz.size:
        return []
    with guarded_arithmetic():
        matrices = evaluate_s_matrices(netlist.elements.values(), frequency_hz)
        emitted: dict[str, Any] = {}
        for path in netlist.list_paths_with_role(*DRIVING_ROLES):
            pins = netlist.pins_of[path]
            if path in waves.own_carrier:
                emitted[path] = netlist.elements[path].source_wave() * waves.own_carrier[path][0]
                continue
            gains = {place: entry for place, entry in matrices[path].items() if place[0] == len(pins) - 1 > place[1]}
            emitted[path] = sum(entry * waves.incident[pins[into], 0] for (_, into), entry in gains.items())
            matrices[path] = {place: entry for place, entry in matrices[path].items() if place not in gains}
        graph = assembly.graph(matrices)
        inputs = {path: graph.add_input({netlist.pins_of[path][-1]: 1.0}) for path in emitted}
        voltage = graph.add_output(assembly.leaving[number])
        graph.add(voltage, assembly.arriving[number], assembly.signs[number])
        graph.eliminate()
        reaching = graph.rows[voltage]
        volts = np.zeros((len(emitted), len(frequency_hz)), complex)
        for n, path in enumerate(emitted):
            volts[n] = netlist.plant.z0_ohm**0.5 * reaching.get(inputs[path], 0) * emitted[path]
    dust_v = _DUST * netlist.plant.z0_ohm**0.5 * abs(waves.outgoing[:, 0]).max(axis=0)
    if not np.all(abs(volts.sum(axis=0) - waves.voltage(pin)[0]) <= 1e3 * dust_v):
        raise InputError(f"a wave can circulate through {pin} without loss, so no source's share of it is defined")
    return [
        {path: complex(each) for path, each in zip(emitted, column, strict=True) if abs(each) > least}
        for column, least in zip(volts.T, dust_v, strict=True)
    ]
