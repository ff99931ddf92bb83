"""One connected piece of a circuit, and what the arranging needs to know about its pins."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from combiner_designer.drawing.placed import PlacedPart
from combiner_designer.drawing.symbols.lookup import Symbol, symbol_for
from combiner_designer.model.circuit import Wire, get_part_path
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import Instance
from combiner_designer.model.kinds import Role

WEST, EAST = -1, 1


@dataclass(frozen=True)
class Piece:
    """Connected parts, and their nodes other than ground."""

    instances: Mapping[str, Instance]
    nodes: tuple[Wire, ...]
    grounded: frozenset[str]
    flags: Mapping[str, int]
    """Inside a block: for each pin that an outer pin stands for, the side of the block that the outer pin is on."""

    @cached_property
    def node_of(self) -> Mapping[str, Wire]:
        return {pin: node for node in self.nodes for pin in node}

    @cached_property
    def pins(self) -> Mapping[str, list[str]]:
        """Each part's pins that are on a node."""
        every = {name: [f"{name}.{pin}" for pin in each.pins] for name, each in self.instances.items()}
        return {name: [pin for pin in pins if pin in self.node_of] for name, pins in every.items()}

    def symbol(self, name: str) -> Symbol:
        return self._symbols[name]

    @cached_property
    def _symbols(self) -> Mapping[str, Symbol]:
        return {name: symbol_for(instance) for name, instance in self.instances.items()}

    def placed(self, name: str, placement: Placement) -> PlacedPart:
        instance = self.instances[name]
        grounded = tuple(pin for each in instance.pins if (pin := f"{name}.{each}") in self.grounded)
        return PlacedPart(name, instance, self.symbol(name), placement, grounded)

    def role(self, pin: str) -> Role:
        return self.instances[get_part_path(pin)].kind.role

    def own_side(self, pin: str) -> int:
        """The side of its symbol that a pin is on. One that faces up or down counts as east, unless it is alone."""
        symbol = self.symbol(get_part_path(pin))
        return symbol.pins[pin.rpartition(".")[2]].direction[0] or (WEST if len(symbol.pins) == 1 else EAST)

    def onward(self, pin: str) -> str | None:
        """The other pin of a passive two-pin part in series."""
        name = get_part_path(pin)
        if len(self.instances[name].pins) != 2 or self.role(pin) is Role.AMPLIFIER:
            return None
        return next((other for other in self.pins[name] if other != pin), None)

    def is_end(self, pin: str) -> bool:
        """A terminal, a shunt part or a stub."""
        return len(self.pins[get_part_path(pin)]) == 1 and len(self.instances[get_part_path(pin)].pins) <= 2

    def is_junction(self, node: Wire) -> bool:
        return len(node) != 2 or any(pin in self.flags for pin in node)
