"""Opening and saving plant files."""

import os
import tomllib
from pathlib import Path

from combiner_designer.model.circuit import Circuit, Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant, Sweep
from combiner_designer.model.validation import validate


def load(path: str | os.PathLike[str]) -> Plant:
    """The plant in a file. Raises InputError, naming the file and the cause, if it cannot be read."""
    try:
        table = tomllib.loads(Path(path).read_text(encoding="utf-8"))
        parts = {
            name: Part(keys.pop("type"), {k: tuple(v) if isinstance(v, list) else v for k, v in keys.items()})
            for name, keys in table.get("parts", {}).items()
        }
        plant = Plant(
            table.get("title", ""),
            table["frequency"],
            table.get("z0"),
            Sweep(**table["sweep"]) if "sweep" in table else None,
            Circuit(parts, tuple(map(tuple, table.get("wires", ())))),
        )
        validate(plant)
    except (InputError, OSError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: {error}") from None
    return plant
