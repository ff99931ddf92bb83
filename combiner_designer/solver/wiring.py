"""Wires as relations between waves: which unknown arrives at each pin.

Unknown p is the wave that leaves pin p. Where two pins meet, what leaves one arrives at the other. An unwired pin
gets its own wave back (Γ = 1), and a grounded pin gets it back inverted (Γ = -1).

A junction of k pins is a tree of three-way junctions whose inner ports are matched to the branches below them. That
is exact, grows as k rather than k², and keeps the system a contraction.

A large junction can instead be a hub: one unknown v = (2/k) Σb, with a = v - b at each pin. That is sparser still, but
not a contraction, so whoever uses it must watch the pivots.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import sqrt
from typing import NamedTuple, TypeAlias

MIN_HUB_PINS = 4

Node: TypeAlias = tuple[int, ...]
"""The numbers of the pins that are wired together."""


@dataclass(frozen=True, eq=False)
class Wiring:
    """The wave into pin p is signs[p] times unknown number arriving[p]."""

    arriving: tuple[int, ...]
    signs: tuple[float, ...]
    links: tuple[tuple[int, int, float], ...]
    """The junctions' own equations, as (target, source, coefficient)."""
    unknowns: int
    """How many there are: one for each pin, and then those inside junctions."""


class _Branch(NamedTuple):
    """One arm of a junction: the unknowns that enter and leave the junction by it, and how many pins it leads to."""

    inward: int
    outward: int
    pin_count: int


class _WiringBuilder:
    """A `Wiring` under construction. Every pin starts open."""

    def __init__(self, pin_count: int) -> None:
        self.arriving = list(range(pin_count))
        self.links: list[tuple[int, int, float]] = []
        self.unknowns = pin_count

    def add_pair(self, first: int, second: int) -> None:
        self.arriving[first] = second
        self.arriving[second] = first

    def add_hub(self, pins: Sequence[int]) -> None:
        hub = self._add_unknown()
        for pin in pins:
            branch = self._add_branch([pin])
            self.links.append((hub, branch.inward, 2 / len(pins)))
            self.links.append((branch.outward, hub, 1.0))
            self.links.append((branch.outward, branch.inward, -1.0))

    def add_tree(self, pins: Sequence[int]) -> None:
        most, rest = _split_pins(pins)
        groups = (*_split_pins(most), rest)
        self._join([self._add_branch(group) for group in groups])

    def _add_unknown(self) -> int:
        self.unknowns += 1
        return self.unknowns - 1

    def _add_branch(self, pins: Sequence[int]) -> _Branch:
        """Build the subtree that leads to these pins, and return it as the junction above sees it."""
        if len(pins) == 1:
            pin = pins[0]
            self.arriving[pin] = self._add_unknown()
            return _Branch(pin, self.arriving[pin], 1)
        halves = [self._add_branch(half) for half in _split_pins(pins)]
        up = self._add_unknown()
        down = self._add_unknown()
        self._join([*halves, _Branch(down, up, len(pins))])
        return _Branch(up, down, len(pins))

    def _join(self, branches: Sequence[_Branch]) -> None:
        """Add a parallel junction. A branch of n pins has admittance n / z0, and S = 2 √(Yi Yj) / ΣY - δij."""
        total = sum(branch.pin_count for branch in branches)
        for out in branches:
            for into in branches:
                coefficient = 2 * sqrt(out.pin_count * into.pin_count) / total - (out is into)
                if coefficient:
                    self.links.append((out.outward, into.inward, coefficient))


@lru_cache(maxsize=16)
def build_wiring(
    owners: tuple[int, ...], nodes: tuple[Node, ...], grounded: tuple[int, ...], *, hubs: bool = False
) -> Wiring:
    """Number the unknowns and write the junctions' equations.

    `owners` gives the number of each pin's part. A pin that is on no node and not grounded is open. With `hubs`,
    large junctions are hubs rather than trees.
    """
    builder = _WiringBuilder(len(owners))
    for node in nodes if hubs else _sort_junction_pins(owners, nodes):
        if len(node) == 2:
            builder.add_pair(*node)
        elif hubs and len(node) >= MIN_HUB_PINS:
            builder.add_hub(node)
        elif len(node) > 2:
            builder.add_tree(node)
    signs = [1.0] * len(owners)
    for pin in grounded:
        signs[pin] = -1.0
    return Wiring(tuple(builder.arriving), tuple(signs), tuple(builder.links), builder.unknowns)


def _sort_junction_pins(owners: Sequence[int], nodes: Sequence[Node]) -> Sequence[Sequence[int]]:
    """Return the nodes with each junction's pins in the order of their limbs, the circuits between large junctions.

    Two junctions joined by many limbs, as in a Gysel, stay sparse only if both trees pair the limbs alike.
    """
    large_nodes = [node for node in nodes if len(node) >= MIN_HUB_PINS]
    if not large_nodes:
        return nodes
    limb_of_part = label_islands(owners, [node for node in nodes if len(node) < MIN_HUB_PINS])
    end_counts: Counter[int] = Counter()
    for node in large_nodes:
        end_counts.update(limb_of_part[owners[pin]] for pin in node)

    def rank(pin: int) -> tuple[int, int]:
        limb = limb_of_part[owners[pin]]
        return -end_counts[limb], limb

    return [sorted(node, key=rank) if len(node) > 2 else node for node in nodes]


def _split_pins(pins: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
    """Split at a power of two, so that a pin more or less at the end leaves the other pairs as they are."""
    first_count = 2 ** ((len(pins) - 1).bit_length() - 1)
    return pins[:first_count], pins[first_count:]


def label_islands(owners: Sequence[int], nodes: Sequence[Sequence[int]]) -> list[int]:
    """Return for each part a label that it shares with all the parts that `nodes` connect it to (union-find)."""
    parent = list(range(max(owners, default=-1) + 1))

    def find_root(part: int) -> int:
        while parent[part] != part:
            parent[part] = parent[parent[part]]
            part = parent[part]
        return part

    for node in nodes:
        for pin in node[1:]:
            parent[find_root(owners[pin])] = find_root(owners[node[0]])
    return [find_root(part) for part in range(len(parent))]
