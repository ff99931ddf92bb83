"""Part models evaluated and stamped into the flow graph."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import SparseSMatrix
from combiner_designer.solver.flowgraph import FlowGraph
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.wiring import wire_up

_PASSAGE = {(0, 1): 1.0, (1, 0): 1.0}
OVERFLOW = "the numbers in this plant are too large to solve; check its gains and values"


@contextmanager
def guarded_arithmetic() -> Iterator[None]:
    """Results are checked for being finite afterwards, so NumPy need not warn on the way."""
    try:
        with np.errstate(all="ignore"):
            yield
    except ArithmeticError:
        raise InputError(OVERFLOW) from None


def evaluate_s_matrix(element: Element, frequency_hz: Any) -> SparseSMatrix:
    """An element's S-matrix without its zeros. Single values become Python numbers, which multiply far faster."""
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


def evaluate_s_matrices(elements: Iterable[Element], frequency_hz: Any) -> dict[str, SparseSMatrix]:
    """By part path. Equal parts share their values, and so share one evaluation."""
    shared: dict[tuple[int, int], SparseSMatrix] = {}
    by_path = {}
    for element in elements:
        model = id(element.s_matrix), id(element.values)
        if model not in shared:
            shared[model] = evaluate_s_matrix(element, frequency_hz)
        by_path[element.instance.path] = shared[model]
    return by_path


class Assembly:
    """How a netlist's pins meet the unknowns. A pin can be cut from its wire, as for an analyser."""

    def __init__(self, netlist: Netlist, cut: int | None = None, *, hubs: bool = False) -> None:
        self.netlist = netlist
        wiring = wire_up(netlist.owners, netlist.nodes, netlist.grounded, hubs=True) if hubs else netlist.wiring
        self.arriving, self.signs, self._links = list(wiring.arriving), list(wiring.signs), wiring.links
        self.leaving = list(range(len(self.arriving)))
        self.unknowns = wiring.unknowns
        if cut is not None:
            self.arriving[cut], self.signs[cut], self.leaving[cut] = self.unknowns, 1.0, self.unknowns + 1
            self.unknowns += 2

    def graph(self, matrices: Mapping[str, SparseSMatrix]) -> FlowGraph:
        """An element that is left out of `matrices` is a matched termination on each of its pins."""
        graph, leaving, arriving, signs = FlowGraph(), self.leaving, self.arriving, self.signs
        for target, source, coefficient in self._links:
            graph.add(target, source, coefficient)
        stamps: list[tuple[Sequence[int], SparseSMatrix]] = [(ends, _PASSAGE) for ends in self.netlist.passages]
        stamps += [(self.netlist.pins_of[path], entries) for path, entries in matrices.items()]
        for pins, entries in stamps:
            for (out, into), entry in entries.items():
                pin = pins[into]
                graph.add(leaving[pins[out]], arriving[pin], entry if signs[pin] > 0 else -entry)
        return graph
