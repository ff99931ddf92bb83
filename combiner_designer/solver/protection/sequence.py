"""Protection acting step by step, in many trials at once.

An *actor* is a source's own protection or an interlock. Arrays over the actors have the sources first. In each step,
each row that has not come to rest lets some of its ready actors act, and only those rows are solved again. Trips and
interlocks latch. Fold-back does not: a source recovers when less comes back.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, IntArray
from combiner_designer.solver.protection.events import Event
from combiner_designer.solver.protection.foldback import LEAST_AMPLITUDE, find_rest
from combiner_designer.solver.protection.scheme import Rating
from combiner_designer.solver.protection.sources import Sources, read_reflected_w
from combiner_designer.solver.stresses import OVERLOAD_SHARE, read_stress, share_used
from combiner_designer.solver.waves import Waves

_HELD = 1e-9
LOOSELY_HELD = 1e-4
"""How closely fold-back must meet its limit: at first, and once it is plain that the readings are not that smooth."""
_CLOSE_CORRECTIONS = 8
_MOST_CORRECTIONS = 30
_TURNS_IN_A_BANK = 8
"""When actors take turns and more than this many are ready, several act in each turn."""


class Readings(NamedTuple):
    """What each actor senses. Each array is shaped (actors, rows)."""

    share: FloatArray
    """The share of its limit; for a trip of |Γ|, and for fold-back of the returning wave."""
    value: FloatArray
    rating: IntArray
    """For an interlock, the index of the rating that is most used."""

    def select(self, rows: IntArray) -> "Readings":
        """Return the readings of these rows."""
        return Readings(self.share[:, rows], self.value[:, rows], self.rating[:, rows])


@dataclass(frozen=True)
class _Step:
    """One step of the rows that took part in it. Arrays have a column for each of `rows`."""

    rows: IntArray
    acts: BoolArray
    readings: Readings
    was_running: BoolArray
    amplitude: FloatArray
    """After the step."""


def read_share(sources: Sources, waves: Waves, trials: IntArray, rating: Rating) -> tuple[FloatArray, FloatArray]:
    """Return the share of a rating that each row of `waves` takes, and the reading itself.

    Fold-back cannot change a VSWR, so a source that has it is held to the reflected power that its limit allows.
    """
    part, what, limit = rating
    if what == "vswr" and waves.netlist.instances[part].protection == "foldback":
        number = sources.scheme.sources.index(part)
        allowed_w = sources.compute_allowed_w(number)[trials]
        reflected_w = read_reflected_w(waves, part) * ~sources.is_stopped[number, trials]
        return np.sqrt(reflected_w / np.where(allowed_w > 0, allowed_w, np.inf)), reflected_w
    value = waves.rated_peak_v(part, exact_above_v=limit) if what == "voltage" else read_stress(waves, part, what)
    return np.asarray(share_used(what, value, limit)), value


def read_actors(sources: Sources, waves: Waves, trials: IntArray) -> Readings:
    """Return what every actor senses in `waves`, whose rows are these trials of the batch."""
    scheme = sources.scheme
    shape = (len(scheme.sources) + len(scheme.interlocks), len(trials))
    readings = Readings(np.zeros(shape), np.zeros(shape), np.zeros(shape, int))
    for n, path in enumerate(scheme.sources):
        if path in scheme.vswr_limits:
            limit = Rating(path, "vswr", scheme.vswr_limits[path])
            readings.share[n], readings.value[n] = read_share(sources, waves, trials, limit)
    for n, interlock in enumerate(scheme.interlocks, len(scheme.sources)):
        for index, rating in enumerate(interlock.ratings):
            share, value = read_share(sources, waves, trials, rating)
            if rating.what == "vswr" and waves.netlist.instances[rating.part].protection == "foldback":
                share = share / (1 + LOOSELY_HELD)
            is_most = share > readings.share[n]
            readings.share[n, is_most] = share[is_most]
            readings.value[n, is_most] = value[is_most]
            readings.rating[n, is_most] = index
    return readings


class Sequence:
    """Some trials of a batch, each as one row, taken from the moment of the fault until protection has come to rest.

    Without `priority`, all the trips that are ready act together; if there are none, all fold-back; and if that is
    at rest, all the interlocks. With `priority` (actors, rows), the ready actors take turns, the highest first.
    """

    def __init__(self, sources: Sources, trials: IntArray, first: Readings, priority: FloatArray | None = None) -> None:
        self._sources = sources
        self._scheme = sources.scheme
        self._count = len(self._scheme.sources)
        self._priority = priority
        self._steps: list[_Step] = []
        self._has_folded = np.zeros((self._count, len(trials)), bool)
        self._corrections = np.zeros(len(trials), int)
        self.trials = trials
        self.amplitude = np.ones((self._count, len(trials)))
        self.is_off = np.zeros((self._count, len(trials)), bool)
        self.unsettled = np.zeros(len(trials), bool)
        self.had_race = np.zeros(len(trials), bool)
        """Whether actors that can affect each other were ever ready at the same time."""
        self.ready_share = np.zeros(first.share.shape)
        """The highest share of its limit at which each actor was ready, or 0 if it never was."""
        self._run(first)
        self.amplitude[self.amplitude <= LEAST_AMPLITUDE] = 0
        # Loops that hunt may pass through full power, so no credit is taken for them.
        self.amplitude[:, self.unsettled] = 1

    def list_events(self, row: int) -> tuple[Event, ...]:
        """Return what happened in one row, in order. Successive corrections of a fold-back are one event."""
        events: list[Event] = []
        folding: dict[str, int] = {}
        for step in self._steps:
            column = int(np.searchsorted(step.rows, row))
            if column == len(step.rows) or step.rows[column] != row:
                continue
            number = events[-1].step + 1 if events else 1
            actors = np.flatnonzero(step.acts[:, column]).tolist()
            made = [self._make_event(step, column, actor, number) for actor in actors]
            if any(event.action in ("trip", "interlock") for event in made):
                folding = {}
            for event in made:
                if event.action in ("trip", "interlock"):
                    events.append(event)
                elif event.part in folding:
                    earlier = folding[event.part]
                    events[earlier] = replace(events[earlier], power_share=event.power_share)
                elif not self.unsettled[row]:
                    folding[event.part] = len(events)
                    events.append(event)
        return _name_recoveries(events)

    def _run(self, readings: Readings) -> None:
        rows = np.arange(len(self.trials))
        while True:
            ready = self._find_ready(rows, readings.share)
            going = np.flatnonzero(ready.any(axis=0) & ~self.unsettled[rows])
            if not going.size:
                return
            rows = rows[going]
            self._take_step(rows, ready[:, going], readings.select(going))
            waves = self._sources.solve(self.trials[rows], self.amplitude[:, rows], self.is_off[:, rows])
            self.unsettled[rows] |= ~waves.solved
            readings = read_actors(self._sources, waves, self.trials[rows])

    def _find_running(self, rows: IntArray) -> BoolArray:
        return ~(self.is_off[:, rows] | self._sources.is_stopped[:, self.trials[rows]])

    def _find_ready(self, rows: IntArray, share: FloatArray) -> BoolArray:
        """Return which actors would act, shaped (actors, rows)."""
        running = self._find_running(rows)
        amplitude = self.amplitude[:, rows]
        own_share = share[: self._count]
        tolerance = np.where(self._corrections[rows] < _CLOSE_CORRECTIONS, _HELD, LOOSELY_HELD)
        falls = (own_share > 1 + tolerance) & (amplitude > LEAST_AMPLITUDE)
        rises = (own_share < 1 - tolerance) & (amplitude < 1)
        folds = self._scheme.folds_back[:, None] & (falls | rises)
        trips = self._scheme.trips[:, None] & (own_share > OVERLOAD_SHARE)
        opens = (share[self._count :] > OVERLOAD_SHARE) & (self._scheme.switches_off @ running)
        return np.concatenate([(folds | trips) & running, opens])

    def _take_step(self, rows: IntArray, ready: BoolArray, readings: Readings) -> None:
        """Let the chosen actors of these rows act."""
        running = self._find_running(rows)
        self.had_race[rows] |= self._detect_race(rows, ready, running)
        self.ready_share[:, rows] = np.maximum(self.ready_share[:, rows], readings.share * ready)
        acts = self._choose_together(ready) if self._priority is None else self._choose_in_turn(rows, ready)
        own_acts = acts[: self._count]
        switched_off = (own_acts & self._scheme.trips[:, None]) | (self._scheme.switches_off.T @ acts[self._count :])
        self.is_off[:, rows] |= switched_off & running

        folds = own_acts & self._scheme.folds_back[:, None]
        is_new = (folds & ~self._has_folded[:, rows]).any(axis=0) | switched_off.any(axis=0)
        self._corrections[rows] = np.where(is_new, 0, self._corrections[rows] + 1)
        self.unsettled[rows] |= self._corrections[rows] > _MOST_CORRECTIONS
        self._has_folded[:, rows] |= folds
        earlier = self.amplitude[:, rows]
        self._fold_back(rows, folds, readings.share[: self._count])
        acts[: self._count] |= self.amplitude[:, rows] != earlier
        self._steps.append(_Step(rows, acts, readings, running, self.amplitude[:, rows]))

    def _detect_race(self, rows: IntArray, ready: BoolArray, running: BoolArray) -> BoolArray:
        """Tell for each row whether it could matter which of the ready actors is first."""
        own_ready = ready[: self._count]
        in_bank = own_ready & ~self._sources.is_alone[:, self.trials[rows]]
        opens = ready[self._count :]
        # Interlocks that switch off just the same sources cannot race each other.
        votes = self._scheme.switches_off.T.astype(float) @ opens
        disagree = (running & (votes > 0) & (votes < opens.sum(axis=0))).any(axis=0)
        return np.asarray((in_bank.sum(axis=0) > 1) | (own_ready.any(axis=0) & opens.any(axis=0)) | disagree)

    def _choose_together(self, ready: BoolArray) -> BoolArray:
        """Choose every ready actor of the fastest kind."""
        slowness = np.full((len(ready), 1), 2)
        slowness[: self._count, 0] = self._scheme.folds_back
        fastest = np.where(ready, slowness, 2).min(axis=0)
        return np.asarray(ready & (slowness == fastest))

    def _choose_in_turn(self, rows: IntArray, ready: BoolArray) -> BoolArray:
        """Choose the ready actor of highest priority, once the fold-back that has begun has come to rest."""
        assert self._priority is not None
        priority = np.where(ready, self._priority[:, rows], -np.inf)
        place = np.argsort(np.argsort(-priority, axis=0, kind="stable"), axis=0)
        acts = ready & (place < np.ceil(ready.sum(axis=0) / _TURNS_IN_A_BANK))
        begun = np.zeros_like(ready)
        begun[: self._count] = ready[: self._count] & self._has_folded[:, rows]
        return np.where(begun.any(axis=0), begun, acts)

    def _fold_back(self, rows: IntArray, folds: BoolArray, share: FloatArray) -> None:
        """Move the amplitudes of the sources in `folds` (sources, rows), and of those coherent with them, to rest."""
        is_alone = self._sources.is_alone[:, self.trials[rows]]
        amplitude = self.amplitude[:, rows]
        in_proportion = np.clip(amplitude / np.maximum(share, LEAST_AMPLITUDE**2), LEAST_AMPLITUDE, 1)
        self.amplitude[:, rows] = np.where(folds & is_alone, in_proportion, amplitude)
        has_bank = (folds & ~is_alone).any(axis=0)
        if has_bank.any():
            banks = rows[has_bank]
            in_bank = self._find_running(banks) & ~is_alone[:, has_bank]
            if self._priority is None:
                # Any loop or trip of the bank may be reached on the way, so all take part.
                moving = in_bank & self._scheme.folds_back[:, None]
                can_trip = in_bank & self._scheme.trips[:, None]
            else:
                moving = in_bank & self._has_folded[:, banks]
                can_trip = np.zeros_like(in_bank)
            self.amplitude[:, banks], hunts = find_rest(
                self._sources, self.trials[banks], self.amplitude[:, banks], self.is_off[:, banks], moving, can_trip
            )
            self.unsettled[banks] |= hunts

    def _make_event(self, step: _Step, column: int, actor: int, number: int) -> Event:
        scheme = self._scheme
        value = float(step.readings.value[actor, column])
        trial = self.trials[step.rows[column]]
        if actor >= self._count:
            part, what, limit = scheme.interlocks[actor - self._count].ratings[step.readings.rating[actor, column]]
            opened = np.flatnonzero(scheme.switches_off[actor - self._count] & step.was_running[:, column])
            paths = tuple(scheme.sources[n] for n in opened)
            if what == "vswr" and scheme.folds_back[scheme.sources.index(part)]:
                allowed_w = float(self._sources.compute_allowed_w(scheme.sources.index(part))[trial])
                return Event(number, "interlock", part, paths, "reflected_power", value, allowed_w, 0.0)
            return Event(number, "interlock", part, paths, what, value, limit, 0.0)
        path = scheme.sources[actor]
        if scheme.trips[actor]:
            return Event(number, "trip", path, (path,), "vswr", value, scheme.vswr_limits[path], 0.0)
        amplitude = float(step.amplitude[actor, column])
        power_share = amplitude**2 if amplitude > LEAST_AMPLITUDE else 0.0
        allowed_w = float(self._sources.compute_allowed_w(actor)[trial])
        return Event(number, "foldback", path, (path,), "reflected_power", value, allowed_w, power_share)


def _name_recoveries(events: list[Event]) -> tuple[Event, ...]:
    """Call each fold-back that raised a source's power a recovery, and drop those that left it as it was."""
    power_share: dict[str, float] = {}
    named = []
    for event in events:
        if event.action != "foldback":
            named.append(event)
            continue
        change = event.power_share - power_share.get(event.part, 1.0)
        power_share[event.part] = event.power_share
        if abs(change) > _HELD:
            named.append(replace(event, action="recovery") if change > 0 else event)
    return tuple(named)
