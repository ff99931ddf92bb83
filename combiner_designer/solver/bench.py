"""One part taken out of its plant and put on a test bench, with a z0 port on each pin."""

from dataclasses import replace
from typing import NamedTuple

from combiner_designer.model.circuit import Circuit, Part
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Plant
from combiner_designer.solver.netlist import Netlist


class Bench(NamedTuple):
    """A part alone between ports."""

    netlist: Netlist
    name: str
    """The part's name on the bench."""
    ports: list[str]
    """The ports' names, in the order of the part's pins."""


def make_bench(plant: Plant, path: str) -> Bench:
    """Put the part or block at `path` on a bench. It keeps its faults."""
    instance = find_instance(plant, path)
    name = path.rpartition("/")[2]
    ports = [f"{name} port {n}" for n in range(1, len(instance.pins) + 1)]
    parts = {name: instance.part} | dict.fromkeys(ports, Part("port"))
    wires = tuple((f"{name}.{pin}", f"{port}.1") for pin, port in zip(instance.pins, ports, strict=True))
    faults = {}
    for failed_path, fault in plant.faults.items():
        if failed_path == path or failed_path.startswith(f"{path}/"):
            faults[name + failed_path.removeprefix(path)] = fault
    bench = replace(plant, circuit=Circuit(parts, wires), frequency=instance.values["frequency"], faults=faults)
    return Bench(Netlist(bench), name, ports)
