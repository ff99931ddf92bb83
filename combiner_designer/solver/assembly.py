"""Evaluating the parts' S-matrices, and entering them in a flow graph.

Each entry S[out, in] of a part is one branch, from the unknown that arrives at pin `in` to the one that leaves pin
`out`. No admittance matrix is formed, so opens, shorts and half-wave lines need no special care.
"""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import SparseSMatrix
from combiner_designer.solver.flowgraph import FlowGraph
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.wiring import build_wiring

_THROUGH: SparseSMatrix = {(0, 1): 1.0, (1, 0): 1.0}
OVERFLOW_MESSAGE = "the numbers in this plant are too large to solve; check its gains and values"


@contextmanager
def guarded_arithmetic() -> Iterator[None]:
    """Silence NumPy's warnings, as results are checked afterwards, and turn Python's overflows into InputError."""
    try:
        with np.errstate(all="ignore"):
            yield
    except ArithmeticError:
        raise InputError(OVERFLOW_MESSAGE) from None


def evaluate_s_matrix(element: Element, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return an element's S-matrix without its zeros, at frequencies of any shape.

    Single values become Python numbers, which multiply far faster.
    """
    try:
        entries = element.s_matrix(element.values, frequency_hz)
    except InputError as error:
        path = element.instance.path
        raise InputError(f"part {path}: {error}", part=path) from None
    sparse = {}
    for place, entry in entries.items():
        if isinstance(entry, np.ndarray | np.generic) and entry.size == 1:
            entry = entry.item()
        if isinstance(entry, np.ndarray) or entry != 0:
            sparse[place] = entry
    return sparse


def evaluate_s_matrices(elements: Iterable[Element], frequency_hz: FloatArray) -> dict[str, SparseSMatrix]:
    """Return each element's S-matrix by its path. Equal parts share their values, and so share one evaluation."""
    by_model: dict[tuple[int, int], SparseSMatrix] = {}
    by_path = {}
    for element in elements:
        model = (id(element.s_matrix), id(element.values))
        if model not in by_model:
            by_model[model] = evaluate_s_matrix(element, frequency_hz)
        by_path[element.instance.path] = by_model[model]
    return by_path


class Assembly:
    """The unknown that arrives at each pin of a netlist, and the one that leaves it.

    With `cut_pin`, that pin is parted from its wire, as for an analyser. It gets two new unknowns, and both sides of
    the cut see z0. With `hubs`, large junctions are hubs; see `wiring`.
    """

    def __init__(self, netlist: Netlist, cut_pin: int | None = None, *, hubs: bool = False) -> None:
        self.netlist = netlist
        wiring = build_wiring(netlist.owners, netlist.nodes, netlist.grounded, hubs=True) if hubs else netlist.wiring
        self.arriving = list(wiring.arriving)
        self.signs = list(wiring.signs)
        self.leaving = list(range(len(self.arriving)))
        self.unknowns = wiring.unknowns
        self._links = wiring.links
        if cut_pin is not None:
            self.arriving[cut_pin] = self.unknowns
            self.leaving[cut_pin] = self.unknowns + 1
            self.signs[cut_pin] = 1.0
            self.unknowns += 2

    def build_graph(self, matrices: Mapping[str, SparseSMatrix]) -> FlowGraph:
        """Return the plant's flow graph. An element that is left out of `matrices` is matched on each of its pins."""
        graph = FlowGraph()
        for target, source, coefficient in self._links:
            graph.add(target, source, coefficient)
        stamps: list[tuple[Sequence[int], SparseSMatrix]] = [(ends, _THROUGH) for ends in self.netlist.passages]
        stamps += [(self.netlist.pins_of[path], entries) for path, entries in matrices.items()]
        for pins, entries in stamps:
            for (out, into), entry in entries.items():
                pin = pins[into]
                graph.add(self.leaving[pins[out]], self.arriving[pin], entry if self.signs[pin] > 0 else -entry)
        return graph

    def build_graph_without(self, paths: Container[str], frequency_hz: FloatArray) -> FlowGraph:
        """Return the flow graph at these frequencies, with the parts `paths` replaced by matched terminations."""
        elements = (element for path, element in self.netlist.elements.items() if path not in paths)
        return self.build_graph(evaluate_s_matrices(elements, frequency_hz))
