"""Measured data as the part models see it. Reading it from files is the business of a later layer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from combiner_designer.model.arrays import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class MeasuredData:
    """The S-parameters of one Touchstone file, with any warnings from reading it."""

    frequency_hz: FloatArray
    """Rising, shaped (frequency,)."""
    s: ComplexArray
    """Shaped (frequency, out, in), referred to `z0_ohm` at every port."""
    z0_ohm: float
    warnings: tuple[str, ...] = ()
    port_names: tuple[str, ...] = ()
    """One for each port, or none."""


class MeasurementSource(Protocol):
    """Finds the data that a part's `file` names, among the plant's embedded files or beside the plant file."""

    def read(self, file: str, embedded: Mapping[str, str]) -> MeasuredData:
        """Return the file's data. Raises InputError if it is missing or unreadable."""
        ...
