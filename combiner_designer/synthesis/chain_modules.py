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
from combiner_designer.synthesis.stations import make_transmitter

MODULE_PITCH = 26
"""Modules are drawn one under another, this many grid steps apart. The origin of each is its output hybrid."""
LINK_X = 8
"""How many grid steps the links stand to the right of the modules' origins."""
_LENGTHS_TRIED = 12
_MAX_LINKS_TRIMMED_TWICE = 11
_NEGLIGIBLE_W = 1e-30


@dataclass(frozen=True)
class ChainModule:
    """A constant-impedance module: two hybrids with a band-pass filter in each arm between them, by their names."""

    output_hybrid: str
    filters: tuple[str, ...]
    wideband_pin: str
    """Where the stations further from the antenna enter."""
    output_pin: str


def add_module(
    draft: Draft,
    number: int,
    station: Station,
    band_pass: Part,
    hybrid_values: Mapping[str, RawValue],
    x: int,
    y: int,
    **transmitter_values: RawValue,
) -> ChainModule:
    """Add a station's transmitter, module and reject load to the draft, with the output hybrid at (x, y)."""
    draft.put(station.name, make_transmitter(station, **transmitter_values), Placement(x - 48, y - 2))
    input_hybrid = draft.add(f"IN{number}", "hybrid", Placement(x - 26, y), hybrid_values)
    upper = draft.add(f"FA{number}", "filter", Placement(x - 13, y - 3), band_pass.values)
    lower = draft.add(f"FB{number}", "filter", Placement(x - 13, y + 3), band_pass.values)
    output_hybrid = draft.add(f"OUT{number}", "hybrid", Placement(x, y), hybrid_values)
    reject = draft.add(f"REJ{number}", "load", Placement(x - 36, y + 6, mirrored=True))
    draft.wire(f"{station.name}.1", f"{input_hybrid}.1")
    draft.wire(f"{input_hybrid}.4", f"{reject}.1")
    draft.wire(f"{input_hybrid}.2", f"{upper}.1")
    draft.wire(f"{input_hybrid}.3", f"{lower}.1")
    draft.wire(f"{upper}.2", f"{output_hybrid}.1")
    draft.wire(f"{lower}.2", f"{output_hybrid}.4")
    return ChainModule(output_hybrid, (upper, lower), f"{output_hybrid}.2", f"{output_hybrid}.3")


def add_link(
    draft: Draft, number: int, upper: ChainModule, lower: ChainModule, x: int, y: int, frequency_hz: float
) -> str:
    """Add a line one wavelength long from the module at (x, y) to the one under it, and return the line's name."""
    values = {"length": f"{SPEED_OF_LIGHT_M_S / frequency_hz:.3g} m"}
    link = draft.add(f"L{number}", "line", Placement(x + LINK_X, y + MODULE_PITCH // 2, 90), values)
    draft.wire(upper.output_pin, f"{link}.1")
    draft.wire(f"{link}.2", lower.wideband_pin)
    return link


def trim_links(plant: Plant, links: Sequence[str], modules: Sequence[ChainModule], progress: Progress) -> Plant:
    """Return the plant with each link cut so that the small reflections of the hybrids beyond it best cancel.

    What is made small is the reflection that every station meets on leaving its own module. That changes little
    across a channel, unlike the phase at which it adds to the module's own.
    """
    netlist = Netlist(plant.with_carrier_only())
    controls = [get_control(plant, f"{link}.length") for link in links]
    lengths_m = np.array([control.value for control in controls])
    tuned_hz = [netlist.instances[module.filters[0]].values["frequency"] for module in modules]
    # Half a wavelength turns a reflection through a whole circle.
    wavelength_m = SPEED_OF_LIGHT_M_S / plant.frequency_hz
    choices_m = wavelength_m * (0.5 + 0.5 * np.arange(_LENGTHS_TRIED) / _LENGTHS_TRIED)
    passes = 2 if 1 < len(links) <= _MAX_LINKS_TRIMMED_TWICE else 1
    from_antenna = list(reversed(range(len(links)))) * passes
    for done, link in enumerate(from_antenna):
        progress(done / len(from_antenna))
        trials_m = np.tile(lengths_m, (_LENGTHS_TRIED, 1))
        trials_m[:, link] = choices_m
        waves = solve_trials(netlist, controls, trials_m)
        cost = np.zeros(_LENGTHS_TRIED)
        for module, frequency_hz in zip(modules, tuned_hz, strict=True):
            carrier = np.argmin(abs(waves.frequency_hz[0] - frequency_hz))
            sent_w = waves.outgoing_w(module.output_pin)[:, carrier]
            returned_w = waves.incident_w(module.output_pin)[:, carrier]
            # The cube makes the worst station count for the most.
            cost += (returned_w / np.maximum(sent_w, _NEGLIGIBLE_W)) ** 3
        lengths_m[link] = choices_m[np.argmin(cost)]
    for control, length_m in zip(controls, lengths_m.tolist(), strict=True):
        plant = plant.with_value(control.path, f"{length_m:.3g} m")
    return plant
