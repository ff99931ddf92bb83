"""Where power ends: loads, antennas, ports and ground."""

from typing import Any

from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import Kind, Role, SparseSMatrix, register
from combiner_designer.parts.matching import MATCH_KEYS, mismatched, reflection, total_reflections

_FAMILY = "Sources and loads"


def _terminate(values: Values, frequency_hz: Any) -> SparseSMatrix:
    return {(0, 0): reflection(values)}


register(
    Kind(
        "load",
        "Load",
        _FAMILY,
        "A reject, ballast or dummy load.",
        "RL",
        ("1",),
        MATCH_KEYS,
        s_matrix=_terminate,
        role=Role.LOAD,
        faults=(*total_reflections(0), mismatched("mismatched", "Mismatched")),
        caption=("vswr", "impedance"),
        keywords="reject dummy ballast termination",
    )
)
register(
    Kind(
        "antenna",
        "Antenna",
        _FAMILY,
        "A load whose power counts as useful output.",
        "ANT",
        ("1",),
        MATCH_KEYS,
        s_matrix=_terminate,
        role=Role.OUTPUT,
        faults=(*total_reflections(0), mismatched("iced", "Iced")),
        caption=("vswr", "impedance"),
        keywords="aerial output",
    )
)
register(
    Kind(
        "port",
        "Port",
        _FAMILY,
        "A matched external terminal: useful output, and a Touchstone port.",
        "P",
        ("1",),
        s_matrix=lambda values, f: {},
        role=Role.PORT,
        keywords="terminal connector touchstone",
    )
)
register(
    Kind(
        "ground",
        "Ground",
        "Lumped parts",
        "A short circuit to ground.",
        "G",
        ("1",),
        s_matrix=lambda values, f: {(0, 0): -1.0},
        role=Role.GROUND,
        keywords="earth short gnd",
    )
)
