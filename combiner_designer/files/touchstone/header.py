"""What a Touchstone file says about its data: the option line and the keywords of version 2."""

import re
from dataclasses import dataclass, field
from math import isfinite

from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.limits import MAX_TOUCHSTONE_PORTS

FORMATS = ("RI", "MA", "DB")
_UNIT_HZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "THZ": 1e12}
_OPTIONS = {"unit": _UNIT_HZ, "parameter": ("S", "Y", "Z", "H", "G"), "format": FORMATS}


@dataclass(frozen=True)
class Options:
    """The defaults are the specification's."""

    unit: str = "GHZ"
    parameter: str = "S"
    format: str = "MA"
    reference_ohm: tuple[float, ...] = ()
    """One for all ports, one for each, or none given."""

    @property
    def unit_hz(self) -> float:
        return _UNIT_HZ[self.unit]


def parse_options(text: str) -> Options:
    """The words after "#", which may come in any order."""
    given: dict[str, str] = {}
    references: list[float] = []
    after_r = False
    for word in re.split(r"[\s;=]+|(?<!\d),|,(?!\d)|(?<=\bR)(?=\d)", text.upper()[:100_000]):
        option = next((name for name, words in _OPTIONS.items() if word in words), None)
        if option:
            after_r = False
            if given.setdefault(option, word) != word:
                raise InputError(f"the option line gives both {given[option]} and {word}")
        elif word == "R":
            after_r = True
        elif word and not after_r:
            raise InputError(f"the option line holds {quote(word)}; it should read like '# MHz S MA R 50'")
        elif ohms := re.sub("(OHMS?|[ΩΩ])$", "", word):
            references.append(_resistance(ohms))
    return Options(**given, reference_ohm=tuple(references))


@dataclass
class Keywords:
    version: int | None = None
    ports: int | None = None
    points: int | None = None
    two_port_order: str | None = None
    matrix_format: str = "full"
    reference_ohm: list[float] | None = None
    seen: dict[str, str] = field(default_factory=dict)

    def take(self, line: str) -> str:
        """Note a line like "[Number of Ports] 4". Returns the keyword as one lower-case word."""
        written, _, argument = (each.strip() for each in line[1:].partition("]"))
        keyword, value = re.sub(r"[\s_-]", "", written.lower()), argument.lower()
        if self.seen.setdefault(keyword, value) != value:
            raise InputError(f"[{written}] is given twice")
        if keyword == "version":
            if not re.fullmatch(r"[12]([.,]\d)?", value):
                raise InputError(f"it is Touchstone version {quote(argument)}; versions 1.x and 2.x can be read")
            self.version = int(value[0])
        elif keyword == "numberofports":
            self.ports = checked_ports(_count(value, written))
        elif keyword == "numberoffrequencies":
            self.points = _count(value, written)
        elif keyword == "twoportdataorder":
            self.two_port_order = _choice(re.sub(r"[\s-]+", "_", value), ("12_21", "21_12"), written)
        elif keyword == "matrixformat":
            self.matrix_format = _choice(value, ("full", "lower", "upper"), written)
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
        """[Reference] may run on over several lines."""
        return self.reference_ohm is not None and len(self.reference_ohm) < (self.ports or MAX_TOUCHSTONE_PORTS)

    def add_references(self, text: str) -> None:
        assert self.reference_ohm is not None
        self.reference_ohm += (_resistance(word.rstrip(",;")) for word in text.split())


_MARKERS = ("numberofnoisefrequencies", "begininformation", "endinformation", "networkdata", "noisedata", "end")


def checked_ports(ports: int) -> int:
    if not 0 < ports <= MAX_TOUCHSTONE_PORTS:
        raise InputError(f"it claims {ports:,} ports; a file may have from 1 to {MAX_TOUCHSTONE_PORTS:,}")
    return ports


def _resistance(word: str) -> float:
    try:
        # scikit-rf has written "(50+0j)" here.
        value = complex(word.replace(",", ".").upper().replace("D", "E"))
    except ValueError:
        raise InputError(f"the reference resistance {quote(word)} is not a number") from None
    if value.imag or not (isfinite(value.real) and 1e-9 <= value.real <= 1e12):
        raise InputError(f"the reference resistance {quote(word)} should be a positive number of ohms")
    return value.real


def _count(value: str, keyword: str) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,15}", value):
        raise InputError(f"[{keyword}] should be a whole number, not {quote(value)}")
    return int(value)


def _choice(value: str, choices: tuple[str, ...], keyword: str) -> str:
    if value not in choices:
        raise InputError(f"[{keyword}] should be {' or '.join(choices)}, not {quote(value)}")
    return value
