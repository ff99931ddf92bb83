"""What the headings of a station list mean.

Radiated power goes by too many names to list, and taking it for a transmitter's would oversize a plant tenfold. So a
heading of power counts as the transmitter's only if every word of it is known to fit that.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

CHANNEL = "channel"
"""The unit of a frequency column that holds channel numbers or DAB blocks."""
ERP_ADVICE = "ERP includes the antenna's gain; give each transmitter's output power instead, under the heading TPO"

_POWER_UNIT_WORDS = "[km]?w|watts?|kilowatts?|dB[mkw]"
_FREQUENCY_UNIT_WORDS = "[kmg]?hz"
_CHANNEL_WORDS = "channel|chan|ch|kana[lł]|kanaal|canale?|канал|block|bloc|blok|bloque|blocco"
_POWER_WORDS = "power|pwr|puissance|pot[eê]ncia|potenza|vermogen|effekt|teho|moc|v[yý]kon|мощность|потужність"
_TRANSMITTER_POWER_WORDS = "tpo|(sender?)?(ausgangs|nenn|träger)?leistung|zendvermogen|sändareffekt"
_HEADING_PATTERNS = {
    "width": ("bandwidth|bw|width|.*breite|largeur",),
    "power": ("tpo", f"{_POWER_WORDS}|.*leistung|.*vermogen", _POWER_UNIT_WORDS),
    "frequency": (
        "fre[qk].*|fr[eé]c.*|fréq.*|(sende|mitten|träger)frequenz|частота|carrier|qrg",
        _FREQUENCY_UNIT_WORDS,
        _CHANNEL_WORDS,
    ),
    "signal": ("signal|signaltype|modulation", "type|typ|mode|hd|iboc|standard|system|norm"),
    "name": ("call|calls|callsign", "name|nom|nombre", "station|stationname|sender|programme?|service|transmitter"),
}
"""Patterns for a word in each field's heading, the surest first."""
_UNIT_PATTERNS = {
    "power": _POWER_UNIT_WORDS,
    "frequency": _FREQUENCY_UNIT_WORDS,
    "width": _FREQUENCY_UNIT_WORDS,
    "signal": "hd|iboc",
}
_UNIT_SYMBOLS = {"watt": "W", "watts": "W", "kilowatt": "kW", "kilowatts": "kW"}
_CYRILLIC_UNITS = {"кВт": "kW", "Вт": "W", "МГц": "MHz", "кГц": "kHz"}
_OUTPUT_WORDS = (
    "transmitter|tx|xmtr|xmit|transmit|output|out|rf|hf|amplifier|pa|combiner|input|sender|ausgang|sortie|[eé]metteur|"
    "salida|sa[ií]da|transmiss?or|uscita|trasmettitore|zender|nadajnika|передатчика|выходная"
)
_NEUTRAL_WORDS = (
    "carrier|analog|analogue|digital|hd|fm|rms|avg|average|mean|nominale?|rated|station|level|in|en|of|the|per|"
    "de|du|del|do|di|la|le|l|d|des"
)
_KNOWN_POWER_WORDS = "|".join(
    (_POWER_WORDS, _TRANSMITTER_POWER_WORDS, _POWER_UNIT_WORDS, _OUTPUT_WORDS, _NEUTRAL_WORDS)
)
_OTHER_QUANTITY_WORDS = (
    "tone|ctcss|offset|shift|deviation|tolerance|error|rx|receive|step|spacing|pilot|stl|virtual|psip|logical|"
    "reflected|reverse|reject|supply|consumption|mains|ups|generator"
)
"""With one of these, a frequency or a power is not the transmitter's."""
_SIGNAL_QUALIFIERS = "signal|radio|transmission|emission|broadcast|tv|of|on"
_ERP = re.compile(
    r"(?<![^\W_])(e\.?(?:[im]\.?)?r\.?p\.?(?:[hv]|max|k?w|dbw)?|p\.a\.r|p\.r\.a|pire|эим|эиим)(?![^\W_])|"
    r"(?<!non-)radiated|strahlungsleist|gestrahlt|rayonn[ée]|i?r?radiad|irradiat|uitgestraald|utstrål|promieniowan|излуча",
    re.IGNORECASE,
)
_ERP_ABBREVIATIONS = "par|pra|arp"
"""These are ordinary words too, so they count only in a heading."""


class Heading(NamedTuple):
    """What a column's heading says."""

    field: str
    rank: int
    """How surely it names that field; 0 is best."""
    unit: str
    may_be_erp: bool = False
    """It is a power, but not surely the transmitter's."""


def mentions_erp(text: str) -> bool:
    """Tell whether a text names effective radiated power."""
    return _ERP.search(text) is not None


def names_output(heading: str) -> bool:
    """Tell whether a heading of power says outright that it is the transmitter's."""
    return bool(_find_word(_split_words(heading), f"tpo|.*ausgangs.*|sender.*|{_OUTPUT_WORDS}"))


def parse_heading(cell: str) -> Heading | None:
    """Return what a cell would mean as a heading, or None if it is not one."""
    if re.search(r"[0-9]", cell):
        return None
    words = _split_words(cell)
    if _find_word(words, _OTHER_QUANTITY_WORDS):
        return None
    if mentions_erp(" ".join((cell, *words))) or _find_word(words[:1], _ERP_ABBREVIATIONS):
        return Heading("erp", 0, "")
    for field, patterns in _HEADING_PATTERNS.items():
        for rank, pattern in enumerate(patterns):
            if not _find_word(words, pattern):
                continue
            if pattern == _CHANNEL_WORDS:
                return Heading(field, rank, CHANNEL)
            # "Antenna type" is not the signal's.
            if field == "signal" and rank and not _has_only(words, f"{pattern}|{_SIGNAL_QUALIFIERS}"):
                return None
            unit = _find_word(words, _UNIT_PATTERNS.get(field, ""))
            may_be_erp = field == "power" and rank > 0 and not _has_only(words, _KNOWN_POWER_WORDS)
            return Heading(field, rank, _UNIT_SYMBOLS.get(unit.lower(), unit), may_be_erp)
    return None


def _split_words(cell: str) -> list[str]:
    # Tools that split headings into words turn kW into "k W" and MHz into "m_hz".
    cell = re.sub(r"(?<![^\W_])([kmg]|d)[\W_](w|hz|b[mkw])(?![^\W_])", r"\1\2", cell, flags=re.IGNORECASE)
    camel_case_split = re.sub(r"(?<=[a-z]{3})(?=[A-Z]|k[WH])|(?<=^[a-z])(?=Tone)|(?<=^[TR]x)(?=[A-Z])", " ", cell)
    return [_CYRILLIC_UNITS.get(word, word) for word in re.findall(r"[^\W_]+", camel_case_split)]


def _find_word(words: Sequence[str], pattern: str) -> str:
    """Return the first word that matches, or ""."""
    return next((word for word in words if re.fullmatch(pattern, word, re.IGNORECASE)), "")


def _has_only(words: Sequence[str], pattern: str) -> bool:
    return all(re.fullmatch(pattern, word, re.IGNORECASE) for word in words)
