"""The panel of intermodulation products, their spectrum, and the DTV mask."""

import pyqtgraph as pg

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.site.charts import mask_chart, spectrum_chart
from combiner_designer.gui.panels.site.views import SitePanel, show_chart
from combiner_designer.gui.panels.whatif.panel import show_rows
from combiner_designer.gui.widgets.plot import Plot, theme_pen
from combiner_designer.gui.widgets.table import DataTable, theme_colour
from combiner_designer.model.errors import InputError
from combiner_designer.studies.site.intermodulation import AVIATION_BAND_HZ, Intermodulation, intermodulation
from combiner_designer.studies.site.masks import MASK_ESTIMATE, MaskCheck, mask_checks
from combiner_designer.studies.site.tables import product_rows
from combiner_designer.studies.site.verdicts import Verdict, intermodulation_verdicts, mask_verdicts

_TONES = {"pass": "good", "fail": "danger", "unchecked": "muted"}


class IntermodulationPanel(SitePanel):
    def __init__(self, host: Host) -> None:
        super().__init__(host, Plot("Spectrum"), DataTable("Intermodulation products"))
        self._aviation = pg.LinearRegionItem([hz / 1e6 for hz in AVIATION_BAND_HZ], movable=False)
        self._aviation.setZValue(-10)
        self._aviation.setToolTip("The aviation band, 108 to 137 MHz")
        self._aviation_label = pg.InfLineLabel(
            self._aviation.lines[0], "Aviation band", position=0.72, anchors=[(0, 0)] * 2
        )
        self.plot.addItem(self._aviation, ignoreBounds=True)
        self.plot.restyled.connect(self._colour_band)
        self._colour_band()
        self.view.addItems(["Products", "Spectrum"])

    def read(self) -> None:
        waves, plant = self.waves(), self.workspace.shown
        self.study(waves, lambda progress: (intermodulation(plant, progress=progress), mask_checks(plant)))

    def show_result(self) -> None:
        result, masks = self.result
        self._offer(masks, has_products=bool(result.products))
        self.plot.set_message("")
        show_rows(self.table, product_rows(result.products))
        self._aviation.setVisible(self.view.currentIndex() < 2)
        if self.view.currentIndex() < 2:
            self._show_products(result)
        else:
            self._show_mask(masks[self.view.currentIndex() - 2])

    def plotted(self) -> bool:
        return self.view.currentIndex() > 0

    def _offer(self, masks: tuple[MaskCheck, ...], *, has_products: bool) -> None:
        names = [f"DTV mask: {check.transmitter[:40]}" for check in masks]
        if names != [self.view.itemText(n) for n in range(2, self.view.count())]:
            chosen = self.view.currentText()
            while self.view.count() > 2:
                self.view.removeItem(2)
            self.view.addItems(names)
            self.view.setCurrentIndex(2 if names and not has_products else max(self.view.findText(chosen), 0))

    def _show_products(self, result: Intermodulation) -> None:
        if not result.products:
            raise InputError(result.notes[0])
        show_chart(self.plot, spectrum_chart(result))
        self._judge(intermodulation_verdicts(result)[0], "turn-around losses", *result.notes)

    def _show_mask(self, check: MaskCheck) -> None:
        if check.margin_db is None:
            raise InputError(f"{check.transmitter} is not checked: {check.note}.")
        show_chart(self.plot, mask_chart(check))
        self._judge(mask_verdicts([check])[0], "shoulder level", MASK_ESTIMATE)

    def _judge(self, verdict: Verdict, basis: str, *notes: str) -> None:
        text = f"Estimated from your {basis}: {verdict.detail}"
        self.remark.say(text, _TONES[verdict.state], "\n".join([text, *notes]))

    def _colour_band(self) -> None:
        shade = theme_colour("warning")
        self._aviation_label.setColor(theme_colour("warning"))
        shade.setAlpha(35)
        self._aviation.setBrush(shade)
        for edge in self._aviation.lines:
            edge.setPen(theme_pen("warning", style="dotted"))
