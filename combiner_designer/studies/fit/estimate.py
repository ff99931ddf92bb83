"""The best values within given ranges: a search on some of the frequencies, and then a polish on them all."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.studies.fit.objective import Objective
from combiner_designer.studies.fit.search import Minima, compute_costs, descend, differentiate, search
from combiner_designer.studies.fit.uncertainty import Residual, Uncertainty, analyse_residual, estimate_uncertainty

_CANDIDATES = 3
"""This many of the lowest minima are polished, and as many of those that are as low and nearest the design."""
_CABLE_GUESSES = 2
_DISTINCT = 1e-3
_POLISH_STEPS = 60
_POLISH_TOLERANCE = 1e-6
_SIGNIFICANT = 9.0
"""The rise in χ² at which one setting is worse than another."""
_EXACT_RMS = 1e-6
_PULL = 0.02
"""The pull toward the design on values that the data leaves free, as a share of their own effect."""


class Estimate:
    """One setting of an objective's unknowns, shaped (unknowns,), and what follows from it."""

    def __init__(self, objective: Objective, positions: FloatArray) -> None:
        self.objective = objective
        self.positions = positions
        self.predicted: ComplexArray = objective.predict(positions[None])[0]
        self.residual: Residual = analyse_residual(self.predicted - objective.model.measured)

    @cached_property
    def slopes(self) -> ComplexArray:
        """Of the readings, shaped (unknowns, readings)."""
        _, slopes = differentiate(self.objective.compute_errors, self.positions[None])
        return slopes.reshape(len(self.positions), -1)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """Of the positions."""
        return estimate_uncertainty(self.slopes, self.residual.variance)

    @property
    def distance(self) -> float:
        """How far it is from the design."""
        return float(np.linalg.norm(self.positions - self.objective.start))

    def is_as_good_as(self, other: "Estimate") -> bool:
        """Tell whether its error is no larger than the other's, but for chance."""
        rise = (self.residual.rms**2 - other.residual.rms**2) * self.predicted.size
        return rise <= _SIGNIFICANT * other.residual.variance or self.residual.rms < _EXACT_RMS


def estimate_values(whole: Objective, thinned: Objective, cables: bool, effort: float) -> list[Estimate]:
    """Return the settings that fit best and equally well, the one nearest the design first."""
    minima = search(thinned.compute_size_errors if cables else thinned.compute_errors, thinned.start, effort)
    if not np.isfinite(minima.costs[0]):
        raise InputError("the plant cannot be solved at any of the values that were tried; check their ranges")
    candidates = list(_pick_candidates(minima, thinned.start))
    if cables:
        estimates = _fit_with_cables(whole, thinned, candidates, effort)
    else:
        estimates = [_polish(whole, positions) for positions in candidates]
    best = min(estimates, key=lambda each: each.residual.rms)
    nearest, *others = sorted((each for each in estimates if each.is_as_good_as(best)), key=lambda each: each.distance)
    return [_return_toward_design(nearest), *others]


def _fit_with_cables(
    whole: Objective, thinned: Objective, candidates: list[FloatArray], effort: float
) -> list[Estimate]:
    """Find the cables for each setting whose magnitudes fit. Then search again, for what shows only in the phase."""
    estimates = []
    for positions in candidates:
        for delays_s in whole.guess_cables(positions, _CABLE_GUESSES):
            cabled = thinned.with_cables(delays_s)
            rough = descend(cabled.compute_errors, cabled.add_cable_positions(positions)[None], _POLISH_STEPS)
            estimates.append(Estimate(whole.with_cables(delays_s), rough.positions[0]))
    estimates.sort(key=lambda each: each.residual.rms)
    kept = [each for each in estimates if each.residual.rms <= 1.2 * estimates[0].residual.rms + _DISTINCT]
    estimates = [_polish(each.objective, each.positions) for each in kept]
    best = min(estimates, key=lambda each: each.residual.rms)
    if best.residual.systematic > max(best.residual.noise, _EXACT_RMS):
        again = search(thinned.with_cables(best.objective.centres_s).compute_errors, best.positions, effort / 2)
        estimates.append(_polish(best.objective, again.positions[0]))
    return estimates


def _pick_candidates(minima: Minima, start: FloatArray) -> Iterator[FloatArray]:
    """Yield the lowest distinct minima, and those nearest the start among the ones that are about as low."""
    costs = minima.costs
    as_low = minima.positions[costs <= 1.1 * costs[0] + _DISTINCT**2]
    nearest = as_low[np.argsort(np.linalg.norm(as_low - start, axis=1))]
    picked: list[FloatArray] = []
    for ranked in (nearest, minima.positions[costs <= 4 * costs[0] + _DISTINCT]):
        wanted = len(picked) + _CANDIDATES
        for positions in ranked:
            if len(picked) < wanted and all(abs(positions - each).max() > _DISTINCT for each in picked):
                picked.append(positions)
                yield positions


def _polish(objective: Objective, positions: FloatArray) -> Estimate:
    minima = descend(objective.compute_errors, positions[None], _POLISH_STEPS, _POLISH_TOLERANCE)
    return Estimate(objective, minima.positions[0])


def _return_toward_design(estimate: Estimate) -> Estimate:
    """Move the values that the data leaves free as near to the design as they go without harming the fit.

    Test cables that only stand in for one another are made as short as they can be.
    """
    objective = estimate.objective
    count = len(objective.model.variables)
    start = objective.start
    start[count:] -= objective.centres_s / objective.cable_range_s
    pulls = np.zeros(len(start))
    effects = np.linalg.norm(estimate.slopes, axis=1)
    for group in estimate.uncertainty.groups:
        values = [number for number in group if number < count]
        pulls[values if values else group] = _PULL * effects[group].min()

    def compute_pulled_errors(positions: FloatArray) -> ComplexArray:
        return np.hstack([objective.compute_errors(positions), pulls * (positions - start)])

    best = estimate
    if pulls.any():
        pulled = descend(compute_pulled_errors, estimate.positions[None], _POLISH_STEPS, _POLISH_TOLERANCE)
        moved = _polish(objective, pulled.positions[0])
        if moved.is_as_good_as(estimate):
            best = moved
    for number in np.flatnonzero(estimate.uncertainty.unseen[:count]):
        positions = best.positions.copy()
        positions[number] = start[number]
        if np.isfinite(compute_costs(objective.compute_errors, positions[None])[0]):
            restored = Estimate(objective, positions)
            if restored.is_as_good_as(estimate):
                best = restored
    return best
