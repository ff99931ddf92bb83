"""Making a measured part, and putting it in the place of another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from combiner_designer.files.linked_files import list_used_files
from combiner_designer.model.circuit import Part, RawValue, split_path
from combiner_designer.model.edits import get_block_name, get_circuit, map_parts, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import get_block_used, get_kind
from combiner_designer.model.plant import Plant
from combiner_designer.parts.measured import BOX_SYMBOL, MEASURED, list_default_pins, parse_port_count

READING_KEYS = ("columns", "phase_file", "reverse_file", "reverse_path", "feeder_length", "velocity_factor")
"""The keys of a measured part that say how to read its file."""
_KEPT_KEYS = ("frequency", "label")


def make_measured_part(
    file: str, symbol: str, pins: Sequence[str], reading: Mapping[str, RawValue] | None = None
) -> Part:
    """Make a part that reads `file`. `pins` has the pin of each of the file's ports. Defaults are left unwritten.

    `reading` has any values for the keys in `READING_KEYS`.
    """
    values: dict[str, RawValue] = {"file": file, **(reading or {})}
    if symbol != BOX_SYMBOL:
        values["symbol"] = symbol
    if tuple(pins) != list_default_pins(symbol, len(pins)):
        values["pins"] = tuple(pins)
    elif parse_port_count(file) != len(pins):
        values["ports"] = len(pins)
    return Part(MEASURED.name, values)


def replace_part(plant: Plant, path: str, part: Part) -> Plant:
    """Swap the part at `path` for one with the same pins. It keeps its name, place, wires, frequency and ratings.

    Sliders, overrides and scenario entries that were about the old part's own values and faults are dropped.
    """
    scope, _, name = path.rpartition("/")
    parts = dict(get_circuit(plant, scope).parts)
    parts[name] = _inherit_values(part, parts[name])
    block_name = get_block_name(plant, scope)
    if block_name:
        plant = _drop_stale_overrides(plant, block_name, name)
    plant = with_circuit(plant, scope, replace(get_circuit(plant, scope), parts=parts))
    plant = _drop_stale_sliders(plant)
    plant = _drop_stale_scenario_entries(plant)
    used = list_used_files(plant)
    return replace(plant, embedded={file: text for file, text in plant.embedded.items() if file in used})


def _inherit_values(new: Part, old: Part) -> Part:
    """Give the new part the old one's frequency, label and ratings."""
    new_key_for = {key: key for key in _KEPT_KEYS}
    new_rating_keys = get_kind(new.kind).rating_keys
    for quantity, key in get_kind(old.kind).rating_keys.items():
        if quantity in new_rating_keys:
            new_key_for[key] = new_rating_keys[quantity]
    inherited = {new_key_for[key]: value for key, value in old.values.items() if key in new_key_for}
    return Part(new.kind, {**new.values, **inherited})


def _drop_stale_overrides(plant: Plant, block_name: str, part_name: str) -> Plant:
    """Remove, from every instance of a block, the overrides of one inner part that a measured part has no key for."""

    def is_stale(part: Part, key_path: str) -> bool:
        *inner_blocks, last = key_path.split("/")
        for step in inner_blocks:
            block = plant.blocks.get(get_block_used(part) or "")
            if block is None or step not in block.circuit.parts:
                return False
            part = block.circuit.parts[step]
        target, _, key = last.rpartition(".")
        return get_block_used(part) == block_name and target == part_name and key not in MEASURED.keys

    def drop_from(part: Part) -> Part:
        return replace(part, values={key: value for key, value in part.values.items() if not is_stale(part, key)})

    return map_parts(plant, drop_from)


def _drop_stale_sliders(plant: Plant) -> Plant:
    sliders = []
    for slider in plant.sliders:
        paths = tuple(path for path in slider.paths if _has_key(plant, path))
        if paths:
            sliders.append(replace(slider, paths=paths))
    return replace(plant, sliders=tuple(sliders))


def _drop_stale_scenario_entries(plant: Plant) -> Plant:
    scenarios = {}
    for name, scenario in plant.scenarios.items():
        faults = {path: fault for path, fault in scenario.faults.items() if _takes_fault(plant, path, fault)}
        values = {path: value for path, value in scenario.values.items() if _has_key(plant, path)}
        scenarios[name] = Scenario(faults, values)
    return replace(plant, scenarios=scenarios)


def _has_key(plant: Plant, path: str) -> bool:
    part, key = split_path(path)
    try:
        find_instance(plant, part).kind.key(key)
    except InputError:
        return False
    return True


def _takes_fault(plant: Plant, path: str, fault: Fault) -> bool:
    try:
        plant.with_fault(path, fault)
    except InputError:
        return False
    return True
