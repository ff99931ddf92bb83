"""The check study."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from combiner_designer.results.cells import part_cell
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Table
from combiner_designer.results.verdict import sum_up, tabulate_verdicts
from combiner_designer.studies.check.judgement import Judgement, check
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.failures.required_ratings import RequiredRating
from combiner_designer.studies.ratings.margins import STRESS_NAMES, format_stress

_NEEDED_RATINGS = "Needed ratings"


def present(judgement: Judgement) -> Presentation:
    """Show the verdicts, and the ratings that the parts need."""
    overall = sum_up(judgement.verdicts)
    return Presentation(
        [replace(tabulate_verdicts(judgement.verdicts), printed_rows=0), _tabulate_needs(judgement.needed_ratings)],
        f"{overall.word}: {overall.tally}.",
        overall.tone,
        judgement.verdicts,
        judgement.assumptions,
        judgement.warnings,
    )


def _tabulate_needs(needs: Mapping[str, RequiredRating]) -> Table:
    rows = []
    for path, need in needs.items():
        for what, value in need.values.items():
            needed = Cell(format_stress(what, value), value)
            rows.append([part_cell(path), Cell(STRESS_NAMES[what]), needed, Cell(need.set_by[what])])
    columns = [Column("Part"), Column("Rating"), Column("Needs", ""), Column("Set by")]
    return Table(columns, rows, _NEEDED_RATINGS, "The plant has no parts.", printed_rows=0)


def to_json(judgement: Judgement) -> dict[str, object]:
    """Return the fields of `--json`."""
    return {
        "result": judgement.result,
        "verdicts": [asdict(verdict) for verdict in judgement.verdicts],
        "needed_ratings": {path: need.to_json() for path, need in judgement.needed_ratings.items()},
        "warnings": judgement.warnings,
        "assumptions": judgement.assumptions,
    }


STUDY = Study(
    name="check",
    run=check,
    present=present,
    to_json=to_json,
    always_strict=True,
    more_csv={"--ratings-csv": _NEEDED_RATINGS},
    verb="Check",
    invitation="Press Check to judge the plant in normal running and under every single fault.",
)
