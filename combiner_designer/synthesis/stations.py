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
from combiner_designer.model.signals import SERVICES, SIGNALS
from combiner_designer.model.stations import Station
from combiner_designer.model.units import FREQUENCY, POWER
from combiner_designer.parts.amplifiers import make_signal_values

_MAX_STATIONS = 40
_USUAL_SPACING_HZ = 800e3
_ROUNDING_HZ = 1


def get_band_hz(station: Station) -> tuple[float, float]:
    """Return the lower and upper edges of the band that a station occupies."""
    signal = SIGNALS[station.signal or "cw"]
    return station.frequency_hz - signal.below_hz, station.frequency_hz + signal.above_hz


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


def prepare_stations(stations: Sequence[Station], mask: str, min_count: int = 1) -> list[Station]:
    """Return the stations with names and signals.

    Raises InputError unless they can be combined, and all belong to the service of this `mask`, "fm" or "dtv".
    """
    signals = [name for name, signal in SIGNALS.items() if signal.mask == mask]
    stations = fill_in_stations(stations, signals[0])
    service, (lowest_hz, highest_hz) = SERVICES[mask]
    for station in stations:
        if station.signal not in signals:
            raise InputError(f"{station} is {station.signal}, but this combiner is for {service}: {', '.join(signals)}")
        if not lowest_hz <= station.frequency_hz <= highest_hz:
            band = f"{format_frequency(lowest_hz)} to {format_frequency(highest_hz)}"
            raise InputError(f"{station} is outside the bands used for {service}, {band}")
    check_stations(stations, min_count)
    return stations


def describe_close_spacings(stations: Sequence[Station]) -> Iterator[str]:
    """Yield a sentence for each two stations that are closer than the usual 800 kHz."""
    for low, high in _pair_by_frequency(stations):
        spacing_hz = high.frequency_hz - low.frequency_hz
        if spacing_hz < _USUAL_SPACING_HZ - _ROUNDING_HZ:
            yield (
                f"{low} and {high} are {format_frequency(spacing_hz)} apart, less than the usual "
                f"{format_frequency(_USUAL_SPACING_HZ)}; the narrow filters that this takes cost loss and delay."
            )


def _pair_by_frequency(stations: Sequence[Station]) -> Iterator[tuple[Station, Station]]:
    """Yield each station with the next one up in frequency."""
    return pairwise(sorted(stations, key=lambda station: station.frequency_hz))
