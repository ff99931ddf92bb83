"""A tuning as a table of before and after."""

from combiner_designer.studies.cells import USEFUL_OUTPUT, Entry, Heading, Table, vswr_entry, watts
from combiner_designer.studies.tuning.goals import AIM_NAMES
from combiner_designer.studies.tuning.study import Tuning


def tuning_rows(tuning: Tuning) -> Table:
    rows = [(Entry(each.path), Entry(each.before), Entry(each.after)) for each in tuning.changes]
    for goal in tuning.goals:
        cell = vswr_entry if goal.aim == "vswr" else watts
        rows.append((Entry(f"{AIM_NAMES[goal.aim]}: {goal.part}"), cell(goal.before), cell(goal.after)))
    rows.append((Entry(USEFUL_OUTPUT), watts(tuning.output_before_w), watts(tuning.output_after_w)))
    return Table((Heading("Value"), Heading("Before"), Heading("After")), rows)
