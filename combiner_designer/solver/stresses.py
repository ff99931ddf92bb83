"""What each rating limits, read from solved waves, and the share of the rating that it takes."""

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.formatting import format_power, format_value, format_vswr
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.model.units import POWER
from combiner_designer.solver.inside import read_inside
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves

OVERLOAD_SHARE = 1 + 1e-9
"""A part that runs exactly at its rating is not overloaded by rounding."""
LEAST_REFLECTION = 1e-6
"""A VSWR limit of 1 allows this |Γ|, which is rounding."""


def collect_ratings(netlist: Netlist) -> dict[tuple[str, RatedQuantity], float]:
    """Return every rating that is set, on blocks and inside them too, by part and quantity."""
    found = {}
    for path, instance in netlist.instances.items():
        for what, limit in instance.ratings.items():
            found[path, what] = limit
    return found


def read_stress(waves: Waves, part: str, what: RatedQuantity) -> FloatArray:
    """Return what a rating limits, in its base unit and at the worst place in the part: (trials,)."""
    if what in waves.netlist.get_instance(part).kind.inner_ratings:
        return np.asarray(read_inside(waves, part, what).max(axis=0))
    if what == "vswr":
        return np.asarray(waves.vswr(part))
    if what == "power" and waves.netlist.get_instance(part).kind.reactive_power:
        return _read_passed_on_w(waves, part)
    return np.asarray(waves.rated_power_w(part) if what == "power" else waves.rated_peak_v(part))


def _read_passed_on_w(waves: Waves, part: str) -> FloatArray:
    """Return the power that a coil or a capacitor passes on, shaped (trials,).

    In a tuned circuit, power goes out through one branch and back through another. That is no load on the plant, so
    each carrier counts for no more than is supplied of it.
    """
    through_power = waves.netlist.get_instance(part).kind.through_power
    assert through_power is not None
    first_pins = [pins.start for pins in waves.netlist.pins_of.values() if pins]
    net_w = np.add.reduceat(waves.all_outgoing_w - waves.all_incident_w, first_pins)
    supplied_w = np.maximum(net_w, 0).sum(axis=0)
    return np.asarray(np.minimum(waves.average_inside(part, through_power), supplied_w).sum(axis=-1))


def share_used(what: RatedQuantity, value: FloatOrArray, limit: float) -> FloatOrArray:
    """Return the share of a limit that a value takes. For a VSWR, it is the share of the reflection coefficient."""
    if what == "vswr":
        return reflection_magnitude(value) / max(float(reflection_magnitude(limit)), LEAST_REFLECTION)
    return value / limit


def reflection_magnitude(vswr: FloatOrArray) -> FloatArray:
    """Return |Γ|, which unlike a VSWR stays finite. It is zero where the VSWR is undefined."""
    defined_vswr: FloatArray = np.fmax(vswr, 1.0)
    return 1 - 2 / (defined_vswr + 1)


def format_stress(what: RatedQuantity, value: float) -> str:
    """Write a rated quantity with its unit."""
    if what == "vswr":
        return format_vswr(value)
    quantity = RATED_QUANTITIES[what].quantity
    return format_power(value) if quantity is POWER else format_value(value, quantity)


def name_stress(what: RatedQuantity) -> str:
    """Return a rated quantity's name as it is written within a sentence."""
    title = RATED_QUANTITIES[what].title
    return title.lower() if title[1].islower() else title
