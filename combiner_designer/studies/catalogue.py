"""The list of studies. The commands, the Analyse menu, the panels and the report are built from it."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from combiner_designer.model.errors import InputError, describe_unknown

if TYPE_CHECKING:
    from combiner_designer.studies.declaration import Study

STUDY_NAMES = [
    "value-sweep",
    "ratings",
    "scenarios",
    "failures",
    "tune",
    "tolerance",
    "diagnose",
    "channels",
    "intermod",
    "hybrid-test",
]
"""In the order of the menu. Each is declared as `STUDY` in `studies/NAME/study.py`, with underscores for hyphens."""


def load_study(name: str) -> Study[Any]:
    """Import one study, so that a command does not wait for the others."""
    if name not in STUDY_NAMES:
        raise InputError(describe_unknown("study", name, STUDY_NAMES))
    study: Study[Any] = import_module(f"{__package__}.{name.replace('-', '_')}.study").STUDY
    return study


def load_all_studies() -> list[Study[Any]]:
    """Import every study, in the order of the menu."""
    return [load_study(name) for name in STUDY_NAMES]
