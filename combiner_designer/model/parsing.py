"""The one parser of values as people type them, in fields, files and flags.

It is hand-written because it must read what engineers type and paste from data sheets: a decimal comma, grouped
thousands, 75-j20, 2.5' and typographic minus signs. It must also refuse, with the cause, whatever could be read two
ways, such as 1,500: a wrong guess there is a silent factor of a thousand. Text is only matched against patterns, and
never evaluated as an expression.
"""

import math
import re
from functools import lru_cache

from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.units import COUNT, IMPEDANCE, LENGTH, Length, Quantity

Parsed = float | int | complex | Length

SMALLEST_VALUE = 1e-30
_LARGEST_VALUE = 1e15
"""These two bounds, in base units, keep every product and quotient in the part models finite."""
_MAX_TEXT_LENGTH = 200
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\t", " ")
    | dict.fromkeys("\u00ba\u02da", "°")
    | dict.fromkeys("\u2032\u2019", "'")
    | dict.fromkeys("\u2033\u201d", '"')
    | {"\u03bc": "µ", "\u2126": "Ω", "\u200b": "", "\ufeff": ""}
)
"""What pasted text may hold in place of a minus, a space, a degree sign, feet, inches, micro and ohm."""
_DIGITS = (
    r"(?:[0-9]{1,3}(?: [0-9]{3})+(?![0-9])[0-9.,]*"  # 12 500.5
    r"|[0-9][0-9.,]*"  # 12,500.5
    r"|[.,][0-9]+)"  # .5
    r"(?:[eE][-+]?[0-9]+)?"
)
_REAL = re.compile(rf"(?P<number>[-+]? *{_DIGITS})(?![0-9]) *(?P<unit>(?:[^0-9.,].*)?)")
_COMPLEX = re.compile(
    rf"\(? *(?:(?P<real>[-+]? *{_DIGITS}) *(?=[-+]))?(?P<sign>[-+]?) *"
    rf"(?:[jJi] *(?P<after>{_DIGITS})|(?P<before>{_DIGITS}) *[jJi]) *\)? *(?P<unit>[^0-9]*)"
)
"""Such as "75-20j ohm", "(75 - j20)" or "20j". The imaginary digits come `after` or `before` the j."""
_THOUSANDS = {mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})+") for mark in ".,"}
"""A whole number in groups of three digits, by the mark between the groups."""


def parse_value(typed: str | float | complex, quantity: Quantity) -> Parsed:
    """Return a typed value in its base unit, or raise InputError.

    The result is complex for an impedance, a `Length` for a length, an int for a count, and otherwise a float.
    """
    if isinstance(typed, bool) or not isinstance(typed, str | int | float | complex):
        raise InputError(f"expected a value like {quantity.example!r}, not {quote(typed)}")
    if isinstance(typed, int) and abs(typed) > _LARGEST_VALUE:
        raise InputError("the number is too large")
    return _parse_text(typed if isinstance(typed, str) else str(typed), quantity)


def parse_real(typed: str | float, quantity: Quantity) -> float:
    """Do `parse_value` for a quantity that is one real number."""
    value = parse_value(typed, quantity)
    return float(value.amount if isinstance(value, Length) else value.real)


def parse_number(text: str) -> float:
    """Read a number with a decimal point or comma. One that could be read two ways, such as 1,500, is refused."""
    mantissa, _, exponent = text.replace(" ", "").lower().partition("e")
    digits = mantissa.lstrip("+-")
    sign = mantissa.removesuffix(digits)
    is_grouped_by_spaces = " " in text.lstrip("+- ")
    if digits.count(",") == 1 and not is_grouped_by_spaces and _THOUSANDS[","].fullmatch(digits):
        raise InputError(
            f"{quote(text)} is ambiguous, as the comma may mark decimals or thousands: "
            f"write {sign}{digits.replace(',', '.')} or {sign}{digits.replace(',', '')}"
        )
    digits = _remove_thousands_marks(digits).replace(",", ".")
    try:
        return float(f"{sign}{digits}e{exponent or 0}")
    except ValueError:
        raise InputError(f"{quote(text)} is not a number") from None


def extract_unit(typed: object) -> str:
    """Return the unit that a value was written in. It is empty for a bare number."""
    if not isinstance(typed, str):
        return ""
    match = _match_number(_normalise_text(typed))
    return match["unit"].strip() if match else ""


def append_default_unit(text: str, unit: str) -> str:
    """Return a field's text, with the unit that the field shows added if it is a bare number."""
    text = _normalise_text(text)
    if unit and _match_number(text) and not extract_unit(text):
        return f"{text} {unit}"
    return text


def _remove_thousands_marks(digits: str) -> str:
    """Drop the marks that can only group thousands: those before a decimal mark, or that come more than once."""
    for thousands_mark, decimal_mark in ((",", "."), (".", ",")):
        whole, has_decimals, fraction = digits.partition(decimal_mark)
        if _THOUSANDS[thousands_mark].fullmatch(whole) and (has_decimals or whole.count(thousands_mark) > 1):
            return f"{whole.replace(thousands_mark, '')}.{fraction}"
    return digits


def _match_number(text: str) -> re.Match[str] | None:
    """Match a complex or else a real number. Either match has the group "unit"."""
    match = _COMPLEX.fullmatch(text)
    return _REAL.fullmatch(text) if match is None else match


def _normalise_text(text: str) -> str:
    """Replace look-alike characters, and reduce each run of spaces to one."""
    return " ".join(text.translate(_LOOKALIKES).split())


@lru_cache(maxsize=8192)
def _parse_text(typed: str, quantity: Quantity) -> Parsed:
    """Do `parse_value` for text."""
    text = _normalise_text(typed)
    if len(text) > _MAX_TEXT_LENGTH:
        raise InputError(f"{quote(text)} is too long to be a value")
    complex_match = _COMPLEX.fullmatch(text) if quantity is IMPEDANCE else None
    if complex_match:
        return _read_impedance(complex_match)
    match = _REAL.fullmatch(text)
    if not match:
        raise InputError(f"{quote(text)} is not a number; write it like {quantity.example!r}")
    unit = quantity.unit(match["unit"].replace(" ", ""))
    value = _limit_size(unit.to_base(parse_number(match["number"])), text)
    if quantity is COUNT:
        if not value.is_integer():
            raise InputError(f"{quote(text)} is not a whole number")
        return int(value)
    if quantity is LENGTH:
        return Length(value, unit.physical)
    return complex(value) if quantity is IMPEDANCE else value


def _read_impedance(match: re.Match[str]) -> complex:
    """Return the ohms in a match of `_COMPLEX`."""
    fields = match.groupdict(default="")
    unit = IMPEDANCE.unit(fields["unit"].replace(" ", ""))
    resistance = parse_number(fields["real"]) if fields["real"] else 0.0
    reactance = parse_number(fields["sign"] + fields["after"] + fields["before"])
    resistance_ohm = _limit_size(unit.to_base(resistance), match.string)
    reactance_ohm = _limit_size(unit.to_base(reactance), match.string)
    return complex(resistance_ohm, reactance_ohm)


def _limit_size(value: float, text: str) -> float:
    """Refuse a value that is too large, and take one that is too small as zero."""
    if not math.isfinite(value) or abs(value) > _LARGEST_VALUE:
        raise InputError(f"{quote(text)} is too large")
    return value if abs(value) >= SMALLEST_VALUE else 0.0
