"""Any number of a bank's amplifiers off: the few subsets that are the worst for some part.

A *bank* is the transmitters of one carrier, or the amplifiers of one stage. Every subset of a small bank is solved. In
a large one, each wave is the sum of what the running members send there, so `half_plane` gives the subset that makes it
strongest, and only those are solved. That is exact if switching a member off changes nothing but its own wave.
What is not a single wave, such as the power that a hybrid carries, then climbs from the worst of those subsets.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.model.kinds import Role
from combiner_designer.model.progress import Progress
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.batch import NumericFault, choose_batch_size, solve_failed_rows
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.failures.half_plane import find_longest_sums
from combiner_designer.studies.failures.metrics import Metrics
from combiner_designer.studies.failures.protections import Protection
from combiner_designer.studies.failures.studied_fault import StudiedFault
from combiner_designer.studies.failures.unknown_antennas import ANTENNA_AXIS, turn_antennas
from combiner_designer.studies.ratings.margins import OVERLOAD_SHARE

ANY_OFF = "any_off"
"""Asks for these cases among the modes."""
MOST_TRIED_WHOLE = 10
"""Every subset of a bank of up to this many is solved."""

_OFF = "off"
_LEAST_DRIVE_CHANGE = 1e-3
"""One amplifier drives another if its going off changes that one's input by this share."""
_ROUNDING = 1e-9
_MOST_CLIMBS = 8


def list_worst_subsets(
    normal: Waves, chosen: Collection[str], metrics: Metrics, protections: Sequence[Protection], progress: Progress
) -> tuple[list[StudiedFault], list[str]]:
    """Return the worst subsets of two or more of the `chosen` parts, and a clause for each doubt that they are."""
    faults = []
    gaps: list[str] = []
    phases = ANTENNA_AXIS.points if turn_antennas(normal.netlist) else 1
    antenna_phases_deg = np.linspace(0, 360, phases, endpoint=False).tolist()
    for members in _find_banks(normal, chosen):
        banks = [_Bank(normal, members, metrics, antenna_deg, progress) for antenna_deg in antenna_phases_deg]
        subsets = _sort_distinct(np.vstack([bank.find_worst(protections) for bank in banks]))
        gaps += dict.fromkeys(chain.from_iterable(bank.gaps for bank in banks))
        for is_off in subsets[subsets.sum(axis=1) > 1].tolist():
            paths = [path for path, off in zip(members, is_off, strict=True) if off]
            failure = NumericFault(paths[0], normal.netlist.instances[paths[0]].fault(_OFF))
            faults.append(StudiedFault(failure, also=tuple(paths[1:]), subject=join_truncated(paths)))
    return faults, gaps


def _find_banks(normal: Waves, chosen: Collection[str]) -> list[list[str]]:
    netlist = normal.netlist

    def keep_chosen(paths: Collection[str]) -> list[str]:
        can_stop = [path for path in paths if any(mode.name == _OFF for mode in netlist.instances[path].faults)]
        return [path for path in can_stop if path in chosen]

    banks = [keep_chosen(carrier.drives) for carrier in list_carriers(netlist)]
    banks += _split_into_stages(normal, keep_chosen(netlist.list_paths_with_role(Role.AMPLIFIER)))
    return [bank for bank in banks if len(bank) > 1]


def _split_into_stages(normal: Waves, amplifiers: Sequence[str]) -> Iterator[list[str]]:
    """Yield the amplifiers that drive no other, then those that drive only these, and so on, for each carrier."""
    if len(amplifiers) < 2 or not normal.frequency_hz.size:
        return
    netlist = normal.netlist
    inputs = [netlist.pins_of[path][0] for path in amplifiers]
    none_then_each = np.eye(len(amplifiers) + 1, len(amplifiers), -1, bool)
    levels = abs(_solve_subsets(netlist, amplifiers, none_then_each).incident[inputs])
    input_waves = levels[:, 0]
    own_carrier = input_waves.argmax(axis=1)
    change = abs(levels[:, 1:] - levels[:, :1]).max(axis=2)
    is_driven_by = change > _LEAST_DRIVE_CHANGE * input_waves.max(axis=1)[:, None]
    left = np.ones(len(amplifiers), bool)
    while left.any():
        stage = left & ~is_driven_by[left].any(axis=0)
        if not stage.any():  # They drive each other round a loop.
            stage = left.copy()
        for carrier in np.unique(own_carrier[stage]):
            yield [amplifiers[n] for n in np.flatnonzero(stage & (own_carrier == carrier)).tolist()]
        left &= ~stage


def _solve_subsets(netlist: Netlist, members: Sequence[str], is_off: BoolArray, antenna_deg: float = 0.0) -> Waves:
    """Solve a trial for each row of `is_off`, (trials, members), with any antenna of unknown phase at this one."""
    failed: list[tuple[IntArray | slice, NumericFault]] = []
    failed += [(slice(None), turn) for turn in turn_antennas(netlist, antenna_deg)]
    for path, column in zip(members, is_off.T, strict=True):
        if column.any():
            failed.append((np.flatnonzero(column), NumericFault(path, netlist.instances[path].fault(_OFF))))
    return solve_failed_rows(netlist, len(is_off), failed)


class _Bank:
    """The search of one bank. A set of subsets is (subsets, members), and True where a member is off."""

    def __init__(
        self, normal: Waves, members: Sequence[str], metrics: Metrics, antenna_deg: float, progress: Progress
    ) -> None:
        self._antenna_deg = antenna_deg
        self._normal = normal
        self._members = members
        self._metrics = metrics
        self._progress = progress
        self._name = f"the bank of {join_truncated(members, 2)}"
        self.gaps: list[str] = []

    def find_worst(self, protections: Sequence[Protection]) -> BoolArray:
        """Return each subset that is the worst for some rated quantity, before protection or after it."""
        count = len(self._members)
        is_small = count <= MOST_TRIED_WHOLE
        if is_small:
            subsets = _sort_distinct(np.arange(2**count)[:, None] >> np.arange(count) & 1 == 1)
        else:
            subsets = self._propose_subsets()
        scores = self._score(subsets)
        stresses = slice(self._metrics.reflection_columns.start, None)
        worst = [subsets[_choose_worst(scores[:, stresses])]]
        for protection in protections:
            acts = protection.mark_acting(scores)
            after = scores.copy()
            after[acts] = self._score(subsets[acts], protection)
            worst.append(subsets[_choose_worst(after[:, stresses])])
            is_over = (scores * self._metrics.share_per_score > OVERLOAD_SHARE) & ~protection.is_guarded
            if not (is_small or protection.is_assumed) and (is_over.any(axis=1) & acts).any():
                self.gaps.append(f"{self._name} is too large to try its protection with every set of amplifiers off")
        return _sort_distinct(np.vstack(worst))

    def _score(self, subsets: BoolArray, protection: Protection | None = None) -> FloatArray:
        netlist = self._normal.netlist
        scores = np.empty((len(subsets), self._metrics.count))
        for batch in split_into_batches(len(subsets), choose_batch_size(netlist)):
            self._progress(0.0)
            waves = _solve_subsets(netlist, self._members, subsets[batch], self._antenna_deg)
            scores[batch] = protection.apply(waves).scores if protection else self._metrics.score(waves)
        return scores

    def _propose_subsets(self) -> BoolArray:
        """Return the subsets that make some wave, or some voltage, strongest."""
        count = len(self._members)
        # The first trial has none off and the last has all, which tests that the members' waves add up.
        trials = np.vstack([np.zeros(count, bool), np.eye(count, dtype=bool), np.ones(count, bool)])
        waves = _solve_subsets(self._normal.netlist, self._members, trials, self._antenna_deg)
        outputs = [waves.netlist.pins_of[path][-1] for path in self._members]
        carrier_amplitudes = abs(waves.outgoing[outputs, 0]).max(axis=0)
        carriers = np.flatnonzero(carrier_amplitudes > _LEAST_DRIVE_CHANGE * carrier_amplitudes.max())
        is_exact = len(carriers) <= 1
        proposed = [trials]
        for carrier in carriers.tolist():
            readings = self._read_watched_waves(waves, outputs, carrier)
            sent = readings[:, :1] - readings[:, 1:-1]
            fixed = readings[:, 0] - sent.sum(axis=1)
            rounding = _ROUNDING * abs(readings).max()
            is_exact &= bool(abs(fixed - readings[:, -1]).max() <= count * rounding)
            sent[abs(sent) <= rounding] = 0
            # The first rows are what comes back into each member, which has a VSWR only while it is running itself.
            fixed[:count] += sent[:count].diagonal()
            np.fill_diagonal(sent[:count], 0)
            proposed.append(~find_longest_sums(sent, fixed))
        subsets = _sort_distinct(np.vstack(proposed))
        if is_exact:
            # What a part carries, or has inside it, is more than one wave.
            return self._climb(subsets, self._metrics.load_columns.stop)
        self.gaps.append(
            f"the waves of {self._name} do not simply add, so its worst amplifiers to lose were searched for "
            "and not proved"
        )
        return self._climb(subsets, self._metrics.reflection_columns.start)

    def _read_watched_waves(self, waves: Waves, outputs: Sequence[int], carrier: int) -> ComplexArray:
        """Return the waves into the members, then each watched part's waves and voltages: (readings, trials)."""
        incident = waves.incident[..., carrier]
        outgoing = waves.outgoing[..., carrier]
        readings = [incident[outputs]]
        for part in dict.fromkeys(part for part, _ in self._metrics.stresses.values()):
            pins = waves.netlist.pins_of[part]
            voltages = incident[pins] + outgoing[pins]
            # A resistor's heat comes from the voltage between its pins.
            readings += [incident[pins], outgoing[pins], voltages, np.diff(voltages, axis=0)]
        return np.vstack(readings)

    def _climb(self, subsets: BoolArray, first_column: int) -> BoolArray:
        """Add neighbours, with one member more or fewer, until none is worse for any score from this column on."""
        scores = self._score(subsets)
        flips = np.eye(len(self._members), dtype=bool)
        climbed: set[int] = set()
        for _ in range(_MOST_CLIMBS):
            rows = set(_choose_worst(scores[:, first_column:]).tolist()) - climbed
            if not rows:
                break
            climbed |= rows
            neighbours = _sort_distinct(np.vstack([subsets[row] ^ flips for row in rows]))
            subsets = np.vstack([subsets, neighbours])
            scores = np.vstack([scores, self._score(neighbours)])
        return subsets


def _choose_worst(scores: FloatArray) -> IntArray:
    """Return the first row that is the highest in each column, to within rounding."""
    most = scores.max(axis=0)
    rows: IntArray = np.argmax(scores >= most - _ROUNDING * abs(most), axis=0)
    return rows


def _sort_distinct(subsets: BoolArray) -> BoolArray:
    """Return each subset once: those with the fewest off first, and of those the ones with the first members off."""
    distinct: BoolArray = np.unique(subsets, axis=0)[::-1]
    return distinct[np.argsort(distinct.sum(axis=1), kind="stable")]
