"""Opening and saving plant files."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.linked_files import source_of, with_file_keys
from combiner_designer.files.measurements import FolderSource
from combiner_designer.files.plant_reader import read_plant
from combiner_designer.files.plant_writer import plant_table
from combiner_designer.files.text import read_text, with_unix_line_ends
from combiner_designer.files.toml_text import Table, toml_text, updated_toml
from combiner_designer.model.errors import InputError
from combiner_designer.model.limits import MAX_PLANT_FILE_BYTES
from combiner_designer.model.plant import Plant
from combiner_designer.model.validation import validate


def load(path: str | os.PathLike[str]) -> Plant:
    """The plant in a file. Raises InputError, naming the file and the cause, if it cannot be read."""
    try:
        return parse_plant(read_text(path, MAX_PLANT_FILE_BYTES, keep_line_ends=True), Path(path).resolve().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}", part=error.part) from None


def parse_plant(text: str, folder: Path | None = None) -> Plant:
    """The plant in the text of a plant file. Its measured files are looked for from `folder`."""
    plant = replace(read_plant(with_unix_line_ends(text)), measurements=FolderSource(folder), source_text=text)
    validate(plant)
    return plant


def save(plant: Plant, path: str | os.PathLike[str]) -> Plant:
    """Write the plant, without its faults, replacing the file wholly or not at all. Returns the plant as saved."""
    try:
        saved = with_files_from(replace(plant, faults={}), Path(path).resolve().parent)
        text = plant_text(saved)
        # What cannot be opened again must never replace what could.
        if len(text.encode(errors="replace")) > MAX_PLANT_FILE_BYTES:
            raise InputError(f"it would be over {MAX_PLANT_FILE_BYTES / 2**20:g} MB, the limit; embed less data")
        parse_plant(text)
    except InputError as error:
        raise InputError(f"cannot save {path}: {error}", part=error.part) from None
    write_atomically(path, text)
    return replace(saved, source_text=text)


def plant_text(plant: Plant) -> str:
    """The plant as a file's text, keeping the comments, order and line ends of the file that it came from."""
    table = plant_table(plant)
    if plant.source_text is None:
        return toml_text(table)
    text = _retyped(with_unix_line_ends(plant.source_text), table)
    return text.replace("\n", "\r\n") if "\r\n" in plant.source_text else text


def portable_text(plant: Plant) -> str:
    """Text that means the same in any folder, for the clipboard and for recovery."""
    return plant_text(with_files_from(plant, None))


def with_files_from(plant: Plant, folder: Path | None) -> Plant:
    """The plant with the paths of its measured files made relative to `folder`, or with None absolute."""
    home = source_of(plant).folder or Path.cwd()

    def moved(value: str) -> str:
        if value in plant.embedded:
            return value
        path = Path(value.replace("\\", "/"))
        foreign = re.match(r"[A-Za-z]:/", path.as_posix()) and not path.is_absolute()
        if foreign or (folder == home and not path.is_absolute()):
            return value
        target = os.path.normpath(home / path)
        with suppress(ValueError):  # Another drive has no relative path.
            target = os.path.relpath(target, folder) if folder else target
        return Path(target).as_posix()

    return replace(with_file_keys(plant, moved), measurements=FolderSource(folder))


def _retyped(source: str, table: Table) -> str:
    before = plant_table(read_plant(source))
    fresh, untouched = toml_text(table), toml_text(before)
    if fresh == untouched:
        return source
    if source == untouched:
        return fresh
    # Some legal TOML, such as a table given in pieces, defeats an edit in place; so check it, and else start afresh.
    with suppress(Exception):
        text = updated_toml(source, before, table)
        written = plant_table(read_plant(text))
        if written == table and list(written.get("parts", ())) == list(table.get("parts", ())):
            return text
    return "".join(f"{comment}\n" for comment in _comments(source)) + fresh


def _comments(source: str) -> list[str]:
    tokens = re.finditer(r"""'''.*?'''|\"\"\".*?\"\"\"|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#[^\n]*)""", source, re.DOTALL)
    return [token[1] for token in tokens if token[1]]
