"""The highest voltage along a line that carries several standing waves at once.

With x from 0 to 1 along the line, and γ its whole propagation in nepers + j radians, each carrier's voltage is

    V(x) = forward exp(-γx) + backward exp(-γ(1 - x))

The carriers' peaks coincide sooner or later, so the worst place is where the sum of their |V(x)| is highest.
"""

import math
from collections.abc import Callable

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray

_SAMPLES_PER_HALF_WAVE = 12
_MAX_HALF_WAVES = 4000
"""A longer line is not searched, but given the envelope of its standing waves."""
_MAX_VALUES_AT_ONCE = 250_000
_NEWTON_STEPS = 3

_VoltageProfile = Callable[[FloatArray], FloatArray]
"""Gives |V|, shaped (places, cases, carriers), at positions x shaped (places, cases)."""


def find_highest_voltages(
    forward: ComplexArray, backward: ComplexArray, propagation: ComplexArray, exact_above_v: float = 0.0
) -> FloatArray:
    """Return each carrier's |V| at the place where their sum is highest, shaped (..., carriers) like the arguments.

    `forward` and `backward` are the volts that enter at each end, and `propagation` is γ. Where the sum cannot pass
    `exact_above_v`, the search is skipped and the voltages are given as zero.
    """
    forward, backward, propagation = np.broadcast_arrays(forward, backward, propagation)
    upper_bound_v = (abs(forward) + abs(backward)).sum(axis=-1)
    wanted = upper_bound_v > exact_above_v
    voltages = np.zeros(forward.shape)
    if wanted.any():
        voltages[wanted] = _search_line(forward[wanted], backward[wanted], propagation[wanted])
    return voltages


def bound_tone_voltages(forward: ComplexArray, backward: ComplexArray, propagation: ComplexArray) -> FloatArray:
    """Return each tone's |V| at its own worst place. The arguments are as for `find_highest_voltages`.

    It is exact on a lossless line. Otherwise an antinode is taken to be as high as it would be at an end.
    """
    attenuation = np.exp(-np.real(propagation))
    forward_v = abs(forward)
    backward_v = abs(backward)
    envelope_v: FloatArray = np.maximum(forward_v + backward_v * attenuation, forward_v * attenuation + backward_v)
    radians = np.imag(propagation)
    if np.all(radians >= math.pi):
        return envelope_v
    has_antinode = abs(np.angle(forward * backward.conj())) <= radians
    passed = np.exp(-propagation)
    at_ends_v = np.maximum(abs(forward + backward * passed), abs(forward * passed + backward))
    return np.where(has_antinode, envelope_v, at_ends_v)


def _search_line(forward: ComplexArray, backward: ComplexArray, propagation: ComplexArray) -> FloatArray:
    """Compare the two ends with the highest antinodes. The arguments and the result are shaped (cases, carriers)."""
    forward_v = abs(forward)
    backward_v = abs(backward)
    lead_rad = np.angle(forward * backward.conj())
    nepers = propagation.real
    radians = propagation.imag

    def compute_voltages(x: FloatArray) -> FloatArray:
        # |a + b exp(jθ)|² = (a - b)² + 4ab cos²(θ/2). In real numbers, since a failure study spends its time here.
        x = x[..., None]
        a = forward_v * np.exp(-nepers * x)
        b = backward_v * np.exp(nepers * (x - 1))
        half_angle = lead_rad / 2 - radians * (x - 0.5)
        voltages: FloatArray = np.sqrt((a - b) ** 2 + 4 * a * b * np.cos(half_angle) ** 2)
        return voltages

    case_count, carrier_count = forward.shape
    places = [np.zeros(case_count), np.ones(case_count)]
    half_waves = radians.max(initial=0) / math.pi
    if half_waves > 0 and np.any(forward * backward):
        if carrier_count == 1:
            starts = _find_outer_antinodes(lead_rad[:, 0], radians[:, 0])
        elif half_waves <= _MAX_HALF_WAVES:
            starts = _find_highest_hump(compute_voltages, case_count, carrier_count, half_waves)[None]
        else:
            # On so long a line the antinodes all but coincide somewhere, and their envelope is highest at an end.
            attenuation = np.exp(-nepers)
            at_start_v = forward_v + backward_v * attenuation
            at_end_v = forward_v * attenuation + backward_v
            return _pick_highest_place(np.array([at_start_v, at_end_v]))
        spacing = 1 / (_SAMPLES_PER_HALF_WAVE * max(half_waves, 1))
        places += [*starts, *_refine_peaks(compute_voltages, starts, spacing)]
    return _pick_highest_place(compute_voltages(np.array(places)))


def _pick_highest_place(voltages: FloatArray) -> FloatArray:
    """Reduce (places, cases, carriers) to (cases, carriers), taking for each case the place of the highest sum."""
    best = voltages.sum(axis=-1, keepdims=True).argmax(axis=0, keepdims=True)
    return np.take_along_axis(voltages, best, axis=0).squeeze(axis=0)


def _find_outer_antinodes(lead_rad: FloatArray, radians: FloatArray) -> FloatArray:
    """Return x of one carrier's first and last antinode, shaped (2, cases). Its envelope is convex, so none is higher.

    `lead_rad` is how far the forward wave leads the backward one as they enter, and `radians` is the line's length.
    """
    round_trip_rad = np.maximum(2 * radians, 1e-30)
    first = (lead_rad + radians) % (2 * math.pi) / round_trip_rad
    last = 1 - (radians - lead_rad) % (2 * math.pi) / round_trip_rad
    return np.array([first, last]).clip(0, 1)


def _find_highest_hump(profile: _VoltageProfile, case_count: int, carrier_count: int, half_waves: float) -> FloatArray:
    """Sample the line, and return x of the highest hump of the sum, shaped (cases,).

    Each hump's top is judged by a parabola through three samples.
    """
    step_count = math.ceil(_SAMPLES_PER_HALF_WAVE * max(half_waves, 1))
    grid = np.linspace(0, 1, step_count + 1)[:, None]
    best_x: FloatArray = np.zeros(case_count)
    best_v: FloatArray = np.zeros(case_count)
    batch_size = max(_SAMPLES_PER_HALF_WAVE, _MAX_VALUES_AT_ONCE // (case_count * carrier_count))
    for first in range(0, step_count - 1, batch_size):
        x = grid[first : first + batch_size + 2]
        sums_v = profile(x).sum(axis=-1)
        offset, rise_v = _fit_parabola(sums_v[:-2], sums_v[1:-1], sums_v[2:])
        tops_v = sums_v[1:-1] + rise_v
        tops_x = x[1:-1] + offset / step_count
        highest = tops_v.argmax(axis=0, keepdims=True)
        top_v = np.take_along_axis(tops_v, highest, axis=0)[0]
        top_x = np.take_along_axis(tops_x, highest, axis=0)[0]
        best_x = np.where(top_v > best_v, top_x, best_x)
        best_v = np.maximum(top_v, best_v)
    return best_x


def _refine_peaks(profile: _VoltageProfile, x: FloatArray, spacing: float) -> FloatArray:
    """Move each position to the top of its hump by Newton's method, sampling closer than `spacing` each time."""
    for _ in range(_NEWTON_STEPS):
        spacing /= 4
        x = np.clip(x, spacing, 1 - spacing)
        sums_v = profile(np.array([x - spacing, x, x + spacing])).sum(axis=-1)
        offset, _rise_v = _fit_parabola(*sums_v)
        x = x + spacing * offset
    return np.clip(x, 0, 1)


def _fit_parabola(before: FloatArray, middle: FloatArray, after: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return where a parabola through three evenly spaced samples is highest between them, and how high.

    Both are measured from the middle sample, and the position is in steps, from -1 to 1.
    """
    slope = (after - before) / 2
    curvature = np.maximum(2 * middle - before - after, 0)
    offset = slope / np.maximum(np.maximum(curvature, abs(slope)), 1e-300)
    has_top_inside = curvature > abs(slope)
    rise = np.where(has_top_inside, slope * offset / 2, np.maximum(before, after) - middle)
    return offset, rise
