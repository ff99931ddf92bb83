"""The options that say what a generator's stations send, and the limits and cavities that suit those signals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from combiner_designer.files.plant_file import load
from combiner_designer.files.station_channels import parse_asked_channel
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.keys import Key
from combiner_designer.model.masks import Mask, UserMask
from combiner_designer.model.signals import SIGNALS
from combiner_designer.model.standard_masks import choose_mask
from combiner_designer.model.stations import Station
from combiner_designer.model.units import DECIBELS, FREQUENCY, POWER
from combiner_designer.studies.intermod.masks import TYPICAL_SHOULDER_DB
from combiner_designer.synthesis.generator import FM_UNLOADED_QS, Job, Options, make_limit_options
from combiner_designer.synthesis.stations import (
    describe_signal,
    find_gap_hz,
    get_band_hz,
    get_signal,
    is_wide,
    prepare_stations,
)

TV_UNLOADED_QS = (15000, 25000, 40000)
"""The unloaded Q of coaxial cavities, and then of waveguide ones."""
DAB_UNLOADED_QS = (10000, 14000, 18000)
"""The unloaded Q of three sizes of Band III coaxial cavity."""
_ADJACENT_GAP = 0.25
"""Two wide signals are adjacent if the gap between them is less than this share of the wider one."""
_USUAL_CHANNELS = {"dvb-t": "EU 33", "dvb-t2": "EU 33", "isdb-t": "BR 27", "dab": "12B"}
_USUAL_NORTH_AMERICAN_CHANNEL = "27"
_USUAL_CARRIERS_HZ = {"fm": 98.1e6, "fm-hd": 98.1e6, "cw": 98.1e6, "am": 1e6, "nbfm": 155e6}
_VISION_ABOVE_EDGE_HZ = 1.25e6
_DEFAULT_POWER_W = 10e3

SHOULDER = Key(
    "shoulder",
    DECIBELS,
    "How far a digital transmitter's shoulders are below its channel.",
    default=f"{TYPICAL_SHOULDER_DB:g} dB",
    minimum=10,
    maximum=80,
)
MASK_OPTIONS = (
    Key("mask", None, "The emission mask, such as critical, fcc-lptv-simple or etsi-fm. When empty, the usual one."),
    Key("masks_from", None, "A plant file whose own masks are copied, so that one can be named.", advanced=True),
)
SIGNAL_OPTIONS = (
    Key("signal", None, "What a station sends, if it does not say. ATSC 3.0 is ofdm.", choices=tuple(SIGNALS)),
    Key("channel_width", FREQUENCY, "The width of a TV station's channel, if it does not say.", positive=True),
    *MASK_OPTIONS,
    SHOULDER,
)
ONE_STATION_OPTIONS = (
    Key("channel", None, "The channel: 27 for ATSC, or with its plan, as EU 33, AU 33, JP 27, BR 27 or block 12B."),
    Key("frequency", FREQUENCY, "The signal's centre, in place of a channel.", positive=True),
    Key("power", POWER, "The transmitter's average power. When empty, 10 kW.", positive=True),
)


def make_automatic_limits(**usual: str) -> tuple[Key, ...]:
    """Return options for limits whose defaults depend on the stations, from words that say what those are."""
    keys = make_limit_options(**usual)
    return tuple(replace(key, default=None, help=f"{key.help} When empty: {key.default}.") for key in keys)


def fill_in_limits(options: Options, **defaults: str) -> None:
    """Give each of these limits its default, unless it was asked for."""
    for name, default in defaults.items():
        if options.raw[name] is None:
            options.raw[name] = default


def choose_loss_limit(stations: Sequence[Station]) -> str:
    """Return the usual limit on the worst loss in a wide signal's band, which is at its edges."""
    return "1.5 dB" if find_adjacent_channels(stations) else "1 dB"


def find_adjacent_channels(stations: Sequence[Station]) -> tuple[Station, Station] | None:
    """Return two wide signals with no channel between them, if there are any."""
    for first, second in combinations(filter(is_wide, stations), 2):
        widest_hz = max(high_hz - low_hz for low_hz, high_hz in map(get_band_hz, (first, second)))
        if find_gap_hz(first, second) < _ADJACENT_GAP * widest_hz:
            return first, second
    return None


def list_unloaded_qs(options: Options, stations: Sequence[Station]) -> dict[Station, Sequence[float]]:
    """Return the unloaded Qs that each station's cavities may have, lowest first."""
    return {station: options.list_unloaded_qs(_get_usual_qs(station)) for station in stations}


def _get_usual_qs(station: Station) -> Sequence[float]:
    if station.signal == "dab":
        return DAB_UNLOADED_QS
    return TV_UNLOADED_QS if is_wide(station) else FM_UNLOADED_QS


def read_user_masks(options: Options) -> Mapping[str, UserMask]:
    """Return the masks of the plant that the option `masks_from` names, if it does."""
    return load(Path(options["masks_from"])).masks if options.get("masks_from") else {}


def apply_signal_options(
    job: Job, stations: Sequence[Station], service: str, min_count: int = 1, *, any_signal: bool = False
) -> list[Station]:
    """Do `prepare_stations`, with the job's signal, channel width and mask wherever a station gives none."""
    options = job.options
    completed = []
    for station in stations:
        signal = station.signal or options.get("signal")
        width_hz = station.channel_width_hz or options.get("channel_width")
        if signal is None and width_hz and any_signal:
            signal = "8vsb"
        completed.append(replace(station, signal=signal, channel_width_hz=width_hz))
    prepared = prepare_stations(completed, service, min_count, any_signal=any_signal)
    # In a mixed plant, the mask is meant for the signals that have one.
    masked = [station for station in prepared if get_signal(station).mask] or prepared
    prepared = [replace(each, mask=each.mask or options["mask"]) if each in masked else each for each in prepared]
    user_masks = read_user_masks(options)
    for station in prepared:
        find_station_mask(station, user_masks)
        if get_signal(station).scales_with_channel and station.channel_width_hz is None:
            job.notes.append(f"{station} gives no channel width, so it is taken as 8 MHz.")
    return prepared


def find_station_mask(station: Station, user_masks: Mapping[str, UserMask]) -> Mask | None:
    """Return the mask that a station's filter must meet, if it is digital. Raises InputError if its mask is unfit."""
    signal = get_signal(station)
    if not (station.mask or signal.mask):
        return None
    try:
        mask = choose_mask(signal, describe_signal(station), user_masks)
    except InputError as error:
        raise InputError(f"{station}: {error}") from None
    return mask if signal.channel_width_hz else None


def make_one_station(job: Job) -> Station:
    """Return the station of a plant that has only one: as it is given, or from the `ONE_STATION_OPTIONS`."""
    options = job.options
    given = [key.name for key in ONE_STATION_OPTIONS if options[key.name] is not None]
    if len(job.stations) > 1:
        raise InputError("a mask filter is for one station; tv-combiner takes several")
    if job.stations and given:
        raise InputError(f"give either a station or its {' and '.join(given)}, not both")
    if job.stations:
        return job.stations[0]
    if "channel" in given and "frequency" in given:
        raise InputError("give either a channel or a frequency, not both")
    signal = options["signal"]
    power_w = options["power"] or _DEFAULT_POWER_W
    if "frequency" in given or (signal in _USUAL_CARRIERS_HZ and "channel" not in given):
        return Station(frequency_hz=options["frequency"] or _USUAL_CARRIERS_HZ[signal], power_w=power_w, signal=signal)
    typed = options["channel"]
    if typed is None:
        typed = _choose_usual_channel(signal, options["channel_width"])
    name, channel, signal = parse_asked_channel(typed, signal, options["channel_width"])
    frequency_hz = channel.centre_hz
    if signal == "analog-tv":
        frequency_hz += _VISION_ABOVE_EDGE_HZ - channel.width_hz / 2
    if "channel" not in given and signal in _USUAL_CHANNELS:
        job.notes.append(f"No channel is given, so it is {typed}, on {format_frequency(frequency_hz)}.")
    width_hz = channel.width_hz or None
    return Station(name=name, frequency_hz=frequency_hz, power_w=power_w, signal=signal, channel_width_hz=width_hz)


def _choose_usual_channel(signal: str | None, width_hz: float | None) -> str:
    if signal and SIGNALS[signal].scales_with_channel and width_hz in (6e6, 7e6):
        return "EU 7" if width_hz == 7e6 else "US 27"
    return _USUAL_CHANNELS.get(signal or "", _USUAL_NORTH_AMERICAN_CHANNEL)
