"""The unchanged plant, solved once on a fixed set of spectral lines, for its drives and for a wave out of some pins.

A part whose S-matrix changes by ΔS sends out an extra wave y = ΔS a. With a₀ the wave that reached it before, and G
what comes back to it of a unit wave, (I - ΔS G) y = ΔS a₀: as many unknowns as the part has pins. Every wave in the
plant is then x₀ + R y, where R is the response to those pins.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.model.kinds import SparseSMatrix
from combiner_designer.model.signals import BARE_CARRIER
from combiner_designer.model.spectra import SINGLE_TONE
from combiner_designer.solver.assembly import Assembly, evaluate_s_matrices, evaluate_s_matrix
from combiner_designer.solver.carriers import Carriers, collect_carriers
from combiner_designer.solver.data_coverage import extend_data
from combiner_designer.solver.emissions import Emission, list_emissions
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


class Run(NamedTuple):
    """Neighbouring carriers that have the same number of lines, and dwell on the same ones."""

    first_carrier: int
    carriers: int
    first_line: int
    lines_each: int
    dwelling: IntArray
    """Counted from each carrier's first line."""

    @property
    def lines(self) -> slice:
        """The lines of all its carriers."""
        return slice(self.first_line, self.first_line + self.carriers * self.lines_each)

    def split(self, most_lines: int) -> Iterator["Run"]:
        """Yield shorter runs, each of one carrier or of no more than so many lines."""
        step = max(1, most_lines // self.lines_each)
        for skipped in range(0, self.carriers, step):
            carriers = min(step, self.carriers - skipped)
            first_line = self.first_line + skipped * self.lines_each
            yield Run(self.first_carrier + skipped, carriers, first_line, self.lines_each, self.dwelling)


def _list_runs(dwells_by_carrier: Sequence[BoolArray]) -> list[Run]:
    runs = []
    carrier = 0
    line = 0
    for dwells, alike in groupby(dwells.tolist() for dwells in dwells_by_carrier):
        runs.append(Run(carrier, len(list(alike)), line, len(dwells), np.flatnonzero(dwells)))
        carrier += runs[-1].carriers
        line = runs[-1].lines.stop
    return runs


def _list_signals(netlist: Netlist, carriers: Carriers) -> list[Emission]:
    """Return each carrier's emission, even if all are single tones."""
    tones = []
    for path, own in carriers.own_carrier.items():
        if own.any():
            tones.append(Emission(int(own.argmax()), (path,), BARE_CARRIER, SINGLE_TONE, None))
    return list_emissions(netlist, carriers, {}) or sorted(tones, key=lambda tone: tone.carrier)


class FixedLines:
    """A plant with one transmitter on each carrier, and these pins open to change.

    Use it under `guarded_arithmetic`.
    """

    def __init__(
        self, netlist: Netlist, partition: Partition, pins: Sequence[int], earlier: "FixedLines | None" = None
    ) -> None:
        """Solve the lines of a partition, but for those that `earlier`, which has the same pins, has solved."""
        self.carriers = collect_carriers(netlist, 1, {})
        self.netlist, _ = extend_data(netlist, {}, self.carriers.frequency_hz)
        self.pins = pins
        self._emissions: list[Emission] = earlier._emissions if earlier else _list_signals(netlist, self.carriers)
        self._grid = LineGrid(self.netlist, self.carriers, self._emissions, partition)
        self.frequency_hz = self._grid.excitation.frequency_hz
        """Shaped (1, lines)."""
        self.carrier_of_line: IntArray = self._grid.cells[0]
        self.weights: FloatArray = self._grid.weights[0]
        """Each line's share of its carrier's power."""
        self.dwells: BoolArray = self._grid.dwells[0]
        """Whether the whole of a signal can be on each line for a moment."""
        self.centre_lines = self._grid.centre_columns
        """The line at each carrier's own frequency."""
        carriers = np.arange(len(self.centre_lines))
        self._first_lines = np.searchsorted(self.carrier_of_line, carriers)
        self.runs = _list_runs(np.split(self.dwells, self._first_lines[1:]))
        self._to_means = (self.carrier_of_line[:, None] == carriers) * self.weights[:, None]
        self.arriving = np.array(netlist.wiring.arriving)
        self.signs = np.array(netlist.wiring.signs)

        self._solutions: list[ComplexArray] = [*earlier._solutions] if earlier else []
        """x₀ and then R, each shaped (unknowns, 1 + pins, some lines)."""
        self._numbers: dict[tuple[int, float], int] = dict(earlier._numbers) if earlier else {}
        """By its carrier and frequency, each line's place among those of all the solutions."""
        self.is_regular: bool = earlier.is_regular if earlier else True
        """Whether no loop is singular or has gain. Otherwise nothing here may be used."""
        keys = list(zip(self.carrier_of_line.tolist(), self.frequency_hz[0].tolist(), strict=True))
        new = {key: line for line, key in enumerate(keys) if key not in self._numbers}
        if new:
            self._solve_lines(list(new.values()))
        self._numbers |= {key: len(self._numbers) + number for number, key in enumerate(new)}
        self._order = [self._numbers[key] for key in keys]

    def _solve_lines(self, lines: Sequence[int]) -> None:
        matrices = evaluate_s_matrices(self.netlist.elements.values(), self.frequency_hz[:, lines])
        graph = Assembly(self.netlist).build_graph(matrices)
        one_at_a_time = np.eye(1 + len(self.pins))[:, :, None]
        drives = {}
        for pin, wave in self._grid.excitation.drives.items():
            drives[pin] = np.broadcast_to(wave, self.frequency_hz.shape)[:, lines] * one_at_a_time[0]
        for pin, unit_wave in zip(self.pins, one_at_a_time[1:], strict=True):
            drives[pin] = drives.get(pin, 0) + unit_wave
        source = graph.add_input(drives)
        elimination = graph.eliminate(record=True)
        self.is_regular &= not (elimination.undetermined or elimination.unbounded or elimination.regenerative)
        shape = (self.netlist.wiring.unknowns, len(one_at_a_time), len(lines))
        self._solutions.append(back_substitute(elimination, {source: 1.0}, shape))

    @property
    def has_intervals(self) -> bool:
        """Whether any signal is spread, so that its lines could be too few."""
        return bool(self._grid.intervals)

    @property
    def size(self) -> int:
        """How many waves are held."""
        return sum(solution.size for solution in self._solutions)

    @cached_property
    def matrices(self) -> dict[str, SparseSMatrix]:
        """Every unchanged element's S-matrix."""
        return evaluate_s_matrices(self.netlist.elements.values(), self.frequency_hz)

    def pick_responses(self, pins: Sequence[int]) -> ComplexArray:
        """Return x₀ and the response to some of the pins, shaped (unknowns, 1 + pins, lines)."""
        columns = [0, *(1 + self.pins.index(pin) for pin in pins)]
        joined = np.concatenate([solution.take(columns, axis=1) for solution in self._solutions], axis=-1)
        return joined.take(self._order, axis=-1)

    def solve_change(self, trials: int, overrides: Overrides, responses: ComplexArray) -> Change:
        """Return the extra waves out of the overridden parts, from `pick_responses` for their pins.

        A change in what a source generates is left out.
        """
        pins = [pin for path in overrides for pin in self.netlist.pins_of[path]]
        shape = (trials, len(self.carrier_of_line))
        incident = responses[self.arriving[pins]] * self.signs[pins, None, None]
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
            usual = evaluate_s_matrix(self.netlist.elements[path], self.frequency_hz)
            for override in part_overrides:
                changed = evaluate_s_matrix(override.element, self.frequency_hz)
                for place in usual.keys() | changed.keys():
                    between = (pins[place[0]], pins[place[1]])
                    if between not in differences:
                        differences[between] = np.zeros(shape, complex)
                    differences[between][override.rows] = changed.get(place, 0) - usual.get(place, 0)
        return differences

    def average(self, values: FloatArray) -> FloatArray:
        """Return the mean over each signal, (..., carriers), of values shaped (..., lines)."""
        means: FloatArray = values.reshape(-1, values.shape[-1]) @ self._to_means
        return means.reshape(*values.shape[:-1], len(self.centre_lines))

    def find_peaks(self, squares: FloatArray) -> FloatArray:
        """Return each carrier's peak, (..., carriers), from squared RMS magnitudes (..., lines), as `Waves` does."""
        highest = np.maximum(self.average(squares), self.find_largest(squares * self.dwells))
        peaks: FloatArray = np.sqrt(highest) * self.carriers.crest_factor[0]
        return peaks

    def find_largest(self, magnitudes: FloatArray) -> FloatArray:
        """Return the largest on any of each carrier's lines, (..., carriers), of magnitudes shaped (..., lines)."""
        return np.maximum.reduceat(magnitudes, self._first_lines, axis=-1)

    def mark_rough(self, waves: ComplexArray) -> BoolArray:
        """Tell where the lines are too few for some waves, (waves, trials, lines). Shaped (intervals, trials)."""
        columns, to_series = self._nodes
        share = self.weights[columns].sum(axis=-1, keepdims=True)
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
