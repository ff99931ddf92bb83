"""Making a measured part, and putting it in the place of another."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from combiner_designer.files.linked_files import used_files
from combiner_designer.model.circuit import Part, RawValue, split_path
from combiner_designer.model.edits import get_block_name, get_circuit, map_parts, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import get_block_used, get_kind
from combiner_designer.model.plant import Plant
from combiner_designer.parts.measured import BOX_SYMBOL, MEASURED, list_default_pins, parse_port_count

_KEPT_KEYS = ("frequency", "label")


def measured_part(file: str, symbol: str, pins: Sequence[str]) -> Part:
    """`pins` has the pin of each of the file's ports. Nothing is written that goes without saying."""
    values: dict[str, RawValue] = {"file": file}
    if symbol != BOX_SYMBOL:
        values["symbol"] = symbol
    if tuple(pins) != list_default_pins(symbol, len(pins)):
        values["pins"] = tuple(pins)
    elif parse_port_count(file) != len(pins):
        values["ports"] = len(pins)
    return Part(MEASURED.name, values)


def replaced_by(plant: Plant, path: str, part: Part) -> Plant:
    """A part swapped for one with the same pins. It keeps its name, place, wires, frequency and ratings.

    Sliders, overrides and scenario entries that were about the old part's own values and faults are dropped.
    """
    scope, _, name = path.rpartition("/")
    circuit = get_circuit(plant, scope)
    old = circuit.parts[name]
    new_keys = {key: key for key in _KEPT_KEYS}
    new_rating_keys = get_kind(part.kind).rating_keys
    for what, key in get_kind(old.kind).rating_keys.items():
        if what in new_rating_keys:
            new_keys[key] = new_rating_keys[what]
    kept = {new_keys[key]: value for key, value in old.values.items() if key in new_keys}
    parts = {**circuit.parts, name: Part(part.kind, {**part.values, **kept})}
    if block := get_block_name(plant, scope):
        plant = _without_overrides(plant, block, name)
    plant = with_circuit(plant, scope, replace(get_circuit(plant, scope), parts=parts))
    sliders = (replace(each, paths=tuple(p for p in each.paths if _has_key(plant, p))) for each in plant.sliders)
    scenarios = {
        title: Scenario(
            {at: fault for at, fault in each.faults.items() if _holds(plant, Scenario({at: fault}))},
            {at: value for at, value in each.values.items() if _has_key(plant, at)},
        )
        for title, each in plant.scenarios.items()
    }
    sound = replace(plant, sliders=tuple(each for each in sliders if each.paths), scenarios=scenarios)
    return _without_unused_data(sound)


def _without_overrides(plant: Plant, block: str, name: str) -> Plant:
    """No instance of the block overrides a value of its part `name` that a measured part does not have."""

    def lapses(part: Part, key_path: str) -> bool:
        *through, last = key_path.split("/")
        owner: Part | None = part
        for step in through:
            inner = owner and plant.blocks.get(get_block_used(owner) or "")
            owner = inner.circuit.parts.get(step) if inner else None
        target, _, key = last.rpartition(".")
        return owner is not None and (get_block_used(owner), target) == (block, name) and key not in MEASURED.keys

    return map_parts(
        plant,
        lambda part: replace(part, values={key: each for key, each in part.values.items() if not lapses(part, key)}),
    )


def _has_key(plant: Plant, path: str) -> bool:
    part, key = split_path(path)
    with suppress(InputError):
        return bool(find_instance(plant, part).kind.key(key))
    return False


def _holds(plant: Plant, scenario: Scenario) -> bool:
    with suppress(InputError):
        return bool(plant.with_scenario(scenario))
    return False


def _without_unused_data(plant: Plant) -> Plant:
    used = used_files(plant)
    return replace(plant, embedded={file: text for file, text in plant.embedded.items() if file in used})
