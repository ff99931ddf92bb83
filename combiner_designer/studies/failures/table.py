"""What a failure study finds. It is kept as arrays, and a case is made when it is asked for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from combiner_designer.model.arrays import FloatArray
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.ratings.margins import Margin, Stress

Defence = Literal["unprotected", "unknown", "needs trip", "protected", "harmless"]
DEFENCES: tuple[Defence, ...] = ("unprotected", "unknown", "needs trip", "protected", "harmless")
"""What stands between a fault and damage. In this order:

- nothing: a part is left past a rating, and if no source sets protection, VSWR trips would not catch it;
- the plant has no steady state, may oscillate, or has protection that does not settle;
- VSWR trips would catch it, but no source sets protection;
- the plant's protection catches it;
- no part is overloaded.
"""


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
    label: str
    """Those faults in words."""


class WorstStress(NamedTuple):
    """The most that a part is put to in any case, in the base unit, and the faults that cause it."""

    value: float
    faults: Mapping[str, str]
    label: str


@dataclass(frozen=True)
class Outcome:
    """A case after the plant's protection has acted.

    Each overload is at its own worst phase and size. The rest is at those that leave the least output.
    """

    faults: Mapping[str, str]
    label: str
    output_w: float | None
    """None if there is no steady state, or protection does not settle."""
    stations_lost: tuple[str, ...]
    drive: Mapping[str, float]
    """The share of its power that is left to each source that protection acts on. 0 is off."""
    overloads: tuple[Overload, ...]
    """The largest first."""


@dataclass(frozen=True)
class FailureCase:
    """The plant under one combination of faults, before protection acts.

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
    stations_lost: tuple[str, ...]
    """The transmitters of each carrier that has less than a tenth of its output left on its own frequency."""
    after: Outcome
    defence: Defence
    damage: tuple[Overload, ...]
    """The overloads that nothing protects against."""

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
    continuous_w: float
    """The most that the plant's protection leaves in it. `power_w` takes no credit for protection."""
    continuous_faults: Mapping[str, str]
    continuous_label: str


@dataclass(frozen=True)
class FailureTable:
    """The result of `failures`."""

    cases: Sequence[FailureCase]
    """Worst first: no steady state, then after protection the most damage, stations lost and output lost."""
    normal: FailureCase
    needed_ratings: Mapping[str, NeededRating]
    overloaded_cases: int
    ratings_checked: int
    unsolved_cases: int
    assumed_sizes: tuple[str, ...]
    """The modes taken at their default size, like "weak 3 dB". A worse fault may need higher ratings."""
    warnings: tuple[str, ...]
    waves: Waves = field(repr=False, compare=False)
    """The plant as it stands."""
    has_protection: bool
    assumes_trips: bool
    """No source sets protection, so VSWR trips were assumed to tell "needs trip" from "unprotected"."""
    defence_counts: Mapping[Defence, int]
    damage: tuple[Overload, ...]
    """The largest overload of each rating in the cases that nothing protects against, the largest first."""
    awaiting_trips: tuple[Overload, ...]
    """Likewise in the cases that need a trip."""
    surges: tuple[Overload, ...]
    """Likewise in the cases that protection catches, until it acts."""
    worst_unprotected: Mapping[tuple[str, Stress], WorstStress]
    """Before protection: each source's VSWR, each load's heat, and with `every_part` all that passive parts bear."""
    worst_sustained: Mapping[tuple[str, Stress], WorstStress]
    """The same after protection, with VSWR trips if they are assumed."""
    gaps: tuple[str, ...]
    """A clause for each way in which the cases fall short of every single fault."""
