"""The data lines of a Touchstone file as a table with one row for each frequency. A row may take many lines."""

import re
from array import array
from collections.abc import Callable, Sequence
from math import isqrt

import numpy as np

from combiner_designer.files.touchstone.sections import Line
from combiner_designer.model.arrays import FloatArray, IntArray
from combiner_designer.model.errors import InputError, quote

_NOISE_ROW_WIDTH = 5
_ONE_PORT_ROW_WIDTH = 3
_TWO_PAIR_ROW_WIDTH = 5
_TWO_PORT_ROW_WIDTH = 9
_SPELLINGS = str.maketrans({"D": "E", "d": "e", "−": "-", "–": "-", ";": " ", "_": "?"})
"""Fortran's exponents and typeset minus signs are accepted. The underscores that Python would accept are not."""


class DataLines:
    """The numbers on the data lines. Making one raises InputError for a word that is not a number."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._line_numbers = [number for number, _ in lines]
        self._counts: list[int] = []
        """How many values each line holds."""
        split = _choose_splitter(lines)
        values = array("d")
        for number, text in lines:
            words = split(text.translate(_SPELLINGS))
            try:
                values.extend(map(float, words))
            except ValueError:
                word = next(word for word in split(text.replace(";", " ")) if not _is_number(word))
                culprit = quote(word) if word else "an empty field"
                raise InputError(f"line {number}: {culprit} is not a number") from None
            self._counts.append(len(words))
        self._values: FloatArray = np.frombuffer(values)

    def infer_port_count(self) -> int | None:
        """Return the port count that the first row makes, if any. Only a row's first line has an odd count."""
        width = self._counts[0]
        for count in self._counts[1:]:
            if count % 2:
                break
            width += count
        ports = isqrt(width // 2)
        return ports if ports and width == 1 + 2 * ports**2 else None

    def drop_noise(self) -> str | None:
        """Drop the noise lines that may end a two-port file, unmarked in version 1. Returns a warning if unsure."""
        kept_lines = len(self._counts)
        while kept_lines and self._counts[kept_lines - 1] == _NOISE_ROW_WIDTH:
            kept_lines -= 1
        noise_lines = len(self._counts) - kept_lines
        kept_values = sum(self._counts[:kept_lines])
        if not kept_lines or not noise_lines or kept_values % _TWO_PORT_ROW_WIDTH:
            return None
        last_frequency = self._values[kept_values - _TWO_PORT_ROW_WIDTH]
        falls_back = last_frequency >= max(self._values[0], self._values[kept_values])
        # A single short line is noise only if it turns back from a rising sweep; otherwise it is a row cut off.
        if noise_lines == 1 and not falls_back:
            return None
        first_noise_line = self._line_numbers[kept_lines]
        self._line_numbers = self._line_numbers[:kept_lines]
        self._counts = self._counts[:kept_lines]
        self._values = self._values[:kept_values]
        if falls_back:
            return None
        return f"from line {first_noise_line} on, its rows are short and were skipped as noise data"

    def drop_second_pair(self) -> bool:
        """If every line is a frequency and two pairs, keep only the first pair and return True."""
        if len(self._counts) < 2 or set(self._counts) != {_TWO_PAIR_ROW_WIDTH}:
            return False
        self._values = self._values.reshape(-1, _TWO_PAIR_ROW_WIDTH)[:, :_ONE_PORT_ROW_WIDTH].ravel()
        self._counts = [_ONE_PORT_ROW_WIDTH] * len(self._counts)
        return True

    def make_table(self, ports: int, pairs: int, *, whole_pairs: bool, decibels: bool) -> tuple[FloatArray, IntArray]:
        """Return the values shaped (frequency, 1 + 2 * pairs), and the line on which each row starts.

        With `whole_pairs`, no line may end inside a pair. That tells three one-port rows from one two-port row.
        """
        width = 1 + 2 * pairs
        filled = 0
        row_lines: list[int] = []
        for number, count in zip(self._line_numbers, self._counts, strict=True):
            if not filled:
                row_lines.append(number)
            total = filled + count
            if total > width or (whole_pairs and total % 2 == 0):
                raise InputError(self._describe_misfit(row_lines[-1], filled if filled else count, width, ports))
            filled = total % width
        if filled:
            raise InputError(self._describe_misfit(row_lines[-1], filled, width, ports))
        table = self._values.reshape(-1, width)
        self._check_finite(table, decibels)
        return table, np.array(row_lines)

    def _check_finite(self, table: FloatArray, decibels: bool) -> None:
        bad = ~np.isfinite(table)
        if decibels:
            bad[:, 1::2] &= ~np.isneginf(table[:, 1::2])  # Some programs write a zero so.
        if bad.any():
            place = int(bad.argmax())
            line_index = int(np.searchsorted(np.cumsum(self._counts), place, "right"))
            cause = "not a number" if np.isnan(table.flat[place]) else "infinite"
            raise InputError(f"line {self._line_numbers[line_index]}: a value is {cause}")

    def _describe_misfit(self, line: int, count: int, width: int, ports: int) -> str:
        """Word the error for a row of the wrong length, with its likeliest cause."""
        message = f"line {line}: this frequency has {count} values where a {ports}-port needs {width}"
        inferred = self.infer_port_count()
        if inferred and inferred != ports and line == self._line_numbers[0] and len(self._counts) > 1:
            return f"{message}; the rows are those of a {inferred}-port, whose file should end in .s{inferred}p"
        if count < width:
            return f"{message}; a value is missing, or the file was cut short"
        return message


def _choose_splitter(lines: Sequence[Line]) -> Callable[[str], list[str]]:
    """Return a function that splits a line into numbers. Commas are decimal marks or separators throughout a file."""
    text = "\n".join(line for _, line in lines)
    if "," not in text:
        return str.split
    has_decimal_commas = "." not in text and not re.search(r",(?!\d)|,[^\s;,]*+,", text)
    return _split_with_decimal_commas if has_decimal_commas else _split_at_commas


def _split_with_decimal_commas(line: str) -> list[str]:
    return line.replace(",", ".").split()


def _split_at_commas(line: str) -> list[str]:
    """Split at commas, unless spaces alone divide some of the values."""
    if re.search(r"[^,\s]\s++[^,\s]", line):
        return line.split()
    return [word.strip() for word in line.split(",")]


def _is_number(word: str) -> bool:
    try:
        float(word.translate(_SPELLINGS))
    except ValueError:
        return False
    return True
