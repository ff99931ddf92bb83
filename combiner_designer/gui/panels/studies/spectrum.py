"""The spectrum's panel, which also opens the list of protected frequencies."""

from PySide6.QtWidgets import QPushButton

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.gui.panels.studies.protected_dialog import ProtectedDialog
from combiner_designer.studies.declaration import Study


class SpectrumPanel(StudyPanel):
    """Has a button for the protected frequencies, which are part of the plant and no setting of the study."""

    def __init__(self, host: Host, study: Study[object]) -> None:
        super().__init__(host, study)
        self.protect_button = QPushButton("Protect…")
        self.protect_button.setToolTip("List the frequencies that the plant's emissions must stay out of")
        self.protect_button.clicked.connect(lambda: ProtectedDialog(host).open())
        self.bar.insertWidget(self.bar.indexOf(self.extra_options), self.protect_button)
