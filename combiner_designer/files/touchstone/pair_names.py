"""Which two ports a measurement is of, from a name like hybrid_P1P3.s2p, port1-port3.s2p or hybrid 1-3.s2p."""

import re
from pathlib import Path, PurePath

_FORMS = (
    r"p(?:ort)?[ _-]?([1-4])(?:[ _-]|to)*p(?:ort)?[ _-]?([1-4])(?!\d)",
    # Not "S21", which names the output first, and often only the trace that was on the screen.
    r"(?<![^ _-])([1-4])(?:[ _-]|to)*([1-4])$",
)


def pair_in_name(name: str) -> tuple[int, int] | None:
    match = _match(name)
    return (int(match[1]), int(match[2])) if match else None


def series_name(name: str) -> str | None:
    """What is left of the name without its pair and suffix."""
    match = _match(name)
    return (match.string[: match.start()] + match.string[match.end() :]).strip(" _-") if match else None


def series_of(path: Path) -> list[Path]:
    """The file, and those beside it whose names differ only in the pair."""
    series = series_name(path.name)
    if series is None:
        return [path]
    return sorted({path, *(each for each in path.parent.glob(f"*{path.suffix}") if series_name(each.name) == series)})


def _match(name: str) -> re.Match[str] | None:
    matches = (re.search(form, PurePath(name).stem, re.IGNORECASE) for form in _FORMS)
    return next((match for match in matches if match and match[1] != match[2]), None)
