"""Ratings that are met by a signal as it is stated, but perhaps not by the real one.

A digital signal keeps its low peaks only while it is whole: what a filter leaves of it is like noise. And an AM
transmitter that is given by its carrier power sends half as much again at full modulation.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.kinds import DRIVING_ROLES
from combiner_designer.model.ratings import RATED_QUANTITIES
from combiner_designer.model.signals import SIGNALS, SourceSignal
from combiner_designer.model.wording import join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.tones import Tones
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.ratings.margins import Margin, Stress, collect_ratings, read_stress

NOISE_PEAK_DB = 11.0
_NOISE_CREST_FACTOR = math.sqrt(2) * 10 ** (NOISE_PEAK_DB / 20)
_LEAST_FLATNESS = 0.99
"""A signal is reshaped where the mean size of the response over its spectrum is less than this share of the RMS."""
_FULL_MODULATION = 1.5
"""An AM signal's power at 100 % modulation, for each watt of carrier."""
_CARRIER_RATED_PEAK_DB = 5.0
"""AM peaks are 6 dB above the carrier, but 4.3 dB above the whole signal. A ratio above this means the first."""
_MOST_NAMED = 4


def judge_modulation(waves: Waves) -> Iterator[Verdict]:
    """Name the ratings that are met as calculated, and that reshaped peaks or full AM modulation would exceed."""
    if _mark_carriers(waves, _has_low_peaks).any():
        reason = f"Filtering raises a signal's peaks towards the {NOISE_PEAK_DB:g} dB of noise"
        yield from _judge_growth(waves, "Peaks of filtered signals", reason, estimate_peak_growth)
    if _mark_carriers(waves, _is_rated_at_carrier).any():
        reason = "An AM transmitter's power is taken as its whole signal's, and full modulation adds half to a carrier"
        yield from _judge_growth(waves, "Full AM modulation", reason, _estimate_am_growth)


def estimate_peak_growth(waves: Waves, part: str, what: Stress) -> float:
    """Return the factor by which a peak voltage rises if the signals that are reshaped there have peaks like noise."""
    has_low_peaks = _mark_carriers(waves, _has_low_peaks)
    pins = waves.netlist.pins_of[part]
    if what not in ("voltage", "cavity_voltage") or not has_low_peaks.any() or not pins:
        return 1.0

    def read_size(tones: Tones) -> FloatArray:
        """Return a figure in proportion to the voltage at each pin or cavity, shaped (places, rows, tones)."""
        if what == "voltage":
            own = slice(pins.start, pins.stop)
            return np.abs(tones.get_incident(own) + tones.outgoing[own])
        element = waves.netlist.elements[part]
        return np.sqrt(tones.read_inside(element, element.instance.kind.inner_ratings[what].mean_square))

    stated = waves.find_peaks(read_size)[:, 0]
    rms = np.sqrt(waves.average(lambda tones: read_size(tones) ** 2))[:, 0]
    is_reshaped = has_low_peaks & (waves.average(read_size)[:, 0] < _LEAST_FLATNESS * rms)
    raised = np.maximum(stated, is_reshaped * rms * _NOISE_CREST_FACTOR)
    highest = stated.sum(axis=-1).max()
    return float(raised.sum(axis=-1).max() / highest) if highest else 1.0


def _estimate_am_growth(waves: Waves, part: str, what: Stress) -> float:
    """Return the factor by which full modulation of every carrier raises a power, a heat or a current."""
    if what == "vswr" or waves.netlist.get_instance(part).kind.role in DRIVING_ROLES:
        return 1.0
    adds_as = RATED_QUANTITIES[what].adds_as
    if adds_as == "rms":
        return math.sqrt(_FULL_MODULATION)
    return _FULL_MODULATION if adds_as == "power" else 1.0


def _judge_growth(
    waves: Waves, subject: str, reason: str, estimate: Callable[[Waves, str, Stress], float]
) -> Iterator[Verdict]:
    """Yield a verdict if some rating is met, but not once its reading has grown by the estimated factor."""
    at_risk = []
    for (part, what), limit in collect_ratings(waves.netlist).items():
        growth = estimate(waves, part, what)
        if growth > 1:
            value = float(read_stress(waves, part, what)[0])
            if value <= limit < growth * value:
                at_risk.append(Margin(part, what, growth * value, limit))
    if at_risk:
        detail = f"{reason}, so these could be exceeded: {join_truncated(list(map(str, at_risk)), _MOST_NAMED)}"
        yield Verdict(subject, "unchecked", detail, tuple(dict.fromkeys(margin.part for margin in at_risk)))


def _mark_carriers(waves: Waves, applies: Callable[[SourceSignal], bool]) -> BoolArray:
    """Return a mask, shaped (carriers,), of those that a source with such a signal sends in the first trial."""
    marked = np.zeros(waves.frequency_hz.shape[1], bool)
    for path, own in waves.own_carrier.items():
        if applies(waves.netlist.elements[path].signal):
            marked |= own[0]
    return marked


def _has_low_peaks(signal: SourceSignal) -> bool:
    """Tell whether a signal is digital, wholly or in part, and is stated to have lower peaks than noise."""
    if signal.name is None or signal.peak_to_average_db >= NOISE_PEAK_DB:
        return False
    return signal.name in ("8vsb", "fm-hd") or SIGNALS[signal.name].is_flat


def _is_rated_at_carrier(signal: SourceSignal) -> bool:
    return signal.name == "am" and signal.peak_to_average_db > _CARRIER_RATED_PEAK_DB
