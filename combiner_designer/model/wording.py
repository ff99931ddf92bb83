"""Counts and lists in sentences."""

from collections.abc import Iterable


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
