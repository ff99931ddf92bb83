"""Finding a chain of constant-impedance modules in a plant, from its wiring and power flow, never its names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.synthesis.chain_modules import ChainModule


class _Arm(NamedTuple):
    """A run of two-pin parts: the pin at its far end, or "" if it has none, and the band-pass filters on the way."""

    end: str
    filters: list[str]


def find_chain(plant: Plant) -> list[ChainModule]:
    """Return the modules from the ballast to the antenna. Raises InputError unless the plant has exactly one chain."""
    waves = solve_waves(Netlist(replace(plant, faults={})))
    modules = list(dict.fromkeys(_find_modules(waves)))
    if not modules:
        raise InputError(
            "the plant has no chain to add to: a module is two hybrids with a band-pass filter in each arm between "
            "them, carrying power and not grouped into a block"
        )
    by_wideband_pin = {module.wideband_pin: module for module in modules}
    following = {module: _find_next_module(waves, module, by_wideband_pin) for module in modules}
    chain = []
    current = next((module for module in modules if module not in following.values()), None)
    while current is not None and current not in chain:
        chain.append(current)
        current = following[current]
    if len(chain) < len(modules):
        apart = ", ".join(module.output_hybrid for module in modules if module not in chain)
        raise InputError(f"the plant's modules do not form one chain: {apart} cannot be reached along it")
    return chain


def _find_modules(waves: Waves) -> Iterator[ChainModule]:
    """Yield a module for each hybrid that sends out the power of two filtered arms from another hybrid."""
    hybrids = {}
    for name in waves.netlist.plant.parts:
        instance = waves.netlist.instances[name]
        if len(instance.pins) == 4 and instance.kind.role is Role.PATH:
            hybrids[name] = [f"{name}.{pin}" for pin in instance.pins]
    for name, pins in hybrids.items():
        for side in _list_sides(pins):
            first, second = [_follow_arm(waves.netlist, pin) for pin in sorted(side)]
            ends = {first.end, second.end}
            other = get_part_path(first.end)
            joins_other_hybrid = other != name and other in hybrids and ends in _list_sides(hybrids[other])
            if not (joins_other_hybrid and first.filters and second.filters):
                continue
            # Everything that enters a module leaves by one pin, and that tells which way round it is.
            outer_pins = set(pins) - side
            other_outer_pins = set(hybrids[other]) - ends
            output = max(sorted(outer_pins | other_outer_pins), key=lambda pin: _sum_outgoing_w(waves, pin))
            if output in outer_pins and _sum_outgoing_w(waves, output) > 0:
                (wideband,) = outer_pins - {output}
                yield ChainModule(name, (*first.filters, *second.filters), wideband, output)


def _list_sides(pins: Sequence[str]) -> list[set[str]]:
    """Return a hybrid's two pairs of mutually isolated pins."""
    return [{pins[0], pins[3]}, {pins[1], pins[2]}]


def _follow_arm(netlist: Netlist, start: str) -> _Arm:
    """Follow the wire from a pin through any two-pin parts."""
    filters = []
    pin = _follow_wire(netlist.plant, start)
    while pin:
        instance = netlist.instances[get_part_path(pin)]
        if len(instance.pins) != 2:
            break
        if instance.kind.is_cavity_filter:
            filters.append(instance.path)
        (exit_pin,) = _list_other_pins(netlist, pin)
        pin = _follow_wire(netlist.plant, exit_pin)
    return _Arm(pin, filters)


def _find_next_module(
    waves: Waves, module: ChainModule, by_wideband_pin: Mapping[str, ChainModule]
) -> ChainModule | None:
    """Return the module that most of this one's power enters, through any lines, couplers and switches."""
    plant = waves.netlist.plant
    seen = set()
    pin = _follow_wire(plant, module.output_pin)
    while pin and pin not in seen:
        if pin in by_wideband_pin:
            return by_wideband_pin[pin]
        seen.add(pin)
        exits = _list_other_pins(waves.netlist, pin)
        strongest = max(exits, key=lambda exit_pin: _sum_outgoing_w(waves, exit_pin), default="")
        pin = _follow_wire(plant, strongest)
    return None


def _follow_wire(plant: Plant, pin: str) -> str:
    """Return the one other pin on this pin's wire, or "" at a junction, a ground or an open end."""
    others = [other for other in plant.circuit.node_of.get(pin, ()) if other != pin]
    return others[0] if len(others) == 1 and get_part_path(others[0]) else ""


def _list_other_pins(netlist: Netlist, pin: str) -> list[str]:
    """Return the other pins of the part that this pin belongs to."""
    instance = netlist.instances[get_part_path(pin)]
    pins = [f"{instance.path}.{name}" for name in instance.pins]
    return [other for other in pins if other != pin]


def _sum_outgoing_w(waves: Waves, pin: str) -> float:
    """Return the power that leaves by a pin, over all the carriers."""
    return float(waves.outgoing_w(pin).sum())
