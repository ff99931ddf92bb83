"""The declaration of one value that a part takes, and how typed text is checked against it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from combiner_designer.model.circuit import RawValue, Scalar
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.formatting import format_value
from combiner_designer.model.parsing import extract_unit, parse_value
from combiner_designer.model.units import COUNT, Length, Quantity

Values = Mapping[str, Any]
"""A part's values in base units: every key of its kind (None where absent), and the plant's "z0"."""


@dataclass(frozen=True)
class Key:
    name: str
    quantity: Quantity | None
    """None for text, or for one of `choices`."""
    help: str
    default: RawValue | None = None
    initial: RawValue | None = None
    """What a part from the palette starts with."""
    required: bool = False
    """The part needs this key, or one that it `replaces`."""
    replaces: tuple[str, ...] = ()
    """Keys that say the same thing another way. Setting this one drops them."""
    minimum: float = -math.inf
    maximum: float = math.inf
    positive: bool = False
    choices: tuple[str, ...] = ()
    is_list: bool = False
    """A list of such values. As text, they are separated by semicolons."""
    infer: Callable[[Values], Any] | None = None
    """The value in effect while the key is absent, for fields and sliders to start from."""
    travel: Callable[[Values], tuple[float, float] | None] | None = None
    """The range that the hardware can be adjusted over, in the unit of the present value."""
    broadcasts: bool = True
    """The kind's model accepts an array here, one row a trial. If not, a batch calls the model once a trial."""
    advanced: bool = False
    """Rarely needed: the property editor folds it away until it is set."""
    in_parts_list: bool = True
    """The report's description of the part gives it. Ratings are left out whatever this says."""
    self_evident: bool = False
    """Its unit says what it is, so the report writes the value without the key's name."""
    caption_prefix: str = ""
    """Written before a plain number on the schematic, in place of the key's name after it: "Q 200"."""
    in_inches: bool = False
    """Its choices are nominal sizes in inches."""
    linear_slider: bool = False
    """Its slider is linear, although resistances and currents usually get a logarithmic one."""

    @property
    def continuous(self) -> bool:
        """It can be put on a slider, tuned or given a tolerance."""
        return self.quantity is not None and self.quantity is not COUNT and not self.is_list

    def parse(self, typed: RawValue) -> Any:
        if not self.is_list:
            if isinstance(typed, tuple):
                raise InputError("expected one value, not a list")
            return self._parse_one(typed)
        if isinstance(typed, str):
            typed = tuple(item for item in typed.split(";") if item.strip())
        return tuple(self._parse_one(item) for item in (typed if isinstance(typed, tuple) else (typed,)))

    def _parse_one(self, typed: Scalar) -> Any:
        if self.quantity is None:
            return self._choose(str(typed)) if self.choices else str(typed)
        value = parse_value(typed, self.quantity)
        size = value.amount if isinstance(value, Length) else value.real
        subject = f"the real part of {quote(typed)}" if isinstance(value, complex) else quote(typed)
        if self.positive and size <= 0:
            raise InputError(f"{subject} must be above zero")
        if size < self.minimum:
            raise InputError(f"{subject} must be at least {format_value(self.minimum, self.quantity, 7)}")
        if size > self.maximum:
            raise InputError(f"{subject} must be at most {format_value(self.maximum, self.quantity, 7)}")
        return value

    def _choose(self, text: str) -> str:
        for choice in self.choices:
            if normalise_keyword(choice) == normalise_keyword(text):
                return choice
        raise InputError(describe_unknown("choice", text, self.choices))


def normalise_keyword(text: str) -> str:
    """A keyword without its letter case, and with spaces and hyphens as underscores."""
    return "_".join(text.replace("-", " ").lower().split())


def shown_text(key: Key, typed: RawValue | None, digits: int = 12) -> str:
    """A typed value as a field shows it: as written, except that a bare number gains a unit."""
    if typed is None:
        return ""
    if key.is_list and isinstance(typed, str):
        typed = tuple(item.strip() for item in typed.split(";") if item.strip())
    return "; ".join(_with_unit(key, item, digits) for item in (typed if isinstance(typed, tuple) else (typed,)))


def _with_unit(key: Key, typed: Scalar, digits: int) -> str:
    if key.quantity is None or extract_unit(typed) or (isinstance(typed, str) and not key.quantity.base):
        return str(typed)
    try:
        return format_value(parse_value(typed, key.quantity), key.quantity, digits)
    except InputError:
        return str(typed)
