"""The curves of the response plot, live, frozen and measured, and what each reads at a frequency."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from combiner_designer.gui.live import Solution
from combiner_designer.gui.panels.instruments import probes
from combiner_designer.gui.panels.instruments.comparisons import FrozenPlant, MeasuredTrace
from combiner_designer.gui.panels.instruments.scales import ResponseScale
from combiner_designer.model.arrays import BoolArray
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.formatting import round_step
from combiner_designer.results.chart import Curve
from combiner_designer.solver.traces import GroupDelay, PassiveMatch, Trace, Transmission
from combiner_designer.solver.waves import Waves

Probe = Transmission | PassiveMatch

_ZOOMED_POINTS = 400
_WEAK_PATH = 0.25
"""A path this far below its own peak has a delay that matters to no one, and that leaps at every null."""


class ResponseCurve(NamedTuple):
    """A curve, where it comes from, and how to read it. Its x is in the unit of the axis."""

    curve: Curve
    origin: Probe | MeasuredTrace | None
    """None for a frozen curve."""
    own_x: float | None
    """The carrier of the transmitter that it is about."""
    exact: dict[float, float]
    """Its value at each carrier, by x, even outside the sweep."""
    in_frame: BoolArray | bool
    """A mask of the points that the axis should hold, or True for all."""
    interpolate: Callable[[float], float] | None = None
    """Its value between its points, if that is known better than by a straight line."""

    def read_at(self, x: float | None, scale: ResponseScale) -> float:
        """Return the curve's value at x, or NaN if it has none."""
        if x is None:
            return math.nan
        if x in self.exact:
            return self.exact[x]
        if self.interpolate:
            return self.interpolate(x)
        return scale.interpolate(x, self.curve.x, self.curve.y)


def get_trace(probe: Probe, scale: ResponseScale) -> Trace:
    """Return the trace that the solver must sweep to show a probe on this scale."""
    return GroupDelay(probe) if scale.shows_delay and isinstance(probe, Transmission) else probe


def list_zoom_frequencies(low_hz: float, high_hz: float) -> list[float]:
    """Return round frequencies that fill this view."""
    step_hz = round_step(max((high_hz - low_hz) / _ZOOMED_POINTS, 1.0), up=False)
    return [number * step_hz for number in range(math.floor(low_hz / step_hz), math.ceil(high_hz / step_hz) + 1)]


def make_live_curves(
    solution: Solution, waves: Waves, live: Sequence[Probe], scale: ResponseScale, unit_hz: float
) -> list[ResponseCurve]:
    """Return a curve for each probe. `unit_hz` is the size of the x axis's unit."""
    carriers_x = (waves.frequency_hz[0] / unit_hz).tolist()
    x = solution.frequency_hz / unit_hz
    curves = []
    for number, probe in enumerate(live):
        trace = get_trace(probe, scale)
        source = probe.source if isinstance(probe, Transmission) else get_part_path(probe.pin)
        own = waves.own_carrier.get(source)
        own_x = carriers_x[own.argmax()] if own is not None and own.any() else _get_sole_carrier(carriers_x)
        exact = dict(zip(carriers_x, scale.convert(solution.at_carriers[trace]).tolist(), strict=True))
        curve = Curve(probes.label_probe(waves.netlist, probe), x, scale.convert(solution.traces[trace]), number)
        curves.append(ResponseCurve(curve, probe, own_x, exact, _mask_frame(solution.traces[probe], scale)))
    return curves


def add_frozen_curves(
    live: Sequence[ResponseCurve], frozen: FrozenPlant, extra_hz: Sequence[float], scale: ResponseScale, unit_hz: float
) -> list[ResponseCurve]:
    """Return each live curve, followed by its reference if the frozen plant has one."""
    origins = [each.origin for each in live if isinstance(each.origin, Probe)]
    frequency_hz, reference = frozen.request_curves(
        [*origins, *(get_trace(probe, scale) for probe in origins)], extra_hz
    )
    curves = []
    for each, probe in zip(live, origins, strict=True):
        curves.append(each)
        if probe in reference and get_trace(probe, scale) in reference:
            y = scale.convert(reference[get_trace(probe, scale)])
            curve = Curve(f"{each.curve.label}, frozen", frequency_hz / unit_hz, y, each.curve.colour, "dashed")
            curves.append(ResponseCurve(curve, None, each.own_x, {}, _mask_frame(reference[probe], scale)))
    return curves


def make_measured_curves(
    overlays: Sequence[MeasuredTrace], waves: Waves, first_colour: int, scale: ResponseScale, unit_hz: float
) -> list[ResponseCurve]:
    """Return a dotted curve for each overlay that this scale can show."""
    curves = []
    z0_ohm = waves.netlist.plant.z0_ohm
    own_x = _get_sole_carrier((waves.frequency_hz[0] / unit_hz).tolist())
    for number, overlay in enumerate(overlays, first_colour):
        if not overlay.has_phase and (scale.shows_delay or scale.unit == "°"):
            continue
        if overlay.out == overlay.into or not scale.shows_matches:
            frequency_hz, s = overlay.get_curve(z0_ohm)
            trace = overlay.compute_delay_s(z0_ohm) if scale.shows_delay else s
            y = scale.convert(trace)
            curve = Curve(overlay.label, frequency_hz / unit_hz, y, number, "dotted")
            read = None if scale.shows_delay else partial(_read_measured, overlay, z0_ohm, scale, unit_hz)
            curves.append(ResponseCurve(curve, overlay, own_x, {}, _mask_frame(s, scale), read))
    return curves


def _read_measured(overlay: MeasuredTrace, z0_ohm: float, scale: ResponseScale, unit_hz: float, x: float) -> float:
    return float(scale.convert(np.array(overlay.interpolate(x * unit_hz, z0_ohm))))


def _get_sole_carrier(carriers_x: list[float]) -> float | None:
    return carriers_x[0] if len(carriers_x) == 1 else None


def _mask_frame(path: NDArray[np.inexact], scale: ResponseScale) -> BoolArray | bool:
    if not scale.shows_delay:
        return True
    return np.asarray(np.abs(path) >= _WEAK_PATH * np.nan_to_num(np.abs(path)).max())
