"""The curves of the response plot, live, frozen and measured, and what each reads at a frequency."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from combiner_designer.gui.live import Solution
from combiner_designer.gui.panels.instruments import probes
from combiner_designer.gui.panels.instruments.comparisons import Frozen, Overlay
from combiner_designer.gui.panels.instruments.scales import ResponseScale
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.formatting import round_step
from combiner_designer.results.chart import Curve
from combiner_designer.solver.traces import GroupDelay, PassiveMatch, Trace, Transmission
from combiner_designer.solver.waves import Waves

Probe = Transmission | PassiveMatch

_ZOOMED_POINTS = 400
_WEAK = 0.25
"""A path this far below its own peak has a delay that matters to no one, and that leaps at every null."""


class Shown(NamedTuple):
    curve: Curve
    origin: Probe | Overlay | None
    """None for a frozen curve."""
    own_x: float | None
    """The carrier of the transmitter that it is about."""
    exact: dict[float, float]
    """Its value at each carrier, by x, even outside the sweep."""
    framed: Any
    """A mask of the points that the axis should hold."""
    between: Callable[[float], float] | None = None
    """Its value between its points, if that is known better than by a straight line."""

    def at(self, x: float | None, scale: ResponseScale) -> float:
        if x is None:
            return math.nan
        if x in self.exact:
            return self.exact[x]
        return self.between(x) if self.between else scale.between(x, self.curve.x, self.curve.y)


def trace_of(probe: Probe, scale: ResponseScale) -> Trace:
    return GroupDelay(probe) if scale.of_delays and isinstance(probe, Transmission) else probe


def zoomed_points(low_hz: float, high_hz: float) -> list[float]:
    """Round frequencies that fill this view."""
    step_hz = round_step(max((high_hz - low_hz) / _ZOOMED_POINTS, 1.0), up=False)
    return [n * step_hz for n in range(math.floor(low_hz / step_hz), math.ceil(high_hz / step_hz) + 1)]


def modelled(
    solution: Solution, waves: Waves, live: Sequence[Probe], scale: ResponseScale, unit_hz: float
) -> list[Shown]:
    carriers, x, shown = (waves.frequency_hz[0] / unit_hz).tolist(), solution.frequency_hz / unit_hz, []
    for n, probe in enumerate(live):
        trace = trace_of(probe, scale)
        own = waves.own_carrier.get(probe.source if isinstance(probe, Transmission) else get_part_path(probe.pin))
        own_x = carriers[own.argmax()] if own is not None and own.any() else _only(carriers)
        exact = dict(zip(carriers, scale.convert(solution.at_carriers[trace]).tolist(), strict=True))
        curve = Curve(probes.probe_name(waves.netlist, probe), x, scale.convert(solution.traces[trace]), n)
        shown.append(Shown(curve, probe, own_x, exact, _framed(solution.traces[probe], scale)))
    return shown


def with_frozen(
    live: Sequence[Shown], frozen: Frozen, extra_hz: Sequence[float], scale: ResponseScale, unit_hz: float
) -> list[Shown]:
    """Each live curve, followed by its reference if the frozen plant has one."""
    origins = [each.origin for each in live if isinstance(each.origin, Probe)]
    frequency_hz, before = frozen.curves([*origins, *(trace_of(probe, scale) for probe in origins)], extra_hz)
    shown = []
    for each, probe in zip(live, origins, strict=True):
        shown.append(each)
        if probe in before and trace_of(probe, scale) in before:
            y = scale.convert(before[trace_of(probe, scale)])
            curve = Curve(f"{each.curve.label}, frozen", frequency_hz / unit_hz, y, each.curve.colour, "dashed")
            shown.append(Shown(curve, None, each.own_x, {}, _framed(before[probe], scale)))
    return shown


def measured(
    overlays: Sequence[Overlay], waves: Waves, first_colour: int, scale: ResponseScale, unit_hz: float
) -> list[Shown]:
    shown, z0_ohm = [], waves.netlist.plant.z0_ohm
    own_x = _only((waves.frequency_hz[0] / unit_hz).tolist())
    for n, overlay in enumerate(overlays, first_colour):
        if overlay.out == overlay.into or not scale.of_matches:
            frequency_hz, s = overlay.curve(z0_ohm)
            y = scale.convert(overlay.delay_s(z0_ohm) if scale.of_delays else s)
            curve = Curve(overlay.label, frequency_hz / unit_hz, y, n, "dotted")
            read = None if scale.of_delays else partial(_interpolated, overlay, z0_ohm, scale, unit_hz)
            shown.append(Shown(curve, overlay, own_x, {}, _framed(s, scale), read))
    return shown


def _interpolated(overlay: Overlay, z0_ohm: float, scale: ResponseScale, unit_hz: float, x: float) -> float:
    return float(scale.convert(overlay.at(x * unit_hz, z0_ohm)))


def _only(carriers: list[float]) -> float | None:
    return carriers[0] if len(carriers) == 1 else None


def _framed(path: Any, scale: ResponseScale) -> Any:
    return abs(path) >= _WEAK * np.nan_to_num(abs(path)).max() if scale.of_delays else True
