"""Adding, ganging and removing sliders, as edits of a plant."""

from collections.abc import Sequence
from dataclasses import replace

from combiner_designer.model.controls import get_control
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.studies.value_sweep.ranges import (
    check_gang,
    choose_default_range,
    label_value,
    parse_range,
    with_values,
)


def replace_slider(plant: Plant, index: int, slider: Slider | None) -> Plant:
    """Return the plant with the slider at `index` replaced, or with None removed."""
    sliders = list(plant.sliders)
    sliders[index : index + 1] = [slider] if slider else []
    return replace(plant, sliders=tuple(sliders))


def pin_values(plant: Plant, paths: Sequence[str]) -> Plant:
    """Return the plant with a new slider for these values, which all take the first one's."""
    control = get_control(plant, paths[0])
    default = choose_default_range(control)
    start, stop = default.format_ends()
    # Rounding the ends can leave no range.
    parse_range(control, start, stop, default.logarithmic)
    plant = unpin_value(plant, control.path)
    slider = Slider(label_value(control.path), (control.path,), start, stop, default.logarithmic)
    return gang_values(replace(plant, sliders=(*plant.sliders, slider)), control.path, paths[1:])


def unpin_value(plant: Plant, path: str) -> Plant:
    """Return the plant with this value on no slider. A slider that is left with no value is removed."""
    sliders = []
    for slider in plant.sliders:
        kept = tuple(other for other in slider.paths if other != path)
        if kept:
            sliders.append(replace(slider, paths=kept))
    return replace(plant, sliders=tuple(sliders))


def list_gangable_sliders(plant: Plant, path: str) -> list[Slider]:
    """Return the other sliders that this value could be ganged with."""
    return [each for each in plant.sliders if path not in each.paths and can_gang(plant, path, each.paths[0])]


def can_gang(plant: Plant, path: str, other: str) -> bool:
    """Return whether both values exist and one slider can set them."""
    try:
        check_gang(get_control(plant, path), get_control(plant, other))
    except InputError:
        return False
    return True


def gang_values(plant: Plant, leader: str, paths: Sequence[str]) -> Plant:
    """Return the plant with `paths` joined to the slider that sets `leader`, and set to its value."""
    first = get_control(plant, leader)
    for path in paths:
        check_gang(first, get_control(plant, path))
        plant = unpin_value(plant, path)
    index = next(index for index, slider in enumerate(plant.sliders) if leader in slider.paths)
    slider = plant.sliders[index]
    # A saved range must be valid for every value that it sets.
    for typed in (slider.minimum, slider.maximum):
        with_values(plant, paths, typed)
    plant = with_values(plant, paths, first.to_text(first.value))
    return replace_slider(plant, index, replace(slider, paths=(*slider.paths, *paths)))
