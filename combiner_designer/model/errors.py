"""How bad input and doubtful results are reported."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

_MAX_COMPARED_LENGTH = 100
_MAX_CHOICES_LISTED = 30


class InputError(ValueError):
    """Input that cannot be used. The message names the cause; `part` is the part's path, where one is at fault."""

    def __init__(self, message: str, *, part: str | None = None) -> None:
        super().__init__(message)
        self.part = part


@dataclass(frozen=True)
class Problem:
    """A row of the Problems panel. The message is complete: it names the part itself."""

    message: str
    part: str | None = None
    severity: Literal["warning", "error"] = "warning"


def quote(text: object, longest: int = 60) -> str:
    """Return the user's own text in quotes, shortened if it would swamp a message."""
    shown = str(text)
    return repr(shown if len(shown) <= longest else shown[: longest - 1] + "…")


def describe_unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Return a message for a name that does not exist, with the nearest one that does, or else a short list of all."""
    known_by_folded = {choice.casefold(): choice for choice in known}
    message = f"unknown {what} {quote(name)}"
    nearest = get_close_matches(name.casefold()[:_MAX_COMPARED_LENGTH], known_by_folded, n=1)
    if nearest:
        return f"{message}; did you mean {quote(known_by_folded[nearest[0]])}?"
    if 0 < len(known_by_folded) <= _MAX_CHOICES_LISTED:
        return f"{message}; the choices are {', '.join(known_by_folded.values())}"
    return message
