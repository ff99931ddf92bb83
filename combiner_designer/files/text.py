"""Reading text files as people's editors, instruments and spreadsheets save them."""

import codecs
import os
from pathlib import Path

from combiner_designer.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(
    path: str | os.PathLike[str], limit_bytes: int, *, keep_line_ends: bool = False, lenient: bool = False
) -> str:
    """The file's text. An InputError gives the cause, and leaves naming the file to the caller.

    If `lenient`, bytes from some other code page become U+FFFD, for formats in which only comments can hold them.
    """
    try:
        file = Path(path)
        if file.exists() and not file.is_file():
            raise InputError("it is a folder, not a file" if file.is_dir() else "it is not an ordinary file")
        if (size := file.stat().st_size) > limit_bytes:
            raise InputError(f"it is {size / 2**20:,.0f} MB and the limit is {limit_bytes / 2**20:,.0f} MB")
        text = _decoded(file.read_bytes(), lenient)
    except InputError:
        raise
    except UnicodeError:
        raise InputError("it is not a text file in UTF-8, UTF-16 or Windows-1252") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    return text if keep_line_ends else with_unix_line_ends(text)


def with_unix_line_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes, lenient: bool) -> str:
    # DOS programs end a file with Ctrl-Z.
    return data.decode(encoding_of(data), "replace" if lenient else "strict").lstrip("\ufeff").rstrip("\x1a\0")


def encoding_of(data: bytes) -> str:
    """Windows-1252 is a guess, as nothing tells one code page from another."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeError:
        return "cp1252"
    return "utf-8"
