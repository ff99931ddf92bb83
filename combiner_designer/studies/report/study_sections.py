"""The report's section on any declared study, made from its `Presentation`."""

from collections.abc import Iterator
from dataclasses import replace

from combiner_designer.model.plant import Setting
from combiner_designer.model.wording import capitalise_message
from combiner_designer.results.table import Table
from combiner_designer.studies.check.study_runs import StudyRun
from combiner_designer.studies.declaration import Settings
from combiner_designer.studies.options import as_strings
from combiner_designer.studies.report.content import Block, Bullet, Introduction, Paragraph, Subheading, VerdictTable

_MOST_ROWS = 200
_MOST_COLUMNS = 65
# Widths are in characters of a table's type.
_PAGE_WIDTH = 125
_WRAPPED_TEXT_WIDTH = 24
_COLUMN_GAP = 3


def describe_study(run: StudyRun) -> Iterator[Block]:
    """Yield the study's options, summary, verdicts, tables, charts, assumptions and warnings."""
    yield Introduction(_describe_settings(run.settings))
    presentation = run.presentation
    if presentation is None:
        yield VerdictTable(run.verdicts)
        return
    if presentation.summary:
        yield Paragraph(presentation.summary, presentation.tone or "ink")
    if presentation.new_values:
        yield Paragraph("The new values are only proposed. The rest of this report is of the plant without them.")
    if presentation.verdicts:
        yield VerdictTable(presentation.verdicts)
    for view in presentation.views:
        if isinstance(view, Table):
            yield from _describe_table(view)
        else:
            yield view
    if presentation.assumptions:
        yield Subheading("This study assumes")
        yield from map(Bullet, presentation.assumptions)
    if presentation.warnings:
        yield Subheading("Warnings")
        for warning in presentation.warnings:
            yield Bullet(f"{capitalise_message(warning)}.")


def _describe_settings(settings: Settings) -> str:
    if not settings:
        return "Options: the defaults."
    typed = [f"{name.replace('_', ' ')}: {_format_setting(setting)}" for name, setting in settings.items()]
    return f"Options: {'; '.join(typed)}."


def _format_setting(setting: Setting) -> str:
    if isinstance(setting, bool):
        return "yes" if setting else "no"
    return ", ".join(as_strings(setting)) or "none"


def _describe_table(table: Table) -> Iterator[Block]:
    """Yield a table under its heading, cut to a length and split to a width that can be printed."""
    rows = table.rows[: _MOST_ROWS if table.printed_rows is None else min(table.printed_rows, _MOST_ROWS)]
    says_why_empty = not table.rows and bool(table.if_empty)
    if not rows and not says_why_empty:
        return
    if table.heading or table.title:
        yield Subheading(table.heading or table.title)
    if says_why_empty:
        yield Paragraph(table.if_empty)
        return
    if len(rows) < len(table.rows):
        yield Introduction(f"These are the first {len(rows):,} of {len(table.rows):,} rows.")
    if len(table.columns) > _MOST_COLUMNS:
        yield Introduction(f"These are the first {_MOST_COLUMNS} of {len(table.columns):,} columns.")
    yield from _split_to_page_width(replace(table, columns=table.columns[:_MOST_COLUMNS], rows=rows))


def _split_to_page_width(table: Table) -> Iterator[Table]:
    """Yield tables that each fit across a page, and each begin with the first column."""
    widths = [_estimate_width(table, column) for column in range(len(table.columns))]
    piece = [0]
    for column in range(1, len(widths)):
        if len(piece) > 1 and sum(widths[n] for n in piece) + widths[column] > _PAGE_WIDTH:
            yield table.with_columns(piece)
            piece = [0]
        piece.append(column)
    yield table.with_columns(piece)


def _estimate_width(table: Table, index: int) -> int:
    """Return the characters that a column needs. Its title and any long text can wrap; a number cannot."""
    column = table.columns[index]
    cell_width = max(len(row[index].text) for row in table.rows)
    if column.unit is None:
        cell_width = min(cell_width, _WRAPPED_TEXT_WIDTH)
    title_width = max(map(len, column.title.split()), default=0)
    return max(cell_width, title_width) + _COLUMN_GAP
