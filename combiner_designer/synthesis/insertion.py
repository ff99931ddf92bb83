"""Splicing one more module into the wiring and the drawing of a chain."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import chain, combinations
from typing import NamedTuple

from combiner_designer.drawing.layout import build_sheet
from combiner_designer.model.circuit import Circuit, Part, RawValue, get_part_path
from combiner_designer.model.edits import connect, disconnect
from combiner_designer.model.geometry import Geometry
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.stations import Station
from combiner_designer.synthesis.chain_modules import MODULE_PITCH, ChainModule, add_link, add_module
from combiner_designer.synthesis.chains import FM_CHAIN
from combiner_designer.synthesis.drafting import Draft, make_hybrid_values
from combiner_designer.synthesis.generator import Options

_ROW_HALF_HEIGHT = 7
"""How far a module's own parts stand above and below its hybrids, in grid steps."""
_COPIED_HYBRID_KEYS = ("coupling", "frequency", "loss", "isolation", "return_loss", "model")


class Insertion(NamedTuple):
    """A plant with a new module, that module, and the name of the line that links it to the chain."""

    plant: Plant
    module: ChainModule
    link: str


def insert_module(
    plant: Plant, neighbour: ChainModule, number: int, station: Station, band_pass: Part, *, at_antenna: bool
) -> Insertion:
    """Splice a module for the station in beside `neighbour`, on its antenna side or else on its ballast side."""
    origin = plant.circuit.geometry.placements[neighbour.output_hybrid]
    shift = MODULE_PITCH if at_antenna else -MODULE_PITCH
    y = origin.y + shift
    draft = Draft([*plant.parts, station.name])
    hybrid = _copy_hybrid_values(plant, neighbour)
    module = add_module(draft, number, station, band_pass, hybrid, origin.x, y, **find_shared_estimates(plant))
    if at_antenna:
        link = add_link(draft, number - 1, neighbour, module, origin.x, origin.y, plant.frequency_hz)
        old_end = neighbour.output_pin
        new_end = module.output_pin
    else:
        link = add_link(draft, number - 1, module, neighbour, origin.x, y, plant.frequency_hz)
        old_end = neighbour.wideband_pin
        new_end = module.wideband_pin

    beyond = [pin for pin in plant.circuit.node_of.get(old_end, ()) if pin != old_end]
    circuit = disconnect(_open_row(plant.circuit, origin.y, shift), old_end)
    circuit = Circuit({**circuit.parts, **draft.parts}, (*circuit.wires, *draft.wires), circuit.geometry)
    circuit = connect(circuit, new_end, *beyond)
    geometry = replace(circuit.geometry, placements={**circuit.geometry.placements, **draft.placements})
    placed = replace(plant, circuit=replace(circuit, geometry=geometry))
    if _has_overlap(placed, draft.parts):
        # The user has rearranged the drawing, so the new parts are left for the automatic layout to place.
        return Insertion(replace(plant, circuit=circuit), module, link)
    return Insertion(placed, module, link)


def find_shared_estimates(plant: Plant) -> dict[str, str]:
    """Return the turn-around loss and the shoulder level, each only if every transmitter gives the same one."""
    sources = [part for name, part in plant.parts.items() if find_instance(plant, name).kind.role is Role.SOURCE]
    shared = {}
    for key in ("turnaround_loss", "shoulder"):
        given = {source.values.get(key) for source in sources}
        if len(given) == 1 and None not in given:
            shared[key] = str(given.pop())
    return shared


def _copy_hybrid_values(plant: Plant, module: ChainModule) -> Mapping[str, RawValue]:
    """Return the figures of a module's output hybrid, or the usual ones if it is not a modelled hybrid."""
    instance = find_instance(plant, module.output_hybrid)
    if "coupling" not in instance.kind.keys:
        return make_hybrid_values(Options(FM_CHAIN.options, {}))
    return {key: value for key, value in instance.part.values.items() if key in _COPIED_HYBRID_KEYS}


def _open_row(circuit: Circuit, row_y: int, shift: int) -> Circuit:
    """Move everything beyond the module at `row_y` away by `shift`, and drop the wire routes that this stretches."""

    def is_beyond(y: int) -> bool:
        """Say whether a height is clear of the module, on the side that moves."""
        distance = y - row_y if shift > 0 else row_y - y
        return distance > _ROW_HALF_HEIGHT

    geometry = circuit.geometry
    moved = {name: replace(at, y=at.y + shift) for name, at in geometry.placements.items() if is_beyond(at.y)}
    routes = {}
    for pin, route in geometry.routes.items():
        joins_moved_part = any(get_part_path(end) in moved for end in circuit.node_of.get(pin, ()))
        runs_beyond = any(is_beyond(y) for _, y in chain.from_iterable(route))
        if not joins_moved_part and not runs_beyond:
            routes[pin] = route
    notes = tuple(replace(note, y=note.y + shift) if is_beyond(note.y) else note for note in geometry.notes)
    return replace(circuit, geometry=Geometry({**geometry.placements, **moved}, routes, notes))


def _has_overlap(plant: Plant, names: Collection[str]) -> bool:
    """Say whether any of these parts overlaps another part on the drawing."""
    drawn = build_sheet(plant).parts
    pairs = [(first, second) for first, second in combinations(drawn, 2) if first in names or second in names]
    return any(drawn[first].body.overlaps(drawn[second].body) for first, second in pairs)
