"""The instruments' entries in the context menus of a part, a pin and a value."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes, slider_edits
from combiner_designer.gui.text import escape_mnemonics
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import get_control, list_controls
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import Role
from combiner_designer.solver.traces import Transmission
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.value_sweep.places import (
    get_last_pin,
    label_pin,
    list_terminations,
)
from combiner_designer.studies.value_sweep.ranges import (
    find_slider,
)

_MOST_ENTRIES = 12


def fill_part_menu(host: Host, menu: QMenu, part: str) -> None:
    """Add the Slider and Instruments submenus for the part with this path."""
    instance = find_instance(host.workspace.plant, part)
    sliders = menu.addMenu("Slider")
    against = QMenu("Plot Against Its", menu)
    for control in list_controls(instance):
        name = control.key.name.replace("_", " ").capitalize()
        action = sliders.addAction(name, partial(_toggle_slider, host, control.path))
        action.setCheckable(True)
        action.setChecked(_is_pinned(host, control.path))
        against.addAction(name, partial(plot_against, host, control.path))
    plots = menu.addMenu("Instruments")
    if len(instance.pins) == 1:
        fill_pin_menu(host, plots, f"{part}.{instance.pins[0]}")
    else:
        plots.addAction(
            "Its Power Against a Value", lambda: _show_panel(host, "value-sweep").plot_reading("power", part)
        )
        listed_pins = instance.pins if len(instance.pins) <= _MOST_ENTRIES else ()
        for pin in listed_pins:
            fill_pin_menu(host, plots.addMenu(escape_mnemonics(f"Pin {pin}")), f"{part}.{pin}")
    plots.addMenu(against)


def fill_pin_menu(host: Host, menu: QMenu, pin: str) -> None:
    """Add an entry for each instrument that can look at "PART.pin"."""
    waves = host.workspace.solution.waves
    if waves is None or pin not in waves.netlist.pin_numbers:
        return
    menu.addAction("Smith Chart Here", lambda: _show_panel(host, "smith").show_pin(pin))
    menu.addAction("Phasors Here", lambda: _show_panel(host, "phasors").show_pin(pin))
    paths = _list_paths_at(waves, pin)
    if paths:
        text = "Response from Here" if paths[0].source == get_part_path(pin) else "Response to Here"
        menu.addAction(text, lambda: _show_panel(host, "response").show_probes(paths))
    menu.addAction(
        "Return Loss Here", lambda: _show_panel(host, "response").show_probes([probes.make_match(waves, pin)])
    )
    name = label_pin(waves.netlist, pin)
    reading = "forward" if name == pin else "power"
    menu.addAction("Power Here Against a Value", lambda: _show_panel(host, "value-sweep").plot_reading(reading, name))


def fill_value_menu(host: Host, menu: QMenu, path: str) -> None:
    """Add the slider and value-plot entries for "PART.key", if it varies smoothly."""
    plant = host.workspace.plant
    try:
        get_control(plant, path)
    except InputError:
        return
    menu.addAction("Remove Slider" if _is_pinned(host, path) else "Pin as Slider", partial(_toggle_slider, host, path))
    for slider in slider_edits.list_gangable_sliders(plant, path)[:_MOST_ENTRIES]:
        gang = partial(slider_edits.gang_values, leader=slider.paths[0], paths=[path])
        menu.addAction(escape_mnemonics(f"Gang with {slider.name}"), partial(host.workspace.edit, "Gang sliders", gang))
    menu.addAction("Plot a Reading Against It", partial(plot_against, host, path))


def plot_against(host: Host, path: str) -> None:
    """Open the value plot with "PART.key" as the value that is varied."""
    _show_panel(host, "value-sweep").plot_against(path)


def _show_panel(host: Host, name: str) -> Any:
    """Open a panel and return it. It is untyped so that no panel is imported before it is shown."""
    return host.show_panel(name)


def _is_pinned(host: Host, path: str) -> bool:
    return find_slider(host.workspace.plant, path) is not None


def _toggle_slider(host: Host, path: str) -> None:
    """Pin or unpin a value. With several parts selected, those that have this value are ganged."""
    workspace = host.workspace
    if _is_pinned(host, path):
        workspace.edit("Remove slider", partial(slider_edits.unpin_value, path=path))
        return
    part, _, key = path.rpartition(".")
    others = [f"{other}.{key}" for other in workspace.selection if other != part and part in workspace.selection]
    paths = [path, *(other for other in others if slider_edits.can_gang(workspace.plant, path, other))]
    if workspace.edit("Pin as slider", partial(slider_edits.pin_values, paths=paths)):
        host.show_panel("sliders")


def _list_paths_at(waves: Waves, pin: str) -> list[Transmission]:
    """Return a transmitter's strongest paths, or the paths from the transmitters to any other pin."""
    netlist = waves.netlist
    part = get_part_path(pin)
    if netlist.get_instance(part).kind.role is Role.SOURCE:
        ends = list_terminations(netlist)
        own_carrier = waves.own_carrier[part][0]
        ends.sort(key=lambda end: -round(float(waves.carrier_power_w(end)[0] @ own_carrier), 9))
        return [Transmission(part, get_last_pin(netlist, end)) for end in ends[: probes.FEW_TRACES]]
    sources = dict.fromkeys(path.source for path in probes.choose_default_paths(netlist) if path.source != part)
    target = pin if len(netlist.pins_of[part]) == 1 else probes.find_receiving_pin(waves, pin)
    return [Transmission(source, target) for source in sources]
