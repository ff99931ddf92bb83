"""Combiner Designer. The names in `__all__` are the public interface; every submodule is private."""

from combiner_designer import parts as _parts  # noqa: F401  (registers the kinds of part)
from combiner_designer.files.plant_file import load, save
from combiner_designer.files.touchstone.reader import read_touchstone
from combiner_designer.files.touchstone.writer import write_touchstone
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.solver.state import State, solve
from combiner_designer.solver.sweep import sweep

__all__ = ["InputError", "Plant", "State", "load", "read_touchstone", "save", "solve", "sweep", "write_touchstone"]
