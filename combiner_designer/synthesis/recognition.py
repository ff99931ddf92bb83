"""Finding a chain of constant-impedance modules in a plant, from its wiring and power flow, never its names."""

from collections.abc import Iterator
from dataclasses import replace

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.synthesis.modules import Module

_SIDES = ((0, 3), (1, 2))
"""A hybrid's two pairs of mutually isolated pins, by index."""


def find_chain(plant: Plant) -> list[Module]:
    """The modules from the ballast to the antenna. Raises InputError unless the plant holds exactly one chain."""
    waves = solve_waves(Netlist(replace(plant, faults={})))
    modules = list(dict.fromkeys(_modules(waves)))
    if not modules:
        raise InputError(
            "the plant has no chain to add to: a module is two hybrids with a band-pass filter in each arm between "
            "them, carrying power and not grouped into a block"
        )
    by_wide_pin = {module.wide_pin: module for module in modules}
    following = {
        module: next((by_wide_pin[p] for p in _downstream(waves, module.output_pin) if p in by_wide_pin), None)
        for module in modules
    }
    chain = [module for module in modules if module not in following.values()][:1]
    while chain and (module := following[chain[-1]]) and module not in chain:
        chain.append(module)
    if len(chain) < len(modules):
        apart = ", ".join(module.hybrids[1] for module in modules if module not in chain)
        raise InputError(f"the plant's modules do not form one chain: {apart} cannot be reached along it")
    return chain


def _modules(waves: Waves) -> Iterator[Module]:
    instances = waves.netlist.instances
    hybrids = {
        name: [f"{name}.{pin}" for pin in instance.pins]
        for name in waves.netlist.plant.parts
        if len((instance := instances[name]).pins) == 4 and instance.kind.role is Role.PATH
    }
    sides = {name: [{pins[n] for n in side} for side in _SIDES] for name, pins in hybrids.items()}
    for name, pins in hybrids.items():
        for side in sides[name]:
            arms = [_arm(waves.netlist, pin) for pin in sorted(side)]
            ends = {end for end, _ in arms}
            other = get_part_path(arms[0][0])
            if other == name or ends not in sides.get(other, ()) or not all(filters for _, filters in arms):
                continue
            # Everything that enters a module leaves by one pin, and that tells which way round it is.
            free = set(pins) - side
            output = max(sorted(free | set(hybrids[other]) - ends), key=lambda pin: _leaving_w(waves, pin))
            if output in free and _leaving_w(waves, output) > 0:
                filters = tuple(each for _, in_arm in arms for each in in_arm)
                yield Module((other, name), filters, (free - {output}).pop(), output)


def _arm(netlist: Netlist, pin: str) -> tuple[str, list[str]]:
    """The pin that is reached through any two-pin parts, and the band-pass filters on the way."""
    filters, start = [], pin
    while (pin := _across(netlist.plant, pin)) and len((instance := netlist.instances[get_part_path(pin)]).pins) == 2:
        if instance.kind.is_cavity_filter:
            filters.append(instance.path)
        pin = next(other for name in instance.pins if (other := f"{instance.path}.{name}") != pin)
        if pin == start:
            break
    return pin, filters


def _across(plant: Plant, pin: str) -> str:
    """The one other pin on a wire; empty at a junction, a ground or an open end."""
    others = [other for other in plant.circuit.node_of.get(pin, ()) if other != pin]
    return others[0] if len(others) == 1 and get_part_path(others[0]) else ""


def _downstream(waves: Waves, pin: str) -> Iterator[str]:
    """The pins that most of the power enters, through lines, couplers and switches."""
    seen = set()
    while (pin := _across(waves.netlist.plant, pin)) and pin not in seen:
        seen.add(pin)
        yield pin
        instance = waves.netlist.instances[get_part_path(pin)]
        exits = [other for name in instance.pins if (other := f"{instance.path}.{name}") != pin]
        pin = max(exits, key=lambda each: _leaving_w(waves, each), default="")


def _leaving_w(waves: Waves, pin: str) -> float:
    return float(waves.outgoing_w(pin).sum())
