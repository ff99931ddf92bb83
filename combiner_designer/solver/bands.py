"""The frequencies that a plant is swept over.

A plant without a sweep of its own gets a band that covers its carriers and the skirts of its resonators, ends on round
numbers, stays within its measured data, and has enough points to show the narrowest resonance.
"""

import math

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.solver.netlist import Netlist

_MIN_POINTS = 401
_MAX_POINTS = 20_001
_POINTS_MULTIPLE = 200
_POINTS_ACROSS_RESONANCE = 20
_SKIRT_WIDTHS = 4
"""How far the band reaches on each side of a resonance, in its bandwidths."""
_MARGIN = 0.1
_MIN_STEPS_ACROSS_RESONANCE = 10
"""A plot gets extra points around a resonance that is narrower than this many steps."""


def choose_sweep_band(netlist: Netlist) -> tuple[float, float, int]:
    """Return the start and stop in Hz and the number of points: the plant's own sweep, or else one that suits it."""
    if netlist.plant.sweep:
        return netlist.plant.sweep.band()
    resonances = _list_resonances(netlist)
    start_hz, stop_hz = _choose_edges(netlist, resonances)
    for path, (first_hz, last_hz) in _collect_valid_bands(netlist).items():
        if first_hz > stop_hz or last_hz < start_hz:
            raise InputError(f"part {path}: its data covers none of the band that the plant works in", part=path)
        start_hz = max(start_hz, first_hz)
        stop_hz = min(stop_hz, last_hz)
    if stop_hz <= start_hz:
        return start_hz, stop_hz, 1
    narrowest_hz = min((width_hz for _, width_hz in resonances), default=math.inf)
    steps = (stop_hz - start_hz) / narrowest_hz * _POINTS_ACROSS_RESONANCE
    points = _POINTS_MULTIPLE * math.ceil(steps / _POINTS_MULTIPLE) + 1
    return start_hz, stop_hz, min(max(points, _MIN_POINTS), _MAX_POINTS)


def choose_sweep_frequencies(netlist: Netlist) -> FloatArray:
    """Return the evenly spaced frequencies of `choose_sweep_band`, in Hz, shaped (points,)."""
    return np.linspace(*choose_sweep_band(netlist))


def choose_plot_frequencies(netlist: Netlist, band: tuple[float, float, int] | None = None) -> FloatArray:
    """Return rising frequencies in Hz for a plot of the sweep, or of this band, shaped (points,).

    They include every measured point, and more points around any resonance that even steps would skip.
    """
    start_hz, stop_hz, points = choose_sweep_band(netlist) if band is None else band
    step_hz = (stop_hz - start_hz) / max(points - 1, 1)
    grids = [np.linspace(start_hz, stop_hz, points)]
    for centre_hz, width_hz in set(_list_resonances(netlist)):
        if width_hz < _MIN_STEPS_ACROSS_RESONANCE * step_hz:
            # Closest at the centre, and reaching five bandwidths to each side.
            grids.append(centre_hz + width_hz * np.sinh(np.linspace(-3, 3, 81)) / 2)
    for element in netlist.elements.values():
        if element.instance.kind.data_frequencies:
            grids.append(element.instance.kind.data_frequencies(element.values))
    frequency_hz: FloatArray = np.unique(np.concatenate(grids))
    return frequency_hz[(frequency_hz >= start_hz) & (frequency_hz <= stop_hz)]


def find_valid_band(netlist: Netlist) -> tuple[float, float]:
    """Return the lowest and highest Hz at which every part's model is known. Only measured data narrows them."""
    bands = _collect_valid_bands(netlist).values()
    first_hz = max((low_hz for low_hz, _ in bands), default=0.0)
    last_hz = min((high_hz for _, high_hz in bands), default=math.inf)
    return first_hz, last_hz


def _choose_edges(netlist: Netlist, resonances: list[tuple[float, float]]) -> tuple[float, float]:
    """Return round frequencies in Hz a little below and above all the carriers and resonances."""
    covered_hz = [netlist.elements[path].frequency_hz for path in netlist.list_paths_with_role(Role.SOURCE)]
    for centre_hz, width_hz in resonances:
        skirt_hz = min(_SKIRT_WIDTHS * width_hz, centre_hz / 2)
        covered_hz += [centre_hz - skirt_hz, centre_hz + skirt_hz]
    low_hz = min(covered_hz, default=netlist.plant.frequency_hz)
    high_hz = max(covered_hz, default=netlist.plant.frequency_hz)
    scale_hz = high_hz - low_hz if resonances else (low_hz + high_hz) / 2
    margin_hz = min(_MARGIN * scale_hz, low_hz / 2)
    round_hz = 10 ** math.floor(math.log10(max(margin_hz, high_hz * 1e-9) / 2))
    start_hz = round_hz * math.floor((low_hz - margin_hz) / round_hz)
    stop_hz = round_hz * math.ceil((high_hz + margin_hz) / round_hz)
    return start_hz, stop_hz


def _collect_valid_bands(netlist: Netlist) -> dict[str, tuple[float, float]]:
    """Return the first and last Hz of each part whose model is known only over a band."""
    bands = {}
    for path, element in netlist.elements.items():
        if element.instance.kind.valid_band:
            bands[path] = element.instance.kind.valid_band(element.values)
    return bands


def _list_resonances(netlist: Netlist) -> list[tuple[float, float]]:
    """Return the centre and the bandwidth in Hz of each resonant part."""
    resonances = []
    for element in netlist.elements.values():
        if element.instance.kind.resonance:
            resonances.append(element.instance.kind.resonance(element.values))
    return resonances
