"""The tables and one-line summaries of the what-if studies."""

import math
from collections.abc import Mapping, Sequence

from combiner_designer.model.formatting import NO_READING, format_frequency, format_number, format_power, format_vswr
from combiner_designer.model.instances import walk
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.studies.cells import Entry, Heading, Lazy, Table, Tone, few, watts
from combiner_designer.studies.diagnosis.study import Diagnosis
from combiner_designer.studies.failures.table import FailureCase, FailureTable
from combiner_designer.studies.ratings import STRESS_NAMES, Margin, format_stress
from combiner_designer.studies.scenarios import ScenarioState
from combiner_designer.studies.tolerance.study import Distribution, Tolerance
from combiner_designer.studies.tuning.goals import AIM_NAMES
from combiner_designer.studies.tuning.study import Tuning

UNSOLVED, OVERLOADED = "no steady state", "Overloaded"
OUTPUT, EFFICIENCY, WORST_VSWR = "Useful output", "Efficiency", "Worst VSWR"
_TONES: dict[str, Tone | None] = {"ok": None, "near": "warning", "over": "danger"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def margin_rows(margins: Sequence[Margin]) -> Table:
    headings = (
        Heading("Part"),
        Heading("Rating"),
        Heading("Now", "", "In watts, peak volts or as a VSWR"),
        Heading("Limit", ""),
        Heading("Used", "%", "The share of the limit; for a VSWR, of the reflection coefficient"),
        Heading("Margin", "dB", "How far the drive, or for a VSWR the reflection, could rise"),
        Heading("State"),
    )

    def row(margin: Margin) -> tuple[Entry, ...]:
        tone, decibels = _TONES[margin.state], margin.margin_db
        return (
            Entry(margin.part, tone=tone),
            Entry(STRESS_NAMES[margin.what]),
            Entry(format_stress(margin.what, margin.value), margin.value, tone),
            Entry(format_stress(margin.what, margin.limit), margin.limit),
            _percent(margin.used, tone),
            Entry(f"{round(decibels, 1) + 0.0:.1f} dB" if decibels < 100 else "over 100 dB", decibels, tone),
            Entry(margin.state, tone=tone or "good"),
        )

    return Table(headings, Lazy(len(margins), lambda n: row(margins[n])))


def margin_summary(margins: Sequence[Margin]) -> str:
    if not margins:
        return "No part has a rating. Give one a rating, voltage_rating or vswr_limit."
    over, near = (sum(margin.state == state for margin in margins) for state in ("over", "near"))
    return f"{counted(len(margins), 'rating')}: {over or 'none'} exceeded, {near or 'none'} near the limit."


def scenario_rows(plant: Plant, states: Sequence[ScenarioState]) -> Table:
    """A column for each scenario."""
    solved = [state for state in states if state.error is None]
    tones = [{(each.part, each.what): _TONES[each.state] for each in state.margins} for state in states]

    def worst(state: ScenarioState) -> Entry:
        if state.error:
            return Entry("not solved", tone="danger")
        over = [margin.part for margin in state.margins if margin.state == "over"]
        return Entry(few(list(dict.fromkeys(over)), 2), tone="danger") if over else Entry("none", tone="good")

    rows = [
        [Entry(f"{OUTPUT} (W)"), *(watts(state.output_w) for state in states)],
        [Entry(OVERLOADED), *map(worst, states)],
    ]
    carriers = sorted({frequency_hz for state in solved for frequency_hz in state.carrier_output_w})
    for frequency_hz in carriers if len(carriers) > 1 else ():
        powers = (watts(None if state.error else state.carrier_output_w.get(frequency_hz, 0.0)) for state in states)
        rows.append([Entry(f"Output at {format_frequency(frequency_hz)} (W)"), *powers])
    for part in dict.fromkeys(part for state in solved for part in state.vswr):
        cells = (
            _vswr(state.vswr.get(part), tone.get((part, "vswr"))) for state, tone in zip(states, tones, strict=True)
        )
        rows.append([Entry(f"{part} VSWR"), *cells])
    for part in _ends(plant):
        cells = (
            watts(state.power_w.get(part), tone.get((part, "power"))) for state, tone in zip(states, tones, strict=True)
        )
        rows.append([Entry(f"{part} power (W)"), *cells])
    return Table([Heading("Reading"), *(Heading(state.name or "Normal", "") for state in states)], rows)


def failure_rows(table: FailureTable) -> Table:
    carriers = list(table.normal.carrier_output_w) if len(table.normal.carrier_output_w) > 1 else []
    headings = (
        Heading("Fault"),
        Heading("Output", "W", "Useful output over all carriers, at the worst phase"),
        Heading("Worst VSWR", "", "Among the transmitters and amplifiers that still emit, at the worst phase"),
        Heading(OVERLOADED, tip="Each part over a rating, at the phase that is worst for it"),
        *(Heading(format_frequency(each), "W", "This carrier's output, at its own worst phase") for each in carriers),
    )

    def row(case: FailureCase) -> tuple[Entry, ...]:
        vswr = _vswr(case.worst_vswr)
        overloads = "; ".join(["may oscillate"] * case.may_oscillate + list(map(str, case.overloads)))
        if case.worst_vswr and case.worst_vswr > 1.0005:
            vswr = vswr._replace(text=f"{vswr.text} ({case.worst_vswr_part})")
        return (
            Entry(case.label, tone="danger" if overloads or not case.solved else None),
            watts(case.output_w),
            vswr,
            Entry(overloads if case.solved else UNSOLVED, tone="danger"),
            *(watts(case.carrier_output_w.get(each)) for each in carriers),
        )

    return Table(headings, Lazy(len(table.cases), lambda n: row(table.cases[n])))


def needed_rows(table: FailureTable) -> Table:
    headings = (
        Heading("Load"),
        Heading("Needs", "W", "The most heat that it takes in any of these cases, with no allowance added"),
        Heading("Rated", "W"),
        Heading("Set by"),
    )
    rows = []
    for need in table.needed_ratings.values():
        tone = _TONES[Margin(need.part, "power", need.power_w, need.rating_w).state] if need.rating_w else None
        rows.append((Entry(need.part, tone=tone), watts(need.power_w, tone), watts(need.rating_w), Entry(need.label)))
    return Table(headings, rows)


def failure_summary(table: FailureTable) -> str:
    unsolved = f", {table.unsolved_cases:,} with {UNSOLVED}" if table.unsolved_cases else ""
    overloaded = f"{table.overloaded_cases:,}" if table.overloaded_cases else "none"
    normal = format_power(table.normal.output_w or 0.0)
    assumed = f" Sizes assumed: {few(table.assumed_sizes)}." if table.assumed_sizes else ""
    cases = counted(len(table.cases), "case")
    return f"{cases}, {overloaded} with an overload{unsolved}. Normal output is {normal}.{assumed}"


def tuning_rows(tuning: Tuning) -> Table:
    rows = [(Entry(each.path), Entry(each.before), Entry(each.after)) for each in tuning.changes]
    for goal in tuning.goals:
        cell = _vswr if goal.aim == "vswr" else watts
        rows.append((Entry(f"{AIM_NAMES[goal.aim]}: {goal.part}"), cell(goal.before), cell(goal.after)))
    rows.append((Entry(OUTPUT), watts(tuning.output_before_w), watts(tuning.output_after_w)))
    return Table((Heading("Value"), Heading("Before"), Heading("After")), rows)


def distributions(plant: Plant, result: Tolerance) -> dict[str, tuple[Distribution, str]]:
    """What is worth showing of a tolerance study, by title, each with its unit."""
    whole = {OUTPUT: (result.output_w, "W"), EFFICIENCY: (result.efficiency, "%"), WORST_VSWR: (result.worst_vswr, "")}
    return whole | {f"Power in {part}": (result.power_w[part], "W") for part in _ends(plant)}


def tolerance_rows(shown: Mapping[str, tuple[Distribution, str]]) -> Table:
    titles = "Nominal", "Mean", "1 %", "Median", "99 %"
    rows = [
        (
            Entry(f"{title} ({unit})" if unit else title),
            *(_in_unit(value, unit) for value in (each.nominal, each.mean, each.p01, each.p50, each.p99)),
        )
        for title, (each, unit) in shown.items()
    ]
    return Table((Heading("Reading"), *(Heading(title, "") for title in titles)), rows)


def influence_rows(distribution: Distribution, unit: str) -> Table:
    headings = (
        Heading("Value"),
        Heading("RMS change", unit, "How far the reading moves when this value alone is spread"),
    )
    return Table(
        headings,
        [
            (Entry(path), _in_unit(rms, unit) if unit else Entry(format_number(rms, 3) if rms < 1000 else "∞", rms))
            for path, rms in distribution.influences.items()
        ],
    )


def risk_rows(result: Tolerance) -> Table:
    headings = Heading("Part"), Heading("Rating"), Heading("Limit", ""), Heading("Trials over it", "%")
    rows = [
        (
            Entry(risk.part),
            Entry(STRESS_NAMES[risk.what]),
            Entry(format_stress(risk.what, risk.limit), risk.limit),
            _percent(risk.exceeded, "danger" if risk.exceeded else None),
        )
        for risk in result.risks
    ]
    return Table(headings, rows)


def tolerance_summary(result: Tolerance) -> str:
    start = f"{counted(result.trials, 'trial')}, seed {result.seed}."
    if result.yield_fraction is None:
        return f"{start} No part has a rating, so there is no yield."
    passed = round(result.yield_fraction * result.trials)
    return f"{start} Yield {format_number(100 * result.yield_fraction, 5)} %: {passed:,} are within every rating."


def diagnosis_rows(diagnosis: Diagnosis) -> Table:
    meters = list(diagnosis.candidates[0].predicted) if diagnosis.candidates else []
    headings = (
        Heading("Fault"),
        Heading("Fit"),
        Heading("Misfit", "χ²", "The sum of the squared differences from the readings, in meter errors"),
        *(
            Heading(f"Next: {each.name}", tip="What this further measurement would read")
            for each in diagnosis.measurements
        ),
        *(Heading(name, tip="What this meter would read under the fault") for name in meters),
    )
    rows = []
    for n, each in enumerate(diagnosis.candidates):
        fit = (
            "does not fit"
            if not each.fits
            else "less likely"
            if not each.tied
            else "tied"
            if diagnosis.verdict == "ambiguous"
            else "best"
        )
        rows.append(
            (
                Entry(each.label, tone=None if each.tied else "muted"),
                Entry(fit, tone="good" if each.tied else "muted"),
                Entry(f"{each.misfit:,.1f}", each.misfit),
                *(
                    Entry(further.expected[n] if n < len(further.expected) else "")
                    for further in diagnosis.measurements
                ),
                *(Entry(each.predicted[name]) for name in meters),
            )
        )
    return Table(headings, rows)


def _ends(plant: Plant) -> list[str]:
    return [each.path for each in walk(plant) if each.kind.role in (Role.OUTPUT, Role.PORT, Role.LOAD)]


def _vswr(vswr: float | None, tone: Tone | None = None) -> Entry:
    return Entry(format_vswr(vswr), vswr, tone)


def _percent(share: float, tone: Tone | None = None) -> Entry:
    return Entry(f"{format_number(round(100 * share, 2))} %" if math.isfinite(share) else NO_READING, 100 * share, tone)


def _in_unit(value: float, unit: str) -> Entry:
    return watts(value) if unit == "W" else _percent(value) if unit == "%" else _vswr(value)
