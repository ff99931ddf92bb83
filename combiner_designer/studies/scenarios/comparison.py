"""A plant's saved scenarios, solved side by side."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.batches import emitters, listed
from combiner_designer.studies.ratings.margins import Margin, margins


@dataclass(frozen=True)
class ScenarioState:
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
    """The tightest first."""
    warnings: tuple[str, ...] = ()


def compare_scenarios(
    plant: Plant, names: str | Iterable[str] | None = None, *, progress: Progress = no_progress
) -> tuple[ScenarioState, ...]:
    """The plant as it stands, and then under each named scenario, or under all of them."""
    chosen = listed(names) or list(plant.scenarios)
    for name in chosen:
        if name not in plant.scenarios:
            raise InputError(describe_unknown("scenario", name, plant.scenarios))
    states = [_state(plant, None)]
    for done, name in enumerate(chosen):
        progress(done / len(chosen))
        try:
            state = _state(plant.with_scenario(name), name)
        except InputError as error:
            state = ScenarioState(name, str(error), warnings=(str(error),))
        own = (f"scenario {quote(name)}: {each}" for each in state.warnings if each not in states[0].warnings)
        states.append(replace(state, warnings=tuple(own)))
    return tuple(states)


def _state(plant: Plant, name: str | None) -> ScenarioState:
    waves = solve_waves(Netlist(plant))
    vswr = {part: float(waves.vswr(part)[0]) for part in emitters(waves.netlist)}
    return ScenarioState(
        name,
        None,
        float(waves.output_w[0]),
        dict(zip(waves.frequency_hz[0].tolist(), waves.carrier_output_w[0].tolist(), strict=True)),
        {part: value for part, value in vswr.items() if not math.isnan(value)},
        {part: float(waves.power_w(part)[0]) for part in waves.netlist.instances},
        tuple(margins(waves)),
        tuple(problem.message for problem in collect_problems(waves)),
    )
