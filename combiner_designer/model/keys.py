"""The declaration of one value that a part takes, and how typed text is checked against it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from combiner_designer.model.circuit import RawValue, Scalar
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.formatting import format_value
from combiner_designer.model.parsing import Parsed, extract_unit, parse_value
from combiner_designer.model.units import COUNT, Length, Quantity

Values = Mapping[str, Any]
"""A part's values in base units: every key of its kind (None where absent), and the plant's "z0"."""


@dataclass(frozen=True)
class Key:
    """One value that a kind of part takes: its name, quantity, default and limits, and how it is shown."""

    name: str
    quantity: Quantity | None
    """None for text, or for one of `choices`."""
    help: str
    default: RawValue | None = None
    """The value in effect when none is given, written as a user would."""
    initial: RawValue | None = None
    """What a part from the palette starts with."""
    required: bool = False
    """The part needs this key, or one that it `replaces`."""
    replaces: tuple[str, ...] = ()
    """Keys that say the same thing another way. Setting this one drops them."""
    minimum: float = -math.inf
    maximum: float = math.inf
    positive: bool = False
    """Zero is refused too. All three limits are in the base unit, and apply to an impedance's real part."""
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
        """Return the checked value in its base unit, or as text, or a tuple of them for a list. Raises InputError."""
        if self.is_list:
            return tuple(self._parse_one(item) for item in _split_list(typed))
        if isinstance(typed, tuple):
            raise InputError("expected one value, not a list")
        return self._parse_one(typed)

    def _parse_one(self, typed: Scalar) -> Parsed | str:
        """Parse one item, and hold it to the key's limits."""
        if self.quantity is None:
            return self._match_choice(str(typed)) if self.choices else str(typed)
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

    def _match_choice(self, text: str) -> str:
        """Return the choice that the text spells, in any letter case."""
        for choice in self.choices:
            if normalise_keyword(choice) == normalise_keyword(text):
                return choice
        raise InputError(describe_unknown("choice", text, self.choices))


def normalise_keyword(text: str) -> str:
    """Return a keyword in lower case, with spaces and hyphens as underscores."""
    return "_".join(text.replace("-", " ").lower().split())


def format_raw_value(key: Key, typed: RawValue | None, digits: int = 12) -> str:
    """Return a typed value as a field shows it: as written, except that a bare number gains a unit."""
    if typed is None:
        return ""
    if isinstance(typed, str) and not key.is_list:
        return _add_unit(key, typed, digits)
    items = _split_list(typed)
    if isinstance(typed, str):
        items = tuple(str(item).strip() for item in items)
    return "; ".join(_add_unit(key, item, digits) for item in items)


def _split_list(typed: RawValue) -> tuple[Scalar, ...]:
    """Return the items of a list, which may be a tuple, text with semicolons, or one number."""
    if isinstance(typed, str):
        return tuple(item for item in typed.split(";") if item.strip())
    return tuple(typed) if isinstance(typed, tuple | list) else (typed,)


def _add_unit(key: Key, typed: Scalar, digits: int) -> str:
    """Return one item as text, with a unit if it is a bare number that parses."""
    if key.quantity is None or extract_unit(typed) or (isinstance(typed, str) and not key.quantity.base):
        return str(typed)
    try:
        return format_value(parse_value(typed, key.quantity), key.quantity, digits)
    except InputError:
        return str(typed)
