"""The table of results. Every table in the window, a shell, a CSV file and the report is one of these."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeVar, overload

Tone = Literal["good", "warning", "danger", "muted"]
"""The theme's colours that say how good a result is."""

Colour = str | int
"""One of the theme's colours by name, such as a `Tone`, or a colour of its series by number."""

_Item = TypeVar("_Item")


class Link(NamedTuple):
    """What the window shows on the canvas when a cell is clicked."""

    part: str = ""
    """The path of a part to select."""
    faults: Mapping[str, str] | None = None
    """Faults to put in force, by part, as `Plant.with_fault` takes them."""
    label: str = ""
    """With a label, the link is also an entry in the row's context menu."""


class Cell(NamedTuple):
    """One entry of a table: the text shown, and the number behind it."""

    text: str
    number: float | None = None
    """What sorting and CSV use, in the column's unit."""
    colour: Colour | None = None
    tip: str = ""
    links: Sequence[Link] = ()
    """A click follows the first. A cell without one follows that of its row's first cell."""


class Column(NamedTuple):
    """A column's title, and what its cells hold."""

    title: str
    unit: str | None = None
    """The unit of the cells' numbers: "" for a plain number, None for a column of text."""
    tip: str = ""
    wide: bool = False
    """Its text can be very long, so a shell prints it last."""


Row = Sequence[Cell]


@dataclass(frozen=True)
class Table:
    """Rows of cells, with one cell for each column."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    """A long table should use a `LazySequence`."""
    title: str = ""
    if_empty: str = ""
    """What the window says in place of a table without rows."""
    printed_rows: int | None = None
    """How many rows a shell and the report print; None for all. The window and CSV always have all."""
    heading: str = ""
    """What a shell and the report write above it, where the title alone says too little."""

    def with_columns(self, indices: Sequence[int]) -> "Table":
        """Return the table with only these columns, in this order."""
        rows = LazySequence(len(self.rows), lambda n: _pick(self.rows[n], indices))
        return replace(self, columns=_pick(self.columns, indices), rows=rows)


class LazySequence(Sequence[_Item]):
    """A sequence of `count` items, each made from its index when it is read."""

    def __init__(self, count: int, make_item: Callable[[int], _Item]) -> None:
        self._indices = range(count)
        self._make_item = make_item

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, index: int) -> _Item: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[_Item]: ...

    def __getitem__(self, index: int | slice) -> _Item | Sequence[_Item]:
        if isinstance(index, slice):
            return [self._make_item(n) for n in self._indices[index]]
        return self._make_item(self._indices[index])


def _pick(items: Sequence[_Item], indices: Sequence[int]) -> list[_Item]:
    return [items[n] for n in indices]


def tabulate_numbers(headings: Sequence[str], rows: Iterable[Iterable[str | float | None]]) -> Table:
    """Return a table for export alone, from headings that hold their own units and rows of bare values."""

    def make_cell(value: str | float | None) -> Cell:
        return Cell(value) if isinstance(value, str) else Cell("", value)

    return Table([Column(heading) for heading in headings], [list(map(make_cell, row)) for row in rows])
