"""Nodes as wave relations: which unknown arrives at each pin.

Unknown p is the wave that leaves pin p. A junction of k pins is a tree of three-way junctions whose inner ports are
matched to the branches below them. That is exact, grows as k rather than k², and keeps the system a contraction.

A large junction can instead be a hub: one unknown v = (2/k) Σb, with a = v - b at each pin. That is sparser still, but
not a contraction, so whoever uses it must watch the pivots.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import sqrt
from typing import NamedTuple

HUB_PINS = 4


@dataclass(frozen=True, eq=False)
class Wiring:
    arriving: tuple[int, ...]
    signs: tuple[float, ...]
    """The wave into pin p is signs[p] times unknown arriving[p]."""
    links: tuple[tuple[int, int, float], ...]
    """The junctions' own equations, as (target, source, coefficient)."""
    unknowns: int


class _Branch(NamedTuple):
    inward: int
    outward: int
    pins: int


@lru_cache(maxsize=16)
def wire_up(
    owners: tuple[int, ...], nodes: tuple[tuple[int, ...], ...], grounded: tuple[int, ...], *, hubs: bool = False
) -> Wiring:
    """`owners` gives the element of each pin. A pin that is on no node and not grounded is open."""
    arriving, signs = list(range(len(owners))), [1.0] * len(owners)
    links: list[tuple[int, int, float]] = []
    unknowns = len(owners)

    def branch(pins: Sequence[int]) -> _Branch:
        nonlocal unknowns
        if len(pins) == 1:
            arriving[pins[0]], unknowns = unknowns, unknowns + 1
            return _Branch(pins[0], arriving[pins[0]], 1)
        left, right = map(branch, _halves(pins))
        up, down, unknowns = unknowns, unknowns + 1, unknowns + 2
        join(left, right, _Branch(down, up, len(pins)))
        return _Branch(up, down, len(pins))

    def join(*branches: _Branch) -> None:
        # A branch of n pins has admittance n / z0, and S = 2 √(Yi Yj) / ΣY - δij.
        total = sum(each.pins for each in branches)
        for out in branches:
            for into in branches:
                if coefficient := 2 * sqrt(out.pins * into.pins) / total - (out is into):
                    links.append((out.outward, into.inward, coefficient))

    for pin in grounded:
        signs[pin] = -1.0
    large = [node for node in nodes if len(node) >= HUB_PINS]
    limb = islands(owners, [node for node in nodes if len(node) < HUB_PINS]) if large and not hubs else []
    ends = Counter(limb[owners[pin]] for node in large for pin in node if limb)
    for node in nodes:
        if len(node) == 2:
            arriving[node[0]], arriving[node[1]] = node[1], node[0]
        elif hubs and len(node) >= HUB_PINS:
            hub, unknowns = unknowns, unknowns + 1
            for leaf in (branch([pin]) for pin in node):
                links += [
                    (hub, leaf.inward, 2 / len(node)),
                    (leaf.outward, hub, 1.0),
                    (leaf.outward, leaf.inward, -1.0),
                ]
        elif len(node) > 2:
            # Two junctions joined by many limbs, as in a Gysel, stay sparse only if both trees pair the limbs alike.
            pins = sorted(node, key=lambda pin: (-ends[limb[owners[pin]]], limb[owners[pin]])) if limb else node
            most, rest = _halves(pins)
            join(*map(branch, (*_halves(most), rest)))
    return Wiring(tuple(arriving), tuple(signs), tuple(links), unknowns)


def _halves(pins: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
    """Split at a power of two, so that a pin more or less at the end leaves the other pairs as they are."""
    first = 1 << (len(pins) - 1).bit_length() - 1
    return pins[:first], pins[first:]


def islands(owners: Sequence[int], nodes: Sequence[Sequence[int]]) -> list[int]:
    """For each element, a label that it shares with all the elements that `nodes` connect it to."""
    leader = list(range(max(owners, default=-1) + 1))

    def find(element: int) -> int:
        while leader[element] != element:
            leader[element] = leader[leader[element]]
            element = leader[element]
        return element

    for node in nodes:
        for pin in node[1:]:
            leader[find(owners[pin])] = find(owners[node[0]])
    return [find(element) for element in range(len(leader))]
