"""The failure table's panel."""

from combiner_designer.gui.panels.studies.panel import StudyPanel


class FailuresPanel(StudyPanel):
    """Its defaults take every single fault, so it runs as soon as it is opened from the menu."""

    def on_menu_command(self) -> None:
        if not self.current:
            self.run()
