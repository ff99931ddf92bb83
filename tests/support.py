"""Helpers for building and finding test plants."""

from pathlib import Path

from combiner_designer import load
from combiner_designer.model.circuit import Circuit, Part
from combiner_designer.model.plant import Plant
from combiner_designer.model.validation import validate

CASES = Path(__file__).parent / "cases"


def case(name):
    return load(CASES / f"{name}.plant")


def build(parts, wires="", **settings):
    """`parts` maps a name to its type or to (type, values); `wires` is like "A.1 HY.1, HY.3 ANT.1"."""
    made = {name: Part(part) if isinstance(part, str) else Part(*part) for name, part in parts.items()}
    nodes = tuple(tuple(wire.split()) for wire in wires.split(",") if wire.strip())
    plant = Plant(circuit=Circuit(made, nodes), **settings)
    validate(plant)
    return plant
