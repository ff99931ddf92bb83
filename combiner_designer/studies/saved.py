"""Studies saved in a plant under a name, with the options that were typed for them."""

from dataclasses import replace

from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.limits import MAX_NAME_LENGTH
from combiner_designer.model.plant import Plant, SavedStudy
from combiner_designer.studies.declaration import Settings


def list_saved(plant: Plant, study_name: str) -> list[str]:
    """Return the names that one kind of study is saved under."""
    return [name for name, saved in plant.studies.items() if saved.type == study_name]


def find_saved(plant: Plant, study_name: str, name: str) -> Settings:
    """Return the settings of the saved study called `name`, which must be of this kind."""
    names = list_saved(plant, study_name)
    if name not in names:
        raise InputError(describe_unknown(f"saved {study_name} study", name, names))
    return plant.studies[name].settings


def save_study(plant: Plant, name: str, saved: SavedStudy) -> Plant:
    """Return the plant with a study saved in it. This replaces one of the same name and kind."""
    name = name.strip()
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"a saved study needs a name of 1 to {MAX_NAME_LENGTH} characters")
    if name in plant.studies and plant.studies[name].type != saved.type:
        raise InputError(f"a {plant.studies[name].type} study is saved as {quote(name)} already")
    return replace(plant, studies={**plant.studies, name: saved})


def remove_study(plant: Plant, name: str) -> Plant:
    return replace(plant, studies={other: saved for other, saved in plant.studies.items() if other != name})
