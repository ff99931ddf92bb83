"""Where power ends: loads, antennas, ports and ground."""

from dataclasses import replace

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Kind, ReflectionKeys, Role, SparseSMatrix, register
from combiner_designer.parts.icing import ICED
from combiner_designer.parts.matching import (
    MATCH_KEYS,
    make_mismatch_fault,
    make_reflection_faults,
    reflection_coefficient,
)

_FAMILY = "Sources and loads"
_PHASE_KNOWN = Key(
    "phase_known",
    None,
    "With no, only its VSWR is known, and every check takes the worst phase. Readings stay at reflection_phase.",
    default="yes",
    choices=("yes", "no"),
    replaces=("impedance",),
)
_ANTENNA_KEYS = (
    *(
        replace(key, replaces=(*key.replaces, _PHASE_KNOWN.name)) if key.name == "impedance" else key
        for key in MATCH_KEYS
    ),
    _PHASE_KNOWN,
)


def _termination_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return S11 = Γ, the same at every frequency."""
    return {(0, 0): reflection_coefficient(values)}


register(
    Kind(
        name="load",
        title="Load",
        family=_FAMILY,
        summary="A reject, ballast or dummy load.",
        prefix="RL",
        pins=("1",),
        own_keys=MATCH_KEYS,
        s_matrix=_termination_s_matrix,
        role=Role.LOAD,
        faults=(*make_reflection_faults(0), make_mismatch_fault("mismatched", "Mismatched")),
        caption=("vswr", "impedance"),
        keywords="reject dummy ballast termination",
    )
)
register(
    Kind(
        name="antenna",
        title="Antenna",
        family=_FAMILY,
        summary="A load whose power counts as useful output.",
        prefix="ANT",
        pins=("1",),
        own_keys=_ANTENNA_KEYS,
        reflection_keys=ReflectionKeys("vswr", "reflection_phase", _PHASE_KNOWN.name),
        s_matrix=_termination_s_matrix,
        role=Role.OUTPUT,
        faults=(*make_reflection_faults(0), ICED),
        caption=("vswr", "impedance"),
        keywords="aerial output",
    )
)
register(
    Kind(
        name="port",
        title="Port",
        family=_FAMILY,
        summary="A matched external terminal: useful output, and a Touchstone port.",
        prefix="P",
        pins=("1",),
        s_matrix=lambda values, frequency_hz: {},
        role=Role.PORT,
        keywords="terminal connector touchstone",
    )
)
register(
    Kind(
        name="ground",
        title="Ground",
        family="Lumped parts",
        summary="A short circuit to ground.",
        prefix="G",
        pins=("1",),
        s_matrix=lambda values, frequency_hz: {(0, 0): -1.0},
        role=Role.GROUND,
        keywords="earth short gnd",
    )
)
