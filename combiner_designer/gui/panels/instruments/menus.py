"""The instruments as they are offered from a part, a pin or a value."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes, slider_edits
from combiner_designer.gui.text import menu_text
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import get_control, list_controls
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import Role
from combiner_designer.solver.traces import Transmission
from combiner_designer.solver.waves import Waves

_MOST_ENTRIES = 12


def fill_part_menu(host: Host, menu: QMenu, part: str) -> None:
    instance = find_instance(host.workspace.plant, part)
    sliders, against = menu.addMenu("Slider"), QMenu("Plot Against Its", menu)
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
        plots.addAction("Its Power Against a Value", lambda: _panel(host, "value_plot").measure("power", part))
        for pin in instance.pins if len(instance.pins) <= _MOST_ENTRIES else ():
            fill_pin_menu(host, plots.addMenu(menu_text(f"Pin {pin}")), f"{part}.{pin}")
    plots.addMenu(against)


def fill_pin_menu(host: Host, menu: QMenu, pin: str) -> None:
    waves = host.workspace.solution.waves
    if waves is None or pin not in waves.netlist.pin_numbers:
        return
    menu.addAction("Smith Chart Here", lambda: _panel(host, "smith").look_at(pin))
    menu.addAction("Phasors Here", lambda: _panel(host, "phasors").look_at(pin))
    if paths := _paths_at(waves, pin):
        text = "Response from Here" if paths[0].source == get_part_path(pin) else "Response to Here"
        menu.addAction(text, lambda: _panel(host, "response").show_probes(paths))
    menu.addAction("Return Loss Here", lambda: _panel(host, "response").show_probes([probes.match_at(waves, pin)]))
    name = probes.pin_name(waves.netlist, pin)
    reading = "forward" if name == pin else "power"
    menu.addAction("Power Here Against a Value", lambda: _panel(host, "value_plot").measure(reading, name))


def fill_value_menu(host: Host, menu: QMenu, path: str) -> None:
    plant = host.workspace.plant
    try:
        get_control(plant, path)
    except InputError:
        return
    menu.addAction("Remove Slider" if _is_pinned(host, path) else "Pin as Slider", partial(_toggle_slider, host, path))
    for slider in slider_edits.sliders_like(plant, path)[:_MOST_ENTRIES]:
        gang = partial(slider_edits.ganged, leader=slider.paths[0], paths=[path])
        menu.addAction(menu_text(f"Gang with {slider.name}"), partial(host.workspace.edit, "Gang sliders", gang))
    menu.addAction("Plot a Reading Against It", partial(plot_against, host, path))


def plot_against(host: Host, path: str) -> None:
    _panel(host, "value_plot").vary(path)


def _panel(host: Host, name: str) -> Any:
    return host.show_panel(name)


def _is_pinned(host: Host, path: str) -> bool:
    return any(path in slider.paths for slider in host.workspace.plant.sliders)


def _toggle_slider(host: Host, path: str) -> None:
    """With several parts selected, those that have this value are ganged."""
    workspace = host.workspace
    if _is_pinned(host, path):
        workspace.edit("Remove slider", partial(slider_edits.unpinned, path=path))
        return
    part, _, key = path.rpartition(".")
    others = [f"{other}.{key}" for other in workspace.selection if other != part and part in workspace.selection]
    paths = [path, *(other for other in others if slider_edits.can_gang(workspace.plant, path, other))]
    if workspace.edit("Pin as slider", partial(slider_edits.pinned, paths=paths)):
        host.show_panel("sliders")


def _paths_at(waves: Waves, pin: str) -> list[Transmission]:
    netlist, part = waves.netlist, get_part_path(pin)
    if netlist.instance(part).kind.role is Role.SOURCE:
        ends = probes.one_pin_parts(netlist, Role.OUTPUT, Role.PORT, Role.LOAD)
        ends.sort(key=lambda end: -round(float(waves.carrier_power_w(end)[0] @ waves.own_carrier[part][0]), 9))
        return [Transmission(part, probes.last_pin(netlist, end)) for end in ends[: probes.FEW_TRACES]]
    sources = dict.fromkeys(path.source for path in probes.usual_paths(netlist) if path.source != part)
    is_end = len(netlist.pins_of[part]) == 1
    return [Transmission(source, pin if is_end else probes.receiving_pin(waves, pin)) for source in sources]
