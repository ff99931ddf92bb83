"""The verdicts on what is inside parts: ratings that are missing, and self-heating."""

from combiner_designer.model.wording import capitalise_message, join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.cavities import read_cavities
from combiner_designer.solver.thermal import Runaway, list_heated_parts
from combiner_designer.solver.thermal_states import find_second_states
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.ratings.margins import Stress, format_stress, name_stress, read_stress
from combiner_designer.studies.ratings.modulation import judge_modulation

_MOST_NAMED = 4


def judge_insides(waves: Waves) -> list[Verdict]:
    """Name what goes unchecked inside parts for want of a rating, and judge self-heating and modulation."""
    return [*_list_unrated(waves), *judge_self_heating(waves), *judge_modulation(waves)]


def judge_self_heating(waves: Waves) -> list[Verdict]:
    """Fail a runaway or two stable states. There is no verdict unless a part has a thermal resistance."""
    subject = "Self-heating"
    paths = list_heated_parts(waves.netlist)
    if not paths:
        return []
    problems = [problem for problem in waves.problems if isinstance(problem, Runaway)]
    found = [*problems, *find_second_states(waves)]
    if found:
        detail = ". ".join(capitalise_message(problem.message) for problem in found[:_MOST_NAMED])
        return [Verdict(subject, "fail", detail, tuple(problem.part for problem in found if problem.part))]
    rises_c = {path: max(cavity.temperature_rise_c for cavity in read_cavities(waves, path)) for path in paths}
    warmest = max(rises_c, key=rises_c.__getitem__)
    detail = f"It settles from cold, and no second state was found; {warmest} is warmest, {rises_c[warmest]:.1f} °C up"
    return [Verdict(subject, "pass", detail)]


def _list_unrated(waves: Waves) -> list[Verdict]:
    """Return a verdict for each inner quantity that some part is put to and has no rating for, the highest first."""
    unrated: dict[Stress, dict[str, float]] = {}
    keys = {}
    for path, element in waves.netlist.elements.items():
        for what, rating in element.instance.kind.inner_ratings.items():
            if what in element.instance.ratings:
                continue
            value = float(read_stress(waves, path, what)[0])
            if value > 0:
                unrated.setdefault(what, {})[path] = value
                keys[what] = rating.key
    verdicts = []
    for what, values in unrated.items():
        highest_first = sorted(values, key=values.__getitem__, reverse=True)
        parts = [f"{path} ({format_stress(what, values[path])})" for path in highest_first]
        detail = f"No {keys[what]} is given for {join_truncated(parts, _MOST_NAMED)}"
        verdicts.append(Verdict(f"Unrated {name_stress(what)}", "unchecked", detail))
    return verdicts
