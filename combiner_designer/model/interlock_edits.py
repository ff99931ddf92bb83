"""Keeping each interlock on the same sources while parts are renamed, grouped, copied or removed."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance, walk_instances, with_raw_value
from combiner_designer.model.interlocks import ALL, InterlockNames, find_named_part, list_groups
from combiner_designer.model.plant import Plant

_KEY = "interlock"


def carry_interlocks(before: Plant, after: Plant, move: Callable[[str], str | None]) -> Plant:
    """Return `after` with the interlocks of `before` naming their sources as they are called in it.

    `move` gives the path in `after` of each part of `before`, or None if it is gone. A name that stands for nothing
    any more is dropped, and one that already stood for nothing is kept. The interlock of a block that was opened out
    passes to the rated parts that were inside it.
    """
    if not _has_interlock(before):
        return after
    old = {instance.path: instance for instance in walk_instances(before)}
    new = {instance.path: instance for instance in walk_instances(after)}
    renamer = _Renamer(old, new, move)
    wanted: dict[str, list[str]] = {}
    for holder in old.values():
        if holder.interlock:
            for heir in _find_heirs(holder.path, old, move):
                wanted.setdefault(heir, []).extend(renamer.rename(holder, heir))
    names = {path: instance.interlock for path, instance in new.items()}
    names |= {path: tuple(dict.fromkeys(listed)) for path, listed in wanted.items() if path in new}
    return _write_interlocks(after, new, names)


class _Renamer:
    """Translates an interlock's names from the parts before an edit to those after it."""

    def __init__(
        self, old: Mapping[str, Instance], new: Mapping[str, Instance], move: Callable[[str], str | None]
    ) -> None:
        self._old = old
        self._new = new
        self._move = move
        self._old_names = InterlockNames(old)
        self._old_groups = list_groups(old.values())
        self._new_groups = list_groups(new.values())

    def rename(self, holder: Instance, heir: str) -> list[str]:
        """Return the names in the interlock of `holder`, as the part at the new path `heir` must write them."""
        renamed = []
        for name in self._old_names.list_names(holder):
            try:
                sources = self._old_names.resolve_name(name, holder.path)
            except InputError:
                renamed.append(name)
                continue
            if name.lower() == ALL or (name in self._old_groups and name in self._new_groups):
                renamed.append(name)
            part = find_named_part(name, holder.path, self._old)
            if part:
                whole = self._move(part)
                inside = [self._move(path) for path in sources if path.startswith(f"{part}/")]
                paths = [whole] if whole else inside
                renamed += [self._write_name(path, heir) for path in paths if path]
        return renamed

    def _write_name(self, path: str, holder: str) -> str:
        """Return the shortest name that means this path in the interlock of `holder`."""
        steps = path.split("/")
        for first in reversed(range(len(steps))):
            name = "/".join(steps[first:])
            if name.lower() != ALL and find_named_part(name, holder, self._new) == path:
                return name
        return f"/{path}"


def _has_interlock(plant: Plant) -> bool:
    """Tell, without resolving any part, whether the plant sets an interlock anywhere."""
    for circuit in (plant.circuit, *(block.circuit for block in plant.blocks.values())):
        for part in circuit.parts.values():
            if any(key.lower().endswith(_KEY) for key in part.values):
                return True
    return False


def _find_heirs(holder: str, old: Mapping[str, Instance], move: Callable[[str], str | None]) -> list[str]:
    """Return the new path of a part, or if it is gone those of the rated parts inside it that remain."""
    moved = move(holder)
    if moved:
        return [moved]
    inside = [move(path) for path, instance in old.items() if path.startswith(f"{holder}/") and instance.ratings]
    return [path for path in inside if path]


def _write_interlocks(plant: Plant, instances: Mapping[str, Instance], names: Mapping[str, tuple[str, ...]]) -> Plant:
    """Give each part the interlock in `names`: in its block's definition if every instance agrees, or else alone."""
    twins: dict[tuple[str, str], list[str]] = {}
    for path in instances:
        scope, _, name = path.rpartition("/")
        block = instances[scope].block_name if scope else None
        if block:
            twins.setdefault((block, name), []).append(path)
    changed = {path for path, instance in instances.items() if names[path] != instance.interlock}
    for (block, name), paths in twins.items():
        definition = plant.blocks[block]
        part = definition.circuit.parts[name]
        is_overridden = any(instances[path].part.values.get(_KEY) != part.values.get(_KEY) for path in paths)
        if paths[0] in changed and not is_overridden and len({names[path] for path in paths}) == 1:
            parts = {**definition.circuit.parts, name: with_raw_value(part, _KEY, names[paths[0]] or None)}
            definition = replace(definition, circuit=replace(definition.circuit, parts=parts))
            plant = replace(plant, blocks={**plant.blocks, block: definition})
            changed -= set(paths)
    for path in sorted(changed):
        # Inside a block only an empty list hides the definition's.
        nothing = () if "/" in path else None
        plant = plant.with_value(f"{path}.{_KEY}", names[path] or nothing)
    return plant
