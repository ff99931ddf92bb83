"""The failure study."""

from collections.abc import Iterator
from dataclasses import asdict

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import COUNT
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.failures.banks import ANY_OFF
from combiner_designer.studies.failures.cases import WORST, split_modes, split_parts
from combiner_designer.studies.failures.further_faults import try_further_faults
from combiner_designer.studies.failures.presentation import NEEDED_RATINGS, SITE_PROTECTION, present
from combiner_designer.studies.failures.site_protection import plan_protection
from combiner_designer.studies.failures.table import FailureCase, FailureTable
from combiner_designer.studies.failures.verdicts import judge_failures, list_assumptions
from combiner_designer.studies.options import Suggestion, Value, Words
from combiner_designer.studies.scenarios.study import carrier_outputs_to_json
from combiner_designer.studies.suggestions import group_by_kind, list_instances


def run(plant: Plant, progress: Progress, parts: list[str], modes: list[str], depth: int) -> FailureTable:
    """`parts` and `modes` are texts that may each hold several, between commas."""
    part_names: list[str] = []
    for text in parts:
        part_names += split_parts(plant, text)
    mode_names: list[str] = []
    for text in modes:
        mode_names += split_modes(text)
    if parts and not part_names:
        raise InputError("--parts names nothing; leave it out to take all")
    if modes and not mode_names:
        raise InputError("--modes names nothing; leave it out to take all")
    table = failures(plant, depth=depth, parts=part_names, modes=mode_names, progress=progress)
    return try_further_faults(table, progress)


def to_json(table: FailureTable, top: int | None) -> dict[str, object]:
    """Return the fields of `--json`, with only the `top` worst cases."""
    return {
        "cases": [_case_to_json(case) for case in table.cases[:top]],
        "normal": _case_to_json(table.normal),
        "needed_ratings": {part: asdict(need) for part, need in table.needed_ratings.items()},
        "assumed_sizes": table.assumed_sizes,
        "warnings": table.warnings,
        "verdicts": [asdict(verdict) for verdict in judge_failures(table)],
        "assumptions": list_assumptions(table),
        "protection": asdict(plan_protection(table)),
    }


def _case_to_json(case: FailureCase) -> dict[str, object]:
    return vars(case) | {
        "solved": case.solved,
        "carrier_output_w": carrier_outputs_to_json(case.carrier_output_w),
        "overloads": [vars(overload) for overload in case.overloads],
        "after": asdict(case.after),
        "damage": [vars(overload) for overload in case.damage],
    }


def _suggest_parts(plant: Plant) -> Iterator[Suggestion]:
    fallible = [instance for instance in list_instances(plant) if instance.faults]
    for kind, instances in group_by_kind(fallible).items():
        yield Suggestion(f"Every {kind}", {instance.path: "" for instance in instances})


def _suggest_modes(plant: Plant) -> list[Suggestion]:
    """A mode whose size is unknown is offered with the search for its worst size."""
    words: dict[str, str] = {}
    for instance in list_instances(plant):
        for mode in instance.all_faults:
            if mode.unknown_parameter == "size":
                words[mode.name] = f"{mode.name}:{WORST}"
            words.setdefault(mode.name, mode.name)
    if "off" in words:
        words[ANY_OFF] = ANY_OFF
    return [Suggestion(name.replace("_", " ").capitalize(), {word: ""}) for name, word in words.items()]


STUDY = Study(
    name="failures",
    options=(
        Words(
            "parts",
            "Parts",
            "Parts, blocks, groups or patterns such as PA*, between commas. Default: all.",
            _suggest_parts,
            names_parts=True,
            metavar="A,B",
        ),
        Words(
            "modes",
            "Faults",
            "Modes, with sizes such as weak:1dB or detuned:worst, between commas. Default: all.",
            _suggest_modes,
            metavar="off,short",
        ),
        Value("depth", "At once", "The most faults at once, on different parts.", COUNT, "1", metavar="N"),
        Value("top", "", "Print only the N worst cases.", COUNT, minimum=1, metavar="N", display=True),
    ),
    run=run,
    present=present,
    to_json=to_json,
    invitation="Press Run to solve every fault of every part. Click a row to see that case on the canvas.",
    more_csv={"--ratings-csv": NEEDED_RATINGS, "--protection-csv": SITE_PROTECTION},
)
