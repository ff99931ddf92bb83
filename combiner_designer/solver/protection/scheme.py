"""The protection that a plant has: which sources fold back or trip, and what each interlock watches and opens."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from combiner_designer.model.errors import Problem
from combiner_designer.model.interlocks import InterlockNames
from combiner_designer.model.kinds import DRIVING_ROLES
from combiner_designer.model.ratings import RatedQuantity
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.stresses import collect_ratings


class Rating(NamedTuple):
    """One limit of one part, in its base unit."""

    part: str
    what: RatedQuantity
    limit: float


@dataclass(frozen=True)
class Interlock:
    """A part that switches sources off when it is past a rating."""

    part: str
    ratings: tuple[Rating, ...]
    """Its own, and for a block those of everything inside it."""
    sources: tuple[str, ...]


class Scheme:
    """A plant's protection. Making one raises InputError if an interlock names something that cannot go off."""

    def __init__(self, netlist: Netlist, *, in_force: bool = True) -> None:
        """Read the netlist's protection, or without `in_force` take it to have none."""
        self.sources = netlist.list_paths_with_role(*DRIVING_ROLES)
        """Every transmitter and amplifier. Arrays shaped (sources, ...) are in this order."""
        self.warnings: list[Problem] = []
        """Protection that is set but can never act."""
        self.vswr_limits: dict[str, float] = {}
        """For each source that folds back or trips."""
        self.folds_back = np.zeros(len(self.sources), bool)
        self.trips = np.zeros(len(self.sources), bool)
        self.interlocks: list[Interlock] = []
        if in_force:
            self._read_sources(netlist)
            self._read_interlocks(netlist)
        self.switches_off = np.zeros((len(self.interlocks), len(self.sources)), bool)
        """Whether each interlock switches each source off."""
        for n, interlock in enumerate(self.interlocks):
            named = set(interlock.sources)
            self.switches_off[n] = [path in named for path in self.sources]

    def __bool__(self) -> bool:
        return bool(self.vswr_limits or self.interlocks)

    def _read_sources(self, netlist: Netlist) -> None:
        for n, path in enumerate(self.sources):
            instance = netlist.instances[path]
            if instance.protection == "none":
                continue
            if "vswr" not in instance.ratings:
                self.warnings.append(Problem(f"part {path}: its protection never acts, as it has no vswr_limit", path))
                continue
            self.vswr_limits[path] = instance.ratings["vswr"]
            self.folds_back[n] = instance.protection == "foldback"
            self.trips[n] = instance.protection == "trip"

    def _read_interlocks(self, netlist: Netlist) -> None:
        holders = [instance for instance in netlist.instances.values() if instance.interlock]
        if not holders:
            return
        names = InterlockNames(netlist.instances)
        ratings_within: dict[str, list[Rating]] = {}
        for (part, what), limit in collect_ratings(netlist).items():
            enclosing = part
            while enclosing:
                ratings_within.setdefault(enclosing, []).append(Rating(part, what, limit))
                enclosing = enclosing.rpartition("/")[0]
        for holder in holders:
            path = holder.path
            sources = names.resolve(holder)
            if path in ratings_within:
                self.interlocks.append(Interlock(path, tuple(ratings_within[path]), tuple(sources)))
            else:
                self.warnings.append(Problem(f"part {path}: its interlock never acts, as it has no rating", path))
