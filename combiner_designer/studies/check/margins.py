"""Signed margins to a plant's limits, for every trial of a batch."""

from typing import NamedTuple, TypeAlias

from combiner_designer.model.arrays import FloatArray
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.antenna_phase import find_lowest_over_phases, list_unknown_phases
from combiner_designer.studies.ratings.margins import OVERLOAD_SHARE, collect_ratings, read_shares_used


class Limit(NamedTuple):
    """One limit on one part."""

    group: str
    """"rating" for a part's own rating, or "channel" for one of the plant's `[limits]`."""
    part: str
    what: str
    """The rated quantity, such as "power", or the name of the channel limit, such as "loss"."""


Margins: TypeAlias = dict[Limit, FloatArray]
"""The share of each limit that is left, shaped (trials,): negative past the limit, and NaN where it does not apply."""


def measure_rating_margins(waves: Waves) -> Margins:
    """Return the margin to every rating in normal running, at the worst of any unknown antenna phase."""
    limits = collect_ratings(waves.netlist)

    def measure(batch: Waves) -> FloatArray:
        return OVERLOAD_SHARE - read_shares_used(batch, limits)

    has_unknown_phase = bool(limits) and bool(list_unknown_phases(waves.netlist))
    rows = find_lowest_over_phases(waves, measure) if has_unknown_phase else measure(waves)
    return {Limit("rating", part, what): row for (part, what), row in zip(limits, rows, strict=True)}
