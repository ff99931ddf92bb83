"""The one parser of values as people type them, in fields, files and flags."""

import math
import re
from functools import lru_cache

from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.units import COUNT, IMPEDANCE, LENGTH, Length, Quantity

Parsed = float | int | complex | Length

_LONGEST = 200
_LARGEST = 1e15
_SMALLEST = 1e-30
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\t", " ")
    | dict.fromkeys("\u00ba\u02da", "°")
    | dict.fromkeys("\u2032\u2019", "'")
    | dict.fromkeys("\u2033\u201d", '"')
    | {"\u03bc": "µ", "\u2126": "Ω", "\u200b": "", "\ufeff": ""}
)
_DIGITS = r"(?:[0-9]{1,3}(?: [0-9]{3})+(?![0-9])[0-9.,]*|[0-9][0-9.,]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
_REAL = re.compile(rf"([-+]? *{_DIGITS})(?![0-9]) *([^0-9.,].*)?")
_COMPLEX = re.compile(
    rf"\(? *(?:(?P<real>[-+]? *{_DIGITS}) *(?=[-+]))?(?P<sign>[-+]?) *"
    rf"(?:[jJi] *(?P<after>{_DIGITS})|(?P<before>{_DIGITS}) *[jJi]) *\)? *(?P<unit>[^0-9]*)"
)
_GROUPED = {mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})+") for mark in ".,"}


def parse_value(typed: str | float | complex, quantity: Quantity) -> Parsed:
    """The value in its base unit: complex for an impedance, `Length` for a length, int for a count, else float."""
    if isinstance(typed, bool) or not isinstance(typed, str | int | float | complex):
        raise InputError(f"expected a value like {quantity.example!r}, not {quote(typed)}")
    if isinstance(typed, int) and abs(typed) > _LARGEST:
        raise InputError("the number is too large")
    return _parse_text(typed if isinstance(typed, str) else str(typed), quantity)


def parse_real(typed: str | float, quantity: Quantity) -> float:
    """`parse_value` for a quantity that is one real number."""
    value = parse_value(typed, quantity)
    return float(value.amount if isinstance(value, Length) else value.real)


def parse_number(text: str) -> float:
    """A number with a decimal point or comma. One that could be read two ways, such as 1,500, is refused."""
    mantissa, _, exponent = text.replace(" ", "").lower().partition("e")
    digits = mantissa.lstrip("+-")
    sign = mantissa[: len(mantissa) - len(digits)]
    if digits.count(",") == 1 and " " not in text.lstrip("+- ") and _GROUPED[","].fullmatch(digits):
        raise InputError(
            f"{quote(text)} is ambiguous, as the comma may mark decimals or thousands: "
            f"write {sign}{digits.replace(',', '.')} or {sign}{digits.replace(',', '')}"
        )
    for group, decimal in (",.", ".,"):
        whole, mark, fraction = digits.partition(decimal)
        if _GROUPED[group].fullmatch(whole) and (mark or whole.count(group) > 1):
            digits = f"{whole.replace(group, '')}.{fraction}"
            break
    try:
        return float(f"{sign}{digits.replace(',', '.')}e{exponent or 0}")
    except ValueError:
        raise InputError(f"{quote(text)} is not a number") from None


def extract_unit(typed: object) -> str:
    """The unit that a value was written in; empty for a bare number."""
    text = _tidied(typed) if isinstance(typed, str) else ""
    if match := _COMPLEX.fullmatch(text):
        return match["unit"].strip()
    match = _REAL.fullmatch(text)
    return (match[2] or "").strip() if match else ""


def append_default_unit(text: str, unit: str) -> str:
    """What a field's text means: a bare number takes the unit that the field shows."""
    text = _tidied(text)
    is_number = _REAL.fullmatch(text) or _COMPLEX.fullmatch(text)
    return f"{text} {unit}" if unit and is_number and not extract_unit(text) else text


def _tidied(text: str) -> str:
    return " ".join(text.translate(_LOOKALIKES).split())


@lru_cache(maxsize=8192)
def _parse_text(typed: str, quantity: Quantity) -> Parsed:
    text = _tidied(typed)
    if len(text) > _LONGEST:
        raise InputError(f"{quote(text)} is too long to be a value")
    if quantity is IMPEDANCE and (match := _COMPLEX.fullmatch(text)):
        unit = quantity.unit(match["unit"].replace(" ", ""))
        real = parse_number(match["real"] or "0")
        imaginary = parse_number(match["sign"] + (match["after"] or match["before"]))
        return complex(_bounded(unit.to_base(real), text), _bounded(unit.to_base(imaginary), text))
    match = _REAL.fullmatch(text)
    if not match:
        raise InputError(f"{quote(text)} is not a number; write it like {quantity.example!r}")
    unit = quantity.unit((match[2] or "").replace(" ", ""))
    value = _bounded(unit.to_base(parse_number(match[1])), text)
    if quantity is COUNT:
        if not value.is_integer():
            raise InputError(f"{quote(text)} is not a whole number")
        return int(value)
    if quantity is LENGTH:
        return Length(value, unit.physical)
    return complex(value) if quantity is IMPEDANCE else value


def _bounded(value: float, text: str) -> float:
    """Bounds that keep every product and quotient in the part models finite."""
    if not math.isfinite(value) or abs(value) > _LARGEST:
        raise InputError(f"{quote(text)} is too large")
    return value if abs(value) >= _SMALLEST else 0.0
