"""The y of each cell. Cells are joined into rigid groups by straight wires; the groups are stacked, then centred."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from combiner_designer.drawing.autolayout.cells import Cell, Link
from combiner_designer.drawing.autolayout.columns import leads_to_terminal

_TIGHT_GAP = 0.35
_GAP = 2.1
_SWEEPS = 12

_Profile = dict[int, list[tuple[float, float]]]
"""For each column of the grid, the ranges of y that are taken."""


@dataclass(eq=False)
class _Group:
    """Its cells' `y` are relative to its own."""

    cells: list[Cell]
    profile: _Profile
    y: int = 0
    above: dict["_Group", int] = field(default_factory=dict)
    """The least distance from each group that it rests under."""
    below: dict["_Group", int] = field(default_factory=dict)
    pulls: list[tuple["_Group", int]] = field(default_factory=list)
    """Another group, and the offset from it at which a wire between them is straight."""
    fans: list[tuple["_Group", int]] = field(default_factory=list)
    """Those of its pulls that fan out from it."""


def assign_rows(cells: list[Cell], slack: int) -> None:
    group_of = {cell: _Group([cell], _profile(cell)) for cell in cells}
    _straighten(cells, group_of, _TIGHT_GAP + slack / 2)
    rank: dict[_Group, float] = {}
    for cell in sorted(cells, key=lambda cell: (cell.in_series, cell.rank)):
        rank.setdefault(group_of[cell], cell.rank)
    for cell in (cell for cell in cells if cell.rung):
        rank[group_of[cell]] = max(rank[group_of[link.other(cell)]] for link in cell.uprights) - 0.5
    groups = sorted(rank, key=rank.__getitem__)
    _separate(groups, _GAP + slack)
    for cell, group in group_of.items():
        for links in (*cell.links.values(), cell.uprights):
            others = [(link.other(cell), link) for link in links if group_of[link.other(cell)] is not group]
            pulls = [(group_of[other], other.y - link.rise(cell) - cell.y) for other, link in others]
            group.pulls += pulls
            group.fans += pulls if len(pulls) > 1 else ()
    _stack(groups)
    _centre(groups)
    for cell, group in group_of.items():
        cell.y += group.y


def _profile(cell: Cell) -> _Profile:
    profile: _Profile = {}
    for left, top, right, bottom in cell.figure.boxes:
        for column in range(cell.x + math.floor(left), cell.x + math.ceil(right)):
            profile.setdefault(column, []).append((top, bottom))
    return profile


def _straighten(cells: list[Cell], group_of: dict[Cell, _Group], gap: float) -> None:
    """Of the branches on one side of a part, either all are straight or none is, so that forks stay symmetrical."""
    sides = [(cell, heading, links) for cell in cells for heading, links in cell.links.items() if links]
    for cell, heading, links in sides:
        if heading > 0 and len(links) == 1 and len(links[0].other(cell).links[-heading]) == 1:
            _join(cell, links, group_of, gap)
    for cell, _, links in sides:
        if cell.node and links[0].main:
            _join(cell, links[:1], group_of, gap)
    forks = []
    for cell, heading, links in sides:
        if cell.part and len(links) > 1:
            terminals = [link for link in links if leads_to_terminal(link, heading)]
            if len(links) == 2:
                for link in terminals:
                    _join(cell, [link], group_of, gap)
                links = [link for link in links if link not in terminals]
            forks.append((cell, links))
    for cell, links in sorted(forks, key=lambda fork: len(fork[1]) > 1):
        _join(cell, links, group_of, gap)


def _join(cell: Cell, links: list[Link], group_of: dict[Cell, _Group], gap: float) -> bool:
    """Make all these links straight, if nothing then collides."""
    shifts = {group_of[cell]: 0}
    for link in links:
        other = link.other(cell)
        shift = cell.y + link.rise(cell) - other.y
        if shifts.setdefault(group_of[other], shift) != shift or len(other.links[link.side_of(cell)]) > 1:
            return False
    largest, *others = sorted(shifts, key=lambda group: -len(group.cells))
    added: _Profile = defaultdict(list)
    for group in others:
        shift = shifts[group] - shifts[largest]
        for each in group.cells:
            for rung in (link.other(each) for link in each.uprights):
                if any((far := group_of[link.other(rung)]) is not group and far in shifts for link in rung.uprights):
                    return False
        for column, ranges in group.profile.items():
            taken = largest.profile.get(column, []) + added[column]
            moved = [(top + shift, bottom + shift) for top, bottom in ranges]
            if taken and any(top < low + gap and high < bottom + gap for top, bottom in moved for high, low in taken):
                return False
            added[column] += moved
    for column, ranges in added.items():
        largest.profile.setdefault(column, []).extend(ranges)
    for group in others:
        largest.cells += group.cells
        for each in group.cells:
            each.y += shifts[group] - shifts[largest]
            group_of[each] = largest
    return True


def _separate(groups: list[_Group], gap: float) -> None:
    skyline: dict[int, tuple[_Group, float]] = {}
    for group in groups:
        for column, ranges in group.profile.items():
            if column in skyline:
                upper, bottom = skyline[column]
                least = math.ceil(bottom + gap - min(ranges)[0])
                group.above[upper] = upper.below[group] = max(least, group.above.get(upper, least))
            skyline[column] = group, max(bottom for _, bottom in ranges)


def _stack(groups: list[_Group]) -> None:
    """Halfway between everything packed to the top and everything packed to the bottom."""
    highest: dict[_Group, int] = {}
    lowest: dict[_Group, int] = {}
    for group in groups:
        highest[group] = max((highest[upper] + least for upper, least in group.above.items()), default=0)
    for group in reversed(groups):
        lowest[group] = min((lowest[lower] - least for lower, least in group.below.items()), default=0)
        group.y = (highest[group] + lowest[group]) // 2


def _centre(groups: list[_Group]) -> None:
    """Move each group, and each pile of groups that touch, towards the middle of what it is wired to."""
    for sweep in range(_SWEEPS):
        moved = False
        for pile in _piles(groups) if sweep < _SWEEPS - 3 else ():
            pulls = [(group, *pull) for group in pile for pull in group.pulls if pull[0] not in pile]
            moved |= _shift(pile, [other.y + offset - group.y for group, other, offset in pulls])
        for group in groups[:: -1 if sweep % 2 else 1]:
            moved |= _shift({group}, [other.y + offset - group.y for other, offset in group.fans or group.pulls])
        if not moved:
            break
    for group in groups:
        jogs = [other.y + offset - group.y for other, offset in group.pulls]
        if jogs and abs(jog := min(jogs, key=abs)) == 1:
            _shift({group}, [jog])


def _piles(groups: list[_Group]) -> list[set[_Group]]:
    piles: list[set[_Group]] = []
    seen: set[_Group] = set()
    for first in (group for group in groups if group not in seen):
        pile = [first]
        seen.add(first)
        for group in pile:
            touching = [other for other, least in group.above.items() if group.y - other.y == least]
            touching += [other for other, least in group.below.items() if other.y - group.y == least]
            pile += [other for other in touching if other not in seen]
            seen.update(touching)
        if len(pile) > 1:
            piles.append(set(pile))
    return piles


def _shift(pile: set[_Group], wishes: list[int]) -> bool:
    """By the mean of the wishes, as far as there is room."""
    step = round(sum(wishes) / len(wishes)) if wishes else 0
    for group in pile if step else ():
        if step < 0:
            step = max([step, *(each.y + least - group.y for each, least in group.above.items() if each not in pile)])
        else:
            step = min([step, *(each.y - least - group.y for each, least in group.below.items() if each not in pile)])
    for group in pile:
        group.y += step
    return bool(step)
