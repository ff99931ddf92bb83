"""All that a study shows of one result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from combiner_designer.model.faults import Scenario
from combiner_designer.model.plant import Plant
from combiner_designer.results.chart import Chart
from combiner_designer.results.table import Table, Tone
from combiner_designer.results.verdict import Verdict


@dataclass(frozen=True)
class Presentation:
    """A study's result as tables, charts and sentences."""

    views: Sequence[Table | Chart]
    """Each has a title of its own, and is a tab in the window. `--csv` writes the first table."""
    summary: str = ""
    """The result in a sentence or two."""
    tone: Tone | None = None
    """The colour of the summary."""
    verdicts: Sequence[Verdict] = ()
    assumptions: Sequence[str] = ()
    """What the result takes for granted, each as a whole sentence."""
    warnings: Sequence[str] = ()
    """Doubts about the result, each as a clause in lower case without a full stop."""
    new_values: Mapping[str, str] = field(default_factory=dict)
    """Values that the study proposes for the plant, by "PART.key"."""
    change_plant: Callable[[Plant], Plant] | None = None
    """A proposal that is more than values: it returns the plant to have in place of the one given."""
    distrust: str = ""
    """Why the proposal is not to be trusted, as a clause. The window does not offer it, and `-o` warns of it."""

    @property
    def has_proposal(self) -> bool:
        """There is something to apply."""
        return not self.distrust and (bool(self.new_values) or self.change_plant is not None)

    def apply_to(self, plant: Plant) -> Plant:
        """Return the plant with all that the study proposes. Raises InputError if that does not fit it."""
        if self.change_plant:
            plant = self.change_plant(plant)
        return plant.with_scenario(Scenario(values=self.new_values))

    @property
    def tables(self) -> list[Table]:
        """The views that are tables, in order."""
        return [view for view in self.views if isinstance(view, Table)]
