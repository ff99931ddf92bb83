"""Where fold-back comes to rest in a coherent bank, in which what comes back into each source depends on them all.

Each source is a control loop. With x its amplitude and r the wave that comes back as a share of what is allowed,
dx/dt = 1 - r, within 0 <= x <= 1. At rest every source is at full power with r <= 1, or has r = 1, or is right down
with r >= 1. The returning waves are linear in the amplitudes, so one solve for each source gives a small model of the
bank, and the loops are followed on that model and not on the plant.
"""

from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.solver.batch import choose_batch_size
from combiner_designer.solver.protection.sources import Sources, read_forward_w, read_reflected_w

LEAST_AMPLITUDE = 1e-9
"""A source that is right down keeps this much, so that it keeps its carrier and what comes back can still be read."""
_PROBE_STEP = 0.02
_AT_REST = 1e-10
_SURELY_TRIPS = 1.001
_LONGEST_MOVE = 0.05
"""The most that an amplitude changes in one step of time."""
_LONGEST_TIME_STEP = 1e10
_SLOW_RATE = 0.005
_SHORT_STEPS = 300
"""Loops that move faster than that rate are followed closely, for up to this many steps. A bank may have several
states of rest, and the way decides which is reached."""
_BASE_STEPS = 150
_STEPS_PER_SOURCE = 12
_LEAST_GROWTH = 1e-6
"""An oscillation that grows more slowly than this share of the fastest loop's rate is rounding."""
_TINY = 1e-30


@dataclass(frozen=True)
class _BankModel:
    """The wave that comes back into each source as a share of what it allows, near the amplitudes `start`.

    For tones it is exact. For signals with a spectrum, the `excess` over the carrier's centre is taken as linear.
    """

    start: FloatArray
    """Shaped (rows, sources)."""
    wave: ComplexArray
    """At `start`, shaped (rows, sources, carriers)."""
    wave_slope: ComplexArray
    """By each amplitude, shaped (rows, sources, carriers, sources)."""
    excess: FloatArray
    """Shaped (rows, sources)."""
    excess_slope: FloatArray
    """Shaped (rows, sources, sources)."""

    def evaluate(self, rows: IntArray, amplitude: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return r (rows, sources) at these amplitudes, and its Jacobian (rows, sources, sources)."""
        change = amplitude - self.start[rows]
        wave_slope = self.wave_slope[rows]
        excess_slope = self.excess_slope[rows]
        wave = self.wave[rows] + np.einsum("rikj,rj->rik", wave_slope, change)
        size = np.linalg.norm(wave, axis=-1)
        share = size + self.excess[rows] + np.einsum("rij,rj->ri", excess_slope, change)
        direction = wave.conj() / (size[..., None] + _TINY)
        return share, np.einsum("rik,rikj->rij", direction, wave_slope).real + excess_slope


def find_rest(
    sources: Sources,
    trials: IntArray,
    amplitude: FloatArray,
    is_off: BoolArray,
    is_moving: BoolArray,
    can_trip: BoolArray,
) -> tuple[FloatArray, BoolArray]:
    """Let the fold-back loops marked in `is_moving` run. Arrays are shaped (sources, len(trials)).

    Returns the amplitudes at which they rest, or at which they take a source marked in `can_trip` past its limit; and
    for each row whether they hunt instead.
    """
    members = np.flatnonzero((is_moving | can_trip).any(axis=1))
    at_rest = amplitude.copy()
    hunts = np.zeros(len(trials), bool)
    rows_at_once = max(1, choose_batch_size(sources.before.netlist) // (len(members) + 1))
    for first in range(0, len(trials), rows_at_once):
        rows = slice(first, first + rows_at_once)
        moving = is_moving[members, rows].T
        model = _measure_bank(sources, members, trials[rows], amplitude[:, rows], is_off[:, rows], moving)
        reached, hunts[rows] = _follow_loops(model, moving, can_trip[members, rows].T)
        at_rest[members, rows] = reached.T
    return at_rest, hunts


def _measure_bank(
    sources: Sources, members: IntArray, trials: IntArray, amplitude: FloatArray, is_off: BoolArray, moving: BoolArray
) -> _BankModel:
    """Solve each row as it is, and again with each moving member nudged. `moving` is shaped (rows, members)."""
    count = len(trials)
    probed_row, probed_member = np.nonzero(moving)
    rows = np.concatenate([np.arange(count), probed_row])
    step = np.where(amplitude[members[probed_member], probed_row] > 0.5, -_PROBE_STEP, _PROBE_STEP)
    nudged = amplitude[:, rows]
    nudged[members[probed_member], np.arange(count, len(rows))] += step
    waves = sources.solve(trials[rows], nudged, is_off[:, rows])

    wave = np.zeros((len(rows), len(members), waves.frequency_hz.shape[1]), complex)
    share = np.zeros(wave.shape[:2])
    for n, member in enumerate(members):
        path = sources.scheme.sources[member]
        allowed_w = sources.compute_allowed_w(member)[trials[rows]]
        if sources.scheme.trips[member]:
            # A trip compares with the power that goes forward at the time.
            allowed_w = allowed_w * read_forward_w(waves, path) / (sources.full_power_w[member, trials[rows]] + _TINY)
        allowed_root_w = np.sqrt(allowed_w) + _TINY
        returning = waves.incident[waves.netlist.pins_of[path][-1]] * waves.own_carrier.get(path, 1)
        wave[:, n] = returning / allowed_root_w[:, None]
        share[:, n] = np.sqrt(read_reflected_w(waves, path)) / allowed_root_w
    excess = share - np.linalg.norm(wave, axis=-1)

    wave_slope = np.zeros((count, *wave.shape[1:], len(members)), complex)
    excess_slope = np.zeros((count, len(members), len(members)))
    wave_slope[probed_row, :, :, probed_member] = (wave[count:] - wave[probed_row]) / step[:, None, None]
    excess_slope[probed_row, :, probed_member] = (excess[count:] - excess[probed_row]) / step[:, None]
    return _BankModel(amplitude[members].T, wave[:count], wave_slope, excess[:count], excess_slope)


def _follow_loops(model: _BankModel, moving: BoolArray, can_trip: BoolArray) -> tuple[FloatArray, BoolArray]:
    """Follow the loops in time until they rest or cause a trip. Returns amplitudes (rows, members), and which hunt.

    The time step doubles as they slow down. A bank whose members are nearly alike needs that: it reaches its limit
    at once, and then the member with the least to spare drifts down for a long time while the others recover.
    """
    amplitude = model.start.copy()
    hunts = np.ones(len(amplitude), bool)
    rows = np.arange(len(amplitude))
    time_step = np.ones(len(amplitude))
    for step in range(_SHORT_STEPS + _BASE_STEPS + _STEPS_PER_SOURCE * moving.shape[1]):
        share, jacobian = model.evaluate(rows, amplitude[rows])
        rate = 1 - share
        free = moving[rows] & ~_is_at_stop(amplitude[rows], rate)
        fastest = np.abs(rate * free).max(axis=1)
        rests = fastest < _AT_REST
        hunts[rows[rests]] = _oscillates(jacobian[rests], free[rests])
        if step:
            trips = (can_trip[rows] & (share > _SURELY_TRIPS)).any(axis=1)
            hunts[rows[trips]] = False
            rests |= trips
        if rests.all():
            break
        if step < _SHORT_STEPS:
            stiffness = np.abs(_keep_free(jacobian, free)).sum(axis=2).max(axis=1)
            short_step = 1 / (2 * (stiffness + 1) + fastest / _LONGEST_MOVE)
            is_quick = (fastest > _SLOW_RATE) | (step == 0)
            time_step[rows] = np.where(is_quick, short_step, time_step[rows])
            # With half the slope, a backward Euler step is the trapezoidal rule, which keeps closer to the way.
            jacobian[is_quick] /= 2
        rows = rows[~rests]
        amplitude[rows], taken = _advance(
            amplitude[rows], rate[~rests], jacobian[~rests], free[~rests], time_step[rows]
        )
        time_step[rows] = np.minimum(2 * time_step[rows] * taken, _LONGEST_TIME_STEP)
    return amplitude, hunts


def _advance(
    amplitude: FloatArray, rate: FloatArray, jacobian: FloatArray, free: BoolArray, time_step: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Take one backward Euler step. Returns the amplitudes, and the share of the step that could be trusted."""
    identity = np.eye(amplitude.shape[1])
    while True:
        matrix = identity + time_step[:, None, None] * _keep_free(jacobian, free)
        move = np.linalg.solve(matrix, (time_step[:, None] * rate * free)[..., None])[..., 0] * free
        blocked = _is_at_stop(amplitude, move)
        if not blocked.any():
            break
        free = free & ~blocked
    trusted = _LONGEST_MOVE / np.maximum(np.abs(move).max(axis=1), _LONGEST_MOVE)
    room = np.where(move > 0, 1 - amplitude, amplitude - LEAST_AMPLITUDE)
    to_first_stop = np.where(move != 0, room / (np.abs(move) + _TINY), 1).min(axis=1)
    moved = amplitude + np.minimum(trusted, to_first_stop)[:, None] * move
    moved[moved > 1 - _AT_REST * _LONGEST_MOVE] = 1
    moved[moved < LEAST_AMPLITUDE + _AT_REST * _LONGEST_MOVE] = LEAST_AMPLITUDE
    # A step against the loops' own direction was too long for a balance that is unstable.
    is_backward = (move * rate).sum(axis=1) <= 0
    return np.where(is_backward[:, None], amplitude, moved), np.where(is_backward, 0.1, trusted)


def _is_at_stop(amplitude: FloatArray, direction: FloatArray) -> BoolArray:
    """Tell which sources are at full power and would rise, or right down and would fall."""
    return ((amplitude >= 1) & (direction > 0)) | ((amplitude <= LEAST_AMPLITUDE) & (direction < 0))


def _keep_free(jacobian: FloatArray, free: BoolArray) -> FloatArray:
    """Return the Jacobian with zeros in the rows and columns of the sources that cannot move."""
    return jacobian * (free[:, :, None] & free[:, None, :])


def _oscillates(jacobian: FloatArray, free: BoolArray) -> BoolArray:
    """Tell for each row whether the least disturbance of its balance grows into an oscillation."""
    eigenvalues = np.linalg.eigvals(_keep_free(jacobian, free))
    least = _LEAST_GROWTH * np.abs(eigenvalues).max(axis=1, keepdims=True)
    return np.asarray(((eigenvalues.real < -least) & (np.abs(eigenvalues.imag) > least)).any(axis=1))
