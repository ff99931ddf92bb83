"""Measured data as the part models see it. Reading it from files is the business of a later layer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol


@dataclass(frozen=True, eq=False)
class MeasuredData:
    frequency_hz: Any
    """Rising, shaped (frequency,)."""
    s: Any
    """Shaped (frequency, out, in), referred to `z0_ohm` at every port."""
    z0_ohm: float
    warnings: tuple[str, ...] = ()
    port_names: tuple[str, ...] = ()
    """One for each port, or none."""


class MeasurementSource(Protocol):
    """Finds the data that a part's `file` names, among the plant's embedded files or beside the plant file."""

    def read(self, file: str, embedded: Mapping[str, str]) -> MeasuredData:
        """Raises InputError if the file is missing or unreadable."""
        ...
