"""A diagnosis as a table of its candidates."""

from combiner_designer.studies.cells import Entry, Heading, Table
from combiner_designer.studies.diagnosis.study import Diagnosis


def diagnosis_rows(diagnosis: Diagnosis) -> Table:
    meters = list(diagnosis.candidates[0].predicted) if diagnosis.candidates else []
    headings = (
        Heading("Fault"),
        Heading("Fit"),
        Heading("Misfit", "χ²", "The sum of the squared differences from the readings, in meter errors"),
        *(
            Heading(f"Next: {each.name}", "", "What this further measurement would read")
            for each in diagnosis.measurements
        ),
        *(Heading(name, "", "What this meter would read under the fault") for name in meters),
    )
    rows = []
    for n, each in enumerate(diagnosis.candidates):
        standing = "tied" if diagnosis.verdict == "ambiguous" else "best"
        fit = standing if each.tied else "less likely" if each.fits else "does not fit"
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
