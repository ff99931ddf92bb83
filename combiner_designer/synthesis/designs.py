"""Generating a plant, and checking it by solving it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from combiner_designer.drawing.layout import complete_layout
from combiner_designer.model.circuit import Scalar
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.stations import Station
from combiner_designer.results.verdict import Verdict
from combiner_designer.studies.channels.analysis import ChannelTable
from combiner_designer.studies.check.checks import QUICK_CHECKS, run_checks
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.synthesis.amplifier_banks import GYSEL, HYBRID_TREE, WILKINSON
from combiner_designer.synthesis.chains import FM_CHAIN, TV_COMBINER, TV_MASK_FILTER
from combiner_designer.synthesis.compensation import choose_compensation
from combiner_designer.synthesis.generator import Generator, Job, Options
from combiner_designer.synthesis.notch_diplexer import NOTCH_DIPLEXER
from combiner_designer.synthesis.star_point import STAR_POINT

GENERATORS: Mapping[str, Generator] = {
    generator.name: generator
    for generator in (FM_CHAIN, STAR_POINT, TV_MASK_FILTER, TV_COMBINER, NOTCH_DIPLEXER, HYBRID_TREE, WILKINSON, GYSEL)
}


@dataclass(frozen=True)
class Design:
    """A generated or extended plant, with the reasons for its design and the results of solving it."""

    plant: Plant
    notes: tuple[str, ...]
    """What was chosen, and why."""
    table: ChannelTable
    verdicts: tuple[Verdict, ...]
    """Whether the solved plant meets its limits, its ratings and the emission rules."""
    before: ChannelTable | None = None
    """Where a station was added, the channel table without it."""

    @property
    def missed(self) -> tuple[Verdict, ...]:
        """The verdicts that fail."""
        return tuple(verdict for verdict in self.verdicts if verdict.state == "fail")


def _find_generator(kind: str) -> Generator:
    """Return the generator of this name, however it is hyphenated. Raises InputError if there is none."""
    for name, generator in GENERATORS.items():
        if normalise_keyword(name) == normalise_keyword(kind):
            return generator
    raise InputError(describe_unknown("kind of plant", kind, GENERATORS))


def generate(
    kind: str, *, stations: Sequence[Station] = (), progress: Progress = no_progress, **options: Scalar | None
) -> Design:
    """Design a new plant, as `combiner-designer new KIND` does. Options are named like its flags, with underscores.

    A target that is missed is not an error: it is listed in the result's `missed`.
    """
    generator = _find_generator(kind)
    if stations and generator.example_stations is None:
        raise InputError(f"{generator.name} takes no stations")
    job = Job(stations, Options(generator.options, options), progress)
    plant = choose_compensation(generator.build(job), job.notes)
    return judge_design(plant, job.notes, generator.remedies, progress)


def judge_design(plant: Plant, notes: Sequence[str], remedies: Mapping[str, str], progress: Progress) -> Design:
    """Solve, judge and lay out a finished plant. The remedy for each missed target is added to the notes."""
    evidence = Evidence(plant)
    verdicts = tuple(run_checks(evidence, QUICK_CHECKS, progress))
    missed = [verdict.subject for verdict in verdicts if verdict.state == "fail"]
    advice = []
    for prefix, remedy in remedies.items():
        if any(subject.startswith(prefix) for subject in missed):
            advice.append(remedy)
    return Design(complete_layout(plant), (*notes, *advice), evidence.channels, verdicts)
