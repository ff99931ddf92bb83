"""Editing TOML that a person typed, so that its comments, order and spelling are kept.

`old` and `new` are plain tables: what the text means, and what it should mean. Only their differences are applied to
tomlkit's tree of the text. tomlkit is slow to import, so each function that needs it imports it.
"""

from difflib import SequenceMatcher
from typing import Any, TypeAlias

from combiner_designer.files.toml_text import Rows, Table, format_toml, format_value, is_section
from combiner_designer.model.keys import normalise_keyword

_Node: TypeAlias = Any
"""A document, table, array or value of tomlkit's. They share no useful type."""


def update_toml(text: str, old: Table, new: Table) -> str:
    """Return `text`, which means `old`, changed as little as can be so as to mean `new`."""
    import tomlkit

    document = tomlkit.parse(text if text.endswith("\n") else text + "\n")
    new_sections = {key: value for key, value in new.items() if key not in old and is_section(value)}
    _update_table(document, old, {key: value for key, value in new.items() if key not in new_sections})
    if not new_sections:
        return document.as_string()
    return f"{document.as_string()}\n{format_toml(new_sections)}"


def _update_table(table: _Node, old: Table, new: Table) -> None:
    old = _apply_renames(table, old, new)
    for key in old:
        if key not in new:
            parent, spelling = _locate(table, key, old)
            if spelling in parent:
                _remove_key(parent, spelling)
    for key, value in new.items():
        if key in old and old[key] == value:
            continue
        parent, spelling = _locate(table, key, old)
        if spelling not in parent:
            _add_key(parent, spelling, value)
        elif type(value) is dict:
            _update_table(parent[spelling], old.get(key, {}), value)
        elif isinstance(value, Rows | list) and len(parent[spelling]) == len(old.get(key, ())) > 0:
            _update_array(parent[spelling], old[key], value)
        else:
            parent[spelling] = _make_node(parent, value)


def _update_array(array: _Node, old: Any, new: Any) -> None:
    """Change only the items that differ, last first so that the indices hold."""
    matcher = SequenceMatcher(None, list(map(format_value, old)), list(map(format_value, new)), autojunk=False)
    for action, old_start, old_stop, new_start, new_stop in reversed(matcher.get_opcodes()):
        if action == "equal":
            continue
        new_items = new[new_start:new_stop]
        paired = min(old_stop - old_start, len(new_items))
        for index, item in enumerate(new_items[:paired], old_start):
            if type(item) is dict:
                _update_table(array[index], old[index], item)
            else:
                array[index] = _make_node(array, item)
        for index in reversed(range(old_start + paired, old_stop)):
            del array[index]
        for index, item in enumerate(new_items[paired:], old_start + paired):
            array.insert(index, _make_node(array, item))


def _apply_renames(table: _Node, old: Table, new: Table) -> Table:
    """Rename the inner tables that changed only their name, so that they keep their comments and their place.

    Returns `old` under the new names.
    """
    holds_only_tables = all(type(value) is dict for value in (*old.values(), *new.values()))
    if not holds_only_tables or not old.keys() <= set(table):
        return old
    gone = [key for key in old if key not in new]
    added = [key for key in new if key not in old]
    new_names = {}
    for key in added:
        former = next((name for name in gone if old[name] == new[key]), None)
        if former is not None:
            gone.remove(former)
            new_names[former] = key
    if new_names:
        # tomlkit cannot rename in place, so all are taken out and put back in order.
        nodes = {key: table.pop(key) for key in list(table)}
        for key, node in nodes.items():
            indent = node.trivia.indent
            node.invalidate_display_name()
            table[new_names.get(key, key)] = node
            node.trivia.indent = indent
    return {new_names.get(key, key): value for key, value in old.items()}


def _locate(table: _Node, key: str, old: Table) -> tuple[_Node, str]:
    """Return the table that holds a key, and the key as it was typed: in any letter case, or as a dotted key."""
    if key in table:
        return table, key
    for spelling in table:
        if spelling in old:
            continue
        if normalise_keyword(spelling) == key:
            return table, spelling
        if key.startswith(f"{spelling}.") and isinstance(table[spelling], dict):
            return _locate(table[spelling], key.removeprefix(f"{spelling}."), {})
    return table, key


def _make_node(parent: _Node, value: object) -> _Node:
    """Return a value as a node that can go in `parent`, laid out as `toml_text` would."""
    import tomlkit
    from tomlkit.items import AoT, Array, InlineTable

    if not is_section(value) or isinstance(parent, InlineTable | Array):
        return tomlkit.value(format_value(value, multiline=True))
    text = format_toml({"x": value})
    if isinstance(parent, AoT):
        text += "\n"
    section = tomlkit.parse(text).item("x")
    if hasattr(section, "invalidate_display_name"):
        section.invalidate_display_name()
    return section


def _add_key(parent: _Node, key: str, value: object) -> None:
    """Add a key after the table's last, and before any comments that introduce the next table."""
    trailing = [] if is_section(value) else _take_trailing(parent)
    parent[key] = _make_node(parent, value)
    for node in trailing:
        parent.add(node)


def _remove_key(parent: _Node, key: str) -> None:
    """Remove a key. Comments at the end of a table introduce the next one, so they outlive it."""
    from tomlkit.items import Comment
    from tomlkit.items import Table as TableNode

    trailing = _take_trailing(parent[key])
    names = list(parent)
    following = None if key == names[-1] else parent[names[names.index(key) + 1]]
    del parent[key]
    if not any(isinstance(node, Comment) for node in trailing):
        return
    if isinstance(following, TableNode):
        following.trivia.indent = "".join(node.as_string() for node in trailing) + following.trivia.indent
        return
    last = parent
    if len(names) > 1 and isinstance(parent[names[-2]], TableNode):
        last = parent[names[-2]]
    for node in trailing:
        last.add(node)


def _take_trailing(table: _Node) -> list[_Node]:
    """Remove and return the blank lines and comments after a table's last key."""
    from tomlkit.items import Comment, Whitespace
    from tomlkit.items import Table as TableNode

    trailing: list[_Node] = []
    body = table.value.body if isinstance(table, TableNode) else []
    while body and isinstance(body[-1][1], Comment | Whitespace):
        trailing.insert(0, body.pop()[1])
    return trailing
