"""The results that the checks judge. Each is worked out once, when it is first asked for."""

from collections.abc import Mapping
from functools import cached_property
from itertools import chain

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.analysis import ChannelTable, channel_table
from combiner_designer.studies.check.doubts import find_doubts
from combiner_designer.studies.check.omissions import list_unjudged_scenarios
from combiner_designer.studies.check.scenarios import try_scenarios
from combiner_designer.studies.check.study_runs import StudyRun, list_report_studies, run_study
from combiner_designer.studies.failures.further_faults import try_further_faults
from combiner_designer.studies.failures.required_ratings import RequiredRating, find_required_ratings
from combiner_designer.studies.failures.single_faults import solve_single_faults
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.intermod.masks import MaskCheck
from combiner_designer.studies.intermod.products import Intermodulation
from combiner_designer.studies.intermod.protected import ProtectedLevel, protected_levels
from combiner_designer.studies.intermod.worst_phase import find_worst_masks, find_worst_products
from combiner_designer.studies.ratings.margins import Margin, list_worst_margins


class Evidence:
    """The studies of one plant. Asking for one that cannot be made raises InputError."""

    def __init__(self, plant: Plant, waves: Waves | None = None) -> None:
        """Solve the plant, unless its `waves` are given. Raises InputError if it has no steady state."""
        self.plant = plant
        self.waves = waves or solve_waves(Netlist(plant))
        """Normal running, before any protection acts."""
        self.progress: Progress = no_progress
        """Where the study that is being made reports to."""

    @property
    def is_running(self) -> bool:
        """Whether any transmitter is running."""
        return bool(self.waves.frequency_hz.size)

    @cached_property
    def margins(self) -> list[Margin]:
        """Every rating in normal running, the tightest first."""
        return list_worst_margins(self.waves)

    @cached_property
    def channels(self) -> ChannelTable:
        """Each transmitter's figures across its band."""
        return channel_table(self.plant, progress=self.progress)

    @cached_property
    def intermodulation(self) -> Intermodulation:
        """The products that the transmitters make."""
        return find_worst_products(self.plant, self.progress)

    @cached_property
    def masks(self) -> tuple[MaskCheck, ...]:
        """Each transmitter that has an emission mask, against it."""
        return find_worst_masks(self.plant)

    @cached_property
    def protected(self) -> tuple[ProtectedLevel, ...]:
        """What falls in each protected frequency."""
        return protected_levels(self.plant, progress=self.progress)

    @cached_property
    def failures(self) -> FailureTable | None:
        """Every single fault, or None if no transmitter is running."""
        if not self.is_running:
            return None
        return try_further_faults(solve_single_faults(self.plant, self.progress), self.progress)

    @cached_property
    def needs(self) -> Mapping[str, RequiredRating]:
        """The ratings that each part needs, by its path. If no fault can be studied, those of normal running."""
        try:
            failures = self.failures
        except InputError:
            failures = None
        return find_required_ratings(self.waves, failures)

    @cached_property
    def study_runs(self) -> tuple[StudyRun, ...]:
        """The studies that are saved in the plant or declared `in_report`, and any other scenarios that would fail."""
        declared = list_report_studies(self.plant)
        doubts = find_doubts(self.waves, reads_peaks=False)
        runs = []
        for number, (name, saved) in enumerate(declared):
            progress = scale_progress(self.progress, number / len(declared), 1 / len(declared))
            runs.append(run_study(self.plant, name, saved, progress).withhold_passes(doubts))
        unjudged = list_unjudged_scenarios(self.plant, chain.from_iterable(run.verdicts for run in runs))
        return (*runs, *try_scenarios(self.plant, unjudged, self.progress))


def scale_progress(progress: Progress, start: float, length: float) -> Progress:
    """Return the callback of one stretch of a job. `start` and `length` are shares of the whole."""
    return lambda fraction: progress(start + length * fraction)
