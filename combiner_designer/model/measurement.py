"""Measured data as the part models see it. Reading it from files is the business of a later layer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from combiner_designer.model.arrays import ComplexArray, FloatArray

Entry = tuple[int, int]
"""An S-parameter's place in the matrix: the ports (out, in), from 0."""


class ReadOptions(NamedTuple):
    """What the user says about a file that does not say it itself."""

    columns: tuple[str, ...] = ()
    """What each column is, such as "MHz" or "S11 dB"."""
    phase_file: str | None = None
    """A second file, which holds the phase."""
    reverse_file: str | None = None
    """A sweep of the same two-port turned round."""


NO_OPTIONS = ReadOptions()


@dataclass(frozen=True, eq=False)
class MeasuredData:
    """The S-parameters of one file, with any warnings from reading it."""

    frequency_hz: FloatArray
    """Rising, shaped (frequency,)."""
    s: ComplexArray
    """Shaped (frequency, out, in), referred to `z0_ohm` at every port."""
    z0_ohm: float
    warnings: tuple[str, ...] = ()
    port_names: tuple[str, ...] = ()
    """One for each port, or none."""
    unmeasured: frozenset[Entry] = frozenset()
    """The entries that the analyser did not measure. They are zero, or assumed."""


class MeasurementSource(Protocol):
    """Finds the data that a part's `file` names, among the plant's embedded files or beside the plant file."""

    def read(self, file: str, embedded: Mapping[str, str], options: ReadOptions = NO_OPTIONS) -> MeasuredData:
        """Return the file's data. Raises InputError if it is missing or unreadable."""
        ...
