"""Counts and lists in sentences, and text for where only ASCII will do."""

import json
import re
import unicodedata
from collections.abc import Iterable

_ASCII_SPELLINGS = {
    "−": "-",
    "–": "-",
    "—": "-",
    "∞": "inf",
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "×": "x",
    "°": " deg",
    "∠": "at",
    "·": ".",
    "²": "^2",
    "√": "sqrt ",
    "Ω": "ohm",
    "Γ": "Gamma",
    "χ": "chi",
    "σ": "sigma",
    "µ": "u",
    "μ": "u",
}


def pluralise(count: int, noun: str) -> str:
    """Return the count with its noun: "1 case", "1,200 cases"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def join_truncated(items: Iterable[str], most: int = 4) -> str:
    """Join items as "A, B and C". A list that is two or more over `most` is cut, as in "A, B and 7 more"."""
    words = list(items)
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def capitalise_message(message: str) -> str:
    """Start a message with a capital, unless its first word is a name that has capitals of its own."""
    first_word = message.partition(" ")[0]
    return message[:1].upper() + message[1:] if first_word.islower() else message


def spell_in_ascii(text: str) -> str:
    """Return ASCII text, with symbols spelt out and other letters escaped."""
    spelt = text.translate(str.maketrans(_ASCII_SPELLINGS))
    return escape_non_ascii(unicodedata.normalize("NFKC", spelt))


def escape_non_ascii(text: str) -> str:
    """Write each character that is not ASCII as a JSON string would, such as \\u00c9."""
    return "".join(character if character.isascii() else json.dumps(character)[1:-1] for character in text)


def unescape_non_ascii(text: str) -> str:
    """Undo `escape_non_ascii`."""
    return re.sub(r"(?:\\u(?!00[0-7])[0-9a-f]{4})+", _decode_escapes, text)


def _decode_escapes(match: re.Match[str]) -> str:
    return bytes.fromhex(match[0].replace("\\u", "")).decode("utf-16-be", "replace")
