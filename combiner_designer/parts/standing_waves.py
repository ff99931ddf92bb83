"""The highest voltage along a line that carries several standing waves at once."""

import math
from typing import Any

import numpy as np

_SAMPLES_PER_HALF_WAVE = 12
_MOST_HALF_WAVES = 4000
_VALUES_AT_A_TIME = 250_000
_NEWTON_STEPS = 3


def highest_voltages(forward: Any, backward: Any, propagation: Any, exact_above_v: float = 0.0) -> Any:
    """Each carrier's voltage at the place where their sum is highest, shaped (..., carriers) like the arguments.

    With x from 0 to 1 along the line, V(x) = forward exp(-γx) + backward exp(-γ(1 - x)), and `propagation` is γ.
    Where the sum cannot pass `exact_above_v`, they are given as zero.
    """
    forward, backward, propagation = np.broadcast_arrays(forward, backward, propagation)
    high = (abs(forward) + abs(backward)).sum(axis=-1) > exact_above_v
    found = np.zeros(forward.shape)
    if high.any():
        found[high] = _searched(forward[high], backward[high], propagation[high])
    return found


def _searched(forward: Any, backward: Any, propagation: Any) -> Any:
    forward_v, backward_v, lead = abs(forward), abs(backward), np.angle(forward * backward.conj())
    nepers, radians = propagation.real, propagation.imag

    def voltages(x: Any) -> Any:
        # |a + b exp(jθ)|² = (a - b)² + 4ab cos²(θ/2). In real numbers, since a failure study spends its time here.
        x = x[..., None]
        a, b = forward_v * np.exp(-nepers * x), backward_v * np.exp(nepers * (x - 1))
        return np.sqrt((a - b) ** 2 + 4 * a * b * np.cos(lead / 2 - radians * (x - 0.5)) ** 2)

    places = [np.zeros(forward.shape[:-1]), np.ones(forward.shape[:-1])]
    half_waves = radians.max(initial=0) / math.pi
    if half_waves > 0 and np.any(forward * backward):
        if forward.shape[-1] == 1:
            starts = _outer_antinodes(forward[..., 0], backward[..., 0], radians[..., 0])
        elif half_waves <= _MOST_HALF_WAVES:
            starts = _best_sample(voltages, forward.shape, half_waves)[None]
        else:
            # On so long a line the antinodes all but coincide somewhere, and their envelope is highest at an end.
            fading = np.exp(-nepers)
            return _highest(np.array([forward_v + backward_v * fading, forward_v * fading + backward_v]))
        places += [*starts, *_refined(voltages, starts, 1 / (_SAMPLES_PER_HALF_WAVE * max(half_waves, 1)))]
    return _highest(voltages(np.array(places)))


def _highest(voltages: Any) -> Any:
    best = voltages.sum(axis=-1, keepdims=True).argmax(axis=0, keepdims=True)
    return np.take_along_axis(voltages, best, axis=0)[0]


def _outer_antinodes(forward: Any, backward: Any, radians: Any) -> Any:
    """The first and the last antinode. The envelope of one standing wave is convex, so no other is higher."""
    lead = np.angle(forward * backward.conj())
    turn = np.maximum(2 * radians, 1e-30)
    return np.clip([(lead + radians) % (2 * math.pi) / turn, 1 - (radians - lead) % (2 * math.pi) / turn], 0, 1)


def _best_sample(voltages: Any, shape: tuple[int, ...], half_waves: float) -> Any:
    """The sample on the highest hump of the sum, with each hump's top judged by a parabola through three samples."""
    count = math.ceil(_SAMPLES_PER_HALF_WAVE * max(half_waves, 1))
    grid = np.linspace(0, 1, count + 1).reshape(-1, *[1] * (len(shape) - 1))
    best, highest = np.zeros(shape[:-1]), np.zeros(shape[:-1])
    batch = max(_SAMPLES_PER_HALF_WAVE, _VALUES_AT_A_TIME // math.prod(shape))
    for first in range(0, count - 1, batch):
        x = grid[first : first + batch + 2]
        sums = voltages(x).sum(axis=-1)
        step, rise = _vertex(sums[:-2], sums[1:-1], sums[2:])
        tops = sums[1:-1] + rise
        pick = tops.argmax(axis=0, keepdims=True)
        top, place = (np.take_along_axis(each, pick, axis=0)[0] for each in (tops, x[1:-1] + step / count))
        best, highest = np.where(top > highest, place, best), np.maximum(top, highest)
    return best


def _refined(voltages: Any, x: Any, spacing: float) -> Any:
    for _ in range(_NEWTON_STEPS):
        spacing /= 4
        x = np.clip(x, spacing, 1 - spacing)
        x = x + spacing * _vertex(*voltages(np.array([x - spacing, x, x + spacing])).sum(axis=-1))[0]
    return np.clip(x, 0, 1)


def _vertex(before: Any, middle: Any, after: Any) -> tuple[Any, Any]:
    """Where a parabola through three samples is highest between them, in steps, and how far above the middle one."""
    slope, bend = (after - before) / 2, np.maximum(2 * middle - before - after, 0)
    step = slope / np.maximum(np.maximum(bend, abs(slope)), 1e-300)
    return step, np.where(bend > abs(slope), slope * step / 2, np.maximum(before, after) - middle)
