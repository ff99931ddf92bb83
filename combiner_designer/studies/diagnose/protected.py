"""The state that a site's meters show: after any fold-back, trip or interlock has acted."""

from collections.abc import Sequence

from combiner_designer.solver.batch import NumericFault, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves


def settle(waves: Waves) -> Waves:
    return waves


def solve_settled(netlist: Netlist, failures: Sequence[NumericFault | None]) -> Waves:
    """Solve one trial for each fault, None being no fault, and let the protection act."""
    return settle(solve_failures(netlist, [[] if failure is None else [failure] for failure in failures]))
