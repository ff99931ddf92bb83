"""The gallery of bundled plants."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.plant_file import parse_plant
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.resources import get_resource_path

CopyOutcome = Literal["copied", "identical", "kept"]
"""What became of one example: it was written, it was there already, or a different file was left in its place."""


@dataclass(frozen=True)
class Example:
    """One bundled plant."""

    name: str
    """The file's name without its suffix."""
    title: str
    summary: str
    path: Path

    def load_untitled(self) -> Plant:
        """Return the plant without a folder, so that a measured file added to it is not linked from the program's."""
        return parse_plant(self.path.read_text(encoding="utf-8"))


def list_examples() -> list[Example]:
    """Return the bundled plants, from the simplest on."""
    folder = get_resource_path("examples")
    index = tomllib.loads((folder / "index.toml").read_text(encoding="utf-8"))
    return [Example(name, entry["title"], entry["summary"], folder / f"{name}.plant") for name, entry in index.items()]


def copy_examples(folder: Path, *, overwrite: bool = False) -> dict[str, CopyOutcome]:
    """Copy the examples into a folder, made if need be. A file there that differs is kept, unless `overwrite`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return {example.name: _copy_into(example.path, folder, overwrite) for example in list_examples()}
    except FileExistsError:
        raise InputError(f"cannot copy the examples to {folder}: it is not a folder") from None
    except OSError as error:
        raise InputError(f"cannot copy the examples to {folder}: {error.strerror}") from None


def _copy_into(source: Path, folder: Path, overwrite: bool) -> CopyOutcome:
    target = folder / source.name
    content = source.read_bytes()
    if target.is_file() and target.stat().st_size == len(content) and target.read_bytes() == content:
        return "identical"
    if target.exists() and not overwrite:
        return "kept"
    write_atomically(target, content)
    return "copied"
