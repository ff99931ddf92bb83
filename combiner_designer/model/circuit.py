"""Parts and the wires between them: the contents of a plant or of a block."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.geometry import Geometry
from combiner_designer.model.limits import MAX_NAME_LENGTH

GROUND = "GND"

Scalar = str | int | float
RawValue = Scalar | tuple[Scalar, ...]
"""A value as the user wrote it, unit and all."""

Wire = tuple[str, ...]
"""Pins, each "PART.PIN" or `GROUND`, that meet at one node."""


@dataclass(frozen=True)
class Part:
    """A part as the user wrote it: the name of its kind, and its values by key.

    A key with a dot, such as "R1.rating" or "INNER/R1.rating", overrides a value inside a block.
    """

    kind: str
    values: Mapping[str, RawValue] = field(default_factory=dict)


@dataclass(frozen=True)
class Circuit:
    """Parts by name, the wires between their pins, and where both are drawn."""

    parts: Mapping[str, Part] = field(default_factory=dict)
    wires: tuple[Wire, ...] = ()
    geometry: Geometry = field(default_factory=Geometry)

    @cached_property
    def nodes(self) -> tuple[Wire, ...]:
        """The wires with those that share a pin merged, in the order first mentioned."""
        # Union-find: the pins of one node all lead, from parent to parent, to the same root.
        parents = {pin: pin for pin in chain.from_iterable(self.wires)}

        def find_root(pin: str) -> str:
            while parents[pin] != pin:
                parents[pin] = parents[parents[pin]]
                pin = parents[pin]
            return pin

        for wire in self.wires:
            for pin in wire:
                parents[find_root(pin)] = find_root(wire[0])
        pins_by_root: dict[str, list[str]] = {}
        for pin in parents:
            pins_by_root.setdefault(find_root(pin), []).append(pin)
        return tuple(tuple(pins) for pins in pins_by_root.values() if len(pins) > 1)

    @cached_property
    def node_of(self) -> Mapping[str, Wire]:
        """The node of each wired pin."""
        nodes: dict[str, Wire] = {}
        for node in self.nodes:
            for pin in node:
                nodes[pin] = node
        return nodes


@dataclass(frozen=True)
class Block:
    """A circuit used as a part. `pins` maps each outer pin's name to an inner pin on the node that it reaches."""

    pins: Mapping[str, str]
    circuit: Circuit
    sides: tuple[tuple[str, ...], tuple[str, ...]] | None = None
    """The pins on the left and on the right of its symbol, from the top. Any that are left out are placed for it."""


def get_part_path(path: str) -> str:
    """Return the PART of "PART.pin" or "PART.key". It is empty for ground."""
    return path.rpartition(".")[0]


def split_path(path: str) -> tuple[str, str]:
    """Split "PART.pin" or "PART.key" at its last dot, as a part's name may itself hold dots."""
    part, _, member = path.rpartition(".")
    if not part.strip() or not member.strip():
        raise InputError(f"{quote(path)} should be a part's name, a dot, and a pin or key, like 'HY.1' or 'A.phase'")
    return part.strip(), member.strip()


def check_name(name: str, what: str = "part") -> None:
    """Refuse a name that could not be told apart in a path."""
    if not name.strip():
        raise InputError(f"a {what} needs a name")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the {what} name {quote(name)} is longer than {MAX_NAME_LENGTH} characters")
    if "/" in name:
        raise InputError(f"the {what} name {quote(name)} holds '/', which is kept for parts inside blocks")
    if name != name.strip() or not name.isprintable():
        raise InputError(f"the {what} name {quote(name)} holds a control character, or a space at one end")
