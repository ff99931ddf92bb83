"""A broadcast station, as a station list gives it and a generator takes it."""

from dataclasses import dataclass

from combiner_designer.model.channel_plans import NORTH_AMERICA
from combiner_designer.model.circuit import check_name
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.formatting import format_frequency, format_power
from combiner_designer.model.signals import SIGNALS

_LOWEST_HZ = 100e3
_HIGHEST_HZ = 10e9
_LEAST_W = 1e-3
_MOST_W = 2e6


@dataclass(frozen=True, kw_only=True)
class Station:
    """A station to be combined. Raises InputError for a frequency, power or signal that no station has.

    `frequency_hz` is the carrier, or the centre of a digital channel. Without a `signal`, the generator picks one.
    """

    name: str = ""
    frequency_hz: float
    power_w: float
    signal: str | None = None
    channel_width_hz: float | None = None
    """The width of its television channel, where its list or its channel plan gives one."""
    mask: str | None = None
    """The name of its emission mask, if not its signal's usual one."""

    def __post_init__(self) -> None:
        if self.name:
            check_name(self.name, "station")
        who = f"station {self.name}" if self.name else "the station"
        if not _LOWEST_HZ <= self.frequency_hz <= _HIGHEST_HZ:
            raise InputError(f"{who}: {format_frequency(self.frequency_hz)} is not a broadcast frequency")
        if not _LEAST_W <= self.power_w <= _MOST_W:
            raise InputError(
                f"{who}: its power must be from {format_power(_LEAST_W)} to {format_power(_MOST_W)}, "
                f"not {format_power(self.power_w)}"
            )
        if self.channel_width_hz is not None and not 0 < self.channel_width_hz < self.frequency_hz:
            raise InputError(f"{who}: its channel cannot be {format_frequency(self.channel_width_hz)} wide")
        if self.signal is not None and self.signal not in SIGNALS:
            raise InputError(f"{who}: {describe_unknown('signal', self.signal, SIGNALS)}")

    def __str__(self) -> str:
        return f"{self.name} ({format_frequency(self.frequency_hz)})"


def tv_channel_hz(channel: int) -> float:
    """Return the centre frequency of a North American television channel."""
    return NORTH_AMERICA.find_channel(channel).centre_hz
