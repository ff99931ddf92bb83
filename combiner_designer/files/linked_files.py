"""The measured files that a plant names: finding, relinking and embedding them. Each edit returns a new plant."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePosixPath

from combiner_designer.files.measurements import FolderSource, file_version
from combiner_designer.files.touchstone.reader import file_text
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.edits import map_parts
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import list_file_keys
from combiner_designer.model.limits import MAX_PLANT_FILE_BYTES, MAX_PLANT_TEXT_BYTES
from combiner_designer.model.plant import Plant

_MOST_EMBEDDED_BYTES = MAX_PLANT_FILE_BYTES - MAX_PLANT_TEXT_BYTES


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


def with_file_keys(plant: Plant, change: Callable[[str], str]) -> Plant:
    """The plant with every `file` changed: in parts, blocks, overrides and scenarios."""

    def in_values(values: Mapping[str, RawValue]) -> dict[str, RawValue]:
        return {**values, **{key: change(file) for key, file in _files_in(values)}}

    scenarios = {name: replace(each, values=in_values(each.values)) for name, each in plant.scenarios.items()}
    return map_parts(replace(plant, scenarios=scenarios), lambda part: replace(part, values=in_values(part.values)))


def _value_tables(plant: Plant) -> Iterator[Mapping[str, RawValue]]:
    for circuit in (plant.circuit, *(block.circuit for block in plant.blocks.values())):
        yield from (part.values for part in circuit.parts.values())
    yield from (scenario.values for scenario in plant.scenarios.values())


def _files_in(values: Mapping[str, RawValue]) -> Iterator[tuple[str, str]]:
    file_keys = list_file_keys()
    return (
        (key, file) for key, file in values.items() if key.rpartition(".")[2] in file_keys and isinstance(file, str)
    )


def _renamed_file(plant: Plant, old: str, new: str) -> Plant:
    return with_file_keys(with_source(plant), lambda file: new if file == old else file)
