"""The error between a plant and a measurement, as a function of the varied values and the test cables."""

from copy import copy

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.progress import Progress
from combiner_designer.studies.fit.cables import add_cables, estimate_delays
from combiner_designer.studies.fit.model import PortModel
from combiner_designer.studies.fit.search import compute_costs

_CABLE_CYCLES = 8


class Objective:
    """Positions are shaped (trials, unknowns): the plant's variables, and then a cable for each port if it has them.

    A cable's position runs over a range of delay about `centres_s`, which is wide enough for a descent.
    """

    def __init__(self, model: PortModel, progress: Progress) -> None:
        self.model = model
        self.centres_s: FloatArray = np.zeros(0)
        """The one-way delay of each cable at the middle of its range; empty without cables."""
        self._progress = progress
        self._count = len(model.variables)

    @property
    def cable_range_s(self) -> float:
        """The width of each cable's range."""
        frequency_hz = self.model.frequency_hz
        return float(max(_CABLE_CYCLES / frequency_hz.mean(), 2 / np.ptp(frequency_hz)))

    @property
    def start(self) -> FloatArray:
        """The positions of the plant as it is drawn."""
        return self.add_cable_positions(np.array([variable.position for variable in self.model.variables]))

    def add_cable_positions(self, positions: FloatArray) -> FloatArray:
        """Return the plant's positions, (variables,), followed by the middle of each cable's range."""
        return np.append(positions, np.full(len(self.centres_s), 0.5))

    def with_cables(self, centres_s: FloatArray) -> "Objective":
        """Return the objective with cables of about these one-way delays, (ports,)."""
        other = copy(self)
        other.centres_s = centres_s
        return other

    def guess_cables(self, positions: FloatArray, most: int) -> FloatArray:
        """Return the delays, (guesses, ports), that best suit the plant at these positions, (variables,)."""
        entries = self.model.solve(positions[None])
        guesses_s = estimate_delays(self.model, entries[0])

        def compute_errors(delays_s: FloatArray) -> ComplexArray:
            return (add_cables(self.model, entries, delays_s) - self.model.measured).reshape(len(delays_s), -1)

        return guesses_s[np.argsort(compute_costs(compute_errors, guesses_s))[:most]]

    def get_delays_s(self, positions: FloatArray) -> FloatArray:
        """Return the cables' one-way delays, (..., ports), at these positions."""
        return self.centres_s + (positions[..., self._count :] - 0.5) * self.cable_range_s

    def predict(self, positions: FloatArray) -> ComplexArray:
        """Return what the analyser would read, shaped (trials, entries, frequencies)."""
        self._progress(0)
        if not len(self.centres_s):
            return self.model.solve(positions)
        distinct, row_of_trial = np.unique(positions[:, : self._count], axis=0, return_inverse=True)
        return add_cables(self.model, self.model.solve(distinct)[row_of_trial.ravel()], self.get_delays_s(positions))

    def compute_errors(self, positions: FloatArray) -> ComplexArray:
        """Return the model less the measurement, shaped (trials, readings)."""
        return (self.predict(positions) - self.model.measured).reshape(len(positions), -1)

    def compute_size_errors(self, positions: FloatArray) -> ComplexArray:
        """Return the errors in magnitude alone, which no test cable changes, shaped (trials, readings)."""
        errors = abs(self.predict(positions)) - abs(self.model.measured)
        return errors.reshape(len(positions), -1).astype(complex)
