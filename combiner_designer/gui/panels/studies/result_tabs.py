"""A study's tables and charts, one tab each."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QTabWidget

from combiner_designer.gui.text import escape_mnemonics
from combiner_designer.gui.widgets.chart_view import ChartView
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.results.chart import Chart
from combiner_designer.results.table import Table

_LONGEST_TAB_TEXT = 40


class ResultTabs(QTabWidget):
    """A view is kept from one result to the next by its title, and so keeps its sorting, selection and zoom."""

    row_clicked = Signal(DataTable, int)
    row_menu_opening = Signal(DataTable, QMenu, int)

    def __init__(self) -> None:
        super().__init__(documentMode=True, tabBarAutoHide=True)
        self.views: dict[str, DataTable | ChartView] = {}
        self.message = ""
        """What is shown in place of a result."""
        self.stale = False
        self._blank = DataTable("Result")
        self.addTab(self._blank, "")

    def show_views(self, views: Sequence[Table | Chart]) -> None:
        """Show these tables and charts as current."""
        self.message = ""
        self.stale = False
        if [view.title for view in views] != list(self.views):
            self._make_tabs(views)
        for view, widget in zip(views, self.views.values(), strict=True):
            if isinstance(view, Chart) and isinstance(widget, ChartView):
                widget.show_chart(view)
            elif isinstance(view, Table) and isinstance(widget, DataTable):
                widget.show_table(view)

    def show_message(self, message: str) -> None:
        """Empty every view, and say why."""
        self.message = message
        self.stale = False
        for widget in (self._blank, *self.views.values()):
            widget.set_message(message)

    def set_stale(self, stale: bool) -> None:
        """Veil a result that is out of date."""
        self.stale = stale
        for widget in self.views.values():
            widget.set_stale(stale)

    def fill_export_menu(self, menu: QMenu) -> None:
        """Add the exports of the one view, or a submenu for each of several."""
        if len(self.views) < 2:
            next(iter(self.views.values()), self._blank).exports.fill_menu(menu)
            return
        for title, widget in self.views.items():
            widget.exports.fill_menu(menu.addMenu(escape_mnemonics(title)))

    def _make_tabs(self, views: Sequence[Table | Chart]) -> None:
        current = self.currentWidget()
        old_views = self.views
        self.views = {}
        self.clear()
        for view in views:
            widget = old_views.pop(view.title) if view.title in old_views else self._make_view(view)
            self.views[view.title] = widget
            self.addTab(widget, escape_mnemonics(view.title[:_LONGEST_TAB_TEXT]))
        for widget in old_views.values():
            widget.deleteLater()
        if not views:
            self.addTab(self._blank, "")
        self.setCurrentIndex(max(0, self.indexOf(current)))

    def _make_view(self, view: Table | Chart) -> DataTable | ChartView:
        if isinstance(view, Chart):
            return ChartView(view.title)
        table = DataTable(view.title)
        # Numbers are set right, and a stretched column would carry them away from their row.
        table.horizontalHeader().setStretchLastSection(view.columns[-1].unit is None)
        table.row_clicked.connect(partial(self.row_clicked.emit, table))
        table.menu_opening.connect(partial(self.row_menu_opening.emit, table))
        return table
