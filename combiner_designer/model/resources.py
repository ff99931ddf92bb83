"""The program's name, and where its bundled symbols, icons and examples are."""

from pathlib import Path

PROGRAM_NAME = "Combiner Designer"


def get_resource_path(*names: str) -> Path:
    """Return a path under `resources/`, which is inside an installed package, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "resources"
    folder = installed if installed.is_dir() else package.parent / "resources"
    return folder.joinpath(*names)
