"""The ways that the response plot shows a trace, each with the range of its axis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from combiner_designer.gui.widgets.plot import round_range
from combiner_designer.model.formatting import FLOOR_DB, format_db, format_fixed, format_value, format_vswr
from combiner_designer.model.units import TIME

_NO_PHASE = 1e-8
_DEPTH_DB = 100


@dataclass(frozen=True)
class ResponseScale:
    title: str
    unit: str
    convert: Callable[[Any], Any]
    """From the solver's trace."""
    text: Callable[[float], str]
    span: Callable[[Any, Any], tuple[float, float]]
    """From all the finite values, and from those at carriers, which must stay in view."""
    of_matches: bool = False
    of_delays: bool = False

    @property
    def axis_title(self) -> str:
        return titled(self.title, self.unit)

    def between(self, x: float, xs: Any, ys: Any) -> float:
        """A curve's value at x, interpolated; a phase the short way round."""
        after = int(np.searchsorted(xs, x))
        xs, ys = (each[max(after - 1, 0) : after + 1] for each in (xs, ys))
        if self.unit != "°" or x in xs:
            return float(np.interp(x, xs, ys, left=np.nan, right=np.nan))
        return float(180 - (180 - np.interp(x, xs, np.unwrap(ys, period=360), left=np.nan, right=np.nan)) % 360)


def titled(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def phase_deg(trace: Any) -> Any:
    """Above -180 and up to 180, whichever side rounding falls."""
    return 180 - (180 - np.round(np.angle(trace, deg=True), 9)) % 360


def level_db(trace: Any) -> Any:
    return 20 * np.log10(np.maximum(abs(trace), 10 ** (-FLOOR_DB / 20)))


def vswr(gamma: Any) -> Any:
    """Total reflection comes out very large rather than infinite, so that its curve leaves the plot."""
    size = np.minimum(abs(gamma), 1 - 1e-4)
    return (1 + size) / (1 - size)


def _level_span(values: Any, at_carriers: Any) -> tuple[float, float]:
    real = values[values > -FLOOR_DB]
    if not real.size:
        return -60.0, 2.0
    return round_range(max(real.min(), real.max() - _DEPTH_DB), real.max(), 0.2)


def _return_loss_span(values: Any, at_carriers: Any) -> tuple[float, float]:
    real = values[values < FLOOR_DB]
    if not real.size:
        return -2.0, 60.0
    return round_range(real.min(initial=0), min(real.max(initial=30), max(60, real.min() + 20)))


def _vswr_span(values: Any, at_carriers: Any) -> tuple[float, float]:
    kept = max(2.0, 1.5 * min(values.min(), 20), 1.2 * at_carriers[at_carriers < 20].max(initial=1))
    high = max(min(values.max(), kept), 1.02)
    return 1 - 0.02 * (high - 1), round_range(1, high)[1]


def _delay_span(values: Any, at_carriers: Any) -> tuple[float, float]:
    # A null has a spike of delay, one point wide, that would flatten all the rest.
    low, high = np.percentile(values, (1, 99))
    reach = 3 * (high - low)
    kept = np.concatenate([values[(values >= low - reach) & (values <= high + reach)], at_carriers])
    return round_range(kept.min(), kept.max(), 0.2)


VSWR_SCALE = ResponseScale("VSWR", "", vswr, format_vswr, _vswr_span, of_matches=True)
SCALES = (
    ResponseScale("Magnitude", "dB", level_db, format_db, _level_span),
    ResponseScale(
        "Phase",
        "°",
        lambda trace: np.where(abs(trace) > _NO_PHASE, phase_deg(trace), np.nan),
        lambda degrees: format_fixed(degrees, 2, "°"),
        lambda values, at_carriers: round_range(values.min(), values.max(), 2),
    ),
    ResponseScale(
        "Group delay",
        "ns",
        lambda delay_s: 1e9 * delay_s,
        lambda delay_ns: format_value(round(delay_ns, 3) * 1e-9, TIME, unit="ns").replace("-", "−"),
        _delay_span,
        of_delays=True,
    ),
    ResponseScale("Return loss", "dB", lambda gamma: -level_db(gamma), format_db, _return_loss_span, of_matches=True),
    VSWR_SCALE,
)
