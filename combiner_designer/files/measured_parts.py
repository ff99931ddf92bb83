"""Edits to a plant's measured parts and to the files behind them. Each returns a new plant."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePosixPath

from combiner_designer.files.measurements import FolderSource, file_version
from combiner_designer.files.touchstone.reader import file_text
from combiner_designer.model.circuit import Circuit, Part, Typed, split_path
from combiner_designer.model.edits import block_name, circuit_at, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.instances import find
from combiner_designer.model.limits import MAX_PLANT_FILE_BYTES, MAX_PLANT_TEXT_BYTES
from combiner_designer.model.plant import Plant
from combiner_designer.parts.measured import BOX, MEASURED, ports_in_name, usual_pins

_MOST_EMBEDDED_BYTES = MAX_PLANT_FILE_BYTES - MAX_PLANT_TEXT_BYTES
_KEPT_KEYS = ("rating", "voltage_rating", "vswr_limit", "label")


def source_of(plant: Plant) -> FolderSource:
    return plant.measurements if isinstance(plant.measurements, FolderSource) else FolderSource(None)


def with_source(plant: Plant) -> Plant:
    """A plant that was never in a file can then read measured files too."""
    return replace(plant, measurements=source_of(plant))


def file_key(plant: Plant, path: Path) -> str:
    """How a part names a file: from the plant's folder, or in full until the plant has one."""
    folder, full = source_of(plant).folder, path.parent.resolve() / path.name
    with suppress(ValueError):  # Another drive has no relative path.
        key = Path(os.path.relpath(full, folder) if folder else full).as_posix()
        # Embedded data of the same name would be read in its place.
        return f"./{key}" if key in plant.embedded and folder else key
    return full.as_posix()


def measured_part(file: str, symbol: str, pins: Sequence[str]) -> Part:
    """`pins` has the pin of each of the file's ports. Nothing is written that goes without saying."""
    values: dict[str, Typed] = {"file": file}
    if symbol != BOX:
        values["symbol"] = symbol
    if tuple(pins) != usual_pins(symbol, len(pins)):
        values["pins"] = tuple(pins)
    elif ports_in_name(file) != len(pins):
        values["ports"] = len(pins)
    return Part(MEASURED.name, values)


def replaced_by(plant: Plant, path: str, part: Part) -> Plant:
    """A part swapped for one with the same pins. It keeps its name, place, wires and ratings.

    Sliders, overrides and scenario entries that were about the old part's own values and faults are dropped.
    """
    scope, _, name = path.rpartition("/")
    circuit = circuit_at(plant, scope)
    kept = {key: value for key, value in circuit.parts[name].values.items() if key in _KEPT_KEYS}
    parts = {**circuit.parts, name: Part(part.kind, {**part.values, **kept})}
    if block := block_name(plant, scope):
        plant = _without_overrides(plant, block, name)
    plant = with_circuit(plant, scope, replace(circuit_at(plant, scope), parts=parts))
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


def used_files(plant: Plant) -> list[str]:
    """Every `file` that is named anywhere in the plant."""
    return list(dict.fromkeys(file for values in _value_tables(plant) for _, file in _files_in(values)))


def missing_files(plant: Plant) -> list[str]:
    source = source_of(plant)
    return [file for file in used_files(plant) if file not in plant.embedded and not file_version(source.path(file))]


def relinked(plant: Plant, file: str, path: Path) -> Plant:
    """Every part that names `file` reads `path` instead."""
    others = replace(plant, embedded={name: text for name, text in plant.embedded.items() if name != file})
    return _renamed_file(others, file, file_key(others, path))


def found_in(plant: Plant, folder: Path) -> dict[str, Path]:
    """The missing files that have a namesake in this folder."""
    candidates = {file: folder / base_name(file) for file in missing_files(plant)}
    names = [path.name for path in candidates.values()]
    # Two files of one name, from different folders, cannot both be this one.
    return {file: path for file, path in candidates.items() if names.count(path.name) == 1 and file_version(path)}


def with_embedded(plant: Plant, file: str) -> Plant:
    """The file's text carried inside the plant, under its bare name."""
    if file in plant.embedded:
        return plant
    source = source_of(plant)
    source.read(file, {})
    try:
        text = file_text(source.path(file), _MOST_EMBEDDED_BYTES)
        if sum(len(each.encode()) for each in (text, *plant.embedded.values())) > _MOST_EMBEDDED_BYTES:
            raise InputError(f"a plant can carry {_MOST_EMBEDDED_BYTES / 2**20:g} MB of data in all")
    except InputError as error:
        raise InputError(f"cannot embed {file}: {error}") from None
    taken, bare = {*used_files(plant), *plant.embedded} - {file}, PurePosixPath(base_name(file))
    names = (f"{bare.stem}-{n}{bare.suffix}" if n > 1 else bare.name for n in count(1))
    name = next(name for name in names if name not in taken)
    return _renamed_file(replace(plant, embedded={**plant.embedded, name: text}), file, name)


def identical_file(plant: Plant, file: str) -> Path | None:
    """The file beside the plant that holds the same text as the embedded one, if there is one."""
    path = source_of(plant).path(file)
    with suppress(InputError):
        return path if file_text(path, _MOST_EMBEDDED_BYTES) == plant.embedded[file] else None
    return None


def base_name(file: str) -> str:
    return file.replace("\\", "/").rpartition("/")[2]


def _without_overrides(plant: Plant, block: str, name: str) -> Plant:
    """No instance of the block overrides a value of its part `name` that a measured part does not have."""

    def lapses(part: Part, key_path: str) -> bool:
        *through, last = key_path.split("/")
        owner: Part | None = part
        for step in through:
            inner = owner and plant.blocks.get(str(owner.values.get("block")))
            owner = inner.circuit.parts.get(step) if inner else None
        target, _, key = last.rpartition(".")
        return owner is not None and (owner.values.get("block"), target) == (block, name) and key not in MEASURED.keys

    return _with_parts(
        plant,
        lambda part: replace(part, values={key: each for key, each in part.values.items() if not lapses(part, key)}),
    )


def _with_parts(plant: Plant, change: Callable[[Part], Part]) -> Plant:
    def in_circuit(circuit: Circuit) -> Circuit:
        parts = {name: change(part) for name, part in circuit.parts.items()}
        return circuit if parts == circuit.parts else replace(circuit, parts=parts)

    blocks = {name: replace(block, circuit=in_circuit(block.circuit)) for name, block in plant.blocks.items()}
    return replace(plant, circuit=in_circuit(plant.circuit), blocks=blocks)


def _has_key(plant: Plant, path: str) -> bool:
    part, key = split_path(path)
    with suppress(InputError):
        return bool(find(plant, part).kind.key(key))
    return False


def _holds(plant: Plant, scenario: Scenario) -> bool:
    with suppress(InputError):
        return bool(plant.with_scenario(scenario))
    return False


def _without_unused_data(plant: Plant) -> Plant:
    used = used_files(plant)
    return replace(plant, embedded={file: text for file, text in plant.embedded.items() if file in used})


def _value_tables(plant: Plant) -> Iterator[Mapping[str, Typed]]:
    for circuit in (plant.circuit, *(block.circuit for block in plant.blocks.values())):
        yield from (part.values for part in circuit.parts.values())
    yield from (scenario.values for scenario in plant.scenarios.values())


def _files_in(values: Mapping[str, Typed]) -> Iterator[tuple[str, str]]:
    return ((key, file) for key, file in values.items() if key.rpartition(".")[2] == "file" and isinstance(file, str))


def _renamed_file(plant: Plant, old: str, new: str) -> Plant:
    return with_file_keys(with_source(plant), lambda file: new if file == old else file)


def with_file_keys(plant: Plant, change: Callable[[str], str]) -> Plant:
    """The plant with every `file` changed: in parts, blocks, overrides and scenarios."""

    def in_values(values: Mapping[str, Typed]) -> dict[str, Typed]:
        return {**values, **{key: change(file) for key, file in _files_in(values)}}

    scenarios = {name: replace(each, values=in_values(each.values)) for name, each in plant.scenarios.items()}
    return _with_parts(replace(plant, scenarios=scenarios), lambda part: replace(part, values=in_values(part.values)))
