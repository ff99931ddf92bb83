"""Which two ports a measurement is of, from a name like hybrid_P1P3.s2p, port1-port3.s2p or hybrid 1-3.s2p."""

import re
from pathlib import Path, PurePath

_PAIR_PATTERNS = (
    r"p(?:ort)?[ _-]?([1-4])(?:[ _-]|to)*p(?:ort)?[ _-]?([1-4])(?!\d)",
    # Not "S21", which names the output first, and often only the trace that was on the screen.
    r"(?<![^ _-])([1-4])(?:[ _-]|to)*([1-4])$",
)


def parse_pair(name: str) -> tuple[int, int] | None:
    """Return the two ports that a file's name gives, if it gives any."""
    match = _search_pair(name)
    return (int(match[1]), int(match[2])) if match else None


def get_series_name(name: str) -> str | None:
    """Return what is left of a file's name without its pair and suffix, or None if it has no pair."""
    match = _search_pair(name)
    if match is None:
        return None
    stem = match.string
    return (stem[: match.start()] + stem[match.end() :]).strip(" _-")


def list_series_files(path: Path) -> list[Path]:
    """Return the file, and those beside it whose names differ only in the pair."""
    series = get_series_name(path.name)
    if series is None:
        return [path]
    siblings = {other for other in path.parent.glob(f"*{path.suffix}") if get_series_name(other.name) == series}
    return sorted(siblings | {path})


def _search_pair(name: str) -> re.Match[str] | None:
    for pattern in _PAIR_PATTERNS:
        match = re.search(pattern, PurePath(name).stem, re.IGNORECASE)
        if match and match[1] != match[2]:
            return match
    return None
