"""The cases of a transmitter that is off frequency: a channel either way, and the worst shift.

Transmitters that share a carrier are locked to one exciter, so they move together.
"""

from collections.abc import Collection, Sequence

import numpy as np

from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.signals import guess_signal
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.batch import NumericFault
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.failures.fault_sampling import SizeScale
from combiner_designer.studies.failures.studied_fault import StudiedFault

OFF_FREQUENCY = "off_frequency"
WIDEST_SHIFT_CHANNELS = 2
WIDEST_SHIFT_SHARE = 0.02
"""The worst shift is looked for within this share of the carrier frequency, or that many channels if they are wider."""

_CHANNEL_SPACING_HZ = {
    "fm": 200e3,
    "fm-hd": 200e3,
    "8vsb": 6e6,
    "ofdm": 6e6,
    "isdb-t": 6e6,
    "analog-tv": 6e6,
    "dvb-t": 8e6,
    "dvb-t2": 8e6,
    "dab": 1.712e6,
    "am": 10e3,
    "nbfm": 12.5e3,
}
_BEAT_HZ = 1.0
"""A transmitter that lands on another's carrier is not locked to it. This far apart, their powers add."""
_SCAN_CYCLES = 2.0
_SCAN_SHARES = np.linspace(0, 1, 257)
_FINE_SHARE = 0.1
"""Within this share of the widest shift the scan's steps are even. Beyond it they grow with the shift."""


def list_shifts(
    netlist: Netlist, chosen: Collection[str], *, by_channel: bool = True
) -> tuple[list[StudiedFault], list[str]]:
    """Return the faults of the `chosen` transmitters, and a clause for any that measured data does not reach."""
    carriers = list_carriers(netlist)
    carriers_hz = np.array([carrier.frequency_hz for carrier in carriers])
    faults = []
    beyond_data = []
    for carrier in carriers:
        paths = [path for path in carrier.drives if path in chosen and _can_shift(netlist.elements[path])]
        is_whole = len(paths) == len(carrier.drives)
        for moving in [paths] if is_whole else [[path] for path in paths]:
            source = netlist.elements[moving[0]]
            spacing_hz = _get_channel_spacing_hz(source)
            widest_hz = _BEAT_HZ + max(WIDEST_SHIFT_CHANNELS * spacing_hz, WIDEST_SHIFT_SHARE * source.frequency_hz)
            down_hz, up_hz = _find_room_hz(netlist, source, widest_hz)
            if min(down_hz, up_hz) <= spacing_hz + _BEAT_HZ:
                beyond_data += moving
            for shift_hz in (spacing_hz, -spacing_hz) if by_channel and spacing_hz else ():
                beat_hz = _BEAT_HZ * is_same_carrier(carriers_hz, source.frequency_hz + shift_hz).any()
                if -down_hz < shift_hz + beat_hz < up_hz:
                    faults.append(_make_fault(source, moving, float(shift_hz + beat_hz)))
            if down_hz + up_hz:
                scale = _make_scale(down_hz, up_hz)
                faults.append(_make_fault(source, moving, None)._replace(unknown="size", scale=scale))
    if not beyond_data:
        return faults, []
    return faults, [f"the measured data is too narrow to take {join_truncated(beyond_data)} a channel off frequency"]


def _can_shift(source: Element) -> bool:
    return any(mode.name == OFF_FREQUENCY for mode in source.instance.all_faults)


def _make_fault(source: Element, moving: Sequence[str], shift_hz: float | None) -> StudiedFault:
    failure = NumericFault(moving[0], source.instance.fault(OFF_FREQUENCY), shift_hz)
    return StudiedFault(failure, also=tuple(moving[1:]), subject=join_truncated(moving, 3))


def _get_channel_spacing_hz(source: Element) -> float:
    """Return the distance to the next channel of the source's signal. A bare carrier has none, and gives zero."""
    signal = source.signal
    return signal.channel_width_hz or _CHANNEL_SPACING_HZ.get(signal.name or guess_signal(source.frequency_hz), 0.0)


def _find_room_hz(netlist: Netlist, source: Element, widest_hz: float) -> tuple[float, float]:
    """Return how far down and how far up the carrier can go, with its whole signal where every model is known."""
    reach_hz = 0.0
    if source.signal.name:
        reach_hz = max(_get_channel_spacing_hz(source), source.signal.bandwidth_hz or 0.0)
    down_hz = min(widest_hz, source.frequency_hz / 2)
    up_hz = widest_hz
    for element in netlist.elements.values():
        if element.instance.kind.valid_band:
            low_hz, high_hz = element.instance.kind.valid_band(element.values)
            down_hz = min(down_hz, source.frequency_hz - reach_hz - low_hz - _BEAT_HZ)
            up_hz = min(up_hz, high_hz - reach_hz - source.frequency_hz - _BEAT_HZ)
    return max(down_hz, 0.0), max(up_hz, 0.0)


def _make_scale(down_hz: float, up_hz: float) -> SizeScale:
    """Return a scan that is finest near the carrier, where the edges of its own filters are."""
    fine_hz = _FINE_SHARE * max(down_hz, up_hz)
    steps = np.linspace(-np.arcsinh(down_hz / fine_hz), np.arcsinh(up_hz / fine_hz), len(_SCAN_SHARES))
    return SizeScale(fine_hz * np.sinh(steps), _SCAN_SHARES, _SCAN_CYCLES)
