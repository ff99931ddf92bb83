"""Which way each part faces, so that the signal runs from left to right."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from combiner_designer.drawing.autolayout.piece import EAST, WEST, Piece
from combiner_designer.model.circuit import Wire, get_part_path
from combiner_designer.model.kinds import DRIVING_ROLES, Role

_OUTPUTS = (Role.OUTPUT, Role.PORT)

Chain = tuple[str, ...]
"""Parts in series, each given by the pin through which it is entered."""


@dataclass
class Flow:
    root: str
    """The part that the drawing grows from."""
    facing: dict[str, int] = field(default_factory=dict)
    """EAST for a part that stands as its symbol is drawn, WEST for one that is mirrored."""
    hanging: dict[str, list[Chain]] = field(default_factory=dict)
    """Dead ends drawn at right angles to the signal, by the first pin of their node."""
    rungs: list[Chain] = field(default_factory=list)
    """Upright chains between two nodes that are level with each other."""


class _Strand(NamedTuple):
    """From one hub to another through parts in series. A hub is a junction or a pin of any other part."""

    start: str | Wire
    chain: Chain
    end: str | Wire


def find_flow(piece: Piece) -> Flow:
    return _Finder(piece).flow


class _Finder:
    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.flow = Flow(next(iter(piece.instances)))
        self.depth: dict[str | Wire, int] = {}
        """Of each junction and hub part: larger is further east, within a stage."""
        self.inputs: set[str | Wire] = set()
        """Ports that stand in for a source."""
        self.strands: dict[str | Wire, list[_Strand]] = {}
        hubs: list[str | Wire] = [pin for pins in piece.pins.values() for pin in pins if piece.onward(pin) is None]
        hubs += [node for node in piece.nodes if piece.is_junction(node)]
        for start in hubs:
            self.strands.setdefault(self._stage_hub(start), []).extend(self._strands_from(start))
        self.rank = {hub: rank for rank, hub in enumerate(self.strands)}
        for hub in self.strands:
            if hub not in self.depth:
                self._spread(*self._origin(self._stage(hub)))
        self._direct_strands()
        for name in piece.instances:
            self.flow.facing.setdefault(name, EAST)
        self._choose_root()

    def _is_amplifier(self, end: str | Wire) -> bool:
        return isinstance(end, str) and self.piece.role(end) is Role.AMPLIFIER

    def _stage_hub(self, end: str | Wire) -> str | Wire:
        """A part goes by its first pin. Each pin of an amplifier is a hub of its own, so that a search stops there."""
        return self.piece.pins[get_part_path(end)][0] if isinstance(end, str) and not self._is_amplifier(end) else end

    def _strands_from(self, start: str | Wire) -> Iterator[_Strand]:
        piece = self.piece
        if isinstance(start, str) and piece.is_junction(piece.node_of[start]):
            yield _Strand(start, (), piece.node_of[start])
            return
        for pin in [other for other in piece.node_of[start] if other != start] if isinstance(start, str) else start:
            chain, end = [], None
            while end is None and (far := piece.onward(pin)):
                chain.append(pin)
                if piece.is_junction(node := piece.node_of[far]):
                    end = node
                pin = node[node[0] == far] if len(node) == 2 else far
            yield _Strand(start, tuple(chain), end or pin)

    def _stage(self, first: str | Wire) -> list[str | Wire]:
        """The hubs that are reached without passing an amplifier."""
        hubs, seen = [first], {first}
        for hub in hubs:
            for strand in self.strands[hub]:
                if (other := self._stage_hub(strand.end)) not in seen:
                    seen.add(other)
                    hubs.append(other)
        return hubs

    def _origin(self, stage: list[str | Wire]) -> tuple[str | Wire, int]:
        """Where to start, and which way to go: a combiner is traced from its output, a divider from its input."""
        piece = self.piece
        inputs: list[str | Wire] = []
        outputs: list[str | Wire] = []
        ports: list[str | Wire] = []
        for hub in sorted(stage, key=self.rank.__getitem__):
            start = self.strands[hub][0].start
            if not isinstance(start, str):
                for side in (piece.flags[pin] for pin in start if pin in piece.flags):
                    (inputs if side == WEST else outputs).append(hub)
            elif (role := piece.role(start)) is Role.AMPLIFIER:
                (outputs if piece.own_side(start) == WEST else inputs).append(hub)
            elif role is Role.SOURCE or role in _OUTPUTS:
                {Role.SOURCE: inputs, Role.OUTPUT: outputs, Role.PORT: ports}[role].append(hub)
        if not inputs and ports:
            inputs = [ports.pop(0)]
            self.inputs.update(inputs)
        outputs += ports
        if outputs and ((len(inputs) != 1 and len(inputs) >= len(outputs)) or not inputs):
            return outputs[0], WEST
        return (inputs or stage)[0], EAST

    def _spread(self, origin: str | Wire, heading: int) -> None:
        """Breadth first. Each part turns the pin by which it is first reached towards the origin."""
        self.depth[origin] = 0
        start = self.strands[origin][0].start
        if isinstance(start, str):
            self._turn(start, heading if len(self.strands[origin]) == 1 else self.piece.own_side(start))
        queue = deque([origin])
        while queue:
            hub = queue.popleft()
            for strand in self.strands[hub]:
                if (other := self._stage_hub(strand.end)) not in self.depth:
                    self.depth[other] = self.depth[hub] + heading
                    queue.append(other)
                    if isinstance(strand.end, str):
                        ends_here = self.piece.is_end(strand.end) and isinstance(strand.start, str)
                        self._turn(strand.end, -self._side(strand.start) if ends_here else -heading)

    def _turn(self, pin: str, side: int) -> None:
        """Face the pin's part so that the pin is on this side. An amplifier always points east."""
        self.flow.facing[get_part_path(pin)] = EAST if self._is_amplifier(pin) else side * self.piece.own_side(pin)

    def _side(self, end: str | Wire) -> int:
        """The side on which a strand leaves this end, or 0 if it may choose."""
        return self.flow.facing[get_part_path(end)] * self.piece.own_side(end) if isinstance(end, str) else 0

    def _run(self, chain: Chain, heading: int) -> None:
        for pin in chain:
            self._turn(pin, -heading)

    def _direct_strands(self) -> None:
        done: set[str] = set()
        for start, chain, end in (strand for strands in self.strands.values() for strand in strands):
            if not chain or get_part_path(chain[0]) in done or self._is_dead_end(_Strand(start, chain, end)):
                continue
            done.update(map(get_part_path, chain))
            heading = self._side(start) - self._side(end)
            if not isinstance(start, str) and not isinstance(end, str):
                heading = self.depth[end] - self.depth[start]
            if heading or start == end:
                self._run(chain, WEST if heading < 0 else EAST)
            else:
                self.flow.rungs.append(chain)
        for hub, strands in self.strands.items():
            if not isinstance(hub, str):
                self._settle_dead_ends(hub, strands)
            elif len(strands) > 2:
                for start, chain, end in strands:
                    if (
                        isinstance(start, str)
                        and isinstance(end, str)
                        and self._faces_down(start)
                        and self._is_idle(end)
                    ):
                        self.flow.hanging[self.piece.node_of[start][0]] = [(*chain, end)]

    def _faces_down(self, pin: str) -> bool:
        return self.piece.symbol(get_part_path(pin)).pins[pin.rpartition(".")[2]].direction == (0, 1)

    def _is_idle(self, pin: str) -> bool:
        """A dead end that is neither a source nor an output."""
        return self.piece.is_end(pin) and self.piece.role(pin) not in (*DRIVING_ROLES, *_OUTPUTS)

    def _is_dead_end(self, strand: _Strand) -> bool:
        """It runs between a junction and a terminal, a shunt part or a stub."""
        pins = [end for end in (strand.start, strand.end) if isinstance(end, str)]
        return len(pins) == 1 and self.piece.is_end(pins[0]) and not self._is_amplifier(pins[0])

    def _settle_dead_ends(self, node: Wire, strands: list[_Strand]) -> None:
        """Sources go west and outputs east. What cannot stand in line with the signal hangs from it."""
        piece = self.piece
        ends = [(*each.chain, each.end) for each in strands if self._is_dead_end(each) and isinstance(each.end, str)]
        loose = {chain[0] for chain in ends}
        through = {-self._side(pin) for pin in node if pin not in loose and get_part_path(pin) in self.flow.facing}
        taken = through | {side for pin in node if (side := piece.flags.get(pin))}
        hanging = []
        idle = [chain for chain in ends if self._is_idle(chain[-1])]
        for chain in ends:
            if chain not in idle:
                side = WEST if piece.role(chain[-1]) is Role.SOURCE or chain[-1] in self.inputs else EAST
                if len(chain) == 1 and len(through) == 2:
                    hanging.append(chain)
                else:
                    side = -side if through == {side} and len(ends) == 1 else side
                    self._run(chain, side)
                    taken.add(side)
        if len(taken) < 2 and idle and (len(idle) == 1 or not taken) and piece.role(idle[0][-1]) is not Role.GROUND:
            self._run(idle.pop(0), WEST if EAST in taken else EAST)
        self.flow.hanging[node[0]] = hanging + idle

    def _choose_root(self) -> None:
        """The first output, or the source if there is only one."""
        piece, flow = self.piece, self.flow
        hung = {get_part_path(pin) for chains in flow.hanging.values() for chain in chains for pin in chain}
        roles = {name: each.kind.role for name, each in piece.instances.items() if name not in hung}
        sources = [name for name, role in roles.items() if role is Role.SOURCE]
        outputs = [name for name, role in roles.items() if role is Role.OUTPUT]
        flow.root = next(iter((sources if len(sources) == 1 else []) + outputs + sources + list(roles)), flow.root)
