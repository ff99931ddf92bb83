"""Suggesting what a measured part is, and which of its ports is which pin."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.circuit import Circuit, Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import get_kind
from combiner_designer.model.plant import Plant
from combiner_designer.parts.interpolation import InterpolatedSMatrix
from combiner_designer.parts.measured import BOX_SYMBOL, list_default_pins, list_symbols
from combiner_designer.solver.bench import make_bench
from combiner_designer.solver.sweep import solve_s_matrix

_MOST_PORTS = 6
_FREQUENCIES = 101
_TIED_MISFIT = 0.03
_POOR_MISFIT = 0.5
"""A misfit is the squared difference from the model's S-matrix, as a share of that matrix squared."""
_UNLIKE = 0.25
"""A difference in the size of any S-parameter that no ordinary tolerance explains."""
_OTHER_WORDS = {"line": "cable|coax|feeder", "load": "dummy|reject", "wilkinson": "splitter|divider", "filter": "bpf"}


def guess_symbol(file_name: str, ports: int) -> str:
    """Guess the symbol from the words in the file's name. A one-port is otherwise taken for an antenna."""
    name = file_name.lower()
    choices = list_symbols(ports)
    by_name = [symbol for symbol in choices if symbol in name]
    if by_name:
        return min(by_name, key=name.index)
    for symbol in choices:
        if re.search(_OTHER_WORDS.get(symbol, symbol), name):
            return symbol
    return "antenna" if ports == 1 else BOX_SYMBOL


def solve_part_alone(plant: Plant, path: str, frequency_hz: FloatArray) -> ComplexArray | None:
    """Return a healthy part's own S-matrix, (frequencies, pins, pins); None if it has none at these frequencies."""
    try:
        netlist, _, ports = make_bench(replace(plant, faults={}), path)
        s: ComplexArray = solve_s_matrix(netlist, ports, frequency_hz)
    except InputError:
        return None
    return s


def match_pins_to_symbol(response: InterpolatedSMatrix, symbol: str, plant: Plant) -> tuple[str, ...]:
    """Return the pin for each port that makes the data most like an ideal part of this kind."""
    pins = list_default_pins(symbol, response.s.shape[-1])
    if symbol == BOX_SYMBOL or not 2 < len(pins) <= _MOST_PORTS:
        return pins
    kind = get_kind(symbol)
    ideal = Part(symbol, {kind.input_count_key: len(pins) - 1}) if kind.input_count_key else kind.make_part()
    return match_pins_to_part(response, replace(plant, circuit=Circuit({"ideal": ideal})), "ideal")


def match_pins_to_part(response: InterpolatedSMatrix, plant: Plant, path: str) -> tuple[str, ...]:
    """Return the pin for each port that makes the data most like this part. The file's own order wins a tie."""
    instance = find_instance(plant, path)
    pins = instance.pins
    design_hz = instance.values["frequency"]
    model = solve_part_alone(plant, path, np.array([design_hz])) if 2 < len(pins) <= _MOST_PORTS else None
    if model is None or not model.any():
        return pins
    first_hz, last_hz = response.band
    compared_hz = (
        np.array([design_hz]) if first_hz <= design_hz <= last_hz else np.linspace(first_hz, last_hz, _FREQUENCIES)
    )
    measured = response.at(compared_hz)
    orders = list(permutations(range(len(pins))))
    candidates = np.array([model[0][np.ix_(order, order)] for order in orders])
    # |M - S|², least over any phase that all paths share, as equal test cables add.
    overlap = abs(np.einsum("pij,fij->pf", candidates.conj(), measured))
    size = np.sum(abs(model) ** 2)
    misfit = ((size + np.sum(abs(measured) ** 2, axis=(1, 2)) - 2 * overlap) / size).min(axis=1)
    if misfit.min() > _POOR_MISFIT:
        return pins
    return tuple(pins[n] for n in orders[np.argmax(misfit <= misfit.min() + _TIED_MISFIT)])


def list_mismatch_warnings(response: InterpolatedSMatrix, pins: Sequence[str], plant: Plant, path: str) -> list[str]:
    """Return a warning if the data, with these pins for its ports, is far from the part at its design frequency."""
    instance = find_instance(plant, path)
    design_hz = instance.values["frequency"]
    first_hz, last_hz = response.band
    model = solve_part_alone(plant, path, np.array([design_hz])) if first_hz <= design_hz <= last_hz else None
    if model is None:
        return []
    order = [instance.pins.index(pin) for pin in pins]
    wanted = abs(model[0][np.ix_(order, order)])
    allowed = _UNLIKE * max(wanted.max(), 1)
    if abs(abs(response.at(design_hz)) - wanted).max() <= allowed:
        return []
    misfit = abs(abs(response.s) - wanted).max(axis=(1, 2))
    nearest = format_frequency(float(f"{response.frequency_hz[misfit.argmin()]:.3g}"))
    hint = f"it is most like it near {nearest}" if misfit.min() <= allowed else "check the file and its pins"
    return [f"at {format_frequency(design_hz)} it is far from the part it replaces; {hint}"]
