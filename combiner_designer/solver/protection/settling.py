"""A solved batch after its protection has acted."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.plant import Plant
from combiner_designer.model.ratings import RatedQuantity
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.events import Event
from combiner_designer.solver.protection.orders import OtherOrders, Outcome, read_settled_share, try_other_orders
from combiner_designer.solver.protection.scheme import Rating, Scheme
from combiner_designer.solver.protection.sequence import Readings, Sequence, read_actors
from combiner_designer.solver.protection.sources import Sources, fold_back, read_generated_w, switch_off
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves

_DRIVE_DECIMALS = 12


def settle(before: Waves, scheme: Scheme | None = None) -> "Settled":
    """Let the plant's protection act in every trial of a solved batch. Raises InputError for a bad interlock.

    `scheme` is the netlist's own; give it to save reading it again for each of many batches.
    """
    sources = Sources(before, Scheme(before.netlist) if scheme is None else scheme)
    trials = np.arange(before.trials)
    first = read_actors(sources, before, trials)
    return Settled(sources, first, Sequence(sources, trials, first), {})


def solve_settled(plant: Plant, *, protected: bool = True) -> "Settled":
    """Solve one steady state and let protection act, unless `protected` is off. Raises InputError if there is none."""
    netlist = Netlist(plant)
    return settle(solve_waves(netlist), Scheme(netlist, in_force=protected))


class Settled:
    """The state in which protection leaves each trial. Arrays are shaped (trials,) unless they say otherwise."""

    def __init__(self, sources: Sources, first: Readings, usual: Sequence, others: Mapping[int, Outcome]) -> None:
        """Take each trial's end from `others` if it is there, and otherwise from the `usual` order."""
        self._sources = sources
        self._first = first
        self._usual = usual
        self._others = others
        self._amplitude = usual.amplitude.copy()
        self._is_off = usual.is_off.copy()
        self.before = sources.before
        self.scheme = sources.scheme
        self.unsettled = usual.unsettled.copy()
        """Where fold-back hunts. The waves there are those with no source folded back."""
        for trial, (sequence, row) in others.items():
            self._amplitude[:, trial] = sequence.amplitude[:, row]
            self._is_off[:, trial] = sequence.is_off[:, row]
            self.unsettled[trial] = sequence.unsettled[row]
        self.acted: BoolArray = (self._is_off | (self._amplitude < 1)).any(axis=0) | self.unsettled
        """Where protection has done anything."""

    @cached_property
    def waves(self) -> Waves:
        """Every trial after protection. A carrier that is off in all of them has no column."""
        if not self.acted.any():
            return self.before
        return self._sources.solve(self._usual.trials, self._amplitude, self._is_off)

    @cached_property
    def netlist(self) -> Netlist:
        """The parts of a single steady state with the sources as protection leaves them, for sweeping."""
        netlist = copy(self.waves.netlist)
        netlist.elements = dict(netlist.elements)
        for n, path in enumerate(self.scheme.sources):
            if self._is_off[n, 0]:
                netlist.elements[path] = switch_off(netlist.elements[path])
            elif self._amplitude[n, 0] < 1:
                netlist.elements[path] = fold_back(netlist.elements[path], float(self._amplitude[n, 0]))
        return netlist

    def list_events(self, trial: int = 0) -> tuple[Event, ...]:
        """Return what protection did in one trial, in order."""
        sequence, row = self._others.get(trial, (self._usual, trial))
        return sequence.list_events(row)

    def read_drive(self, source: str) -> FloatArray:
        """Return the share of its normal power that a source makes, whether protection or a fault has lowered it."""
        number = self.scheme.sources.index(source)
        full_w = self._sources.full_power_w[number]
        is_idle = full_w == 0
        share = read_generated_w(self.waves, source) / np.where(is_idle, 1, full_w)
        allowed = self.get_power_share(source) * ~self._sources.is_stopped[number]
        return np.where(is_idle, allowed, np.minimum(share, 1)).round(_DRIVE_DECIMALS)

    def get_power_share(self, source: str) -> FloatArray:
        """Return the share of its power that protection has left a source: 1 if untouched, and 0 if switched off."""
        number = self.scheme.sources.index(source)
        share: FloatArray = self._amplitude[number] ** 2 * ~self._is_off[number]
        return share

    def read_share_used(self, part: str, what: RatedQuantity, limit: float) -> FloatArray:
        """Return the share of a rating that is taken after protection.

        For the VSWR limit of a source that folds back, it is the share of the returning wave that the limit allows.
        """
        rating = Rating(part, what, limit)
        return read_settled_share(self._sources, self.waves, self._usual.trials, self._is_off, rating)

    @cached_property
    def order_matters(self) -> BoolArray:
        """Where another order of events that was tried leaves the sources otherwise."""
        return np.isin(self._usual.trials, list(self._other_orders.different))

    @cached_property
    def worst(self) -> "Settled":
        """Each trial in the worst order that was tried: unsettled, or else by overload, and then by power lost."""
        return self._with_outcomes(self._other_orders.worst)

    @cached_property
    def otherwise(self) -> "Settled":
        """Each trial in which the order matters, in the worst of the orders that end otherwise."""
        return self._with_outcomes(self._other_orders.different)

    @cached_property
    def _other_orders(self) -> OtherOrders:
        return try_other_orders(self._sources, self._usual, self._first)

    def _with_outcomes(self, others: Mapping[int, Outcome]) -> "Settled":
        return Settled(self._sources, self._first, self._usual, others) if others else self
