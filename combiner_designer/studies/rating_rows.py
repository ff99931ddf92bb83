"""The margins to the ratings as a table and a summary."""

from collections.abc import Sequence

from combiner_designer.studies.cells import Entry, Heading, Lazy, Table, counted, percent
from combiner_designer.studies.ratings import STATE_TONES, STRESS_NAMES, Margin, format_stress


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
        tone, decibels = STATE_TONES[margin.state], margin.margin_db
        return (
            Entry(margin.part, tone=tone),
            Entry(STRESS_NAMES[margin.what]),
            Entry(format_stress(margin.what, margin.value), margin.value, tone),
            Entry(format_stress(margin.what, margin.limit), margin.limit),
            percent(margin.used, tone),
            Entry(f"{round(decibels, 1) + 0.0:.1f} dB" if decibels < 100 else "over 100 dB", decibels, tone),
            Entry(margin.state, tone=tone or "good"),
        )

    return Table(headings, Lazy(len(margins), lambda n: row(margins[n])))


def margin_summary(margins: Sequence[Margin]) -> str:
    if not margins:
        return "No part has a rating. Give one a rating, voltage_rating or vswr_limit."
    over, near = (sum(margin.state == state for margin in margins) for state in ("over", "near"))
    return f"{counted(len(margins), 'rating')}: {over or 'none'} exceeded, {near or 'none'} near the limit."
