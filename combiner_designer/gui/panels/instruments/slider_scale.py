"""Turning the position of a slider's handle into a value, and back."""

import math

from combiner_designer.studies.value_sweep.ranges import ValueRange

_LOGARITHMIC_STEPS = 4000
_FEWEST_LINEAR_STEPS = 2000
_ROUNDING = 1e-6
"""In steps."""


class SliderScale(ValueRange):
    """Positions run from 0 to `steps`. Each stands for a number that is round in the unit shown."""

    @property
    def steps(self) -> int:
        """The last position."""
        if self.logarithmic:
            return _LOGARITHMIC_STEPS
        return math.ceil(self.high / self._step_size - _ROUNDING) - self._first_step

    def to_number(self, position: int) -> float:
        """Return the value at a position, in the base unit."""
        if position <= 0:
            return self.low
        if position >= self.steps:
            return self.high
        if self.logarithmic:
            ratio = self.high / self.low
            digits = max(math.ceil(math.log10(self.steps / math.log(ratio))), 3)
            exact = self.low * ratio ** (position / self.steps)
            number = float(f"{exact:.{digits}g}")
        else:
            number = (self._first_step + position) * self._step_size
        return min(max(number, self.low), self.high)

    def to_position(self, number: float) -> int:
        """Return the position nearest a value in the base unit."""
        if self.logarithmic:
            return round(self.steps * math.log(max(number / self.low, 1)) / math.log(self.high / self.low))
        return round(number / self._step_size) - self._first_step

    @property
    def _first_step(self) -> int:
        """Position 0, counted in steps from zero. It is a multiple of ten, so that coarse moves are round too."""
        return 10 * math.floor(self.low / self._step_size / 10 + _ROUNDING)

    @property
    def _step_size(self) -> float:
        """A power of ten of the unit shown, in the base unit."""
        unit = self.control.quantity.unit(self.control.unit)
        unit_size = 1 if unit.decibels else unit.scale
        return unit_size * 10.0 ** math.floor(math.log10((self.high - self.low) / unit_size / _FEWEST_LINEAR_STEPS))
