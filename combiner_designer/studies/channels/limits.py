"""The limits that the channel table is held to. They are saved in the plant, and one that is absent is not checked."""

from collections.abc import Mapping
from dataclasses import replace

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.circuit import Scalar
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.formatting import NO_READING, format_db, format_value, format_vswr
from combiner_designer.model.keys import Key, normalise_keyword
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import DECIBELS, TIME, VSWR

LIMIT_KEYS: Mapping[str, Key] = {
    key.name: key
    for key in (
        Key("loss", DECIBELS, "The most loss to the antenna anywhere in a channel.", initial="0.6 dB"),
        Key("ripple", DECIBELS, "The most that the loss may vary across a channel.", initial="0.2 dB", minimum=0),
        Key("delay", TIME, "The most that group delay may vary across a channel.", initial="150 ns", minimum=0),
        Key("vswr", VSWR, "The highest VSWR that a transmitter may see in its channel.", initial="1.1", minimum=1),
        Key(
            "isolation",
            DECIBELS,
            "The least isolation between transmitters on different carriers.",
            initial="50 dB",
            minimum=0,
        ),
    )
}
"""Each key's `initial` is a typical figure for an FM site."""
WILD_VSWR = 1.5
"""Most transmitters fold back or trip by this VSWR, so more is never called a pass for want of a limit."""
LIMIT_TITLES = {
    "loss": "Loss",
    "ripple": "Ripple",
    "delay": "Delay variation",
    "vswr": "VSWR",
    "isolation": "Isolation",
}
_LEAST_SCALES = {"loss": 0.01, "ripple": 0.001, "delay": 1e-10, "vswr": 1e-4}
"""What a margin is a share of where the limit itself is about zero: in dB, in seconds or as |Γ|."""


def parse_limits(plant: Plant) -> dict[str, float]:
    """Return the plant's limits by name, in base units."""
    limits: dict[str, float] = {}
    for name, text in plant.limits.items():
        key = LIMIT_KEYS.get(normalise_keyword(name))
        if key is None:
            raise InputError(f"limits: {describe_unknown('limit', name, LIMIT_KEYS)}")
        if key.name in limits:
            raise InputError(f"limits: {key.name} is given twice")
        try:
            limits[key.name] = key.parse(text)
        except InputError as error:
            raise InputError(f"limits: {key.name}: {error}") from None
    return limits


def with_limits(plant: Plant, changes: Mapping[str, Scalar | None]) -> Plant:
    """Return the plant with some limits set, or with None removed. Entries that name no limit are dropped."""
    new_limits = {name: text for name, text in changes.items() if text is not None}
    parse_limits(replace(plant, limits=new_limits))  # Raises InputError for a bad name or value.
    merged = {normalise_keyword(name): text for name, text in (*plant.limits.items(), *changes.items())}
    kept = {name: text for name, text in merged.items() if name in LIMIT_KEYS and text is not None}
    return replace(plant, limits=kept)


def meets_limit(name: str, value: float, limit: float) -> bool:
    """Return whether a figure meets the limit of this name. Isolation has a minimum, and the others a maximum."""
    return value >= limit if name == "isolation" else value <= limit


def compute_margin(name: str, values: FloatArray, limit: float) -> FloatArray:
    """Return the share of a limit that each figure leaves unused: negative where it is missed, NaN where undefined.

    A VSWR counts by its reflection coefficient, and an isolation by the wave that leaks through.
    """
    if name == "isolation":
        return 1 - 10 ** ((limit - values) / 20)
    if name == "vswr":
        values = 1 - 2 / (values + 1)
        limit = 1 - 2 / (limit + 1)
    return (limit - values) / max(abs(limit), _LEAST_SCALES[name])


def format_figure(name: str, value: float | None) -> str:
    """Write a figure that the limit of this name is about."""
    if value is None:
        return NO_READING
    if name == "vswr":
        return format_vswr(value)
    if name == "delay":
        return format_value(round(value, 10), TIME, 3, "ns" if value < 1e-6 else None)
    return format_db(value, 1 if name == "isolation" else 3)
