"""Finding twin filters from the circuit: like resonant parts, on different arms between the same hybrids."""

import math
from collections.abc import Iterator
from itertools import combinations

from combiner_designer.model.kinds import Role
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.wiring import label_islands

_HYBRID_PINS = 3
"""The fewest pins of a part that splits a wave between two arms."""
_ALIKE_WIDTHS = 0.25
"""Two filters are alike if their widths differ by no more than this share."""


def find_twins(netlist: Netlist) -> list[tuple[str, str]]:
    """Return the paths of each pair of twin filters, in file order."""
    arms = _Arms(netlist)
    candidates = []
    for first, second in combinations(filter(_is_resonant, netlist.elements.values()), 2):
        if arms.are_parallel(first, second) and _are_alike(first, second):
            candidates.append((first, second))
    # Where an arm holds several like filters, each goes with the one that is tuned nearest to it.
    candidates.sort(key=lambda pair: abs(pair[0].frequency_hz - pair[1].frequency_hz))
    pairs = []
    paired: set[Element] = set()
    for first, second in candidates:
        if paired.isdisjoint((first, second)):
            paired.update((first, second))
            pairs.append((first.instance.path, second.instance.path))
    return sorted(pairs, key=lambda pair: netlist.pins_of[pair[0]].start)


def list_measured_twins(netlist: Netlist) -> list[str]:
    """Return the measured parts that lie on parallel arms. They may be twins, but data cannot be retuned."""
    arms = _Arms(netlist)
    measured = [each for each in netlist.elements.values() if each.instance.kind.file_key and len(each.pins) <= 2]
    found: dict[str, None] = {}
    for pair in combinations(measured, 2):
        if arms.are_parallel(*pair):
            found |= dict.fromkeys(element.instance.path for element in pair)
    return list(found)


class _Arms:
    """The pieces that the plant falls into when its hybrids are taken out."""

    def __init__(self, netlist: Netlist) -> None:
        hybrids = list(_list_hybrids(netlist))
        joints = [*netlist.nodes]
        for outer, inner in netlist.passages:
            if netlist.pin_owners[outer] not in hybrids:
                joints.append((outer, inner))
        joints += [tuple(element.pins) for path, element in netlist.elements.items() if path not in hybrids]
        self._arm_of_pin = label_islands(range(len(netlist.owners)), joints)
        self._hybrids_of_arm: dict[int, set[str]] = {}
        for path in hybrids:
            for pin in netlist.pins_of[path]:
                self._hybrids_of_arm.setdefault(self._arm_of_pin[pin], set()).add(path)
        # A filter between a hybrid and a transmitter or an antenna is a feed, and not an arm.
        for path in netlist.list_paths_with_role(Role.SOURCE, Role.OUTPUT, Role.PORT):
            self._hybrids_of_arm.pop(self._arm_of_pin[netlist.pins_of[path].start], None)

    def are_parallel(self, first: Element, second: Element) -> bool:
        """Return whether two parts lie on different arms that end on the same hybrids."""
        one, other = (self._arm_of_pin[element.pins.start] for element in (first, second))
        ends = self._hybrids_of_arm.get(one)
        return one != other and ends is not None and ends == self._hybrids_of_arm.get(other)


def _list_hybrids(netlist: Netlist) -> Iterator[str]:
    """Yield the parts with several pins, but for blocks that hold a filter."""
    filters = [path for path, element in netlist.elements.items() if _is_resonant(element)]
    for path, instance in netlist.instances.items():
        if len(instance.pins) >= _HYBRID_PINS and not any(each.startswith(f"{path}/") for each in filters):
            yield path


def _is_resonant(element: Element) -> bool:
    return element.instance.kind.resonance is not None


def locate_resonance(element: Element) -> tuple[float, float]:
    """Return the centre and the width in Hz of a resonant part, without any fault that it has."""
    resonance = element.instance.kind.resonance
    assert resonance is not None
    return resonance(element.healthy_values)


def _are_alike(first: Element, second: Element) -> bool:
    _, first_width_hz = locate_resonance(first)
    _, second_width_hz = locate_resonance(second)
    is_same_kind = first.instance.kind is second.instance.kind
    is_near = abs(first.frequency_hz - second.frequency_hz) < 2 * first_width_hz
    return is_same_kind and is_near and math.isclose(first_width_hz, second_width_hz, rel_tol=_ALIKE_WIDTHS)
