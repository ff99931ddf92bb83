"""What a Touchstone file says about its data: the option line and the keywords of version 2."""

import re
from dataclasses import dataclass, field

from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.limits import MAX_TOUCHSTONE_PORTS

FORMATS = ("RI", "MA", "DB")
_UNIT_HZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "THZ": 1e12}
_OPTION_WORDS = {"unit": _UNIT_HZ, "parameter": ("S", "Y", "Z", "H", "G"), "format": FORMATS}
_OPTION_SEPARATOR = re.compile(r"[\s;=]+|(?<!\d),|,(?!\d)|(?<=\bR)(?=\d)")
"""Spaces and punctuation, but not a decimal comma; and the gap that is missing in "R50"."""
_MAX_OPTION_LINE_LENGTH = 100_000
_MARKERS = ("numberofnoisefrequencies", "begininformation", "endinformation", "networkdata", "noisedata", "end")
"""Keywords whose value, if any, is not needed."""
_MIN_REFERENCE_OHM = 1e-9
_MAX_REFERENCE_OHM = 1e12


@dataclass(frozen=True)
class Options:
    """The option line. The defaults are the specification's."""

    unit: str = "GHZ"
    parameter: str = "S"
    format: str = "MA"
    reference_ohm: tuple[float, ...] = ()
    """One for all ports, one for each, or none given."""

    @property
    def unit_hz(self) -> float:
        """The size of the frequency unit."""
        return _UNIT_HZ[self.unit]


def parse_options(text: str) -> Options:
    """Read the words after "#", which may come in any order."""
    given: dict[str, str] = {}
    references_ohm: list[float] = []
    after_r = False
    for word in _OPTION_SEPARATOR.split(text.upper()[:_MAX_OPTION_LINE_LENGTH]):
        option = next((name for name, words in _OPTION_WORDS.items() if word in words), None)
        if option:
            after_r = False
            if given.setdefault(option, word) != word:
                raise InputError(f"the option line gives both {given[option]} and {word}")
        elif word == "R":
            after_r = True
        elif after_r:
            number = re.sub("(OHMS?|[\u03a9\u2126])$", "", word)
            if number:
                references_ohm.append(_parse_resistance(number))
        elif word:
            raise InputError(f"the option line holds {quote(word)}; it should read like '# MHz S MA R 50'")
    return Options(**given, reference_ohm=tuple(references_ohm))


@dataclass
class Keywords:
    """The [keywords] that have been read so far. None stands for one that has not been given."""

    version: int | None = None
    ports: int | None = None
    points: int | None = None
    two_port_order: str | None = None
    matrix_format: str = "full"
    reference_ohm: list[float] | None = None
    seen: dict[str, str] = field(default_factory=dict)
    """The text after each keyword."""

    def read_line(self, line: str) -> str:
        """Read a line like "[Number of Ports] 4", and return its keyword as one lower-case word."""
        written, _, argument = (piece.strip() for piece in line[1:].partition("]"))
        keyword = re.sub(r"[\s_-]", "", written.lower())
        value = argument.lower()
        if self.seen.setdefault(keyword, value) != value:
            raise InputError(f"[{written}] is given twice")
        if keyword == "version":
            if not re.fullmatch(r"[12]([.,]\d)?", value):
                raise InputError(f"it is Touchstone version {quote(argument)}; versions 1.x and 2.x can be read")
            self.version = int(value[0])
        elif keyword == "numberofports":
            self.ports = _parse_count(value, written)
            check_port_count(self.ports)
        elif keyword == "numberoffrequencies":
            self.points = _parse_count(value, written)
        elif keyword == "twoportdataorder":
            self.two_port_order = _parse_choice(re.sub(r"[\s-]+", "_", value), ("12_21", "21_12"), written)
        elif keyword == "matrixformat":
            self.matrix_format = _parse_choice(value, ("full", "lower", "upper"), written)
        elif keyword == "reference":
            self.reference_ohm = []
            self.add_references(value)
        elif keyword == "mixedmodeorder":
            raise InputError("it holds mixed-mode data ([Mixed-Mode Order]); save it as single-ended data")
        elif keyword not in _MARKERS:
            raise InputError(f"the keyword {quote(f'[{written}]')} is not one of Touchstone 2.1")
        elif argument and keyword == "networkdata":
            raise InputError("the data should start on the line after [Network Data]")
        return keyword

    @property
    def awaits_references(self) -> bool:
        """Whether [Reference], which may run on over several lines, is still short of values."""
        return self.reference_ohm is not None and len(self.reference_ohm) < (self.ports or MAX_TOUCHSTONE_PORTS)

    def add_references(self, text: str) -> None:
        """Read one line's worth of the values of [Reference]."""
        assert self.reference_ohm is not None
        self.reference_ohm += (_parse_resistance(word.rstrip(",;")) for word in text.split())


def check_port_count(ports: int) -> None:
    """Raise InputError unless a file may have this many ports."""
    if not 0 < ports <= MAX_TOUCHSTONE_PORTS:
        raise InputError(f"it claims {ports:,} ports; a file may have from 1 to {MAX_TOUCHSTONE_PORTS:,}")


def _parse_resistance(word: str) -> float:
    try:
        # scikit-rf has written "(50+0j)" here, and Fortran writes exponents with D.
        value = complex(word.replace(",", ".").upper().replace("D", "E"))
    except ValueError:
        raise InputError(f"the reference resistance {quote(word)} is not a number") from None
    if value.imag or not _MIN_REFERENCE_OHM <= value.real <= _MAX_REFERENCE_OHM:
        raise InputError(f"the reference resistance {quote(word)} should be a positive number of ohms")
    return value.real


def _parse_count(value: str, keyword: str) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,15}", value):
        raise InputError(f"[{keyword}] should be a whole number, not {quote(value)}")
    return int(value)


def _parse_choice(value: str, choices: tuple[str, ...], keyword: str) -> str:
    if value not in choices:
        raise InputError(f"[{keyword}] should be {' or '.join(choices)}, not {quote(value)}")
    return value
