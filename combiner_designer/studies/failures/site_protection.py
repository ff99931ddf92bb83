"""The VSWR trips and the interlocks that a site needs, from its failure table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import BoolArray
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.faults import Fault
from combiner_designer.model.instances import resolve_fault
from combiner_designer.model.interlocks import ALL
from combiner_designer.model.plant import Plant
from combiner_designer.model.ratings import RATED_QUANTITIES
from combiner_designer.solver.batch import NumericFault, choose_batch_size, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.failures.protections import choose_trip_settings, make_trip_values
from combiner_designer.studies.failures.table import FailureTable, Overload
from combiner_designer.studies.ratings.margins import Stress

_LEFT_ON_SHARE = 0.25
"""The stations that an interlock leaves on may together put about this share of its rating on the part."""


@dataclass(frozen=True)
class TripSetting:
    """The VSWR protection of one transmitter or amplifier."""

    source: str
    action: str
    """Either "trip" or "foldback"."""
    vswr: float
    """Where it acts."""
    is_set: bool
    """The plant has it already."""
    worst_vswr: float
    """The highest that any fault gives it."""
    label: str
    """That fault."""


@dataclass(frozen=True)
class InterlockSetting:
    """The interlock of one part."""

    part: str
    ratings: Mapping[Stress, float]
    """It acts past any of these."""
    switches_off: tuple[str, ...]
    """As the key `interlock` takes them."""
    is_set: bool
    """The plant has it already, and it leaves no overload."""
    worst: Overload | None
    """The largest overload that it is there for. None if no fault takes the part past a rating."""


@dataclass(frozen=True)
class ProtectionPlan:
    """All the protection that a site has or needs."""

    trips: tuple[TripSetting, ...]
    interlocks: tuple[InterlockSetting, ...]
    new_values: Mapping[str, RawValue]
    """What the plant lacks of it, by "PART.key"."""

    def apply(self, plant: Plant) -> Plant:
        """Return the plant with what it lacks. A new trip can unbalance a bank, so check the result again."""
        for path, value in self.new_values.items():
            plant = plant.with_value(path, value)
        return plant


def plan_protection(table: FailureTable) -> ProtectionPlan:
    """Give a trip to each source that a fault takes past its limit, and an interlock to each part left overloaded."""
    netlist = table.waves.netlist
    trips = []
    for source, vswr in choose_trip_settings(table.waves).items():
        instance = netlist.instances[source]
        worst = table.worst_unprotected[source, "vswr"]
        is_set = instance.protection != "none" and "vswr" in instance.ratings
        if is_set or worst.value > vswr:
            action = "trip" if instance.protection == "none" else instance.protection
            trips.append(TripSetting(source, action, vswr, is_set, worst.value, worst.label))
    new_values: dict[str, RawValue] = dict(make_trip_values(netlist, {trip.source: trip.vswr for trip in trips}))

    culprits = _find_culprits(table)
    worst_by_part = {overload.part: overload for overload in reversed((*table.damage, *table.surges))}
    interlocks = []
    for path, instance in netlist.instances.items():
        names = instance.interlock
        if path in culprits:
            names = _name_sources(table.waves, path, [*names, *culprits[path]])
            new_values[f"{path}.interlock"] = names
        if names:
            interlocks.append(
                InterlockSetting(path, instance.ratings, names, path not in culprits, worst_by_part.get(path))
            )
    return ProtectionPlan(tuple(trips), tuple(interlocks), new_values)


def _name_sources(normal: Waves, holder: str, names: Sequence[str]) -> tuple[str, ...]:
    """Return each name once, or "all". A part in a block gets "all", as its names might mean the block's own parts."""
    is_all = ALL in names or set(names) >= set(normal.own_carrier) or "/" in holder
    return (ALL,) if is_all else tuple(dict.fromkeys(names))


def _find_culprits(table: FailureTable) -> dict[str, list[str]]:
    """Return the transmitters that must go off for each part that is left past a rating, in file order."""
    overloads: list[Overload] = []
    cases_left = table.defence_counts["unprotected"]
    for case in table.cases:
        if not cases_left:
            break
        cases_left -= case.defence == "unprotected"
        overloads += [overload for overload in case.damage if overload.what != "vswr"]
    by_faults: dict[tuple[tuple[str, str], ...], list[Overload]] = {}
    for overload in overloads:
        by_faults.setdefault(tuple(overload.faults.items()), []).append(overload)

    netlist = table.waves.netlist
    settings = list(by_faults)
    culprits: dict[str, set[str]] = {}
    for batch in split_into_batches(len(settings), choose_batch_size(netlist)):
        waves = solve_failures(netlist, [_resolve_faults(netlist, dict(faults)) for faults in settings[batch]])
        for trial, faults in enumerate(settings[batch]):
            for overload in by_faults[faults]:
                must_stop = _mark_strong_carriers(waves, trial, overload)
                sources = [path for path, own in waves.own_carrier.items() if (own[trial] & must_stop).any()]
                culprits.setdefault(overload.part, set()).update(sources)
    # All transmitters of a station go off together, as a part of a bank would only unbalance it.
    stations = netlist.group_by_carrier(table.waves.own_carrier)
    named: dict[str, list[str]] = {}
    for part, found in culprits.items():
        whole = set().union(*(station for station in stations if found.intersection(station)))
        named[part] = [path for path in table.waves.own_carrier if path in whole]
    return named


def _mark_strong_carriers(waves: Waves, trial: int, overload: Overload) -> BoolArray:
    """Mark the fewest carriers that must go for the rest to be well within the rating, by what each brings the part."""
    pins = waves.netlist.instances[overload.part].pins
    arriving_w = np.sum([waves.incident_w(f"{overload.part}.{pin}")[trial] for pin in pins], axis=0)
    adds_as = RATED_QUANTITIES[overload.what].adds_as
    weights = np.sqrt(arriving_w) if adds_as == "peak" else arriving_w
    allowed = (_LEFT_ON_SHARE / overload.used) ** (2 if adds_as == "rms" else 1) * weights.sum()
    weakest_first = np.argsort(weights)
    must_stop = np.ones(len(weights), bool)
    must_stop[weakest_first] = np.cumsum(weights[weakest_first]) > allowed
    return must_stop


def _resolve_faults(netlist: Netlist, faults: Mapping[str, str]) -> list[NumericFault]:
    case = []
    for path, text in faults.items():
        mode, amounts = resolve_fault(netlist.instances[path], Fault.parse(text))
        case.append(NumericFault(path, mode, amounts["fault_size"], amounts["fault_phase"]))
    return case
