"""Writing TOML laid out so that one value is one line.

It is written by hand for speed and for layout. The standard library's `tomllib` only reads, and tomlkit takes seconds
over the geometry of a large plant. A plant file should also give a small diff: a wire or a placement to a line, and
embedded data as it stands. tomlkit is used only to edit a file that a person typed; see `toml_update`.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

Table = dict[str, Any]
"""Values are scalars, tuples, `Rows`, `Inline`, tables, and lists of tables."""

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_UNSAFE_IN_LITERAL = re.compile(r"'''|[\x00-\x08\x0b-\x1f\x7f]")


class Inline(dict[str, object]):
    """A table written on one line."""


class Rows(tuple[object, ...]):
    """An array written one item to a line."""


def format_toml(table: Table) -> str:
    """Return the text of a whole document."""
    return "".join(_iter_lines((), table)).lstrip("\n")


def is_section(value: object) -> bool:
    """Tell whether a value goes under a [header] of its own: a plain table, or a list of them."""
    return type(value) in (dict, list)


def format_value(value: object, *, multiline: bool = False) -> str:
    """Return a value as it stands after "=". With `multiline`, text of several lines may be written as it is."""
    if isinstance(value, str):
        return _format_string(value, multiline)
    if isinstance(value, dict):
        entries = (f"{_format_key(key)} = {format_value(item)}" for key, item in value.items())
        return "{ " + ", ".join(entries) + " }"
    if isinstance(value, Rows):
        return "[\n" + "".join(f"  {format_value(item)},\n" for item in value) + "]"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(format_value, value))}]"
    return str(value).lower()


def _iter_lines(path: tuple[str, ...], table: Table, *, in_list: bool = False) -> Iterator[str]:
    """Yield a table's header and its own keys, and then the sections inside it."""
    lines = []
    for key, value in table.items():
        if not is_section(value):
            lines.append(f"{_format_key(key)} = {format_value(value, multiline=True)}\n")
    if path and (lines or not table):
        header = ".".join(map(_format_key, path))
        yield f"\n[[{header}]]\n" if in_list else f"\n[{header}]\n"
    yield from lines
    for key, value in table.items():
        if type(value) is dict:
            yield from _iter_lines((*path, key), value)
        elif type(value) is list:
            for item in value:
                yield from _iter_lines((*path, key), item, in_list=True)


def _format_key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else format_value(key)


def _format_string(text: str, multiline: bool) -> str:
    if multiline and "\n" in text and not _UNSAFE_IN_LITERAL.search(text) and not text.endswith("'"):
        return f"'''\n{text}'''"
    # A JSON string is a TOML one, but for DEL. Three apostrophes are broken up, as the reader splits a file at them.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f").replace("'''", "''\\u0027")
