"""Running the studies that get a report section from their declaration alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.plant import Plant, SavedStudy
from combiner_designer.model.progress import Progress
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.verdict import Verdict
from combiner_designer.studies.catalogue import CATALOGUE
from combiner_designer.studies.check.doubts import withhold_passes
from combiner_designer.studies.declaration import Settings, load_study


@dataclass(frozen=True)
class StudyRun:
    """One study as it was run for the report."""

    name: str
    """The name that it is saved under, or else the study's title."""
    heading: str
    settings: Settings
    presentation: Presentation | None
    """None if it could not be run."""
    error: str = ""
    """Why it could not be run."""

    @property
    def verdicts(self) -> Sequence[Verdict]:
        """Its verdicts under its name, as the first page lists them."""
        if self.presentation is None:
            return [Verdict(self.name, "unchecked", self.error)]
        return [replace(verdict, subject=f"{self.name}: {verdict.subject}") for verdict in self.presentation.verdicts]

    def withhold_passes(self, doubts: Sequence[Problem]) -> "StudyRun":
        """Return the run with nothing passed if the plant's data is in doubt."""
        if self.presentation is None:
            return self
        verdicts = withhold_passes(self.presentation.verdicts, doubts)
        return replace(self, presentation=replace(self.presentation, verdicts=verdicts))


def list_report_studies(plant: Plant) -> list[tuple[str, SavedStudy]]:
    """Return by name the studies declared `in_report`, with their defaults, and then those saved in the plant."""
    declared = [(entry.title, SavedStudy(entry.name, {})) for entry in CATALOGUE if entry.in_report]
    # A saved check would check the plant again, without end.
    saved = [(name, study) for name, study in plant.studies.items() if study.type != "check"]
    return [*declared, *saved]


def run_study(plant: Plant, name: str, saved: SavedStudy, progress: Progress) -> StudyRun:
    """Run one study. One that is unknown or outdated raises nothing, and comes back with the reason."""
    heading = name
    try:
        study = load_study(saved.type)
        if name != study.title:
            heading = f"{study.title}: {name}"
        result = study.compute(plant, saved.settings, progress)
        presentation = study.presentation_of(result, saved.settings)
    except InputError as error:
        return StudyRun(name, heading, saved.settings, None, str(error))
    return StudyRun(name, heading, saved.settings, presentation)
