"""Constant-impedance modules, and the lines that link them into a chain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.circuit import Part, RawValue
from combiner_designer.model.controls import get_control
from combiner_designer.model.geometry import Placement
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.stations import Station
from combiner_designer.model.units import SPEED_OF_LIGHT_M_S
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.synthesis.drafting import Draft
from combiner_designer.synthesis.stations import transmitter_for

PITCH = 26
"""Modules are drawn one under another, this many grid steps apart. The origin of each is its output hybrid."""
LINK_X = 8
_LENGTHS_TRIED = 12


@dataclass(frozen=True)
class Module:
    """Two hybrids with a filter in each arm between them."""

    hybrids: tuple[str, str]
    """The input one, then the output one."""
    filters: tuple[str, ...]
    wide_pin: str
    """Where the stations further from the antenna enter."""
    output_pin: str


def add_module(
    draft: Draft,
    number: int,
    station: Station,
    band_pass: Part,
    hybrid: Mapping[str, RawValue],
    x: int,
    y: int,
    **more: str,
) -> Module:
    """`more` holds further values for the transmitter."""
    draft.put(station.name, transmitter_for(station, **more), Placement(x - 48, y - 2))
    first = draft.add(f"IN{number}", "hybrid", Placement(x - 26, y), hybrid)
    upper = draft.add(f"FA{number}", "filter", Placement(x - 13, y - 3), band_pass.values)
    lower = draft.add(f"FB{number}", "filter", Placement(x - 13, y + 3), band_pass.values)
    last = draft.add(f"OUT{number}", "hybrid", Placement(x, y), hybrid)
    reject = draft.add(f"REJ{number}", "load", Placement(x - 36, y + 6, mirrored=True))
    draft.wire(f"{station.name}.1", f"{first}.1")
    draft.wire(f"{first}.4", f"{reject}.1")
    draft.wire(f"{first}.2", f"{upper}.1")
    draft.wire(f"{first}.3", f"{lower}.1")
    draft.wire(f"{upper}.2", f"{last}.1")
    draft.wire(f"{lower}.2", f"{last}.4")
    return Module((first, last), (upper, lower), f"{last}.2", f"{last}.3")


def add_link(draft: Draft, number: int, start: str, end: str, x: int, y: int, frequency_hz: float) -> str:
    """A line down from the pin `start` of the module at (x, y) to the pin `end` of the next."""
    length = {"length": f"{SPEED_OF_LIGHT_M_S / frequency_hz:.3g} m"}
    link = draft.add(f"L{number}", "line", Placement(x + LINK_X, y + PITCH // 2, 90), length)
    draft.wire(start, f"{link}.1")
    draft.wire(f"{link}.2", end)
    return link


def with_links_trimmed(plant: Plant, links: Sequence[str], modules: Sequence[Module], progress: Progress) -> Plant:
    """Each link cut so that the small reflections of the hybrids beyond it cancel as far as they can.

    What is made small is the reflection that every station meets on leaving its own module. That changes little
    across a channel, unlike the phase at which it adds to the module's own.
    """
    netlist = Netlist(plant)
    controls = [get_control(plant, f"{link}.length") for link in links]
    lengths_m = np.array([control.value for control in controls])
    tuned_hz = [netlist.instances[module.filters[0]].values["frequency"] for module in modules]
    # Half a wavelength turns a reflection through a whole circle.
    choices_m = SPEED_OF_LIGHT_M_S / plant.frequency_hz * (0.5 + 0.5 * np.arange(_LENGTHS_TRIED) / _LENGTHS_TRIED)
    order = [*reversed(range(len(links)))] * (2 if 1 < len(links) < 12 else 1)
    for done, n in enumerate(order):
        progress(done / len(order))
        settings = np.tile(lengths_m, (_LENGTHS_TRIED, 1))
        settings[:, n] = choices_m
        waves, cost = solve_trials(netlist, controls, settings), np.zeros(_LENGTHS_TRIED)
        for module, frequency_hz in zip(modules, tuned_hz, strict=True):
            own = np.argmin(abs(waves.frequency_hz[0] - frequency_hz))
            sent_w, returned_w = (read(module.output_pin)[:, own] for read in (waves.outgoing_w, waves.incident_w))
            cost += (returned_w / np.maximum(sent_w, 1e-30)) ** 3
        lengths_m[n] = choices_m[np.argmin(cost)]
    for control, length_m in zip(controls, lengths_m.tolist(), strict=True):
        plant = plant.with_value(control.path, f"{length_m:.3g} m")
    return plant
