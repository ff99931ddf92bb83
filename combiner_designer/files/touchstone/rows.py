"""The data lines of a Touchstone file as a table with one row for each frequency."""

import re
from array import array
from collections.abc import Callable, Sequence
from math import isqrt
from typing import Any

import numpy as np

from combiner_designer.files.touchstone.sections import Line
from combiner_designer.model.errors import InputError, quote

_NOISE_VALUES = 5
_SPELLINGS = str.maketrans({"D": "E", "d": "e", "−": "-", "–": "-", ";": " ", "_": "?"})


class Rows:
    """The numbers on the data lines."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._split = _splitter(lines)
        self._counts: list[int] = []
        values = array("d")
        for number, text in lines:
            words = self._split(text.translate(_SPELLINGS))
            try:
                values.extend(map(float, words))
            except ValueError:
                word = next(word for word in self._split(text.replace(";", " ")) if not _is_number(word))
                raise InputError(
                    f"line {number}: {quote(word) if word else 'an empty field'} is not a number"
                ) from None
            self._counts.append(len(words))
        self._values = np.frombuffer(values)

    def evident_ports(self) -> int | None:
        """The port count that the first frequency's lines make, as only its first has an odd number of values."""
        total = self._counts[0]
        for count in self._counts[1:]:
            if count % 2:
                break
            total += count
        ports = isqrt(total // 2)
        return ports if ports and total == 1 + 2 * ports**2 else None

    def drop_noise(self) -> str | None:
        """Version 1 has no keyword for the noise lines that may end a two-port file. Returns a doubt about them."""
        first = len(self._counts)
        while first and self._counts[first - 1] == _NOISE_VALUES:
            first -= 1
        kept = sum(self._counts[:first])
        if 0 < first < len(self._counts) and kept % 9 == 0:
            # A single short line is noise only if it turns back from a rising sweep; otherwise it is a row cut off.
            falls_back = self._values[kept - 9] >= max(self._values[0], self._values[kept])
            if falls_back or len(self._counts) - first > 1:
                self._counts, self._values = self._counts[:first], self._values[:kept]
                if not falls_back:
                    return f"from line {self._lines[first][0]} on, its rows are short and were skipped as noise data"
        return None

    def table(self, ports: int, pairs: int, *, whole_pairs: bool, decibels: bool) -> tuple[Any, Any]:
        """The values shaped (frequency, 1 + 2 * pairs), and the line on which each row starts.

        With `whole_pairs`, no line may end inside a pair. That tells three one-port rows from one two-port row.
        """
        width, filled = 1 + 2 * pairs, 0
        starts: list[int] = []
        for (number, _), count in zip(self._lines, self._counts, strict=False):
            if not filled:
                starts.append(number)
            if filled + count > width or (whole_pairs and (filled + count) % 2 == 0):
                raise InputError(self._misfit(starts[-1], filled if filled else count, width, ports))
            filled = (filled + count) % width
        if filled:
            raise InputError(self._misfit(starts[-1], filled, width, ports))
        table = self._values.reshape(-1, width)
        bad = ~np.isfinite(table)
        if decibels:
            bad[:, 1::2] &= ~np.isneginf(table[:, 1::2])  # Some programs write a zero so.
        if bad.any():
            place = int(bad.argmax())
            number = self._lines[int(np.searchsorted(np.cumsum(self._counts), place, "right"))][0]
            raise InputError(
                f"line {number}: a value is {'not a number' if np.isnan(table.flat[place]) else 'infinite'}"
            )
        return table, np.array(starts)

    def _misfit(self, number: int, count: int, width: int, ports: int) -> str:
        message = f"line {number}: this frequency has {count} values where a {ports}-port needs {width}"
        evident = self.evident_ports()
        if evident and evident != ports and self._lines[0][0] == number and len(self._counts) > 1:
            return f"{message}; the rows are those of a {evident}-port, whose file should end in .s{evident}p"
        return f"{message}; a value is missing, or the file was cut short" if count < width else message


def _splitter(lines: Sequence[Line]) -> Callable[[str], list[str]]:
    """Commas are decimal marks or separators throughout a file, never both."""
    text = "\n".join(line for _, line in lines)
    if "," not in text:
        return str.split
    if "." not in text and not re.search(r",(?!\d)|,[^\s;,]*+,", text):
        return lambda line: line.replace(",", ".").split()
    return lambda line: [word.strip() for word in line.split(",")] if _all_commas(line) else line.split()


def _all_commas(line: str) -> bool:
    return not re.search(r"[^,\s]\s++[^,\s]", line)


def _is_number(word: str) -> bool:
    try:
        float(word.translate(_SPELLINGS))
    except ValueError:
        return False
    return True
