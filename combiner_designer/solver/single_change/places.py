"""A rated quantity at each place in a part, carrier by carrier.

Carriers do not affect each other, so in this form one of them can be scaled or replaced without another solve.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import Role, StressModel
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.tones import Tones
from combiner_designer.solver.waves import Waves, subtract_power, take_tones_singly


class PartReader(NamedTuple):
    """Reads a model on one part's waves. Both functions give (..., trials, carriers), as those of `Waves` do."""

    average: Callable[[StressModel], FloatArray]
    find_peaks: Callable[[StressModel], FloatArray]


def make_reader(waves: Waves, part: str) -> PartReader:
    """Return the reader of a part or a block, with the values that it has in the netlist."""
    numbers = waves.netlist.pins_of[part]
    pins = slice(numbers.start, numbers.stop)
    element = waves.netlist.elements.get(part)
    values = element.values if element else {}

    def bind(model: StressModel) -> Callable[[Tones], FloatArray]:
        return lambda tones: model(values, tones.frequency_hz, tones.get_incident(pins), tones.outgoing[pins])

    return PartReader(lambda model: waves.average(bind(model)), lambda model: waves.find_peaks(bind(model)))


def get_mean_square_model(netlist: Netlist, part: str, what: RatedQuantity) -> StressModel | None:
    """Return the model of a quantity's watts, or of its square. None for a voltage, or the power through the pins."""
    kind = netlist.instances[part].kind
    if what in kind.inner_ratings:
        return kind.inner_ratings[what].mean_square
    if what == "voltage":
        return None
    if kind.role is Role.LOAD:
        return _compute_heat_w
    return kind.through_power if part in netlist.elements else None


def get_inner_voltage_model(netlist: Netlist, part: str) -> StressModel | None:
    """Return the model of each tone's highest volts inside a part, if it has one."""
    inner_voltages = netlist.instances[part].kind.inner_voltages
    return take_tones_singly(inner_voltages) if inner_voltages and part in netlist.elements else None


def read_places(netlist: Netlist, part: str, what: RatedQuantity, reader: PartReader) -> FloatArray:
    """Return each carrier's share of a quantity other than the VSWR, shaped (places, trials, carriers)."""
    mean_square = get_mean_square_model(netlist, part, what)
    if mean_square and RATED_QUANTITIES[what].adds_as == "peak":
        places = reader.find_peaks(lambda *arguments: np.sqrt(mean_square(*arguments)))
    elif mean_square:
        places = reader.average(mean_square)
    elif what == "power":
        places = compute_carried_w(*reader.average(_compute_wave_powers_w))
    else:
        places = netlist.plant.z0_ohm**0.5 * reader.find_peaks(_add_waves)
        inside = get_inner_voltage_model(netlist, part)
        if inside:
            places = np.concatenate([places, reader.find_peaks(inside)[None]])
    return places if places.ndim > 2 else places[None]


def scale_places(what: RatedQuantity, places: FloatArray, power_share: FloatArray) -> FloatArray:
    """Return the sum, (places, trials), of carriers that each have a share of their power, (trials, carriers)."""
    factors = np.sqrt(power_share) if RATED_QUANTITIES[what].adds_as == "peak" else power_share
    total: FloatArray = (places * factors).sum(axis=-1)
    return total


def find_worst_place(what: RatedQuantity, totals: FloatArray) -> FloatArray:
    """Return the quantity in its base unit, (trials,), from the sums of `scale_places`."""
    highest: FloatArray = totals.max(axis=0)
    return np.sqrt(highest) if RATED_QUANTITIES[what].adds_as == "rms" else highest


def compute_carried_w(incident_w: FloatArray, outgoing_w: FloatArray) -> FloatArray:
    """Return the power that a part carries, as `Waves.rated_power_w` has it. The first axis is the pins'."""
    delivered_w = np.maximum(incident_w - outgoing_w, 0).sum(axis=0)
    carried_w: FloatArray = np.maximum(delivered_w, np.maximum(incident_w, outgoing_w).max(axis=0))
    return carried_w


def square(waves: ComplexArray) -> FloatArray:
    """Return |waves|², which is quicker without the root that `abs` takes."""
    power_w: FloatArray = np.square(waves.real)
    power_w += np.square(waves.imag)
    return power_w


def _compute_heat_w(values: Values, frequency_hz: FloatArray, a: ComplexArray, b: ComplexArray) -> FloatArray:
    return subtract_power(square(a).sum(axis=0), square(b).sum(axis=0))


def _compute_wave_powers_w(values: Values, frequency_hz: FloatArray, a: ComplexArray, b: ComplexArray) -> FloatArray:
    return np.array([square(a), square(b)])


def _add_waves(values: Values, frequency_hz: FloatArray, a: ComplexArray, b: ComplexArray) -> FloatArray:
    return np.abs(a + b)
