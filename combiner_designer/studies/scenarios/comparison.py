"""A plant's saved scenarios, solved side by side."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.protection.events import Event
from combiner_designer.solver.protection.settling import settle
from combiner_designer.solver.protection.wording import summarise_protection
from combiner_designer.solver.state import collect_problems
from combiner_designer.studies.arguments import as_list
from combiner_designer.studies.check.checks import POWER_CHECKS, run_checks
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.part_lists import list_emitters
from combiner_designer.studies.ratings.margins import Margin, add_margins_after
from combiner_designer.studies.ratings.protected import list_protection_warnings


@dataclass(frozen=True)
class ScenarioState:
    """The readings of the plant under one scenario, once its protection has acted."""

    name: str | None
    """None for the plant under no scenario."""
    error: str | None = None
    """Why it could not be solved; it then has no readings."""
    output_w: float | None = None
    carrier_output_w: Mapping[float, float] = field(default_factory=dict)
    """By frequency in Hz."""
    vswr: Mapping[str, float] = field(default_factory=dict)
    """Of each transmitter and amplifier that emits. It may be infinite."""
    power_w: Mapping[str, float] = field(default_factory=dict)
    margins: tuple[Margin, ...] = ()
    """The tightest first, each at its worst before or after protection."""
    warnings: tuple[str, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    """On its ratings, as `check` gives them."""
    protection: str = ""
    """What protection has left of the sources, in words. Empty if it has not acted."""
    events: tuple[Event, ...] = ()


def compare_scenarios(
    plant: Plant, names: str | Iterable[str] | None = None, *, progress: Progress = no_progress
) -> tuple[ScenarioState, ...]:
    """Solve the plant as it stands, and then under each named scenario, or under all of them."""
    chosen = as_list(names) or list(plant.scenarios)
    for name in chosen:
        if name not in plant.scenarios:
            raise InputError(describe_unknown("scenario", name, plant.scenarios))
    states = [_solve_state(plant, None)]
    for done, name in enumerate(chosen):
        progress(done / len(chosen))
        try:
            state = _solve_state(plant.with_scenario(name), name)
        except InputError as error:
            state = ScenarioState(name, str(error), warnings=(str(error),))
        own = (f"scenario {quote(name)}: {each}" for each in state.warnings if each not in states[0].warnings)
        states.append(replace(state, warnings=tuple(own)))
    return tuple(states)


def _solve_state(plant: Plant, name: str | None) -> ScenarioState:
    evidence = Evidence(plant)
    settled = settle(evidence.waves)
    waves = settled.waves
    warnings = [problem.message for problem in collect_problems(evidence.waves)]
    vswr = {part: float(waves.vswr(part)[0]) for part in list_emitters(waves.netlist)}
    return ScenarioState(
        name=name,
        output_w=float(waves.output_w[0]),
        carrier_output_w=dict(zip(waves.frequency_hz[0].tolist(), waves.carrier_output_w[0].tolist(), strict=True)),
        vswr={part: value for part, value in vswr.items() if not math.isnan(value)},
        power_w={part: float(waves.power_w(part)[0]) for part in waves.netlist.instances},
        margins=tuple(add_margins_after(evidence.margins, settled)),
        verdicts=tuple(run_checks(evidence, POWER_CHECKS)),
        warnings=(*list_protection_warnings(settled), *warnings),
        protection=summarise_protection(settled),
        events=settled.list_events(),
    )
