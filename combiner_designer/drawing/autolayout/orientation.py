"""Which way each part faces, so that the signal runs from left to right.

The circuit is seen as hubs joined by paths. A hub is a junction, or a part that is not simply in series. A stage is
the hubs that are connected without passing an amplifier.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from combiner_designer.drawing.autolayout.subcircuit import EAST, WEST, Subcircuit, get_other_pin
from combiner_designer.drawing.symbols.artwork import DOWN
from combiner_designer.model.circuit import Wire, get_part_path
from combiner_designer.model.kinds import DRIVING_ROLES, Role

Chain = tuple[str, ...]
"""Parts in series, each given by the pin through which it is entered."""

_Hub = str | Wire
"""A pin of a part, or the net of a junction."""


@dataclass
class Orientation:
    """How each part stands: in line with the signal, hanging from it, or upright between two lines."""

    root: str
    """The part that the drawing grows from."""
    facing: dict[str, int] = field(default_factory=dict)
    """EAST for a part that stands as its symbol is drawn, WEST for one that is mirrored."""
    hanging: dict[str, list[Chain]] = field(default_factory=dict)
    """Dead ends drawn at right angles to the signal, by the first pin of their net."""
    rungs: list[Chain] = field(default_factory=list)
    """Upright chains between two nets in the same layer, like the rungs of a ladder."""


class _Path(NamedTuple):
    """The way from one hub to another, through parts in series."""

    start: _Hub
    chain: Chain
    end: _Hub


def orient_parts(subcircuit: Subcircuit) -> Orientation:
    """Decide how each part of a connected circuit stands."""
    return _OrientationSearch(subcircuit).run()


class _OrientationSearch:
    """The working state of `orient_parts`."""

    def __init__(self, subcircuit: Subcircuit) -> None:
        self.subcircuit = subcircuit
        self.result = Orientation(next(iter(subcircuit.instances)))
        self.layer: dict[_Hub, int] = {}
        """Of each hub: larger is further east, within a stage."""
        self.input_ports: set[_Hub] = set()
        """Ports that stand in for a source."""
        self.paths: dict[_Hub, list[_Path]] = {}
        starts: list[_Hub] = []
        for pins in subcircuit.wired_pins.values():
            starts += [pin for pin in pins if subcircuit.get_far_pin(pin) is None]
        starts += [net for net in subcircuit.nets if subcircuit.is_junction(net)]
        for start in starts:
            self.paths.setdefault(self._get_hub(start), []).extend(self._trace_paths(start))
        self.hub_index = {hub: index for index, hub in enumerate(self.paths)}

    def run(self) -> Orientation:
        """Orient the hubs stage by stage, then the paths between them, then the dead ends."""
        for hub in self.paths:
            if hub not in self.layer:
                origin, heading = self._choose_origin(self._collect_stage(hub))
                self._orient_hubs(origin, heading)
        self._orient_through_paths()
        for hub, paths in self.paths.items():
            if not isinstance(hub, str):
                self._orient_dead_ends(hub, paths)
            elif len(paths) > 2:
                self._hang_from_downward_pins(paths)
        for name in self.subcircuit.instances:
            self.result.facing.setdefault(name, EAST)
        self._choose_root()
        return self.result

    def _is_amplifier(self, end: _Hub) -> bool:
        return isinstance(end, str) and self.subcircuit.get_role(end) is Role.AMPLIFIER

    def _get_hub(self, end: _Hub) -> _Hub:
        """Name a part by its first pin. Each pin of an amplifier is a hub of its own, so that a search stops there."""
        if isinstance(end, str) and not self._is_amplifier(end):
            return self.subcircuit.wired_pins[get_part_path(end)][0]
        return end

    def _trace_paths(self, start: _Hub) -> Iterator[_Path]:
        """Yield the paths that leave a pin or a junction."""
        if not isinstance(start, str):
            for pin in start:
                yield self._trace_path(start, pin)
            return
        net = self.subcircuit.net_of[start]
        if self.subcircuit.is_junction(net):
            yield _Path(start, (), net)
        else:
            yield self._trace_path(start, get_other_pin(net, start))

    def _trace_path(self, start: _Hub, pin: str) -> _Path:
        """Follow the parts in series from `pin` to the next hub."""
        chain: list[str] = []
        while True:
            far_pin = self.subcircuit.get_far_pin(pin)
            if far_pin is None:
                return _Path(start, tuple(chain), pin)
            chain.append(pin)
            net = self.subcircuit.net_of[far_pin]
            if self.subcircuit.is_junction(net):
                return _Path(start, tuple(chain), net)
            pin = get_other_pin(net, far_pin)

    def _collect_stage(self, first: _Hub) -> list[_Hub]:
        """List the hubs that are reached from this one without passing an amplifier."""
        stage = [first]
        seen = {first}
        for hub in stage:
            for path in self.paths[hub]:
                other = self._get_hub(path.end)
                if other not in seen:
                    seen.add(other)
                    stage.append(other)
        return stage

    def _choose_origin(self, stage: list[_Hub]) -> tuple[_Hub, int]:
        """Return where to start and which way to go: a combiner is traced from its output, a divider from its input."""
        subcircuit = self.subcircuit
        inputs: list[_Hub] = []
        outputs: list[_Hub] = []
        ports: list[_Hub] = []
        by_side = {WEST: inputs, EAST: outputs}
        by_role = {Role.SOURCE: inputs, Role.OUTPUT: outputs, Role.PORT: ports}
        for hub in sorted(stage, key=self.hub_index.__getitem__):
            start = self.paths[hub][0].start
            if not isinstance(start, str):
                for pin in start:
                    if pin in subcircuit.terminal_sides:
                        by_side[subcircuit.terminal_sides[pin]].append(hub)
            elif self._is_amplifier(start):
                # An amplifier's input is an output of the stage that drives it.
                by_side[-subcircuit.get_symbol_side(start)].append(hub)
            elif subcircuit.get_role(start) in by_role:
                by_role[subcircuit.get_role(start)].append(hub)
        if not inputs and ports:
            inputs = [ports.pop(0)]
            self.input_ports.update(inputs)
        outputs += ports
        is_combiner = len(inputs) != 1 and len(inputs) >= len(outputs)
        if outputs and (is_combiner or not inputs):
            return outputs[0], WEST
        return (inputs[0] if inputs else stage[0]), EAST

    def _orient_hubs(self, origin: _Hub, heading: int) -> None:
        """Search breadth first. Each part turns the pin by which it is first reached towards the origin."""
        self.layer[origin] = 0
        start = self.paths[origin][0].start
        if isinstance(start, str):
            side = heading if len(self.paths[origin]) == 1 else self.subcircuit.get_symbol_side(start)
            self._face_pin(start, side)
        queue = deque([origin])
        while queue:
            hub = queue.popleft()
            for path in self.paths[hub]:
                other = self._get_hub(path.end)
                if other in self.layer:
                    continue
                self.layer[other] = self.layer[hub] + heading
                queue.append(other)
                if isinstance(path.end, str):
                    is_leaf_of_part = self.subcircuit.is_leaf(path.end) and isinstance(path.start, str)
                    self._face_pin(path.end, -self._get_side(path.start) if is_leaf_of_part else -heading)

    def _face_pin(self, pin: str, side: int) -> None:
        """Face the pin's part so that the pin is on this side. An amplifier always points east."""
        facing = EAST if self._is_amplifier(pin) else side * self.subcircuit.get_symbol_side(pin)
        self.result.facing[get_part_path(pin)] = facing

    def _face_chain(self, chain: Chain, heading: int) -> None:
        """Face the parts of a chain so that it runs this way."""
        for pin in chain:
            self._face_pin(pin, -heading)

    def _get_side(self, end: _Hub) -> int:
        """Return the side on which a path leaves this end, or 0 at a junction, where it may choose."""
        if not isinstance(end, str):
            return 0
        return self.result.facing[get_part_path(end)] * self.subcircuit.get_symbol_side(end)

    def _orient_through_paths(self) -> None:
        """Run each chain between two hubs east or west, or make it a rung if neither end is further east."""
        done: set[str] = set()
        for paths in self.paths.values():
            for path in paths:
                start, chain, end = path
                if not chain or get_part_path(chain[0]) in done or self._is_dead_end(path):
                    continue
                done.update(map(get_part_path, chain))
                if isinstance(start, str) or isinstance(end, str):
                    heading = self._get_side(start) - self._get_side(end)
                else:
                    heading = self.layer[end] - self.layer[start]
                if heading or start == end:
                    self._face_chain(chain, WEST if heading < 0 else EAST)
                else:
                    self.result.rungs.append(chain)

    def _hang_from_downward_pins(self, paths: list[_Path]) -> None:
        """Hang a passive dead end straight from a pin that faces down, such as a circulator's third."""
        for start, chain, end in paths:
            if not isinstance(start, str) or not isinstance(end, str):
                continue
            if self.subcircuit.get_symbol_pin(start).direction == DOWN and self._is_passive_leaf(end):
                self.result.hanging[self.subcircuit.net_of[start][0]] = [(*chain, end)]

    def _is_passive_leaf(self, pin: str) -> bool:
        """Return whether the pin's part leads nowhere, and is neither a source nor an output."""
        signal_roles = (*DRIVING_ROLES, Role.OUTPUT, Role.PORT)
        return self.subcircuit.is_leaf(pin) and self.subcircuit.get_role(pin) not in signal_roles

    def _is_dead_end(self, path: _Path) -> bool:
        """Return whether a path runs between a junction and a one-port, a shunt part or a stub."""
        pins = [end for end in (path.start, path.end) if isinstance(end, str)]
        return len(pins) == 1 and self.subcircuit.is_leaf(pins[0]) and not self._is_amplifier(pins[0])

    def _orient_dead_ends(self, net: Wire, paths: list[_Path]) -> None:
        """At a junction, send sources west and outputs east. What cannot stand in line with the signal hangs."""
        subcircuit = self.subcircuit
        dead_ends = [(*path.chain, path.end) for path in paths if self._is_dead_end(path) and isinstance(path.end, str)]
        dead_end_pins = {chain[0] for chain in dead_ends}
        through_pins = [pin for pin in net if pin not in dead_end_pins and get_part_path(pin) in self.result.facing]
        through_sides = {-self._get_side(pin) for pin in through_pins}
        taken = through_sides | {subcircuit.terminal_sides[pin] for pin in net if pin in subcircuit.terminal_sides}
        hanging = []
        passive = []
        for chain in dead_ends:
            if self._is_passive_leaf(chain[-1]):
                passive.append(chain)
            elif len(chain) == 1 and len(through_sides) == 2:
                hanging.append(chain)
            else:
                is_input = subcircuit.get_role(chain[-1]) is Role.SOURCE or chain[-1] in self.input_ports
                side = WEST if is_input else EAST
                if through_sides == {side} and len(dead_ends) == 1:
                    side = -side
                self._face_chain(chain, side)
                taken.add(side)
        one_fits_in_line = len(taken) < 2 and (len(passive) == 1 or not taken)
        if passive and one_fits_in_line and subcircuit.get_role(passive[0][-1]) is not Role.GROUND:
            self._face_chain(passive.pop(0), WEST if EAST in taken else EAST)
        self.result.hanging[net[0]] = hanging + passive

    def _choose_root(self) -> None:
        """Take the source as the root if there is only one, and otherwise the first output."""
        hung: set[str] = set()
        for chains in self.result.hanging.values():
            for chain in chains:
                hung.update(map(get_part_path, chain))
        roles = {name: each.kind.role for name, each in self.subcircuit.instances.items() if name not in hung}
        sources = [name for name, role in roles.items() if role is Role.SOURCE]
        outputs = [name for name, role in roles.items() if role is Role.OUTPUT]
        candidates = sources if len(sources) == 1 else [*outputs, *sources, *roles]
        if candidates:
            self.result.root = candidates[0]
