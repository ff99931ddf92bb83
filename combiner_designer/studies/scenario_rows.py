"""Scenarios side by side, as a table."""

from collections.abc import Sequence

from combiner_designer.model.carriers import group_by_carrier
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.plant import Plant
from combiner_designer.studies.batches import ends_of
from combiner_designer.studies.cells import OVERLOADED, USEFUL_OUTPUT, Entry, Heading, Table, few, vswr_entry, watts
from combiner_designer.studies.ratings import STATE_TONES
from combiner_designer.studies.scenarios import ScenarioState


def scenario_rows(plant: Plant, states: Sequence[ScenarioState]) -> Table:
    """A column for each scenario."""
    solved = [state for state in states if state.error is None]
    tones = [{(each.part, each.what): STATE_TONES[each.state] for each in state.margins} for state in states]

    def worst(state: ScenarioState) -> Entry:
        if state.error:
            return Entry("not solved", tone="danger")
        over = [margin.part for margin in state.margins if margin.state == "over"]
        return Entry(few(list(dict.fromkeys(over)), 2), tone="danger") if over else Entry("none", tone="good")

    rows = [
        [Entry(f"{USEFUL_OUTPUT} (W)"), *(watts(state.output_w) for state in states)],
        [Entry(OVERLOADED), *map(worst, states)],
    ]
    carriers = group_by_carrier({hz for state in solved for hz in state.carrier_output_w}, float)
    for group in carriers if len(carriers) > 1 else ():
        powers = []
        for state in states:
            output_w = sum(state.carrier_output_w.get(hz, 0.0) for hz in group)
            powers.append(watts(None if state.error else output_w))
        rows.append([Entry(f"Output at {format_frequency(group[0])} (W)"), *powers])
    for part in dict.fromkeys(part for state in solved for part in state.vswr):
        cells = (
            vswr_entry(state.vswr.get(part), tone.get((part, "vswr")))
            for state, tone in zip(states, tones, strict=True)
        )
        rows.append([Entry(f"{part} VSWR"), *cells])
    for part in ends_of(plant):
        cells = (
            watts(state.power_w.get(part), tone.get((part, "power"))) for state, tone in zip(states, tones, strict=True)
        )
        rows.append([Entry(f"{part} power (W)"), *cells])
    return Table([Heading("Reading"), *(Heading(state.name or "Normal", "") for state in states)], rows)
