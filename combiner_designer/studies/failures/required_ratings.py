"""The ratings that a plant's parts need, alike when it is generated and when it is checked.

A load's need takes no credit for protection: with that rating it holds even if an interlock is slow or fails. Any other
passive part must hold whatever protection leaves it with, since no line could be bought for full power into an open
circuit. Where no source sets protection, that is with VSWR trips assumed.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from combiner_designer.model.ratings import RATED_QUANTITIES
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.case_set import NORMAL_LABEL
from combiner_designer.studies.failures.table import FailureTable, WorstStress
from combiner_designer.studies.ratings.margins import Stress, list_stresses, read_stress


@dataclass(frozen=True)
class RequiredRating:
    """The most that one part is put to."""

    values: Mapping[Stress, float]
    """Each quantity that it must be bought for, in its base unit."""
    set_by: Mapping[Stress, str]
    """The fault that sets each, in words."""
    continuous_w: float
    """The power that is left after protection. Only for a load can it be less than `power_w`."""

    @property
    def power_w(self) -> float:
        """The average power."""
        return self.values["power"]

    @property
    def peak_v(self) -> float:
        """The peak voltage."""
        return self.values["voltage"]

    def to_json(self) -> dict[str, object]:
        """Return each quantity under its own key, such as "power_w", and under "set_by" the fault that sets it."""
        values = {RATED_QUANTITIES[what].json_key: value for what, value in self.values.items()}
        set_by = {RATED_QUANTITIES[what].json_key: label for what, label in self.set_by.items()}
        return {**values, "continuous_w": self.continuous_w, "set_by": set_by}


def find_required_ratings(normal: Waves, table: FailureTable | None) -> dict[str, RequiredRating]:
    """Return what every part needs in normal running, and the passive ones also in a table that has `every_part`."""
    required = {}
    for path, instance in normal.netlist.instances.items():
        worst: dict[Stress, WorstStress] = {}
        for what in list_stresses(instance):
            worst[what] = WorstStress(float(read_stress(normal, path, what)[0]), {}, NORMAL_LABEL)
            under_faults = table.worst_sustained.get((path, what)) if table else None
            if under_faults and under_faults.value > worst[what].value:
                worst[what] = under_faults
        continuous_w = worst["power"].value
        if table and path in table.needed_ratings:
            load = table.needed_ratings[path]
            worst["power"] = WorstStress(load.power_w, load.faults, load.label)
            continuous_w = load.continuous_w
        values = {what: stress.value for what, stress in worst.items()}
        required[path] = RequiredRating(values, {what: stress.label for what, stress in worst.items()}, continuous_w)
    return required
