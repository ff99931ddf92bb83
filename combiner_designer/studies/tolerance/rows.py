"""A tolerance study as tables and a summary."""

from collections.abc import Mapping

from combiner_designer.model.formatting import format_number
from combiner_designer.model.plant import Plant
from combiner_designer.studies.batches import ends_of
from combiner_designer.studies.cells import USEFUL_OUTPUT, Entry, Heading, Table, counted, percent, vswr_entry, watts
from combiner_designer.studies.ratings import STRESS_NAMES, format_stress
from combiner_designer.studies.tolerance.study import Distribution, Tolerance


def distributions(plant: Plant, result: Tolerance) -> dict[str, tuple[Distribution, str]]:
    """What is worth showing of a tolerance study, by title, each with its unit."""
    whole = {
        USEFUL_OUTPUT: (result.output_w, "W"),
        "Efficiency": (result.efficiency, "%"),
        "Worst VSWR": (result.worst_vswr, ""),
    }
    return whole | {f"Power in {part}": (result.power_w[part], "W") for part in ends_of(plant)}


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
            percent(risk.exceeded, "danger" if risk.exceeded else None),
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


def _in_unit(value: float, unit: str) -> Entry:
    return watts(value) if unit == "W" else percent(value) if unit == "%" else vswr_entry(value)
