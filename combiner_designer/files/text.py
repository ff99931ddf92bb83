"""Reading text files as people's editors, instruments and spreadsheets save them."""

import codecs
import os
import re
from pathlib import Path

from combiner_designer.files.write_guard import note_read
from combiner_designer.model.errors import InputError, quote

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_BYTES = 400
_NON_LATIN_WORD = re.compile(rb"[\xc0-\xff]{3,}")
_LETTER_OUTSIDE_ASCII = re.compile(rb"[\xc0-\xff]")


def read_text(
    path: str | os.PathLike[str], limit_bytes: int, *, keep_line_ends: bool = False, lenient: bool = False
) -> str:
    """Return the file's text. An InputError gives the cause, and leaves naming the file to the caller.

    If `lenient`, bytes from some other code page become U+FFFD, for formats in which only comments can hold them.
    """
    data = read_bytes(path, limit_bytes)
    text = decode_text(data, detect_encoding(data), lenient=lenient)
    return text if keep_line_ends else normalise_line_ends(text)


def read_bytes(path: str | os.PathLike[str], limit_bytes: int) -> bytes:
    """Return the file's content. An InputError gives the cause, and leaves naming the file to the caller."""
    try:
        file = Path(path)
        if file.exists() and not file.is_file():
            raise InputError("it is a folder, not a file" if file.is_dir() else "it is not an ordinary file")
        size = file.stat().st_size
        if size > limit_bytes:
            raise InputError(f"it is {size / 2**20:,.0f} MB and the limit is {limit_bytes / 2**20:,.0f} MB")
        note_read(file)
        return file.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {describe_os_error(error)}") from None


def decode_text(data: bytes, encoding: str, *, lenient: bool = False) -> str:
    """Return a file's content as text, with its own line ends. Raises InputError if it is not in this encoding."""
    try:
        text = data.decode(encoding, "replace" if lenient else "strict")
    except UnicodeError:
        raise InputError(f"it is not a text file in UTF-8, UTF-16 or {encoding}; save it as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(f"{quote(encoding)} is not a text encoding; name one such as cp1250") from None
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a\0")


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
    """Return the name of the text's codec. A code page is a guess, as nothing marks one."""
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
        # Latin words mix accented letters with plain ones. Cyrillic words have no plain ones.
        in_words = sum(map(len, _NON_LATIN_WORD.findall(data)))
        return "cp1251" if 2 * in_words > len(_LETTER_OUTSIDE_ASCII.findall(data)) else "cp1252"
    return "utf-8"
