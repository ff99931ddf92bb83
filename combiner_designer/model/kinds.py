"""What a kind of part declares, and the register of all kinds.

The palette, the property editor, the file reader, the fault menu and the solver all work from these declarations.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Literal, NamedTuple

from combiner_designer.model.arrays import ComplexArray, ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.circuit import Block, Part
from combiner_designer.model.context import PlantContext
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.keys import Key, Values, normalise_keyword
from combiner_designer.model.ratings import RatedQuantity
from combiner_designer.model.signals import SourceSignal
from combiner_designer.model.units import FREQUENCY, POWER, VOLTAGE

SparseSMatrix = Mapping[tuple[int, int], ComplexOrArray]
"""The non-zero entries of an S-matrix at z0, by (out, in) pin index from 0.

An entry is a number if it is constant, or else an array that broadcasts against the frequencies.
"""

SMatrixModel = Callable[[Values, FloatArray], SparseSMatrix]
"""A part's model: its values and an array of frequencies in Hz give its S-matrix."""

StressModel = Callable[[Values, FloatArray, ComplexArray, ComplexArray], FloatArray]
"""Gives the watts or volts that a rating is held against.

It takes the part's values, the carrier frequencies in Hz shaped (..., carriers), and the incident and the outgoing
waves in √W, each shaped (pins, ..., carriers).
"""


class Role(Enum):
    """What a part is for, as readings and studies see it."""

    SOURCE = "source"
    OUTPUT = "output"
    """Power that ends here is useful."""
    PORT = "port"
    """An output that is also a default Touchstone port."""
    LOAD = "load"
    """It is there to turn power into heat, and its rating limits that heat."""
    AMPLIFIER = "amplifier"
    PATH = "path"
    """It passes power on, and its rating limits the power carried."""
    GROUND = "ground"


DRIVING_ROLES = (Role.SOURCE, Role.AMPLIFIER)
"""The parts that drive a load from their last pin, and so work into a VSWR."""


@dataclass(frozen=True)
class InnerRating:
    """A rating of something inside a part, such as the heat in each cavity. It holds at each place separately."""

    key: str
    """The key that holds the limit."""
    mean_square: StressModel
    """Watts, or else RMS volts or amperes squared, shaped (places, ..., carriers)."""


CAVITY_RISES = "cavity_rises"
"""Among a part's values, how far its own heat has warmed each cavity, in °C. The solver adds it; cold, it is absent."""


class Warming(NamedTuple):
    """How a part's cavities warm. In a batch, each figure may be shaped (trials, 1)."""

    ambient_rise_c: FloatOrArray
    """The rise that they have without any power."""
    resistance_c_per_w: FloatOrArray | None
    """Each cavity's further rise for its own heat. None if that is not given."""
    widths_per_c: FloatOrArray
    """How far a degree moves a cavity, in widths of the sharpest feature of the part's response."""


class Assumption(Enum):
    """Something that a part's model takes as true. The report lists the parts after each sentence, in this order."""

    IDEAL_COPPER = "Rigid line has the loss of ideal copper, without joints or elbows"
    CONNECTOR_VOLTAGES = "Peak voltages are those at the connectors. Inside a cavity they are far higher"
    QUARTER_WAVE_CAVITIES = (
        "Cavity voltages are those at the open end of a plain quarter-wave resonator. Probes and screws raise the field"
    )
    NO_SELF_HEATING = "These have no thermal resistance, so their own heat does not detune them"
    TYPICAL_DRIFT = "The drift of these is typical of their temperature compensation, and is not a maker's figure"
    LOSSLESS_RESONATOR = "These have no unloaded Q, and so no loss"
    PERFECT_ISOLATION = "These have perfect isolation, which real ones do not"
    INTERPOLATED_DATA = "These are taken from Touchstone data, interpolated between its points"
    FINE_SWEEP = "These have no feeder length, so their sweeps are taken to be fine enough for their feeders"


@dataclass(frozen=True)
class FaultMode:
    """One way for a part to fail. Its functions find "fault_size" and "fault_phase" (degrees) among the values."""

    name: str
    label: str
    size: Key | None = None
    """How bad it is. The key's default is the size used when none is given."""
    span: tuple[float, float] | None = None
    """The sizes that a search considers."""
    unknown_parameter: Literal["phase", "size"] | None = None
    """What cannot be known beforehand, so that a failure study looks for its worst value."""
    changed_values: Callable[[Values], Values] | None = None
    """The values that change."""
    s_matrix: SMatrixModel | None = None
    """The model that takes over."""
    stops_output: bool = False
    """The part sends out no wave of its own."""
    key: str | None = None
    """The part's key that `changed_values` in effect changes, for a diagnosis to report."""
    applies: Callable[[Values], bool] | None = None
    """Whether a part with these values can fail this way. Default: always."""
    on_request: bool = False
    """It has no typical size, so `Instance.faults` leaves it out and a study must ask for it by name."""


class ReflectionKeys(NamedTuple):
    """The names of the keys that give a reflection whose phase may be unknown."""

    vswr: str
    phase: str
    phase_known: str


_COMMON_KEYS = (
    Key("frequency", FREQUENCY, "The frequency the part is built for. Default: the plant's.", positive=True),
    Key("rating", POWER, "Average power limit: heat in a load or diode, otherwise power carried.", positive=True),
    Key("voltage_rating", VOLTAGE, "Peak voltage limit, against the sum of all carriers' peaks.", positive=True),
    Key(
        "interlock",
        None,
        "The transmitters, amplifiers or groups, or all, that go off when it is past a rating. Separate them with ;",
        is_list=True,
        advanced=True,
        in_parts_list=False,
    ),
    Key("label", None, "Free text shown with the part's name.", advanced=True, in_parts_list=False),
)


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of part. It has either a model of its own (`s_matrix`) or is made of other parts (`build_block`)."""

    name: str
    title: str
    family: str
    """Its heading in the palette."""
    summary: str
    prefix: str
    """New parts are named this and a number."""
    pins: tuple[str, ...] | Callable[[Values, PlantContext], tuple[str, ...]]
    own_keys: tuple[Key, ...] = ()
    """Beyond the keys that every part has; one of the same name takes the common key's place."""
    s_matrix: SMatrixModel | None = None
    build_block: Callable[[Values, PlantContext], Block] | None = None
    source_wave: Callable[[Values], ComplexOrArray] | None = None
    """The wave in √W that a source sends out of its pin, at its "frequency"."""
    role: Role = Role.PATH
    faults: tuple[FaultMode, ...] = ()
    symbol: str | Callable[[Values], str] | None = None
    """The name of its symbol, if that is not the kind's name."""
    caption: tuple[str, ...] = ()
    """The keys whose values are written beside the symbol."""
    keywords: str = ""
    """Other words that the palette search knows it by."""
    kind_for_values: Callable[[Values], Kind] | None = None
    """The declaration that holds for these values, where role or faults depend on them. It has the same keys."""
    check: Callable[[Values], None] | None = None
    """Raises InputError for a combination of values that cannot exist."""
    load_data: Callable[[Values, PlantContext], Values] | None = None
    """Further values that the model needs from the plant, such as measured data. Called only for solving."""
    find_warnings: Callable[[Values], Iterable[str]] | None = None
    """Warnings about a part that can still be solved. It sees the values that `load_data` adds."""
    presets: Mapping[str, Callable[[Values], Mapping[str, str]]] | None = None
    """Named sets of typed values that the property editor can fill in."""
    resonance: Callable[[Values], tuple[float, float]] | None = None
    """Centre and width in Hz of a narrow response that a default sweep should show and resolve."""
    data_frequencies: Callable[[Values], FloatArray] | None = None
    """The frequencies of its data, any of which may hold a spike."""
    valid_band: Callable[[Values], tuple[float, float]] | None = None
    """The only frequencies at which its model is known. It sees the values that `load_data` adds."""
    through_power: StressModel | None = None
    """Watts carried (..., carriers), where the power entering the pins does not tell."""
    inner_voltages: StressModel | None = None
    """Volts (places, ..., carriers) where the voltage rating applies, if not only at the pins. It gets peak waves.

    With "each_tone_alone" among the values, the last axis holds tones that are not on together, each at its own worst.
    """
    inner_ratings: Mapping[RatedQuantity, InnerRating] = field(default_factory=dict)
    """What it can be rated for, beyond the power and voltage of every part."""
    warming: Callable[[Values], Warming] | None = None
    """How its cavities warm. A kind with this has cavities, and the inner ratings of their heat and voltage."""
    coupling_matrix: Callable[[Values], FloatArray] | None = None
    """Its normalised couplings, with the present tuning on the diagonal, shaped (cavities + 2, cavities + 2)."""
    reactive_power: StressModel | None = None
    """The volt-amperes in its reactance (1, ..., carriers). A kind with this has the inner rating of its current."""
    signal: Callable[[Values], SourceSignal] = lambda values: SourceSignal()
    """What a source sends. By default it has a constant envelope, and the studies assume the rest."""
    assumptions: Callable[[Values], Iterable[Assumption]] = lambda values: ()
    """What its model takes as true for these values."""
    vswr_limit_key: str | None = None
    """The key that holds the highest VSWR that a source or amplifier may work into."""
    phase_key: str | None = None
    """The key that sets the phase of a source's or an amplifier's output."""
    reflection_keys: ReflectionKeys | None = None
    """The keys of a one-pin part that can say that the phase of its reflection is unknown."""
    input_count_key: str | None = None
    """The key that sets how many inputs an N-way combiner has. It has one pin more than that."""
    block_key: str | None = None
    """The key that names the user's block that the part is an instance of."""
    file_key: str | None = None
    """The key that names its Touchstone file. Overrides are matched by name, so no kind may give it another meaning."""
    extra_file_keys: tuple[str, ...] = ()
    """The keys that name further files, which are moved and embedded as that one is."""
    port_pins: Callable[[Values, PlantContext], tuple[str, ...]] | None = None
    """The pin of each of its file's ports, in the file's order, if the user can choose them."""
    port_mapping_keys: tuple[str, ...] = ()
    """The keys that the dialog for mapping ports to pins sets."""
    is_cavity_filter: bool = False
    """It has the keys of the built-in band-pass filter, so a generator can read its design and replace it."""

    @cached_property
    def keys(self) -> Mapping[str, Key]:
        """Every key that it takes, by name: its own, then the common ones."""
        own = {key.name: key for key in self.own_keys}
        common = {key.name: key for key in _COMMON_KEYS if key.name not in own}
        return own | common

    @cached_property
    def rating_keys(self) -> Mapping[RatedQuantity, str]:
        """The name of the key that holds each of its ratings."""
        keys: dict[RatedQuantity, str] = {"power": "rating", "voltage": "voltage_rating"}
        if self.vswr_limit_key:
            keys["vswr"] = self.vswr_limit_key
        return keys | {what: rating.key for what, rating in self.inner_ratings.items()}

    def key(self, name: str) -> Key:
        """Return the key of this name, in any letter case. Raises InputError if there is none."""
        found = self.keys.get(name)
        if found is None:
            found = self.keys.get(normalise_keyword(name))
        if found is None:
            raise InputError(describe_unknown(f"{self.name} key", name, self.keys))
        return found

    def make_part(self) -> Part:
        """Return a part of this kind with the values that the palette starts it with."""
        return Part(self.name, {key.name: key.initial for key in self.keys.values() if key.initial is not None})


_KINDS: dict[str, Kind] = {}


def register(kind: Kind) -> Kind:
    """Add a kind to the register, and return it."""
    _KINDS[kind.name] = kind
    return kind


def unregister(kind: Kind) -> None:
    """Remove a kind from the register."""
    del _KINDS[kind.name]


def list_kinds() -> tuple[Kind, ...]:
    """Return every kind, in the order registered."""
    return tuple(_KINDS.values())


def get_kind(name: str) -> Kind:
    """Return the kind of this name, in any letter case. Raises InputError if there is none."""
    found = _KINDS.get(name)
    if found is None:
        found = _KINDS.get(normalise_keyword(name))
    if found is None:
        raise InputError(describe_unknown("part type", name, _KINDS))
    return found


def list_file_keys() -> set[str]:
    """Return the name of every key, of any kind, that names a Touchstone file."""
    keys = {kind.file_key for kind in _KINDS.values() if kind.file_key}
    return keys.union(*(kind.extra_file_keys for kind in _KINDS.values()))


def list_block_keys() -> set[str]:
    """Return the name of every key, of any kind, that names one of the user's blocks."""
    return {kind.block_key for kind in _KINDS.values() if kind.block_key}


def make_block_part(block_name: str) -> Part:
    """Return a part that is an instance of the user's block of this name."""
    for kind in _KINDS.values():
        if kind.block_key:
            return Part(kind.name, {kind.block_key: block_name})
    raise LookupError("no kind of part is declared with a block_key")


def get_block_used(part: Part) -> str | None:
    """Return the name of the user's block that a part is an instance of, or None for any other part."""
    key = get_kind(part.kind).block_key
    return str(part.values[key]) if key and key in part.values else None
