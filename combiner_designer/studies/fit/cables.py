"""The unknown delay of a matched, lossless test cable on each port."""

from itertools import product

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.studies.fit.model import PortModel
from combiner_designer.studies.locate.transform import ReflectionSweep

_PHASE_STEPS = 48
_WEAKEST_SHARE = 1e-4
"""An entry with less than this share of the strongest one's power says nothing about the cables."""


def add_cables(model: PortModel, entries: ComplexArray, delays_s: FloatArray) -> ComplexArray:
    """Return entries, (trials, entries, frequencies), seen through cables of these one-way delays, (trials, ports)."""
    one_way = np.exp(-2j * np.pi * delays_s[..., None] * model.frequency_hz)
    seen: ComplexArray = entries * one_way[:, model.entries[:, 0]] * one_way[:, model.entries[:, 1]]
    return seen


def estimate_delays(model: PortModel, entries: ComplexArray) -> FloatArray:
    """Return guesses at the one-way delays, (guesses, ports), that turn the model's entries into the measured ones.

    The slope of each entry's phase gives the delays roughly, and the phase itself then gives them to within a cycle.
    """
    products = model.measured * entries.conj()
    rough_s = _fit_phase_slopes(model, products)
    centre_hz = float(model.frequency_hz.mean())
    overlaps = add_cables(model, products[None], -rough_s[None])[0].sum(axis=1)
    turns = _fit_phases(model, overlaps)
    # Half a cycle more in every cable changes no phase at the centre, and nor does a whole cycle in one.
    guesses = []
    for common, port, cycles in product((0, 0.5, -0.5), range(model.port_count), (0, 1, -1)):
        guess = (turns + common + 0.5) % 1 - 0.5
        guess[port] += cycles
        guesses.append(rough_s + guess / centre_hz)
    return np.unique(guesses, axis=0)


def _fit_phase_slopes(model: PortModel, products: ComplexArray) -> FloatArray:
    """Return the delays, (ports,), whose sums best match the delay at which each entry's product peaks."""
    peaks_s = []
    weights = []
    for entry in products:
        sweep = ReflectionSweep(model.frequency_hz, entry)
        profile = sweep.transform("low")
        heights = abs(profile.gamma)
        peak_s = profile.delay_s[heights.argmax()]
        # The plant may be drawn longer than it is, so the last quarter of the range counts as negative.
        peak_s -= sweep.range_s * (peak_s > 0.75 * sweep.range_s)
        fine_s = peak_s + np.linspace(-1, 1, 41) * (profile.delay_s[1] - profile.delay_s[0])
        fine = np.exp(2j * np.pi * np.outer(fine_s, model.frequency_hz)) @ entry
        peaks_s.append(fine_s[abs(fine).argmax()])
        weights.append(heights.max())
    roots = np.sqrt(weights) * (np.array(weights) > _WEAKEST_SHARE * max(weights))
    passes = np.eye(model.port_count)[model.entries].sum(axis=1)
    delays_s: FloatArray = np.linalg.lstsq(roots[:, None] * passes, roots * peaks_s)[0]
    return delays_s


def _fit_phases(model: PortModel, overlaps: ComplexArray) -> FloatArray:
    """Return each cable's lag in turns, (ports,), that brings the entries' overlaps, (entries,), most into phase.

    For every lag of the first cable, each other in turn takes its best lag given those before it.
    """
    grid = np.arange(_PHASE_STEPS) / _PHASE_STEPS
    turns = np.zeros((_PHASE_STEPS, model.port_count))
    turns[:, 0] = grid

    def score(lags: FloatArray, last_port: int) -> FloatArray:
        known = model.entries.max(axis=1) <= last_port
        scores: FloatArray = (np.exp(2j * np.pi * lags[..., model.entries[known]].sum(axis=-1)) @ overlaps[known]).real
        return scores

    for port in range(1, model.port_count):
        tried = np.repeat(turns[:, None], _PHASE_STEPS, axis=1)
        tried[..., port] = grid
        turns[:, port] = grid[score(tried, port).argmax(axis=1)]
    best: FloatArray = turns[score(turns, model.port_count).argmax()]
    return best
