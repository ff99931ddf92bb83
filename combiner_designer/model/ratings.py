"""The quantities that a rating can limit: what each is called, its unit, and how carriers add up to it."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from combiner_designer.model.units import CURRENT, POWER, VOLTAGE, VSWR, Quantity

RatedQuantity = Literal["power", "voltage", "vswr", "cavity_heat", "cavity_voltage", "current"]
"""What a rating limits. Every part can be rated for the first two; a kind declares which others apply to it."""


class RatingTerms(NamedTuple):
    """How one rated quantity is named and measured."""

    title: str
    quantity: Quantity
    json_key: str
    """Its name in JSON, with its unit."""
    adds_as: Literal["power", "peak", "rms"] | None
    """How carriers add: as watts, as peak amplitudes, or as the root of a sum of squares. None for a ratio."""


RATED_QUANTITIES: Mapping[RatedQuantity, RatingTerms] = {
    "power": RatingTerms("Average power", POWER, "power_w", "power"),
    "voltage": RatingTerms("Peak voltage", VOLTAGE, "peak_v", "peak"),
    "vswr": RatingTerms("VSWR", VSWR, "vswr", None),
    "cavity_heat": RatingTerms("Cavity heat", POWER, "cavity_heat_w", "power"),
    "cavity_voltage": RatingTerms("Cavity voltage", VOLTAGE, "cavity_peak_v", "peak"),
    "current": RatingTerms("RMS current", CURRENT, "current_a", "rms"),
}
