"""Emission masks: what one is, and the form in which a user adds one to a plant."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.keys import Key
from combiner_designer.model.limits import MAX_NAME_LENGTH
from combiner_designer.model.units import DECIBELS, FREQUENCY

_MOST_POINTS = 200


class Provenance(Enum):
    """Where a mask's figures came from. The value is what is said beside each verdict that rests on them."""

    READ = ""
    SECOND_HAND = "read second-hand, and not checked against the standard"
    RECALLED = "recalled, and not checked against the standard"
    USER = "entered in this plant, and not checked against a standard"


class Reference(Enum):
    """What a mask's attenuations are measured from."""

    POWER = "power"
    """The whole signal's mean power."""
    DENSITY = "density"
    """The signal's mean power in one measuring band."""
    ANALOG = "analog"
    """The analog part of an HD Radio signal."""


class MaskPoint(NamedTuple):
    """A corner of a mask."""

    offset_hz: float
    """From the signal's centre, to either side."""
    attenuation_db: float


@dataclass(frozen=True)
class Mask:
    """The least attenuation of emissions, in straight lines between points. There is no limit inside the first."""

    name: str
    title: str
    source: str
    provenance: Provenance
    points: tuple[MaskPoint, ...]
    measuring_hz: float | None
    """The bandwidth that a level is measured in. With None, each emission's whole power counts at its centre."""
    reference: Reference = Reference.POWER
    service: str | None = None
    """The service in `SERVICES` that it is for, or None for any."""
    channel_width_hz: float | None = None
    spurious_db: Callable[[FloatOrArray, float], FloatOrArray] | None = None
    """The attenuation beyond the last point, by frequency in Hz and power in W. With None, the last point's holds."""

    @property
    def citation(self) -> str:
        """Its title and its source, and a caution unless its figures were read in the standard."""
        named = ", ".join(filter(None, (self.title, self.source)))
        return f"{named}: {self.provenance.value}" if self.provenance.value else named

    def compute_attenuation_db(self, offset_hz: FloatOrArray, carrier_hz: float, power_w: float) -> FloatArray:
        """Return the attenuation asked for at these offsets from a carrier of this power; NaN where there is none."""
        corners_hz, corners_db = np.transpose(self.points)
        distance_hz = np.abs(offset_hz)
        attenuation_db = np.asarray(np.interp(distance_hz, corners_hz, corners_db, left=np.nan))
        if self.spurious_db is None:
            return attenuation_db
        return np.where(distance_hz > corners_hz[-1], self.spurious_db(carrier_hz + offset_hz, power_w), attenuation_db)


USER_MASK_KEYS = (
    Key(
        "offsets",
        FREQUENCY,
        "Each corner's distance from the signal's centre, rising, such as 3.9 MHz; 4.2 MHz; 6 MHz; 12 MHz.",
        minimum=1,
        maximum=1e9,
        is_list=True,
    ),
    Key(
        "levels",
        DECIBELS,
        "How far below the reference each corner is, with either sign, such as -33 dB; -78 dB; -90 dB; -115 dB.",
        minimum=-250,
        maximum=250,
        is_list=True,
    ),
    Key(
        "bandwidth",
        FREQUENCY,
        "The measuring bandwidth, such as 4 kHz. When empty, each product's whole power counts, as for FM.",
        minimum=1,
        maximum=10e6,
    ),
    Key(
        "reference",
        None,
        "What the levels are against: the signal's whole power (when empty), or its density in the channel.",
        choices=(Reference.POWER.value, Reference.DENSITY.value),
    ),
    Key("source", None, "Where the figures are from, such as a licence."),
)


@dataclass(frozen=True)
class UserMask:
    """A mask that is saved in a plant, as typed. Its fields are the `USER_MASK_KEYS`."""

    offsets: RawValue
    levels: RawValue
    bandwidth: RawValue | None = None
    reference: RawValue | None = None
    source: RawValue | None = None

    def parse(self, name: str) -> Mask:
        """Return the mask of this name. Raises InputError if it cannot be used."""
        try:
            return self._parse(name)
        except InputError as error:
            raise InputError(f"mask {quote(name)}: {error}") from None

    def _parse(self, name: str) -> Mask:
        if not name or name != name.strip() or len(name) > MAX_NAME_LENGTH or not name.isprintable():
            raise InputError(f"it needs a name of 1 to {MAX_NAME_LENGTH} printable characters, with no space at an end")
        values = {}
        for key in USER_MASK_KEYS:
            typed = getattr(self, key.name)
            try:
                values[key.name] = None if typed is None else key.parse(typed)
            except InputError as error:
                raise InputError(f"{key.name}: {error}") from None
        points = _pair_points(values["offsets"] or (), values["levels"] or ())
        reference = Reference(values["reference"] or Reference.POWER.value)
        if reference is Reference.DENSITY and values["bandwidth"] is None:
            raise InputError("levels against the density need a measuring bandwidth")
        source = " ".join((values["source"] or "").split())
        return Mask(name, name, source, Provenance.USER, points, values["bandwidth"], reference)


def _pair_points(offsets_hz: tuple[float, ...], levels_db: tuple[float, ...]) -> tuple[MaskPoint, ...]:
    """Return the corners of a typed mask. Raises InputError unless they make one."""
    if len(offsets_hz) != len(levels_db):
        raise InputError(f"it has {len(offsets_hz)} offsets and {len(levels_db)} levels; give a level for each offset")
    if not 2 <= len(offsets_hz) <= _MOST_POINTS:
        raise InputError(f"it needs from 2 to {_MOST_POINTS} offsets")
    if any(inner_hz >= outer_hz for inner_hz, outer_hz in pairwise(offsets_hz)):
        raise InputError("its offsets must rise; for a step, put two of them 1 Hz apart")
    if min(levels_db) < 0 < max(levels_db):
        raise InputError("its levels must all have one sign")
    return tuple(map(MaskPoint, offsets_hz, map(abs, levels_db)))
