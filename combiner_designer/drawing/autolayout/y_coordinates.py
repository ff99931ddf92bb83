"""The y of each layout node. Straight wires join nodes into rigid groups, which are packed and then centred."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

from combiner_designer.drawing.autolayout.graph import LayoutEdge, LayoutNode
from combiner_designer.drawing.autolayout.subcircuit import EAST
from combiner_designer.drawing.autolayout.x_coordinates import leads_to_leaf

_GAP_WITHIN_GROUP = 0.35
_GAP_BETWEEN_GROUPS = 2.1
_SWEEPS = 12
_CLUSTER_SWEEPS = 9
"""In the first so many sweeps, groups that touch also move as one."""

_Profile = dict[int, list[tuple[float, float]]]
"""For each column of the grid, the (top, bottom) ranges of y that are taken."""


@dataclass(eq=False)
class _Group:
    """Nodes that move as one. Until the end of `assign_y`, their `y` is relative to the group's."""

    nodes: list[LayoutNode]
    profile: _Profile
    y: int = 0
    above: dict[_Group, int] = field(default_factory=dict)
    """The least distance from each group that is next above it."""
    below: dict[_Group, int] = field(default_factory=dict)
    neighbours: list[tuple[_Group, int]] = field(default_factory=list)
    """For each wire to another group, that group and the offset from it at which the wire is straight."""
    fork_neighbours: list[tuple[_Group, int]] = field(default_factory=list)
    """Those of its neighbours that fan out from it."""

    def list_jogs(self, neighbours: list[tuple[_Group, int]]) -> list[int]:
        """List the move in y that would straighten the wire to each of these neighbours."""
        return [other.y + offset - self.y for other, offset in neighbours]


_GroupOf = dict[LayoutNode, _Group]


def assign_y(nodes: list[LayoutNode], slack: int) -> None:
    """Set each node's `y`, given its `x`, `rank` and `shape`."""
    group_of = {node: _Group([node], _make_profile(node)) for node in nodes}
    _straighten_wires(nodes, group_of, _GAP_WITHIN_GROUP + slack / 2)
    groups = _sort_groups(nodes, group_of)
    _find_separations(groups, _GAP_BETWEEN_GROUPS + slack)
    _find_neighbours(group_of)
    _pack(groups)
    _move_to_barycentres(groups)
    _remove_unit_jogs(groups)
    for node, group in group_of.items():
        node.y += group.y


def _make_profile(node: LayoutNode) -> _Profile:
    profile: _Profile = {}
    for left, top, right, bottom in node.shape.boxes:
        for column in range(node.x + math.floor(left), node.x + math.ceil(right)):
            profile.setdefault(column, []).append((top, bottom))
    return profile


def _straighten_wires(nodes: list[LayoutNode], group_of: _GroupOf, gap: float) -> None:
    """Merge groups along wires in series, then along main lines, then at forks.

    Of the branches on one side of a part, either all are straight or none is, so that forks stay symmetrical.
    """
    sides = []
    for node in nodes:
        sides += [(node, heading, edges) for heading, edges in node.edges.items() if edges]
    for node, heading, edges in sides:
        if heading == EAST and len(edges) == 1 and len(edges[0].get_other(node).edges[-heading]) == 1:
            _merge_if_clear(node, edges, group_of, gap)
    for node, _, edges in sides:
        if node.net and edges[0].is_main_line:
            _merge_if_clear(node, edges[:1], group_of, gap)
    forks = []
    for node, heading, edges in sides:
        if not node.part or len(edges) < 2:
            continue
        remaining = []
        for edge in edges:
            if len(edges) == 2 and leads_to_leaf(edge, heading):
                _merge_if_clear(node, [edge], group_of, gap)
            else:
                remaining.append(edge)
        forks.append((node, remaining))
    for node, edges in sorted(forks, key=lambda fork: len(fork[1]) > 1):
        _merge_if_clear(node, edges, group_of, gap)


def _merge_if_clear(node: LayoutNode, edges: list[LayoutEdge], group_of: _GroupOf, gap: float) -> None:
    """Merge the groups at the ends of these edges so that all are straight, unless something would then collide."""
    shifts = {group_of[node]: 0}
    for edge in edges:
        other = edge.get_other(node)
        shift = node.y + edge.get_straight_offset(node) - other.y
        if shifts.setdefault(group_of[other], shift) != shift or len(other.edges[edge.get_end(node)]) > 1:
            return
    largest, *others = sorted(shifts, key=lambda group: -len(group.nodes))
    added: _Profile = defaultdict(list)
    for group in others:
        if _shares_rung(group, shifts, group_of):
            return
        shift = shifts[group] - shifts[largest]
        for column, ranges in group.profile.items():
            taken = largest.profile.get(column, []) + added[column]
            for top, bottom in ranges:
                for taken_top, taken_bottom in taken:
                    if top + shift < taken_bottom + gap and taken_top < bottom + shift + gap:
                        return
                added[column].append((top + shift, bottom + shift))
    for column, ranges in added.items():
        largest.profile.setdefault(column, []).extend(ranges)
    for group in others:
        largest.nodes += group.nodes
        for member in group.nodes:
            member.y += shifts[group] - shifts[largest]
            group_of[member] = largest


def _shares_rung(group: _Group, merging: dict[_Group, int], group_of: _GroupOf) -> bool:
    """Return whether a rung joins this group to another of those being merged, which might leave the rung no room."""
    for node in group.nodes:
        for edge in node.rung_edges:
            rung = edge.get_other(node)
            end_groups = [group_of[each.get_other(rung)] for each in rung.rung_edges]
            if any(other is not group and other in merging for other in end_groups):
                return True
    return False


def _sort_groups(nodes: list[LayoutNode], group_of: _GroupOf) -> list[_Group]:
    """Sort the groups from the top by the rank of their first fork, or first node. A rung is above its lower net."""
    rank: dict[_Group, float] = {}
    for node in sorted(nodes, key=lambda node: (node.in_series, node.rank)):
        rank.setdefault(group_of[node], node.rank)
    for node in nodes:
        if node.rung:
            rank[group_of[node]] = max(rank[group_of[edge.get_other(node)]] for edge in node.rung_edges) - 0.5
    return sorted(rank, key=rank.__getitem__)


def _find_separations(groups: list[_Group], gap: float) -> None:
    """Set each group's `above` and `below`, by keeping the lowest group so far in each column."""
    skyline: dict[int, tuple[_Group, float]] = {}
    for group in groups:
        for column, ranges in group.profile.items():
            if column in skyline:
                upper, upper_bottom = skyline[column]
                top, _ = min(ranges)
                least = math.ceil(upper_bottom + gap - top)
                least = max(least, group.above.get(upper, least))
                group.above[upper] = least
                upper.below[group] = least
            skyline[column] = (group, max(bottom for _, bottom in ranges))


def _find_neighbours(group_of: _GroupOf) -> None:
    """Set each group's `neighbours` and `fork_neighbours`."""
    for node, group in group_of.items():
        for edges in (*node.edges.values(), node.rung_edges):
            neighbours = []
            for edge in edges:
                other = edge.get_other(node)
                if group_of[other] is not group:
                    neighbours.append((group_of[other], other.y - edge.get_straight_offset(node) - node.y))
            group.neighbours += neighbours
            if len(neighbours) > 1:
                group.fork_neighbours += neighbours


def _pack(groups: list[_Group]) -> None:
    """Put each group halfway between where it is with all packed to the top, and with all packed to the bottom."""
    highest: dict[_Group, int] = {}
    lowest: dict[_Group, int] = {}
    for group in groups:
        highest[group] = max((highest[upper] + least for upper, least in group.above.items()), default=0)
    for group in reversed(groups):
        lowest[group] = min((lowest[lower] - least for lower, least in group.below.items()), default=0)
        group.y = (highest[group] + lowest[group]) // 2


def _move_to_barycentres(groups: list[_Group]) -> None:
    """Move each group, and each cluster of groups that touch, towards the middle of what it is wired to."""
    for sweep in range(_SWEEPS):
        moved = False
        clusters = _find_clusters(groups) if sweep < _CLUSTER_SWEEPS else []
        for cluster in clusters:
            jogs = []
            for group in cluster:
                jogs += [other.y + offset - group.y for other, offset in group.neighbours if other not in cluster]
            moved |= _shift_by_mean(cluster, jogs)
        for group in reversed(groups) if sweep % 2 else groups:
            moved |= _shift_by_mean({group}, group.list_jogs(group.fork_neighbours or group.neighbours))
        if not moved:
            break


def _remove_unit_jogs(groups: list[_Group]) -> None:
    """Straighten a group's straightest wire where it is just one step out."""
    for group in groups:
        jog = min(group.list_jogs(group.neighbours), key=abs, default=0)
        if abs(jog) == 1:
            _shift_by_mean({group}, [jog])


def _find_clusters(groups: list[_Group]) -> list[set[_Group]]:
    """List the sets of two or more groups that are packed tight against one another."""
    clusters: list[set[_Group]] = []
    seen: set[_Group] = set()
    for first in groups:
        if first in seen:
            continue
        cluster = [first]
        seen.add(first)
        for group in cluster:
            touching = [other for other, least in group.above.items() if group.y - other.y == least]
            touching += [other for other, least in group.below.items() if other.y - group.y == least]
            cluster += [other for other in touching if other not in seen]
            seen.update(touching)
        if len(cluster) > 1:
            clusters.append(set(cluster))
    return clusters


def _shift_by_mean(cluster: set[_Group], jogs: list[int]) -> bool:
    """Move these groups by the mean of the jogs, as far as there is room. Return whether they moved."""
    step = round(sum(jogs) / len(jogs)) if jogs else 0
    if not step:
        return False
    for group in cluster:
        if step < 0:
            limits = [upper.y + least - group.y for upper, least in group.above.items() if upper not in cluster]
            step = max([step, *limits])
        else:
            limits = [lower.y - least - group.y for lower, least in group.below.items() if lower not in cluster]
            step = min([step, *limits])
    for group in cluster:
        group.y += step
    return bool(step)
