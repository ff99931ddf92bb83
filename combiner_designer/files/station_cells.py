"""What the headings and cells of a station list mean."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.parsing import append_default_unit, extract_unit, parse_real
from combiner_designer.model.signals import SIGNALS
from combiner_designer.model.stations import Station, tv_channel_hz
from combiner_designer.model.units import FREQUENCY, POWER, Quantity

_CHANNEL = "channel"
# Patterns for a heading's words, each field's best first.
_HEADINGS = {
    "erp": ("erp|eirp",),
    "power": ("tpo", "power|pwr|.*leistung|puissance|potencia", "[km]?w|watts?|kilowatts?|dB[mkw]"),
    "frequency": ("freq.*|fr[eé]c.*|fréq.*|carrier|qrg", "[kmg]?hz", "channel|ch|kanal|canal"),
    "signal": ("signal|signaltype|modulation", "type|typ|mode|hd|iboc"),
    "name": ("call|calls|callsign", "name|nom|nombre", "station|stationname|sender|programme?|service|transmitter"),
}
_UNIT_WORDS = {"watt": "W", "watts": "W", "kilowatt": "kW", "kilowatts": "kW"}
_SIGNAL_WORDS = {
    "fm": "analog analogue analogfm fmanalog stereo fmstereo mono no false",
    "fm-hd": "hd hdradio iboc hybrid fmiboc fmhdradio fmwithhd fmwithhdradio hdfm yes true",
    "8vsb": "atsc atsc1 atsc10 dtv vsb",
    "ofdm": "atsc3 atsc30 cofdm dvbt dvbt2 isdbt",
    "analog-tv": "ntsc analoguetv",
    "cw": "carrier",
}
_TICKS = dict.fromkeys(("y", "x", "1", "ja", "✓", "✔"), "fm-hd") | dict.fromkeys(("n", "0", "nein"), "fm")
_NOTHING = ("", "na", "none", "null")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,'’ ]*(?:[eE][-+]?[0-9]+)?")
_IN_THREES = re.compile(r"[1-9][0-9]{0,2}([.,'’])[0-9]{3}(\1[0-9]{3})*")


class Fields(NamedTuple):
    """One station's cells, and the units that the headings give to bare numbers."""

    name: str
    frequency: str
    power: str
    signal: str
    frequency_unit: str = ""
    power_unit: str = ""
    signal_unit: str = ""


def heading_of(cell: str) -> tuple[str, int, str] | None:
    """The field that a heading names, how surely (0 is best), and its unit. That of a column of ticks is "HD"."""
    if re.search(r"[0-9]", cell):
        return None
    # Tools that split headings into words turn kW into "k W" and MHz into "m_hz".
    cell = re.sub(r"(?<![^\W_])([kmg]|d)[\W_](w|hz|b[mkw])(?![^\W_])", r"\1\2", cell, flags=re.IGNORECASE)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{3})(?=[A-Z]|k[WH])", " ", cell))
    for field, patterns in _HEADINGS.items():
        for rank, pattern in enumerate(patterns):
            if any(re.fullmatch(pattern, word, re.IGNORECASE) for word in words):
                if field == "frequency":
                    return field, rank, _CHANNEL if rank == 2 else _unit_among(words, patterns[1])
                return field, rank, _unit_among(words, {"power": patterns[-1], "signal": "hd|iboc"}.get(field, ""))
    return None


def _unit_among(words: Sequence[str], pattern: str) -> str:
    unit = next((word for word in words if re.fullmatch(pattern, word, re.IGNORECASE)), "")
    return _UNIT_WORDS.get(unit.lower(), unit)


def sorted_cells(cells: Sequence[str]) -> Fields:
    """Cells without headings, told apart by their units, or else by their order."""
    left = list(cells)
    signals = [n for n, cell in enumerate(left) if len(left) > 2 and _signal_named(cell)]
    signal = left.pop(signals[-1]) if signals else ""
    found, unsorted = {}, list(left)
    if len(powers := [cell for cell in left if _NUMBER.match(cell) and _has_unit_of(cell, POWER)]) > 1:
        raise InputError(
            f"both {quote(powers[0])} and {quote(powers[1])} could be the power; give one station at a time, with "
            "only its transmitter's output"
        )
    for quantity in (FREQUENCY, POWER):
        if marked := [cell for cell in left if _has_unit_of(cell, quantity)]:
            found[quantity] = left.pop(left.index(marked[-1]))
    for quantity in (POWER, FREQUENCY):
        bare = [n for n, cell in enumerate(left) if _NUMBER.fullmatch(cell)]
        if quantity not in found and bare and (len(bare) > 1 or len(found) == 1):
            found[quantity] = left.pop(bare[-1])
    if len(found) < 2:
        raise InputError("expected a frequency and a power, as in 'KAAA, 98.1 MHz, 20 kW'")
    first_value = min(map(unsorted.index, found.values()))
    before, after = left[:first_value], left[first_value:]
    name = " ".join(before) or (after.pop(0) if after else "")
    if after and not signal:
        signal = after.pop()
    if after or (before and re.fullmatch(r"[0-9]+", before[-1]) and re.match(r"[0-9]( |$|[A-Z])", found[FREQUENCY])):
        raise InputError(f"cannot tell what each of {', '.join(map(quote, cells))} is; put a line of headings above")
    return Fields(name, found[FREQUENCY], found[POWER], signal)


def _has_unit_of(cell: str, quantity: Quantity) -> bool:
    unit = extract_unit(cell).lower()
    if quantity is FREQUENCY:
        return unit in ("hz", "khz", "mhz", "ghz") or _channel_number(cell) is not None
    return bool(unit) and unit in map(str.lower, POWER.units)


def _channel_number(cell: str) -> int | None:
    match = re.fullmatch(r"(?:rf ?)?ch(?:annel)?\.? ?([0-9]{1,3})", cell, re.IGNORECASE)
    return int(match[1]) if match else None


def decimal_mark(records: Sequence[Fields]) -> str:
    """The decimal marks that the list is seen to use, which settle whether 20,000 is twenty or twenty thousand."""
    numbers = (_NUMBER.match(cell) for fields in records for cell in (fields.frequency, fields.power))
    digits = [number[0].strip() for number in numbers if number]
    return "".join(
        sorted({m for each in digits if not _IN_THREES.fullmatch(each) for m in re.findall("[.,]", each)[-1:]})
    )


def station_from(fields: Fields, marks: str) -> Station:
    values = []
    for what, cell, read, unit in (
        ("frequency", fields.frequency, _frequency_hz, fields.frequency_unit),
        ("power", fields.power, _power_w, fields.power_unit),
    ):
        if not cell:
            raise InputError(f"{quote(fields.name) if fields.name else 'the station'} has no {what}")
        try:
            values.append(read(_ungrouped(cell, marks), unit))
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
    signal = (_TICKS.get(fields.signal.lower()) if fields.signal_unit else None) or _signal_named(fields.signal)
    if signal is None and _letters(fields.signal) not in _NOTHING:
        raise InputError(describe_unknown("signal", fields.signal, SIGNALS))
    # A slash would read as a part inside a block.
    return Station(name=fields.name.replace("/", "-"), frequency_hz=values[0], power_w=values[1], signal=signal)


def _ungrouped(cell: str, marks: str) -> str:
    number = _NUMBER.match(cell)
    grouped = number and _IN_THREES.fullmatch(number[0].strip())
    if not grouped:
        return cell
    mark = grouped[1]
    if mark in "'’" or marks == {".": ",", ",": "."}[mark]:
        return cell.replace(mark, "")
    if len(marks) > 1:
        raise InputError(f"{quote(cell)} is ambiguous, as the list has both decimal points and decimal commas")
    return cell.replace(",", ".") if marks == mark else cell


def _frequency_hz(cell: str, unit: str) -> float:
    cell = re.sub(r"[ -]?FM$", "", cell, flags=re.IGNORECASE)
    channel = _channel_number(f"ch {cell}" if unit == _CHANNEL else cell)
    if channel is not None:
        # FM channels 201 to 300 are 88.1 to 107.9 MHz.
        return 87.9e6 + 200e3 * (channel - 200) if 200 <= channel <= 300 else tv_channel_hz(channel)
    if not extract_unit(cell) and unit in ("", _CHANNEL):
        number = parse_real(cell, FREQUENCY)
        unit = "MHz" if number < 3000 else "kHz" if number < 3e6 else "Hz"
    return parse_real(append_default_unit(cell, "MHz" if unit.lower() == "mhz" else unit), FREQUENCY)


def _power_w(cell: str, unit: str) -> float:
    power_w = parse_real(append_default_unit(cell, unit), POWER)
    if not unit and not extract_unit(cell) and 0 < power_w < 1000:
        raise InputError(
            f"{quote(cell)} could be watts or kilowatts; write '{cell} kW', or put the unit in the heading"
        )
    return power_w


def _signal_named(cell: str) -> str | None:
    # The peak-to-average ratio taken for HD Radio is that of its highest level, so a stated level changes nothing.
    word = _letters(re.sub(r"(?i)(?<=\D)(1[0-9]|20) ?dBc\W*$", "", cell))
    return next((name for name in SIGNALS if word in (_letters(name), *_SIGNAL_WORDS.get(name, "").split())), None)


def _letters(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())
