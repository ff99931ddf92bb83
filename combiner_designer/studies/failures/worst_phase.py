"""The worst value of each of many readings over the unknown phases and sizes of a fault case.

A reflection z = exp(jφ) that faces a reflection c receives a wave a0 / (1 - cz). For |c| near 1 the readings have a
peak too narrow for any grid. The size of that wave has wide skirts, so it climbs too and leads the others there. An
unknown phase is also searched again in w, where z = (w + c*) / (1 + cw): every wave is linear in w, which flattens
the ridge that such a peak makes between two unknowns.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from combiner_designer.studies.failures.peak_search import Axis, Chart, PeakSearch, Worst, Worth, above

Probe = Callable[[Any, Any], tuple[Any, Any]]
"""From cases (n,) and turns (n, unknowns): scores (n, readings), high for bad, and the waves that arrive at the part
behind each unknown (n, unknowns, waves)."""

_SHARP = 0.6
_SHARPEST = 1 - 1e-8


def scan_axis(unknowns: int, phase_turns: float | None) -> Axis:
    """For a phase (None), or for a size over which the phase goes round this often. Each phase has its opposite."""
    a_turn, most = ((24, 6145), (12, 97), (6, 7))[min(unknowns, 3) - 1]
    if phase_turns is None:
        return Axis(a_turn, True)
    return Axis(min(most, 1 + a_turn // 2 * 2 ** math.ceil(math.log2(max(1.0, 1.99 * phase_turns)))), False)


def find_worst(probe: Probe, worth: Worth, cases: Any, axes: Sequence[Axis]) -> Worst:
    plain = PeakSearch(lambda jobs, turns: (turns, *probe(cases[jobs], turns)), len(cases), axes)
    worst = plain.climb(worth)
    for n in (n for n, axis in enumerate(axes) if axis.periodic):
        arriving = plain.arriving[..., n, :]
        facing = abs(_facing(arriving, np.roll(arriving, axes[n].points // 2, axis=1 + n)))
        rows, waves = np.nonzero(facing.max(axis=tuple(range(1, 1 + len(axes)))) > _SHARP)
        for start in range(0, len(rows), len(cases)):
            some = slice(start, start + len(cases))
            sharp = PeakSearch(_stretched(probe, cases[rows[some]], n, waves[some]), len(rows[some]), axes).climb(worth)
            for job, row in enumerate(rows[some]):
                worse = above(sharp.scores[job], worst.scores[row])
                worst.scores[row, worse], worst.turns[row, worse] = sharp.scores[job, worse], sharp.turns[job, worse]
                worst.varies[row] |= worse
    return worst


def _stretched(probe: Probe, cases: Any, axis: int, waves: Any) -> Chart:
    def chart(jobs: Any, position: Any) -> tuple[Any, Any, Any]:
        ends = np.stack([position, position])
        ends[0, :, axis], ends[1, :, axis] = 0.0, 0.5
        arriving = probe(np.tile(cases[jobs], 2), ends.reshape(-1, position.shape[1]))[1]
        c = _facing(*arriving[np.arange(len(arriving)), axis, np.tile(waves[jobs], 2)].reshape(2, -1))
        w, turns = np.exp(2j * np.pi * position[:, axis]), position.copy()
        turns[:, axis] = np.angle((w + c.conj()) / (1 + c * w)) / (2 * np.pi)
        scores, arriving = probe(cases[jobs], turns)
        return turns, scores, arriving[..., :0]

    return chart


def _facing(arriving: Any, opposite: Any) -> Any:
    """cz, from the waves that arrive at z and at -z. With gain, its mirror image in the unit circle serves."""
    total = arriving + opposite
    c = (arriving - opposite) / np.where(total == 0, np.inf, total)
    return np.minimum(abs(c) / np.maximum(abs(c), 1) ** 2, _SHARPEST) * np.exp(1j * np.angle(c))
