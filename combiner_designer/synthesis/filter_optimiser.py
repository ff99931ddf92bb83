"""The filter of least loss for a wide signal that meets its mask, rejects its neighbours and is well enough matched.

For a given number of cavities and zeros, sequential quadratic programming sets the centre, the bandwidth, the return
loss and each zero. The numbers themselves are then changed for as long as the loss saved is worth the hardware.
"""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.parts.filters import MAX_POLES
from combiner_designer.parts.resonators import COMPENSATIONS
from combiner_designer.studies.intermod.mask_grid import MaskGrid
from combiner_designer.synthesis.chebyshev_response import compute_chebyshev_response
from combiner_designer.synthesis.compensation import SWING_C
from combiner_designer.synthesis.filter_response import (
    compute_limit_shares,
    compute_loss_and_delay,
    resolve_filter_values,
)
from combiner_designer.synthesis.filter_spec import FilterSpec, make_filter
from combiner_designer.synthesis.stations import get_band_hz, sample_band_hz

_FEWEST_POLES = 3
_FIRST_POLES = 6
_MOST_USUAL_POLES = 8
"""More are tried only where the largest cavities miss a limit."""
_MOST_ZEROS = 4
_CAVITY_PRICE_DB = 0.05
_ZERO_PRICE_DB = 0.01
"""The loss that one more cavity, or one more zero, must save."""
_TARGET_SHARE = 0.95
"""How much of a limit to plan for."""
_MISSED_LOSS_WEIGHT = 5
_OWN_LOSS_WEIGHT = 0.3
"""The cost is the worst loss of the station and those that pass it, and this much of its own again."""
_SHORTFALL_WEIGHTS = np.array([3.0, 0.3, 0.3, 1.0])
"""The cost of a decibel over the mask, of rejection lacking, of reflection, and of a whole limit on ripple or delay.

The mask is the law, so it is the last to give way.
"""
_WEIGHTS = np.array([1, _OWN_LOSS_WEIGHT, *_SHORTFALL_WEIGHTS])
_NEGLIGIBLE_SHORTFALL = 0.02
_NULL_SHARE = 0.05
"""Added to a power's share of its limit, so that its logarithm stays smooth at a transmission zero."""
_NEAREST_NEIGHBOURS = 4
_MASK_STEPS = 220
_MAX_ITERATIONS = 60
_DIFFERENCE_STEP = 1e-6
_DB_PER_SETTING = 100
"""The return loss is a setting in hundreds of decibels, so that all settings have a like effect."""
_RETURN_LOSS_BOUNDS = (0.2, 0.4)
_LOG_BANDWIDTH_BOUNDS = (math.log(0.9), math.log(4))
_CENTRE_BOUNDS = (-0.6, 0.6)
_NEAREST_INVERSE_ZERO = 1 / 1.03
_FARTHEST_INVERSE_ZERO = 0.05
_FIRST_BANDWIDTH_RATIOS = (0.98, 1.02, 1.06, 1.15)
_FIRST_RETURN_LOSS = 0.24
_FIRST_INNER_ZEROS = (0.35, 0.75, 0.85, 0.92)
_FIRST_OUTER_ZEROS = (0.3, 0.55)
_FIRST_ZERO = 3
"""The index of the first zero among the settings."""
_SETTING_SCALE = 0.1
"""About the size of the search's first steps. Longer ones leap to a poor filter that passes a neighbour."""


class OptimisedFilter(NamedTuple):
    """A filter, with what a later search needs to start from it."""

    part: Part
    poles: int
    settings: FloatArray
    """The centre's shift in half occupied bands, the log of the bandwidth in occupied bands, the return loss over
    `_DB_PER_SETTING`, and then 1/Ω for each zero."""
    cost_db: float
    meets_spec: bool


def optimise_filter(
    spec: FilterSpec, start: OptimisedFilter | None = None, *, is_last_resort: bool = True
) -> OptimisedFilter:
    """Return the best filter for a spec, searching from `start` if it is given.

    As a last resort, when there are no larger cavities to try, it may have more than the usual number of them.
    """
    problem = _Problem(spec)
    poles = start.poles if start else _FIRST_POLES
    best = problem.solve(poles, _count_most_zeros(poles), start)
    best = _vary_poles(problem, best, _MOST_USUAL_POLES)
    if is_last_resort and not best.meets_spec:
        best = _vary_poles(problem, best, MAX_POLES)
    for zero_count in reversed(range(_count_most_zeros(best.poles))):
        plainer = problem.solve(best.poles, zero_count, best)
        if plainer.cost_db > best.cost_db:
            break
        best = plainer
    return best


def _count_most_zeros(poles: int) -> int:
    """Return how many zeros these cavities can make without a coupling that bypasses an end one."""
    return min(_MOST_ZEROS, poles - 2)


def _list_usual_settings(zero_count: int) -> FloatArray:
    """Return the settings of some likely filters to start from, shaped (filters, settings)."""
    rows = []
    for ratio, inner, outer in product(_FIRST_BANDWIDTH_RATIOS, _FIRST_INNER_ZEROS, _FIRST_OUTER_ZEROS):
        rows.append([0, math.log(ratio), _FIRST_RETURN_LOSS, -inner, inner, -outer, outer])
    return np.array(rows)[:, : _FIRST_ZERO + zero_count]


def _change_zero_count(settings: FloatArray, zero_count: int) -> FloatArray:
    """Return the settings without their farthest zeros, or with far ones added on the side that has fewer."""
    inverse_zeros = sorted(settings[_FIRST_ZERO:].tolist(), key=abs, reverse=True)[:zero_count]
    while len(inverse_zeros) < zero_count:
        inverse_zeros.append(math.copysign(_FARTHEST_INVERSE_ZERO, -np.sign(inverse_zeros).sum()))
    return np.concatenate([settings[:_FIRST_ZERO], inverse_zeros])


def _get_cost_db(found: OptimisedFilter) -> float:
    return found.cost_db


def _vary_poles(problem: "_Problem", best: OptimisedFilter, most_poles: int) -> OptimisedFilter:
    """Add cavities while that lowers the cost, or else take them away while that does."""
    first_poles = best.poles
    for choices in (range(first_poles + 1, most_poles + 1), range(first_poles - 1, _FEWEST_POLES - 1, -1)):
        for poles in choices:
            tried = problem.solve(poles, _count_most_zeros(poles), best)
            if tried.cost_db >= best.cost_db:
                break
            best = tried
        if best.poles != first_poles:
            break
    return best


def _convert_to_excess_db(share: FloatArray) -> FloatArray:
    """Return about how many decibels a power is over its limit, from its share of it; exactly 0 at the limit."""
    excess_db: FloatArray = 10 * np.log10((share + _NULL_SHARE) / (1 + _NULL_SHARE))
    return excess_db


class _Problem:
    """One spec as a minimax problem.

    Its figures come in groups: the worst loss, the station's own loss, and one for each of `_SHORTFALL_WEIGHTS`. Each
    group has a bound that none of its figures may pass, and the cost is a weighted sum of the bounds.
    """

    def __init__(self, spec: FilterSpec) -> None:
        self._spec = spec
        self._centre_hz = sum(get_band_hz(spec.station)) / 2
        nearest = sorted(spec.neighbours, key=lambda other: abs(other.frequency_hz - self._centre_hz))
        rejected_hz = [sample_band_hz(other) for other in nearest[:_NEAREST_NEIGHBOURS]]
        self._grid = MaskGrid(spec.mask, spec.occupied_hz, _MASK_STEPS) if spec.mask else None
        masked_hz = np.empty(0)
        if self._grid and spec.mask:
            # Each skirt is held to the mask as it is when the filter has drifted towards it.
            drift_hz = abs(COMPENSATIONS["invar"]) * 1e-6 * SWING_C * self._centre_hz
            masked_hz = self._centre_hz + self._grid.sampled_hz - drift_hz * np.sign(self._grid.sampled_hz)
            offset_hz = self._grid.sampled_hz[self._grid.read]
            attenuation_db = spec.mask.compute_attenuation_db(offset_hz, self._centre_hz, spec.station.power_w)
            self._is_limited = ~np.isnan(attenuation_db)
            # No filter can take away what is read at the signal's very edge, so no margin is asked for there.
            is_clear = abs(offset_hz) > (spec.occupied_hz + self._grid.measuring_hz) / 2
            self._allowed = 10 ** (-(attenuation_db + spec.mask_margin_db * is_clear)[self._is_limited] / 10)
        self._own_hz = sample_band_hz(spec.station)
        passing_hz = [sample_band_hz(station) for station in spec.passing_loss_db]
        passing_db = [np.broadcast_to(loss_db, self._own_hz.shape) for loss_db in spec.passing_loss_db.values()]
        self._passing_loss_db = np.concatenate([np.empty(0), *passing_db])
        pieces_hz = [self._own_hz, np.ravel(passing_hz), np.ravel(rejected_hz), masked_hz]
        self._frequency_hz = np.maximum(np.concatenate(pieces_hz), self._centre_hz / 100)
        self._splits = np.cumsum([len(piece) for piece in pieces_hz])[:-1]

    def solve(self, poles: int, zero_count: int, start: OptimisedFilter | None) -> OptimisedFilter:
        """Return the best filter of this many cavities and zeros, near `start` or near a usual filter."""
        usual = _list_usual_settings(zero_count)
        worst = [group.max(axis=1, initial=0) for group in self._compute_figures(poles, usual)]
        starts = [usual[np.argmin(_WEIGHTS @ worst)]]
        if start is not None:
            starts.append(_change_zero_count(start.settings, zero_count))
        found = sorted((self._judge(poles, settings) for settings in starts), key=_get_cost_db)
        for first in list(found):
            found.append(self._judge(poles, self._minimise(poles, first.settings)))
            if found[-1].meets_spec:
                break
        return min(found, key=_get_cost_db)

    def _minimise(self, poles: int, settings: FloatArray) -> FloatArray:
        """Return the best settings near these. The search's variables are the scaled settings, and then the bounds."""
        from scipy.optimize import NonlinearConstraint, minimize

        count = len(settings)
        groups = self._compute_figures(poles, settings[None])
        membership = np.repeat(np.eye(len(groups)), [group.shape[1] for group in groups], axis=0)
        weights = np.concatenate([np.zeros(count), _WEIGHTS])
        steps = _DIFFERENCE_STEP * np.eye(count + 1, count, -1)

        @lru_cache(maxsize=1)
        def evaluate(at: tuple[float, ...]) -> FloatArray:
            """Return the figures at these settings, and then with each setting stepped: (1 + settings, figures)."""
            return np.hstack(self._compute_figures(poles, _SETTING_SCALE * (np.array(at) + steps)))

        def compute_cost_and_gradient(x: FloatArray) -> tuple[float, FloatArray]:
            return float(weights @ x), weights

        def compute_room(x: FloatArray) -> FloatArray:
            room: FloatArray = membership @ x[count:] - evaluate(tuple(x[:count]))[0]
            return room

        def compute_slopes(x: FloatArray) -> FloatArray:
            figures = evaluate(tuple(x[:count]))
            return np.hstack([(figures[0] - figures[1:]).T / _DIFFERENCE_STEP, membership])

        centre = _CENTRE_BOUNDS if self._spec.neighbours else (0.0, 0.0)
        ranges = [centre, _LOG_BANDWIDTH_BOUNDS, _RETURN_LOSS_BOUNDS]
        for side in np.sign(settings[_FIRST_ZERO:]):
            ends = (side * _FARTHEST_INVERSE_ZERO, side * _NEAREST_INVERSE_ZERO)
            ranges.append((min(ends), max(ends)))
        bounds = [(low / _SETTING_SCALE, high / _SETTING_SCALE) for low, high in ranges]
        bounds += [(0.0, math.inf)] * len(groups)
        result = minimize(
            compute_cost_and_gradient,
            np.concatenate([settings / _SETTING_SCALE, [group.max(initial=0) for group in groups]]),
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=NonlinearConstraint(compute_room, 0, math.inf, compute_slopes),
            options={"maxiter": _MAX_ITERATIONS, "ftol": 1e-5},
        )
        best: FloatArray = _SETTING_SCALE * result.x[:count]
        return best

    def _compute_figures(self, poles: int, settings: FloatArray) -> list[FloatArray]:
        """Return the groups of figures, each shaped (filters, figures), for settings shaped (filters, settings)."""
        spec = self._spec
        centre_hz = self._centre_hz + settings[:, :1] * spec.occupied_hz / 2
        loaded_q = centre_hz / (spec.occupied_hz * np.exp(settings[:, 1:2]))
        omega = loaded_q * (self._frequency_hz / centre_hz - centre_hz / self._frequency_hz - 1j / spec.unloaded_q)
        s11, s21 = compute_chebyshev_response(poles, _DB_PER_SETTING * settings[:, 2], settings[:, _FIRST_ZERO:], omega)
        own_reflected, passing, _, _ = np.split(s11.real**2 + s11.imag**2, self._splits, axis=1)
        own_passed, _, rejected, masked = np.split(s21.real**2 + s21.imag**2, self._splits, axis=1)

        own_loss_db = spec.other_loss_db - 10 * np.log10(own_passed)
        passing_loss_db = self._passing_loss_db - 10 * np.log10(passing)
        over_mask_db = masked
        if self._grid:
            emission = self._grid.measure(masked, spec.shoulder_db)[:, self._is_limited]
            over_mask_db = _convert_to_excess_db(emission / self._allowed)
        over_flatness = own_loss_db[:, :0]
        if "ripple" in spec.limits or "delay" in spec.limits:
            _, delay_s = compute_loss_and_delay(s21[:, : len(self._own_hz)], self._own_hz)
            over_flatness = compute_limit_shares(own_loss_db, delay_s, spec.limits)[1:].T - _TARGET_SHARE
        return [
            np.hstack([own_loss_db, passing_loss_db]),
            own_loss_db,
            over_mask_db,
            _convert_to_excess_db(rejected * 10 ** (spec.rejection_db / 10)),
            _convert_to_excess_db(own_reflected / spec.max_reflection**2),
            over_flatness,
        ]

    def _judge(self, poles: int, settings: FloatArray) -> OptimisedFilter:
        """Return the filter of these settings with its cost, which is infinite if it cannot be built."""
        groups = self._compute_figures(poles, settings[None])
        loss_db, own_loss_db, *shortfalls = (float(group.max(initial=0)) for group in groups)
        over_limit_db = max(loss_db - _TARGET_SHARE * self._spec.limits.get("loss", math.inf), 0)
        cost_db = loss_db + _OWN_LOSS_WEIGHT * own_loss_db + float(_SHORTFALL_WEIGHTS @ shortfalls)
        cost_db += _MISSED_LOSS_WEIGHT * over_limit_db
        cost_db += _CAVITY_PRICE_DB * poles + _ZERO_PRICE_DB * len(settings[_FIRST_ZERO:])
        part = self._make_part(poles, settings)
        try:
            resolve_filter_values(part)
        except InputError:
            cost_db = math.inf
        meets_spec = not over_limit_db and max(shortfalls) < _NEGLIGIBLE_SHORTFALL and math.isfinite(cost_db)
        return OptimisedFilter(part, poles, settings, cost_db, meets_spec)

    def _make_part(self, poles: int, settings: FloatArray) -> Part:
        """Return the filter of these settings, with its frequencies rounded to 1 kHz."""
        shift, log_bandwidth, return_loss, *inverse_zeros = settings.tolist()
        centre_hz = self._centre_hz
        shift_hz = round(shift * self._spec.occupied_hz / 2, -3)
        if shift_hz:
            centre_hz = round(centre_hz + shift_hz, -3)
        bandwidth_hz = round(self._spec.occupied_hz * math.exp(log_bandwidth), -3)
        offsets_hz = sorted(bandwidth_hz / 2 / inverse for inverse in inverse_zeros)
        # A band-pass response is symmetrical about the geometric mean.
        zeros_hz = [round(math.hypot(centre_hz, offset_hz) + offset_hz, -3) for offset_hz in offsets_hz]
        return_loss_db = round(_DB_PER_SETTING * return_loss, 2)
        return make_filter(centre_hz, poles, bandwidth_hz, return_loss_db, self._spec.unloaded_q, zeros_hz)
