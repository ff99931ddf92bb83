"""The value that a sweep or a slider varies, and its range."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import Control, get_control
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import Role
from combiner_designer.model.parsing import extract_unit, parse_real
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.model.units import CURRENT, RESISTANCE
from combiner_designer.solver.netlist import Netlist

SPACINGS = ("linear", "log")

_END_DIGITS = 6
_NARROWEST_RANGE = 1e-9
"""As a fraction of its upper end."""


@dataclass(frozen=True)
class ValueRange:
    """A range of one control, in its base unit."""

    control: Control
    low: float
    high: float
    logarithmic: bool = False

    def format_ends(self) -> tuple[str, str]:
        """Return the two ends as a user would type them."""
        return self.control.to_text(self.low, _END_DIGITS), self.control.to_text(self.high, _END_DIGITS)


def choose_default_range(control: Control) -> ValueRange:
    """Return a range round the present value. Currents and resistances matter by their ratio, so they get decades."""
    if control.quantity not in (CURRENT, RESISTANCE) or control.key.linear_slider:
        return ValueRange(control, *control.span)
    ratio = 100 if control.quantity is CURRENT else 10
    centre = control.value or parse_real(control.quantity.example, control.quantity)
    lowest, highest = control.limits
    return ValueRange(control, max(centre / ratio, lowest), min(centre * ratio, highest), logarithmic=True)


def parse_range(control: Control, start: str | float, stop: str | float, logarithmic: bool) -> ValueRange:
    """Return the range between two typed ends, or raise InputError if it cannot be used."""
    low = control.from_text(start)
    high = control.from_text(stop)
    if high - low <= _NARROWEST_RANGE * abs(high):
        raise InputError("the range must end above its start")
    if logarithmic and low <= 0:
        raise InputError("a logarithmic range must start above zero")
    return ValueRange(control, low, high, logarithmic)


def get_slider_range(plant: Plant, slider: Slider) -> ValueRange:
    """Return the slider's range, widened to hold a value that was typed outside it."""
    control = get_control(plant, slider.paths[0])
    if control.key.name not in find_instance(plant, get_part_path(control.path)).part.values:
        control = replace(control, unit=extract_unit(slider.maximum).replace(" ", "") or control.unit)
    saved = parse_range(control, slider.minimum, slider.maximum, slider.logarithmic)
    if saved.logarithmic and control.value <= 0:
        return saved
    return replace(saved, low=min(saved.low, control.value), high=max(saved.high, control.value))


def find_slider(plant: Plant, path: str) -> Slider | None:
    """Return the slider that sets the value "PART.key", if there is one."""
    return next((slider for slider in plant.sliders if path in slider.paths), None)


def suggest_range(plant: Plant, control: Control) -> ValueRange:
    """Return the range of the control's slider, or else its default range."""
    slider = find_slider(plant, control.path)
    if slider:
        # An edit can outdate a slider's range; the slider itself says so.
        with suppress(InputError):
            return get_slider_range(plant, slider)
    return choose_default_range(control)


def resolve_range(
    plant: Plant, control: Control, start: str | None, stop: str | None, spacing: str | None
) -> ValueRange:
    """Return the range to sweep. Whatever is None comes from `suggest_range`."""
    if spacing is not None and spacing not in SPACINGS:
        raise InputError(describe_unknown("spacing", spacing, SPACINGS))
    suggested = suggest_range(plant, control)
    suggested_start, suggested_stop = suggested.format_ends()
    found = parse_range(control, start or suggested_start, stop or suggested_stop, spacing == "log")
    spans_an_octave = 0 < 2 * found.low < found.high
    if spacing is None and suggested.logarithmic and spans_an_octave:
        return replace(found, logarithmic=True)
    return found


def check_gang(leader: Control, other: Control) -> None:
    """Raise InputError unless one number can set both controls."""
    if leader.quantity is not other.quantity or leader.physical != other.physical:
        raise InputError(f"{other.path} is not the same kind of value as {leader.path}, so one slider cannot set both")


def list_usable_sliders(plant: Plant, netlist: Netlist) -> list[Slider]:
    """Return the plant's sliders whose parts are all in the netlist."""
    return [slider for slider in plant.sliders if set(map(get_part_path, slider.paths)) <= netlist.instances.keys()]


def choose_default_paths(plant: Plant, netlist: Netlist) -> tuple[str, ...]:
    """Return what is there to be adjusted: the first slider's values, a stretcher's length, or one of a source."""
    sliders = list_usable_sliders(plant, netlist)
    if sliders:
        return sliders[0].paths
    for path, instance in netlist.instances.items():
        for key in instance.kind.keys.values():
            if key.travel and key.continuous:
                return (f"{path}.{key.name}",)
    sources = netlist.list_paths_with_role(Role.AMPLIFIER) or netlist.list_paths_with_role(Role.SOURCE)
    if not sources:
        raise InputError("add a transmitter, and any reading can be plotted against any value")
    last = netlist.instances[sources[-1]]
    share_a_carrier = len(netlist.group_by_carrier(sources)) < len(sources)
    if share_a_carrier and last.kind.phase_key:
        return (f"{last.path}.{last.kind.phase_key}",)
    return (f"{last.path}.frequency",)


def with_values(plant: Plant, paths: Sequence[str], typed: str | float) -> Plant:
    """Return the plant with each "PART.key" of `paths` set to the same value."""
    for path in paths:
        plant = plant.with_value(path, typed)
    return plant


def label_value(path: str) -> str:
    """Return "PART.some_key" as "PART some key"."""
    return " ".join(path.rsplit(".", 1)).replace("_", " ")
