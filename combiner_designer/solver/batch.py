"""Many variations of one plant solved together: fault cases, or trials of its values."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from combiner_designer.model.circuit import get_part_path, split_path
from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.units import IMPEDANCE, LENGTH, Length
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.steady_state import solve_variants
from combiner_designer.solver.waves import ElementOverride, Waves

_BATCH_VALUES = 1_500_000


class NumericFault(NamedTuple):
    """A fault in numbers. It takes the place of any fault that the plant already has on that part."""

    part: str
    mode: FaultMode
    size: Any = None
    """In the base unit; None for the mode's default."""
    phase_deg: Any = 0.0


def choose_batch_size(netlist: Netlist) -> int:
    """How many trials to solve at a time: enough to repay the elimination, few enough to stay quick and small."""
    return max(8, min(4096, _BATCH_VALUES // max(1, netlist.wiring.unknowns * netlist.count_carriers())))


def solve_failures(netlist: Netlist, cases: Sequence[Sequence[NumericFault]]) -> Waves:
    """One trial for each case, a case being failures of different parts."""
    alike: dict[tuple[str, str, bool], dict[int, NumericFault]] = {}
    for row, case in enumerate(cases):
        for failure in case:
            alike.setdefault((failure.part, failure.mode.name, failure.size is None), {})[row] = failure
    failed = []
    for members in alike.values():
        parts, modes, sizes, phases = zip(*members.values(), strict=True)
        failed.append((np.array(list(members)), NumericFault(parts[0], modes[0], _column(sizes), _column(phases))))
    return solve_failed_rows(netlist, len(cases), failed)


def solve_failed_rows(netlist: Netlist, trials: int, failed: Iterable[tuple[Any, NumericFault]]) -> Waves:
    """Each failure holds in the trials given with it. Its size and phase may be columns, with a row for each."""
    variants: dict[str, list[ElementOverride]] = {}
    for rows, failure in failed:
        variants.setdefault(failure.part, []).append(ElementOverride(rows, apply_fault(netlist, failure)))
    return solve_variants(netlist, trials, variants)


def apply_fault(netlist: Netlist, failure: NumericFault) -> Element:
    part, mode, size, phase_deg = failure
    if size is None and mode.size:
        size = _default_size(mode.size)
    sound = netlist.elements[part]
    return Element(
        sound.instance, sound.pins, {**sound.healthy_values, "fault_size": size, "fault_phase": phase_deg}, mode
    )


def solve_trials(netlist: Netlist, controls: Sequence[Control], settings: Any) -> Waves:
    """One trial for each row of `settings` (trials, controls). Keep them within each control's limits."""
    settings = np.asarray(settings, float)
    by_top_part: dict[str, list[tuple[Control, Any]]] = {}
    for control, column in zip(controls, settings.T, strict=True):
        by_top_part.setdefault(get_part_path(control.path).partition("/")[0], []).append((control, column))
    variants: dict[str, list[ElementOverride]] = {}
    one_by_one: list[tuple[Control, Any]] = []
    for changes in by_top_part.values():
        if all(each.key.broadcasts and get_part_path(each.path) in netlist.elements for each, _ in changes):
            variants |= _as_arrays(netlist, changes)
        else:
            one_by_one += changes
    return solve_variants(netlist, len(settings), variants | _rebuilt(netlist, one_by_one))


@cache
def _default_size(key: Key) -> Any:
    return key.parse(key.default or 0)


def _column(numbers: Sequence[Any]) -> Any:
    return numbers[0] if len(set(numbers)) == 1 else np.array(numbers, float)[:, None]


def _as_arrays(netlist: Netlist, changes: list[tuple[Control, Any]]) -> dict[str, list[ElementOverride]]:
    by_part: dict[str, list[tuple[Control, Any]]] = {}
    for change in changes:
        by_part.setdefault(split_path(change[0].path)[0], []).append(change)
    variants = {}
    for path, own in by_part.items():
        element = netlist.elements[path]
        if check := element.instance.kind.check:
            for row in {int(pick(column)) for _, column in own for pick in (np.argmin, np.argmax)}:
                try:
                    check(_set(element, [(control, float(column[row])) for control, column in own]))
                except InputError as error:
                    raise InputError(f"part {path}: at the edge of the range asked for, {error}", part=path) from None
        values = _set(element, [(control, column[:, None]) for control, column in own])
        variants[path] = [ElementOverride(slice(None), replace(element, healthy_values=values))]
    return variants


def _set(element: Element, changes: list[tuple[Control, Any]]) -> Values:
    values, keys = dict(element.healthy_values), element.instance.kind.keys
    for control, number in changes:
        for rival in (keys[name] for name in control.key.replaces):
            values[rival.name] = None if rival.default is None else rival.parse(rival.default)
        if control.quantity is LENGTH:
            number = Length(number, control.physical)
        elif control.quantity is IMPEDANCE:
            number = number + 1j * control.reactance_ohm
        values[control.key.name] = number
    return values


def _rebuilt(netlist: Netlist, changes: list[tuple[Control, Any]]) -> dict[str, list[ElementOverride]]:
    """Variants for values that shape a model or a block, and so cannot be arrays: the parts are built once a trial."""
    variants: dict[str, list[ElementOverride]] = {}
    names = {get_part_path(control.path).partition("/")[0] for control, _ in changes}
    plant = netlist.plant
    alone = replace(plant, circuit=replace(plant.circuit, parts={name: plant.parts[name] for name in names}, wires=()))
    for row, numbers in enumerate(zip(*(column for _, column in changes), strict=True)):
        trial = alone
        for (control, _), number in zip(changes, numbers, strict=True):
            trial = trial.with_value(control.path, control.to_text(number, 15))
        for path, element in Netlist(trial).elements.items():
            placed = replace(element, pins=netlist.pins_of[path])
            variants.setdefault(path, []).append(ElementOverride(np.array([row]), placed))
    return variants
