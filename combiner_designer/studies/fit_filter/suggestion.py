"""A filter's order, centre and bandwidth, from its sweep alone."""

from contextlib import suppress

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.model.progress import Progress
from combiner_designer.parts.filters import MAX_POLES
from combiner_designer.studies.fit_filter.design import Wanted, infer_design
from combiner_designer.studies.fit_filter.extraction import SEARCH_POINTS, SEEDS, extract
from combiner_designer.studies.fit_filter.sweep import PassBand, select_sweep
from combiner_designer.studies.fit_filter.vector_fit import fit_rational

_EDGE_SHARE = 0.2
"""The rough pass band is where |S21| is over this share of its peak."""
_GOOD_ENOUGH = 8e-4
"""Below this RMS error, further poles only follow a real filter's dispersion."""
_WORTH_A_POLE = 1.5
"""One more pole must divide the error by this much."""
_CLOSE = 0.01
"""Until some order comes this close, further seeds are tried."""
_MOST_WIDTH_CHANGE = 30.0


def find_rough_band(data: MeasuredData) -> PassBand:
    """Return the band in which the filter passes much of its best. Raises InputError if there is no such band."""
    through = abs(data.s[:, 1, 0])
    passing = np.flatnonzero(through > _EDGE_SHARE * through.max())
    low_hz = data.frequency_hz[passing[0]]
    high_hz = data.frequency_hz[passing[-1]]
    if passing[0] == 0 or passing[-1] == len(through) - 1 or low_hz == high_hz:
        raise InputError("no whole pass band shows in the sweep; give the poles, frequency and bandwidth")
    return PassBand(float(np.sqrt(low_hz * high_hz)), float(high_hz - low_hz))


def suggest_poles(data: MeasuredData, band: PassBand) -> int:
    """Return the number of resonances that the sweep shows."""
    sweep = select_sweep(data, band, 1).thin(SEARCH_POINTS)
    errors = np.ones(min(MAX_POLES, len(sweep.frequency_hz) // 3))
    for tried, seed in enumerate(SEEDS):
        if tried > 1 and errors.min() < _CLOSE:
            break
        for index in range(len(errors)):
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                errors[index] = np.fmin(errors[index], fit_rational(sweep, index + 1, seed).rms_error)
            if errors[index] < _GOOD_ENOUGH:
                break
    scores = np.maximum(errors, _GOOD_ENOUGH) * _WORTH_A_POLE ** np.arange(len(errors))
    return int(np.argmin(scores)) + 1


def suggest_band(
    data: MeasuredData, rough: PassBand, poles: int, return_loss_db: float | None, progress: Progress
) -> PassBand:
    """Return the band of the Chebyshev design nearest the filter: as wide as its couplings, and amid its cavities."""
    fit = extract(select_sweep(data, rough, poles), poles, progress)
    design = infer_design(fit.model.matrix, fit.cross_couplings, Wanted(return_loss_db), any_width=True)
    shift = float(np.mean(np.diag(design.make_matrix(poles) - fit.model.matrix)[1:-1]))
    if abs(shift) > 1 or not 1 / _MOST_WIDTH_CHANGE < design.width < 2:
        shift = 0.0
        design = design._replace(width=1.0)
    width_hz = float(f"{design.width * rough.width_hz:.3g}")
    decimals = 3 - int(np.floor(np.log10(width_hz)))
    return PassBand(round(float(rough.to_hz(shift)), decimals), width_hz)
