"""The saved scenarios that no saved study judges. As one may be only a what-if, it can withhold a pass but not fail."""

from collections.abc import Iterable

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.channels.analysis import channel_table
from combiner_designer.studies.channels.verdicts import judge_channels
from combiner_designer.studies.check.ratings import judge_ratings
from combiner_designer.studies.check.study_runs import StudyRun
from combiner_designer.studies.ratings.lasting import describe_lasting_overload
from combiner_designer.studies.ratings.margins import list_worst_margins

_TITLE = "Saved scenarios"


def try_scenarios(plant: Plant, names: Iterable[str], progress: Progress) -> list[StudyRun]:
    """Return one run that names those of these scenarios that would fail, or no run if none would."""
    verdicts = []
    for name in names:
        progress(1.0)
        try:
            finding = _describe_failure(plant, name)
        except InputError as error:
            finding = str(error)
        if finding:
            detail = f"The plant fails if it must stand this: {finding}"
            verdicts.append(Verdict(f"Scenario {name}", "unchecked", detail))
    return [StudyRun(_TITLE, _TITLE, {}, Presentation([], verdicts=verdicts))] if verdicts else []


def _describe_failure(plant: Plant, name: str) -> str:
    """Hold a scenario with faults to the ratings after protection, and any other to the ratings and the limits."""
    changed = plant.with_scenario(name)
    if plant.scenarios[name].faults:
        return describe_lasting_overload(changed)
    waves = solve_waves(Netlist(changed))
    verdicts = judge_ratings(waves, list_worst_margins(waves))
    if plant.limits:
        verdicts += judge_channels(channel_table(changed))
    return next((str(verdict) for verdict in verdicts if verdict.state == "fail"), "")
