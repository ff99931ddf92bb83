"""The folded coupling matrix that best explains a sweep, with no more cross couplings than the data calls for."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.progress import Progress
from combiner_designer.parts.topologies import fold
from combiner_designer.studies.fit_filter.least_squares import minimise
from combiner_designer.studies.fit_filter.response import (
    CONDUCTANCE,
    DELAYS,
    LOSSES,
    PHASES,
    SETUP_SIZE,
    FilterModel,
    Place,
    compute_jacobian,
    compute_response,
    keep_places,
    list_places,
    solve_impedances,
)
from combiner_designer.studies.fit_filter.sweep import Sweep
from combiner_designer.studies.fit_filter.topology import list_folded_couplings
from combiner_designer.studies.fit_filter.vector_fit import Seed, fit_rational, make_transversal

SEARCH_POINTS = 300
SEEDS = (
    Seed(),
    Seed(1.4, 4, 0.03),
    Seed(1.0, 1, 0.1),
    Seed(2.0, 5, 0.01),
    Seed(0.7, 2, 1.0, -0.4),
    Seed(1.2, 2, 0.003, 0.4),
    Seed(1.0, 6, 0.3, -1.0),
    Seed(2.5, 3, 0.1, 1.0),
    Seed(1.7, 4, 1.0, -2.5),
    Seed(1.7, 7, 0.01, -4.0),
)
_SHAKES = 10
"""After the seeds, the best model so far is shaken this many times, to get it out of a local minimum."""
_EXACT = 2e-5
"""An RMS error that is as good as none."""
_CLOSE = 0.012
"""Below this RMS error, a minimum that is reached from several starts is taken to be the best one."""
_CONFIRMATIONS = 3
_SIGNIFICANT = 14.0
"""A coupling is kept if it is worth this many variances: 3.7 standard deviations."""
_MOST_GROWTH = 1.25
"""Dropping couplings may raise the squared error by no more than this factor, however smooth the error is."""
_MOST_CLIPPING_GROWTH = 2.0
_MOST_CORRELATION = 0.995


@dataclass(frozen=True, eq=False)
class Extraction:
    """A model, and how it misses the sweep that it was fitted to."""

    model: FilterModel
    sweep: Sweep
    cross_couplings: tuple[Place, ...]
    errors: ComplexArray
    """Shaped like `sweep.s`."""

    @property
    def mean_square(self) -> float:
        """The mean squared error."""
        return float(np.mean(abs(self.errors) ** 2))

    @property
    def noise_square(self) -> float:
        """The part of the mean squared error that changes at random from point to point."""
        return min(self.mean_square, float(np.mean(abs(np.diff(self.errors)) ** 2)) / 2)

    @property
    def is_all_noise(self) -> bool:
        """No model could do noticeably better."""
        return self.mean_square < self.noise_square * (1 + 3 / math.sqrt(self.errors.size)) + _EXACT**2

    @property
    def variance(self) -> float:
        """The variance of each real error, scaled up where neighbouring points err alike and so count as fewer."""
        mean_square = self.mean_square + _EXACT**2
        correlation = min(1 - self.noise_square / mean_square, _MOST_CORRELATION)
        return mean_square / 2 * (1 + correlation) / (1 - correlation)


def extract(sweep: Sweep, poles: int, progress: Progress, last: Extraction | None = None) -> Extraction:
    """Fit a folded filter. With `last`, a fit of the same order and band, start from that answer."""
    every_coupling = list_folded_couplings(poles, poles)
    best = None
    if last is not None:
        best = refine(_fold_model(last.model), sweep, every_coupling)
        last_misfit = last.mean_square - last.noise_square
        is_as_good = best.mean_square - best.noise_square < min(1.5 * last_misfit, _CLOSE**2)
        if best.is_all_noise or is_as_good:
            return restrict(best, last.cross_couplings) or _drop_needless_couplings(best)
    found = refine(_search(sweep.thin(SEARCH_POINTS), poles, progress), sweep, every_coupling)
    if best is None or found.mean_square < best.mean_square:
        best = found
    return _drop_needless_couplings(best)


def refine(
    model: FilterModel, sweep: Sweep, cross_couplings: Sequence[Place], held: Sequence[int] = (), most_steps: int = 60
) -> Extraction:
    """Return the least-squares fit near a model. Other cross couplings, and the `held` entries of its setup, stay."""
    places = list_places(model.poles, cross_couplings)

    def compute_errors(trial: FilterModel) -> FloatArray:
        return (compute_response(trial, sweep) - sweep.s).ravel().view(float)

    def compute_slopes(trial: FilterModel) -> FloatArray:
        slopes = _compute_slopes(trial, sweep, places)
        slopes[list(held)] = 0
        return slopes

    model = minimise(
        model, compute_errors, compute_slopes, lambda trial, step: trial.move(places, step), most_steps=most_steps
    )
    return Extraction(model, sweep, tuple(cross_couplings), compute_response(model, sweep) - sweep.s)


def restrict(fit: Extraction, cross_couplings: Sequence[Place]) -> Extraction | None:
    """Return the fit with only these cross couplings, or None if that is significantly worse."""
    matrix = keep_places(fit.model.matrix, list_places(fit.model.poles, cross_couplings))
    simpler = refine(replace(fit.model, matrix=matrix), fit.sweep, cross_couplings, most_steps=15)
    dropped = max(1, len(fit.cross_couplings) - len(cross_couplings))
    allowed = (_SIGNIFICANT + 2 * (dropped - 1)) * fit.variance / fit.errors.size
    allowed = min(allowed, (_MOST_GROWTH - 1) * fit.mean_square) + _EXACT**2
    return simpler if simpler.mean_square <= fit.mean_square + allowed else None


def clip_setup(fit: Extraction) -> Extraction:
    """Return the fit with each negative loss or delay held at zero, as far as the data allows that."""
    indices = range(SETUP_SIZE)
    held: list[int] = []
    # Holding one may send another negative, so there are two rounds.
    for index in 2 * (CONDUCTANCE, *indices[LOSSES], *indices[DELAYS]):
        if fit.model.setup[index] < 0:
            setup = fit.model.setup.copy()
            setup[index] = 0
            clipped = refine(replace(fit.model, setup=setup), fit.sweep, fit.cross_couplings, [*held, index])
            if clipped.mean_square < _MOST_CLIPPING_GROWTH * fit.mean_square + _EXACT**2:
                held.append(index)
                fit = clipped
    return fit


def estimate_deviations(fit: Extraction) -> FilterModel:
    """Return the standard deviation of each number that was fitted, in that number's place."""
    places = list_places(fit.model.poles, fit.cross_couplings)
    slopes = _compute_slopes(fit.model, fit.sweep, places)
    curvatures, directions = np.linalg.eigh(slopes @ slopes.T)
    curvatures = np.maximum(curvatures, curvatures[-1] * 1e-16)
    deviations = np.sqrt(fit.variance * (directions**2 / curvatures).sum(axis=1))
    return FilterModel(np.zeros_like(fit.model.matrix), np.zeros(SETUP_SIZE)).move(places, deviations)


def with_matrix(model: FilterModel, matrix: FloatArray) -> FilterModel:
    """Return the model with an equivalent matrix. If that inverts S21, the second cable gains half a turn."""
    setup = model.setup.copy()
    omega = np.linspace(-1, 1, 5)
    before = solve_impedances(model.matrix, 0.1, omega)[0, -1]
    after = solve_impedances(matrix, 0.1, omega)[0, -1]
    if np.vdot(before, after).real < 0:
        setup[PHASES] += (0, np.pi)
    return FilterModel(matrix, setup)


def _compute_slopes(model: FilterModel, sweep: Sweep, places: Sequence[Place]) -> FloatArray:
    """Return the derivatives of the errors' real and imaginary parts, shaped (unknowns, errors)."""
    jacobian = compute_jacobian(model, sweep, places)
    return jacobian.reshape(len(jacobian), -1).view(float)


def _fold_model(model: FilterModel) -> FilterModel:
    """Return the same response from a folded matrix whose chain is positive."""
    return with_matrix(model, fold(model.matrix.copy()))


def _search(sweep: Sweep, poles: int, progress: Progress) -> FilterModel:
    """Return the best folded model from several starts. It stops once the error is noise, or is confirmed."""
    every_coupling = list_folded_couplings(poles, poles)
    fits: list[Extraction] = []
    for number, start in enumerate(_iter_starts(sweep, poles, fits)):
        progress(number / (len(SEEDS) + _SHAKES))
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            fit = refine(_fold_model(start), sweep, every_coupling)
            if np.isfinite(fit.mean_square):
                fits.append(fit)
        fits.sort(key=lambda fit: fit.mean_square)
        if fits and _is_settled(fits):
            break
    if not fits:
        raise InputError("the sweep is nothing like a band-pass filter's")
    return _fold_model(fits[0].model)


def _is_settled(fits: Sequence[Extraction]) -> bool:
    """Tell whether further starts are needless. The best fit is first."""
    best = fits[0]
    agreeing = sum(fit.mean_square < 1.02 * best.mean_square for fit in fits)
    return best.is_all_noise or (best.mean_square < _CLOSE**2 and agreeing >= _CONFIRMATIONS)


def _iter_starts(sweep: Sweep, poles: int, fits: Sequence[Extraction]) -> Iterator[FilterModel]:
    """Yield a model from each seed, and then shaken copies of the best of `fits`, which the caller keeps sorted."""
    for seed in SEEDS:
        try:
            with np.errstate(all="ignore"):
                start = make_transversal(fit_rational(sweep, poles, seed), sweep)
        except np.linalg.LinAlgError:
            continue
        yield start
    random = np.random.default_rng(0)
    for shake in range(_SHAKES if fits else 0):
        best = fits[0].model
        tunings = np.clip(np.diag(best.matrix)[1:-1], -2, 2) + random.normal(0, 0.3, poles)
        chain = np.clip(abs(np.diag(best.matrix, 1)), 0.5, 1.2)
        if shake % 2:
            chain[1:-1] = 0.65
            tunings[1:-1] = random.normal(0, 0.5, len(tunings[1:-1]))
        matrix = np.diag(np.pad(tunings, 1)) + np.diag(chain, 1) + np.diag(chain, -1)
        setup = best.setup.copy()
        setup[CONDUCTANCE] = abs(setup[CONDUCTANCE])
        turned = setup.copy()
        turned[PHASES] += (0, np.pi)
        models = [FilterModel(matrix, setup), FilterModel(matrix, turned)]
        start = min(models, key=lambda model: float(np.linalg.norm(compute_response(model, sweep) - sweep.s)))
        # Few cross couplings leave few false minima, so the rest are freed only afterwards.
        yield refine(start, sweep, list_folded_couplings(poles, min(poles, shake // 2 % 4)), most_steps=30).model


def _drop_needless_couplings(fit: Extraction) -> Extraction:
    """Return the fit with the fewest zeros that explain the sweep as well as a free folded matrix does."""
    poles = fit.model.poles
    fewest = 0
    enough = poles
    simplest = fit
    # Most filters have no zeros, so that is tried first; the rest is a bisection.
    count = 0
    while fewest < enough:
        simpler = restrict(fit, list_folded_couplings(poles, count))
        if simpler is None:
            fewest = count + 1
        else:
            enough = count
            simplest = simpler
        count = (fewest + enough) // 2
    symmetric = [(row, column) for row, column in simplest.cross_couplings if (column - row) % 2]
    if enough % 2 == 0 and symmetric:
        return restrict(simplest, symmetric) or simplest
    return simplest
