"""The waves that arrive at chosen pins, over frequency, in many trials of one plant.

Where the trials differ in only a few parts, the rest of the plant is first reduced to a small multiport around them,
as `low_rank` explains. The reduction is kept for the next batch that varies the same parts.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from combiner_designer.model.arrays import ComplexArray, ComplexOrArray, FloatArray
from combiner_designer.model.kinds import SparseSMatrix
from combiner_designer.solver.assembly import Assembly, evaluate_s_matrices, evaluate_s_matrix, guarded_arithmetic
from combiner_designer.solver.flowgraph import Elimination, FlowGraph, back_substitute
from combiner_designer.solver.loops import remove_circulation
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Overrides

Drive: TypeAlias = Mapping[int, ComplexOrArray]
"""The waves that are sent out of some pins, by pin number. Each broadcasts to (trials, frequencies)."""

_MAX_VARYING_PINS = 8
"""The reduced plant is dense, so with more pins than this the whole sparse one is quicker."""


class _Terminals(NamedTuple):
    """A flow graph with an input for each drive and an output for each pin that is read."""

    graph: FlowGraph
    inputs: list[int]
    outputs: list[int]


class _Reduction(NamedTuple):
    """The plant without its varying parts. Its inputs and outputs end with one for each of their pins."""

    paths: tuple[str, ...]
    drives: Sequence[Drive]
    terminals: _Terminals
    is_regular: bool


class BatchSweep:
    """Solves batches of trials at fixed frequencies, shaped (frequencies,), for the waves into the pins `probes`."""

    def __init__(self, netlist: Netlist, probes: Sequence[int], frequency_hz: FloatArray) -> None:
        self._netlist = netlist
        self._probes = probes
        self._frequency_hz = frequency_hz
        self._assembly = Assembly(netlist)
        with guarded_arithmetic():
            self._usual = evaluate_s_matrices(netlist.elements.values(), frequency_hz)
        self._reduction: _Reduction | None = None

    def evaluate_part(self, path: str, trials: int, overrides: Overrides) -> SparseSMatrix:
        """Return a part's S-matrix in these trials. Each entry broadcasts to (trials, frequencies)."""
        usual = self._usual[path]
        part_overrides = overrides.get(path)
        if not part_overrides:
            return usual
        with guarded_arithmetic():
            changed = [evaluate_s_matrix(override.element, self._frequency_hz[None]) for override in part_overrides]
        last_rows = part_overrides[-1].rows
        if isinstance(last_rows, slice) and last_rows == slice(None):
            return changed[-1]
        merged = {}
        for place in set(usual).union(*changed):
            entry = np.full((trials, len(self._frequency_hz)), usual.get(place, 0), complex)
            for override, entries in zip(part_overrides, changed, strict=True):
                entry[override.rows] = entries.get(place, 0)
            merged[place] = entry
        return merged

    def solve(self, drives: Sequence[Drive], trials: int, overrides: Overrides) -> ComplexArray:
        """Return the waves shaped (drives, probes, trials, frequencies), with NaN where there is no steady state.

        A reduction is used again only for the same `drives` object.
        """
        varied = {path: self.evaluate_part(path, trials, overrides) for path in overrides}
        waves = np.zeros((len(drives), len(self._probes), trials, len(self._frequency_hz)), complex)
        with guarded_arithmetic():
            terminals = self._connect_to_reduction(drives, varied) if trials > 1 else None
            if terminals is None:
                terminals = self._add_terminals(self._usual | varied, drives, self._probes)
            _add_direct_gains(terminals, waves)
            totals = {}
            for probe, output in enumerate(terminals.outputs):
                totals[output] = dict(zip(terminals.inputs, waves[:, probe], strict=True))
            if not _is_regular(terminals.graph.eliminate(totals=totals)):
                self._solve_whole(waves, self._usual | varied, drives)
        return waves

    def _add_terminals(
        self, matrices: Mapping[str, SparseSMatrix], drives: Sequence[Drive], pins: Sequence[int]
    ) -> _Terminals:
        assembly = self._assembly
        graph = assembly.build_graph(matrices)
        inputs = [graph.add_input(drive) for drive in drives]
        outputs = [graph.add_output(assembly.arriving[pin], assembly.signs[pin]) for pin in pins]
        return _Terminals(graph, inputs, outputs)

    def _reduce(self, paths: tuple[str, ...], drives: Sequence[Drive], pins: Sequence[int]) -> _Reduction:
        kept = self._reduction
        if kept and kept.paths == paths and kept.drives is drives:
            return kept
        fixed = {path: entries for path, entries in self._usual.items() if path not in paths}
        unit_drives: list[Drive] = [{pin: 1.0} for pin in pins]
        terminals = self._add_terminals(fixed, [*drives, *unit_drives], [*self._probes, *pins])
        self._reduction = _Reduction(paths, drives, terminals, _is_regular(terminals.graph.eliminate()))
        return self._reduction

    def _connect_to_reduction(self, drives: Sequence[Drive], varied: Mapping[str, SparseSMatrix]) -> _Terminals | None:
        """Return the small graph of the varied parts and the reduced plant, or None if that would not serve."""
        pins: list[int] = []
        for path in varied:
            pins += self._netlist.pins_of[path]
        if not 0 < len(pins) <= _MAX_VARYING_PINS:
            return None
        reduction = self._reduce(tuple(varied), drives, pins)
        if not reduction.is_regular:
            return None

        # Unknown n leaves varying pin n, and unknown count + n arrives at it.
        count = len(pins)
        graph = FlowGraph()
        for path, entries in varied.items():
            first = pins.index(self._netlist.pins_of[path].start)
            for (out, into), entry in entries.items():
                graph.add(first + out, count + first + into, entry)
        inputs = [graph.add_input({}) for _ in drives]
        outputs = [graph.add_input({}) for _ in self._probes]  # An input that feeds nothing is a bare terminal.
        rest = reduction.terminals
        source_of = dict(zip(rest.inputs, [*inputs, *range(count)], strict=True))
        for old_output, target in zip(rest.outputs, [*outputs, *range(count, 2 * count)], strict=True):
            for old_input, gain in rest.graph.rows[old_output].items():
                graph.add(target, source_of[old_input], gain)
        return _Terminals(graph, inputs, outputs)

    def _solve_whole(self, waves: ComplexArray, matrices: Mapping[str, SparseSMatrix], drives: Sequence[Drive]) -> None:
        """Fill `waves` the slow way. In a lossless resonance, only the whole solution shows what circulates."""
        assembly = self._assembly
        graph, inputs, _ = self._add_terminals(matrices, drives, ())
        elimination = graph.eliminate(record=True)
        for drive_waves, source in zip(waves, inputs, strict=True):
            solution = back_substitute(elimination, {source: 1.0}, (assembly.unknowns, *waves.shape[2:]))
            remove_circulation(self._netlist, elimination, solution, range(len(assembly.arriving)))
            for probe, pin in enumerate(self._probes):
                wave = assembly.signs[pin] * solution[assembly.arriving[pin]]
                drive_waves[probe] = np.where(elimination.find_unsolved(), np.nan, wave)


def _add_direct_gains(terminals: _Terminals, waves: ComplexArray) -> None:
    """Add into `waves` the branches that join an input straight to an output, which no elimination step totals."""
    for probe, output in enumerate(terminals.outputs):
        row = terminals.graph.rows[output]
        for drive, source in enumerate(terminals.inputs):
            if source in row:
                waves[drive, probe] += row.pop(source)


def _is_regular(elimination: Elimination) -> bool:
    return not (elimination.undetermined_reaches_output or elimination.unbounded)
