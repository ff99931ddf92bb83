"""Solved tones that stand for the spectra of the carriers, each with its share of its carrier's power."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, IntArray
from combiner_designer.solver.tones import Tones

_VALUES_AT_A_TIME = 50_000
"""So many stay within the processor's cache."""


@dataclass(frozen=True, eq=False)
class SpectralLines:
    """Some of the lines of a batch. Each is solved as though it had all of its carrier's power."""

    tones: Tones
    cells: IntArray
    """The place of each line's carrier in a flattened (trials, carriers) array. Shaped (rows, tones); never falling."""
    weights: FloatArray
    """Each line's share of its carrier's power, shaped (rows, tones). It is zero where finer lines take its place."""
    dwells: BoolArray
    """Shaped (rows, tones). True where the whole signal can be at that frequency for a moment, as FM can."""

    def add_means(self, values: FloatArray, totals: FloatArray) -> None:
        """Add values (..., rows, tones), each times its weight, into contiguous totals (..., trials * carriers)."""
        starts, cells = self._runs
        flat = values.reshape(-1, self.weights.size)
        sums = totals.reshape(len(flat), -1)
        places = cells if len(cells) < sums.shape[1] else slice(None)
        step = max(1, _VALUES_AT_A_TIME // self.weights.size)
        for first in range(0, len(flat), step):
            some = slice(first, first + step)
            sums[some, places] += np.add.reduceat(flat[some] * self.weights.ravel(), starts, axis=-1)

    def keep_highest(self, values: FloatArray, highest: FloatArray) -> None:
        """Raise `highest` (..., trials * carriers) to any of the values (..., rows, tones) where the signal dwells."""
        if self.dwells.any():
            starts, cells = self._runs
            reached = (values * self.dwells).reshape(*values.shape[:-2], -1)
            highest[..., cells] = np.maximum(highest[..., cells], np.maximum.reduceat(reached, starts, axis=-1))

    @cached_property
    def _runs(self) -> tuple[IntArray, IntArray]:
        """Where each run of lines with one cell starts, and its cell."""
        cells = self.cells.ravel()
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        return starts, cells[starts]
