"""A tolerance study as a histogram, tables and a summary."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.formatting import choose_unit, format_number
from combiner_designer.model.units import POWER
from combiner_designer.model.wording import pluralise
from combiner_designer.results.cells import USEFUL_OUTPUT, part_cell, percent_cell, power_cell, vswr_cell
from combiner_designer.results.chart import Bars, Chart, Curve, data_range
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Table
from combiner_designer.results.verdict import sum_up
from combiner_designer.studies.channels.limits import LIMIT_TITLES, format_figure
from combiner_designer.studies.ratings.margins import STRESS_NAMES, format_stress
from combiner_designer.studies.tolerance.monte_carlo import Distribution, LimitRisk, RatingRisk, Tolerance
from combiner_designer.studies.tolerance.verdicts import format_share

EFFICIENCY = "Efficiency"
WORST_VSWR = "Worst VSWR"

_MOST_BINS = 61
_PRINTED_INFLUENCES = 10
_INFINITE_VSWR = 1000


class ToleranceResult(NamedTuple):
    """The trials, and the parts whose powers are shown."""

    tolerance: Tolerance
    ends: Sequence[str]
    """The outputs and loads, whose powers are listed."""


class SpreadReading(NamedTuple):
    """One reading's distribution, with its title and unit."""

    title: str
    distribution: Distribution
    unit: Literal["W", "%", ""]
    """"%" is for a fraction of one, and "" for a VSWR."""

    def make_cell(self, value: float) -> Cell:
        """Return a value of this reading as a table cell."""
        if self.unit == "W":
            return power_cell(value)
        return percent_cell(value) if self.unit == "%" else vswr_cell(value)


def find_reading(found: Tolerance, name: str | None) -> SpreadReading:
    """Return the power in a part, the efficiency or the worst VSWR by name; without one, the useful output."""
    if not name:
        return SpreadReading(USEFUL_OUTPUT, found.output_w, "W")
    if name in found.power_w:
        return SpreadReading(f"Power in {name}", found.power_w[name], "W")
    if name == EFFICIENCY:
        return SpreadReading(name, found.efficiency, "%")
    if name == WORST_VSWR:
        return SpreadReading(name, found.worst_vswr, "")
    raise InputError(f"--rank: {describe_unknown('part', name, found.power_w)}")


def present(result: ToleranceResult, rank: str | None) -> Presentation:
    """Show the percentiles and the yield, and the histogram and influences of the reading named `rank`."""
    found = result.tolerance
    ranked = find_reading(found, rank)
    views = (
        _chart_histogram(ranked),
        _tabulate_percentiles(result),
        _tabulate_influences(ranked),
        _tabulate_risks(found),
    )
    return Presentation(
        views, _summarise(found), verdicts=found.verdicts, assumptions=found.assumptions, warnings=found.warnings
    )


def _chart_histogram(reading: SpreadReading) -> Chart:
    distribution = reading.distribution
    samples = distribution.samples[np.isfinite(distribution.samples)]
    if not len(samples):
        return Chart("Histogram", reading.title, "Trials", [], caption="It is infinite in every trial.")
    unit: str = reading.unit
    scale = 0.01 if unit == "%" else 1.0
    if unit == "W":
        unit = choose_unit(abs(samples).max(), POWER)
        scale = POWER.unit(unit).scale
    samples = samples / scale

    # A reading that does not move still gets one bar of some width, in the middle.
    largest = abs(samples).max()
    padding = 0.01 * (largest or 1) if np.ptp(samples) <= 1e-9 * largest else 0
    bins = min(_MOST_BINS, 1 + 2 * round(len(samples) ** 0.5 / 2))
    counts, edges = np.histogram(samples, bins, (samples.min() - padding, samples.max() + padding))

    top = 1.05 * counts.max()
    percentiles = np.array([distribution.p01, distribution.p50, distribution.p99]) / scale
    marks = [
        Curve("", np.array([x, x]), np.array([0, top]), "ink", "dashed") for x in percentiles[np.isfinite(percentiles)]
    ]
    axis = f"{reading.title} ({unit})" if unit else reading.title
    return Chart(
        "Histogram",
        f"{axis}; dashes at 1 %, 50 % and 99 %",
        "Trials",
        marks,
        x_range=data_range([edges], padding=0.02),
        y_range=(0, top),
        bars=Bars(edges, counts.astype(float)),
    )


def _tabulate_percentiles(result: ToleranceResult) -> Table:
    found = result.tolerance
    readings = [
        find_reading(found, None),
        SpreadReading(EFFICIENCY, found.efficiency, "%"),
        SpreadReading(WORST_VSWR, found.worst_vswr, ""),
        *(find_reading(found, part) for part in result.ends),
    ]
    rows = []
    for reading in readings:
        spread = reading.distribution
        values = (spread.nominal, spread.mean, spread.p01, spread.p50, spread.p99)
        title = f"{reading.title} ({reading.unit})" if reading.unit else reading.title
        rows.append((Cell(title), *map(reading.make_cell, values)))
    titles = ("Nominal", "Mean", "1 %", "Median", "99 %")
    return Table((Column("Reading"), *(Column(title, "") for title in titles)), rows, "Percentiles")


def _tabulate_influences(reading: SpreadReading) -> Table:
    rows = []
    for path, change in reading.distribution.influences.items():
        cell = reading.make_cell(change)
        if not reading.unit:
            cell = Cell(format_number(change, 3) if change < _INFINITE_VSWR else "∞", change)
        rows.append((Cell(path), cell))
    tip = "How far the reading moves when this value alone is spread"
    columns = (Column("Value"), Column("RMS change", reading.unit, tip))
    heading = f"What moves the {reading.title[0].lower()}{reading.title[1:]} most"
    return Table(columns, rows, "What matters most", printed_rows=_PRINTED_INFLUENCES, heading=heading)


def _tabulate_risks(found: Tolerance) -> Table:
    """Return a row for each rating and limit, the most often missed first."""
    columns = (Column("Part"), Column("Rating"), Column("Limit", ""), Column("Trials over it", "%"))
    risks: list[RatingRisk | LimitRisk] = [*found.risks, *found.limit_risks]
    risks.sort(key=lambda risk: -risk.exceeded)
    rows = []
    for risk in risks:
        if isinstance(risk, LimitRisk):
            title = f"{LIMIT_TITLES[risk.what]} in band"
            limit = format_figure(risk.what, risk.limit)
        else:
            title = STRESS_NAMES[risk.what]
            limit = format_stress(risk.what, risk.limit)
        exceeded = percent_cell(risk.exceeded, "danger" if risk.exceeded else None)
        rows.append((part_cell(risk.part), Cell(title), Cell(limit, risk.limit), exceeded))
    ever_exceeded = sum(risk.exceeded > 0 for risk in risks)
    return Table(columns, rows, "Yield", "The plant has no rating or limit.", printed_rows=ever_exceeded)


def _summarise(found: Tolerance) -> str:
    start = f"{pluralise(found.trials, 'trial')}, seed {found.seed}."
    if found.yield_fraction is None:
        return f"{start} No rating or limit applies, so there is no yield."
    passed = round(found.yield_fraction * found.trials)
    held_to = [noun for noun, risks in (("rating", found.risks), ("limit", found.limit_risks)) if risks]
    figure = format_share(found.yield_fraction)
    summary = f"{start} Yield {figure}: {passed:,} are within every {' and '.join(held_to)}."
    overall = sum_up(found.verdicts)
    if passed == found.trials and overall.word != "PASS":
        summary += f" That is not a pass: {overall.tally}."
    return summary
