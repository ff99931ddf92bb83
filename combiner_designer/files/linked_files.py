"""The measured files that a plant names: finding, relinking and embedding them. Each edit returns a new plant.

A `file` is a name as a part gives it: a key of the plant's embedded data, or else a path from the plant's folder.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath

from combiner_designer.files.measurements import FolderSource, read_file_version
from combiner_designer.files.touchstone.reader import read_touchstone_text
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.edits import map_parts
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import list_file_keys
from combiner_designer.model.limits import MAX_PLANT_FILE_BYTES, MAX_PLANT_TEXT_BYTES
from combiner_designer.model.plant import Plant, SavedStudy

_MAX_EMBEDDED_BYTES = MAX_PLANT_FILE_BYTES - MAX_PLANT_TEXT_BYTES


def get_folder_source(plant: Plant) -> FolderSource:
    """Return where the plant's measured files are looked for."""
    return plant.measurements if isinstance(plant.measurements, FolderSource) else FolderSource(None)


def with_folder_source(plant: Plant) -> Plant:
    """Return the plant able to read measured files, even if it was never in a file itself."""
    return replace(plant, measurements=get_folder_source(plant))


def make_file_name(plant: Plant, path: Path) -> str:
    """Return how a part should name this file: from the plant's folder, or in full until the plant has one."""
    folder = get_folder_source(plant).folder
    full_path = path.parent.resolve() / path.name
    if folder is None:
        return full_path.as_posix()
    try:
        file = Path(os.path.relpath(full_path, folder)).as_posix()
    except ValueError:  # Another drive has no relative path.
        return full_path.as_posix()
    # Embedded data of the same name would be read in its place.
    return f"./{file}" if file in plant.embedded else file


def list_used_files(plant: Plant) -> list[str]:
    """Return every file that is named anywhere in the plant, once each."""
    files: list[str] = []
    for values in _iter_value_tables(plant):
        files += _pick_file_values(values).values()
    for study in plant.studies.values():
        files += _pick_study_files(study).values()
    return list(dict.fromkeys(files))


def list_missing_files(plant: Plant) -> list[str]:
    """Return the files that are named but are neither embedded nor on the disk."""
    source = get_folder_source(plant)
    return [
        file
        for file in list_used_files(plant)
        if file not in plant.embedded and not read_file_version(source.path(file))
    ]


def relink_file(plant: Plant, file: str, path: Path) -> Plant:
    """Make every part that names `file` read `path` instead."""
    still_embedded = {name: text for name, text in plant.embedded.items() if name != file}
    plant = replace(plant, embedded=still_embedded)
    return _rename_file(plant, file, make_file_name(plant, path))


def find_missing_files_in(plant: Plant, folder: Path) -> dict[str, Path]:
    """Return the missing files that have a namesake in this folder, each with its path."""
    candidates = {file: folder / get_base_name(file) for file in list_missing_files(plant)}
    name_counts = Counter(path.name for path in candidates.values())
    # Two files of one name, from different folders, cannot both be this one.
    return {file: path for file, path in candidates.items() if name_counts[path.name] == 1 and read_file_version(path)}


def embed_file(plant: Plant, file: str) -> Plant:
    """Carry the file's text inside the plant, under its bare name. Raises InputError if it is unreadable or large."""
    if file in plant.embedded:
        return plant
    source = get_folder_source(plant)
    _check_is_measured_data(source, file)
    try:
        text = read_touchstone_text(source.path(file), _MAX_EMBEDDED_BYTES)
        total_bytes = sum(len(each.encode()) for each in (text, *plant.embedded.values()))
        if total_bytes > _MAX_EMBEDDED_BYTES:
            raise InputError(f"a plant can carry {_MAX_EMBEDDED_BYTES / 2**20:g} MB of data in all")
    except InputError as error:
        raise InputError(f"cannot embed {file}: {error}") from None
    name = _choose_embedded_name(plant, file)
    return _rename_file(replace(plant, embedded={**plant.embedded, name: text}), file, name)


def _check_is_measured_data(source: FolderSource, file: str) -> None:
    """Raise InputError unless the file is valid Touchstone, or has columns that a part can use."""
    from combiner_designer.files.analyser.formats import list_columns

    text = source.read_text(file, {})
    try:
        columns = list_columns(text, get_base_name(file))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if columns is None:
        source.read(file, {})


def find_identical_file(plant: Plant, file: str) -> Path | None:
    """Return the file beside the plant that holds the same text as the embedded one, if there is one."""
    path = get_folder_source(plant).path(file)
    try:
        text = read_touchstone_text(path, _MAX_EMBEDDED_BYTES)
    except InputError:
        return None
    return path if text == plant.embedded[file] else None


def get_base_name(file: str) -> str:
    """Return a file's name without its folders, whichever slash divides them."""
    return file.replace("\\", "/").rpartition("/")[2]


def map_files(plant: Plant, change: Callable[[str], str]) -> Plant:
    """Return the plant with every file name changed: in parts, blocks, overrides, scenarios and saved studies."""

    def change_values(values: Mapping[str, RawValue]) -> dict[str, RawValue]:
        changed = {key: change(file) for key, file in _pick_file_values(values).items()}
        return {**values, **changed}

    def change_study(study: SavedStudy) -> SavedStudy:
        changed = {name: change(file) for name, file in _pick_study_files(study).items()}
        return replace(study, settings={**study.settings, **changed})

    scenarios = {name: replace(each, values=change_values(each.values)) for name, each in plant.scenarios.items()}
    studies = {name: change_study(study) for name, study in plant.studies.items()}
    plant = replace(plant, scenarios=scenarios, studies=studies)
    return map_parts(plant, lambda part: replace(part, values=change_values(part.values)))


def is_file_setting(name: str) -> bool:
    """Tell whether a study's setting of this name holds the path of a measured file."""
    return name == "file" or name.endswith("_file")


def _pick_study_files(study: SavedStudy) -> dict[str, str]:
    """Return those of a saved study's settings that name a file."""
    return {name: file for name, file in study.settings.items() if is_file_setting(name) and isinstance(file, str)}


def _choose_embedded_name(plant: Plant, file: str) -> str:
    """Return the file's bare name, numbered if another file has it."""
    taken = {*list_used_files(plant), *plant.embedded} - {file}
    bare = PurePosixPath(get_base_name(file))
    name = bare.name
    number = 1
    while name in taken:
        number += 1
        name = f"{bare.stem}-{number}{bare.suffix}"
    return name


def _iter_value_tables(plant: Plant) -> Iterator[Mapping[str, RawValue]]:
    for circuit in (plant.circuit, *(block.circuit for block in plant.blocks.values())):
        yield from (part.values for part in circuit.parts.values())
    yield from (scenario.values for scenario in plant.scenarios.values())


def _pick_file_values(values: Mapping[str, RawValue]) -> dict[str, str]:
    """Return those of the values that name a file. A key may be a path, such as "F1.file"."""
    file_keys = list_file_keys()
    files = {}
    for key, value in values.items():
        if key.rpartition(".")[2] in file_keys and isinstance(value, str):
            files[key] = value
    return files


def _rename_file(plant: Plant, old: str, new: str) -> Plant:
    return map_files(with_folder_source(plant), lambda file: new if file == old else file)
