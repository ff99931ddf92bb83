"""What a tuned plant breaks that held before, by the plain checks of normal running."""

from functools import cached_property

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.plant import Plant
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.check.checks import CHECKS, QUICK_CHECKS, run_checks
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.check.trial_checks import TrialChecks, describe_limit

_NOTICEABLE_MARGIN = 0.01
_PHASE_SUBJECT = "Antenna's phase"


class CheckedPlant:
    """A plant before or after tuning. Each result is worked out when it is first asked for."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._evidence = Evidence(plant)
        self.waves = self._evidence.waves

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Those of `check` on normal running."""
        return run_checks(self._evidence, QUICK_CHECKS)

    @cached_property
    def checks(self) -> TrialChecks:
        """Its margin to each limit and rating."""
        return TrialChecks(self.waves)

    @property
    def least_margin(self) -> float:
        """The least margin to the plant's `[limits]`, as a share of the limit; NaN if none applies."""
        margins = [margin for limit, margin in self.checks.nominal.items() if limit.group == "channel"]
        return min(margins, default=np.nan)

    def read_margins(self, waves: Waves) -> FloatArray:
        """Return the margins of trials of this plant: (trials, limits)."""
        margins = self.checks.measure(waves)
        rows = np.array([margins[limit] for limit in self.checks.nominal]).reshape(-1, waves.trials)
        return np.nan_to_num(rows.T, nan=1.0)

    def list_broken(self, tuned: "CheckedPlant") -> list[str]:
        """Name the limits and ratings, or else the other checks, that this plant meets and the tuned one does not."""
        broken = [describe_limit(limit) for limit in tuned.checks.missed if limit not in self.checks.missed]
        if broken or not tuned.failed_subjects:
            return broken
        return [f"the check '{subject}'" for subject in sorted(tuned.failed_subjects - self.failed_subjects)]

    def list_worsened(self, tuned: "CheckedPlant") -> list[str]:
        """Name the limits and ratings that this plant misses, and the tuned one misses by more."""
        before = self.checks.nominal
        after = tuned.checks.nominal
        missed = [limit for limit in self.checks.missed if limit in after]
        return [describe_limit(limit) for limit in missed if after[limit] < before[limit] - _NOTICEABLE_MARGIN]

    def judge_antenna_phase(self) -> list[Verdict]:
        """Return the verdict of `check` if it holds only at the 0° that was taken for an antenna, and else none."""
        checks = [check for check in CHECKS if check.subject == _PHASE_SUBJECT]
        return [verdict for verdict in run_checks(self._evidence, checks) if verdict.subject == _PHASE_SUBJECT]

    @property
    def failed_subjects(self) -> set[str]:
        """The subjects of the verdicts that fail."""
        return {verdict.subject for verdict in self.verdicts if verdict.state == "fail"}
