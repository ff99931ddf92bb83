"""Goals across a transmitter's band, and the readings that a search within the plant's limits works on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError, quote
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.channels.figures import ChannelFigures, ChannelSweep
from combiner_designer.studies.channels.limits import LIMIT_KEYS, LIMIT_TITLES, compute_margin, parse_limits
from combiner_designer.studies.channels.margins import compare_with_limits, measure_channel_margins
from combiner_designer.studies.check.checks import measure_margins
from combiner_designer.studies.check.margins import Limit, Margins
from combiner_designer.studies.check.trial_checks import TrialChecks
from combiner_designer.studies.part_lists import match_parts
from combiner_designer.studies.tune.goals import Measure, split_weight

BandAim = Literal["loss", "ripple", "delay", "band_vswr", "isolation"]

BAND_AIM_NAMES: dict[BandAim, str] = {
    "loss": "Least loss in band",
    "ripple": "Least ripple",
    "delay": "Least delay variation",
    "band_vswr": "Lowest VSWR in band",
    "isolation": "Most isolation",
}
_POWER_SHARE_PER_LIMIT = 0.01
"""Using up one whole limit costs as much as this share of the plant's power in a load."""
_OTHER_CHANNELS_WEIGHT = 0.02
"""With the least margin beyond the controls' reach, this still gives the other channels their best."""
_HOPELESS = 1e3
"""The share of a limit that counts for a figure that is infinite or has become undefined."""


@dataclass(frozen=True)
class BandGoal:
    """One figure of one channel, to be made as good as it can be."""

    aim: BandAim
    part: str
    weight: float

    @property
    def figure(self) -> str:
        """The name of its figure, which is that of the limit on it."""
        return self.aim.removeprefix("band_")

    def read(self, figures: ChannelFigures) -> FloatArray:
        """Return the worst in the band, (trials,): in dB, in seconds or as a VSWR."""
        return figures.values[self.figure][:, figures.transmitters.index(self.part)]


def parse_band_goals(netlist: Netlist, aim: BandAim, words: Iterable[str]) -> Iterator[BandGoal]:
    """Parse words that are each a transmitter or a pattern, with ":WEIGHT" if wanted."""
    for word in words:
        try:
            pattern, weight = split_weight(netlist, word)
            carriers = list_carriers(netlist)
            parts = [part for part in match_parts(netlist, pattern) if any(part in each.drives for each in carriers)]
            if not parts:
                raise InputError("only a running transmitter has a band")
        except InputError as error:
            raise InputError(f"goal {quote(word)}: {error}") from None
        yield from (BandGoal(aim, part, weight) for part in parts)


def read_band_goals(waves: Waves, goals: Sequence[BandGoal]) -> list[float]:
    """Return each goal's figure in one steady state."""
    if not goals:
        return []
    figures = ChannelSweep(waves.netlist).measure(1, waves.overrides)
    return [float(goal.read(figures)[0]) for goal in goals]


def check_band_goals(waves: Waves, goals: Sequence[BandGoal]) -> None:
    """Raise InputError for a goal whose figure does not exist."""
    for goal, figure in zip(goals, read_band_goals(waves, goals), strict=True):
        if np.isnan(figure):
            needs = {"vswr": "power", "loss": "an antenna or port", "isolation": "a transmitter on another carrier"}
            need = needs.get(goal.figure, "a signal or a bandwidth, and a path to an antenna or port")
            raise InputError(f"{goal.part} has no {LIMIT_TITLES[goal.figure].lower()} to tune; that takes {need}")


@dataclass(frozen=True)
class Objective:
    """All the goals of a tuning, and the limits that it must keep.

    A trial is read as one row: the sum of the goals, then the share used of each limit in `aimed_at`, whose largest is
    added to that sum, and then the margin to each limit in `kept`.
    """

    checks: TrialChecks
    power_cost: Measure
    power_weight: float
    """The sum of the weights in `power_cost`, which is their weighted mean."""
    band_goals: Sequence[BandGoal]
    aimed_at: Sequence[Limit]
    kept: Sequence[Limit]

    def make_reader(self, netlist: Netlist, points: int) -> Measure:
        """Return the function that reads a batch as (trials, readings), with this many points in each band."""
        has_limits = any(limit.group == "channel" for limit in (*self.aimed_at, *self.kept))
        limits = parse_limits(netlist.plant)
        wanted = {goal.figure for goal in self.band_goals}.union(limits if has_limits else ())
        sweep = ChannelSweep(netlist, limits=wanted, points=points) if wanted else None
        other_checks = [check for check in self.checks.checks if check.measure is not measure_channel_margins]

        def read(waves: Waves) -> FloatArray:
            cost = max(self.power_weight, 1) * self.power_cost(waves) / _POWER_SHARE_PER_LIMIT
            margins = measure_margins(waves, other_checks)
            if sweep:
                figures = sweep.measure(waves.trials, waves.overrides)
                margins |= compare_with_limits(figures, limits)
                cost += self._sum_band_goals(figures, limits)
            used = 1 - _stack(margins, self.aimed_at, waves.trials)
            parts = np.array([limit.part for limit in self.aimed_at])
            for part in np.unique(parts):
                cost += _OTHER_CHANNELS_WEIGHT * used[:, parts == part].max(axis=1) / len(set(parts))
            return np.column_stack([cost, used, _stack(margins, self.kept, waves.trials)])

        return read

    def split(self, readings: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Split readings, (..., readings), into the sum of the goals, the shares used and the margins."""
        first_kept = 1 + len(self.aimed_at)
        return readings[..., 0], readings[..., 1:first_kept], readings[..., first_kept:]

    def compute_total(self, readings: FloatArray) -> FloatArray:
        """Return the whole cost of each row of readings, whether or not it keeps the limits."""
        cost, used, _ = self.split(readings)
        total: FloatArray = cost + used.max(axis=-1) if self.aimed_at else cost
        return total

    def _sum_band_goals(self, figures: ChannelFigures, limits: Mapping[str, float]) -> FloatArray:
        """Count each figure as a share of the plant's limit on it, or of a typical limit."""
        total = np.zeros(len(figures.values["loss"]))
        for goal in self.band_goals:
            key = LIMIT_KEYS[goal.figure]
            limit = limits.get(goal.figure, key.parse(key.initial or 0))
            total += goal.weight * (1 - _bound(compute_margin(goal.figure, goal.read(figures), limit)))
        return total


def _stack(margins: Margins, limits: Sequence[Limit], trials: int) -> FloatArray:
    """Return the margins to these limits as (trials, limits)."""
    return _bound(np.array([margins[limit] for limit in limits]).reshape(len(limits), trials).T)


def _bound(margins: FloatArray) -> FloatArray:
    bounded: FloatArray = np.clip(np.nan_to_num(margins, nan=-_HOPELESS), -_HOPELESS, _HOPELESS)
    return bounded
