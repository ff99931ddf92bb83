"""A study's results as rows of cells, alike in the window, the report, a shell and a CSV file."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeVar, overload

from combiner_designer.model.formatting import NO_READING, format_frequency, format_number, format_power, format_vswr

Tone = Literal["good", "warning", "danger", "muted"]
USEFUL_OUTPUT, OVERLOADED = "Useful output", "Overloaded"
_Item = TypeVar("_Item")


class Heading(NamedTuple):
    title: str
    unit: str | None = None
    """That of the cells' numbers. None for a column of text."""
    tip: str = ""


class Entry(NamedTuple):
    text: str
    number: float | None = None
    tone: Tone | None = None


class Table(NamedTuple):
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Entry]]


def watts(power_w: float | None, tone: Tone | None = None) -> Entry:
    return Entry(NO_READING if power_w is None else format_power(power_w), power_w, tone)


def hertz(frequency_hz: float) -> Entry:
    return Entry(format_frequency(frequency_hz), frequency_hz)


def vswr_entry(vswr: float | None, tone: Tone | None = None) -> Entry:
    return Entry(format_vswr(vswr), vswr, tone)


def percent(share: float, tone: Tone | None = None) -> Entry:
    return Entry(f"{format_number(round(100 * share, 2))} %" if math.isfinite(share) else NO_READING, 100 * share, tone)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def few(words: Sequence[str], most: int = 4) -> str:
    """A list in a sentence: "A, B and C", or "A, B and 7 more"."""
    shown = [*words[:most], f"{len(words) - most} more"] if len(words) > most + 1 else list(words)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


class Lazy(Sequence[_Item]):
    """A sequence whose items are made on demand."""

    def __init__(self, count: int, make: Callable[[int], _Item]) -> None:
        self._indices, self._make = range(count), make

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, index: int) -> _Item: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[_Item]: ...

    def __getitem__(self, index: Any) -> Any:
        return (
            [*map(self._make, self._indices[index])] if isinstance(index, slice) else self._make(self._indices[index])
        )
