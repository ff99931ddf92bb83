import math

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtWidgets import QApplication

from combiner_designer.gui.widgets.curve_item import thinned
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.results.chart import Curve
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


def test_thinning_keeps_a_curve_within_half_a_pixel_and_keeps_its_gaps():
    x = np.linspace(0, 600, 20_001)
    y = 100 + 80 * np.sin(x / 30) / (1 + ((x - 300) / 60) ** 2)
    y[12_345] = 5
    view = QRectF(0, 0, 600, 200)
    kept, short = thinned(np.hstack([[x, y], [[1, 2], [3, 4]]]), np.array([0, 20_001, 20_003]), view)
    assert len(kept) < 200
    assert abs(np.interp(x, *kept.T) - y).max() < 0.5
    assert short.tolist() == [[1, 3], [2, 4]]
    y[700:5000] = np.nan
    (kept,) = thinned(np.array([x, y]), np.array([0, 20_001]), view)
    (first, last) = np.flatnonzero(np.isnan(kept[:, 1]))
    assert (kept[first - 1, 0], kept[last + 1, 0]) == (x[699], x[5000])
