"""How one reading fell over the trials of a tolerance study."""

import numpy as np
import pyqtgraph as pg

from combiner_designer.gui.widgets.plot import Curve, Plot, theme_pen
from combiner_designer.gui.widgets.table import theme_colour
from combiner_designer.model.formatting import natural_unit
from combiner_designer.model.units import POWER
from combiner_designer.studies.tolerance.study import Distribution

_MOST_BINS = 61


class Histogram(Plot):
    def __init__(self) -> None:
        super().__init__("Histogram", legend=False)
        self.bars = pg.BarGraphItem(x0=[0], x1=[1], height=[0])
        self.view.addItem(self.bars)
        self.restyled.connect(self._colour_bars)
        self._colour_bars()

    def draw(self, title: str, distribution: Distribution, unit: str) -> None:
        """`unit` is "W", "%" for a fraction, or empty."""
        samples = distribution.samples[np.isfinite(distribution.samples)]
        if not len(samples):
            self.set_message("It is infinite in every trial.")
            return
        scale = 0.01 if unit == "%" else 1.0
        if unit == "W":
            unit = natural_unit(abs(samples).max(), POWER)
            scale = POWER.unit(unit).scale
        samples = samples / scale
        # A reading that does not move still gets one bar of some width, in the middle.
        pad = 0.01 * (abs(samples).max() or 1) if np.ptp(samples) <= 1e-9 * abs(samples).max() else 0
        bins = min(_MOST_BINS, 1 + 2 * round(len(samples) ** 0.5 / 2))
        counts, edges = np.histogram(samples, bins, (samples.min() - pad, samples.max() + pad))
        self.bars.setOpts(x0=edges[:-1], x1=edges[1:], height=counts)
        marks = [at / scale for at in (distribution.p01, distribution.p50, distribution.p99) if np.isfinite(at)]
        self.set_curves([Curve("", [at, at], [0, 1.05 * counts.max()], "ink", "dashed") for at in marks])
        axis = f"{title} ({unit})" if unit else title
        self.set_titles(f"{axis}; dashes at 1 %, 50 % and 99 %", "Trials")
        rows = list(zip(edges[:-1].tolist(), edges[1:].tolist(), counts.tolist(), strict=True))
        self.numbers = lambda: ([f"{axis} from", f"{axis} to", "Trials"], rows)
        self.fit()

    def _colour_bars(self) -> None:
        self.bars.setOpts(brush=theme_colour(0), pen=theme_pen(0))
