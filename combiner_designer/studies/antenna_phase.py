"""Antennas whose reflection is known in size but not in phase, and the search for the phase that is worst.

One wave is bilinear in an antenna's reflection, and the channel figures use that closed form. A rating holds a sum
over carriers and places, which has none, so its worst phase is found by a scan that then closes in on each peak.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import ReflectionKeys
from combiner_designer.model.plant import Plant
from combiner_designer.solver.batch import choose_batch_size
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_batch
from combiner_designer.solver.waves import ElementOverride, Overrides, Waves
from combiner_designer.studies.batches import split_into_batches

_Result = TypeVar("_Result")

_SCAN_POINTS = {1: 24, 2: 12, 3: 6, 4: 4}
"""Phases of each antenna in a scan, by the number of antennas."""
_COARSE_SCAN_POINTS = 8
_HALVINGS = 7
"""How often the step is halved around a peak. From 15° it ends at about 0.1°."""
_MOST_PEAKS_FOLLOWED = 12


class WorstPhases(NamedTuple):
    """The highest score of each of several readings, and where it lies."""

    scores: FloatArray
    """(readings,)."""
    phases_deg: FloatArray
    """(readings, antennas)."""


def list_unknown_phases(netlist: Netlist) -> list[str]:
    """Return the healthy, mismatched antennas whose phase is said to be unknown."""
    return [path for path, keys in _list_mismatched(netlist) if netlist.elements[path].values[keys.phase_known] == "no"]


def list_unstated_phases(netlist: Netlist) -> list[str]:
    """Return the healthy, mismatched antennas that are given a VSWR and nothing about its phase."""
    found = []
    for path, keys in _list_mismatched(netlist):
        typed = netlist.instances[path].part.values
        if keys.phase not in typed and keys.phase_known not in typed:
            found.append(path)
    return found


def with_unknown_phases(netlist: Netlist, antennas: Sequence[str]) -> Plant:
    """Return the netlist's plant with these antennas' phases unknown."""
    plant = netlist.plant
    for path in antennas:
        plant = plant.with_value(f"{path}.{_get_keys(netlist, path).phase_known}", "no")
    return plant


def with_phases(netlist: Netlist, antennas: Sequence[str], phases_deg: Sequence[float]) -> Plant:
    """Return the netlist's plant with these antennas at known phases."""
    plant = netlist.plant
    for path, phase_deg in zip(antennas, phases_deg, strict=True):
        keys = _get_keys(netlist, path)
        plant = plant.with_value(f"{path}.{keys.phase_known}", "yes")
        plant = plant.with_value(f"{path}.{keys.phase}", f"{phase_deg:.3f} deg")
    return plant


def turn_antennas(netlist: Netlist, overrides: Overrides, trials: int, phases_deg: FloatArray) -> Overrides:
    """Return `overrides` with the antennas of unknown phase at `phases_deg`, shaped (trials or 1, antennas)."""
    turned = dict(overrides)
    for path, column in zip(list_unknown_phases(netlist), phases_deg.T, strict=True):
        key = _get_keys(netlist, path).phase
        each_trial = np.broadcast_to(column[:, None], (trials, 1))
        layers = []
        for override in (ElementOverride(slice(None), netlist.elements[path]), *overrides.get(path, ())):
            values = {**override.element.healthy_values, key: each_trial[override.rows]}
            layers.append(ElementOverride(override.rows, replace(override.element, healthy_values=values)))
        turned[path] = layers
    return turned


def make_phase_grid(antennas: int) -> FloatArray:
    """Return evenly spaced phases in degrees, in every combination: (points, antennas)."""
    if antennas not in _SCAN_POINTS:
        raise InputError(f"at most {max(_SCAN_POINTS)} antennas can have an unknown phase, and there are {antennas}")
    phases_deg = np.linspace(0, 360, _SCAN_POINTS[antennas], endpoint=False)
    return np.array(list(product(phases_deg, repeat=antennas)))


def solve_at_phases(netlist: Netlist, phases_deg: FloatArray) -> Waves:
    """Solve one trial for each row of `phases_deg`, which has a column for each antenna of unknown phase."""
    return solve_batch(netlist, len(phases_deg), turn_antennas(netlist, {}, len(phases_deg), phases_deg))


def find_worst_phases(netlist: Netlist, score: Callable[[Waves], FloatArray]) -> WorstPhases:
    """Return the highest of each score over the unknown phases. `score` gives (readings, trials), without NaN.

    The search closes in on the highest scores, so they should be alike in scale, such as shares of a limit.
    """

    def evaluate(phases_deg: FloatArray) -> FloatArray:
        batches = split_into_batches(len(phases_deg), choose_batch_size(netlist))
        return np.hstack([score(solve_at_phases(netlist, phases_deg[rows])) for rows in batches])

    antennas = len(list_unknown_phases(netlist))
    points = make_phase_grid(antennas)
    scores = evaluate(points)
    directions = np.array([each for each in product((-1, 0, 1), repeat=antennas) if any(each)])
    step_deg = 360 / _SCAN_POINTS[antennas]
    for _ in range(_HALVINGS):
        step_deg /= 2
        highest_first = scores.argmax(axis=1)[np.argsort(-scores.max(axis=1))]
        peaks = points[list(dict.fromkeys(highest_first.tolist()))[:_MOST_PEAKS_FOLLOWED]]
        neighbours = (peaks[:, None] + step_deg * directions).reshape(-1, antennas)
        points = np.vstack([points, neighbours])
        scores = np.hstack([scores, evaluate(neighbours)])
    return WorstPhases(scores.max(axis=1), points[scores.argmax(axis=1)] % 360)


def find_lowest_over_phases(waves: Waves, measure: Callable[[Waves], FloatArray]) -> FloatArray:
    """Return the least of each margin in each trial over the unknown phases. `measure` gives (margins, trials)."""
    antennas = len(list_unknown_phases(waves.netlist))
    scanned = []
    for phases_deg in make_phase_grid(antennas):
        overrides = turn_antennas(waves.netlist, waves.overrides, waves.trials, phases_deg[None])
        scanned.append(measure(solve_batch(waves.netlist, waves.trials, overrides)))
    grid = np.reshape(scanned, (*[_SCAN_POINTS[antennas]] * antennas, *scanned[0].shape))
    for _ in range(antennas):
        grid = _interpolate_lowest(grid)
    return grid


def run_at_worst_phase(plant: Plant, run: Callable[[Plant], _Result], margin: Callable[[_Result], float]) -> _Result:
    """Return a study's result at the phases that leave it the least margin, taking one antenna at a time."""
    netlist = Netlist(plant)
    antennas = list_unknown_phases(netlist)
    if not antennas:
        return run(plant)
    phases_deg = [0.0] * len(antennas)
    step_deg = 360 / _COARSE_SCAN_POINTS

    def run_turned(number: int, phase_deg: float) -> _Result:
        phases_deg[number] = phase_deg
        return run(with_phases(netlist, antennas, phases_deg))

    for number in range(len(antennas)):
        results = {step_deg * n: run_turned(number, step_deg * n) for n in range(_COARSE_SCAN_POINTS)}
        margins = np.array([margin(result) for result in results.values()])
        between_deg = step_deg * _locate_lowest(margins)
        if between_deg not in results:
            results[between_deg] = run_turned(number, between_deg)
        phases_deg[number] = min(results, key=lambda phase_deg: margin(results[phase_deg]))
    return results[phases_deg[-1]]


def _locate_lowest(samples: FloatArray) -> float:
    """Return the fractional index of the minimum of periodic samples, from a parabola through the lowest three."""
    lowest = int(samples.argmin())
    before, at, after = samples.take([lowest - 1, lowest, lowest + 1], mode="wrap").tolist()
    curvature = before - 2 * at + after
    return lowest + (before - after) / (2 * curvature) if 0 < curvature < np.inf else lowest


def _interpolate_lowest(samples: FloatArray) -> FloatArray:
    """Return the minimum along the first axis, which is periodic, from a parabola through the lowest three samples."""
    lowest = samples.argmin(axis=0)[None]
    before, at, after = (np.take_along_axis(samples, (lowest + n) % len(samples), axis=0)[0] for n in (-1, 0, 1))
    with np.errstate(all="ignore"):
        dip = (before - after) ** 2 / (8 * (before - 2 * at + after))
    return np.asarray(at - np.where(np.isfinite(dip), dip, 0))


def _list_mismatched(netlist: Netlist) -> list[tuple[str, ReflectionKeys]]:
    found = []
    for path, element in netlist.elements.items():
        keys = element.instance.kind.reflection_keys
        if keys and element.fault is None and element.values[keys.vswr] > 1:
            found.append((path, keys))
    return found


def _get_keys(netlist: Netlist, antenna: str) -> ReflectionKeys:
    keys = netlist.instances[antenna].kind.reflection_keys
    assert keys is not None
    return keys
