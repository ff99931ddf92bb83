"""The diagnosis study."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict

from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Link, Row, Table, Tone
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.diagnose.diagnosis import Candidate, Diagnosis, diagnose
from combiner_designer.studies.diagnose.meters import QUANTITIES, MeterFactory, list_usual_meters
from combiner_designer.studies.options import Pairs, Suggestion, Value
from combiner_designer.studies.suggestions import suggest_by_part

_TONES: dict[str, Tone] = {"healthy": "good", "no fit": "warning"}


def run(
    plant: Plant, progress: Progress, reading: list[str], baseline: list[str], accuracy: str, spread: str
) -> Diagnosis:
    """`reading` and `baseline` hold texts such as "REJ=27 W"."""
    return diagnose(plant, reading, accuracy=accuracy, baseline=baseline, spread=spread, progress=progress)


def present(diagnosis: Diagnosis) -> Presentation:
    """Show a row for each candidate, with what each meter would read under it."""
    meters = diagnosis.candidates[0].predicted if diagnosis.candidates else {}
    further = [measurement.name for measurement in diagnosis.measurements]
    columns = (
        Column("Fault"),
        Column("Fit"),
        Column(
            "Misfit", "χ²", "The sum of the squared differences from the readings, in units of meter error and spread"
        ),
        *(Column(f"Next: {name}", "", "What this further measurement would read") for name in further),
        *(Column(name, "", "What this meter would read under the fault") for name in meters),
    )
    rows = [_candidate_row(diagnosis, n) for n in range(len(diagnosis.candidates))]
    if_empty = "No fault is needed." if diagnosis.verdict == "healthy" else "Nothing comes near."
    tables = [Table(columns, rows, "Diagnosis", if_empty)]
    if diagnosis.unseen:
        column = Column("Unseen fault", "", "With this fault the meters could read as they do")
        tables.append(Table([column], [[Cell(text)] for text in diagnosis.unseen], "Unseen faults"))
    tone = "warning" if diagnosis.warnings else _TONES.get(diagnosis.verdict)
    return Presentation(tables, diagnosis.summary, tone, assumptions=diagnosis.assumptions, warnings=diagnosis.warnings)


def _candidate_row(diagnosis: Diagnosis, index: int) -> Row:
    candidate = diagnosis.candidates[index]
    link = Link(faults={candidate.part: candidate.fail})
    row = [
        Cell(candidate.label, colour=None if candidate.tied else "muted", links=[link]),
        Cell(_describe_fit(diagnosis, candidate), colour="good" if candidate.tied else "muted"),
        Cell(f"{candidate.misfit:,.1f}", candidate.misfit),
    ]
    for measurement in diagnosis.measurements:
        row.append(Cell(measurement.expected[index] if index < len(measurement.expected) else ""))
    return row + [Cell(text) for text in candidate.predicted.values()]


def _describe_fit(diagnosis: Diagnosis, candidate: Candidate) -> str:
    if candidate.tied:
        return "tied" if diagnosis.verdict == "ambiguous" else "best"
    return "less likely" if candidate.fits else "does not fit"


def to_json(diagnosis: Diagnosis) -> dict[str, object]:
    """Return the fields of `--json`."""
    fields = asdict(diagnosis)
    for candidate in fields["candidates"]:
        if candidate["value"] is None:
            del candidate["value"]
    return fields


def _suggest_meters(instance: Instance) -> list[Suggestion]:
    places = [f"{instance.path}.{pin}" for pin in instance.pins]
    if len(places) == 1:
        places = [instance.path]
    names = [instance.path]
    for place in places:
        names += [f"{place}.{quantity}" for quantity in QUANTITIES]
    return [Suggestion(name, {name: ""}) for name in names]


def _read_model_meters(plant: Plant, names: Sequence[str]) -> dict[str, str]:
    """Return what each meter reads in the model, as text."""
    normal = solve_waves(Netlist(plant))
    meters = MeterFactory(normal)
    readings = {}
    for name in names:
        with suppress(InputError):
            meter = meters.make_meter(name)
            readings[name] = meter.format(float(meter.read(normal)[0]))
    return readings


STUDY = Study(
    name="diagnose",
    options=(
        Pairs(
            "reading",
            "Meter",
            "Such as 'REJ=27 W', 'A.reflected=2 W', 'HY.3.forward=370 W +- 5 %' or 'A.vswr=1.3'.",
            metavar="METER=VALUE",
            columns=("Meter", "Reads"),
            column_tips=(
                "A load, or PART.forward, PART.reflected, PART.vswr, or PART.PIN.forward",
                "Such as 27 W, or with its own accuracy 27 W ± 5 %. Grey shows what the model reads now",
            ),
            suggest=lambda plant: suggest_by_part(plant, _suggest_meters),
            hints=_read_model_meters,
            usual_names=lambda plant: list_usual_meters(Netlist(plant)),
        ),
        Pairs(
            "baseline",
            "Baseline",
            "The same meters on a healthy day, such as 'REJ=4 W'. It narrows the spread.",
            metavar="METER=VALUE",
            columns=("Meter", "On a healthy day"),
            column_tips=("Named as above", "Optional. What it read when the plant was known to be healthy"),
            suggest=lambda plant: suggest_by_part(plant, _suggest_meters),
            hints=_read_model_meters,
            usual_names=lambda plant: list_usual_meters(Netlist(plant)),
        ),
        Value("accuracy", "Accuracy", "Of each reading, as 2 % or 0.1 dB.", default="2 %", metavar="SHARE"),
        Value(
            "spread",
            "Spread",
            "How many times the ordinary spread healthy parts may have; 0 or off takes them as exact.",
            default="1",
            metavar="TIMES",
        ),
    ),
    run=run,
    present=present,
    to_json=to_json,
    verb="Diagnose",
    invitation="Type what the meters read, leaving out any that you lack, and press Diagnose. Grey is the model.",
)
