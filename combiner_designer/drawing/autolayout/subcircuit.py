"""One connected part of a circuit, and what the layout needs to know about its pins."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from combiner_designer.drawing.placed_part import PlacedPart
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.lookup import Symbol, get_symbol
from combiner_designer.model.circuit import Wire, get_part_path
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import Instance
from combiner_designer.model.kinds import Role

# A side or a heading is the sign of x, so negating one gives its opposite.
WEST = -1
EAST = 1


@dataclass(frozen=True)
class Subcircuit:
    """Parts that are connected to one another, and their nets other than ground. A pin is "PART.PIN"."""

    instances: Mapping[str, Instance]
    nets: tuple[Wire, ...]
    grounded_pins: frozenset[str]
    terminal_sides: Mapping[str, int]
    """Inside a block: for each pin that an outer pin stands for, the side of the block that the outer pin is on."""

    @cached_property
    def net_of(self) -> Mapping[str, Wire]:
        """The net of each wired pin."""
        net_of: dict[str, Wire] = {}
        for net in self.nets:
            net_of.update(dict.fromkeys(net, net))
        return net_of

    @cached_property
    def wired_pins(self) -> Mapping[str, list[str]]:
        """By part name, the pins that are on a net."""
        return {name: [pin for pin in self._list_pins(name) if pin in self.net_of] for name in self.instances}

    @cached_property
    def symbols(self) -> Mapping[str, Symbol]:
        """The symbol of each part, by name."""
        return {name: get_symbol(instance) for name, instance in self.instances.items()}

    def place(self, name: str, placement: Placement) -> PlacedPart:
        """Return the part as it would stand at this placement."""
        grounded = tuple(pin for pin in self._list_pins(name) if pin in self.grounded_pins)
        return PlacedPart(name, self.instances[name], self.symbols[name], placement, grounded)

    def get_role(self, pin: str) -> Role:
        """Return the role of the pin's part."""
        return self.instances[get_part_path(pin)].kind.role

    def get_symbol_pin(self, pin: str) -> Pin:
        """Return the pin's point and direction on the unturned symbol."""
        name, _, number = pin.rpartition(".")
        return self.symbols[name].pins[number]

    def get_symbol_side(self, pin: str) -> int:
        """Return the side of its symbol that a pin is on. One that faces up or down is east, unless it is alone."""
        dx, _ = self.get_symbol_pin(pin).direction
        if dx:
            return dx
        return WEST if len(self.symbols[get_part_path(pin)].pins) == 1 else EAST

    def get_far_pin(self, pin: str) -> str | None:
        """Return the other pin of a passive two-pin part in series, or None for any other part."""
        name = get_part_path(pin)
        if len(self.instances[name].pins) != 2 or self.get_role(pin) is Role.AMPLIFIER:
            return None
        return next((other for other in self.wired_pins[name] if other != pin), None)

    def is_leaf(self, pin: str) -> bool:
        """Return whether the pin's part leads nowhere: a one-port, a shunt part or a stub."""
        name = get_part_path(pin)
        return len(self.wired_pins[name]) == 1 and len(self.instances[name].pins) <= 2

    def is_junction(self, net: Wire) -> bool:
        """Return whether a net is anything but a plain wire between two pins."""
        return len(net) != 2 or any(pin in self.terminal_sides for pin in net)

    def _list_pins(self, name: str) -> list[str]:
        return [f"{name}.{pin}" for pin in self.instances[name].pins]


def get_other_pin(net: Wire, pin: str) -> str:
    """Return the pin at the other end of a net of two pins."""
    return net[1] if net[0] == pin else net[0]
