"""Parts and the wires between them: the contents of a plant or of a block."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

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
    """A key with a dot, such as "R1.rating" or "INNER/R1.rating", overrides a value inside a block."""

    kind: str
    values: Mapping[str, RawValue] = field(default_factory=dict)


@dataclass(frozen=True)
class Circuit:
    parts: Mapping[str, Part] = field(default_factory=dict)
    wires: tuple[Wire, ...] = ()
    geometry: Geometry = field(default_factory=Geometry)

    @cached_property
    def nodes(self) -> tuple[Wire, ...]:
        """The wires with those that share a pin merged, in the order first mentioned."""
        leader: dict[str, str] = {}

        def find(pin: str) -> str:
            while (above := leader.setdefault(pin, pin)) != pin:
                leader[pin] = leader[above]
                pin = leader[pin]
            return pin

        for wire in self.wires:
            for pin in wire:
                leader[find(pin)] = find(wire[0])
        members: dict[str, list[str]] = {}
        for pin in dict.fromkeys(pin for wire in self.wires for pin in wire):
            members.setdefault(find(pin), []).append(pin)
        return tuple(tuple(pins) for pins in members.values() if len(pins) > 1)

    @cached_property
    def node_of(self) -> Mapping[str, Wire]:
        """The node of each wired pin."""
        return {pin: node for node in self.nodes for pin in node}


@dataclass(frozen=True)
class Block:
    """A circuit used as a part. `pins` maps each outer pin's name to an inner pin on the node that it reaches."""

    pins: Mapping[str, str]
    circuit: Circuit
    sides: tuple[tuple[str, ...], tuple[str, ...]] | None = None
    """The pins on the left and on the right of its symbol, from the top. Any that are left out are placed for it."""


def get_part_path(path: str) -> str:
    """The part's name in "PART.pin" or "PART.key"; empty for ground."""
    return path.rpartition(".")[0]


def split_path(path: str) -> tuple[str, str]:
    """ "PART.pin" or "PART.key" as its two halves. A part's name may itself hold dots."""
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
