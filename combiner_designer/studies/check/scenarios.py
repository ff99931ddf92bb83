"""The saved scenarios that no saved study judges. One may be only a what-if, so it withholds a pass and fails nothing."""

from collections.abc import Callable, Sequence

from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.plant import Plant
from combiner_designer.results.verdict import Verdict
from combiner_designer.studies.ratings.lasting import describe_lasting_overload

_MOST_NAMED = 3


def judge_scenarios(plant: Plant, names: Sequence[str], judge: Callable[[Plant], Sequence[Verdict]]) -> list[Verdict]:
    """Name those of these scenarios that would fail. There is no verdict if none would.

    One with faults is held to the ratings after protection. One without is a way of running, which `judge` judges.
    """
    findings = []
    for name in names:
        try:
            finding = _describe_failure(plant, name, judge)
        except InputError as error:
            finding = str(error)
        if finding:
            findings.append(f"{quote(name)}: {finding}")
    if not findings:
        return []
    detail = f"If the plant must stand these, it fails. {'. '.join(findings[:_MOST_NAMED])}"
    if len(findings) > _MOST_NAMED:
        detail += f". Further scenarios: {len(findings) - _MOST_NAMED:,}"
    return [Verdict("Saved scenarios", "unchecked", detail)]


def _describe_failure(plant: Plant, name: str, judge: Callable[[Plant], Sequence[Verdict]]) -> str:
    changed = plant.with_scenario(name)
    if plant.scenarios[name].faults:
        return describe_lasting_overload(changed)
    return next((str(verdict) for verdict in judge(changed) if verdict.state == "fail"), "")
