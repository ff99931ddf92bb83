"""Listing a plant's parts and values, for the menus from which options are filled."""

from collections.abc import Callable, Iterable
from functools import partial

from combiner_designer.model.controls import Control, list_controls
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance, walk_instances
from combiner_designer.model.plant import Plant
from combiner_designer.studies.options import Suggestion


def list_instances(plant: Plant) -> list[Instance]:
    """Return every part, those inside blocks too; or none, if the plant is too broken to list."""
    try:
        return list(walk_instances(plant))
    except InputError:
        return []


def group_by_kind(instances: Iterable[Instance]) -> dict[str, list[Instance]]:
    """Group parts under the title of their kind, in lower case."""
    groups: dict[str, list[Instance]] = {}
    for instance in instances:
        groups.setdefault(instance.kind.title.lower(), []).append(instance)
    return groups


def list_variable_controls(instance: Instance) -> list[Control]:
    """Return the values of a part that can be tuned or spread, which leaves out its ratings."""
    return [control for control in list_controls(instance) if not control.is_rating]


def suggest_by_part(plant: Plant, suggest: Callable[[Instance], Iterable[Suggestion]]) -> list[Suggestion]:
    """Return a submenu for each part, which `suggest` fills."""
    return [Suggestion(instance.path, submenu=partial(suggest, instance)) for instance in list_instances(plant)]
