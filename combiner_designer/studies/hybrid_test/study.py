"""The hybrid test: a row for each choice of input, and each of the three tests plotted over the band."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.formatting import choose_unit, format_fixed, format_frequency
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import DECIBELS, FREQUENCY, VSWR
from combiner_designer.parts.one_path import ONE_WAY
from combiner_designer.results.cells import db_cell, vswr_cell
from combiner_designer.results.chart import Chart, Curve, data_range, limit_line
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Row, Table, Tone
from combiner_designer.results.verdict import Verdict
from combiner_designer.studies.check.doubts import is_doubt, withhold_passes
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.hybrid_test.acceptance import (
    Acceptance,
    HybridLimits,
    InputTest,
    choose_test_band,
    guess_hybrid,
    run_acceptance_test,
)
from combiner_designer.studies.options import Choice, Value
from combiner_designer.studies.suggestions import list_instances

_COLUMNS = (
    Column("Input", tip="The pin that is driven, and the two outputs that it feeds"),
    Column("Result"),
    Column("VSWR", "", "The worst over the band"),
    Column("Split", "dB", "The largest difference between the outputs over the band"),
    Column("Isolation", "dB", "The least over the band"),
    Column("Loss", "dB", "Of both outputs together, the most over the band. It is not tested."),
    Column("Phase", "°", "Between the outputs, in the middle of the band. It is not tested."),
)
_PLOTTED_ABOVE_LIMIT_DB = 40


class HybridTest(NamedTuple):
    """The four-port that was tested, and its figures."""

    part: str
    found: Acceptance


def _list_four_ports(plant: Plant) -> list[str]:
    return [instance.path for instance in list_instances(plant) if len(instance.pins) == 4]


def run(plant: Plant, progress: Progress, part: str | None, start: float | None, stop: float | None) -> HybridTest:
    """`start` and `stop` are in Hz."""
    if part is None:
        four_ports = _list_four_ports(plant)
        if not four_ports:
            raise InputError("there is no four-port to test; add a hybrid, or a Touchstone file of one")
        part = guess_hybrid(plant, four_ports)
    usual_start_hz, usual_stop_hz = choose_test_band(plant, part)
    return HybridTest(part, run_acceptance_test(plant, part, start or usual_start_hz, stop or usual_stop_hz))


def present(result: HybridTest, vswr: float, split: float, isolation: float) -> Presentation:
    """Show the figures against these limits. `split` and `isolation` are in dB."""
    found = result.found
    limits = HybridLimits(vswr, split, isolation)
    rows = [_input_row(found, number, limits) for number in range(len(found.inputs))]
    views = (
        Table(_COLUMNS, rows, "Inputs"),
        _chart_test(found, "VSWR", "VSWR", [test.vswr for test in found.inputs], vswr, 2 * vswr),
        _chart_test(found, "Split", "Split (dB)", [abs(test.split_db) for test in found.inputs], split),
        _chart_test(found, "Isolation", "Isolation (dB)", [test.isolation_db for test in found.inputs], isolation),
    )
    return Presentation(views, verdicts=[_judge(result, limits)], warnings=found.warnings)


def _input_row(found: Acceptance, number: int, limits: HybridLimits) -> Row:
    test = found.inputs[number]
    vswr_tone, split_tone, isolation_tone = tones = [_margin_tone(margin) for margin in test.margins_db(limits)]
    if test.passes(limits):
        result = Cell("Passes", colour="good")
    elif "danger" in tones:
        result = Cell("Fails", colour="danger")
    else:
        result = Cell("Unmeasured", colour="muted")
    vswr, split_db, isolation_db = test.worst
    centre_hz = (found.frequency_hz[0] + found.frequency_hz[-1]) / 2
    phase_deg = float(test.phase_deg[np.argmin(abs(found.frequency_hz - centre_hz))])
    return [
        Cell(f"{test.pin} → {', '.join(test.outputs)}", colour=number, tip=f"Pin {test.isolated} is isolated"),
        result,
        vswr_cell(vswr, vswr_tone),
        db_cell(split_db, split_tone, decimals=None),
        db_cell(isolation_db, isolation_tone, decimals=None),
        db_cell(float(test.loss_db.max()), decimals=None),
        Cell(format_fixed(phase_deg, 1, "°"), phase_deg),
    ]


def _margin_tone(margin_db: float) -> Tone | None:
    if math.isnan(margin_db):
        return "muted"
    return "danger" if margin_db < 0 else None


def _chart_test(
    found: Acceptance, title: str, y_title: str, values: Sequence[FloatArray], limit: float, top: float | None = None
) -> Chart:
    """Chart one test. `values` has an array over the band for each input, and the y axis ends at `top` at most."""
    unit = choose_unit(found.frequency_hz[-1], FREQUENCY)
    x = found.frequency_hz / FREQUENCY.unit(unit).scale
    curves = [Curve(f"Input {test.pin}", x, values[number], number) for number, test in enumerate(found.inputs)]
    top = top or limit + _PLOTTED_ABOVE_LIMIT_DB
    shown = np.minimum(np.concatenate(values), top)
    return Chart(
        title,
        f"Frequency ({unit})",
        y_title,
        [*curves, limit_line("Limit", data_range([x]), limit)],
        y_range=data_range([shown, np.array([limit])], least_width=0.02 * limit, padding=0.05),
        caption="Every input is off the top of this scale." if np.all(shown == top) else "",
    )


def _judge(result: HybridTest, limits: HybridLimits) -> Verdict:
    frequency_hz = result.found.frequency_hz
    subject = f"{result.part}, {format_frequency(frequency_hz[0])} to {format_frequency(frequency_hz[-1])}"
    best = result.found.find_best_inputs(limits)
    if not best:
        return Verdict(subject, "unchecked", "No input is fully measured")
    passes = best[0].passes(limits)
    pins = " or ".join(test.pin for test in best)
    if len(best) == len(result.found.inputs):
        detail = "All inputs are alike"
    elif passes:
        detail = f"The best input is {pins}"
    else:
        detail = f"Input {pins} comes nearest"
    verdict = Verdict(subject, "pass" if passes else "fail", detail)
    # What was not measured is left out of the test, and so is no doubt about the rest.
    doubts = [Problem(text, result.part) for text in result.found.warnings if ONE_WAY not in text]
    return withhold_passes([verdict], list(filter(is_doubt, doubts)))[0]


def to_json(result: HybridTest, vswr: float, split: float, isolation: float) -> dict[str, object]:
    """Return the fields of `--json`."""
    limits = HybridLimits(vswr, split, isolation)
    return {
        "part": result.part,
        "start_hz": float(result.found.frequency_hz[0]),
        "stop_hz": float(result.found.frequency_hz[-1]),
        "inputs": [_input_to_json(test, limits) for test in result.found.inputs],
        "verdicts": [vars(_judge(result, limits))],
        "warnings": result.found.warnings,
    }


def _input_to_json(test: InputTest, limits: HybridLimits) -> dict[str, object]:
    vswr, split_db, isolation_db = test.worst
    return {
        "pin": test.pin,
        "outputs": test.outputs,
        "isolated": test.isolated,
        "vswr": vswr,
        "split_db": split_db,
        "isolation_db": isolation_db,
        "passes": test.passes(limits),
    }


STUDY = Study(
    name="hybrid-test",
    options=(
        Choice(
            "part", "Part", "The four-port. Default: the first that divides evenly.", _list_four_ports, metavar="PART"
        ),
        Value("start", "From", "The lowest frequency. Default: 5 % below the part's.", FREQUENCY, positive=True),
        Value("stop", "to", "The highest frequency. Default: 5 % above the part's.", FREQUENCY, positive=True),
        Value("vswr", "VSWR ≤", "The highest input VSWR that passes.", VSWR, "1.1", minimum=1.0001, display=True),
        Value("split", "Split ≤", "The most the outputs may differ.", DECIBELS, "0.1 dB", positive=True, display=True),
        Value("isolation", "Isolation ≥", "The least that passes.", DECIBELS, "30 dB", minimum=0, display=True),
    ),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
)
