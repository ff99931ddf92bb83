"""Signed margins to a plant's limits, for every trial of a batch."""

from typing import NamedTuple, TypeAlias

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.ratings.margins import OVERLOAD_SHARE, collect_ratings, read_stress, share_used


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
    """Return the margin to every rating in normal running."""
    margins = {}
    for (part, what), limit in collect_ratings(waves.netlist).items():
        used = share_used(what, read_stress(waves, part, what), limit)
        margins[Limit("rating", part, what)] = np.asarray(OVERLOAD_SHARE - used)
    return margins
