import math

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtWidgets import QApplication

from combiner_designer.gui.widgets.chart_view import ChartView
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.render.colours import LIGHT
from combiner_designer.results.chart import Band, Bars, Chart, Curve
from combiner_designer.results.table import Cell, Column, LazySequence, Table

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def table(qtbot):
    table = DataTable()
    qtbot.addWidget(table)
    rows = [[Cell("=A"), Cell("2 kW", 2000)], [Cell("B"), Cell("—", math.nan)], [Cell("C"), Cell("30 W", 30, "danger")]]
    table.show_table(Table([Column("Part"), Column("Power", "W")], rows))
    table.show()
    return table


def pick(qtbot, view, text):
    QApplication.sendEvent(view.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(9, 9), QPoint()))
    menu = QApplication.activePopupWidget()
    action = next(action for action in menu.actions() if action.text() == text)
    qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())


def test_a_table_sorts_by_number_and_reports_rows_as_given(table, qtbot):
    header = table.horizontalHeader()
    qtbot.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionPosition(1) + 20, 8))
    with qtbot.waitSignal(table.row_clicked) as clicked:
        qtbot.mouseClick(table.viewport(), LEFT, pos=QPoint(5, 5))
    assert clicked.args == table.selected_rows() == [2]
    qtbot.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text().splitlines() == ["Part\tPower (W)", "C\t30"]
    pick(qtbot, table, "Copy Numbers")
    assert QApplication.clipboard().text().splitlines()[1:] == ["C\t30", "'=A\t2000", "B\t"]


def test_a_long_table_makes_only_the_rows_that_are_seen(table):
    made = set()
    table.show_table(Table([Column("Case")], LazySequence(100_000, lambda row: made.add(row) or [Cell(str(row))])))
    table.grab()
    assert table.row_count == 100_000
    assert 0 < len(made) < 100


def test_pictures_are_saved_and_a_failure_is_reported(table, qtbot, dialogs, tmp_path):
    plot = Plot()
    qtbot.addWidget(plot)
    plot.set_curves([Curve("a", [0, 1], [0, 1])])
    plot.show()
    for view in (table, plot):
        dialogs.paths.append(tmp_path / "view.png")
        pick(qtbot, view, "Export Picture…")
        image = QImage(str(tmp_path / "view.png"))
        assert len({image.pixel(x, y) for x in range(image.width()) for y in range(0, image.height(), 9)}) > 20
    dialogs.paths.append(tmp_path / "missing" / "view.csv")
    pick(qtbot, plot, "Export CSV…")
    assert "cannot write" in dialogs.errors[0].lower()


def test_a_chart_shows_its_bars_bands_and_curves_where_the_axes_say(qtbot):
    view = ChartView("Chart")
    qtbot.addWidget(view)
    curve = Curve("level", np.array([0, 10]), np.array([5, 5]), "danger")
    bars = Bars(np.array([1, 2]), np.array([3]))
    view.show_chart(Chart("", "x", "y", [curve], (0, 10), (0, 10), [Band("band", 6, 8)], bars))
    view.resize(600, 400)
    view.show()
    QApplication.processEvents()
    image = view.viewport().grab().toImage()

    def colour_at(x, y):
        point = view.pixel_at(x, y)
        return image.pixelColor(int(point.x()), int(point.y()))

    assert colour_at(1.3, 1.3).name() == LIGHT.series[0]
    assert colour_at(1.3, 3.7).name() == LIGHT.paper
    assert colour_at(7.3, 1.3).blue() < colour_at(7.3, 1.3).red() < 255
    assert colour_at(3.3, 5).green() < 120 < colour_at(3.3, 5).red()
    assert view.view.sceneBoundingRect().contains(view.plotItem.legend.sceneBoundingRect())
