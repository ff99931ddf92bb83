"""The unchanged plant, solved once on a fixed set of spectral lines, for its drives and for a wave out of some pins.

A part whose S-matrix changes by ΔS sends out an extra wave y = ΔS a. With a₀ the wave that reached it before, and G
what comes back to it of a unit wave, (I - ΔS G) y = ΔS a₀: as many unknowns as the part has pins. Every wave in the
plant is then x₀ + R y, where R is the response to those pins.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.solver.assembly import Assembly, evaluate_s_matrices, evaluate_s_matrix
from combiner_designer.solver.carriers import collect_carriers
from combiner_designer.solver.data_coverage import extend_data
from combiner_designer.solver.emissions import list_emissions
from combiner_designer.solver.flowgraph import FlowGraph, back_substitute
from combiner_designer.solver.line_grid import LineGrid, Partition
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.overrides import Overrides
from combiner_designer.solver.quadrature import POINTS, find_inaccurate, make_gauss_rule


class Change(NamedTuple):
    """How some trials differ from the unchanged plant."""

    pins: list[int]
    """The pins of the changed parts."""
    amounts: ComplexArray
    """Shaped (1 + pins, trials, lines): 1 for the unchanged waves, and then the extra wave y out of each pin."""
    is_regular: BoolArray
    """Shaped (trials,). False where the change is close to a lossless resonance, and the plain solve is needed."""


class FixedLines:
    """A plant with a signal, one transmitter on each carrier, and these pins open to change.

    Use it under `guarded_arithmetic`.
    """

    def __init__(self, netlist: Netlist, partition: Partition, pins: Sequence[int]) -> None:
        self.carriers = collect_carriers(netlist, 1, {})
        self.netlist, _ = extend_data(netlist, {}, self.carriers.frequency_hz)
        self.pins = pins
        self._grid = LineGrid(self.netlist, self.carriers, list_emissions(netlist, self.carriers, {}), partition)
        self.frequency_hz = self._grid.excitation.frequency_hz
        """Shaped (1, lines)."""
        self.carrier_of_line: IntArray = self._grid.cells[0]
        self.centre_lines = self._grid.centre_columns
        """The line at each carrier's own frequency."""
        is_own = self.carrier_of_line == np.arange(len(self.centre_lines))[:, None]
        self._weights = is_own * self._grid.weights[0]
        self._own_lines = [np.flatnonzero(own) for own in is_own]
        self._dwelling_lines = [np.flatnonzero(own & self._grid.dwells[0]) for own in is_own]
        self.arriving = np.array(netlist.wiring.arriving)
        self.signs = np.array(netlist.wiring.signs)
        self.matrices = evaluate_s_matrices(self.netlist.elements.values(), self.frequency_hz)

        graph = Assembly(self.netlist).build_graph(self.matrices)
        one_at_a_time = np.eye(1 + len(pins))[:, :, None]
        drives = {pin: wave * one_at_a_time[0] for pin, wave in self._grid.excitation.drives.items()}
        for pin, unit_wave in zip(pins, one_at_a_time[1:], strict=True):
            drives[pin] = drives.get(pin, 0) + unit_wave
        source = graph.add_input(drives)
        elimination = graph.eliminate(record=True)
        self.is_regular = not (elimination.undetermined or elimination.unbounded or elimination.regenerative)
        """Whether no loop is singular or has gain. Otherwise nothing here may be used."""
        shape = (netlist.wiring.unknowns, 1 + len(pins), len(self.carrier_of_line))
        self.responses = back_substitute(elimination, {source: 1.0}, shape)
        """Shaped (unknowns, 1 + pins, lines): x₀, and then R."""

    def pick_responses(self, pins: Sequence[int]) -> ComplexArray:
        """Return x₀ and the response to some of the pins, shaped (unknowns, 1 + pins, lines)."""
        return self.responses[:, [0, *(1 + self.pins.index(pin) for pin in pins)]]

    def solve_change(self, trials: int, overrides: Overrides) -> Change:
        """Return the extra waves out of the overridden parts. A change in what a source generates is left out."""
        pins = [pin for path in overrides for pin in self.netlist.pins_of[path]]
        shape = (trials, len(self.carrier_of_line))
        columns = [0, *(1 + self.pins.index(pin) for pin in pins)]
        incident = self.responses[self.arriving[pins, None], columns] * self.signs[pins, None, None]
        sent: dict[int, ComplexArray] = {}
        for (out, into), difference in self._subtract_matrices(shape, overrides).items():
            term = incident[pins.index(into), :, None] * difference
            number = pins.index(out)
            sent[number] = sent[number] + term if number in sent else term

        graph = FlowGraph()
        for number, terms in sent.items():
            for other in sent:
                graph.add(number, other, terms[1 + other])
        source = graph.add_input({number: terms[0] for number, terms in sent.items()})
        elimination = graph.eliminate(record=True)
        extra = back_substitute(elimination, {source: 1.0}, (len(pins), *shape))
        is_regular = ~(elimination.small_pivots | ~np.isfinite(extra.sum(axis=0))).any(axis=-1)
        extra[:, ~is_regular] = 0
        return Change(pins, np.concatenate([np.ones((1, *shape)), extra]), is_regular)

    def _subtract_matrices(self, shape: tuple[int, int], overrides: Overrides) -> dict[tuple[int, int], ComplexArray]:
        """Return each entry of ΔS, shaped (trials, lines), by the numbers of the pin that it leaves and it enters."""
        differences: dict[tuple[int, int], ComplexArray] = {}
        _, extended = extend_data(self.netlist, overrides, self.carriers.frequency_hz)
        for path, part_overrides in extended.items():
            pins = self.netlist.pins_of[path]
            usual = self.matrices[path]
            for override in part_overrides:
                changed = evaluate_s_matrix(override.element, self.frequency_hz)
                for place in usual.keys() | changed.keys():
                    between = (pins[place[0]], pins[place[1]])
                    if between not in differences:
                        differences[between] = np.zeros(shape, complex)
                    differences[between][override.rows] = changed.get(place, 0) - usual.get(place, 0)
        return differences

    def average(self, values: FloatArray) -> FloatArray:
        """Return the mean over each signal, (carriers, ...), of values shaped (lines, ...)."""
        means: FloatArray = self._weights @ values.reshape(len(values), -1)
        return means.reshape(-1, *values.shape[1:])

    def find_peaks(self, squares: FloatArray) -> FloatArray:
        """Return each carrier's peak, (carriers, ...), from squared RMS magnitudes (lines, ...), as `Waves` does."""
        highest = self.average(squares)
        for carrier, lines in enumerate(self._dwelling_lines):
            if len(lines):
                np.maximum(highest[carrier], squares[lines].max(axis=0), out=highest[carrier])
        peaks: FloatArray = (np.sqrt(highest).T * self.carriers.crest_factor[0]).T
        return peaks

    def find_largest(self, magnitudes: FloatArray) -> FloatArray:
        """Return the largest on any of each carrier's lines, (..., carriers), of magnitudes shaped (..., lines)."""
        return np.maximum.reduceat(magnitudes, [lines[0] for lines in self._own_lines], axis=-1)

    def mark_rough(self, waves: ComplexArray) -> BoolArray:
        """Tell where the lines are too few for some waves, (waves, trials, lines). Shaped (intervals, trials)."""
        columns, to_series = self._nodes
        share = self._grid.weights[0, columns].sum(axis=-1, keepdims=True)
        return find_inaccurate(waves.transpose(2, 0, 1)[columns], to_series, share)

    def halve(self, is_rough: BoolArray) -> Partition:
        """Return the partition in which the marked intervals are halved."""
        partition: dict[tuple[str, str, int], list[int]] = {}
        for interval, is_halved in zip(self._grid.intervals, is_rough, strict=True):
            emission = self._grid.emissions[interval.emission]
            numbers = partition.setdefault((emission.sources[0], emission.signal.name, interval.band), [])
            numbers += [2 * interval.number, 2 * interval.number + 1] if is_halved else [interval.number]
        return partition

    @cached_property
    def _nodes(self) -> tuple[IntArray, FloatArray]:
        """The lines of each interval, (intervals, POINTS), and its rule's matrix `to_series`."""
        grid = self._grid
        shapes = [grid.emissions[one.emission].spectrum[one.band].shape for one in grid.intervals]
        rules = map(make_gauss_rule, shapes, [one.number for one in grid.intervals])
        return np.add.outer(grid.first_columns, np.arange(POINTS)), np.array([rule.to_series for rule in rules])
