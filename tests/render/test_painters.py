import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont, QImage, QPainter

from combiner_designer.render.chart_painter import ChartStyle, CurveSet, Legend, fit_frame
from combiner_designer.render.colours import LIGHT
from combiner_designer.render.polylines import thin_curves
from combiner_designer.render.smith_painter import make_curves
from combiner_designer.results.chart import Bars, Chart, Curve
from combiner_designer.results.smith import Locus


def test_thinning_keeps_a_curve_within_half_a_pixel_and_keeps_its_gaps():
    x = np.linspace(0, 600, 20_001)
    y = 100 + 80 * np.sin(x / 30) / (1 + ((x - 300) / 60) ** 2)
    y[12_345] = 5
    view = QRectF(0, 0, 600, 200)
    kept, short = thin_curves(np.hstack([[x, y], [[1, 2], [3, 4]]]), np.array([0, 20_001, 20_003]), view)
    assert len(kept) < 200
    assert abs(np.interp(x, *kept.T) - y).max() < 0.5
    assert short.tolist() == [[1, 3], [2, 4]]
    y[700:5000] = np.nan
    (kept,) = thin_curves(np.array([x, y]), np.array([0, 20_001]), view)
    (first, last) = np.flatnonzero(np.isnan(kept[:, 1]))
    assert (kept[first - 1, 0], kept[last + 1, 0]) == (x[699], x[5000])


@pytest.mark.parametrize(("middle", "inked"), [(2, [10, 50, 90]), (np.nan, [10, 90]), (np.inf, [10, 90])])
def test_a_curve_is_painted_at_its_value_with_a_gap_where_it_has_none(qapp, middle, inked):
    image = QImage(100, 100, QImage.Format.Format_RGB32)
    image.fill(LIGHT.paper)
    curve = Curve("", np.array([0, 3, 5, 7, 10]), np.array([2, 2, middle, 2, 2]))
    with QPainter(image) as painter:
        CurveSet([curve]).paint(painter, fit_frame(QRectF(0, 0, 100, 100), (0, 10), (0, 10)), ChartStyle(LIGHT))
    assert [x for x in (10, 50, 90) if image.pixelColor(x, 80).name() != LIGHT.paper] == inked
    assert image.pixelColor(10, 20).name() == LIGHT.paper


def test_a_frame_has_y_upwards():
    frame = fit_frame(QRectF(10, 20, 100, 50), (88, 108), (-80, 0))
    assert frame.transform.map(QPointF(88, -80)) == QPointF(10, 70)
    assert frame.transform.map(QPointF(108, 0)) == QPointF(110, 20)


def test_a_legend_wraps_and_leaves_out_curves_without_a_label(qapp):
    curves = CurveSet([Curve(label, np.arange(2), np.arange(2)) for label in ("A", "", "B", "C")])
    heights = [Legend(curves, ChartStyle(LIGHT), QFont(), width, 10).rect.height() for width in (0, 1000)]
    assert heights == [30, 10]


def test_a_locus_stops_at_the_rim():
    (curve,) = make_curves([Locus("", np.arange(3), np.array([0, 1, 0], complex))], 0.5)
    assert curve.x == pytest.approx([0, 0.5, np.nan, 0.5, 0], abs=1e-3, nan_ok=True)


def test_a_chart_without_ranges_fits_its_bars():
    chart = Chart("", "", "", [], bars=Bars(np.array([4.0, 5, 6]), np.array([10.0, 20])))
    assert chart.ranges() == ((4, 6), (-1, 21))
