"""TOML laid out so that one value is one line, and typed TOML updated with its comments and spelling kept."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import Any

from combiner_designer.model.keys import normalise_keyword

Table = dict[str, Any]
"""Values are scalars, tuples, `Rows`, `Inline`, tables, and lists of tables."""

_UNSAFE_IN_LITERAL = re.compile(r"'''|[\x00-\x08\x0b-\x1f\x7f]")


class Inline(dict[str, Any]):
    """A table written on one line."""


class Rows(tuple[Any, ...]):
    """An array written one item to a line."""


def toml_text(table: Table) -> str:
    # Written here because tomlkit takes seconds over the geometry of a large plant.
    return "".join(_sections((), table)).lstrip("\n")


def updated_toml(text: str, old: Table, new: Table) -> str:
    """`text`, which means `old`, changed as little as can be so as to mean `new`."""
    import tomlkit

    document = tomlkit.parse(text if text.endswith("\n") else text + "\n")
    kept = {key: value for key, value in new.items() if key in old or not _is_section(value)}
    _update(document, old, kept)
    added = {key: value for key, value in new.items() if key not in kept}
    return document.as_string() + "".join(_sections((), added))


def _is_section(value: object) -> bool:
    return type(value) in (dict, list)


def _sections(path: tuple[str, ...], table: Table, *, repeated: bool = False) -> Iterator[str]:
    lines = [
        f"{_key(key)} = {_value(value, whole_line=True)}\n" for key, value in table.items() if not _is_section(value)
    ]
    if path and (lines or not table):
        header = ".".join(map(_key, path))
        yield f"\n[[{header}]]\n" if repeated else f"\n[{header}]\n"
    yield from lines
    for key, value in table.items():
        if _is_section(value):
            for each in value if isinstance(value, list) else [value]:
                yield from _sections((*path, key), each, repeated=isinstance(value, list))


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any, *, whole_line: bool = False) -> str:
    if isinstance(value, str):
        if whole_line and "\n" in value and not _UNSAFE_IN_LITERAL.search(value) and not value.endswith("'"):
            return f"'''\n{value}'''"
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f").replace("'''", "''\\u0027")
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, Rows):
        return "[\n" + "".join(f"  {_value(item)},\n" for item in value) + "]"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_value, value))}]"
    return str(value).lower()


def _update(typed: Any, old: Table, new: Table) -> None:
    old = _follow_renames(typed, old, new)
    for key in [key for key in old if key not in new]:
        holder, spelling = _locate(typed, key, old)
        if spelling in holder:
            _remove(holder, spelling)
    for key, value in new.items():
        if key in old and old[key] == value:
            continue
        holder, spelling = _locate(typed, key, old)
        if spelling not in holder:
            _add(holder, spelling, value)
        elif type(value) is dict:
            _update(holder[spelling], old.get(key, {}), value)
        elif isinstance(value, Rows | list) and len(holder[spelling]) == len(old.get(key, ())) > 0:
            _update_rows(holder[spelling], old[key], value)
        else:
            holder[spelling] = _item(holder, value)


def _update_rows(typed: Any, old: Any, new: Any) -> None:
    matcher = SequenceMatcher(None, list(map(_value, old)), list(map(_value, new)), autojunk=False)
    for action, start, stop, first, last in reversed(matcher.get_opcodes()):
        if action == "equal":
            continue
        paired = min(stop - start, last - first)
        for n in range(paired):
            if type(new[first + n]) is dict:
                _update(typed[start + n], old[start + n], new[first + n])
            else:
                typed[start + n] = _item(typed, new[first + n])
        for n in reversed(range(start + paired, stop)):
            del typed[n]
        for n in range(paired, last - first):
            typed.insert(start + n, _item(typed, new[first + n]))


def _follow_renames(typed: Any, old: Table, new: Table) -> Table:
    """A table that changed its name keeps its comments and its place. Returns `old` under the new names."""
    if not all(type(value) is dict for value in (*old.values(), *new.values())) or not old.keys() <= set(typed):
        return old
    gone = [key for key in old if key not in new]
    renamed = {}
    for key in (key for key in new if key not in old):
        if (former := next((each for each in gone if old[each] == new[key]), None)) is not None:
            gone.remove(former)
            renamed[former] = key
    if renamed:
        for key, item in [(key, typed.pop(key)) for key in list(typed)]:
            indent = item.trivia.indent
            item.invalidate_display_name()
            typed[renamed.get(key, key)] = item
            item.trivia.indent = indent
    return {renamed.get(key, key): value for key, value in old.items()}


def _locate(typed: Any, key: str, old: Table) -> tuple[Any, str]:
    """The table that holds a key, and the key as it was typed: in any letter case, or as a dotted key."""
    if key in typed:
        return typed, key
    for spelling in typed:
        if spelling not in old and normalise_keyword(spelling) == key:
            return typed, spelling
        if key.startswith(f"{spelling}.") and spelling not in old and isinstance(typed[spelling], dict):
            return _locate(typed[spelling], key[len(spelling) + 1 :], {})
    return typed, key


def _item(holder: Any, value: Any) -> Any:
    import tomlkit
    from tomlkit.items import AoT, Array, InlineTable

    if _is_section(value) and not isinstance(holder, InlineTable | Array):
        section = tomlkit.parse(toml_text({"x": value}) + ("\n" if isinstance(holder, AoT) else "")).item("x")
        if hasattr(section, "invalidate_display_name"):
            section.invalidate_display_name()
        return section
    return tomlkit.value(_value(value, whole_line=True))


def _add(holder: Any, key: str, value: Any) -> None:
    trailing = [] if _is_section(value) else _take_trailing(holder)
    holder[key] = _item(holder, value)
    for each in trailing:
        holder.add(each)


def _remove(holder: Any, key: str) -> None:
    """Comments at the end of a table introduce the next one, so they outlive it."""
    from tomlkit.items import Comment
    from tomlkit.items import Table as TypedTable

    trailing = _take_trailing(holder[key])
    names = list(holder)
    following = [holder[name] for name in names[names.index(key) + 1 :][:1]]
    del holder[key]
    if not any(isinstance(each, Comment) for each in trailing):
        return
    if following and isinstance(following[0], TypedTable):
        following[0].trivia.indent = "".join(each.as_string() for each in trailing) + following[0].trivia.indent
    else:
        last = holder[names[-2]] if len(names) > 1 and isinstance(holder[names[-2]], TypedTable) else holder
        for each in trailing:
            last.add(each)


def _take_trailing(table: Any) -> list[Any]:
    """Remove and return the blank lines and comments after a table's last key."""
    from tomlkit.items import Comment, Whitespace
    from tomlkit.items import Table as TypedTable

    trailing: list[Any] = []
    body = table.value.body if isinstance(table, TypedTable) else []
    while body and isinstance(body[-1][1], Comment | Whitespace):
        trailing.insert(0, body.pop()[1])
    return trailing
