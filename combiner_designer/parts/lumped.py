"""Lumped parts between two pins."""

from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import Kind, Role, register
from combiner_designer.model.units import RESISTANCE
from combiner_designer.parts.common import in_series

register(
    Kind(
        "resistor",
        "Resistor",
        "Lumped parts",
        "A resistance between two pins.",
        "R",
        ("1", "2"),
        (Key("resistance", RESISTANCE, "Its resistance.", initial="100 ohm", required=True, minimum=0),),
        scatter=lambda values, f: in_series(values["resistance"], values["z0"]),
        role=Role.LOAD,
        caption=("resistance",),
        keywords="balance",
    )
)
