"""The types of signal that a source can send, and what one source says about its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

FM_BAND_HZ = (87.5e6, 108e6)


class Service(NamedTuple):
    """A broadcast service that has an emission mask, and the frequencies that it uses anywhere in the world."""

    title: str
    band_hz: tuple[float, float]


SERVICES: Mapping[str, Service] = {"fm": Service("FM", (64e6, 108e6)), "dtv": Service("digital TV", (47e6, 900e6))}


@dataclass(frozen=True)
class SignalType:
    """A modulation, with its typical occupied band and peaks."""

    name: str
    title: str
    """Short, for a table's cell."""
    description: str
    """Longer, for a menu."""
    below_hz: float
    above_hz: float
    """How far the occupied band reaches on each side of the carrier."""
    peak_to_average_db: float
    mask: str | None = None
    """The service in `SERVICES` whose emission mask it is held to."""


BARE_CARRIER = SignalType("cw", "Carrier", "Bare carrier", 0.0, 0.0, 0.0)
SIGNALS: Mapping[str, SignalType] = {
    signal.name: signal
    for signal in (
        SignalType("fm", "FM", "FM", 150e3, 150e3, 0.0, "fm"),
        SignalType("fm-hd", "FM + HD", "FM with HD Radio at -10 dBc", 200e3, 200e3, 4.5, "fm"),
        SignalType("8vsb", "8VSB", "8VSB television", 2.69e6, 2.69e6, 7.0, "dtv"),
        SignalType("ofdm", "OFDM", "OFDM", 2.9e6, 2.9e6, 11.0, "dtv"),
        SignalType("analog-tv", "Analog TV", "Analog television, rated at peak sync", 0.75e6, 4.18e6, 0.0),
        SignalType("am", "AM", "AM at 100 % modulation, rated at carrier", 10e3, 10e3, 6.0),
        BARE_CARRIER,
    )
}


class SourceSignal(NamedTuple):
    """What one source says about its signal. Where a figure is None, the studies assume a typical one.

    In a batch of trials, a figure that varies is an array shaped (trials, 1).
    """

    name: str | None = None
    """Its type in `SIGNALS`."""
    peak_to_average_db: float = 0.0
    bandwidth_hz: float | None = None
    """The width of the band that it occupies."""
    channel_width_hz: float | None = None
    """The width of its television channel."""
    turnaround_loss_db: float | None = None
    """How far an intermodulation product that the source makes is below the foreign carrier reaching it."""
    shoulder_db: float | None = None
    """How far its spectral shoulders are below the channel."""


def guess_signal(frequency_hz: float) -> str:
    """Return the name of the signal assumed for a source that names none: FM in the FM band, else a bare carrier."""
    return "fm" if FM_BAND_HZ[0] <= frequency_hz <= FM_BAND_HZ[1] else BARE_CARRIER.name
