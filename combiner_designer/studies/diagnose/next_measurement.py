"""The further measurements that would tell apart faults which the readings so far cannot.

Measurements are tried in groups, the easiest first: the site's usual meters, a wattmeter at any pin, a frequency, a
phase against a transmitter, and a phase against the exciter. Within a group, the one that separates most pairs of
faults is next.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.formatting import NO_READING, format_frequency
from combiner_designer.model.kinds import Role
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.diagnose.meters import MeterFactory, list_usual_meters
from combiner_designer.studies.diagnose.spread import DRIVE_PHASE_DEG
from combiner_designer.studies.diagnose.uncertainty import Uncertainty
from combiner_designer.studies.part_lists import list_emitters

_CLEAR_ERRORS = 4.0
"""Two predictions differ clearly if they are this many meter errors apart."""
_CLEAR_SPREADS = 3.0
"""They must also be this many standard deviations of healthy plants apart."""
_CLEAR_SHIFT_HZ = 100.0
_PHASE_ERROR_DEG = 1.5
_WEAKEST_WAVE = 1e-2
"""No phase is read of a wave below this share of the strongest emitter's."""
_MAX_PER_GROUP = 3


@dataclass(frozen=True)
class Measurement:
    """A further measurement to take."""

    name: str
    """A reading's name, such as "A.reflected", or the words for a measurement of phase."""
    expected: tuple[str, ...]
    """What it would read under each of the tied candidates, in their order."""


class _Prediction(NamedTuple):
    """What one possible measurement would show."""

    name: str
    values: FloatArray
    """(candidates,)"""
    separates: BoolArray
    """(candidates, candidates): which pairs it tells apart."""
    format: Callable[[float], str]


def choose_measurements(
    meters: MeterFactory, tied: Waves, taken: Collection[str], accuracy: float, uncertainty: Uncertainty | None = None
) -> tuple[list[Measurement], BoolArray]:
    """Choose a few measurements, other than those `taken`, to tell apart the trials of `tied`.

    Also return the pairs that nothing separates: (candidates, candidates).
    """
    at_pins = [f"{pin}.{way}" for pin, way in product(tied.netlist.pin_numbers, ("forward", "reflected"))]
    spread_deg = 2**0.5 * DRIVE_PHASE_DEG * uncertainty.sample.scale if uncertainty else 0.0
    clear_deg = max(_CLEAR_ERRORS * _PHASE_ERROR_DEG, _CLEAR_SPREADS * spread_deg)
    groups = (
        _predict_powers(
            meters, tied, [name for name in list_usual_meters(tied.netlist) if name not in taken], accuracy, uncertainty
        ),
        _predict_powers(meters, tied, [name for name in at_pins if name not in taken], accuracy, uncertainty),
        _predict_carriers(tied),
        _predict_phases(tied, clear_deg, relative=True),
        _predict_phases(tied, clear_deg, relative=False),
    )
    alike = ~np.eye(tied.trials, dtype=bool)
    chosen: list[Measurement] = []
    for group in groups:
        if not alike.any():
            break
        for prediction in _separate_greedily(list(group), alike)[:_MAX_PER_GROUP]:
            chosen.append(Measurement(prediction.name, tuple(map(prediction.format, prediction.values.tolist()))))
    return chosen, alike


def _separate_greedily(predictions: list[_Prediction], alike: BoolArray) -> list[_Prediction]:
    """Return the useful predictions, the best first, and clear the pairs that they separate from `alike`."""
    useful: list[_Prediction] = []
    while True:
        predictions = [prediction for prediction in predictions if (prediction.separates & alike).any()]
        if not predictions:
            return useful
        best = max(predictions, key=lambda prediction: (prediction.separates & alike).sum())
        alike &= ~best.separates
        useful.append(best)


def _predict_powers(
    meters: MeterFactory, tied: Waves, names: list[str], accuracy: float, uncertainty: Uncertainty | None
) -> Iterator[_Prediction]:
    for meter in map(meters.make_meter, names):
        values = meter.read(tied)
        error = meter.estimate_error(np.maximum(values, values[:, None]), accuracy)
        separates = abs(values - values[:, None]) > _CLEAR_ERRORS * error
        if uncertainty:
            amplitudes = np.sqrt(abs(values))
            spread = np.sqrt(abs(meter.read(uncertainty.healthy_waves))).std()
            separates &= abs(amplitudes - amplitudes[:, None]) > _CLEAR_SPREADS * spread
        yield _Prediction(meter.name, values, separates, meter.format)


def _predict_carriers(tied: Waves) -> Iterator[_Prediction]:
    """Predict each transmitter's frequency. A counter shows any shift, but cannot read one that is off."""
    for source, own_carrier in tied.own_carrier.items():
        frequency_hz = np.where(own_carrier.any(axis=1), (tied.frequency_hz * own_carrier).sum(axis=1), np.nan)
        separates = abs(frequency_hz - frequency_hz[:, None]) > _CLEAR_SHIFT_HZ
        yield _Prediction(f"the frequency of {source}", frequency_hz, separates, _format_carrier)


def _format_carrier(frequency_hz: float) -> str:
    return NO_READING if np.isnan(frequency_hz) else format_frequency(frequency_hz)


def _predict_phases(tied: Waves, clear_deg: float, *, relative: bool) -> Iterator[_Prediction]:
    """Predict the phase of each emitter's output and of the wave into each pin.

    It is against the emitter that stays strongest if `relative`, and otherwise against the exciter.
    """
    netlist = tied.netlist
    outputs = {f"{part}'s output": tied.outgoing[netlist.pins_of[part][-1]] for part in list_emitters(netlist)}
    inputs = {f"the wave into {pin}": tied.incident[number] for pin, number in netlist.pin_numbers.items()}
    carriers = netlist.group_by_carrier(netlist.list_paths_with_role(Role.SOURCE))
    for sources in carriers:
        frequency_hz = netlist.elements[sources[0]].frequency_hz
        # A transmitter that is off frequency has another column, or takes this one with it.
        is_here = abs(tied.frequency_hz - frequency_hz) <= _CLEAR_SHIFT_HZ
        waves = {name: (wave * is_here).sum(axis=1) for name, wave in (outputs | inputs).items()}
        weakest = _WEAKEST_WAVE * max(abs(waves[name]).max() for name in outputs)
        reference_name = "the exciter's reference"
        reference = np.ones(tied.trials, complex)
        if relative:
            # Compared to two digits, so that of like emitters the first is taken.
            reference_name = max(outputs, key=lambda name: float(f"{abs(waves[name]).min():.2g}"))
            reference = waves[reference_name]
        at = f" at {format_frequency(frequency_hz)}" if len(carriers) > 1 else ""
        for name, wave in waves.items():
            readable = (abs(wave) > weakest) & (reference != 0)
            phase_deg = np.where(readable, np.angle(wave * reference.conj(), deg=True), np.nan)
            apart_deg = abs((phase_deg - phase_deg[:, None] + 180) % 360 - 180)
            separates = apart_deg > clear_deg
            yield _Prediction(f"the phase of {name} against {reference_name}{at}", phase_deg, separates, _format_phase)


def _format_phase(phase_deg: float) -> str:
    return NO_READING if np.isnan(phase_deg) else f"{round(phase_deg)}°"
