"""Following the links in a study's tables to parts and faults on the canvas."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.studies.result_tabs import ResultTabs
from combiner_designer.gui.panels.studies.scenario_dialog import ScenarioDialog
from combiner_designer.gui.panels.studies.trial_overlay import TrialOverlay
from combiner_designer.gui.text import escape_mnemonics
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.results.table import Link


class TableLinks(QObject):
    """Handles clicks and context menus on rows. Faults are put in force only while `is_current` returns true."""

    def __init__(self, host: Host, tabs: ResultTabs, overlay: TrialOverlay, is_current: Callable[[], bool]) -> None:
        super().__init__(tabs)
        self._host = host
        self._overlay = overlay
        self._is_current = is_current
        tabs.row_clicked.connect(self._click_row)
        tabs.row_menu_opening.connect(self._fill_row_menu)

    def _follow_link(self, link: Link) -> None:
        if link.part:
            self._host.workspace.reveal(link.part)
        if link.faults is not None and self._is_current():
            self._overlay.show(link.faults, {})

    def _click_row(self, table: DataTable, row: int) -> None:
        links = table.cell(row, table.currentIndex().column()).links or table.cell(row, 0).links
        if links:
            self._follow_link(links[0])

    def _fill_row_menu(self, table: DataTable, menu: QMenu, row: int) -> None:
        if row < 0 or not self._is_current():
            return
        first = table.cell(row, 0)
        if first.links and first.links[0].faults:
            menu.addAction("Save as Scenario…", partial(self._save_as_scenario, first.links[0], first.text))
        for column in range(len(table.columns)):
            for link in table.cell(row, column).links:
                if link.label:
                    menu.addAction(escape_mnemonics(link.label), partial(self._follow_link, link))

    def _save_as_scenario(self, link: Link, name: str) -> None:
        self._follow_link(link)
        ScenarioDialog(self._host, self._host.workspace.overlay, suggestion=name).open()
