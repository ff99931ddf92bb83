"""What a generator of plants declares. The New Plant dialog and the `new` command both follow from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from combiner_designer.model.circuit import RawValue, Scalar
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.keys import Key, normalise_keyword
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.stations import Station
from combiner_designer.model.units import COUNT, DECIBELS, NUMBER
from combiner_designer.studies.channels.limits import LIMIT_KEYS, parse_limits
from combiner_designer.studies.intermod.mixing import TYPICAL_TURNAROUND_DB

FM_UNLOADED_QS = (12000, 16000, 20000)
"""The unloaded Q of the usual FM cavity, and of two larger sizes."""
FILTER_REMEDIES = {
    "Loss": "For less loss, ask for less isolation or a higher unloaded Q, or move a close station to another antenna.",
    "Delay": "Close neighbours cause the delay variation. It takes an equaliser, or correction in the exciter.",
}
_LIMIT_BY_OPTION = {
    "isolation": "isolation",
    "max_loss": "loss",
    "max_vswr": "vswr",
    "max_ripple": "ripple",
    "max_delay": "delay",
}
_MAX_ISOLATION_DB = 150.0


class Options(dict[str, Any]):
    """A generator's options by name, in base units. `raw` holds each as it was given, to be copied into the plant.

    An option that is not given takes its default. Raises InputError for an unknown name or a bad value.
    """

    def __init__(self, keys: Sequence[Key], given: Mapping[str, RawValue | None]) -> None:
        declared = {key.name: key for key in keys}
        self.raw: dict[str, Any] = {key.name: key.default for key in keys}
        for name, raw in given.items():
            if normalise_keyword(name) not in declared:
                raise InputError(describe_unknown("option", name, declared))
            if raw is not None:
                self.raw[normalise_keyword(name)] = raw
        for name, raw in self.raw.items():
            try:
                self[name] = None if raw is None else declared[name].parse(raw)
            except InputError as error:
                raise InputError(f"{name.replace('_', ' ')}: {error}") from None

    @property
    def limits(self) -> dict[str, Scalar]:
        """The options that are limits, in the form that a plant saves."""
        return {limit: self.raw[name] for name, limit in _LIMIT_BY_OPTION.items() if self.raw.get(name) is not None}

    def parse_limits(self) -> dict[str, float]:
        """Return the limits in base units."""
        return parse_limits(Plant(limits=self.limits))

    def list_unloaded_qs(self, usual: Sequence[float]) -> Sequence[float]:
        """Return the unloaded Qs that may be used, lowest first: the one that was asked for, or else the usual ones."""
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
    """One kind of plant that can be designed: its names, its options, and the function that builds it."""

    name: str
    """The word that follows `new` on the command line."""
    title: str
    summary: str
    options: tuple[Key, ...]
    build: Callable[[Job], Plant]
    example_stations: str | None = None
    """A station list to start from, or None if the generator needs no stations."""
    remedies: Mapping[str, str] = field(default_factory=dict)
    """What to try when a target is missed, by the first words of its verdict's subject."""
    takes_one_station: bool = False
    """Its options describe one station, which may be given as a station instead."""

    @property
    def takes_stations(self) -> bool:
        """Whether it may be given stations."""
        return self.takes_one_station or self.example_stations is not None


def make_limit_options(**defaults: str) -> tuple[Key, ...]:
    """Return options that are saved as the plant's limits, from their defaults, such as `max_loss="0.6 dB"`."""
    options = []
    for name, default in defaults.items():
        key = LIMIT_KEYS[_LIMIT_BY_OPTION[name]]
        maximum = _MAX_ISOLATION_DB if name == "isolation" else key.maximum
        advanced = name in ("max_ripple", "max_delay")
        options.append(
            replace(key, name=name, default=default, initial=None, positive=True, maximum=maximum, advanced=advanced)
        )
    return tuple(options)


def make_unloaded_q_option(sizes: Sequence[int]) -> Key:
    """Return the option for the cavities' Q. One size is its default; of several, the smallest that will do is used."""
    key = Key("unloaded_q", NUMBER, "The unloaded Q of each cavity.", default=sizes[0], minimum=500, maximum=1e6)
    if len(sizes) == 1:
        return key
    automatic = f"When empty: {sizes[0]:,}, or up to {sizes[-1]:,} where the loss needs larger cavities."
    return replace(key, default=None, help=f"{key.help} {automatic}")


def make_hybrid_options(default_isolation: str) -> tuple[Key, ...]:
    """Return the options for the hybrids' isolation, return loss and insertion loss."""
    make_key = partial(Key, quantity=DECIBELS, minimum=20, maximum=200, advanced=True)
    return (
        make_key("hybrid_isolation", help="Each hybrid's isolation.", default=default_isolation),
        make_key("hybrid_return_loss", help="Each hybrid's return loss. The same as its isolation when empty."),
        make_key("hybrid_loss", help="Each hybrid's insertion loss.", default="0.015 dB", minimum=0, maximum=1),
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
