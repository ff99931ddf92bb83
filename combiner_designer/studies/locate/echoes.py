"""The separate echoes in a sweep, each with its delay and size.

The sweep is fitted as a sum of ideal echoes, a exp(-j2πfτ). Each round adds the highest peaks of what is still
unexplained and fits all the delays again, so an echo's sidelobes go with it and its place is not tied to a grid. A real
echo changes across the band, and takes several ideal ones close together; those are then reported as one.
"""

from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.studies.locate.transform import RESOLUTION_CELLS, ReflectionSweep

_MOST_TERMS = 80
_POINTS_PER_TERM = 3
_MOST_ROUNDS = 40
_FITS_PER_ROUND = 10
_PEAKS_WITHIN = 0.4
"""A round takes every peak that is at least this share of the highest."""
_NOISE_QUARTILES = 7
"""Noise passes this many times its lower quartile at fewer than one delay in a million."""
_SEARCH_DEPTH = 0.4
"""The search goes down to this share of the floor, so that what it leaves does not move what it lists."""
_RIDGE = 1e-4
"""Keeps terms at nearly one delay from growing large and cancelling."""


class Echo(NamedTuple):
    """One echo, as it is seen at the port."""

    delay_s: float
    """There and back: its group delay, averaged over the band by its power."""
    size: float
    """The RMS of its |Γ| over the band, weighted toward the middle."""


class Echoes(NamedTuple):
    """The echoes of a sweep, nearest first."""

    found: list[Echo]
    floor: float
    """The size down to which they are listed: as asked, unless noise or clutter is higher."""


class _Terms:
    """Fits ideal echoes to one sweep. Delays are in cells of 1 / span, shaped (terms,)."""

    def __init__(self, sweep: ReflectionSweep) -> None:
        self.root_weights = np.sqrt(sweep.compute_weights())
        self.slope = -2j * np.pi * (sweep.frequency_hz - sweep.centre_hz) / sweep.span_hz
        self.target = self.root_weights * sweep.gamma

    def solve(self, cells: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Return the weighted unit echoes, (points, terms), and their best amplitudes, (terms,)."""
        basis = self.root_weights[:, None] * np.exp(np.outer(self.slope, cells))
        return basis, _project(basis, self.target)

    def refine(self, cells: FloatArray) -> FloatArray:
        """Return the delays that fit best near these, with the amplitudes projected out."""
        from scipy.optimize import least_squares  # Slow to import.

        def compute_error(moves: FloatArray) -> FloatArray:
            basis, amplitudes = self.solve(cells + moves)
            error = basis @ amplitudes - self.target
            return np.concatenate([error.real, error.imag])

        def compute_jacobian(moves: FloatArray) -> FloatArray:
            basis, amplitudes = self.solve(cells + moves)
            slopes = self.slope[:, None] * basis * amplitudes
            slopes -= basis @ _project(basis, slopes)
            return np.concatenate([slopes.real, slopes.imag])

        start = np.zeros(len(cells))
        fitted = least_squares(compute_error, start, compute_jacobian, ftol=1e-3, gtol=1e-14, max_nfev=_FITS_PER_ROUND)
        return cells + fitted.x

    def measure(self, cells: FloatArray, basis: ComplexArray, amplitudes: ComplexArray) -> tuple[float, float]:
        """Return the mean delay in cells and the RMS size of the sum of some terms."""
        wave = basis @ amplitudes
        power = np.vdot(wave, wave).real
        return float(np.vdot(wave, basis @ (amplitudes * cells)).real / power), float(np.sqrt(power))


def find_echoes(sweep: ReflectionSweep, floor: float, progress: Progress = no_progress) -> Echoes:
    """Return the echoes whose size is at least `floor`, and that stand clear of the noise."""
    terms = _Terms(sweep)
    most_terms = min(_MOST_TERMS, len(sweep.gamma) // _POINTS_PER_TERM)
    cells = np.zeros(0)
    for round_number in range(_MOST_ROUNDS + 1):
        progress(round_number / _MOST_ROUNDS)
        basis, amplitudes = terms.solve(cells)
        rest = ReflectionSweep(sweep.frequency_hz, sweep.gamma - basis @ amplitudes / terms.root_weights).transform()
        heights: FloatArray = np.abs(rest.gamma)
        noise = _NOISE_QUARTILES * float(np.quantile(heights, 0.25))
        lowest = max(_SEARCH_DEPTH * floor, noise)
        if heights.max() < lowest or len(cells) >= most_terms or round_number == _MOST_ROUNDS:
            break
        # The sidelobes of an uneven sweep can be nearly as high as their peak, so it takes one peak at a time.
        room = most_terms - len(cells) if sweep.is_even else 1
        peaks = _find_peaks(heights, max(lowest, _PEAKS_WITHIN * heights.max()))[:room]
        cells = terms.refine(np.append(cells, rest.delay_s[peaks] * sweep.span_hz))
        cells = cells[abs(terms.solve(cells)[1]) > lowest / 4]

    floor = max(floor, noise, float(heights.max()))
    found = []
    for members in _group_terms(cells, np.abs(amplitudes)):
        cell, size = terms.measure(cells[members], basis[:, members], amplitudes[members])
        if size >= floor:
            found.append(Echo(cell / sweep.span_hz, size))
    return Echoes(sorted(found), floor)


def _project(basis: ComplexArray, target: ComplexArray) -> ComplexArray:
    """Return the least-squares amplitudes of the basis for a target, or for each of its columns."""
    adjoint = basis.conj().T
    return np.linalg.solve(adjoint @ basis + _RIDGE**2 * np.eye(len(adjoint)), adjoint @ target).astype(complex)


def _find_peaks(heights: FloatArray, lowest: float) -> list[int]:
    """Return the places of the local maxima from `lowest` up, highest first. The profile's ends join."""
    is_peak = (heights >= np.roll(heights, 1)) & (heights > np.roll(heights, -1)) & (heights >= lowest)
    return sorted(np.flatnonzero(is_peak).tolist(), key=lambda place: -heights[place])


def _group_terms(cells: FloatArray, sizes: FloatArray) -> list[list[int]]:
    """Group terms that are not resolved. Each joins its nearest larger one, so small ones never link two groups."""
    groups: list[list[int]] = []
    for term in np.argsort(-sizes).tolist():
        gaps = [abs(cells[members] - cells[term]).min() for members in groups]
        if gaps and min(gaps) < RESOLUTION_CELLS:
            groups[int(np.argmin(gaps))].append(term)
        else:
            groups.append([term])
    return groups
