"""What the fit of a filter gives, and the judgement of whether to trust it."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.model.progress import no_progress
from combiner_designer.studies.fit_filter.comparison import Comparison
from combiner_designer.studies.fit_filter.extraction import (
    SEARCH_POINTS,
    SEEDS,
    Extraction,
    estimate_deviations,
    extract,
)
from combiner_designer.studies.fit_filter.response import (
    CONDUCTANCE,
    DELAYS,
    LOSSES,
    PHASES,
    FilterModel,
    compute_response,
    list_places,
    solve_impedances,
)
from combiner_designer.studies.fit_filter.sweep import JUDGED_REACH, PassBand, Sweep, list_measured_entries
from combiner_designer.studies.fit_filter.topology import name_place
from combiner_designer.studies.fit_filter.vector_fit import Seed, fit_rational

COVERAGE = 2.0
"""Every uncertainty is this many standard deviations."""
MOST_MISFIT = 0.02
"""The RMS error of a good fit, apart from the analyser's noise."""
_MOST_ERROR = 0.06
"""The same, with the noise."""
_CHAIN_RANGE = (0.03, 6.0)
_FURTHEST_CAVITY = 8.0
_MOST_DEVIATION = 0.15
_FEWER_ORDERS = 3
_DISPERSION = 1e-3
_MISSING_POLE_GAIN = 3.0
"""One more resonance that divides the error by this much may be a cavity."""
_LEAST_STRAY = 5e-4
_BAND_POINTS = 201


@dataclass(frozen=True)
class Cavity:
    """One cavity, counted from port 1."""

    number: int
    frequency_hz: float
    """Where it resonates by itself."""
    detune_hz: float
    """How far that is above the same cavity of the reference or the design."""
    uncertainty_hz: float
    """Two standard deviations, or the spread among the topologies that suit the data if that is more."""
    corrected_return_loss_db: float
    """The least in the pass band, if this cavity alone were put right."""


@dataclass(frozen=True)
class Coupling:
    """One coupling, normalised to the bandwidth."""

    name: str
    """Such as "S-1" or "2-5"."""
    value: float
    target: float
    """That of the reference or the design."""
    uncertainty: float
    is_stray: bool
    """The topology has no such coupling."""


@dataclass(frozen=True)
class Cable:
    """All that lies between the analyser's reference plane and one end of the filter, one way."""

    phase_deg: float
    """Its lag at the centre frequency, less whole turns."""
    delay_s: float
    loss_db: float


@dataclass(frozen=True, eq=False)
class FilterFit:
    """The result of `fit_filter`. A poor fit has no `cavities` or `couplings`, as they would mislead."""

    verdict: Literal["good", "poor"]
    why_poor: str
    rms_error: float
    """Of the complex S-parameters that were measured, within twice the pass band."""
    poles: int
    frequency_hz: float
    bandwidth_hz: float
    suggested: tuple[str, ...]
    """Which of "poles", "frequency" and "bandwidth" were taken from the data."""
    unloaded_q: float
    """Infinite if no loss shows."""
    cables: tuple[Cable, Cable]
    matrix: FloatArray
    """Shaped (N + 2, N + 2), in the filter's own topology. A cavity that is tuned low is positive."""
    compared_with: str
    """In words, such as "the reference sweep"."""
    cavities: tuple[Cavity, ...]
    couplings: tuple[Coupling, ...]
    cavities_pinned: bool
    """The data fixes each cavity's detuning to within 1 % of the bandwidth."""
    return_loss_db: float
    """The least in the pass band, without the cables."""
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    z0_ohm: float = field(repr=False)
    folded: Extraction = field(repr=False)
    comparison: Comparison | None = field(repr=False)
    reference: tuple[MeasuredData, Extraction] | None = field(repr=False)


def measure_rms_error(fit: Extraction, data: MeasuredData) -> float:
    """Return the RMS complex error of every measured entry, at every point within twice the pass band."""
    band = fit.sweep.band
    low_hz, high_hz = band.to_hz(np.array([-JUDGED_REACH, JUDGED_REACH]))
    is_near = (data.frequency_hz >= low_hz) & (data.frequency_hz <= high_hz)
    response = compute_response(fit.model, Sweep(band, data.frequency_hz[is_near], np.empty((3, 0), complex)))
    errors = [response[out + into] - data.s[is_near, out, into] for out, into in list_measured_entries(data)]
    return float(np.sqrt(np.mean(np.abs(errors) ** 2)))


def explain_poor_fit(fit: Extraction, rms_error: float) -> str:
    """Return why a fit is not to be trusted, or "" if it is."""
    reason = _explain_misfit(fit, rms_error)
    if not reason and _needs_another_pole(fit):
        return f"the sweep shows more resonances than {fit.model.poles}, so the filter has more cavities"
    return reason


def _explain_misfit(fit: Extraction, rms_error: float) -> str:
    """Return how a fit misses the sweep, or has a cavity that the sweep does not show; or else ""."""
    matrix = fit.model.matrix
    if not rms_error < _MOST_ERROR or rms_error**2 - fit.noise_square > MOST_MISFIT**2:
        return f"no filter of this order and band comes within {MOST_MISFIT} of the sweep"
    # All that crosses each cut of the chain, and all that reaches each cavity.
    chain = np.append(measure_cuts(matrix), np.linalg.norm(matrix - np.diag(np.diag(matrix)), axis=1))
    weakest, strongest = _CHAIN_RANGE
    if chain.min() < weakest or chain.max() > strongest or abs(np.diag(matrix)).max() > _FURTHEST_CAVITY:
        return "a cavity takes no part in the pass band, so it is far off, or the filter has fewer"
    if np.diag(estimate_deviations(fit).matrix).max() > _MOST_DEVIATION:
        return "the sweep does not show every cavity, so one is far off, or the filter has fewer"
    if _suits_fewer_poles(fit):
        return "fewer resonances explain the sweep as well, so a cavity is far off, or the filter has fewer"
    return ""


def _suits_fewer_poles(fit: Extraction) -> bool:
    """Tell whether some poles are spent on the noise, or on a real filter's slight dispersion."""
    enough = max(1.1 * fit.noise_square**0.5, min(_DISPERSION, fit.mean_square**0.5))
    sweep = fit.sweep.thin(SEARCH_POINTS)
    for order in range(1, fit.model.poles)[-_FEWER_ORDERS:]:
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            if fit_rational(sweep, order, Seed()).rms_error < enough:
                return True
    return False


def _needs_another_pole(fit: Extraction) -> bool:
    """Tell whether one more resonance explains the sweep far better, and is a cavity of a sound filter."""
    poles = fit.model.poles
    error = fit.mean_square**0.5
    if fit.is_all_noise or error < _DISPERSION:
        return False
    sweep = fit.sweep.thin(SEARCH_POINTS)
    with suppress(np.linalg.LinAlgError, InputError), np.errstate(all="ignore"):
        enough = max(_DISPERSION, _MISSING_POLE_GAIN * fit_rational(sweep, poles + 1, Seed()).rms_error)
        if error < enough or any(fit_rational(sweep, poles, seed).rms_error < enough for seed in SEEDS):
            return False
        larger = extract(fit.sweep, poles + 1, no_progress)
        return larger.mean_square < fit.mean_square / 2 and not _explain_misfit(larger, larger.mean_square**0.5)
    return False


def measure_cuts(matrix: FloatArray) -> FloatArray:
    """Return the size of all that crosses each link of the chain, from S-1 on, shaped (N + 1,)."""
    return np.array([np.linalg.norm(matrix[:node, node:]) for node in range(1, len(matrix))])


def read_unloaded_q(model: FilterModel, band: PassBand) -> float:
    """Return the cavities' unloaded Q."""
    conductance = float(model.setup[CONDUCTANCE])
    return band.centre_hz / band.width_hz / conductance if conductance > 1e-7 else np.inf


def read_cables(model: FilterModel, band: PassBand) -> tuple[Cable, Cable]:
    """Return the cables at ports 1 and 2."""
    phases_deg = (np.degrees(model.setup[PHASES]) + 180) % 360 - 180
    delays_s = model.setup[DELAYS] / (np.pi * band.width_hz)
    losses_db = model.setup[LOSSES] * 20 / np.log(10)
    first, second = map(Cable, phases_deg.tolist(), delays_s.tolist(), losses_db.tolist())
    return first, second


def compute_return_loss_db(matrix: FloatArray, conductance: float) -> float:
    """Return the least return loss at port 1 in the pass band."""
    impedances = solve_impedances(matrix, conductance, np.linspace(-1, 1, _BAND_POINTS))
    return float(-20 * np.log10(abs(1 - 2 * impedances[0, 0]).max()))


def list_cavities(comparison: Comparison) -> tuple[Cavity, ...]:
    """Return each cavity against its target."""
    model = comparison.fit.model
    band = comparison.fit.sweep.band
    cavities = []
    for node in range(1, model.poles + 1):
        tuned_hz = float(band.to_hz(-model.matrix[node, node]))
        # This is the shift that the part's own `detune_N` would need, on top of the target.
        detune_hz = float(band.to_hz(comparison.target[node, node] - model.matrix[node, node])) - band.centre_hz
        uncertainty = max(COVERAGE * comparison.deviations[node, node], comparison.ambiguity[node - 1])
        corrected = model.matrix.copy()
        corrected[node, node] = comparison.target[node, node]
        corrected_db = compute_return_loss_db(corrected, model.setup[CONDUCTANCE])
        cavities.append(Cavity(node, tuned_hz, detune_hz, float(uncertainty * band.width_hz / 2), corrected_db))
    return tuple(cavities)


def list_couplings(comparison: Comparison) -> tuple[Coupling, ...]:
    """Return the chain, the cross couplings, and then any strays that matter."""
    matrix = comparison.fit.model.matrix
    poles = len(matrix) - 2
    intended = list_places(poles, comparison.topology)[poles:]
    sizes = np.triu(np.maximum(abs(matrix), abs(comparison.target)), 2)
    present = [(int(row), int(column)) for row, column in np.argwhere(sizes > _LEAST_STRAY)]
    couplings = []
    for place in dict.fromkeys(intended + present):
        value = float(matrix[place])
        uncertainty = float(COVERAGE * comparison.deviations[place])
        name = name_place(place, poles)
        couplings.append(Coupling(name, value, float(comparison.target[place]), uncertainty, place not in intended))
    return tuple(couplings)
