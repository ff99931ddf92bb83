"""The ratings panel."""

from collections.abc import Callable
from typing import Any

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.model.errors import Problem
from combiner_designer.model.progress import Progress
from combiner_designer.solver.protection.settling import settle
from combiner_designer.studies.check.checks import POWER_CHECKS, run_checks
from combiner_designer.studies.check.doubts import withhold_passes
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.ratings.study import RatingsResult


class RatingsPanel(StudyPanel):
    """Reads the window's own solution. So it costs no second solve, and covers a plant that is half drawn."""

    def __init__(self, host: Host, study: Study[Any]) -> None:
        super().__init__(host, study)
        self.workspace.solved.connect(self.refresh)

    def question(self) -> object:
        return self.workspace.solution.waves, self.workspace.solution.problems

    def make_job(self) -> Callable[[Progress], object]:
        solution = self.workspace.solution
        waves = solution.settled.before if solution.settled else solution.waves
        if waves is None:
            return super().make_job()
        broken = any(problem.severity == "error" for problem in solution.problems)
        errors = [Problem("parts that cannot be solved are left out")] if broken else []

        def judge(progress: Progress) -> RatingsResult:
            evidence = Evidence(waves.netlist.plant, waves)
            verdicts = withhold_passes(run_checks(evidence, POWER_CHECKS, progress), errors)
            result = RatingsResult(evidence.margins, [error.message for error in errors], verdicts)
            return result if broken else result.add_protection(settle(waves))

        return judge

    def refresh(self) -> None:
        super().refresh()
        if self.workspace.stale:
            self.tabs.set_stale(True)
            self.summary.show_text([])
