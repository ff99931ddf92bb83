"""What a generator of plants declares. The New Plant dialog and the `new` command both follow from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from combiner_designer.model.circuit import Scalar
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.keys import Key, normalise_keyword
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.stations import Station
from combiner_designer.model.units import COUNT, DECIBELS, NUMBER
from combiner_designer.studies.channels.limits import LIMIT_KEYS
from combiner_designer.studies.intermod.products import TYPICAL_TURNAROUND_DB

FM_QS = (12000, 16000, 20000)
"""The unloaded Q of the usual FM cavity, and of two larger sizes."""
FILTER_REMEDIES = {
    "Loss": "For less loss, ask for less isolation or a higher unloaded Q, or move a close station to another antenna.",
    "Delay": "Close neighbours cause the delay variation. It takes an equaliser, or correction in the exciter.",
}
_LIMIT_OPTIONS = {
    "isolation": "isolation",
    "max_loss": "loss",
    "max_vswr": "vswr",
    "max_ripple": "ripple",
    "max_delay": "delay",
}


class Options(dict[str, Any]):
    """Values in base units by name, with the text that each was typed as."""

    def __init__(self, keys: Sequence[Key], given: Mapping[str, Scalar | None]) -> None:
        declared = {key.name: key for key in keys}
        self.typed: dict[str, Any] = {key.name: key.default for key in keys}
        for name, typed in given.items():
            if normalise_keyword(name) not in declared:
                raise InputError(describe_unknown("option", name, declared))
            if typed is not None:
                self.typed[normalise_keyword(name)] = typed
        for name, typed in self.typed.items():
            try:
                self[name] = None if typed is None else declared[name].parse(typed)
            except InputError as error:
                raise InputError(f"{name.replace('_', ' ')}: {error}") from None

    @property
    def limits(self) -> dict[str, Scalar]:
        """The targets among them, as a plant's limits."""
        return {limit: self.typed[name] for name, limit in _LIMIT_OPTIONS.items() if self.typed.get(name) is not None}

    def unloaded_qs(self, usual: Sequence[float]) -> Sequence[float]:
        """The sizes of cavity that may be used, smallest first."""
        return usual if self["unloaded_q"] is None else [self["unloaded_q"]]


@dataclass(frozen=True)
class Job:
    """What a generator is asked for, and the notes in which it explains its choices."""

    stations: Sequence[Station]
    options: Options
    progress: Progress
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Generator:
    name: str
    title: str
    summary: str
    options: tuple[Key, ...]
    build: Callable[[Job], Plant]
    example_stations: str | None = None
    """A list to start from, if it takes stations."""
    remedies: Mapping[str, str] = field(default_factory=dict)
    """What to try when a target is missed, by the first words of its verdict's subject."""


def limit_options(**defaults: str) -> tuple[Key, ...]:
    """Options that are saved as the plant's limits, such as `max_loss="0.6 dB"`."""
    keys = ((name, LIMIT_KEYS[_LIMIT_OPTIONS[name]], default) for name, default in defaults.items())
    highest = {"isolation": 150.0}
    return tuple(
        replace(
            key,
            name=name,
            default=default,
            initial=None,
            positive=True,
            maximum=highest.get(name, key.maximum),
            advanced=name in ("max_ripple", "max_delay"),
        )
        for name, key, default in keys
    )


def unloaded_q_option(sizes: Sequence[int]) -> Key:
    """One size is the default. Of several, the generator takes the smallest that will do."""
    key = Key("unloaded_q", NUMBER, "The unloaded Q of each cavity.", default=sizes[0], minimum=500, maximum=1e6)
    automatic = f"{key.help} When empty: {sizes[0]:,}, or up to {sizes[-1]:,} where the loss needs larger cavities."
    return key if len(sizes) == 1 else replace(key, default=None, help=automatic)


def hybrid_options(isolation: str) -> tuple[Key, ...]:
    figures = (
        ("hybrid_isolation", "Each hybrid's isolation.", isolation, 20, 200),
        ("hybrid_return_loss", "Each hybrid's return loss. The same as its isolation when empty.", None, 20, 200),
        ("hybrid_loss", "Each hybrid's insertion loss.", "0.015 dB", 0, 1),
    )
    return tuple(
        Key(name, DECIBELS, text, default=default, minimum=low, maximum=high, advanced=True)
        for name, text, default, low, high in figures
    )


HEADROOM = Key(
    "headroom",
    NUMBER,
    "How far each rating is above what the part must carry.",
    default="30 %",
    minimum=0,
    maximum=5,
    advanced=True,
)
TURNAROUND = Key(
    "turnaround_loss",
    DECIBELS,
    "How far below a foreign carrier reaching a transmitter the product that it makes is.",
    default=f"{TYPICAL_TURNAROUND_DB:g} dB",
    minimum=0,
    maximum=60,
    advanced=True,
)
CHANNEL = Key("channel", COUNT, "The North American TV channel.", default=27, minimum=2, maximum=83)
