"""Measured parts under a spread signal, whose data may stop short of the signal or hold a narrow spike.

A carrier outside the data is an error. Where only the signal's edge is outside, the part keeps the values at the end
of its data, and there is a warning.
"""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import Problem
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import SMatrixModel
from combiner_designer.model.spectra import Band, find_reach_hz
from combiner_designer.solver.assembly import evaluate_s_matrix
from combiner_designer.solver.emissions import Emission
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.overrides import ElementOverride, Overrides
from combiner_designer.solver.quadrature import (
    ABSOLUTE_TOLERANCE,
    RELATIVE_TOLERANCE,
    find_interval_ends,
    make_gauss_rule,
)

_MAX_UNCHECKED_POINTS = 6
"""An interval with no more data points than this has no spike that could fall between the nodes."""
_SAMPLES_PER_POINT = 4
_MIN_SAMPLES = 256


class _ExtendedElement(Element):
    """A measured element that keeps its first values below its data, and its last values above."""

    @property
    def s_matrix(self) -> SMatrixModel:
        """The element's model, at the nearest frequencies that it has data for."""
        model = super().s_matrix
        valid_band = self.instance.kind.valid_band
        assert valid_band is not None
        return lambda values, frequency_hz: model(values, np.clip(frequency_hz, *valid_band(values)))


def extend_data(netlist: Netlist, overrides: Overrides, carriers_hz: FloatArray) -> tuple[Netlist, Overrides]:
    """Return a netlist and overrides that solve at any frequency. Raises InputError if data misses a carrier."""
    measured = {path: element for path, element in netlist.elements.items() if element.instance.kind.valid_band}
    if not measured:
        return netlist, overrides
    extended = copy(netlist)
    extended.wiring = netlist.wiring
    extended.elements = dict(netlist.elements)
    extended_overrides = dict(overrides)
    for path, element in measured.items():
        evaluate_s_matrix(element, carriers_hz)
        extended.elements[path] = _extend(element)
        if path in overrides:
            extended_overrides[path] = [ElementOverride(one.rows, _extend(one.element)) for one in overrides[path]]
    return extended, extended_overrides


def describe_gaps(netlist: Netlist, emissions: Sequence[Emission], carriers_hz: FloatArray) -> Iterator[Problem]:
    """Yield a warning for each part whose data stops short of a signal. `carriers_hz` is (trials, carriers)."""
    for path, element in netlist.elements.items():
        valid_band = element.instance.kind.valid_band
        if valid_band is None:
            continue
        first_hz, last_hz = valid_band(element.values)
        for emission in emissions:
            below_hz, above_hz = find_reach_hz(emission.spectrum)
            low_hz = carriers_hz[:, emission.carrier].min() + below_hz
            high_hz = carriers_hz[:, emission.carrier].max() + above_hz
            if above_hz > below_hz and (low_hz < first_hz or high_hz > last_hz):
                yield Problem(
                    f"part {path}: its data covers {format_frequency(first_hz)} to {format_frequency(last_hz)}, but "
                    f"the signal of {emission.sources[0]} covers {format_frequency(low_hz)} to "
                    f"{format_frequency(high_hz)}. The values at the ends of the data are assumed to hold beyond them",
                    path,
                )


def misses_detail(netlist: Netlist, carrier_hz: float, band: Band, interval: int) -> bool:
    """Tell whether an interval's rule misses something in a part's data. The netlist is from `extend_data`."""
    centre_hz = carrier_hz + band.offset_hz
    half_width_hz = float(np.max(band.half_width_hz))
    start, stop = find_interval_ends(interval)
    for element in netlist.elements.values():
        data_frequencies = element.instance.kind.data_frequencies
        if data_frequencies is None:
            continue
        data_x = (data_frequencies(element.values) - centre_hz) / half_width_hz
        inside_x = data_x[(data_x > start) & (data_x < stop)]
        if len(inside_x) <= _MAX_UNCHECKED_POINTS:
            continue
        steps = max(_MIN_SAMPLES, _SAMPLES_PER_POINT * len(inside_x))
        edges = np.union1d(np.linspace(start, stop, steps + 1), inside_x)
        fine_x = (edges[:-1] + edges[1:]) / 2
        fine_weights = np.diff(edges) / 2 * band.shape.compute_density(fine_x)
        rule = make_gauss_rule(band.shape, interval)
        frequency_hz = centre_hz + half_width_hz * np.concatenate([fine_x, rule.nodes])
        for entry in evaluate_s_matrix(element, frequency_hz).values():
            gain = np.broadcast_to(np.abs(entry) ** 2, frequency_hz.shape)
            exact = gain[: len(fine_x)] @ fine_weights
            allowed = RELATIVE_TOLERANCE * exact + ABSOLUTE_TOLERANCE * rule.weights.sum() ** 0.5
            if abs(gain[len(fine_x) :] @ rule.weights - exact) > allowed:
                return True
    return False


def _extend(element: Element) -> Element:
    return _ExtendedElement(element.instance, element.pins, element.healthy_values, element.fault)
