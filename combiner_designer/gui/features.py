"""Every feature of the window. Their order is the order of the panels' tabs and of context-menu entries."""

import sys
import traceback
from importlib import import_module
from pathlib import Path

from combiner_designer.gui.feature import Feature


def all_features() -> tuple[Feature, ...]:
    found = {}
    here = Path(__file__).parent
    for file in sorted(here.rglob("*.py"), key=lambda file: file.name != "editing.py"):
        if "\nFEATURE" in file.read_text() and file.name != "features.py":
            name = ".".join(file.relative_to(here).with_suffix("").parts).removesuffix(".__init__")
            try:
                found[name] = import_module(f"combiner_designer.gui.{name}").FEATURE
            except Exception:
                traceback.print_exc(file=sys.stderr)
    return tuple(found.values())
