"""A failure study as tables and a summary."""

from collections.abc import Sequence

from combiner_designer.model.formatting import format_frequency, format_power, format_vswr
from combiner_designer.model.wording import join_truncated, pluralise
from combiner_designer.results.cells import part_cell, power_cell, vswr_cell
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, LazySequence, Link, Row, Table, Tone
from combiner_designer.studies.failures.site_protection import ProtectionPlan, plan_protection
from combiner_designer.studies.failures.table import Defence, FailureCase, FailureTable, Overload
from combiner_designer.studies.failures.verdicts import judge_failures, list_assumptions
from combiner_designer.studies.ratings.margins import MARGIN_TONES, STRESS_NAMES, Margin, format_stress, name_stress

NEEDED_RATINGS = "Ratings the loads need"
SITE_PROTECTION = "Trips and interlocks"

DEFENCE_WORDS: dict[Defence, str] = {
    "unprotected": "None",
    "unknown": "Unknown",
    "needs trip": "Needs a trip",
    "protected": "Caught",
    "harmless": "Not needed",
}
DEFENCE_TONES: dict[Defence, Tone | None] = {
    "unprotected": "danger",
    "unknown": "danger",
    "needs trip": "warning",
    "protected": "good",
    "harmless": None,
}
_MATCHED_VSWR = 1.0005
"""Up to this, a VSWR reads 1.000 and no part is named for it."""


def present(table: FailureTable, top: int | None) -> Presentation:
    """Show the cases, and the ratings and the protection that they need. A shell prints only the `top` worst cases."""
    views = [_tabulate_cases(table, top), tabulate_needed_ratings(table), tabulate_protection(plan_protection(table))]
    return Presentation(
        views,
        _summarise(table),
        verdicts=judge_failures(table),
        assumptions=list_assumptions(table),
        warnings=table.warnings,
    )


def _tabulate_cases(table: FailureTable, top: int | None) -> Table:
    carriers_hz = list(table.normal.carrier_output_w)
    if len(carriers_hz) == 1:
        carriers_hz = []
    overload_tip = "Each part over a rating, at the phase or size that is worst for it; click to see it"
    columns = [
        Column("Fault"),
        Column("Output", "W", "Useful output over all carriers before protection acts, at the worst phase or size"),
        Column("Worst VSWR", "", "Among the transmitters and amplifiers that still emit, at its own worst"),
        Column("Overloaded", tip=f"Before protection acts. {overload_tip}", wide=True),
        *(Column(format_frequency(hz), "W", "This carrier's output, at its own worst") for hz in carriers_hz),
        Column("Protection", tip="What stands between this fault and damage"),
        Column("Stations lost", "", "After protection: those with less than a tenth of their output left"),
    ]
    if table.has_protection:
        columns += [
            Column("Output after", "W", "Useful output after protection has acted, at the worst phase or size"),
            Column("Acts on", tip="The sources that go off or fold back", wide=True),
            Column("Left overloaded", tip=f"After protection has acted. {overload_tip}", wide=True),
        ]

    def make_row(number: int) -> Row:
        case = table.cases[number]
        return (*_make_cells_before(case, carriers_hz), *_make_cells_after(case))[: len(columns)]

    return Table(columns, LazySequence(len(table.cases), make_row), "Cases, worst first", printed_rows=top)


def _make_cells_before(case: FailureCase, carriers_hz: Sequence[float]) -> Row:
    vswr = vswr_cell(case.worst_vswr)
    if case.worst_vswr and case.worst_vswr > _MATCHED_VSWR:
        vswr = vswr._replace(text=f"{vswr.text} ({case.worst_vswr_part})")
    trouble = ["may oscillate"] if case.may_oscillate else []
    if not case.solved:
        trouble = ["no steady state"]
    tone = DEFENCE_TONES[case.defence]
    colour = None if tone == "good" else tone
    return (
        Cell(case.label, colour=colour, links=[Link(faults=case.faults)]),
        power_cell(case.output_w),
        vswr,
        _make_overloads_cell(case, case.overloads, trouble)._replace(colour=colour),
        *(power_cell(case.carrier_output_w.get(hz)) for hz in carriers_hz),
    )


def _make_cells_after(case: FailureCase) -> Row:
    after = case.after
    links = [Link(faults=after.faults)]
    damage_links = [Link(faults=overload.faults) for overload in case.damage[:1]]
    damage_tip = "; ".join(f"{overload} ({overload.label})" for overload in case.damage[:3])
    lost = len(after.stations_lost)
    actions = [
        f"{source} to {100 * share:.3g} %" if share else f"{source} off" for source, share in after.drive.items()
    ]
    trouble = ["does not settle"] if case.solved and after.output_w is None else []
    return (
        Cell(DEFENCE_WORDS[case.defence], None, DEFENCE_TONES[case.defence], damage_tip, damage_links),
        Cell(str(lost), lost, tip=", ".join(after.stations_lost), links=links),
        power_cell(after.output_w)._replace(tip=after.label, links=links),
        Cell(join_truncated(actions, 3), tip=after.label, links=links),
        _make_overloads_cell(case, after.overloads, trouble),
    )


def _make_overloads_cell(case: FailureCase, overloads: Sequence[Overload], trouble: Sequence[str]) -> Cell:
    links = []
    for overload in overloads:
        label = f"Show the Worst Case for {overload.part}: {STRESS_NAMES[overload.what]}"
        links.append(Link(faults=overload.faults, label="" if overload.faults == case.faults else label))
    return Cell("; ".join([*trouble, *map(str, overloads)]), colour="danger", links=links)


def tabulate_needed_ratings(table: FailureTable) -> Table:
    """Return a row for each load: the most that it takes, and if the plant has protection, what that leaves in it."""
    columns = [
        Column("Load"),
        Column("Needs", "W", "The most heat that it takes in any case, with no credit for protection and no allowance"),
        Column("Rated", "W"),
        Column("Set by"),
    ]
    if table.has_protection:
        columns += [Column("After protection", "W", "The most heat that it is left with"), Column("Left by")]
    rows = []
    for need in table.needed_ratings.values():
        tone = None
        if need.rating_w:
            tone = MARGIN_TONES[Margin(need.part, "power", need.continuous_w, need.rating_w).state]
        load = Cell(need.part, colour=tone, links=[Link(faults=need.faults)])
        left_by = Cell(need.continuous_label, links=[Link(faults=need.continuous_faults)])
        cells = [load, power_cell(need.power_w, tone), power_cell(need.rating_w), Cell(need.label)]
        rows.append([*cells, power_cell(need.continuous_w, tone), left_by][: len(columns)])
    return Table(columns, rows, NEEDED_RATINGS, "This plant has no loads.")


def tabulate_protection(plan: ProtectionPlan) -> Table:
    """Return a row for each interlock and each VSWR trip that the site has or needs."""
    state_cells = {True: Cell("Set", colour="good"), False: Cell("Missing", colour="danger")}
    rows = []
    for interlock in plan.interlocks:
        limits = [f"{name_stress(what)} {format_stress(what, limit)}" for what, limit in interlock.ratings.items()]
        reason = Cell("No fault takes it past a rating", colour="muted")
        if interlock.worst:
            worst = interlock.worst
            reason = Cell(
                f"{format_stress(worst.what, worst.value)} ({worst.label})", links=[Link(faults=worst.faults)]
            )
        action = Cell(f"Switches off {', '.join(interlock.switches_off)}")
        rows.append(
            [part_cell(interlock.part), Cell(" or ".join(limits)), action, state_cells[interlock.is_set], reason]
        )
    for trip in plan.trips:
        action = Cell("Trips" if trip.action == "trip" else "Folds back")
        reason = Cell(f"VSWR {format_vswr(trip.worst_vswr)} ({trip.label})")
        limit = Cell(f"VSWR {format_vswr(trip.vswr)}")
        rows.append([part_cell(trip.source), limit, action, state_cells[trip.is_set], reason])
    columns = [Column(title) for title in ("Part", "Acts above", "Action", "In the plant", "Worst without it")]
    return Table(columns, rows, SITE_PROTECTION, "No fault calls for a trip or an interlock.")


def _summarise(table: FailureTable) -> str:
    clauses = [pluralise(len(table.cases), "case")]
    if not table.ratings_checked:
        clauses.append("no rating set to check them against")
    elif table.overloaded_cases:
        clauses.append(f"{table.overloaded_cases:,} with an overload")
    else:
        clauses.append("none with an overload")
    if table.defence_counts["protected"]:
        clauses.append(f"{table.defence_counts['protected']:,} caught by protection")
    if table.defence_counts["unprotected"]:
        clauses.append(f"{table.defence_counts['unprotected']:,} that nothing protects against")
    if table.unsolved_cases:
        clauses.append(f"{table.unsolved_cases:,} with no steady state")
    summary = f"{', '.join(clauses)}. Normal output is {format_power(table.normal.output_w or 0.0)}."
    if table.assumed_sizes:
        summary += f" Sizes assumed: {join_truncated(table.assumed_sizes)}."
    return summary
