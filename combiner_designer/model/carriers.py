"""The one rule for which frequencies are the same carrier, and so add as voltages rather than as powers.

Frequencies are taken from the lowest up. Each joins the carrier before it if it is within 1 mHz of that carrier's
lowest frequency, and otherwise starts a new one.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar, overload

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, FloatOrArray, IntArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.limits import MAX_CARRIERS

_SAME_CARRIER_HZ = 1.0001e-3
"""A little over 1 mHz, so that rounding cannot part two frequencies that are exactly 1 mHz apart."""

_Item = TypeVar("_Item")


@overload
def is_same_carrier(first_hz: float, second_hz: float) -> bool: ...
@overload
def is_same_carrier(first_hz: FloatArray, second_hz: FloatOrArray) -> BoolArray: ...
def is_same_carrier(first_hz: FloatOrArray, second_hz: FloatOrArray) -> bool | BoolArray:
    """Tell whether two frequencies are one carrier. Arrays are compared element by element."""
    offset_hz = first_hz - second_hz
    return (offset_hz >= -_SAME_CARRIER_HZ) & (offset_hz <= _SAME_CARRIER_HZ)


def group_by_carrier(items: Iterable[_Item], get_frequency_hz: Callable[[_Item], float]) -> list[list[_Item]]:
    """Return the items of each carrier, by rising frequency. Items of equal frequency keep their order."""
    groups: list[list[_Item]] = []
    for item in sorted(items, key=get_frequency_hz):
        if groups and is_same_carrier(get_frequency_hz(item), get_frequency_hz(groups[-1][0])):
            groups[-1].append(item)
        else:
            groups.append([item])
    return groups


def list_carriers_hz(frequencies_hz: Iterable[float]) -> list[float]:
    """Return the frequency of each distinct carrier among these, rising."""
    return [group[0] for group in group_by_carrier(frequencies_hz, float)]


def assign_carriers(frequency_hz: FloatArray, running: BoolArray) -> tuple[list[int], IntArray]:
    """Do `group_by_carrier` for every trial of a batch at once.

    Sources are taken in the order of their frequencies in the first trial. Where frequencies vary, trials may group
    differently. Raises InputError past `MAX_CARRIERS`.

    Args:
        frequency_hz: Each source's frequency, shaped (sources, trials, 1).
        running: Which sources count, shaped (sources, 1, 1).

    Returns:
        The index of the source that gives each carrier its frequency, and each source's carrier number, shaped like
        `frequency_hz`. The number is -1 for a source that is not running.
    """
    leaders: list[int] = []
    carrier_numbers = np.full(frequency_hz.shape, -1)
    waiting = np.broadcast_to(running, frequency_hz.shape).copy()
    for source in np.argsort(frequency_hz[:, 0, 0], kind="stable"):
        if not waiting[source].any():
            continue
        joining = waiting & waiting[source] & is_same_carrier(frequency_hz, frequency_hz[source])
        carrier_numbers[joining] = len(leaders)
        waiting[joining] = False
        leaders.append(int(source))
        if len(leaders) > MAX_CARRIERS:
            raise InputError(f"the plant has more than {MAX_CARRIERS} different carriers, the limit")
    return leaders, carrier_numbers
