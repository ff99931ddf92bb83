"""How bad input and doubtful results are reported."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal


class InputError(ValueError):
    """Input that cannot be used. The message names the cause; `part` is the part's path, where one is at fault."""

    def __init__(self, message: str, *, part: str | None = None) -> None:
        super().__init__(message)
        self.part = part


@dataclass(frozen=True)
class Problem:
    """Something the user should know about a plant. The message is complete: it names the part itself."""

    message: str
    part: str | None = None
    severity: Literal["warning", "error"] = "warning"


def quote(text: object, longest: int = 60) -> str:
    """The user's own text in quotes, shortened if it would swamp a message."""
    shown = str(text)
    return repr(shown if len(shown) <= longest else shown[: longest - 1] + "…")


def describe_unknown(what: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that does not exist, with the nearest one that does."""
    by_folded = {each.casefold(): each for each in known}
    message = f"unknown {what} {quote(name)}"
    nearest = get_close_matches(name.casefold()[:100], by_folded, n=1)
    if nearest:
        return f"{message}; did you mean {quote(by_folded[nearest[0]])}?"
    if 0 < len(by_folded) <= 30:
        return f"{message}; the choices are {', '.join(by_folded.values())}"
    return message
