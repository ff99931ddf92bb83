"""The single faults that parts are rated for, alike when a plant is generated and when it is checked."""

from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.failures.table import FailureTable


def solve_single_faults(plant: Plant, progress: Progress = no_progress) -> FailureTable:
    """Solve every single fault, and find the worst that each passive part is put to."""
    return failures(plant, every_part=True, progress=progress)
