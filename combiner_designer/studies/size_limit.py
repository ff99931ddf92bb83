"""The limit on how large a study may be."""

from collections.abc import Sequence

from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.batches import count_rebuilt_parts

MAX_KEPT_READINGS = 50_000_000
"""Cases times parts: 400 MB."""
MAX_SOLVED_WAVES = 3 * 10**9
"""Solves times waves times carriers: minutes of work, or an hour if long lines have voltage ratings."""
MAX_CASES = 1_000_000
_OVERHEAD_WAVES = 100
"""The fixed cost of a solve, counted in waves."""
_REBUILT_PART_WAVES = 2000
"""Building a part anew for a trial takes about as long as solving this many waves."""


def check_study_size(
    netlist: Netlist, cases: int, solves: int, noun: str, remedy: str, controls: Sequence[Control] = ()
) -> None:
    """Raise InputError for a study that would not finish or not fit in memory, before any of it is done.

    Args:
        cases: How many results it keeps. `noun` is what the message calls them.
        solves: About how many times it solves the plant.
        remedy: What the message tells the user to do.
        controls: The values that it varies.
    """
    waves_per_solve = netlist.wiring.unknowns * netlist.count_carriers() + _OVERHEAD_WAVES
    waves_per_solve += _REBUILT_PART_WAVES * count_rebuilt_parts(netlist, controls)
    kept_readings = cases * (len(netlist.instances) + len(controls))
    if cases > MAX_CASES or kept_readings > MAX_KEPT_READINGS or solves * waves_per_solve > MAX_SOLVED_WAVES:
        count = f"{cases:,}" if cases < 10**24 else "over 10^24"
        raise InputError(f"this study has {count} {noun}, too many to finish on a plant of this size; {remedy}")
