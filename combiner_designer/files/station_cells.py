"""What the cells of a station list mean."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

from combiner_designer.files.station_channels import (
    ChannelClues,
    is_channel,
    is_dab_block,
    parse_channel,
    parse_dab_block_hz,
)
from combiner_designer.files.station_headings import CHANNEL, ERP_ADVICE, mentions_erp
from combiner_designer.model.channel_plans import Channel
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.parsing import append_default_unit, extract_unit, parse_real
from combiner_designer.model.signals import FM_BAND_HZ, SIGNALS
from combiner_designer.model.stations import Station
from combiner_designer.model.units import FREQUENCY, POWER, Quantity

_Result = TypeVar("_Result")
_SIGNAL_SYNONYMS = {
    "fm": "analog analogue analogfm fmanalog stereo fmstereo mono no false",
    "fm-hd": "hd hdradio iboc hybrid fmiboc fmhdradio fmwithhd fmwithhdradio hdfm yes true",
    "8vsb": "atsc atsc1 atsc10 dtv vsb",
    "ofdm": "atsc3 atsc30 cofdm",
    "isdb-t": "isdb isdbtb",
    "dab": "tdab dabplus",
    "nbfm": "nfm fmn narrowfm",
    "analog-tv": "ntsc analoguetv",
    "cw": "carrier",
}
_HD_TICKS = dict.fromkeys(("y", "x", "1", "ja", "✓", "✔"), "fm-hd") | dict.fromkeys(("n", "0", "nein"), "fm")
_NO_SIGNAL = ("", "na", "none", "null")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,'’ ]*(?:[eE][-+]?[0-9]+)?")
_GROUPED_IN_THREES = re.compile(r"[1-9][0-9]{0,2}([.,'’])[0-9]{3}(\1[0-9]{3})*")
"""A number such as 20,000, whose mark (group 1) may be a thousands separator."""
_GROUPED_DECIMALS = re.compile(r"[0-9]{1,3}\.[0-9]{3},[0-9]{3}")
"""A number such as 2.000,000. That is two thousand in much of Europe, and two in Ofcom's lists."""
_SIGNALS_WITHOUT_CHANNELS = ("fm", "fm-hd", "am", "nbfm", "dab", "cw")
_NARROWEST_TV_SIGNAL_HZ = 4e6
_ATSC_CHANNEL_HZ = 6e6
_LOWEST_FM_MHZ = 64
_LOWEST_MOBILE_HZ = 136e6
_BLOCK_TOLERANCE_HZ = 60e3
"""A block's frequency may have been rounded to 0.1 MHz."""

_HIGHEST_STATION_MHZ = 3000
"""A frequency without a unit is in MHz if it is below this, or else in kHz or Hz."""
LEAST_EVIDENT_WATTS = 1000
"""A smaller power without a unit could as well be in kilowatts."""


class StationCells(NamedTuple):
    """One station's cells, and the units that the headings give to bare numbers."""

    name: str
    frequency: str
    power: str
    signal: str
    frequency_unit: str = ""
    power_unit: str = ""
    signal_unit: str = ""
    """Not empty if the signal's column is one of ticks under "HD"."""
    channel: str = ""
    """A channel or block that is given beside the frequency."""
    width: str = ""
    width_unit: str = ""


def identify_cells(cells: Sequence[str]) -> StationCells:
    """Tell apart cells that have no headings: by their units, or else by their order."""
    remaining = list(cells)
    signal = ""
    signal_places = [n for n, cell in enumerate(remaining) if _match_signal(cell)]
    if signal_places and len(remaining) > 2:
        signal = remaining.pop(signal_places[-1])
    in_order = list(remaining)
    frequency, power = _take_frequency_and_power(remaining)

    first_value = min(in_order.index(frequency), in_order.index(power))
    before = remaining[:first_value]
    after = remaining[first_value:]
    name = " ".join(before)
    if after and not name:
        name = after.pop(0)
    if after and not signal:
        signal = after.pop()
    # As when "98,1 MHz" has been divided at its comma.
    is_split_number = before and re.fullmatch(r"[0-9]+", before[-1]) and re.match(r"[0-9]( |$|[A-Z])", frequency)
    if after or is_split_number:
        raise InputError(f"cannot tell what each of {', '.join(map(quote, cells))} is; put a line of headings above")
    return StationCells(name, frequency, power, signal)


def _take_frequency_and_power(cells: list[str]) -> tuple[str, str]:
    """Remove those two cells from the list, and return them. Of two bare numbers, the power comes last."""
    powers = [cell for cell in cells if _NUMBER.match(cell) and _has_unit_of(cell, POWER)]
    if len(powers) > 1:
        raise InputError(
            f"both {quote(powers[0])} and {quote(powers[1])} could be the power; give one station at a time, with "
            "only its transmitter's output"
        )
    taken = {}
    for quantity in (FREQUENCY, POWER):
        # A cell with a unit is surer than one like "12B", which could be a name.
        with_unit = sorted((cell for cell in cells if _has_unit_of(cell, quantity)), key=is_channel, reverse=True)
        if with_unit:
            taken[quantity] = with_unit[-1]
            cells.remove(with_unit[-1])
    for quantity in (POWER, FREQUENCY):
        bare = [n for n, cell in enumerate(cells) if _NUMBER.fullmatch(cell)]
        if quantity not in taken and bare and (len(bare) > 1 or len(taken) == 1):
            taken[quantity] = cells.pop(bare[-1])
    if len(taken) < 2:
        raise InputError("expected a frequency and a power, as in 'KAAA, 98.1 MHz, 20 kW'")
    return taken[FREQUENCY], taken[POWER]


def _has_unit_of(cell: str, quantity: Quantity) -> bool:
    unit = extract_unit(cell).lower()
    if quantity is FREQUENCY:
        return unit in ("hz", "khz", "mhz", "ghz") or is_channel(cell)
    return bool(unit) and unit in map(str.lower, POWER.units)


def find_decimal_marks(records: Iterable[StationCells]) -> set[str]:
    """Return the decimal marks that a list is seen to use, which settle whether 20,000 is twenty or twenty thousand."""
    marks: set[str] = set()
    for cells in records:
        for cell, unit in ((cells.frequency, cells.frequency_unit), (cells.power, cells.power_unit)):
            digits = _get_digits(cell)
            # No station is on thousands of megahertz, so the mark in 225.648 MHz is a decimal one.
            if not _GROUPED_IN_THREES.fullmatch(digits) or (extract_unit(cell) or unit).lower() == "mhz":
                marks.update(re.findall("[.,]", digits)[-1:])
    return marks


def make_station(cells: StationCells, decimal_marks: set[str]) -> Station:
    """Read one station's cells. Raises InputError, naming the cell that is wrong."""

    def read(what: str, cell: str, parse: Callable[[str, str], _Result], unit: str) -> _Result:
        if not cell:
            raise InputError(f"{quote(cells.name) if cells.name else 'the station'} has no {what}")
        try:
            return parse(_remove_grouping(cell, unit, decimal_marks), unit)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None

    if mentions_erp(cells.power):
        raise InputError(f"{quote(cells.power)}: {ERP_ADVICE}")
    signal = _parse_signal(cells)
    width_hz = None
    if cells.width and signal not in _SIGNALS_WITHOUT_CHANNELS:
        width_hz = _find_channel_width_hz(read("width", cells.width, _parse_frequency_hz, cells.width_unit))
    clues = ChannelClues(cells.name, signal, cells.signal, width_hz)
    place = read("frequency", cells.frequency, partial(_parse_place, clues=clues), cells.frequency_unit)
    width_hz = place.width_hz or width_hz
    # Without a signal, a television station is designed as 8VSB.
    if width_hz not in (None, _ATSC_CHANNEL_HZ) and signal in (None, "8vsb", "ofdm"):
        raise InputError(f"its channel is {format_frequency(width_hz)} wide; give a signal that fits, such as DVB-T2")
    return Station(
        name=cells.name.replace("/", "-"),  # A slash would read as a part inside a block.
        frequency_hz=place.centre_hz,
        power_w=read("power", cells.power, _parse_power_w, cells.power_unit),
        signal=_refine_signal(signal, cells, place.centre_hz),
        channel_width_hz=width_hz,
    )


def _find_channel_width_hz(width_hz: float) -> float | None:
    """Return the television channel that a stated width is, or nearly fills; None for any narrower signal."""
    if width_hz < _NARROWEST_TV_SIGNAL_HZ:
        return None
    return 1e6 * math.ceil(width_hz / 1e6)


def _refine_signal(signal: str | None, cells: StationCells, frequency_hz: float) -> str | None:
    """Return the signal that a DAB block implies, or narrow-band FM for "FM" above the broadcast band."""
    block = next(filter(is_dab_block, (cells.frequency, cells.channel)), None)
    if block is None:
        return "nbfm" if signal == "fm" and frequency_hz >= _LOWEST_MOBILE_HZ else signal
    if signal not in (None, "dab"):
        raise InputError(f"{quote(block)} is a DAB block, but the signal is {signal}; give only the frequency")
    if abs((parse_dab_block_hz(block) or 0) - frequency_hz) > _BLOCK_TOLERANCE_HZ:
        raise InputError(f"block {block} is not at {format_frequency(frequency_hz)}; correct one of them")
    return "dab"


def _get_digits(cell: str) -> str:
    """Return the number that a cell starts with, or ""."""
    number = _NUMBER.match(cell)
    return number[0].strip() if number else ""


def _remove_grouping(cell: str, unit: str, decimal_marks: set[str]) -> str:
    """Settle a mark that could be a thousands separator, if the rest of the list shows which it is."""
    digits = _get_digits(cell)
    if _GROUPED_DECIMALS.fullmatch(digits):
        raise InputError(f"{quote(cell)} is ambiguous, as either mark could be the decimal one; write it with only one")
    grouped = _GROUPED_IN_THREES.fullmatch(digits)
    if not grouped:
        return cell
    mark = grouped[1]
    if mark in "'’" or decimal_marks == {".", ","} - {mark}:
        return cell.replace(mark, "")
    if len(decimal_marks) > 1:
        raise InputError(f"{quote(cell)} is ambiguous, as the list has both decimal points and decimal commas")
    # Nobody gives watts or kilohertz to three decimals, so even a point may mark thousands.
    if not decimal_marks and not grouped[2] and (extract_unit(cell) or unit).lower() in ("w", "khz"):
        raise InputError(f"{quote(cell)} is ambiguous, as its mark could be a decimal one or not; write it without")
    return cell.replace(",", ".") if decimal_marks == {mark} else cell


def _parse_place(cell: str, unit: str, clues: ChannelClues) -> Channel:
    """Read a frequency, a channel number or a DAB block. The width is 0 unless a channel plan gives it."""
    cell = re.sub(r"[ -]?FM$", "", cell, flags=re.IGNORECASE)
    block_hz = parse_dab_block_hz(cell)
    if block_hz:
        return Channel(block_hz, 0)
    if unit == CHANNEL:
        cell = _restore_channel_number(cell)
    virtual = re.fullmatch(r"([0-9]{1,2})[.,-][0-9]{1,2}", cell)
    if unit == CHANNEL and virtual and int(virtual[1]) < _LOWEST_FM_MHZ:
        raise InputError(f"{quote(cell)} looks like a virtual channel; give the RF channel or the frequency")
    channel = parse_channel(cell, clues) if unit == CHANNEL or not cell.isdigit() else None
    return channel or Channel(_parse_frequency_hz(cell, unit), 0)


def _restore_channel_number(cell: str) -> str:
    """Return a channel number that a spreadsheet wrote as 33.0 or 3.3E+01 as 33, and any other cell as it is."""
    with suppress(ValueError):
        number = float(cell.replace(",", "."))
        if number.is_integer() and not _LOWEST_FM_MHZ <= number <= FM_BAND_HZ[1] / 1e6:
            return f"{number:.0f}"
    return cell


def _parse_frequency_hz(cell: str, unit: str) -> float:
    if not extract_unit(cell) and unit in ("", CHANNEL):
        unit = _guess_frequency_unit(parse_real(cell, FREQUENCY))
    elif unit.lower() == "mhz":  # A heading never means millihertz.
        unit = "MHz"
    return parse_real(append_default_unit(cell, unit), FREQUENCY)


def _guess_frequency_unit(number: float) -> str:
    if number < _HIGHEST_STATION_MHZ:
        return "MHz"
    return "kHz" if number < 1000 * _HIGHEST_STATION_MHZ else "Hz"


def _parse_power_w(cell: str, unit: str) -> float:
    power_w = parse_real(append_default_unit(cell, unit), POWER)
    if not unit and not extract_unit(cell) and 0 < power_w < LEAST_EVIDENT_WATTS:
        raise InputError(
            f"{quote(cell)} could be watts or kilowatts; write '{cell} kW', or put the unit in the heading"
        )
    return power_w


def _parse_signal(cells: StationCells) -> str | None:
    if cells.signal_unit and cells.signal.lower() in _HD_TICKS:
        return _HD_TICKS[cells.signal.lower()]
    signal = _match_signal(cells.signal)
    if signal is None and _strip_punctuation(cells.signal) not in _NO_SIGNAL:
        raise InputError(describe_unknown("signal", cells.signal, SIGNALS))
    return signal


def names_signal(cell: str) -> bool:
    """Tell whether a cell is a signal whatever its heading, as "DVB-T2" is and "yes" is not."""
    return bool(_match_signal(cell)) and bool(
        re.match(r"(?i)dvb|isdb|atsc|8.?vsb|(t-)?dab|fm.?hd|hd.?radio|iboc", cell)
    )


def _match_signal(cell: str) -> str | None:
    """Return the name of the signal that a cell stands for, if any."""
    # The peak-to-average ratio taken for HD Radio is that of its highest level, so a stated level changes nothing.
    word = _strip_punctuation(re.sub(r"(?i)(?<=\D)(1[0-9]|20) ?dBc\W*$", "", cell))
    for name in SIGNALS:
        if word == _strip_punctuation(name) or word in _SIGNAL_SYNONYMS.get(name, "").split():
            return name
    return None


def _strip_punctuation(cell: str) -> str:
    """Return only the letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", cell.lower())
