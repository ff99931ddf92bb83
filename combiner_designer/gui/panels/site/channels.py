"""The channel table's panel, with the limits that it is held to."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.site.charts import channel_chart
from combiner_designer.gui.panels.site.views import SitePanel, show_chart
from combiner_designer.gui.panels.whatif.panel import show_rows
from combiner_designer.gui.text import plain_label
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.circuit import Scalar
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.studies.site.channel_limits import LIMIT_KEYS, with_limits
from combiner_designer.studies.site.channels import ChannelTable, channel_table
from combiner_designer.studies.site.tables import channel_rows, common_line_rows, heat_rows, isolation_rows
from combiner_designer.studies.site.verdicts import channel_verdicts

_TABLES = {"Channels": channel_rows, "Isolation": isolation_rows, "Common line": common_line_rows, "Heat": heat_rows}
_LOSS, _DELAY = "Loss plot", "Delay plot"
_LABELS = {"loss": "Loss ≤", "ripple": "Ripple ≤", "delay": "Delay ≤", "vswr": "VSWR ≤", "isolation": "Isolation ≥"}


class ChannelsPanel(SitePanel):
    def __init__(self, host: Host) -> None:
        super().__init__(host, Plot("Channel plot"), DataTable("Channel table"))
        self.view.addItems([*_TABLES, _LOSS, _DELAY])
        self.limits_button = QToolButton(autoRaise=True)
        self.limits_button.setCheckable(True)
        self.limits_button.setText("Limits")
        self.limits_button.setToolTip("Edit the limits, which are saved in the plant")
        self.bar.insertWidget(1, self.limits_button)
        self.fields = {name: ValueField(key) for name, key in LIMIT_KEYS.items()}
        self.typical_button = QToolButton(autoRaise=True)
        self.column.insertWidget(1, self._limits_row())
        self.table.row_clicked.connect(self._reveal)
        self.workspace.changed.connect(self._follow_limits)
        self._shown_limits: object = None
        self._follow_limits()

    def read(self) -> None:
        waves = self.waves()
        plant = self.workspace.shown
        # The waves stand for the plant as solved, measured data and all.
        self.study((waves, plant.limits), lambda progress: channel_table(plant, progress=progress))

    def show_result(self) -> None:
        table: ChannelTable = self.result
        if not table.channels:
            raise InputError(table.notes[0])
        view = self.view.currentText()
        self.plot.set_message("")
        if view in _TABLES:
            show_rows(self.table, _TABLES[view](table))
        elif chart := channel_chart(table, delay=view == _DELAY):
            show_rows(self.table, channel_rows(table))
            show_chart(self.plot, chart)
        else:
            raise InputError(
                "No channel has a band to plot. Give a transmitter a signal or a bandwidth, and a way out."
            )
        verdicts = channel_verdicts(table)
        details = "\n".join([*map(str, verdicts), *table.notes])
        if missed := [str(verdict) for verdict in verdicts if verdict.state == "fail"]:
            self.remark.say(". ".join(missed), "danger", details)
        elif met := [verdict.subject for verdict in verdicts if verdict.state == "pass"]:
            self.remark.say(f"Within the limits for: {', '.join(met)}", "good", details)
        else:
            self.remark.say("Nothing is checked until you set limits", "muted", details)

    def plotted(self) -> bool:
        return self.view.currentText() not in _TABLES

    def _limits_row(self) -> QWidget:
        row = QWidget(visible=False)
        layout = QHBoxLayout(row)
        layout.setContentsMargins(6, 0, 2, 3)
        layout.setSpacing(4)
        for name, field in self.fields.items():
            field.setPlaceholderText("none")
            field.setMinimumWidth(58)
            field.committed.connect(partial(self._set_limit, name))
            field.error_changed.connect(self._refuse)
            layout.addWidget(plain_label(_LABELS[name]))
            layout.addWidget(field, 1)
        self.typical_button.setText("Typical")
        self.typical_button.setToolTip("Fill in typical limits for an FM site")
        self.typical_button.clicked.connect(
            lambda: self._edit({name: str(key.initial) for name, key in LIMIT_KEYS.items()})
        )
        layout.addWidget(self.typical_button)
        self.limits_button.toggled.connect(row.setVisible)
        return row

    def _set_limit(self, name: str, typed: str) -> None:
        self._edit({name: typed or None})

    def _edit(self, changes: dict[str, Scalar | None]) -> None:
        self.workspace.edit("Change limits", lambda plant: with_limits(plant, changes))

    def _refuse(self, reason: str) -> None:
        if reason:
            self.remark.say(reason, "danger")
        else:
            self.refresh()

    def _follow_limits(self) -> None:
        """New limits change no reading, so nothing is solved and no other signal comes."""
        limits = self.workspace.plant.limits
        if limits != self._shown_limits:
            self._shown_limits = limits
            typed = {normalise_keyword(name): value for name, value in limits.items()}
            for name, field in self.fields.items():
                field.set_typed(typed.get(name))
            self.refresh()

    def _reveal(self, row: int) -> None:
        self.workspace.reveal(self.table.cell(row, 0).text)
