"""Coaxial switches."""

from collections.abc import Mapping

from combiner_designer.model.arrays import ComplexOrArray, FloatArray
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode, Kind, SparseSMatrix, register
from combiner_designer.parts.common import loss_to_amplitude, make_loss_key

_STUCK = FaultMode(
    "stuck",
    "Stuck in the other position",
    changed_values=lambda values: {"position": "b" if values["position"] == "a" else "a"},
)


def _register_switch(
    style: str, pin_count: int, joins: Mapping[str, tuple[tuple[int, int], ...]], summary: str, keywords: str
) -> None:
    """Register a switch. `joins` gives the pairs of pins, numbered from 1, that each position connects."""
    all_open = {(pin, pin): 1.0 for pin in range(pin_count)}

    def switch_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
        """Return a matched path between each joined pair. Any other pin is an open circuit."""
        entries: dict[tuple[int, int], ComplexOrArray] = dict(all_open)
        for pair in joins[values["position"]]:
            first, second = (number - 1 for number in pair)
            del entries[first, first]
            del entries[second, second]
            entries[first, second] = entries[second, first] = loss_to_amplitude(values["loss"])
        return entries

    descriptions = []
    for position, pairs in joins.items():
        paths = " and ".join(f"{first}-{second}" for first, second in pairs)
        descriptions.append(f"{position} joins {paths}")
    stuck_open = FaultMode("open", "Stuck between positions", s_matrix=lambda values, frequency_hz: all_open)
    register(
        Kind(
            name=f"{style}_switch",
            title=f"{style.capitalize()} switch",
            family="Switches",
            summary=summary,
            prefix="SW",
            pins=tuple(str(pin + 1) for pin in range(pin_count)),
            own_keys=(
                Key("position", None, f"Position {'; '.join(descriptions)}.", default="a", choices=tuple(joins)),
                make_loss_key("The loss of a path through it."),
            ),
            s_matrix=switch_s_matrix,
            faults=(_STUCK, stuck_open),
            symbol=lambda values: f"{style}_{values['position']}",
            keywords=keywords,
        )
    )


_register_switch(
    "changeover",
    pin_count=3,
    joins={"a": ((1, 2),), "b": ((1, 3),)},
    summary="Joins pin 1 to pin 2 or to pin 3, and leaves the other open.",
    keywords="spdt coaxial relay patch selector",
)
_register_switch(
    "transfer",
    pin_count=4,
    joins={"a": ((1, 2), (4, 3)), "b": ((1, 4), (2, 3))},
    summary="Swaps two sources, on pins 1 and 3, between two loads, on pins 2 and 4.",
    keywords="dpdt coaxial relay patch main standby",
)
