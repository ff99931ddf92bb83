"""The plans that give channel numbers their frequencies.

Sources. North America: 47 CFR 73.603, which ends at channel 36; the higher ones are those of older plants. Europe: the
centres 306 + 8N MHz in UHF and 142.5 + 7N MHz in Band III. DAB: the block tables in several receivers' source code.
Recalled, and not checked against a standard: DAB's row 13, the Australian plan, and both ISDB-T plans.
"""

from dataclasses import dataclass
from typing import NamedTuple

from combiner_designer.model.errors import InputError


class ChannelRun(NamedTuple):
    """Channels that lie side by side."""

    first: int
    last: int
    first_centre_mhz: float
    width_mhz: float


class Channel(NamedTuple):
    """Where a channel is."""

    centre_hz: float
    width_hz: float


@dataclass(frozen=True)
class ChannelPlan:
    """One region's television channels."""

    title: str
    prefixes: tuple[str, ...]
    """What may be written before a number to name this plan, the usual one first."""
    runs: tuple[ChannelRun, ...]

    def find_channel(self, number: int) -> Channel:
        """Return the channel of this number, or raise InputError."""
        for run in self.runs:
            if run.first <= number <= run.last:
                return Channel((run.first_centre_mhz + run.width_mhz * (number - run.first)) * 1e6, run.width_mhz * 1e6)
        known = ", ".join(f"{run.first} to {run.last}" for run in self.runs)
        raise InputError(f"there is no TV channel {number} in the {self.title} plan, which has {known}")


ISDB_OFFSET_HZ = 1e6 / 7
"""How far an ISDB-T signal's centre is above its channel's."""
NORTH_AMERICA = ChannelPlan(
    "North American",
    ("US", "NA", "A"),
    (ChannelRun(2, 4, 57, 6), ChannelRun(5, 6, 79, 6), ChannelRun(7, 13, 177, 6), ChannelRun(14, 83, 473, 6)),
)
EUROPE = ChannelPlan("European", ("EU", "E", "K"), (ChannelRun(5, 12, 177.5, 7), ChannelRun(21, 69, 474, 8)))
AUSTRALIA = ChannelPlan(
    "Australian", ("AU",), (ChannelRun(6, 9, 177.5, 7), ChannelRun(10, 12, 212.5, 7), ChannelRun(28, 69, 529.5, 7))
)
JAPAN = ChannelPlan("Japanese", ("JP",), (ChannelRun(13, 62, 473, 6),))
SOUTH_AMERICA = ChannelPlan("South American", ("BR",), (ChannelRun(7, 13, 177, 6), ChannelRun(14, 69, 473, 6)))
PLANS = (NORTH_AMERICA, EUROPE, AUSTRALIA, JAPAN, SOUTH_AMERICA)

FM_CHANNELS = range(200, 301)
_FM_CHANNEL_200_HZ = 87.9e6
_FM_CHANNEL_SPACING_HZ = 200e3

_DAB_ROWS_KHZ = {
    5: (174928, 176640, 178352, 180064),
    6: (181936, 183648, 185360, 187072),
    7: (188928, 190640, 192352, 194064),
    8: (195936, 197648, 199360, 201072),
    9: (202928, 204640, 206352, 208064),
    10: (209936, 211648, 213360, 215072),
    11: (216928, 218640, 220352, 222064),
    12: (223936, 225648, 227360, 229072),
    13: (230784, 232496, 234208, 235776, 237488, 239200),
}
"""The centres of blocks A, B, C and so on."""
_DAB_N_BLOCKS_KHZ = {10: 210096, 11: 217088, 12: 224096}


def get_fm_channel_hz(number: int) -> float:
    """Return the carrier of one of North America's `FM_CHANNELS`."""
    return _FM_CHANNEL_200_HZ + _FM_CHANNEL_SPACING_HZ * (number - FM_CHANNELS.start)


def get_dab_block_hz(row: int, letter: str) -> float:
    """Return the centre of a DAB block such as 12B, or raise InputError."""
    blocks_khz = dict(zip("ABCDEF", _DAB_ROWS_KHZ.get(row, ()), strict=False))
    if row in _DAB_N_BLOCKS_KHZ:
        blocks_khz["N"] = _DAB_N_BLOCKS_KHZ[row]
    if letter.upper() not in blocks_khz:
        raise InputError(f"there is no DAB block {row}{letter}; they run from 5A to 13F")
    return blocks_khz[letter.upper()] * 1e3
