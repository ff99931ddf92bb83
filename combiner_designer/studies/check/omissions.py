"""What the other checks pass over: transmitters that are off, and scenarios that no saved study judges."""

from collections.abc import Iterable

from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.wording import join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.waves import Waves


def judge_idle_transmitters(waves: Waves) -> list[Verdict]:
    """Name the transmitters that send nothing while others run, as they would meet every limit by being off."""
    netlist = waves.netlist
    idle = [path for path in netlist.list_paths_with_role(Role.SOURCE) if not netlist.elements[path].source_wave()]
    if not idle or not waves.frequency_hz.size:
        return []
    detail = f"The other verdicts are without any power from {join_truncated(idle)}"
    return [Verdict("Transmitters that are off", "unchecked", detail, tuple(idle))]


def list_unjudged_scenarios(plant: Plant, verdicts: Iterable[Verdict]) -> list[str]:
    """Return the saved scenarios that have no verdict among these."""
    subjects = [verdict.subject for verdict in verdicts]
    return [name for name in plant.scenarios if not any(each.endswith(f"Scenario {name}") for each in subjects)]


def describe_unjudged_scenarios(plant: Plant, verdicts: Iterable[Verdict]) -> list[str]:
    """Return a sentence on the saved scenarios that have no verdict, or none if all have one."""
    unjudged = list_unjudged_scenarios(plant, verdicts)
    if not unjudged:
        return []
    return [f"These scenarios leave no part overloaded, but faults are not tried in them: {join_truncated(unjudged)}."]
