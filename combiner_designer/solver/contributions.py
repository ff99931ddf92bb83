"""The voltage at a pin as the sum of what each transmitter and amplifier sends there.

This is superposition. Each amplifier's forward gain is replaced by a source of the wave that it makes in the steady
state. One elimination then gives the gain from every source to the pin.
"""

import numpy as np

from combiner_designer.model.arrays import ComplexOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import DRIVING_ROLES, SparseSMatrix
from combiner_designer.solver.assembly import Assembly, evaluate_s_matrices, guarded_arithmetic
from combiner_designer.solver.netlist import Element
from combiner_designer.solver.waves import Waves

_VOLTAGE_ROUNDING = 1e-9
"""A share below this fraction of its carrier's strongest wave is left out."""
_SUM_TOLERANCE = 1e3
"""How many times that the shares may miss the pin's voltage by."""


def compute_contributions(waves: Waves, pin: str) -> list[dict[str, complex]]:
    """Return for each carrier the RMS phasor in volts that each source puts on the pin. They add up to its voltage.

    An amplifier is a source of the wave that it sends out, and hides whatever drives it. So behind one exciter the
    sources are the final amplifiers, whose phases decide how the power combines.
    """
    netlist = waves.netlist
    pin_number = netlist.get_pin_number(pin)
    frequency_hz = waves.frequency_hz[0]
    if not frequency_hz.size:
        return []
    root_z0 = netlist.plant.z0_ohm**0.5
    with guarded_arithmetic():
        matrices = evaluate_s_matrices((_get_element(waves, path) for path in netlist.elements), frequency_hz)
        generated = _replace_gains_by_sources(waves, matrices)
        assembly = Assembly(netlist)
        graph = assembly.build_graph(matrices)
        inputs = {path: graph.add_input({netlist.pins_of[path][-1]: 1.0}) for path in generated}
        # The voltage is √z0 times the sum of the waves out of and into the pin.
        wave_sum = graph.add_output(assembly.leaving[pin_number])
        graph.add(wave_sum, assembly.arriving[pin_number], assembly.signs[pin_number])
        graph.eliminate()
        gains = graph.rows[wave_sum]
        shares_v = np.zeros((len(generated), len(frequency_hz)), complex)
        for n, path in enumerate(generated):
            shares_v[n] = root_z0 * gains.get(inputs[path], 0) * generated[path]

    rounding_v = _VOLTAGE_ROUNDING * root_z0 * abs(waves.outgoing[:, 0]).max(axis=0)
    miss_v = abs(shares_v.sum(axis=0) - waves.voltage(pin)[0])
    if not np.all(miss_v <= _SUM_TOLERANCE * rounding_v):
        raise InputError(f"a wave can circulate through {pin} without loss, so no source's share of it is defined")
    by_carrier = []
    for carrier_shares_v, least_v in zip(shares_v.T, rounding_v, strict=True):
        shares = zip(generated, carrier_shares_v, strict=True)
        by_carrier.append({path: complex(share_v) for path, share_v in shares if abs(share_v) > least_v})
    return by_carrier


def _get_element(waves: Waves, path: str) -> Element:
    """Return a part as it is in a single steady state, in which protection or heat may have changed it."""
    overrides = waves.overrides.get(path)
    return overrides[-1].element if overrides else waves.netlist.elements[path]


def _replace_gains_by_sources(waves: Waves, matrices: dict[str, SparseSMatrix]) -> dict[str, ComplexOrArray]:
    """Take the amplifiers' forward gains out of `matrices`, and return the wave (carriers,) that each source makes."""
    netlist = waves.netlist
    generated: dict[str, ComplexOrArray] = {}
    for path in netlist.list_paths_with_role(*DRIVING_ROLES):
        if path in waves.own_carrier:
            generated[path] = _get_element(waves, path).source_wave() * waves.own_carrier[path][0]
            continue
        pins = netlist.pins_of[path]
        output = len(pins) - 1
        generated[path] = 0
        without_gain = {}
        for (out, into), entry in matrices[path].items():
            if out == output and into != output:
                generated[path] = generated[path] + entry * waves.incident[pins[into], 0]
            else:
                without_gain[out, into] = entry
        matrices[path] = without_gain
    return generated
