"""Where the bundled symbols, icons and examples are."""

from pathlib import Path


def resource_path(*names: str) -> Path:
    """An installed package holds `resources/`; a checkout has it alongside."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "resources"
    return (installed if installed.is_dir() else package.parent / "resources").joinpath(*names)


NAME = "Combiner Designer"
