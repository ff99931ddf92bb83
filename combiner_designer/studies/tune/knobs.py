"""What a tuning may turn: one value or a gang of them, and the range it may be turned over."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from combiner_designer.model.circuit import get_part_path, split_path
from combiner_designer.model.controls import Control, get_control, match_controls
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.parsing import append_default_unit, extract_unit
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.model.units import ANGLE


@dataclass(frozen=True)
class Knob:
    """Its controls all take the same number. A position runs from 0 at `low` to 1 at `high`."""

    name: str
    controls: tuple[Control, ...]
    low: float
    high: float
    guessed: bool = False
    """Nobody gave the range, so it may be widened."""
    logarithmic: bool = False

    @property
    def limits(self) -> tuple[float, float]:
        return max(each.limits[0] for each in self.controls), min(each.limits[1] for each in self.controls)

    @property
    def present(self) -> float:
        """The position that it is at, or the nearest one in range."""
        value = min(max(self.controls[0].value, self.low), self.high)
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def number(self, position: Any) -> Any:
        low, high = self.low, self.high
        return np.clip(low * (high / low) ** position if self.logarithmic else low + (high - low) * position, low, high)

    def widened(self) -> "Knob":
        """Five times the range, as far as the limits allow. A full turn of phase gains nothing by it."""
        if not self.guessed or self.controls[0].quantity is ANGLE:
            return self
        reach = 2 * (self.high - self.low)
        low = max(self.limits[0], self.low / 5 if self.controls[0].key.positive else self.low - reach)
        return replace(self, low=low, high=min(self.limits[1], self.high + reach))


def parse_knobs(plant: Plant, vary: Iterable[str]) -> list[Knob]:
    """Each is "PART.key", a pattern, a gang "A.key+B.key" or a slider's name, with "=LOW..HIGH" if wanted."""
    knobs: list[Knob] = []
    for text in vary:
        try:
            knobs += _knobs(plant, text)
        except InputError as error:
            raise InputError(f"cannot vary {quote(text)}: {error}", part=error.part) from None
    if not knobs:
        raise InputError("give at least one value to vary, like 'LS.length'")
    seen: set[str] = set()
    for control in (control for knob in knobs for control in knob.controls):
        rivals = (f"{get_part_path(control.path)}.{name}" for name in control.key.replaces)
        if twice := seen.intersection((control.path, *rivals)):
            raise InputError(f"{twice.pop()} is varied twice, the second time as {control.path}")
        seen.add(control.path)
    return knobs


def settings_of(knobs: Sequence[Knob], positions: Any) -> tuple[list[Control], Any]:
    """What `solve_trials` takes, for positions shaped (trials, knobs)."""
    columns = [knob.number(column) for knob, column in zip(knobs, positions.T, strict=True) for _ in knob.controls]
    return [control for knob in knobs for control in knob.controls], np.column_stack(columns)


def _knobs(plant: Plant, text: str) -> Iterator[Knob]:
    sliders = {slider.name: slider for slider in plant.sliders}
    name, _, span = (side.strip() for side in text.rpartition("="))
    if not name or text in sliders:
        name, span = text, ""
    if name in sliders:
        gangs = [[get_control(plant, path) for path in sliders[name].paths]]
    elif "." not in name:
        raise InputError(f"write PART.key, or a slider's name: {describe_unknown('slider', name, sliders)}")
    elif "+" in name and split_path(name)[0].partition("/")[0] not in plant.parts:
        gangs = [[control for each in name.split("+") for control in match_controls(plant, each.strip())]]
    else:
        gangs = [[control] for control in match_controls(plant, name)]
    for gang in gangs:
        slider = sliders.get(name) or next((each for each in plant.sliders if gang[0].path in each.paths), None)
        yield _knob(name if len(gang) > 1 else gang[0].path, gang, span, slider)


def _knob(name: str, gang: list[Control], span: str, slider: Slider | None) -> Knob:
    first = gang[0]
    if any((each.quantity, each.physical) != (first.quantity, first.physical) for each in gang):
        raise InputError("ganged values must be the same kind of quantity")
    if span:
        low, dots, high = (end.strip() for end in span.partition(".."))
        if not (low and dots and high):
            raise InputError("write a range as LOW..HIGH, like '300..400 deg'")
        unit = extract_unit(high) or extract_unit(low)
        ends = sorted(first.from_text(append_default_unit(end, unit)) for end in (low, high))
    elif slider:
        try:
            ends = sorted(first.from_text(end) for end in (slider.minimum, slider.maximum))
        except InputError as error:
            raise InputError(f"the range of its slider {quote(slider.name)} no longer fits: {error}") from None
    else:
        ends = [min(each.span[0] for each in gang), max(each.span[1] for each in gang)]
    knob = Knob(name, tuple(gang), ends[0], ends[1], guessed=not (span or slider))
    knob = replace(knob, low=max(knob.low, knob.limits[0]), high=min(knob.high, knob.limits[1]))
    if knob.low >= knob.high:
        raise InputError("no travel is left between the range and the part's own limits")
    return replace(knob, logarithmic=bool(slider and slider.logarithmic and knob.low > 0))
