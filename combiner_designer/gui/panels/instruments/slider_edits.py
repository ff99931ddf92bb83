"""Sliders as edits of a plant, and the scale that turns a handle's position into a value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import Control, get_control
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import find_instance
from combiner_designer.model.parsing import extract_unit, parse_real
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.model.units import CURRENT, RESISTANCE

_LOGARITHMIC_STEPS = 4000


@dataclass(frozen=True)
class Scale:
    """Positions run from 0 to `steps`. Each stands for a number that is round in the unit shown."""

    control: Control
    low: float
    high: float
    logarithmic: bool = False

    @property
    def steps(self) -> int:
        return _LOGARITHMIC_STEPS if self.logarithmic else math.ceil(self.high / self._step() - 1e-6) - self._origin()

    def number(self, position: int) -> float:
        if not 0 < position < self.steps:
            return self.low if position <= 0 else self.high
        if self.logarithmic:
            ratio = self.high / self.low
            digits = math.ceil(math.log10(self.steps / math.log(ratio)))
            number = float(f"{self.low * ratio ** (position / self.steps):.{max(digits, 3)}g}")
        else:
            number = (self._origin() + position) * self._step()
        return min(max(number, self.low), self.high)

    def position(self, number: float) -> int:
        if self.logarithmic:
            return round(self.steps * math.log(max(number / self.low, 1)) / math.log(self.high / self.low))
        return round(number / self._step()) - self._origin()

    def _origin(self) -> int:
        return 10 * math.floor(self.low / self._step() / 10 + 1e-6)

    def _step(self) -> float:
        unit = self.control.quantity.unit(self.control.unit)
        size = 1 if unit.decibels else unit.scale
        return size * 10.0 ** math.floor(math.log10((self.high - self.low) / size / 2000))


def usual_scale(control: Control) -> Scale:
    """Currents and resistances matter by their ratio, so they get decades."""
    if control.quantity in (CURRENT, RESISTANCE) and not control.key.linear_slider:
        reach = 100 if control.quantity is CURRENT else 10
        centre = control.value or parse_real(control.quantity.example, control.quantity)
        return Scale(control, max(centre / reach, control.limits[0]), min(centre * reach, control.limits[1]), True)
    return Scale(control, *control.span)


def scale_between(control: Control, minimum: str | float, maximum: str | float, logarithmic: bool) -> Scale:
    """Raises InputError for a range that cannot be used."""
    low, high = control.from_text(minimum), control.from_text(maximum)
    if high - low <= 1e-9 * abs(high):
        raise InputError("the range must end above its start")
    if logarithmic and low <= 0:
        raise InputError("a logarithmic range must start above zero")
    return Scale(control, low, high, logarithmic)


def scale_of(plant: Plant, slider: Slider) -> Scale:
    """The slider's range, widened to hold a value that was typed outside it."""
    control = get_control(plant, slider.paths[0])
    if control.key.name not in find_instance(plant, get_part_path(control.path)).part.values:
        control = replace(control, unit=extract_unit(slider.maximum).replace(" ", "") or control.unit)
    scale = scale_between(control, slider.minimum, slider.maximum, slider.logarithmic)
    low = scale.low if scale.logarithmic and control.value <= 0 else min(scale.low, control.value)
    return replace(scale, low=low, high=max(scale.high, control.value))


def with_values(plant: Plant, paths: Sequence[str], typed: str | float) -> Plant:
    for path in paths:
        plant = plant.with_value(path, typed)
    return plant


def with_slider(plant: Plant, index: int, slider: Slider | None) -> Plant:
    """With the slider at `index` replaced, or with None removed."""
    return replace(plant, sliders=(*plant.sliders[:index], *filter(None, [slider]), *plant.sliders[index + 1 :]))


def pinned(plant: Plant, paths: Sequence[str]) -> Plant:
    """With a new slider for these values, which all take the first one's."""
    control = get_control(plant, paths[0])
    scale = usual_scale(control)
    ends = control.to_text(scale.low, 6), control.to_text(scale.high, 6)
    scale_between(control, *ends, scale.logarithmic)
    plant = unpinned(plant, control.path)
    slider = Slider(" ".join(control.path.rsplit(".", 1)).replace("_", " "), (control.path,), *ends, scale.logarithmic)
    return ganged(replace(plant, sliders=(*plant.sliders, slider)), control.path, paths[1:])


def sliders_like(plant: Plant, path: str) -> list[Slider]:
    """The other sliders that this value could be ganged with."""
    return [each for each in plant.sliders if path not in each.paths and can_gang(plant, path, each.paths[0])]


def can_gang(plant: Plant, path: str, other: str) -> bool:
    try:
        first, second = get_control(plant, path), get_control(plant, other)
    except InputError:
        return False
    return first.quantity is second.quantity and first.physical == second.physical


def ganged(plant: Plant, leader: str, paths: Sequence[str]) -> Plant:
    """With `paths` joined to the slider that sets `leader`, and set to its value."""
    first = get_control(plant, leader)
    for path in paths:
        if not can_gang(plant, leader, path):
            raise InputError(f"{path} is not the same kind of value as {leader}, so one slider cannot set both")
        plant = unpinned(plant, path)
    index, slider = next((n, each) for n, each in enumerate(plant.sliders) if leader in each.paths)
    # A saved range must be valid for every value that it sets.
    for typed in (slider.minimum, slider.maximum):
        with_values(plant, paths, typed)
    plant = with_values(plant, paths, first.to_text(first.value))
    return with_slider(plant, index, replace(slider, paths=(*slider.paths, *paths)))


def unpinned(plant: Plant, path: str) -> Plant:
    sliders = (replace(slider, paths=tuple(p for p in slider.paths if p != path)) for slider in plant.sliders)
    return replace(plant, sliders=tuple(slider for slider in sliders if slider.paths))
