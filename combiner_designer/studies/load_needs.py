"""The single faults that loads are rated for, alike when a plant is generated and when it is reported on."""

from dataclasses import replace

from combiner_designer.model.instances import walk
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.studies.failure_table import FailureTable
from combiner_designer.studies.failures import failures

_FAR_OFF = ("detuned:500 %", "detuned:-500 %")


def single_faults(plant: Plant, progress: Progress) -> FailureTable:
    """The failure table, with needed ratings that also cover a filter or cavity that has failed outright.

    The table detunes one by a single bandwidth, at which a wide filter still passes its carrier. Far off, it reflects
    everything, and a module's reject load takes a quarter of its station's power.
    """
    table = failures(plant, progress=progress)
    needs = dict(table.needed_ratings)
    if any(mode.name == "detuned" for instance in walk(plant) for mode in instance.faults):
        far_off = failures(plant, modes=_FAR_OFF, progress=lambda fraction: progress(1.0)).needed_ratings
        needs = {part: max(need, far_off[part], key=lambda each: each.power_w) for part, need in needs.items()}
    return replace(table, needed_ratings=needs)
