from dataclasses import replace

import pytest

from combiner_designer.model.plant import SavedStudy
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, LazySequence, Table
from combiner_designer.results.verdict import sum_up
from combiner_designer.studies.check.study_runs import StudyRun
from combiner_designer.studies.report.compose import compose_report
from combiner_designer.studies.report.content import Bullet, Introduction, Paragraph, Subheading, VerdictTable
from combiner_designer.studies.report.review import review_plant
from combiner_designer.studies.report.study_sections import describe_study
from tests.support import case


def blocks_of(*views, **fields):
    """The blocks of a study's section, after its options."""
    return list(describe_study(StudyRun("Name", "Heading", {}, Presentation(views, **fields))))[1:]


def numbered_table(rows, columns=1, **fields):
    def make_row(row):
        return [Cell(f"{row}.{column} dB") for column in range(columns)]

    return Table([Column(f"C{n}", "dB") for n in range(columns)], LazySequence(rows, make_row), "Title", **fields)


@pytest.mark.parametrize(
    ("saved", "reason"),
    [
        (SavedStudy("astrology", {}), "astrology"),
        (SavedStudy("tolerance", {"spread": ("GONE.phase=5 deg",)}), "GONE"),
        (SavedStudy("ratings", {"colour": "red"}), "colour"),
    ],
)
def test_a_study_that_cannot_be_run_is_not_checked_and_says_why(saved, reason):
    found = review_plant(replace(case("combiner"), studies={"Old": saved}))
    verdict = found.verdicts[-1]
    assert (verdict.subject, verdict.state) == ("Old", "unchecked")
    assert reason in verdict.detail
    sections = compose_report(found).sections
    assert sections[-2].blocks[-1] == VerdictTable([verdict])
    assert sections[0].blocks[0] == sum_up(found.verdicts)


def test_progress_only_rises_through_the_saved_studies():
    saved = SavedStudy("tolerance", {"spread": ("B.phase=5 deg",), "trials": 20})
    fractions = []
    review_plant(replace(case("combiner"), studies={"One": saved, "Two": saved}), fractions.append)
    assert fractions == sorted(fractions)
    assert 0.75 <= fractions[-1] <= 1


def test_options_are_given_as_typed():
    settings = {"keep_output": True, "vary": ("A.phase", "B.phase=1..2"), "limit": "0,5 kW"}
    first = next(describe_study(StudyRun("", "", settings, Presentation([]))))
    assert first == Introduction("Options: keep output: yes; vary: A.phase, B.phase=1..2; limit: 0,5 kW.")


def test_the_summary_assumptions_and_warnings_are_given():
    assert blocks_of(summary="Too hot.", tone="danger", assumptions=["No wind."], warnings=["it may drift"]) == [
        Paragraph("Too hot.", "danger"),
        Subheading("This study assumes"),
        Bullet("No wind."),
        Subheading("Warnings"),
        Bullet("It may drift."),
    ]


@pytest.mark.parametrize(("printed_rows", "count"), [(3, 3), (None, 200), (5000, 200)])
def test_a_long_table_is_cut_and_says_so(printed_rows, count):
    heading, remark, table = blocks_of(numbered_table(100_000, printed_rows=printed_rows, heading="Heading"))
    assert (heading, remark) == (Subheading("Heading"), Introduction(f"These are the first {count} of 100,000 rows."))
    assert len(table.rows) == count


def test_a_table_with_nothing_to_print_is_left_out_unless_it_says_why():
    assert blocks_of(numbered_table(0), numbered_table(5, printed_rows=0, if_empty="None.")) == []
    assert blocks_of(numbered_table(0, if_empty="None.")) == [Subheading("Title"), Paragraph("None.")]


def test_a_wide_table_is_split_with_its_first_column_in_every_piece():
    _, *pieces = blocks_of(numbered_table(2, columns=40))
    assert len(pieces) == 4
    assert {piece.rows[1][0].text for piece in pieces} == {"1.0 dB"}
    rest = [cell.text for piece in pieces for cell in piece.rows[1][1:]]
    assert rest == [f"1.{column} dB" for column in range(1, 40)]
    assert Introduction("These are the first 65 of 90 columns.") in blocks_of(numbered_table(2, columns=90))
