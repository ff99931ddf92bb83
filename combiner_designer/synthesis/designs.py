"""Generating a plant, and checking it by solving it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from combiner_designer.drawing.layout import complete_layout
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.stations import Station
from combiner_designer.results.verdict import Verdict
from combiner_designer.studies.channels.analysis import ChannelTable
from combiner_designer.studies.check.checks import QUICK_CHECKS, run_checks
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.check.judgement import judge_evidence
from combiner_designer.studies.failures.required_ratings import find_required_ratings
from combiner_designer.synthesis.am_diplexer import AM_DIPLEXER
from combiner_designer.synthesis.amplifier_banks import GYSEL, HYBRID_TREE, WILKINSON
from combiner_designer.synthesis.cavity_combiner import CAVITY_COMBINER
from combiner_designer.synthesis.chains import DAB_COMBINER, FM_CHAIN, TV_COMBINER, TV_MASK_FILTER
from combiner_designer.synthesis.compensation import choose_compensation
from combiner_designer.synthesis.generator import Generator, Job, Options
from combiner_designer.synthesis.notch_diplexer import NOTCH_DIPLEXER
from combiner_designer.synthesis.sizing import list_overloaded_lines, raise_ratings
from combiner_designer.synthesis.star_point import STAR_POINT

_MOST_PARTS_JUDGED_IN_FULL = 100
"""A chain of twelve stations has 86, and takes most of a minute."""
_FAULTS_NOT_JUDGED = Verdict(
    "Single faults", "unchecked", "They take minutes in a plant this large. Run check on it before you buy"
)
_MOST_RAISES = 3
"""A higher rating lets an interlock open later, which can put more on another part."""

GENERATORS: Mapping[str, Generator] = {
    generator.name: generator
    for generator in (
        FM_CHAIN,
        STAR_POINT,
        TV_MASK_FILTER,
        TV_COMBINER,
        DAB_COMBINER,
        CAVITY_COMBINER,
        AM_DIPLEXER,
        NOTCH_DIPLEXER,
        HYBRID_TREE,
        WILKINSON,
        GYSEL,
    )
}


@dataclass(frozen=True)
class Design:
    """A generated or extended plant, with the reasons for its design and the results of solving it."""

    plant: Plant
    notes: tuple[str, ...]
    """What was chosen, and why."""
    table: ChannelTable
    verdicts: tuple[Verdict, ...]
    """Those of `check`."""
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
    kind: str, *, stations: Sequence[Station] = (), progress: Progress = no_progress, **options: RawValue | None
) -> Design:
    """Design a new plant, as `combiner-designer new KIND` does. Options are named like its flags, with underscores.

    A target that is missed is not an error: it is listed in the result's `missed`.
    """
    generator = _find_generator(kind)
    if stations and not generator.takes_stations:
        raise InputError(f"{generator.name} takes no stations")
    job = Job(stations, Options(generator.options, options), progress)
    plant = choose_compensation(generator.build(job), job.notes)
    return finish_design(plant, job, generator.remedies)


def finish_design(
    plant: Plant, job: Job, remedies: Mapping[str, str], new_parts: Collection[str] | None = None
) -> Design:
    """Raise any rating that falls short, and then judge the plant as `check` does and lay it out.

    `new_parts` is as for `raise_ratings`. The remedy for each missed target is added to the notes.
    """
    if len(plant.parts) <= _MOST_PARTS_JUDGED_IN_FULL:
        evidence = _make_ratings_hold(plant, job, new_parts)
        verdicts = judge_evidence(evidence, job.progress).verdicts
        needs = evidence.needs
    else:
        evidence = Evidence(plant)
        verdicts = (*run_checks(evidence, QUICK_CHECKS, job.progress), _FAULTS_NOT_JUDGED)
        needs = find_required_ratings(evidence.waves, None)
    plant = evidence.plant
    notes = list(job.notes)
    overloaded = list_overloaded_lines(evidence.waves, needs)
    if overloaded:
        notes.append(
            f"The largest rigid line does not hold in {', '.join(overloaded)}, in normal running or in a fault. "
            "Divide the stations between two combiners, or enter a maker's ratings."
        )
    missed = [verdict.subject for verdict in verdicts if verdict.state == "fail"]
    advice = []
    for prefix, remedy in remedies.items():
        if any(subject.startswith(prefix) for subject in missed):
            advice.append(remedy)
    return Design(complete_layout(plant), (*notes, *advice), evidence.channels, verdicts)


def _make_ratings_hold(plant: Plant, job: Job, new_parts: Collection[str] | None) -> Evidence:
    """Raise the ratings to what the checks find that they need, and return the evidence on the final plant."""
    evidence = Evidence(plant)
    for _ in range(_MOST_RAISES):
        evidence.progress = job.progress
        raised = raise_ratings(evidence.waves, evidence.needs, job, new_parts)
        if raised == evidence.plant:
            break
        earlier = evidence
        evidence = Evidence(raised)
        if _gives_same_faults(earlier, raised):
            evidence.failures = earlier.failures
            break
    return evidence


def _gives_same_faults(earlier: Evidence, raised: Plant) -> bool:
    """Tell whether the failure table still holds: no line changed its size, and no raised rating was ever exceeded."""
    table = earlier.failures
    changed = {name for name, part in raised.parts.items() if part != earlier.plant.parts[name]}
    if table is None or any("size" in raised.parts[name].values for name in changed):
        return False
    return not any(overload.part in changed for overload in (*table.damage, *table.surges, *table.awaiting_trips))
