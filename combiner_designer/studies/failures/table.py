"""What a failure study finds. It is kept as arrays, and a case is made when it is asked for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from combiner_designer.model.arrays import FloatArray
from combiner_designer.studies.ratings.margins import Margin


class Powers(Mapping[str, float]):
    """One case's watts by part, read from the study's array."""

    def __init__(self, index: Mapping[str, int], power_w: FloatArray) -> None:
        self._index = index
        self._power_w = power_w

    def __getitem__(self, part: str) -> float:
        return float(self._power_w[self._index[part]])

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(frozen=True)
class Overload(Margin):
    """A rating that is exceeded in a case."""

    faults: Mapping[str, str]
    """The faults at the phases that are worst for this rating."""


@dataclass(frozen=True)
class FailureCase:
    """The plant under one combination of faults.

    Where a phase is unknown, `faults`, `output_w` and `power_w` are at the phase of least output.
    Each carrier's output, the VSWR and each overload are at their own worst phase.
    """

    faults: Mapping[str, str]
    """By part, as `Plant.with_fault` takes them."""
    label: str
    output_w: float | None
    """None if the case has no steady state; it then has no other readings either."""
    carrier_output_w: Mapping[float, float]
    """By frequency in Hz."""
    worst_vswr: float | None
    """Among the transmitters and amplifiers that still emit. It may be infinite."""
    worst_vswr_part: str | None
    power_w: Mapping[str, float]
    overloads: tuple[Overload, ...]
    """The largest first."""
    may_oscillate: bool
    """A feedback loop has a gain above one, so the readings may not hold."""

    @property
    def solved(self) -> bool:
        """Whether the case has a steady state."""
        return self.output_w is not None


@dataclass(frozen=True)
class NeededRating:
    """The most heat that a load takes, in the normal state or any case, and the faults that cause it."""

    part: str
    power_w: float
    faults: Mapping[str, str]
    label: str
    rating_w: float | None
    """What it is rated for now."""


@dataclass(frozen=True)
class FailureTable:
    """The result of `failures`."""

    cases: Sequence[FailureCase]
    """Worst first: no steady state, possible oscillation, the largest overload, the least output, the highest VSWR."""
    normal: FailureCase
    needed_ratings: Mapping[str, NeededRating]
    overloaded_cases: int
    ratings_checked: int
    unsolved_cases: int
    assumed_sizes: tuple[str, ...]
    """The modes taken at their default size, like "weak 3 dB". A worse fault may need higher ratings."""
    warnings: tuple[str, ...]
