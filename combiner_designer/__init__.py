"""Combiner Designer. The names in `__all__` are the public interface; every submodule is private."""

import importlib as _importlib
import typing as _typing

from combiner_designer import parts as _parts  # noqa: F401  (registers the kinds of part)
from combiner_designer.files.plant_file import load, save
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.solver.state import State, solve
from combiner_designer.solver.sweep import sweep

if _typing.TYPE_CHECKING:
    from combiner_designer.files.stations import read_stations
    from combiner_designer.files.touchstone.reader import read_touchstone
    from combiner_designer.files.touchstone.writer import write_touchstone
    from combiner_designer.model.stations import Station
    from combiner_designer.studies.diagnosis.study import diagnose
    from combiner_designer.studies.failures.study import failures
    from combiner_designer.studies.ratings import ratings
    from combiner_designer.studies.scenarios import compare_scenarios
    from combiner_designer.studies.site.channels import channel_table
    from combiner_designer.studies.site.intermodulation import intermodulation
    from combiner_designer.studies.site.masks import mask_checks
    from combiner_designer.studies.tolerance.study import tolerance
    from combiner_designer.studies.tuning.study import tune
    from combiner_designer.synthesis.designs import generate
    from combiner_designer.synthesis.extension import add_station

__all__ = [
    "InputError",
    "Plant",
    "State",
    "Station",
    "add_station",
    "channel_table",
    "compare_scenarios",
    "diagnose",
    "failures",
    "generate",
    "intermodulation",
    "load",
    "mask_checks",
    "ratings",
    "read_stations",
    "read_touchstone",
    "save",
    "solve",
    "sweep",
    "tolerance",
    "tune",
    "write_touchstone",
]

# Imported on first use, so that the window and each command start without them.
_ON_DEMAND = {
    "Station": "model.stations",
    "add_station": "synthesis.extension",
    "channel_table": "studies.site.channels",
    "compare_scenarios": "studies.scenarios",
    "diagnose": "studies.diagnosis.study",
    "failures": "studies.failures.study",
    "generate": "synthesis.designs",
    "intermodulation": "studies.site.intermodulation",
    "mask_checks": "studies.site.masks",
    "ratings": "studies.ratings",
    "read_stations": "files.stations",
    "read_touchstone": "files.touchstone.reader",
    "tolerance": "studies.tolerance.study",
    "tune": "studies.tuning.study",
    "write_touchstone": "files.touchstone.writer",
}


def __getattr__(name: str) -> _typing.Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
