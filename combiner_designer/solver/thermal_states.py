"""The search for a second stable temperature, beside the one that a plant reaches from cold.

Every heated part is solved at a ladder of even temperatures, up to the most that the plant's power could sustain. The
rungs at which it comes nearest to sustaining its own temperature are followed to rest. This is a search, not a proof.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import Problem
from combiner_designer.model.kinds import CAVITY_RISES, DRIVING_ROLES
from combiner_designer.solver.steady_state import solve_linear
from combiner_designer.solver.thermal import MAX_RISE_C, HeatedBatch, Runaway, list_heated_parts, read_warming
from combiner_designer.solver.waves import ElementOverride, Waves

_RUNGS_PER_WIDTH = 3
_RUNG_COUNTS = (8, 128)
_STARTS = 3
_NEGLIGIBLE_WIDTHS = 0.2
"""A part that cannot be moved further than this many widths of its sharpest feature has one state."""
_NEARLY_SUSTAINED = 0.3
"""A rung is worth following if some cavity's heat would sustain this share of its rise."""
_DISTINCT_SHARE = 0.05
"""Two states differ if a rise does, by this share of it and one degree."""


@dataclass(frozen=True)
class SecondState(Problem):
    """A part that can also rest at another temperature than the one that it reaches from cold."""


_FOUND: WeakKeyDictionary[Waves, list[Problem]] = WeakKeyDictionary()


def find_second_states(waves: Waves) -> list[Problem]:
    """Return a warning for each part of a single steady state that has another stable temperature."""
    paths = list_heated_parts(waves.netlist)
    if not paths or waves.trials != 1 or any(isinstance(problem, Runaway) for problem in waves.problems):
        return []
    if waves not in _FOUND:
        _FOUND[waves] = _search(waves, paths)
    return _FOUND[waves]


def _search(waves: Waves, paths: list[str]) -> list[Problem]:
    warmings = {path: read_warming(waves, path) for path in paths}
    # A transmitter's net power would leave out what a detuned cavity is sending back to it.
    drivers = waves.netlist.list_paths_with_role(*DRIVING_ROLES)
    output_pins = [f"{path}.{waves.netlist.instances[path].pins[-1]}" for path in drivers]
    supplied_w = sum(float(waves.outgoing_w(pin).sum()) for pin in output_pins)
    tops_c = {}
    for path, warming in warmings.items():
        tops_c[path] = min(float(np.max(warming.resistance_c_per_w or 0)) * supplied_w, MAX_RISE_C)
    widths = max(tops_c[path] * float(np.max(warmings[path].widths_per_c)) for path in paths)
    if widths < _NEGLIGIBLE_WIDTHS:
        return []

    rungs = int(np.clip(_RUNGS_PER_WIDTH * widths, *_RUNG_COUNTS))
    ladder = _repeat(waves, paths, rungs)
    usual_c = np.concatenate([waves.netlist.elements[path].values[CAVITY_RISES] for path in paths])[:, None]
    ladder_c = np.zeros((len(usual_c), rungs))
    for path, cavities in ladder.cavities_of.items():
        ladder_c[cavities] = tops_c[path] * np.arange(1, rungs + 1) / rungs
    sustained_c = ladder.read_sustained_c(ladder.solve_at(ladder_c))
    starts_c = np.repeat(usual_c, _STARTS, axis=1)
    for cavities in ladder.cavities_of.values():
        for start, rise_c in enumerate(_choose_starts(ladder_c[cavities.start], sustained_c[cavities])):
            starts_c[cavities, start] = rise_c
    if np.all(starts_c == usual_c):
        return []

    batch = _repeat(waves, paths, _STARTS)
    settled = batch.settle(starts_c, batch.solve_at(starts_c))
    is_at_rest = ~(settled.unsettled & (settled.rises_c < MAX_RISE_C - 1)).any(axis=0) & settled.waves.solved
    difference = is_at_rest * np.abs(settled.rises_c - usual_c) / (1 + usual_c)
    problems: list[Problem] = []
    for path, cavities in batch.cavities_of.items():
        if difference[cavities].max() > _DISTINCT_SHARE:
            other_c = settled.rises_c[cavities, difference[cavities].max(axis=0).argmax()]
            problems.append(_describe(path, usual_c[cavities, 0], other_c))
    return problems


def _repeat(waves: Waves, paths: list[str], trials: int) -> HeatedBatch:
    """Return a batch in which every trial is the one steady state of `waves`."""
    overrides = {}
    for path, part_overrides in waves.overrides.items():
        if part_overrides:
            overrides[path] = [ElementOverride(slice(None), part_overrides[-1].element)]
    return HeatedBatch(solve_linear, solve_linear(waves.netlist, trials, overrides), paths)


def _choose_starts(rungs_c: FloatArray, sustained_c: FloatArray) -> list[float]:
    """Return the rises to start one part from, given what its heat sustains (cavities, rungs) at each rung.

    They are the highest rung that is nearly sustained, and then the highest peaks of the share that is sustained.
    """
    share = np.divide(sustained_c.max(axis=0), rungs_c, out=np.zeros(len(rungs_c)), where=rungs_c > 0)
    worth = share > _NEARLY_SUSTAINED
    padded = np.pad(share, 1)
    is_peak = worth & (share >= padded[:-2]) & (share >= padded[2:])
    starts_c: list[float] = [*rungs_c[worth][-1:], *rungs_c[is_peak][::-1]]
    return starts_c[:_STARTS]


def _describe(path: str, usual_c: FloatArray, other_c: FloatArray) -> SecondState:
    """Return the warning, with the figures of the cavity that differs most between the two states."""
    cavity = int(np.abs(other_c - usual_c).argmax())
    other = f"more than {MAX_RISE_C:.0f}" if other_c[cavity] > MAX_RISE_C - 1 else f"{other_c[cavity]:.1f}"
    message = (
        f"part {path}: two stable states: from cold, cavity {cavity + 1} rises {usual_c[cavity]:.1f} °C, and the "
        f"readings are for that; once it has been hot, it can stay {other} °C up"
    )
    return SecondState(message, path)
