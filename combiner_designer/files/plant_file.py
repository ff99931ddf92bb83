"""Opening and saving plant files. A save keeps the comments, order and spelling of a file that was typed."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.linked_files import get_folder_source, map_files
from combiner_designer.files.measurements import FolderSource
from combiner_designer.files.plant_reader import read_plant
from combiner_designer.files.plant_writer import convert_to_table
from combiner_designer.files.text import decode_text, detect_encoding, normalise_line_ends, read_bytes
from combiner_designer.files.toml_text import Table, format_toml
from combiner_designer.files.toml_update import update_toml
from combiner_designer.model.code_pages import CODE_PAGES, name_code_page
from combiner_designer.model.errors import InputError
from combiner_designer.model.limits import MAX_PLANT_FILE_BYTES
from combiner_designer.model.plant import Plant
from combiner_designer.model.validation import validate

_STRING_OR_COMMENT = re.compile(r"""'''.*?'''|\"\"\".*?\"\"\"|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#[^\n]*)""", re.DOTALL)
"""Strings are matched only so that a # inside one is passed over. Group 1 is a comment."""
_ENCODING_COMMENT = re.compile(rb"\s*#[^\r\n]{0,20}?coding *[:=] *([-\w]{1,40})", re.IGNORECASE)
_UNIT_SIGNS = dict.fromkeys(map(ord, "°µ±\xa0"))
"""These are the same bytes in nearly every code page."""


def load(path: str | os.PathLike[str], *, encoding: str | None = None) -> Plant:
    """Return the plant in a file. Raises InputError, naming the file and the cause, if it cannot be read.

    A file that is not Unicode is in the code page `encoding`, or else in the one that its first line names. Failing
    both the code page is guessed, which gives a warning when the plant is solved.
    """
    try:
        data = read_bytes(path, MAX_PLANT_FILE_BYTES)
        detected = detect_encoding(data)
        stated = (encoding or _find_stated_encoding(data)) if detected in CODE_PAGES else None
        text = decode_text(data, stated or detected)
        plant = parse_plant(text, Path(path).resolve().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}", part=error.part) from None
    is_guess = detected in CODE_PAGES and not stated and not text.translate(_UNIT_SIGNS).isascii()
    return replace(plant, guessed_code_page=detected) if is_guess else plant


def _find_stated_encoding(data: bytes) -> str | None:
    match = _ENCODING_COMMENT.match(data)
    return match[1].decode() if match else None


def parse_plant(text: str, folder: Path | None = None) -> Plant:
    """Return the plant in the text of a plant file. Its measured files are looked for from `folder`."""
    plant = read_plant(normalise_line_ends(text))
    plant = replace(plant, measurements=FolderSource(folder), source_text=text)
    validate(plant)
    return plant


def save(plant: Plant, path: str | os.PathLike[str]) -> Plant:
    """Write the plant, without its faults, replacing the file wholly or not at all. Returns the plant as saved."""
    try:
        saved = _move_to_folder(replace(plant, faults={}), Path(path).resolve().parent)
        text = format_plant(saved)
        # What cannot be opened again must never replace what could.
        if len(text.encode(errors="replace")) > MAX_PLANT_FILE_BYTES:
            raise InputError(f"it would be over {MAX_PLANT_FILE_BYTES / 2**20:g} MB, the limit; embed less data")
        parse_plant(text)
        content = _encode_as_read(text, plant.guessed_code_page) if plant.guessed_code_page else text
    except InputError as error:
        raise InputError(f"cannot save {path}: {error}", part=error.part) from None
    write_atomically(path, content, is_plant=True)
    return replace(saved, source_text=text)


def _encode_as_read(text: str, code_page: str) -> bytes:
    """Return the text in the code page that was guessed, so that a wrong guess spoils nothing.

    A character that the code page lacks is written as a TOML escape, which only a string in double quotes can hold.
    """
    missing = {ord(letter) for letter in set(text) if not letter.encode(code_page, "ignore")}
    escaped = text.translate({code: f"\\U{code:08X}" for code in missing})
    if missing and parse_plant(escaped) != parse_plant(text):
        raise InputError(f"it has letters that are not in {name_code_page(code_page)}, its guessed code page")
    return escaped.encode(code_page)


def format_plant(plant: Plant) -> str:
    """Return the plant as a file's text, keeping the comments, order and line ends of the file that it came from."""
    table = convert_to_table(plant)
    if plant.source_text is None:
        return format_toml(table)
    text = _update_source(normalise_line_ends(plant.source_text), table)
    return text.replace("\n", "\r\n") if "\r\n" in plant.source_text else text


def format_portable_plant(plant: Plant) -> str:
    """Return text that means the same in any folder, for the clipboard and for recovery."""
    return format_plant(_move_to_folder(plant, None))


def _move_to_folder(plant: Plant, folder: Path | None) -> Plant:
    """Make the paths of the plant's measured files relative to `folder`, or with None absolute."""
    old_folder = get_folder_source(plant).folder or Path.cwd()

    def move(file: str) -> str:
        if file in plant.embedded:
            return file
        path = Path(file.replace("\\", "/"))
        if not path.is_absolute():
            names_windows_drive = re.match(r"[A-Za-z]:/", path.as_posix())
            if names_windows_drive or folder == old_folder:
                return file
        target = os.path.normpath(old_folder / path)
        if folder:
            with suppress(ValueError):  # Another drive has no relative path.
                target = os.path.relpath(target, folder)
        return Path(target).as_posix()

    return replace(map_files(plant, move), measurements=FolderSource(folder))


def _update_source(source: str, table: Table) -> str:
    """Return the text of a plant file, changed as little as can be so as to mean `table`."""
    old_table = convert_to_table(read_plant(source))
    old_text = format_toml(old_table)
    new_text = format_toml(table)
    if new_text == old_text:
        return source
    if source == old_text:
        return new_text
    # Some legal TOML, such as a table given in pieces, defeats an edit in place; so check it, and else start afresh.
    with suppress(Exception):
        text = update_toml(source, old_table, table)
        written = convert_to_table(read_plant(text))
        if written == table and list(written.get("parts", ())) == list(table.get("parts", ())):
            return text
    comments = [f"{comment}\n" for comment in _STRING_OR_COMMENT.findall(source) if comment]
    return "".join(comments) + new_text
