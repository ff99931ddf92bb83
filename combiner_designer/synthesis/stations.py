"""Completing and checking the stations that a plant is designed for, and making their transmitters."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.circuit import Part, RawValue
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.formatting import format_frequency, format_value
from combiner_designer.model.signals import SERVICES, SIGNALS, SignalType, SourceSignal
from combiner_designer.model.stations import Station
from combiner_designer.model.units import FREQUENCY, POWER
from combiner_designer.parts.amplifiers import make_signal_values

_MAX_STATIONS = 40
_USUAL_SPACING_HZ = 800e3
_ROUNDING_HZ = 1
_WIDE_HZ = 1e6
_CARRIER_REACH_HZ = 500.0
"""The band that a filter is designed to pass on each side of a bare carrier."""


def get_signal(station: Station) -> SignalType:
    """Return the type of signal that a station sends."""
    return SIGNALS[station.signal or "cw"]


def describe_signal(station: Station) -> SourceSignal:
    """Return what a station's transmitter will say about its signal."""
    return SourceSignal(station.signal, channel_width_hz=station.channel_width_hz, mask=station.mask)


def is_wide(station: Station) -> bool:
    """Tell whether a station's signal is television or DAB."""
    signal = get_signal(station)
    return signal.below_hz + signal.above_hz > _WIDE_HZ


def get_band_hz(station: Station) -> tuple[float, float]:
    """Return the lower and upper edges of the band that a station occupies."""
    signal = get_signal(station)
    usual_hz = signal.below_hz + signal.above_hz
    if not usual_hz:
        return station.frequency_hz - _CARRIER_REACH_HZ, station.frequency_hz + _CARRIER_REACH_HZ
    scale = describe_signal(station).find_width_hz(signal) / usual_hz
    return station.frequency_hz - scale * signal.below_hz, station.frequency_hz + scale * signal.above_hz


def find_gap_hz(first: Station, second: Station) -> float:
    """Return the width of the gap between two stations' occupied bands."""
    lower, upper = sorted(map(get_band_hz, (first, second)))
    return upper[0] - lower[1]


def sample_band_hz(station: Station, points: int = 31) -> FloatArray:
    """Return evenly spaced frequencies from one edge of a station's occupied band to the other."""
    return np.linspace(*get_band_hz(station), points)


def make_transmitter(station: Station, **extra_values: RawValue) -> Part:
    """Return a station's transmitter, which trips at a VSWR of 1.5, with any further values."""
    values = {
        "power": format_value(station.power_w, POWER, 9),
        "frequency": format_exact_frequency(station.frequency_hz),
    }
    if station.signal:
        values |= make_signal_values(SIGNALS[station.signal])
    if station.channel_width_hz and get_signal(station).channel_width_hz:
        values["channel_width"] = format_exact_frequency(station.channel_width_hz)
    if station.mask:
        values["mask"] = station.mask
    return Part("transmitter", {**values, "vswr_limit": "1.5", "protection": "trip", **extra_values})


def format_exact_frequency(frequency_hz: float) -> str:
    """Return a frequency to twelve figures, for a value that is saved in a plant."""
    return format_value(frequency_hz, FREQUENCY, 12)


def fill_in_stations(stations: Sequence[Station], signal: str, taken_names: Collection[str] = ()) -> list[Station]:
    """Return the stations with this signal where they have none, and TX1, TX2 and so on where they have no name."""
    used = {*taken_names, *(station.name for station in stations)}
    filled = []
    for place, station in enumerate(stations, 1):
        name = station.name
        if not name:
            name = next(f"TX{number}" for number in count(place) if f"TX{number}" not in used)
            used.add(name)
        filled.append(replace(station, name=name, signal=station.signal or signal))
    return filled


def check_stations(stations: Sequence[Station], min_count: int = 1) -> None:
    """Raise InputError for too few or too many stations, for two that no filter can separate, or for a name reused."""
    if len(stations) < min_count:
        needed = "one station" if min_count == 1 else f"{min_count} stations"
        raise InputError(f"give at least {needed}")
    if len(stations) > _MAX_STATIONS:
        raise InputError(f"there are {len(stations)} stations, and the limit is {_MAX_STATIONS}")
    for low, high in _pair_by_frequency(stations):
        if is_same_carrier(low.frequency_hz, high.frequency_hz):
            raise InputError(
                f"{low.name} and {high.name} are both on {format_frequency(low.frequency_hz)}, and no filter can tell "
                "them apart. Remove the duplicate; transmitters on one frequency are combined by a hybrid instead"
            )
        _, top_of_low_hz = get_band_hz(low)
        bottom_of_high_hz, _ = get_band_hz(high)
        if top_of_low_hz >= bottom_of_high_hz:
            raise InputError(
                f"{low} and {high} are only {format_frequency(high.frequency_hz - low.frequency_hz)} apart, so their "
                "occupied bands meet and no filter can separate them. Put one of them on another antenna"
            )
    for name, uses in Counter(station.name for station in stations).items():
        if uses > 1:
            raise InputError(f"{uses} stations are named {quote(name)}; give each a name of its own")


def prepare_stations(
    stations: Sequence[Station], service: str, min_count: int = 1, *, any_signal: bool = False
) -> list[Station]:
    """Return the stations with names, and with the first signal of this service in `SERVICES` where they have none.

    Raises InputError unless they can be combined, each is in its service's bands, and, without `any_signal`, all
    belong to this service.
    """
    signals = [name for name, signal in SIGNALS.items() if signal.service == service]
    stations = fill_in_stations(stations, signals[0])
    for station in stations:
        if station.signal not in signals and not any_signal:
            wanted = f"{SERVICES[service].title}: {', '.join(signals)}"
            raise InputError(f"{station} is {station.signal}, but this combiner is for {wanted}")
        own_service = get_signal(station).service
        if own_service:
            title, (lowest_hz, highest_hz) = SERVICES[own_service]
            if not lowest_hz <= station.frequency_hz <= highest_hz:
                band = f"{format_frequency(lowest_hz)} to {format_frequency(highest_hz)}"
                raise InputError(f"{station} is outside the bands used for {title}, {band}; check it and its signal")
        elif get_band_hz(station)[0] < station.frequency_hz / 2:
            raise InputError(f"{station} is too low in frequency for {station.signal}")
    check_stations(stations, min_count)
    return stations


def describe_close_spacings(stations: Sequence[Station]) -> Iterator[str]:
    """Yield a sentence for each two FM stations that are closer than the usual 800 kHz."""
    for low, high in _pair_by_frequency(stations):
        spacing_hz = high.frequency_hz - low.frequency_hz
        if get_signal(low).service == "fm" and spacing_hz < _USUAL_SPACING_HZ - _ROUNDING_HZ:
            yield (
                f"{low} and {high} are {format_frequency(spacing_hz)} apart, less than the usual "
                f"{format_frequency(_USUAL_SPACING_HZ)}; the narrow filters that this takes cost loss and delay."
            )


def _pair_by_frequency(stations: Sequence[Station]) -> Iterator[tuple[Station, Station]]:
    """Yield each station with the next one up in frequency."""
    return pairwise(sorted(stations, key=lambda station: station.frequency_hz))
