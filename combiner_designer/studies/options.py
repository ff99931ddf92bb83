"""The kinds of option that a study can have. Each is a flag of its command and a field of its panel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from math import inf
from typing import NamedTuple

from combiner_designer.files.linked_files import get_base_name, get_folder_source, is_file_setting
from combiner_designer.files.measurements import read_file_version
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.keys import Key
from combiner_designer.model.measurement import MeasuredData, ReadOptions
from combiner_designer.model.plant import Plant, Setting
from combiner_designer.model.units import COUNT, Quantity


class Suggestion(NamedTuple):
    """An entry in the menu from which a list option is filled. It has either `items` or a `submenu`."""

    label: str
    items: Mapping[str, str] | None = None
    """The names to add, each with the value to start from, or with ""."""
    submenu: Callable[[], Iterable["Suggestion"]] | None = None
    """Called when the submenu is opened, since a large plant has hundreds."""


@dataclass(frozen=True)
class Option(ABC):
    name: str
    """The keyword that `run` or `present` gets. The flag is `--name`, with hyphens for underscores."""
    label: str
    """Beside its field. Without a label it has no field, and is for the command alone."""
    help: str
    _: KW_ONLY
    metavar: str = "VALUE"
    """What stands for its value in `--help`."""
    aliases: tuple[str, ...] = ()
    """Other spellings of the flag."""
    display: bool = False
    """It changes only how a result is shown, so it goes to `present` and `to_json` and not to `run`."""

    @property
    def setting_names(self) -> tuple[str, ...]:
        """The settings that it takes."""
        return (self.name,)

    @abstractmethod
    def parse(self, setting: Setting | None) -> object:
        """Return the value that the study gets for what was typed, or for None if nothing was."""


@dataclass(frozen=True)
class Switch(Option):
    """On or off, and off by default. The study gets a bool."""

    def parse(self, setting: Setting | None) -> bool:
        if setting is not None and not isinstance(setting, bool):
            raise InputError(f"{quote(setting)} is neither true nor false")
        return bool(setting)


@dataclass(frozen=True)
class Value(Option):
    """One number, which the study gets in its base unit; or text, without a `quantity`. It is None if left out."""

    quantity: Quantity | None = None
    default: str | None = None
    _: KW_ONLY
    minimum: float = -inf
    positive: bool = False

    @property
    def key(self) -> Key:
        return Key(self.name, self.quantity, self.help, self.default, minimum=self.minimum, positive=self.positive)

    def parse(self, setting: Setting | None) -> object:
        typed = self.default if setting is None else setting
        if typed is None:
            return None
        if isinstance(typed, bool):
            raise InputError("expected a value, not true or false")
        # A long whole number, such as a seed, would lose digits as a float.
        if self.quantity is COUNT and str(typed).isdecimal() and len(str(typed)) < 100 and self.minimum <= 0:
            return int(str(typed))
        value = self.key.parse(typed)
        return int(value) if self.quantity is COUNT else value


@dataclass(frozen=True)
class Choice(Option):
    """One name, which the panel offers in a list. The study gets the text, or None, and must check it."""

    choices: Callable[[Plant], Iterable[str]]
    default_label: str = "Automatic"
    """The list's entry for None."""

    def parse(self, setting: Setting | None) -> str | None:
        if isinstance(setting, tuple):
            raise InputError("expected one name, not a list")
        return None if setting is None else str(setting)


@dataclass(frozen=True)
class Words(Option):
    """A flag that may be repeated, and one line of text in the panel. The study gets a list of strings."""

    suggest: Callable[[Plant], Iterable[Suggestion]] | None = None
    names_parts: bool = False
    """The words are parts, so the panel offers those that are selected."""

    def parse(self, setting: Setting | None) -> list[str]:
        return as_strings(setting)


@dataclass(frozen=True)
class Pairs(Option):
    """Any number of items written NAME=VALUE, and a two-column list in the panel. The study gets a list of strings."""

    _: KW_ONLY
    columns: tuple[str, str] = ("Name", "Value")
    column_tips: tuple[str, str] = ("", "")
    suggest: Callable[[Plant], Iterable[Suggestion]] | None = None
    hints: Callable[[Plant, Sequence[str]], Mapping[str, str]] | None = None
    """For each of these names, what to show in grey while it has no value. A bare number takes that unit."""
    usual_names: Callable[[Plant], Sequence[str]] | None = None
    """Rows that the panel starts with. Rows are then left out of the study until they have a value."""

    def parse(self, setting: Setting | None) -> list[str]:
        return as_strings(setting)


class MeasuredFile(NamedTuple):
    """A measurement that has been read for a study."""

    name: str
    """The file's name without its folders."""
    data: MeasuredData


@dataclass(frozen=True)
class Measurement(Option):
    """A measured file of any format, with a Browse button in the panel. The study gets a `MeasuredFile`, or None.

    Its name is "file" or ends in "_file", by which a saved study's paths are kept relative to the plant. Its flag
    leaves that ending out. It has three more settings, which say how to read the file: see `setting_names`.
    """

    _: KW_ONLY
    metavar: str = "FILE"
    main: bool = True
    """It is the study's first measurement, whose further settings have no prefix."""

    def __post_init__(self) -> None:
        if not is_file_setting(self.name):
            raise ValueError(f"the name {self.name} must end in _file")

    @property
    def stem(self) -> str:
        """Its name without the ending, which is its flag."""
        return self.name.removesuffix("_file")

    @property
    def setting_names(self) -> tuple[str, str, str, str]:
        """The settings for the file, the names of its columns, a file of its phase, and a sweep turned round."""
        prefix = "" if self.main else f"{self.stem}_"
        return self.name, f"{prefix}columns", f"{prefix}phase_file", f"{prefix}reverse_file"

    def parse(self, setting: Setting | None) -> str | None:
        if setting is not None and not isinstance(setting, str):
            raise InputError("expected the name of one file")
        return setting or None

    def read(self, plant: Plant, settings: Mapping[str, Setting]) -> MeasuredFile | None:
        """Read the file from the plant's embedded data or its folder. Raises InputError, naming the file."""
        name, columns, phase_file, reverse_file = map(settings.get, self.setting_names)
        file = self.parse(name)
        if file is None:
            return None
        options = ReadOptions(tuple(as_strings(columns)), self.parse(phase_file), self.parse(reverse_file))
        source = get_folder_source(plant)
        if file not in plant.embedded and read_file_version(source.path(file)) is None:
            raise InputError(f"{file}: the file is missing from {source.path(file).absolute().parent}")
        return MeasuredFile(get_base_name(file), source.read(file, plant.embedded, options))


def as_strings(setting: Setting | None) -> list[str]:
    if setting is None:
        return []
    if isinstance(setting, tuple):
        return [str(item) for item in setting]
    return [str(setting)]
