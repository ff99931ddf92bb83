"""Tuning a cavity combiner: each cavity's loaded Q and resonance, and the length of its line to the junction."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.stations import Station
from combiner_designer.model.units import SPEED_OF_LIGHT_M_S
from combiner_designer.synthesis.generator import Job
from combiner_designer.synthesis.limit_costs import LimitShares, compute_shares, penalise_misses
from combiner_designer.synthesis.stations import sample_band_hz

_BAND_POINTS = 3
_ANTENNA_PHASES = 8
_LOADED_Q_SHARES = (0.01, 0.7)
"""The least and the most loaded Q, as shares of the unloaded Q."""
_MOST_DETUNING = 1.0
"""In half bandwidths of the cavity."""
_MOST_TRIM_WAVELENGTHS = 0.2
_SHORTEST_REACH_M = 0.3
"""Where a quarter wave is shorter than this, it cannot reach round the cavities, and three quarters are used."""


class Branch(NamedTuple):
    """One channel's cavity and critical line."""

    loaded_q: float
    resonance_hz: float
    length_m: float


def tune_branches(job: Job, stations: Sequence[Station], isolator: ComplexArray, unloaded_q: float) -> list[Branch]:
    """Return the branches with the least loss that keep the job's limits, or that miss them least.

    `isolator` is the S-matrix, shaped (2, 2), of all that lies between a transmitter and its cavity.
    """
    from scipy.optimize import least_squares

    model = _Junction(job, stations, isolator, unloaded_q)

    def compute_residuals(settings: FloatArray) -> FloatArray:
        shares = model.measure(settings)
        # A high power makes least squares work on the worst channel.
        worst_loss = (shares.loss / start_loss) ** 3
        return np.concatenate([worst_loss.ravel(), *(penalise_misses(share).ravel() for share in shares)])

    count = len(stations)
    low_q, high_q = np.log(_LOADED_Q_SHARES)
    starts = [np.repeat([log_q, 0.0, 0.0], count) for log_q in np.linspace(low_q, high_q, 14)[1:-1]]
    start_loss = min(float(model.measure(start).loss.max()) for start in starts)
    start = min(starts, key=lambda settings: float(np.sum(compute_residuals(settings) ** 2)))
    lowest = np.repeat([low_q, -_MOST_DETUNING, -_MOST_TRIM_WAVELENGTHS], count)
    highest = np.repeat([high_q, _MOST_DETUNING, _MOST_TRIM_WAVELENGTHS], count)
    job.progress(0)
    found = least_squares(compute_residuals, start, bounds=(lowest, highest), max_nfev=60, ftol=1e-4)
    return [Branch(*map(float, values)) for values in zip(*model.read_settings(found.x), strict=True)]


class _Junction:
    """The combiner in closed form, with lossless lines, which is quick enough to be searched."""

    def __init__(self, job: Job, stations: Sequence[Station], isolator: ComplexArray, unloaded_q: float) -> None:
        self._limits = job.options.parse_limits()
        self._isolator = isolator
        self._unloaded_q = unloaded_q
        self._carriers_hz = np.array([station.frequency_hz for station in stations])
        self._frequency_hz = np.array([sample_band_hz(station, _BAND_POINTS) for station in stations])
        self._wavelength_m = SPEED_OF_LIGHT_M_S / float(self._carriers_hz.mean())
        vswr = job.options["antenna_vswr"]
        phases = _ANTENNA_PHASES if vswr > 1 else 1
        antenna = (vswr - 1) / (vswr + 1) * np.exp(2j * np.pi * np.arange(phases) / phases)
        self._antenna_admittance = ((1 - antenna) / (1 + antenna))[:, None, None]

    def read_settings(self, settings: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return each branch's loaded Q, resonance in hertz and length in metres, from the optimiser's variables."""
        log_q, detuning, trim = settings.reshape(3, -1)
        loaded_q = self._unloaded_q * np.exp(log_q)
        # Off its resonance a cavity is nearly a short, which an odd number of quarter waves turns into an open.
        wavelengths = 0.25 if self._wavelength_m / 4 >= _SHORTEST_REACH_M else 0.75
        return loaded_q, self._carriers_hz * (1 + detuning / (2 * loaded_q)), (wavelengths + trim) * self._wavelength_m

    def measure(self, settings: FloatArray) -> LimitShares:
        """Return each station's worst shares of the limits, over its band and the antenna's phase."""
        loaded_q, resonance_hz, length_m = (values[:, None, None] for values in self.read_settings(settings))
        frequency_hz = self._frequency_hz
        (input_match, backward), (forward, output_match) = self._isolator
        # These are shaped (branch, station, point).
        offset = loaded_q * (frequency_hz / resonance_hz - resonance_hz / frequency_hz)
        cavity_s21 = (1 - loaded_q / self._unloaded_q) / (1 + 1j * offset)
        cavity_s11 = cavity_s21 - 1
        delay = np.exp(-2j * np.pi * length_m * frequency_hz / SPEED_OF_LIGHT_M_S)
        bounce = 1 / (1 - output_match * cavity_s11)
        passed = cavity_s21 * bounce * delay
        from_junction = (cavity_s11 + cavity_s21**2 * output_match * bounce) * delay**2
        admittance = (1 - from_junction) / (1 + from_junction)
        # A branch's wave for each volt at the junction, and the current that it drives into a short, are in proportion.
        coupling = passed / (1 + from_junction)

        # These are shaped (antenna phase, station, point).
        own = np.arange(len(frequency_hz))
        voltage = 2 * forward * coupling[own, own] / (self._antenna_admittance + admittance.sum(axis=0))
        through = np.abs(voltage) * np.sqrt(self._antenna_admittance.real)
        into_own_branch = (voltage - forward * passed[own, own]) * coupling[own, own]
        reflection = input_match + backward * (forward * (cavity_s11 * bounce)[own, own] + into_own_branch)
        coupling[own, own] = 0
        leak = backward * voltage * np.abs(coupling).max(axis=0)
        shares = compute_shares(self._limits, through, reflection, leak)
        return LimitShares(*(share.max(axis=0) for share in shares))
