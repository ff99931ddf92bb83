"""The protection that a failure study tries: the plant's own, and the VSWR trips that it would have if it set any."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.kinds import Role
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.scheme import Scheme
from combiner_designer.solver.protection.settling import Settled, settle
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.metrics import UNSOLVED_COLUMN, Metrics
from combiner_designer.studies.part_lists import list_emitters
from combiner_designer.studies.ratings.margins import OVERLOAD_SHARE, reflection_magnitude

USUAL_TRIP_VSWR = 1.5
_TRIP_ABOVE_NORMAL = 1.2
"""A trip that is assumed for a source without a limit is set at least this many times its normal VSWR."""


class ProtectedBatch(NamedTuple):
    """Some trials after protection has acted."""

    scores: FloatArray
    """(trials, metrics). A trial in which protection does not settle counts as unsolved."""
    drive: FloatArray
    """(trials, sources): the share of its power that protection leaves each."""


class Protection:
    """One scheme of protection, as it acts on the scores of a study."""

    def __init__(self, scheme: Scheme, metrics: Metrics, *, can_add_stress: bool, is_assumed: bool) -> None:
        self.scheme = scheme
        self._metrics = metrics
        self.can_add_stress = can_add_stress
        """Sources combine, so turning one down can put more on a part. Otherwise protection only takes power away."""
        self.is_assumed = is_assumed
        """The plant does not set these VSWR trips."""
        self._acts_above = np.full(metrics.count, np.inf)
        for source, limit in scheme.vswr_limits.items():
            self._acts_above[metrics.column_of[source, "vswr"]] = reflection_magnitude(limit)
        for interlock in scheme.interlocks:
            for part, what, _ in interlock.ratings:
                column = metrics.column_of[part, what]
                self._acts_above[column] = min(self._acts_above[column], metrics.limit_scores[column])
        self.is_guarded: BoolArray = np.isfinite(self._acts_above)
        """(metrics,): where something acts if the score goes past its limit."""

    def mark_exceeded(self, scores: FloatArray) -> BoolArray:
        """Mark the scores, (trials, metrics), that protection acts on."""
        is_exceeded: BoolArray = scores > OVERLOAD_SHARE * self._acts_above
        return is_exceeded

    def mark_acting(self, scores: FloatArray) -> BoolArray:
        """Mark the trials in which protection acts, from their scores before it does."""
        return np.asarray(self.mark_exceeded(scores).any(axis=1))

    def apply(self, before: Waves) -> ProtectedBatch:
        """Let protection act, and score the result."""
        settled = self._settle(before)
        scores = self._metrics.score(settled.waves)
        for number in np.flatnonzero(self.scheme.folds_back):
            # Folding back leaves the VSWR as it is. What counts is the wave that comes back.
            source = self.scheme.sources[number]
            limit = self.scheme.vswr_limits[source]
            share = np.nan_to_num(settled.read_share_used(source, "vswr", limit))
            scores[:, self._metrics.column_of[source, "vswr"]] = share * reflection_magnitude(limit)
        scores[settled.unsettled, self._metrics.reflection_columns.start :] = 0
        scores[settled.unsettled, UNSOLVED_COLUMN] = 1
        return ProtectedBatch(scores, self._read_drive(settled))

    def find_drive(self, before: Waves) -> FloatArray:
        """Return only the drive of `apply`, which spares a solve and every reading."""
        return self._read_drive(self._settle(before))

    def _settle(self, before: Waves) -> Settled:
        """Where the order of the plant's own events can add stress, take the worst order."""
        settled = settle(before, self.scheme)
        return settled.worst if self.can_add_stress and not self.is_assumed else settled

    def _read_drive(self, settled: Settled) -> FloatArray:
        return np.column_stack([settled.get_power_share(source) for source in self.scheme.sources])


def has_combining_sources(netlist: Netlist) -> bool:
    """Return whether transmitters share a carrier or there are several amplifiers, so that their balance matters."""
    share_a_carrier = len(netlist.list_paths_with_role(Role.SOURCE)) > netlist.count_carriers()
    return share_a_carrier or len(netlist.list_paths_with_role(Role.AMPLIFIER)) > 1


def list_protections(normal: Waves, metrics: Metrics) -> list[Protection]:
    """Return the plant's own protection if it has any, and then assumed trips if no source sets its own."""
    netlist = normal.netlist
    can_add_stress = has_combining_sources(netlist)
    own = Scheme(netlist)
    protections = [Protection(own, metrics, can_add_stress=can_add_stress, is_assumed=False)] if own else []
    if not own.vswr_limits and (metrics.limits or metrics.has_every_part):
        plant = netlist.plant
        for path, value in make_trip_values(netlist, choose_trip_settings(normal)).items():
            plant = plant.with_value(path, value)
        assumed = Scheme(netlist.with_plant(plant))
        protections.append(Protection(assumed, metrics, can_add_stress=can_add_stress, is_assumed=True))
    return protections


def choose_trip_settings(normal: Waves) -> dict[str, float]:
    """Return the VSWR at which each transmitter and amplifier should act: its own limit, or else a usual one."""
    settings = {}
    for path in list_emitters(normal.netlist):
        instance = normal.netlist.instances[path]
        if "protection" in instance.kind.keys:
            normal_vswr = float(np.nan_to_num(normal.vswr(path)[0], posinf=1.0))
            usual = max(USUAL_TRIP_VSWR, round(_TRIP_ABOVE_NORMAL * normal_vswr, 1))
            settings[path] = instance.ratings.get("vswr", usual)
    return settings


def make_trip_values(netlist: Netlist, settings: Mapping[str, float]) -> dict[str, str]:
    """Return the values, by "PART.key", that these sources lack to act at these VSWRs."""
    values = {}
    for path, vswr in settings.items():
        instance = netlist.instances[path]
        if "vswr" not in instance.ratings:
            values[f"{path}.{instance.kind.rating_keys['vswr']}"] = f"{vswr:g}"
        if instance.protection == "none":
            values[f"{path}.protection"] = "trip"
    return values
