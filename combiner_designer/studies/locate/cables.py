"""The line that a sweep was made on: how fast a wave travels in it, and how much it loses."""

import math
from typing import NamedTuple

from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.units import SPEED_OF_LIGHT_M_S
from combiner_designer.parts.rigid_lines import RIGID_LINES

_LISTED_AT_HZ = 100e6
_MOST_LOSS_DB = 200.0


class Cable(NamedTuple):
    """A line's velocity factor, and its one-way loss at one frequency."""

    velocity_factor: float
    loss_db_per_100m: float

    def to_distance_m(self, delay_s: float) -> float:
        """Return the distance to a reflection whose round trip takes this long."""
        return delay_s * self.velocity_factor * SPEED_OF_LIGHT_M_S / 2

    def compute_round_trip(self, delay_s: float) -> float:
        """Return the share of a wave's voltage that is left after a round trip this long."""
        loss_db = 2 * self.loss_db_per_100m * self.to_distance_m(max(delay_s, 0)) / 100
        return math.pow(10, -min(loss_db, _MOST_LOSS_DB) / 20)


CABLES = {
    **{
        f"{size} rigid": Cable(1.0, 100 * float(line.loss_db_per_m(_LISTED_AT_HZ)))
        for size, line in RIGID_LINES.items()
    },
    "1/2 foam": Cable(0.88, 2.2),
    "7/8 foam": Cable(0.88, 1.2),
    "1-5/8 foam": Cable(0.88, 0.7),
    "3 air": Cable(0.93, 0.46),
    "RG-58": Cable(0.66, 15.0),
    "RG-213": Cable(0.66, 6.6),
}
"""Typical figures at 100 MHz, not any maker's. Sizes are in inches."""


def choose_cable(name: str | None, velocity_factor: float | None, loss: float | None, frequency_hz: float) -> Cable:
    """Return the named line at a frequency, or else lossless air line, with any figure that is given put in its place.

    `loss` is in dB per 100 m. A listed loss grows as √f.
    """
    listed = Cable(1.0, 0.0)
    if name is not None:
        spellings = {_normalise(each): each for each in CABLES}
        if _normalise(name) not in spellings:
            raise InputError(describe_unknown("line", name, CABLES))
        listed = CABLES[spellings[_normalise(name)]]
    if velocity_factor is None:
        velocity_factor = listed.velocity_factor
    if loss is None:
        loss = listed.loss_db_per_100m * math.sqrt(frequency_hz / _LISTED_AT_HZ)
    if not 0 < velocity_factor <= 1:
        raise InputError(f"the velocity factor must be above 0 and at most 1, like 0.88, and it is {velocity_factor:g}")
    if not 0 <= loss < math.inf:
        raise InputError(f"the line's loss must be 0 dB or more, and it is {loss:g} dB")
    return Cable(velocity_factor, loss)


def _normalise(name: str) -> str:
    return name.lower().replace(" ", "").replace("-", "").removesuffix("rigid")
