"""The readings of each cavity, and of each coil and capacitor, in one steady state."""

from dataclasses import dataclass
from typing import NamedTuple

from combiner_designer.solver.inside import read_inside
from combiner_designer.solver.thermal import read_warming
from combiner_designer.solver.waves import Waves


@dataclass(frozen=True)
class CavityReading:
    """One cavity, with all carriers."""

    heat_w: float
    peak_v: float
    """The sum of the carriers' peak voltages at the resonator's open end."""
    temperature_rise_c: float
    """The part's `temperature_rise`, and the cavity's own rise for its heat."""


class ReactanceReading(NamedTuple):
    """A coil or a capacitor, with all carriers."""

    current_a: float
    """RMS."""
    reactive_var: float
    heat_w: float


def list_cavity_parts(waves: Waves) -> list[str]:
    """Return the paths of the parts that have cavities, in file order."""
    return [path for path, element in waves.netlist.elements.items() if element.instance.kind.warming]


def read_cavities(waves: Waves, part: str) -> tuple[CavityReading, ...]:
    """Return a part's cavities in the first trial, from pin 1 on. Most kinds have none."""
    if waves.netlist.instances[part].kind.warming is None:
        return ()
    heat_w = read_inside(waves, part, "cavity_heat")
    peak_v = read_inside(waves, part, "cavity_voltage")
    warming = read_warming(waves, part)
    assert warming.resistance_c_per_w is not None
    rise_c = warming.ambient_rise_c + warming.resistance_c_per_w * heat_w
    return tuple(map(CavityReading, heat_w[:, 0].tolist(), peak_v[:, 0].tolist(), rise_c[:, 0].tolist()))


def read_reactance(waves: Waves, part: str) -> ReactanceReading | None:
    """Return the readings of a coil or a capacitor in the first trial, or None for any other kind."""
    reactive_power = waves.netlist.instances[part].kind.reactive_power
    if reactive_power is None:
        return None
    current_a = read_inside(waves, part, "current")[0, 0]
    reactive_var = waves.average_inside(part, reactive_power)[0, 0].sum()
    return ReactanceReading(float(current_a), float(reactive_var), float(waves.power_w(part)[0]))
