"""The parts and pins at which a reading can be taken."""

from collections.abc import Sequence

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.value_sweep.readings import Reading

MOST_TRACES = 10
"""A plot starts with no more curves than this."""
WHOLE_PLANT = "Plant"
"""The one place of a reading that is about the whole plant."""


def get_last_pin(netlist: Netlist, part: str) -> str:
    """Return a one-pin part's pin, or an amplifier's output, as "PART.pin"."""
    return f"{part}.{netlist.get_instance(part).pins[-1]}"


def list_one_pin_parts(netlist: Netlist, *roles: Role) -> list[str]:
    """Return the paths of the one-pin parts that have these roles, role by role."""
    paths: list[str] = []
    for role in roles:
        paths += netlist.list_paths_with_role(role)
    return [path for path in paths if len(netlist.pins_of[path]) == 1]


def list_terminations(netlist: Netlist) -> list[str]:
    """Return the paths of the one-pin outputs, ports and loads."""
    return list_one_pin_parts(netlist, Role.OUTPUT, Role.PORT, Role.LOAD)


def label_pin(netlist: Netlist, pin: str) -> str:
    """Return what to call a pin. The pin of a one-pin part goes by the part's name."""
    part = get_part_path(pin)
    return part if len(netlist.pins_of.get(part, ())) == 1 else pin


def list_place_groups(netlist: Netlist, reading: Reading) -> dict[str, tuple[str, ...]]:
    """Return the sets of places that are worth plotting together, by title."""
    groups = {
        "All ends": list_terminations(netlist),
        "Outputs": list_one_pin_parts(netlist, Role.OUTPUT, Role.PORT),
        "Loads": netlist.list_paths_with_role(Role.LOAD),
        "Sources": netlist.list_paths_with_role(*DRIVING_ROLES),
    }
    readable = {title: parts for title, parts in groups.items() if 1 < len(parts) <= MOST_TRACES}
    return {title: _locate_on_parts(netlist, reading, parts) for title, parts in readable.items()}


def choose_default_places(netlist: Netlist, reading: Reading) -> tuple[str, ...]:
    """Return every termination, or the first of too many. Without any, return the first part."""
    if reading.taken_at == "plant":
        return (WHOLE_PLANT,)
    parts = list_terminations(netlist) or list(netlist.instances)[:1]
    if len(parts) > MOST_TRACES:
        parts = parts[:1]
    return _locate_on_parts(netlist, reading, parts)


def resolve_places(netlist: Netlist, reading: Reading, names: Sequence[str]) -> tuple[str, ...]:
    """Return the places that were typed, as `Reading.read` takes them, or raise InputError."""
    if not names:
        return choose_default_places(netlist, reading)
    if reading.taken_at == "plant":
        raise InputError(f"{reading.title.lower()} is a reading of the whole plant, so it takes no place")
    if reading.taken_at == "part":
        known = {path: path for path in netlist.instances}
    else:
        known = {pin: pin for pin in netlist.pin_numbers}
        known |= {label_pin(netlist, pin): pin for pin in netlist.pin_numbers}
    for name in names:
        if name not in known:
            raise InputError(describe_unknown(reading.taken_at, name, list(known)))
    return tuple(dict.fromkeys(known[name] for name in names))


def _locate_on_parts(netlist: Netlist, reading: Reading, parts: Sequence[str]) -> tuple[str, ...]:
    if reading.taken_at == "pin":
        return tuple(get_last_pin(netlist, part) for part in parts)
    return tuple(parts)
