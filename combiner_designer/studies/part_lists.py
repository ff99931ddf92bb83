"""Choosing a plant's parts by name or by role."""

from fnmatch import fnmatchcase

from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.plant import Plant
from combiner_designer.solver.netlist import Netlist


def match_parts(netlist: Netlist, pattern: str) -> list[str]:
    """Return the part with this path, or else those that it matches as a pattern such as "PA*"."""
    has_wildcard = bool(set(pattern) & set("*?["))
    if pattern in netlist.instances or not has_wildcard:
        return [netlist.get_instance(pattern).path]
    paths = [path for path in netlist.instances if fnmatchcase(path, pattern)]
    if not paths:
        raise InputError(f"{quote(pattern)} matches no part")
    return paths


def list_emitters(netlist: Netlist) -> list[str]:
    """Return the transmitters and amplifiers, which are the parts that work into a VSWR."""
    return netlist.list_paths_with_role(*DRIVING_ROLES)


def list_terminating_loads(netlist: Netlist) -> list[str]:
    """Return the loads with one pin, which leaves out those in line, such as pads."""
    return [part for part in netlist.list_paths_with_role(Role.LOAD) if len(netlist.pins_of[part]) == 1]


def list_outputs_and_loads(plant: Plant) -> list[str]:
    """Return the parts where the power ends up."""
    roles = (Role.OUTPUT, Role.PORT, Role.LOAD)
    return [instance.path for instance in walk_instances(plant) if instance.kind.role in roles]
