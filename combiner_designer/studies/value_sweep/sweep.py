"""Solving a plant at many settings of one value, such as a stretcher's length."""

from collections.abc import Callable, Sequence

import numpy as np

from combiner_designer.model.arrays import FloatArray, IntArray
from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.batch import choose_batch_size, solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.value_sweep.readings import Reading

_LARGEST_BATCH = 256
_REFINEMENTS = 4
_MOST_TURNS_REFINED = 40
_SHARP_TURN = 0.2
"""A turn is sharp if the rise of a step changes by this fraction of the curve's largest rise."""
_SPLIT_AT = (0.25, 0.5, 0.75)
_FIRST_PASS_PROGRESS = 0.7


def sweep_value(
    netlist: Netlist,
    controls: Sequence[Control],
    numbers: FloatArray,
    reading: Reading,
    places: Sequence[str],
    progress: Progress = no_progress,
    inspect: Callable[[Waves], None] = lambda waves: None,
) -> FloatArray:
    """Return the readings, shape (places, numbers), with all of `controls` set to each number in turn.

    `inspect` is shown each solved batch.
    """
    numbers = np.asarray(numbers, float)
    for control in controls:
        for number in (numbers.min(), numbers.max()):
            # The plant's own checks, for their messages.
            netlist.plant.with_value(control.path, control.to_text(float(number)))
    readings = np.full((len(places), len(numbers)), np.nan)
    batch_size = min(choose_batch_size(netlist), _LARGEST_BATCH)
    has_carrier = False
    for start in range(0, len(numbers), batch_size):
        progress(start / len(numbers))
        batch = slice(start, start + batch_size)
        waves = solve_trials(netlist, controls, np.repeat(numbers[batch, None], len(controls), axis=1))
        if waves.frequency_hz.size:
            has_carrier = True
            inspect(waves)
            with np.errstate(all="ignore"):
                readings[:, batch] = [np.where(waves.solved, reading.read(waves, place), np.nan) for place in places]
    if not has_carrier:
        raise InputError("no transmitter is running, so there is nothing to read")
    return _unwrap_phases(readings, reading)


def sweep_finely(
    netlist: Netlist,
    controls: Sequence[Control],
    numbers: FloatArray,
    reading: Reading,
    places: Sequence[str],
    progress: Progress = no_progress,
    inspect: Callable[[Waves], None] = lambda waves: None,
) -> tuple[FloatArray, FloatArray]:
    """Sweep as `sweep_value` does, with more points at each sharp turn, such as a cavity between two steps.

    Returns all the numbers in rising order, and the readings at them.
    """
    readings = sweep_value(
        netlist, controls, numbers, reading, places, lambda done: progress(_FIRST_PASS_PROGRESS * done), inspect
    )
    for refinement in range(_REFINEMENTS):
        steps = _find_sharpest_steps(numbers, readings)
        if not steps.size:
            break
        progress(_FIRST_PASS_PROGRESS + (1 - _FIRST_PASS_PROGRESS) * refinement / _REFINEMENTS)
        added = (numbers[steps, None] + np.diff(numbers)[steps, None] * _SPLIT_AT).ravel()
        added_readings = sweep_value(netlist, controls, added, reading, places, inspect=inspect)
        numbers, order = np.unique(np.concatenate([numbers, added]), return_index=True)
        readings = _unwrap_phases(np.hstack([readings, added_readings])[:, order], reading)
    return numbers, readings


def _find_sharpest_steps(numbers: FloatArray, readings: FloatArray) -> IntArray:
    """Return the indices of the steps on either side of each sharp turn of any curve."""
    with np.errstate(all="ignore"):
        rises = np.nan_to_num(np.diff(readings), posinf=0, neginf=0)
        widths = np.diff(numbers)
        kinks = abs(np.diff(rises / widths)) * np.minimum(widths[1:], widths[:-1])
        # The floor keeps rounding in a flat curve from counting as a turn.
        floor = 1e-9 * np.nan_to_num(abs(readings), posinf=0).max(axis=1, keepdims=True) + 1e-15
        largest_rise = np.maximum(abs(rises).max(axis=1, keepdims=True), floor)
        sharpness = (kinks / largest_rise).max(axis=0)
    sharpest = np.argsort(-sharpness)[:_MOST_TURNS_REFINED]
    turns = sharpest[sharpness[sharpest] > _SHARP_TURN]
    return np.union1d(turns, turns + 1)


def _unwrap_phases(readings: FloatArray, reading: Reading) -> FloatArray:
    """Unwrap each row in place if the reading is a phase, and return the array."""
    if reading.unit == "°":
        for row in readings:
            finite = np.isfinite(row)
            row[finite] = np.unwrap(row[finite], period=360)
    return readings
