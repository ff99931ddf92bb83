"""Groups of transmitters and amplifiers, and what the names in an interlock stand for."""

from collections.abc import Iterable, Mapping

from combiner_designer.model.context import PlantContext
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.instances import Instance, find_instance, walk_instances
from combiner_designer.model.kinds import DRIVING_ROLES, Role

ALL = "all"
"""In an interlock, every transmitter of the plant."""


def list_groups(instances: Iterable[Instance]) -> dict[str, list[str]]:
    """Return the paths of each group's members, by the group's name, in file order."""
    groups: dict[str, list[str]] = {}
    for instance in instances:
        if instance.group:
            groups.setdefault(instance.group, []).append(instance.path)
    return groups


def find_part_or_group(plant: PlantContext, name: str) -> list[Instance]:
    """Return the part at this path, or if there is none the members of this group. Raises InputError for neither."""
    try:
        return [find_instance(plant, name)]
    except InputError:
        instances = {instance.path: instance for instance in walk_instances(plant)}
        groups = list_groups(instances.values())
        if not groups:
            raise
    if name not in groups:
        raise InputError(describe_unknown("part or group", name, [*groups, *instances]))
    return [instances[path] for path in groups[name]]


def find_named_part(name: str, holder: str, instances: Mapping[str, Instance]) -> str | None:
    """Return the path that a name in the interlock of the part `holder` means, or None if it is no part's name.

    It is looked for in the holder's own block first, and then in each block around that. A name that starts
    with "/" is looked for only from the top of the plant.
    """
    if name.startswith("/"):
        return name[1:] if name[1:] in instances else None
    scope = holder
    while scope:
        scope = scope.rpartition("/")[0]
        path = f"{scope}/{name}" if scope else name
        if path in instances:
            return path
    return None


class InterlockNames:
    """Turns the names in a plant's interlocks into the paths of transmitters and amplifiers."""

    def __init__(self, instances: Mapping[str, Instance]) -> None:
        self._instances = instances
        self._groups = list_groups(instances.values())
        self._sources = [path for path, instance in instances.items() if instance.kind.role in DRIVING_ROLES]

    def list_names(self, holder: Instance) -> list[str]:
        """Return the names in a part's interlock. Commas separate them too, unless a name itself holds one."""
        names = []
        for name in holder.interlock:
            is_whole = name in self._groups or find_named_part(name, holder.path, self._instances)
            names += [name] if is_whole else [piece.strip() for piece in name.split(",")]
        return [name for name in names if name]

    def resolve(self, holder: Instance) -> list[str]:
        """Return what a part's interlock switches off. Raises InputError for a name that stands for nothing."""
        paths: list[str] = []
        try:
            for name in self.list_names(holder):
                paths += self.resolve_name(name, holder.path)
        except InputError as error:
            raise InputError(f"part {holder.path}: interlock: {error}", part=holder.path) from None
        return list(dict.fromkeys(paths))

    def resolve_name(self, name: str, holder: str) -> list[str]:
        """Return the sources of one name. A block stands for those inside it, and a group for its members."""
        if name.lower() == ALL:
            return [path for path in self._sources if self._instances[path].kind.role is Role.SOURCE]
        part = find_named_part(name, holder, self._instances)
        paths = [path for path in self._sources if part and f"{path}/".startswith(f"{part}/")]
        paths += self._groups.get(name, [])
        if paths:
            return paths
        if part:
            kind = self._instances[part].kind.name
            raise InputError(f"{quote(name)} is of type {kind}; only transmitters, amplifiers and groups can go off")
        raise InputError(describe_unknown("transmitter or group", name, [*self._sources, *self._groups, ALL]))
