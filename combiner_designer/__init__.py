"""Combiner Designer. The names in `__all__` are the public interface; every submodule is private."""

from combiner_designer import _interrupts  # noqa: F401  (first, so that Ctrl-C is quiet while the rest loads)

# isort: split
import importlib as _importlib
import typing as _typing

from combiner_designer import parts as _parts  # noqa: F401  (registers the kinds of part)
from combiner_designer.files.plant_file import load, save
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.solver.state import State, solve
from combiner_designer.solver.sweep import sweep

if _typing.TYPE_CHECKING:
    from combiner_designer.files.networks import read_measurement
    from combiner_designer.files.stations import read_stations
    from combiner_designer.files.touchstone.reader import read_touchstone
    from combiner_designer.files.touchstone.writer import write_touchstone
    from combiner_designer.model.stations import Station
    from combiner_designer.studies.channels.analysis import channel_table
    from combiner_designer.studies.check.judgement import check
    from combiner_designer.studies.diagnose.diagnosis import diagnose
    from combiner_designer.studies.failures.analysis import failures
    from combiner_designer.studies.fit.fitter import fit
    from combiner_designer.studies.fit_filter.analysis import fit_filter
    from combiner_designer.studies.intermod.masks import mask_checks
    from combiner_designer.studies.intermod.products import intermodulation
    from combiner_designer.studies.intermod.protected import protected_levels
    from combiner_designer.studies.locate.location import locate
    from combiner_designer.studies.ratings.margins import ratings
    from combiner_designer.studies.scenarios.comparison import compare_scenarios
    from combiner_designer.studies.spectrum.analysis import spectrum
    from combiner_designer.studies.tolerance.monte_carlo import tolerance
    from combiner_designer.studies.tune.tuner import tune
    from combiner_designer.studies.twins.margins import twin_margins
    from combiner_designer.synthesis.designs import generate
    from combiner_designer.synthesis.extension import add_station

__all__ = [
    "InputError",
    "Plant",
    "State",
    "Station",
    "add_station",
    "channel_table",
    "check",
    "compare_scenarios",
    "diagnose",
    "failures",
    "fit",
    "fit_filter",
    "generate",
    "intermodulation",
    "load",
    "locate",
    "mask_checks",
    "protected_levels",
    "ratings",
    "read_measurement",
    "read_stations",
    "read_touchstone",
    "save",
    "solve",
    "spectrum",
    "sweep",
    "tolerance",
    "tune",
    "twin_margins",
    "write_touchstone",
]

# Imported on first use, so that the window and each command start without them.
_ON_DEMAND = {
    "Station": "model.stations",
    "add_station": "synthesis.extension",
    "channel_table": "studies.channels.analysis",
    "check": "studies.check.judgement",
    "compare_scenarios": "studies.scenarios.comparison",
    "diagnose": "studies.diagnose.diagnosis",
    "failures": "studies.failures.analysis",
    "fit": "studies.fit.fitter",
    "fit_filter": "studies.fit_filter.analysis",
    "generate": "synthesis.designs",
    "intermodulation": "studies.intermod.products",
    "locate": "studies.locate.location",
    "mask_checks": "studies.intermod.masks",
    "protected_levels": "studies.intermod.protected",
    "ratings": "studies.ratings.margins",
    "read_measurement": "files.networks",
    "read_stations": "files.stations",
    "read_touchstone": "files.touchstone.reader",
    "spectrum": "studies.spectrum.analysis",
    "tolerance": "studies.tolerance.monte_carlo",
    "tune": "studies.tune.tuner",
    "twin_margins": "studies.twins.margins",
    "write_touchstone": "files.touchstone.writer",
}


def __getattr__(name: str) -> _typing.Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
