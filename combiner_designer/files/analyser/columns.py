"""A column of numbers in an analyser's file, and what its heading says that it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.limits import MAX_MEASURED_PINS
from combiner_designer.model.measurement import Entry

UNIT_HZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}


class Form(Enum):
    """What a column's numbers are. The value is how the user names it."""

    FREQUENCY = "frequency"
    DECIBELS = "dB"
    LOSS = "loss"
    """Decibels below one, written with either sign."""
    MAGNITUDE = "mag"
    VSWR = "VSWR"
    DEGREES = "deg"
    RADIANS = "rad"
    REAL = "re"
    IMAGINARY = "im"
    RESISTANCE = "R"
    REACTANCE = "X"
    REFERENCE = "reference"
    """A port's reference impedance in ohms."""
    UNUSED = "skip"


class Meaning(NamedTuple):
    """What is known of a column. None stands for what the file does not say."""

    form: Form | None = None
    entry: Entry | None = None
    unit: str | None = None
    """A frequency's unit, from `UNIT_HZ`."""

    @property
    def is_known(self) -> bool:
        """Whether it says enough for the column to be used."""
        if self.form is Form.FREQUENCY:
            return self.unit is not None
        return self.form is Form.UNUSED or None not in (self.form, self.entry)

    def describe(self) -> str:
        """Return it as the user would name it, such as "S21 dB"; or "" if it is not known."""
        if self.form is None or not self.is_known:
            return ""
        if self.form is Form.UNUSED or self.entry is None:
            return self.unit or self.form.value
        return f"{format_entry(self.entry)} {self.form.value}"


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Its frequencies are those of the nearest frequency column before it."""

    heading: str
    meaning: Meaning
    values: FloatArray
    """Shaped (rows,), with NaN for a cell that is not a number."""
    lines: Sequence[int] = ()
    """The line of each row, where rows have lines."""
    reference_ohm: ComplexArray | float | None = None
    """The reference impedance of its port, or for a transmission of every port, if the file states it."""


class UnknownColumnsError(InputError):
    """A file does not say what its columns are, so the user must."""

    def __init__(self, cause: str, columns: Sequence[Column]) -> None:
        super().__init__(
            f"{cause}. Name its {len(columns)} columns with a part's columns key or with --columns, in words like "
            "'MHz; S11 dB; S11 deg; skip', or save it as Touchstone"
        )
        self.cause = cause
        self.columns = columns


_S_PARAMETER = re.compile(r"s(?:[\[(]\s*(\d{1,3})\s*,\s*(\d{1,3})\s*[\])]|(\d{1,3})[_,](\d{1,3})|_?(\d)(\d))(?!\d)")
_MIXED_MODE = re.compile(r"s(?:[dc][dcs]|s[dc])_?[\[(]?\d,?\d")
_FREQUENCY_WORDS = r"freq\w*|fr[eé]\w*enc\w*|stimulus|[kmg]?hz"
_IMPEDANCE_WORDS = "z|zin|zmag|k?ohms?|k?ω|impedance"
_UNUSED_WORDS = (
    "skip|mem|memory|delay|gd|gdel|ns|dbm|theta|pnt|index|y|admittance|ms|siemens|mho|rp|xp|par|parallel|time|distance|"
    "cable|limit|mismatch"
)
_UNUSED_MARKS = re.compile(r"\|(x|phase|ang)|[rx] ?(\|\||//)|\b[abr]\d\s*/\s*[abr]\d")
"""A value without its sign, one of a parallel circuit, or a ratio of raw waves."""
_UNIT_SCALES = {r"%|\bpercent\b": 1e-2, r"\b(mu|mrad)\b": 1e-3, r"\bk ?(ohms?|ω)": 1e3}
_NORMALISED = re.compile(r"/ ?z[0o]\b|\bnorm")
_STATED_REFERENCE = re.compile(r"(\d+) ?(?:ohms?|ω)|[(\[](50|60|75)[)\]]")
_FORM_WORDS = {
    Form.RADIANS: "m?rad|radians?",
    Form.DEGREES: "deg|degrees?|°|ang|angle|arg|phase?|uph",
    Form.VSWR: "v?swr",
    Form.LOSS: "loss|rl|il|tl|(return|insertion|transmission)loss|att|atten|attenuation|.*dämpfung",
    Form.DECIBELS: "db|log|logm|logmag|mlog",
    Form.REAL: "re|real",
    Form.IMAGINARY: "im|imag|imaginary",
    Form.MAGNITUDE: "mag|magnitude|lin|linear|linm|linmag|mlin|rho|abs",
    Form.RESISTANCE: "r|rs|resistance",
    Form.REACTANCE: "x|xs|jx|reactance",
}
"""The words that name each form. Of several in one heading, the first here counts."""
_PAIRS = ({Form.REAL, Form.IMAGINARY}, {Form.RESISTANCE, Form.REACTANCE}, {Form.DECIBELS, Form.DEGREES})
_IMPEDANCE_FORMS = {
    Form.REAL: Form.RESISTANCE,
    Form.IMAGINARY: Form.REACTANCE,
    Form.RESISTANCE: Form.RESISTANCE,
    Form.REACTANCE: Form.REACTANCE,
}
REFLECTION_FORMS = (Form.VSWR, Form.RESISTANCE, Form.REACTANCE)
"""The forms that only a reflection has."""


def format_entry(entry: Entry) -> str:
    """Return an S-parameter's name, such as "S21"."""
    out, into = entry
    comma = "," if max(entry) > 8 else ""
    return f"S{out + 1}{comma}{into + 1}"


def find_entries(text: str) -> list[Entry]:
    """Return each S-parameter that a text names. Raises InputError for a mixed-mode one."""
    if _MIXED_MODE.search(text.lower()):
        raise InputError(f"it holds mixed-mode data ({quote(text)}); save it as single-ended data")
    entries = []
    for match in _S_PARAMETER.finditer(text.lower()):
        out, into = (int(number) for number in match.groups() if number)
        if 0 < out <= MAX_MEASURED_PINS and 0 < into <= MAX_MEASURED_PINS:
            entries.append((out - 1, into - 1))
    return entries


def parse_heading(heading: str) -> Meaning:
    """Return what a heading such as "Freq(Hz)", "re:Trc1_S21" or "Return Loss(dB)" says."""
    entries = find_entries(heading)
    words = re.findall(r"[^\W\d_]+|°", _STATED_REFERENCE.sub(" ", _S_PARAMETER.sub(" ", heading.lower())))

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    if not entries and (has(_FREQUENCY_WORDS) or words in (["f"], ["fq"])):
        return Meaning(Form.FREQUENCY, unit=next((unit for unit in UNIT_HZ if unit.lower() in words), None))
    if (
        has(_UNUSED_WORDS)
        or _UNUSED_MARKS.search(heading.lower())
        or re.search(r"[(\[][sS][)\]]|[zZ]\[?\d,?\d", heading)
    ):
        return Meaning(Form.UNUSED)
    entry = entries[0] if len(set(entries)) == 1 else None
    if not entries and has("return|returnloss|rl|reflection|gamma|rho|rückfluss.*"):
        entry = (0, 0)
    elif not entries and has("(transmission|insertion)(loss)?|il|tl|(einfüge|durchgangs).*"):
        entry = (1, 0)
    forms = [form for form, pattern in _FORM_WORDS.items() if has(pattern)]
    if not forms or any(pair <= set(forms) for pair in _PAIRS):
        return Meaning(None, entry)
    if has(_IMPEDANCE_WORDS):
        return Meaning(_IMPEDANCE_FORMS.get(forms[0], Form.UNUSED), entry)
    return Meaning(forms[0], entry)


def find_scale(heading: str, reference_ohm: float) -> float:
    """Return the factor that takes a column in percent, kilohms, milli-units or normalised ohms to its plain unit."""
    text = heading.lower()
    if _NORMALISED.search(text) and parse_heading(heading).form in (Form.RESISTANCE, Form.REACTANCE):
        return reference_ohm
    return next((scale for unit, scale in _UNIT_SCALES.items() if re.search(unit, text)), 1.0)


def find_reference_ohm(headings: Sequence[str]) -> float | None:
    """Return the reference impedance that a heading such as "SWR (75 ohm)" states, if any does."""
    for heading in headings:
        match = _STATED_REFERENCE.search(_S_PARAMETER.sub(" ", heading.lower()))
        if match:
            return float(match[1] or match[2])
    return None


def split_names(names: str | Sequence[str]) -> tuple[str, ...]:
    """Return the user's names for the columns, from a list or from text with semicolons or commas."""
    text = names if isinstance(names, str) else ";".join(names)
    pieces = re.split(r";|,(?!\d)", text)
    return tuple(piece.strip() for piece in pieces if piece.strip())


def rename_columns(columns: Sequence[Column], names: Sequence[str]) -> list[Column]:
    """Give the columns the meanings that the user names. Frequencies and empty columns may be left out of `names`."""
    every = list(range(len(columns)))
    with_values = [n for n in every if columns[n].meaning.form is not Form.FREQUENCY]
    with_frequencies = [n for n in every if np.any(columns[n].values)]
    filled = [n for n in with_values if n in with_frequencies]
    meanings = [_parse_name(name) for name in names]
    names_frequency = any(meaning.form is Form.FREQUENCY for meaning in meanings)
    choices = (every, with_frequencies) if names_frequency else (with_values, filled)
    places = next((choice for choice in choices if len(choice) == len(names)), None)
    if places is None:
        raise UnknownColumnsError(f"the {len(names)} names do not match its columns", columns)
    renamed = list(columns)
    for place in with_values:
        renamed[place] = replace(columns[place], meaning=Meaning(Form.UNUSED))
    for place, meaning in zip(places, meanings, strict=True):
        renamed[place] = replace(columns[place], meaning=meaning)
    return renamed


def _parse_name(name: str) -> Meaning:
    meaning = parse_heading(name)
    if meaning.entry is None and meaning.form in REFLECTION_FORMS:
        return meaning._replace(entry=(0, 0))
    if not meaning.is_known:
        raise InputError(
            f"columns: {quote(name)} should be a unit such as MHz, or skip, or an S-parameter and one of dB, loss, "
            "mag, VSWR, deg, rad, re, im, R and X, as in 'S11 dB'"
        )
    return meaning


def parse_number(cell: str) -> float:
    """Return a cell's number, with a decimal point or comma; NaN if it is not one."""
    try:
        return float(cell.replace(",", ".").replace("−", "-").replace("_", "?"))
    except ValueError:
        return np.nan
