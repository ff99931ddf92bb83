"""The acceptance test of a hybrid: a row for each choice of input, and one of the three tests plotted over the band."""

import math
from dataclasses import astuple

import numpy as np
from PySide6.QtWidgets import QBoxLayout

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments.controls import Choice
from combiner_designer.gui.panels.instruments.range_fields import RangeFields, accepted_text, compact_field
from combiner_designer.gui.panels.instruments.scales import VSWR_SCALE, level_text, signed
from combiner_designer.gui.panels.instruments.study_instrument import StudyInstrument
from combiner_designer.gui.styling import restyle
from combiner_designer.gui.text import plain_label, plain_tip
from combiner_designer.gui.widgets.plot import Curve, Plot, round_range
from combiner_designer.gui.widgets.table import Cell, Column, DataTable, Row
from combiner_designer.gui.workspace import electrical
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency, format_vswr, natural_unit
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import START_KEY
from combiner_designer.model.units import DECIBELS, FREQUENCY, VSWR
from combiner_designer.studies.bench.acceptance import (
    Acceptance,
    InputTest,
    Limits,
    acceptance,
    likeliest_hybrid,
    usual_band,
)

_LIMIT_KEYS = {
    "VSWR ≤": Key("VSWR limit", VSWR, "The highest input VSWR that passes.", minimum=1.0001),
    "Split ≤": Key("split limit", DECIBELS, "The most that the two outputs may differ by.", positive=True),
    "Isolation ≥": Key("isolation limit", DECIBELS, "The least isolation that passes.", minimum=0),
}
_PLOTS = (("VSWR", "vswr"), ("Split (dB)", "split_db"), ("Isolation (dB)", "isolation_db"))
_COLUMNS = (
    Column("Input", tip="The pin that is driven, and the two outputs that it feeds"),
    Column("Result"),
    Column("VSWR", "", "The worst over the band"),
    Column("Split", "dB", "The largest difference between the outputs over the band"),
    Column("Isolation", "dB", "The least over the band"),
    Column("Loss", "dB", "Of both outputs together, the most over the band. It is not tested."),
    Column("Phase", "°", "Between the outputs, in the middle of the band. It is not tested."),
)


class AcceptancePanel(StudyInstrument):
    result: Acceptance
    table_share = 0.6
    columns_kept = 5

    def __init__(self, host: Host) -> None:
        super().__init__(host, Plot("Hybrid test", legend=False), DataTable("Hybrid test"))
        self._asked_part: str | None = next(iter(self.workspace.selection), None)
        self.part = Choice("The four-port to test", self.refresh, 4)
        self.band = RangeFields(self.refresh)
        self.bar.addWidget(self.part, 1)
        self.bar.addWidget(self.band)
        self.limits = [compact_field(key, self.refresh, 3.9) for key in _LIMIT_KEYS.values()]
        for title, field, limit in zip(_LIMIT_KEYS, self.limits, astuple(Limits()), strict=True):
            field.set_typed(limit)
            self.bar.addWidget(plain_label(title))
            self.bar.addWidget(field)
        self.bar.addWidget(self.more)
        self.plotted = Choice("The test to plot", self._replot, 10)
        self.plotted.offer([(f"Plot {title.partition(' (')[0]}", n) for n, (title, _) in enumerate(_PLOTS)], 1)
        self.verdict, self.doubts = plain_label(wrap=True), plain_label(wrap=True)
        restyle(self.doubts, tone="warning")
        foot = QBoxLayout(QBoxLayout.Direction.LeftToRight)
        foot.setContentsMargins(4, 3, 4, 3)
        foot.setSpacing(8)
        foot.addWidget(self.plotted)
        foot.addWidget(self.verdict, 1)
        self.doubts.setContentsMargins(4, 0, 4, 2)
        self.side.addLayout(foot)
        self.column.addWidget(self.doubts)

    def test(self, part: str) -> None:
        self._asked_part = part
        self.refresh()

    def reset(self) -> None:
        self.part.offer([])
        self.band.forget()

    def read(self) -> None:
        plant = self.workspace.shown
        four_ports = [each.path for each in walk_instances(plant) if len(each.pins) == 4]
        if four_ports and self._asked_part not in four_ports and self.part.value not in four_ports:
            self._asked_part = likeliest_hybrid(plant, four_ports)
        self.part.offer([(path, path) for path in four_ports], self._asked_part)
        self._asked_part, part = None, self.part.value
        if part is None:
            raise InputError("There is no four-port to test. Add a hybrid, or drop its Touchstone file on the canvas.")
        low, high = map(format_frequency, usual_band(plant, part))
        start_hz, stop_hz = map(START_KEY.parse, self.band.ends(part, START_KEY, (low, high)))
        question = electrical(plant), part, start_hz, stop_hz
        self.study(question, lambda progress: acceptance(plant, part, start_hz, stop_hz))

    def show_result(self) -> None:
        limits = Limits(*(field.key.parse(accepted_text(field)) for field in self.limits))
        result, which = self.result, self.plotted.value
        best = result.best(limits)
        middle = int(np.argmin(abs(result.frequency_hz - result.frequency_hz[[0, -1]].mean())))
        rows = [_row(n, test, limits, middle) for n, test in enumerate(result.inputs)]
        self.tabulate(lambda: self.table.set_rows(_COLUMNS, rows))
        passing = bool(best) and best[0].passes(limits)
        self.verdict.setText(_verdict(best, passing))
        restyle(self.verdict, tone="good" if passing else "danger", heading=True)
        self.doubts.setText("".join(result.warnings[:1]) + " (and more: point here)" * (len(result.warnings) > 1))
        self.doubts.setToolTip(plain_tip("\n".join(result.warnings)))
        self.doubts.setVisible(bool(result.warnings))
        (title, name), limit = _PLOTS[which], astuple(limits)[which]
        unit = natural_unit(result.frequency_hz[-1], FREQUENCY)
        x = result.frequency_hz / FREQUENCY.unit(unit).scale
        x_span = (x[0], x[-1]) if len(x) > 1 else (0.99 * x[0], 1.01 * x[0])
        curves = [Curve(f"Input {test.pin}", x, abs(getattr(test, name)), n) for n, test in enumerate(result.inputs)]
        values = np.concatenate([[limit], *(curve.y for curve in curves)])
        values = values[np.isfinite(values)]
        y_span = round_range(values.min(), min(values.max(), limit + 40), 0.2 * limit)
        self.plot.set_titles(f"Frequency ({unit})", title)
        y_span = y_span if which else VSWR_SCALE.span(values, np.array([limit]))
        self.plot.caption = (
            "Every input is off the top of this scale." if len(values) > 1 and values[1:].min() > y_span[1] else ""
        )
        self.plot.set_frame(x_span, y_span)
        self.plot.set_curves([*curves, Curve("Limit", x_span, (limit, limit), "danger", "dashed")])

    def say(self, message: str) -> None:
        super().say(message)
        self.doubts.hide()

    def veil(self) -> None:
        super().veil()
        self.verdict.clear()

    def table_width(self) -> int:
        return max(super().table_width(), 18 * self.fontMetrics().height())

    def _replot(self) -> None:
        self.plot.fit()
        self.refresh()


def _row(colour: int, test: InputTest, limits: Limits, middle: int) -> Row:
    margins = test.margins_db(limits)
    tones = ["muted" if math.isnan(margin) else None if margin >= 0 else "danger" for margin in margins]
    result = Cell("Fails", colour="danger") if "danger" in tones else Cell("Unmeasured", colour="muted")
    vswr, split_db, isolation_db = test.worst
    loss_db, phase_deg = float(test.loss_db.max()), float(test.phase_deg[middle])
    return [
        Cell(f"{test.pin} → {', '.join(test.outputs)}", colour=colour, tip=f"Pin {test.isolated} is isolated"),
        Cell("Passes", colour="good") if test.passes(limits) else result,
        Cell(format_vswr(vswr), vswr, tones[0]),
        Cell(level_text(split_db), split_db, tones[1]),
        Cell(level_text(isolation_db), isolation_db, tones[2]),
        Cell(level_text(loss_db), loss_db),
        Cell(signed(phase_deg, 1, "°"), phase_deg),
    ]


def _verdict(best: list[InputTest], passing: bool) -> str:
    pins = " or ".join(test.pin for test in best)
    if not best:
        return "No input is fully measured."
    if len(best) == 4:
        return f"{'Passes' if passing else 'Fails'}; all inputs are alike."
    return f"Passes; the best input is {pins}." if passing else f"Fails; input {pins} comes nearest."
