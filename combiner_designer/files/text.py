"""Reading text files as people's editors, instruments and spreadsheets save them."""

import codecs
import os
from pathlib import Path

from combiner_designer.files.write_guard import note_read
from combiner_designer.model.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_BYTES = 400


def read_text(
    path: str | os.PathLike[str], limit_bytes: int, *, keep_line_ends: bool = False, lenient: bool = False
) -> str:
    """Return the file's text. An InputError gives the cause, and leaves naming the file to the caller.

    If `lenient`, bytes from some other code page become U+FFFD, for formats in which only comments can hold them.
    """
    try:
        file = Path(path)
        if file.exists() and not file.is_file():
            raise InputError("it is a folder, not a file" if file.is_dir() else "it is not an ordinary file")
        size = file.stat().st_size
        if size > limit_bytes:
            raise InputError(f"it is {size / 2**20:,.0f} MB and the limit is {limit_bytes / 2**20:,.0f} MB")
        note_read(file)
        data = file.read_bytes()
        text = data.decode(detect_encoding(data), "replace" if lenient else "strict")
    except InputError:
        raise
    except UnicodeError:
        raise InputError("it is not a text file in UTF-8, UTF-16 or Windows-1252") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {describe_os_error(error)}") from None
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    return text if keep_line_ends else normalise_line_ends(text)


def describe_os_error(error: Exception) -> str:
    """Return the cause of a failed read or write, without the error number and the path."""
    if isinstance(error, PermissionError) and (os.name == "nt" or hasattr(error, "winerror")):
        return f"{error.strerror}. It may be open in another program, such as Excel; close it there and try again"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return str(error)


def normalise_line_ends(text: str) -> str:
    """Return the text with Unix line ends."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def detect_encoding(data: bytes) -> str:
    """Return the name of the text's codec. Windows-1252 is a guess, as nothing tells one code page from another."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of Latin text is zero.
    sample = data[:_SAMPLE_BYTES]
    if sample.count(0) > len(sample) // 4:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeError:
        return "cp1252"
    return "utf-8"
