"""The frequencies that a plant is swept over."""

import math
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.solver.netlist import Netlist

_FEWEST_POINTS, _MOST_POINTS = 401, 20_001
_POINTS_ACROSS_RESONANCE = 20


def choose_sweep_band(netlist: Netlist) -> tuple[float, float, int]:
    """Start, stop and points: the plant's own sweep, or one that covers its carriers and resolves its cavities."""
    if netlist.plant.sweep:
        return netlist.plant.sweep.band()
    resonances = _resonances(netlist)
    carriers = [netlist.elements[path].values["frequency"] for path in netlist.list_paths_with_role(Role.SOURCE)]
    edges = [centre + side * min(4 * width, centre / 2) for centre, width in resonances for side in (-1, 1)]
    low, high = (pick(carriers + edges or [netlist.plant.frequency_hz]) for pick in (min, max))
    margin = min(0.1 * (high - low if resonances else (low + high) / 2), low / 2)
    step = 10 ** math.floor(math.log10(max(margin, high * 1e-9) / 2))
    low, high = step * math.floor((low - margin) / step), step * math.ceil((high + margin) / step)
    for path, element in netlist.elements.items():
        if valid_band := element.instance.kind.valid_band:
            first, last = valid_band(element.values)
            if first > high or last < low:
                raise InputError(f"part {path}: its data covers none of the band that the plant works in", part=path)
            low, high = max(low, first), min(high, last)
    narrowest = min((width for _, width in resonances), default=math.inf)
    wanted = 200 * math.ceil((high - low) / narrowest * _POINTS_ACROSS_RESONANCE / 200) + 1
    return low, high, min(max(wanted, _FEWEST_POINTS), _MOST_POINTS) if high > low else 1


def choose_sweep_frequencies(netlist: Netlist) -> Any:
    return np.linspace(*choose_sweep_band(netlist))


def choose_plot_frequencies(netlist: Netlist, band: tuple[float, float, int] | None = None) -> Any:
    """The sweep, or this band, with every measured point and with more around any resonance that it would skip."""
    start, stop, points = band or choose_sweep_band(netlist)
    step = (stop - start) / max(points - 1, 1)
    added = [
        centre + width * np.sinh(np.linspace(-3, 3, 81)) / 2
        for centre, width in set(_resonances(netlist))
        if width < 10 * step
    ]
    added += [at(each.values) for each in netlist.elements.values() if (at := each.instance.kind.data_frequencies)]
    frequency_hz = np.unique(np.concatenate([np.linspace(start, stop, points), *added]))
    return frequency_hz[(frequency_hz >= start) & (frequency_hz <= stop)]


def find_valid_band(netlist: Netlist) -> tuple[float, float]:
    """The frequencies at which every part's model is known. Only measured data narrows it."""
    kinds = ((element.instance.kind.valid_band, element.values) for element in netlist.elements.values())
    bands = [valid_band(values) for valid_band, values in kinds if valid_band]
    return max((low for low, _ in bands), default=0.0), min((high for _, high in bands), default=np.inf)


def _resonances(netlist: Netlist) -> list[tuple[float, float]]:
    kinds = ((element.instance.kind.resonance, element.values) for element in netlist.elements.values())
    return [resonance(values) for resonance, values in kinds if resonance]
