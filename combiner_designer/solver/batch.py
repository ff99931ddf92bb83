"""Many variations of one plant solved together: fault cases, or trials of its values.

The wiring is the same in every trial, so the flow graph is too. A part that varies gets S-matrix entries with a row
for each trial, and one elimination solves them all. A part's model takes the varied value as a column of numbers.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from combiner_designer.model.arrays import FloatArray, FloatOrArray, IntArray
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.units import IMPEDANCE, LENGTH, Length
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.steady_state import count_lines, solve_batch
from combiner_designer.solver.waves import ElementOverride, Overrides, Waves

_WAVES_PER_BATCH = 1_500_000
_MIN_BATCH_SIZE = 8
_MAX_BATCH_SIZE = 4096
_EXACT_DIGITS = 15


class NumericFault(NamedTuple):
    """A fault in numbers. It takes the place of any fault that the plant already has on that part."""

    part: str
    mode: FaultMode
    size: Any = None
    """A float in the base unit, or None for the mode's default. For `solve_failed_rows`, also a column (trials, 1)."""
    phase_deg: Any = 0.0
    """A float, or like `size` a column."""


class _Variation(NamedTuple):
    """A control, and its value in each trial, shaped (trials,)."""

    control: Control
    numbers: FloatArray


def choose_batch_size(netlist: Netlist) -> int:
    """Choose how many trials to solve at a time: enough to repay the elimination, few enough to stay small."""
    waves_per_trial = max(1, netlist.wiring.unknowns * count_lines(netlist))
    return max(_MIN_BATCH_SIZE, min(_MAX_BATCH_SIZE, _WAVES_PER_BATCH // waves_per_trial))


def solve_failures(netlist: Netlist, cases: Sequence[Sequence[NumericFault]]) -> Waves:
    """Solve one trial for each case, a case being faults on different parts."""
    # Faults that differ only in their numbers share one evaluation of the part's model.
    groups: dict[tuple[str, str, bool], dict[int, NumericFault]] = {}
    for row, case in enumerate(cases):
        for fault in case:
            groups.setdefault((fault.part, fault.mode.name, fault.size is None), {})[row] = fault
    faults_with_rows = []
    for fault_by_row in groups.values():
        parts, modes, sizes, phases_deg = zip(*fault_by_row.values(), strict=True)
        stacked = NumericFault(parts[0], modes[0], _stack_column(sizes), _stack_column(phases_deg))
        faults_with_rows.append((np.array(list(fault_by_row)), stacked))
    return solve_failed_rows(netlist, len(cases), faults_with_rows)


def solve_failed_rows(netlist: Netlist, trials: int, failed: Iterable[tuple[IntArray | slice, NumericFault]]) -> Waves:
    """Solve a batch in which each fault holds in the trials given with it. Its arrays have a row for each of those."""
    return solve_batch(netlist, trials, make_fault_overrides(netlist, failed))


def make_fault_overrides(netlist: Netlist, failed: Iterable[tuple[IntArray | slice, NumericFault]]) -> Overrides:
    """Return the overrides that put each fault in the trials given with it."""
    overrides: dict[str, list[ElementOverride]] = {}
    for rows, fault in failed:
        overrides.setdefault(fault.part, []).append(ElementOverride(rows, apply_fault(netlist, fault)))
    return overrides


def apply_fault(netlist: Netlist, fault: NumericFault) -> Element:
    """Return the element that the fault names, with that fault on it."""
    size = fault.size
    if size is None and fault.mode.size:
        size = _parse_default_size(fault.mode.size)
    element = netlist.elements[fault.part]
    values = {**element.healthy_values, "fault_size": size, "fault_phase": fault.phase_deg}
    return Element(element.instance, element.pins, values, fault.mode)


def solve_trials(netlist: Netlist, controls: Sequence[Control], settings: ArrayLike) -> Waves:
    """Solve one trial for each row of `settings` (trials, controls): base units, within each control's limits."""
    table = np.asarray(settings, float)
    return solve_batch(netlist, len(table), make_overrides(netlist, controls, table))


def make_overrides(netlist: Netlist, controls: Sequence[Control], table: FloatArray) -> Overrides:
    """Return how the elements differ from the netlist's in each row of `table` (trials, controls)."""
    by_top_part: dict[str, list[_Variation]] = {}
    for control, numbers in zip(controls, table.T, strict=True):
        by_top_part.setdefault(_get_top_part(control), []).append(_Variation(control, numbers))
    overrides: dict[str, list[ElementOverride]] = {}
    needing_rebuild: list[_Variation] = []
    for variations in by_top_part.values():
        if all(_takes_arrays(netlist, variation.control) for variation in variations):
            overrides |= _override_with_arrays(netlist, variations)
        else:
            needing_rebuild += variations
    return overrides | _override_by_rebuilding(netlist, needing_rebuild)


def select_trials(overrides: Overrides, trials: int, rows: slice) -> Overrides:
    """Return the overrides of a run of the trials of a batch, as a batch of its own."""
    count = rows.stop - rows.start
    if count == trials:
        return overrides
    selected: dict[str, list[ElementOverride]] = {}
    for path, part_overrides in overrides.items():
        for override in part_overrides:
            numbers = np.arange(trials)[override.rows] - rows.start
            kept = np.flatnonzero((numbers >= 0) & (numbers < count))
            if len(kept):
                is_whole_run = np.array_equal(numbers[kept], np.arange(count))
                new_rows = slice(None) if is_whole_run else numbers[kept]
                element = _select_rows(override.element, kept)
                selected.setdefault(path, []).append(ElementOverride(new_rows, element))
    return selected


def make_trial_netlist(netlist: Netlist, overrides: Overrides, trials: int, trial: int) -> Netlist:
    """Return a netlist whose elements are those of one trial of a batch. Its `plant` and `instances` are unchanged."""
    alone = copy(netlist)
    alone.elements = dict(netlist.elements)
    for path, part_overrides in select_trials(overrides, trials, slice(trial, trial + 1)).items():
        alone.elements[path] = _select_rows(part_overrides[-1].element, 0)
    return alone


def _select_rows(element: Element, rows: IntArray | int) -> Element:
    """Return an element with some rows of each value that is a column. One row, by its number, gives plain numbers."""

    def select(value: Any) -> Any:
        if isinstance(value, Length):
            return Length(select(value.amount), value.physical)
        if not isinstance(value, np.ndarray) or value.shape[1:] != (1,):
            return value
        if isinstance(rows, int):
            return value[rows].item()
        return value[rows] if len(value) > 1 else value

    return replace(element, healthy_values={name: select(value) for name, value in element.healthy_values.items()})


@cache
def _parse_default_size(key: Key) -> float:
    return float(key.parse(key.default or 0))


def _stack_column(numbers: Sequence[float]) -> FloatOrArray:
    """Return the numbers shaped (trials, 1), or just one of them if all are equal."""
    if len(set(numbers)) == 1:
        return numbers[0]
    return np.array(numbers, float)[:, None]


def _get_top_part(control: Control) -> str:
    """Return the name of the control's part, or of the outermost block that holds it."""
    return get_part_path(control.path).partition("/")[0]


def _takes_arrays(netlist: Netlist, control: Control) -> bool:
    return control.key.broadcasts and get_part_path(control.path) in netlist.elements


def _override_with_arrays(netlist: Netlist, variations: Sequence[_Variation]) -> dict[str, list[ElementOverride]]:
    """Return one override for each part, in which the varied values are columns."""
    by_part: dict[str, list[_Variation]] = {}
    for variation in variations:
        by_part.setdefault(get_part_path(variation.control.path), []).append(variation)
    overrides = {}
    for path, part_variations in by_part.items():
        element = netlist.elements[path]
        _check_extremes(element, part_variations)
        values = _set_values(element, [(control, numbers[:, None]) for control, numbers in part_variations])
        overrides[path] = [ElementOverride(slice(None), replace(element, healthy_values=values))]
    return overrides


def _check_extremes(element: Element, variations: Sequence[_Variation]) -> None:
    """Run the kind's own check on the trials in which each value is lowest and highest."""
    check = element.instance.kind.check
    if check is None:
        return
    rows: set[int] = set()
    for _, numbers in variations:
        rows.update((int(numbers.argmin()), int(numbers.argmax())))
    path = element.instance.path
    for row in rows:
        try:
            check(_set_values(element, [(control, float(numbers[row])) for control, numbers in variations]))
        except InputError as error:
            raise InputError(f"part {path}: at the edge of the range asked for, {error}", part=path) from None


def _set_values(element: Element, settings: Sequence[tuple[Control, Any]]) -> Values:
    """Return the element's values with each control at a number or a column. Keys that it replaces are reset."""
    values = dict(element.healthy_values)
    for control, number in settings:
        for name in control.key.replaces:
            replaced = element.instance.kind.keys[name]
            values[replaced.name] = None if replaced.default is None else replaced.parse(replaced.default)
        if control.quantity is LENGTH:
            values[control.key.name] = Length(number, control.physical)
        elif control.quantity is IMPEDANCE:
            values[control.key.name] = number + 1j * control.reactance_ohm
        else:
            values[control.key.name] = number
    return values


def _override_by_rebuilding(netlist: Netlist, variations: Sequence[_Variation]) -> dict[str, list[ElementOverride]]:
    """Return an override for each part and trial, for values that shape a model or a block and cannot be arrays."""
    if not variations:
        return {}
    plant = netlist.plant
    names = {_get_top_part(variation.control) for variation in variations}
    varied_parts = {name: plant.parts[name] for name in names}
    parts_alone = replace(plant, circuit=replace(plant.circuit, parts=varied_parts, wires=()))
    overrides: dict[str, list[ElementOverride]] = {}
    for row in range(len(variations[0].numbers)):
        trial = parts_alone
        for control, numbers in variations:
            trial = trial.with_value(control.path, control.to_text(numbers[row], _EXACT_DIGITS))
        for path, element in Netlist(trial).elements.items():
            placed = replace(element, pins=netlist.pins_of[path])
            overrides.setdefault(path, []).append(ElementOverride(np.array([row]), placed))
    return overrides
