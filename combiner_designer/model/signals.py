"""The types of signal that a source can send, and what one source says about its own.

Sources. DVB-T's 7.61 MHz was read second-hand. The other widths are recalled from ATSC A/53 and A/322, ETSI EN 302 755
(T2 with extended carriers) and EN 300 401, ARIB STD-B31 and NRSC-5. The peaks and the analog spectra are typical.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from combiner_designer.model.spectra import SINGLE_TONE, Band, Shape, Spectrum

FM_BAND_HZ = (87.5e6, 108e6)
DEFAULT_HD_LEVEL_DB = -10.0
"""Both HD Radio sidebands together, against the analog signal."""


class Service(NamedTuple):
    """A broadcast service that has an emission mask, and the frequencies that it uses anywhere in the world."""

    title: str
    band_hz: tuple[float, float]


SERVICES: Mapping[str, Service] = {
    "fm": Service("FM", (64e6, 108e6)),
    "dtv": Service("digital TV", (47e6, 900e6)),
    "dab": Service("DAB", (47e6, 1492e6)),
}
_SERVICE_AND_MASK = {
    "fm": ("fm", "fcc-fm"),
    "fm-hd": ("fm", "fcc-fm"),
    "8vsb": ("dtv", "fcc-dtv"),
    "ofdm": ("dtv", "fcc-dtv"),
    "dvb-t": ("dtv", "dvb-t-non-critical"),
    "dvb-t2": ("dtv", "dvb-t2-non-critical"),
    "isdb-t": ("dtv", "isdb-t-non-critical"),
    "dab": ("dab", "dab-critical"),
}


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
    spectrum: Spectrum = SINGLE_TONE
    swing_hz: float | None = None
    """How far from the carrier the whole signal can be for a moment. None for one like noise, which is never whole."""
    channel_width_hz: float | None = None
    """The usual width of its channel, if it is on a raster of channels."""
    scales_with_channel: bool = False
    """Its width is in proportion to that of its channel."""

    @property
    def service(self) -> str | None:
        """Its service in `SERVICES`, if it has one."""
        return _SERVICE_AND_MASK.get(self.name, (None, None))[0]

    @property
    def mask(self) -> str | None:
        """The name of the emission mask that it is held to, unless its source names another."""
        return _SERVICE_AND_MASK.get(self.name, (None, None))[1]

    @property
    def is_flat(self) -> bool:
        """Whether its spectrum is one flat band, whose width a source may set."""
        return [band.shape for band in self.spectrum] == [Shape.FLAT]


def _make_flat_signal(name: str, title: str, description: str, width_hz: float, channel_hz: float) -> SignalType:
    """Declare an OFDM signal. Those made for 8 MHz channels also come in narrower ones."""
    half_hz = width_hz / 2
    spectrum = (Band(Shape.FLAT, 0.0, half_hz, 1.0),)
    scales = channel_hz == 8e6
    return SignalType(name, title, description, half_hz, half_hz, 11.0, spectrum, None, channel_hz, scales)


def _make_hd_spectrum(level_db: float) -> Spectrum:
    """Return FM with flat sidebands from 129 to 198 kHz each side, which together are at this level against it."""
    analog_share = 1 / (1 + 10 ** (level_db / 10))
    upper = Band(Shape.FLAT, 163.5e3, 34.5e3, (1 - analog_share) / 2)
    return _FM[0]._replace(share=analog_share), upper._replace(offset_hz=-upper.offset_hz), upper


_FM = (Band(Shape.RAISED_COSINE, 0.0, 100e3, 1.0),)
_FM_HD = _make_hd_spectrum(DEFAULT_HD_LEVEL_DB)
_NARROW_FM = (Band(Shape.RAISED_COSINE, 0.0, 20e3 / 3, 1.0),)
_PILOT_SHARE = 1 / (1 + 10 ** (11.3 / 10))
_8VSB = (Band(Shape.VSB, 0.0, 3e6, 1 - _PILOT_SHARE), Band(Shape.TONE, -2.691e6, 0.0, _PILOT_SHARE))
_AM = (Band(Shape.TONE, 0.0, 0.0, 2 / 3), Band(Shape.RAISED_COSINE, 0.0, 10e3, 1 / 3))
_ANALOG_TV = (
    Band(Shape.TONE, 0.0, 0.0, 0.9),
    Band(Shape.RAISED_COSINE, 0.0, 0.75e6, 0.09),
    Band(Shape.RAISED_COSINE, 2.465e6, 1.715e6, 0.005),
    Band(Shape.TONE, 3.58e6, 0.0, 0.005),
)

BARE_CARRIER = SignalType("cw", "Carrier", "Bare carrier", 0.0, 0.0, 0.0)
SIGNALS: Mapping[str, SignalType] = {
    signal.name: signal
    for signal in (
        SignalType("fm", "FM", "FM", 150e3, 150e3, 0.0, _FM, 75e3),
        SignalType("fm-hd", "FM + HD", "FM with HD Radio at -10 dBc", 200e3, 200e3, 4.5, _FM_HD, 75e3),
        SignalType("8vsb", "8VSB", "8VSB television", 2.69e6, 2.69e6, 7.0, _8VSB, channel_width_hz=6e6),
        _make_flat_signal("ofdm", "OFDM", "OFDM", 5.8e6, 6e6),
        _make_flat_signal("dvb-t", "DVB-T", "DVB-T television", 7.61e6, 8e6),
        _make_flat_signal("dvb-t2", "DVB-T2", "DVB-T2 television", 7.77e6, 8e6),
        _make_flat_signal("isdb-t", "ISDB-T", "ISDB-T television", 5.572e6, 6e6),
        _make_flat_signal("dab", "DAB", "DAB digital radio", 1.536e6, 1.712e6),
        SignalType(
            "analog-tv",
            "Analog TV",
            "Analog television, rated at peak sync",
            0.75e6,
            4.18e6,
            0.0,
            _ANALOG_TV,
            0.0,
        ),
        SignalType("am", "AM", "AM at 100 % modulation, rated at carrier", 10e3, 10e3, 6.0, _AM, 0.0),
        SignalType("nbfm", "Narrow FM", "Narrow-band FM for land mobile radio", 8e3, 8e3, 0.0, _NARROW_FM, 5e3),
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
    hd_level_db: float | None = None
    """Both of its HD Radio sidebands together, against the analog signal."""
    mask: str | None = None
    """The name of its emission mask."""

    def find_channel_width_hz(self, signal: SignalType) -> float | None:
        """Return the width of its channel: as stated, or as its bandwidth implies, or else the signal's usual one."""
        if self.channel_width_hz is not None:
            return self.channel_width_hz
        if signal.scales_with_channel and self.bandwidth_hz is not None:
            return 1e6 * math.ceil(self.bandwidth_hz / 1e6)
        return signal.channel_width_hz

    def find_width_hz(self, signal: SignalType) -> float:
        """Return the width of the band that it occupies, if it sends this type of signal."""
        if self.bandwidth_hz is not None:
            return self.bandwidth_hz
        usual_hz = signal.below_hz + signal.above_hz
        if signal.scales_with_channel and signal.channel_width_hz and self.channel_width_hz is not None:
            return usual_hz * self.channel_width_hz / signal.channel_width_hz
        return usual_hz

    def make_spectrum(self) -> Spectrum:
        """Return how its power is spread. It is a single tone unless it names a signal."""
        signal = SIGNALS[self.name or BARE_CARRIER.name]
        if signal.is_flat:
            return (Band(Shape.FLAT, 0.0, self.find_width_hz(signal) / 2, 1.0),)
        if signal.spectrum is _FM_HD and self.hd_level_db is not None:
            return _make_hd_spectrum(self.hd_level_db)
        return signal.spectrum


def guess_signal(frequency_hz: float) -> str:
    """Return the name of the signal assumed for a source that names none: FM in the FM band, else a bare carrier."""
    return "fm" if FM_BAND_HZ[0] <= frequency_hz <= FM_BAND_HZ[1] else BARE_CARRIER.name
