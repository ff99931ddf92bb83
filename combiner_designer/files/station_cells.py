"""What the headings and cells of a station list mean."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.parsing import append_default_unit, extract_unit, parse_real
from combiner_designer.model.signals import SIGNALS
from combiner_designer.model.stations import Station, tv_channel_hz
from combiner_designer.model.units import FREQUENCY, POWER, Quantity

_CHANNEL = "channel"
"""The unit of a frequency column that holds channel numbers."""
_POWER_UNIT_WORDS = "[km]?w|watts?|kilowatts?|dB[mkw]"
_FREQUENCY_UNIT_WORDS = "[kmg]?hz"
_CHANNEL_WORDS = "channel|ch|kanal|canal"
_HEADING_PATTERNS = {
    "erp": ("erp|eirp",),
    "power": ("tpo", "power|pwr|.*leistung|puissance|potencia", _POWER_UNIT_WORDS),
    "frequency": ("freq.*|fr[eé]c.*|fréq.*|carrier|qrg", _FREQUENCY_UNIT_WORDS, _CHANNEL_WORDS),
    "signal": ("signal|signaltype|modulation", "type|typ|mode|hd|iboc"),
    "name": ("call|calls|callsign", "name|nom|nombre", "station|stationname|sender|programme?|service|transmitter"),
}
"""Patterns for a word in each field's heading, the surest first."""
_UNIT_PATTERNS = {"power": _POWER_UNIT_WORDS, "frequency": _FREQUENCY_UNIT_WORDS, "signal": "hd|iboc"}
_UNIT_SYMBOLS = {"watt": "W", "watts": "W", "kilowatt": "kW", "kilowatts": "kW"}
_SIGNAL_SYNONYMS = {
    "fm": "analog analogue analogfm fmanalog stereo fmstereo mono no false",
    "fm-hd": "hd hdradio iboc hybrid fmiboc fmhdradio fmwithhd fmwithhdradio hdfm yes true",
    "8vsb": "atsc atsc1 atsc10 dtv vsb",
    "ofdm": "atsc3 atsc30 cofdm dvbt dvbt2 isdbt",
    "analog-tv": "ntsc analoguetv",
    "cw": "carrier",
}
_HD_TICKS = dict.fromkeys(("y", "x", "1", "ja", "✓", "✔"), "fm-hd") | dict.fromkeys(("n", "0", "nein"), "fm")
_NO_SIGNAL = ("", "na", "none", "null")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,'’ ]*(?:[eE][-+]?[0-9]+)?")
_GROUPED_IN_THREES = re.compile(r"[1-9][0-9]{0,2}([.,'’])[0-9]{3}(\1[0-9]{3})*")
"""A number such as 20,000, whose mark (group 1) may be a thousands separator."""

_FM_CHANNELS = range(200, 301)
_FM_CHANNEL_200_HZ = 87.9e6
_FM_CHANNEL_SPACING_HZ = 200e3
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


class Heading(NamedTuple):
    """What a column's heading says."""

    field: str
    rank: int
    """How surely it names that field; 0 is best."""
    unit: str


def parse_heading(cell: str) -> Heading | None:
    """Return what a cell would mean as a heading, or None if it is not one."""
    if re.search(r"[0-9]", cell):
        return None
    # Tools that split headings into words turn kW into "k W" and MHz into "m_hz".
    cell = re.sub(r"(?<![^\W_])([kmg]|d)[\W_](w|hz|b[mkw])(?![^\W_])", r"\1\2", cell, flags=re.IGNORECASE)
    camel_case_split = re.sub(r"(?<=[a-z]{3})(?=[A-Z]|k[WH])", " ", cell)
    words = re.findall(r"[^\W_]+", camel_case_split)
    for field, patterns in _HEADING_PATTERNS.items():
        for rank, pattern in enumerate(patterns):
            if not _find_word(words, pattern):
                continue
            if pattern == _CHANNEL_WORDS:
                return Heading(field, rank, _CHANNEL)
            unit = _find_word(words, _UNIT_PATTERNS.get(field, ""))
            return Heading(field, rank, _UNIT_SYMBOLS.get(unit.lower(), unit))
    return None


def _find_word(words: Sequence[str], pattern: str) -> str:
    """Return the first word that matches, or ""."""
    return next((word for word in words if re.fullmatch(pattern, word, re.IGNORECASE)), "")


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
        with_unit = [cell for cell in cells if _has_unit_of(cell, quantity)]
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
        return unit in ("hz", "khz", "mhz", "ghz") or _parse_channel(cell) is not None
    return bool(unit) and unit in map(str.lower, POWER.units)


def _parse_channel(cell: str) -> int | None:
    match = re.fullmatch(r"(?:rf ?)?ch(?:annel)?\.? ?([0-9]{1,3})", cell, re.IGNORECASE)
    return int(match[1]) if match else None


def find_decimal_marks(records: Iterable[StationCells]) -> set[str]:
    """Return the decimal marks that a list is seen to use, which settle whether 20,000 is twenty or twenty thousand."""
    marks: set[str] = set()
    for cells in records:
        for cell in (cells.frequency, cells.power):
            digits = _get_digits(cell)
            if not _GROUPED_IN_THREES.fullmatch(digits):
                marks.update(re.findall("[.,]", digits)[-1:])
    return marks


def make_station(cells: StationCells, decimal_marks: set[str]) -> Station:
    """Read one station's cells. Raises InputError, naming the cell that is wrong."""

    def read(what: str, cell: str, parse: Callable[[str, str], float], unit: str) -> float:
        if not cell:
            raise InputError(f"{quote(cells.name) if cells.name else 'the station'} has no {what}")
        try:
            return parse(_remove_grouping(cell, decimal_marks), unit)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None

    return Station(
        name=cells.name.replace("/", "-"),  # A slash would read as a part inside a block.
        frequency_hz=read("frequency", cells.frequency, _parse_frequency_hz, cells.frequency_unit),
        power_w=read("power", cells.power, _parse_power_w, cells.power_unit),
        signal=_parse_signal(cells),
    )


def _get_digits(cell: str) -> str:
    """Return the number that a cell starts with, or ""."""
    number = _NUMBER.match(cell)
    return number[0].strip() if number else ""


def _remove_grouping(cell: str, decimal_marks: set[str]) -> str:
    """Settle a mark that could be a thousands separator, if the rest of the list shows which it is."""
    grouped = _GROUPED_IN_THREES.fullmatch(_get_digits(cell))
    if not grouped:
        return cell
    mark = grouped[1]
    if mark in "'’" or decimal_marks == {".", ","} - {mark}:
        return cell.replace(mark, "")
    if len(decimal_marks) > 1:
        raise InputError(f"{quote(cell)} is ambiguous, as the list has both decimal points and decimal commas")
    return cell.replace(",", ".") if decimal_marks == {mark} else cell


def _parse_frequency_hz(cell: str, unit: str) -> float:
    cell = re.sub(r"[ -]?FM$", "", cell, flags=re.IGNORECASE)
    channel = _parse_channel(f"ch {cell}" if unit == _CHANNEL else cell)
    if channel is not None:
        if channel in _FM_CHANNELS:
            return _FM_CHANNEL_200_HZ + _FM_CHANNEL_SPACING_HZ * (channel - _FM_CHANNELS.start)
        return tv_channel_hz(channel)
    if not extract_unit(cell) and unit in ("", _CHANNEL):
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
