"""Protection among separate stations, in closed form.

A transmitter's VSWR does not depend on its power or on the others. So the trips and the fold-backs act at once, and
then the interlocks. Each step only takes power away, so nothing acts after that.
"""

from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.solver.protection.sources import Sources
from combiner_designer.solver.single_change.readings import CarrierReadings
from combiner_designer.solver.stresses import LEAST_REFLECTION, OVERLOAD_SHARE, reflection_magnitude
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.metrics import Metrics
from combiner_designer.studies.failures.protections import Protection


class SettledStations(NamedTuple):
    """Where protection leaves some trials."""

    power_share: FloatArray
    """(trials, carriers)"""
    drive: FloatArray
    """The same by source, shaped (trials, sources)."""
    is_sound: BoolArray
    """(trials,). False where the plain solve is needed, as when switching a source off changes its match."""


class StationProtection:
    """One scheme of protection, laid out by carrier."""

    def __init__(self, protection: Protection, normal: Waves, metrics: Metrics) -> None:
        scheme = protection.scheme
        self._source_count = len(scheme.sources)
        is_own = np.array([normal.own_carrier[path][0] for path in scheme.sources])
        self._numbers = is_own.argmax(axis=0)
        """Of each carrier's source."""
        paths = [scheme.sources[number] for number in self._numbers]
        self._trips = scheme.trips[self._numbers]
        self._folds_back = scheme.folds_back[self._numbers]
        self._vswr_columns = np.array([metrics.column_of[path, "vswr"] for path in paths])
        limits = np.array([scheme.vswr_limits.get(path, np.inf) for path in paths])
        self._limit_scores = reflection_magnitude(limits)
        self._allowed_reflection = np.maximum(self._limit_scores, LEAST_REFLECTION)
        self._full_power_w = Sources(normal, scheme).full_power_w[self._numbers, 0]
        elements = [normal.netlist.elements[path] for path in paths]
        matrices = [element.s_matrix(element.values, normal.frequency_hz) for element in elements]
        self._is_mismatched = np.array([any(map(np.any, matrix.values())) for matrix in matrices])
        self._idle_folding_columns = []
        for path, folds_back, own in zip(scheme.sources, scheme.folds_back, is_own, strict=True):
            if folds_back and not own.any():
                self._idle_folding_columns.append(metrics.column_of[path, "vswr"])

        self._switches_off = np.zeros((metrics.count, len(paths)))
        """(metrics, carriers): 1 where a score past its limit opens an interlock that switches a carrier off."""
        for interlock, switches_off in zip(scheme.interlocks, scheme.switches_off, strict=True):
            for part, what, _ in interlock.ratings:
                self._switches_off[metrics.column_of[part, what], switches_off[self._numbers]] = 1
        is_watched = self._switches_off.any(axis=1)
        self._stresses = slice(metrics.reflection_columns.stop, None)
        self._opens_above = np.where(is_watched, OVERLOAD_SHARE * metrics.limit_scores, np.inf)

    def settle(self, readings: CarrierReadings) -> SettledStations:
        """Let protection act."""
        is_running = readings.generated_w > 0
        reflection = np.sqrt(readings.reflected_w / np.where(is_running, readings.forward_w, np.inf)).clip(max=1)
        is_off = self._trips & (reflection > OVERLOAD_SHARE * self._allowed_reflection)
        used = self._read_returning_share(readings)
        power_share = np.where(self._folds_back & (used > OVERLOAD_SHARE), np.maximum(used, 1) ** -2, 1.0) * ~is_off

        if self._switches_off.any():
            opens = np.zeros((len(power_share), len(self._opens_above)))
            # Fold-back holds the returning wave to the limit, so an interlock on that limit stays shut.
            is_unguarded = ~(is_off | self._folds_back)
            opens[:, self._vswr_columns] = reflection * is_unguarded > self._opens_above[self._vswr_columns]
            limits = self._opens_above[self._stresses]
            opens[:, self._stresses] = readings.read_stresses(power_share, limits) > limits
            is_off |= (opens @ self._switches_off > 0) & is_running
            power_share *= ~is_off
        drive = np.ones((len(power_share), self._source_count))
        drive[:, self._numbers] = power_share
        # A source that is off absorbs all that reaches it, which the carriers that are left may feel.
        changes_match = (is_off & self._is_mismatched).any(axis=1) & (power_share * is_running).any(axis=1)
        return SettledStations(power_share, drive, readings.is_sound & ~changes_match)

    def score_fold_back(self, readings: CarrierReadings, settled: SettledStations, scores: FloatArray) -> None:
        """Replace the |Γ| of each source that folds back, which that leaves as it is, by the wave that comes back."""
        used = np.minimum(self._read_returning_share(readings) * np.sqrt(settled.power_share), 1)
        scores[:, self._vswr_columns[self._folds_back]] = (used * self._limit_scores)[:, self._folds_back]
        scores[:, self._idle_folding_columns] = 0

    def _read_returning_share(self, readings: CarrierReadings) -> FloatArray:
        """Return the wave that comes back into each source, as a share of what its limit allows at full power."""
        full_power_w = np.maximum(self._full_power_w, readings.generated_w)
        share: FloatArray = np.sqrt(readings.reflected_w / full_power_w) / self._allowed_reflection
        return share
