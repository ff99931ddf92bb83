"""The reference plants at other sizes."""

from combiner_designer.model.plant import Sweep
from tests.support import build


def hybrid_tree(amplifiers):
    parts, wires = {"EX": ("transmitter", {"power": 1}), "ANT": "antenna"}, []

    def branch(name, count):
        if count == 1:
            parts[f"PA{name}"] = ("amplifier", {"gain": 30})
            return f"PA{name}.1", f"PA{name}.2"
        parts.update({f"S{name}": "hybrid", f"C{name}": "hybrid", f"RS{name}": "load", f"RC{name}": "load"})
        (upper_in, upper_out), (lower_in, lower_out) = (branch(name + side, count // 2) for side in "ab")
        wires.extend([f"S{name}.2 {upper_in}", f"S{name}.3 {lower_in}", f"S{name}.4 RS{name}.1"])
        wires.extend([f"C{name}.1 {upper_out}", f"C{name}.4 {lower_out}", f"C{name}.2 RC{name}.1"])
        return f"S{name}.1", f"C{name}.3"

    first, last = branch("", amplifiers)
    return build(parts, ",".join([*wires, f"EX.1 {first}", f"{last} ANT.1"]), sweep=Sweep(88e6, 108e6, 1001))


def fm_chain(stations, points):
    parts, wires, wide = {"BALLAST": "load", "ANT": "antenna"}, [], "BALLAST.1"
    for n in range(stations):
        tuned = {"frequency": 88.1e6 + n * 0.5e6}
        hybrid = ("hybrid", tuned | {"loss": 0.02})
        cavities = ("filter", tuned | {"bandwidth": 300e3, "poles": 4, "unloaded_q": 12000})
        parts |= {f"TX{n}": ("transmitter", tuned | {"power": 2e4}), f"I{n}": hybrid, f"O{n}": hybrid, f"R{n}": "load"}
        parts |= {f"A{n}": cavities, f"B{n}": cavities, f"L{n}": ("line", {"length": 140 + 7 * n, "loss": 0.005})}
        wires += [f"TX{n}.1 I{n}.1", f"I{n}.4 R{n}.1", f"I{n}.2 A{n}.1", f"I{n}.3 B{n}.1", f"A{n}.2 O{n}.1"]
        wires += [f"B{n}.2 O{n}.4", f"{wide} O{n}.2", f"O{n}.3 L{n}.1"]
        wide = f"L{n}.2"
    return build(parts, ",".join([*wires, f"{wide} ANT.1"]), sweep=Sweep(88e6, 108e6, points))
