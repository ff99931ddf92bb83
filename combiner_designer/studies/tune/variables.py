"""The variables of a tuning: one control or a gang of them, and the range that it may be turned over."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.circuit import get_part_path, split_path
from combiner_designer.model.controls import Control, get_control, match_controls
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.parsing import append_default_unit, extract_unit
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.model.units import ANGLE

_ROUNDING = 1e-15
"""A value that is within this share of its range of the present one is the present one."""


@dataclass(frozen=True)
class Variable:
    """Controls that all take the same value. Its *position* runs from 0 at `low` to 1 at `high`, in base units."""

    name: str
    controls: tuple[Control, ...]
    low: float
    high: float
    guessed: bool = False
    """Nobody gave the range, so it may be widened."""
    logarithmic: bool = False

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and highest value that all its controls allow."""
        lowest = max(control.limits[0] for control in self.controls)
        highest = min(control.limits[1] for control in self.controls)
        return lowest, highest

    @property
    def position(self) -> float:
        """The position that it is at, or the nearest one in range."""
        value = min(max(self.controls[0].value, self.low), self.high)
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def value_at(self, position: FloatOrArray) -> FloatArray:
        """Return the value at each position, in the base unit."""
        if self.logarithmic:
            value = self.low * (self.high / self.low) ** position
        else:
            value = self.low + (self.high - self.low) * position
        clipped: FloatArray = np.clip(value, self.low, self.high)
        return clipped

    def widen(self) -> "Variable":
        """Return it with five times a guessed range, as far as the limits allow. A full cycle of phase is kept."""
        if not self.guessed or self.controls[0].quantity is ANGLE:
            return self
        lowest, highest = self.limits
        extension = 2 * (self.high - self.low)
        low = self.low / 5 if self.controls[0].key.positive else self.low - extension
        return replace(self, low=max(lowest, low), high=min(highest, self.high + extension))


def parse_variables(plant: Plant, vary: Iterable[str]) -> list[Variable]:
    """Parse texts that are "PART.key", a pattern, a gang "A.key+B.key" or a slider, with "=LOW..HIGH" if wanted."""
    variables: list[Variable] = []
    for text in vary:
        try:
            variables += _parse_text(plant, text)
        except InputError as error:
            raise InputError(f"cannot vary {quote(text)}: {error}", part=error.part) from None
    if not variables:
        raise InputError("give at least one value to vary, like 'LS.length'")
    seen: set[str] = set()
    for control in list_varied_controls(variables):
        synonyms = [f"{get_part_path(control.path)}.{name}" for name in control.key.replaces]
        repeated = seen.intersection([control.path, *synonyms])
        if repeated:
            raise InputError(f"{repeated.pop()} is varied twice, the second time as {control.path}")
        seen.add(control.path)
    return variables


def list_varied_controls(variables: Iterable[Variable]) -> list[Control]:
    """Return the controls of all the variables, in order."""
    controls: list[Control] = []
    for variable in variables:
        controls += variable.controls
    return controls


def to_settings(variables: Sequence[Variable], positions: FloatArray) -> FloatArray:
    """Turn positions, (trials, variables), into the values that `solve_trials` takes, (trials, controls).

    A position of NaN leaves the variable's controls as they are.
    """
    columns = []
    for variable, column in zip(variables, positions.T, strict=True):
        values = variable.value_at(column)
        rounding = _ROUNDING * (variable.high - variable.low)
        for control in variable.controls:
            is_moved = abs(values - control.value) > rounding
            columns.append(np.where(is_moved, values, control.value))
    return np.column_stack(columns)


def _parse_text(plant: Plant, text: str) -> Iterator[Variable]:
    """Yield one variable for a gang or a slider, or one for each control that a pattern matches."""
    sliders = {slider.name: slider for slider in plant.sliders}
    name, _, range_text = (side.strip() for side in text.rpartition("="))
    if not name or text in sliders:
        name = text
        range_text = ""
    if name in sliders:
        gangs = [[get_control(plant, path) for path in sliders[name].paths]]
    elif "." not in name:
        raise InputError(f"write PART.key, or a slider's name: {describe_unknown('slider', name, sliders)}")
    elif "+" in name and split_path(name)[0].partition("/")[0] not in plant.parts:
        gangs = [[]]
        for pattern in name.split("+"):
            gangs[0] += match_controls(plant, pattern.strip())
    else:
        gangs = [[control] for control in match_controls(plant, name)]
    for gang in gangs:
        own_slider = next((slider for slider in plant.sliders if gang[0].path in slider.paths), None)
        yield _make_variable(name if len(gang) > 1 else gang[0].path, gang, range_text, sliders.get(name, own_slider))


def _make_variable(name: str, gang: list[Control], range_text: str, slider: Slider | None) -> Variable:
    first = gang[0]
    if any((control.quantity, control.physical) != (first.quantity, first.physical) for control in gang):
        raise InputError("ganged values must be the same kind of quantity")
    low, high = _choose_range(gang, range_text, slider)
    variable = Variable(name, tuple(gang), low, high, guessed=not (range_text or slider))
    lowest, highest = variable.limits
    low = max(low, lowest)
    high = min(high, highest)
    if low >= high:
        raise InputError("no travel is left between the range and the part's own limits")
    return replace(variable, low=low, high=high, logarithmic=bool(slider and slider.logarithmic and low > 0))


def _choose_range(gang: list[Control], range_text: str, slider: Slider | None) -> list[float]:
    """Return the two ends of the range that was typed, or else the slider's, or else the controls' usual span."""
    first = gang[0]
    if range_text:
        low, dots, high = (end.strip() for end in range_text.partition(".."))
        if not (low and dots and high):
            raise InputError("write a range as LOW..HIGH, like '300..400 deg'")
        unit = extract_unit(high) or extract_unit(low)
        return sorted(first.from_text(append_default_unit(end, unit)) for end in (low, high))
    if slider:
        try:
            return sorted(first.from_text(end) for end in (slider.minimum, slider.maximum))
        except InputError as error:
            raise InputError(f"the range of its slider {quote(slider.name)} no longer fits: {error}") from None
    return [min(control.span[0] for control in gang), max(control.span[1] for control in gang)]
