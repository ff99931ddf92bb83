"""The ways that the response plot shows a trace, each with the range of its axis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from combiner_designer.gui.widgets.plot import round_range
from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.formatting import FLOOR_DB, format_db, format_fixed, format_value, format_vswr
from combiner_designer.model.units import TIME
from combiner_designer.results.chart import Range
from combiner_designer.studies.value_sweep.study import add_unit

_NO_PHASE = 1e-8
"""A wave smaller than this has no phase worth drawing."""
_HIGHEST_VSWR_KEPT = 20
_DEPTH_DB = 100


@dataclass(frozen=True)
class ResponseScale:
    """One quantity that the response plot can show."""

    title: str
    unit: str
    convert: Callable[[NDArray[np.inexact]], FloatArray]
    """Turns the solver's trace into values in `unit`."""
    format: Callable[[float], str]
    choose_range: Callable[[FloatArray, FloatArray], Range]
    """Takes all the finite values, and those at carriers, which must stay in view. Returns the axis range."""
    shows_matches: bool = False
    shows_delay: bool = False

    @property
    def axis_title(self) -> str:
        """The title with its unit."""
        return add_unit(self.title, self.unit)

    def interpolate(self, x: float, xs: FloatArray, ys: FloatArray) -> float:
        """Return a curve's value at x, or NaN outside it. A phase goes the short way round."""
        after = int(np.searchsorted(xs, x))
        neighbours = slice(max(after - 1, 0), after + 1)
        xs = xs[neighbours]
        ys = ys[neighbours]
        if self.unit != "°" or x in xs:
            return float(np.interp(x, xs, ys, left=np.nan, right=np.nan))
        degrees = np.interp(x, xs, np.unwrap(ys, period=360), left=np.nan, right=np.nan)
        return float(180 - (180 - degrees) % 360)


def phase_deg(trace: NDArray[np.inexact]) -> FloatArray:
    """Return the phase, above -180 and up to 180, whichever side rounding falls."""
    return np.asarray(180 - (180 - np.round(np.angle(trace, deg=True), 9)) % 360)


def level_db(trace: NDArray[np.inexact]) -> FloatArray:
    """Return the magnitude in dB, no lower than the floor of the display."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(trace), 10 ** (-FLOOR_DB / 20))))


def vswr(gamma: NDArray[np.inexact]) -> FloatArray:
    """Return the VSWR. Total reflection is very large rather than infinite, so that its curve leaves the plot."""
    size = np.minimum(np.abs(gamma), 1 - 1e-4)
    return np.asarray((1 + size) / (1 - size))


def _choose_level_range(values: FloatArray, at_carriers: FloatArray) -> Range:
    above_floor = values[values > -FLOOR_DB]
    if not above_floor.size:
        return -60.0, 2.0
    return round_range(max(above_floor.min(), above_floor.max() - _DEPTH_DB), above_floor.max(), 0.2)


def _choose_return_loss_range(values: FloatArray, at_carriers: FloatArray) -> Range:
    above_floor = values[values < FLOOR_DB]
    if not above_floor.size:
        return -2.0, 60.0
    return round_range(above_floor.min(initial=0), min(above_floor.max(initial=30), max(60, above_floor.min() + 20)))


def _choose_vswr_range(values: FloatArray, at_carriers: FloatArray) -> Range:
    best = min(values.min(), _HIGHEST_VSWR_KEPT)
    worst_at_carrier = at_carriers[at_carriers < _HIGHEST_VSWR_KEPT].max(initial=1)
    kept = max(2.0, 1.5 * best, 1.2 * worst_at_carrier)
    high = max(min(values.max(), kept), 1.02)
    return 1 - 0.02 * (high - 1), round_range(1, high)[1]


def _choose_delay_range(values: FloatArray, at_carriers: FloatArray) -> Range:
    # A null has a spike of delay, one point wide, that would flatten all the rest.
    low, high = np.percentile(values, (1, 99))
    reach = 3 * (high - low)
    kept = np.concatenate([values[(values >= low - reach) & (values <= high + reach)], at_carriers])
    return round_range(kept.min(), kept.max(), 0.2)


VSWR_SCALE = ResponseScale("VSWR", "", vswr, format_vswr, _choose_vswr_range, shows_matches=True)
SCALES = (
    ResponseScale("Magnitude", "dB", level_db, format_db, _choose_level_range),
    ResponseScale(
        "Phase",
        "°",
        lambda trace: np.where(np.abs(trace) > _NO_PHASE, phase_deg(trace), np.nan),
        lambda degrees: format_fixed(degrees, 2, "°"),
        lambda values, at_carriers: round_range(values.min(), values.max(), 2),
    ),
    ResponseScale(
        "Group delay",
        "ns",
        lambda delay_s: np.asarray(1e9 * delay_s, float),
        lambda delay_ns: format_value(round(delay_ns, 3) * 1e-9, TIME, unit="ns").replace("-", "−"),
        _choose_delay_range,
        shows_delay=True,
    ),
    ResponseScale(
        "Return loss", "dB", lambda gamma: -level_db(gamma), format_db, _choose_return_loss_range, shows_matches=True
    ),
    VSWR_SCALE,
)
