"""A first model of a filter, from the poles and residues of its sweep.

The S-parameters of N cavities are S = -I + Σ 2 b bᵀ / (jΩ - p), with N poles p that all entries share. A cable's delay
multiplies this by a smooth function, which moves no pole. So the poles are found first, with a polynomial to take up
what is left of the delays, and then each delay is the one that lets those poles alone explain its entry.
"""

from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.studies.fit_filter.response import FilterModel, compute_response
from combiner_designer.studies.fit_filter.sweep import ENTRIES, Sweep

_RELOCATIONS = 5
_ROUNDS = 3
_LEAST_DAMPING = 1e-4
_DELAY_SCANS = (1.5, 0.1, 0.007)
"""How far either way each finer scan for a delay reaches, in radians for each half bandwidth."""
_USUAL_END_COUPLING_SQUARED = 1.1
_USUAL_DELAY_A_POLE = 0.85
_PHASE_TRIALS = 24
_STRETCHES = 7


class Seed(NamedTuple):
    """One way to start the vector fit."""

    spread: float = 1.0
    """The starting poles lie evenly over this many half bandwidths either side."""
    smooth_terms: int = 3
    """The number of terms in the polynomial."""
    stop_band_floor: float = 1.0
    """S21 is weighted up where it is small, down to this size. That brings out resonances deep inside the filter."""
    extra_delay: float = 0.0
    """Added to the first guess of each round trip."""


class RationalFit(NamedTuple):
    """Poles and residues that explain a sweep, whether or not any filter has them."""

    poles: ComplexArray
    residues: ComplexArray
    """Shaped (entries, N)."""
    constants: ComplexArray
    """Each entry's value far from the pass band."""
    delays: FloatArray
    """Each entry's, through both of its cables."""
    rms_error: float


def fit_rational(sweep: Sweep, order: int, seed: Seed) -> RationalFit:
    """Fit `order` common poles, and a delay for each entry."""
    s = sweep.s_plane
    weights = np.ones(sweep.s.shape)
    weights[1] = 1 / np.minimum(1, abs(sweep.s[1]) + seed.stop_band_floor)
    places = np.linspace(-1, 1, order + 2)[1:-1] * (1 + 2 / order)
    poles = np.asarray(seed.spread * (1j * places - 0.5 / order), np.complex128)
    delays = _guess_delays(sweep, order) + seed.extra_delay
    if len(sweep.s) < len(ENTRIES) and seed.stop_band_floor == 1:
        # The delay in S21 is little more than a guess, until S11 alone has shown the poles.
        bare = sweep.s[:1] * np.exp(1j * delays[0] * sweep.offset)
        for _ in range(_RELOCATIONS):
            poles = _relocate_poles(poles, s, bare, weights[:1], seed.smooth_terms)
        delays = _scan_delays(sweep, poles, delays)
    for terms in np.linspace(seed.smooth_terms, 1, _ROUNDS).round().astype(int):
        bare = sweep.s * np.exp(1j * delays[:, None] * sweep.offset)
        for _ in range(_RELOCATIONS):
            poles = _relocate_poles(poles, s, bare, weights, terms)
        delays = _scan_delays(sweep, poles, delays)
    bare = sweep.s * np.exp(1j * delays[:, None] * sweep.offset)
    basis = _make_basis(poles, s, 1)
    solution = np.asarray(np.linalg.lstsq(basis, bare.T)[0], np.complex128)
    rms_error = float(np.sqrt(np.mean(abs(basis @ solution - bare.T) ** 2)))
    return RationalFit(poles, solution[:-1].T, solution[-1], delays, rms_error)


def make_transversal(rational: RationalFit, sweep: Sweep) -> FilterModel:
    """Return the nearest real filter in which every cavity is coupled to both ends and to nothing else."""
    first_cable = np.sqrt(-rational.constants[0])
    if len(sweep.s) == len(ENTRIES):
        return _realise(rational, first_cable, np.sqrt(-rational.constants[2]))
    # Without S22, only the right phase of the second cable makes the couplings real.
    turns = np.exp(1j * np.pi * np.arange(_PHASE_TRIALS) / _PHASE_TRIALS)
    models = [_realise(rational, first_cable, abs(first_cable) * turn) for turn in turns]
    return min(models, key=lambda model: float(np.linalg.norm(compute_response(model, sweep) - sweep.s)))


def _guess_delays(sweep: Sweep, order: int) -> FloatArray:
    """Return each entry's delay, from how fast the reflections turn at the ends of the sweep."""
    omega = sweep.omega
    is_outer = (omega < 0.6 * omega[0]) | (omega > 0.6 * omega[-1])
    is_outer[[0, 1, -2, -1]] = True
    usual_phase = 2 * np.arctan2(_USUAL_END_COUPLING_SQUARED, omega)
    reflections = sweep.s[::2] * np.exp(-1j * usual_phase)
    steps = np.angle(reflections[:, 1:] * reflections[:, :-1].conj())
    spacing = np.diff(sweep.offset)
    counted = np.flatnonzero(is_outer[1:] & is_outer[:-1])
    # The median of several stretches passes over a cavity that is tuned far out among them.
    stretches = np.array_split(counted, min(_STRETCHES, len(counted)))
    round_trips = -np.median([steps[:, each].sum(axis=1) / spacing[each].sum() for each in stretches], axis=0)
    if len(round_trips) == 2:
        return np.array([round_trips[0], round_trips.mean(), round_trips[1]])
    through = sweep.s[1]
    return np.array([round_trips[0], _measure_delay(sweep, through, abs(through)) - _USUAL_DELAY_A_POLE * order])


def _measure_delay(sweep: Sweep, signal: ComplexArray, sizes: FloatArray) -> float:
    """Return how fast a signal's phase falls, on average over the points where `sizes` is large."""
    steps = np.angle(signal[1:] * signal[:-1].conj())
    weights = (sizes[1:] * sizes[:-1]) ** 2
    return float(-(weights @ steps) / (weights @ np.diff(sweep.offset)))


def _make_basis(poles: ComplexArray, s: ComplexArray, smooth_terms: int) -> ComplexArray:
    """Return the partial fractions and then the powers of s, shaped (frequency, N + smooth_terms)."""
    return np.hstack([1 / (s[:, None] - poles), np.vander(s, smooth_terms)])


def _relocate_poles(
    poles: ComplexArray, s: ComplexArray, entries: ComplexArray, weights: FloatArray, smooth_terms: int
) -> ComplexArray:
    """Do one step of vector fitting: the new poles are the zeros of σ, where σ times each entry fits the old ones."""
    basis = _make_basis(poles, s, smooth_terms)
    fractions = basis[:, : len(poles)]
    blocks = []
    for entry, weight in zip(entries, weights, strict=True):
        system = np.column_stack([basis, -entry[:, None] * fractions, entry]) * weight[:, None]
        own_unknowns = basis.shape[1]
        blocks.append(np.asarray(np.linalg.qr(system, mode="r"))[own_unknowns:, own_unknowns:])
    shared = np.vstack(blocks)
    sigma_residues = np.linalg.lstsq(shared[:, :-1], shared[:, -1])[0]
    zeros = np.linalg.eigvals(np.diag(poles) - sigma_residues)
    return np.asarray(-np.maximum(abs(zeros.real), _LEAST_DAMPING) + 1j * zeros.imag)


def _compute_misfits(sweep: Sweep, entry: int, poles: ComplexArray, delays: FloatArray) -> FloatArray:
    """Return how much of one entry these poles leave unexplained, for each trial delay."""
    span = np.linalg.qr(np.asarray(_make_basis(poles, sweep.s_plane, 1), complex)).Q
    bare = sweep.s[entry, :, None] * np.exp(1j * sweep.offset[:, None] * delays)
    return np.asarray(np.linalg.norm(bare - span @ (span.conj().T @ bare), axis=0))


def _scan_delays(sweep: Sweep, poles: ComplexArray, delays: FloatArray) -> FloatArray:
    """Return the delay near each of these that best suits the poles."""
    delays = delays.copy()
    for entry in range(0, len(delays), 2):
        for reach in _DELAY_SCANS:
            trials = delays[entry] + np.linspace(-reach, reach, 21)
            delays[entry] = trials[np.argmin(_compute_misfits(sweep, entry, poles, trials))]
    if len(delays) == len(ENTRIES):
        delays[1] = (delays[0] + delays[2]) / 2
        return delays
    # The numerator of S21 has a constant phase, but for its sign, so what turns it is the cables.
    numerator = sweep.s[1] * np.prod(sweep.s_plane[:, None] - poles, axis=1)
    numerator *= np.exp(1j * delays[1] * sweep.offset)
    delays[1] += _measure_delay(sweep, numerator**2, abs(sweep.s[1])) / 2
    return delays


def _realise(rational: RationalFit, first_cable: complex, second_cable: complex) -> FilterModel:
    """Return the transversal filter behind cables with these transmissions at the centre."""
    through = rational.residues[1] / (2 * first_cable * second_cable)
    at_input = np.sqrt(rational.residues[0] / 2) / first_cable
    at_output = through / at_input
    if len(rational.residues) == len(ENTRIES):
        # Each resonance is taken from the end that sees it better.
        from_output = np.sqrt(rational.residues[2] / 2) / second_cable
        is_nearer_output = abs(from_output) > abs(at_input)
        at_output = np.where(is_nearer_output, from_output, at_output)
        at_input = np.where(is_nearer_output, through / from_output, at_input)
    links = np.column_stack([at_input, at_output])
    # Taking the ends' loading off the poles leaves the cavities' own resonances.
    rates, modes = np.linalg.eig(-np.diag(rational.poles) - links @ links.T)
    mode_links = (modes / np.sqrt((modes**2).sum(axis=0))).T @ links
    order = len(rates)
    matrix = np.diag(np.pad(rates.imag, 1))
    matrix[1:-1, [0, -1]] = mode_links.real
    matrix[[0, -1], 1:-1] = mode_links.real.T
    cables = np.array([first_cable, second_cable])
    first_delay = rational.delays[0] / 2
    conductance = max(float(np.median(rates.real)), _LEAST_DAMPING / order)
    setup = [conductance, *-np.angle(cables), first_delay, rational.delays[1] - first_delay, *-np.log(abs(cables))]
    return FilterModel(matrix, np.array(setup))
