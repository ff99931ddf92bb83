"""One part taken out of its plant, with a port on each pin."""

from dataclasses import replace

from combiner_designer.model.circuit import Circuit, Part
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Plant
from combiner_designer.solver.netlist import Netlist


def on_bench(plant: Plant, path: str) -> tuple[Netlist, str, list[str]]:
    """The netlist, the part's name in it, and the ports' names in the order of its pins. It keeps its faults."""
    instance = find_instance(plant, path)
    name = path.rpartition("/")[2]
    ports = [f"{name} port {n}" for n in range(1, len(instance.pins) + 1)]
    wires = tuple((f"{name}.{pin}", f"{port}.1") for pin, port in zip(instance.pins, ports, strict=True))
    inside = {each: fault for each, fault in plant.faults.items() if f"{each}/".startswith(f"{path}/")}
    bench = replace(
        plant,
        circuit=Circuit({name: instance.part} | dict.fromkeys(ports, Part("port")), wires),
        frequency=instance.values["frequency"],
        faults={name + each.removeprefix(path): fault for each, fault in inside.items()},
    )
    return Netlist(bench), name, ports
