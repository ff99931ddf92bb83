"""Reading the arguments that the studies take as one string, a list of strings or a mapping."""

from collections.abc import Iterable, Mapping

from combiner_designer.model.errors import InputError, quote


def as_list(words: str | Iterable[str] | None) -> list[str]:
    """Return the words, stripped. One string is a list of one, not of its letters."""
    if isinstance(words, str):
        return [words.strip()]
    return [word.strip() for word in words or ()]


def parse_assignments(given: str | Iterable[str] | Mapping[str, str], noun: str, example: str) -> list[tuple[str, str]]:
    """Return the two sides of each "NAME=TEXT", or the items of a mapping. `noun` and `example` word the error."""
    if isinstance(given, Mapping):
        return [(name.strip(), str(text).strip()) for name, text in given.items()]
    pairs = []
    for word in as_list(given):
        name, _, text = (side.strip() for side in word.rpartition("="))
        if not name or not text:
            raise InputError(f"the {noun} {quote(word)} should be written like {example!r}")
        pairs.append((name, text))
    return pairs
