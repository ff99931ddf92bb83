"""What a study declares. Its command, panel, CSV, report section and saved form all follow from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Generic, TypeVar

from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.plant import Plant, Setting
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.results.presentation import Presentation
from combiner_designer.studies.catalogue import get_entry
from combiner_designer.studies.options import Measurement, Option

Result = TypeVar("Result")

Settings = Mapping[str, Setting]
"""A study's options as they were typed, by name. One that is left out takes its default."""


@dataclass(frozen=True)
class Study(Generic[Result]):
    name: str
    """As in the catalogue. It is the command, and the `type` of a saved study."""
    run: Callable[..., Result]
    """Called as `run(plant, progress=progress, **options)`, perhaps on another thread. Bad input raises InputError."""
    present: Callable[..., Presentation]
    """Called as `present(result, **display_options)`."""
    to_json: Callable[..., Mapping[str, object]]
    """Called like `present`. It names each field, as released fields are promised. NaN and infinity become null."""
    options: tuple[Option, ...] = ()
    live: bool = False
    """It is quick, so its panel runs it again after every edit and has no Run button."""
    proposes_values: bool = False
    """Its presentation has `new_values` or `change_plant`. The command gains `-o`, and the panel an Apply button."""
    needs_plant: bool = True
    """If not, it runs on an empty plant too, and its command's FILE is its main `Measurement`, or else a .plant."""
    always_strict: bool = False
    """Its command ends with status 1 if a verdict of its presentation fails, even without `--strict`."""
    verb: str = "Run"
    """The text of its Run button."""
    invitation: str = ""
    """What its panel says before the first run. Default: the summary."""
    more_csv: Mapping[str, str] = field(default_factory=dict)
    """Flags that write tables other than the first as CSV: from the flag to the table's title."""

    @property
    def title(self) -> str:
        """Its title in the catalogue."""
        return get_entry(self.name).title

    @property
    def summary(self) -> str:
        """Its summary in the catalogue."""
        return get_entry(self.name).summary

    @property
    def measurements(self) -> list[Measurement]:
        """Those of its options that name a measured file."""
        return [option for option in self.options if isinstance(option, Measurement)]

    def compute(self, plant: Plant, settings: Settings, progress: Progress = no_progress) -> Result:
        """Check the settings and run the study."""
        return self.run(plant, progress=progress, **self.read_options(plant, settings))

    def read_options(self, plant: Plant, settings: Settings) -> dict[str, Any]:
        """Check the settings, read the files that they name, and return the keywords for `run`."""
        self._parse(settings, display=True)
        values = self._parse(settings, display=False)
        return values | {option.name: option.read(plant, settings) for option in self.measurements}

    def presentation_of(self, result: Result, settings: Settings) -> Presentation:
        return self.present(result, **self._parse(settings, display=True))

    def json_of(self, result: Result, settings: Settings) -> Mapping[str, object]:
        return self.to_json(result, **self._parse(settings, display=True))

    def check_names(self, settings: Settings) -> None:
        """Raise InputError for a setting that is not one of the options."""
        names: list[str] = []
        for option in self.options:
            names += option.setting_names
        for name in settings:
            if name not in names:
                raise InputError(describe_unknown(f"{self.name} option", name, names))

    def _parse(self, settings: Settings, *, display: bool) -> dict[str, Any]:
        """Return the values of the display options, or else of the others."""
        self.check_names(settings)
        values = {}
        for option in self.options:
            if option.display == display:
                try:
                    values[option.name] = option.parse(settings.get(option.name))
                except InputError as error:
                    raise InputError(f"{option.name.replace('_', ' ')}: {error}") from None
        return values


def load_study(name: str) -> Study[Any]:
    """Import a study of the catalogue by name."""
    folder = get_entry(name).name.replace("-", "_")
    study: Study[Any] = import_module(f"{__package__}.{folder}.study").STUDY
    return study
