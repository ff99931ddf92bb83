"""Combiner Designer. The names in `__all__` are the public interface; every submodule is private."""

from combiner_designer import parts as _parts  # noqa: F401  (registers the kinds of part)
from combiner_designer.files.plant_file import load, save
from combiner_designer.files.touchstone.reader import read_touchstone
from combiner_designer.files.touchstone.writer import write_touchstone
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.solver.state import State, solve
from combiner_designer.solver.sweep import sweep
from combiner_designer.studies.diagnosis import diagnose
from combiner_designer.studies.failures import failures
from combiner_designer.studies.ratings import ratings
from combiner_designer.studies.scenarios import compare_scenarios
from combiner_designer.studies.tolerance import tolerance
from combiner_designer.studies.tuning import tune

__all__ = [
    "InputError",
    "Plant",
    "State",
    "compare_scenarios",
    "diagnose",
    "failures",
    "load",
    "ratings",
    "read_touchstone",
    "save",
    "solve",
    "sweep",
    "tolerance",
    "tune",
    "write_touchstone",
]
