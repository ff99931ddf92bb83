"""The stations that a site is designed for."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.formatting import format_frequency, format_value
from combiner_designer.model.signals import SERVICES, SIGNALS
from combiner_designer.model.stations import Station
from combiner_designer.model.units import FREQUENCY, POWER
from combiner_designer.parts.amplifiers import make_signal_values

MOST_STATIONS = 40
_USUAL_SPACING_HZ = 800e3


def band_hz(station: Station) -> tuple[float, float]:
    signal = SIGNALS[station.signal or "cw"]
    return station.frequency_hz - signal.below_hz, station.frequency_hz + signal.above_hz


def transmitter_for(station: Station, **more: str) -> Part:
    values = {"power": format_value(station.power_w, POWER, 9), "frequency": exact_frequency(station.frequency_hz)}
    if station.signal:
        values |= make_signal_values(SIGNALS[station.signal])
    return Part("transmitter", values | {"vswr_limit": "1.5"} | more)


def exact_frequency(frequency_hz: float) -> str:
    return format_value(frequency_hz, FREQUENCY, 12)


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
        if is_same_carrier(low.frequency_hz, high.frequency_hz):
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
            raise InputError(f"{uses} stations are named {quote(name)}; give each a name of its own")


def checked(stations: Sequence[Station], rule: str, fewest: int = 1) -> list[Station]:
    """The stations with names and signals, refused unless all are of the service that `rule` ("fm" or "dtv") is for."""
    signals = [name for name, signal in SIGNALS.items() if signal.mask == rule]
    stations = completed(stations, signals[0])
    service, (lowest_hz, highest_hz) = SERVICES[rule]
    for station in stations:
        if station.signal not in signals:
            raise InputError(f"{station} is {station.signal}, but this combiner is for {service}: {', '.join(signals)}")
        if not lowest_hz <= station.frequency_hz <= highest_hz:
            band = f"{format_frequency(lowest_hz)} to {format_frequency(highest_hz)}"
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
