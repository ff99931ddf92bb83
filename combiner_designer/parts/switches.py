"""Coaxial switches."""

from collections.abc import Mapping
from typing import Any

from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode, Kind, SparseSMatrix, register
from combiner_designer.parts.common import amplitude, loss_key

_STUCK = FaultMode(
    "stuck",
    "Stuck in the other position",
    changed_values=lambda values: {"position": "b" if values["position"] == "a" else "a"},
)


def _register(style: str, pins: int, joins: Mapping[str, tuple[tuple[int, int], ...]], **about: Any) -> None:
    """`joins` gives the pins that each position connects. A pin left out is an open circuit."""
    all_open = {(pin, pin): 1.0 for pin in range(pins)}

    def scatter(values: Values, frequency_hz: Any) -> SparseSMatrix:
        entries: dict[tuple[int, int], Any] = dict(all_open)
        for one, other in joins[values["position"]]:
            del entries[one - 1, one - 1], entries[other - 1, other - 1]
            entries[one - 1, other - 1] = entries[other - 1, one - 1] = amplitude(values["loss"])
        return entries

    positions = "; ".join(f"{name} joins " + " and ".join(f"{a}-{b}" for a, b in ways) for name, ways in joins.items())
    register(
        Kind(
            f"{style}_switch",
            f"{style.capitalize()} switch",
            "Switches",
            prefix="SW",
            pins=tuple(str(pin + 1) for pin in range(pins)),
            own_keys=(
                Key("position", None, f"Position {positions}.", default="a", choices=tuple(joins)),
                loss_key("The loss of a path through it."),
            ),
            s_matrix=scatter,
            faults=(_STUCK, FaultMode("open", "Stuck between positions", s_matrix=lambda values, f: all_open)),
            symbol=lambda values: f"{style}_{values['position']}",
            **about,
        )
    )


_register(
    "changeover",
    3,
    {"a": ((1, 2),), "b": ((1, 3),)},
    summary="Joins pin 1 to pin 2 or to pin 3, and leaves the other open.",
    keywords="spdt coaxial relay patch selector",
)
_register(
    "transfer",
    4,
    {"a": ((1, 2), (4, 3)), "b": ((1, 4), (2, 3))},
    summary="Swaps two sources, on pins 1 and 3, between two loads, on pins 2 and 4.",
    keywords="dpdt coaxial relay patch main standby",
)
