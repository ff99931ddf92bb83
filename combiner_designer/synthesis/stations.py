"""The stations that a site is designed for."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

from combiner_designer.model.circuit import Part, check_name
from combiner_designer.model.errors import InputError, quoted, unknown
from combiner_designer.model.formatting import format_frequency, format_power, format_value
from combiner_designer.model.kinds import kind_named
from combiner_designer.model.units import FREQUENCY, POWER
from combiner_designer.studies.site.signals import SIGNALS

MOST_STATIONS = 40
_USUAL_SPACING_HZ = 800e3
_BANDS_HZ = {"fm": (64e6, 108e6), "dtv": (47e6, 900e6)}
_LOWEST_HZ, _HIGHEST_HZ = 100e3, 10e9
_LEAST_W, _MOST_W = 1e-3, 2e6
# The first and last channel of each run of North American 6 MHz channels, and the lower edge of the first in MHz.
_TV_BANDS = ((2, 4, 54), (5, 6, 76), (7, 13, 174), (14, 83, 470))


@dataclass(frozen=True, kw_only=True)
class Station:
    """`frequency_hz` is the carrier, or the centre of a digital channel. Without a `signal`, the generator picks."""

    name: str = ""
    frequency_hz: float
    power_w: float
    signal: str | None = None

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
        if self.signal is not None and self.signal not in SIGNALS:
            raise InputError(f"{who}: {unknown('signal', self.signal, SIGNALS)}")

    def __str__(self) -> str:
        return f"{self.name} ({format_frequency(self.frequency_hz)})"


def band_hz(station: Station) -> tuple[float, float]:
    signal = SIGNALS[station.signal or "cw"]
    return station.frequency_hz - signal.below_hz, station.frequency_hz + signal.above_hz


def transmitter_for(station: Station, **more: str) -> Part:
    values = {"power": format_value(station.power_w, POWER, 9), "frequency": exact_frequency(station.frequency_hz)}
    if station.signal:
        presets = (preset({}) for preset in (kind_named("transmitter").presets or {}).values())
        values |= next(preset for preset in presets if preset["signal"] == station.signal)
    return Part("transmitter", values | {"vswr_limit": "1.5"} | more)


def exact_frequency(frequency_hz: float) -> str:
    return format_value(frequency_hz, FREQUENCY, 12)


def tv_channel_hz(channel: int) -> float:
    """The centre of a North American channel."""
    for first, last, edge_mhz in _TV_BANDS:
        if first <= channel <= last:
            return (edge_mhz + 6 * (channel - first) + 3) * 1e6
    raise InputError(f"there is no TV channel {channel}; they run from 2 to 83")


def completed(stations: Sequence[Station], signal: str, taken: Collection[str] = ()) -> list[Station]:
    """The stations with this signal where they have none, and TX1, TX2 and so on where they have no name."""
    used, done = {*taken, *(station.name for station in stations)}, []
    for place, station in enumerate(stations, 1):
        name = station.name or next(name for number in count(place) if (name := f"TX{number}") not in used)
        used.add(name)
        done.append(replace(station, name=name, signal=station.signal or signal))
    return done


def check_stations(stations: Sequence[Station], fewest: int = 1) -> None:
    """Refuse a list that no filters could combine."""
    if len(stations) < fewest:
        raise InputError(f"give at least {'one station' if fewest == 1 else f'{fewest} stations'}")
    if len(stations) > MOST_STATIONS:
        raise InputError(f"there are {len(stations)} stations, and the limit is {MOST_STATIONS}")
    for low, high in pairwise(sorted(stations, key=lambda station: station.frequency_hz)):
        if high.frequency_hz - low.frequency_hz < 1:
            raise InputError(
                f"{low.name} and {high.name} are both on {format_frequency(low.frequency_hz)}, and no filter can tell "
                "them apart. Remove the duplicate; transmitters on one frequency are combined by a hybrid instead"
            )
        if band_hz(low)[1] >= band_hz(high)[0]:
            raise InputError(
                f"{low} and {high} are only {format_frequency(high.frequency_hz - low.frequency_hz)} apart, so their "
                "occupied bands meet and no filter can separate them. Put one of them on another antenna"
            )
    for name, uses in Counter(station.name for station in stations).items():
        if uses > 1:
            raise InputError(f"{uses} stations are named {quoted(name)}; give each a name of its own")


def checked(stations: Sequence[Station], rule: str, fewest: int = 1) -> list[Station]:
    """The stations with names and signals, refused unless all are of the service that `rule` ("fm" or "dtv") is for."""
    signals = [name for name, signal in SIGNALS.items() if signal.mask == rule]
    stations, service = completed(stations, signals[0]), "FM" if rule == "fm" else "digital TV"
    for station in stations:
        if station.signal not in signals:
            raise InputError(f"{station} is {station.signal}, but this combiner is for {service}: {', '.join(signals)}")
        if not _BANDS_HZ[rule][0] <= station.frequency_hz <= _BANDS_HZ[rule][1]:
            band = " to ".join(map(format_frequency, _BANDS_HZ[rule]))
            raise InputError(f"{station} is outside the bands used for {service}, {band}")
    check_stations(stations, fewest)
    return stations


def spacing_notes(stations: Sequence[Station]) -> Iterator[str]:
    for low, high in pairwise(sorted(stations, key=lambda station: station.frequency_hz)):
        if (spacing_hz := high.frequency_hz - low.frequency_hz) < _USUAL_SPACING_HZ - 1:
            yield (
                f"{low} and {high} are {format_frequency(spacing_hz)} apart, less than the usual "
                f"{format_frequency(_USUAL_SPACING_HZ)}; the narrow filters that this takes cost loss and delay."
            )
