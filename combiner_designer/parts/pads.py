"""Matched two-ports that are the same at every frequency: the attenuator and the phase shifter."""

from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import FaultMode, Kind, Role, register
from combiner_designer.model.units import ANGLE, DECIBELS
from combiner_designer.parts.common import MAX_DB, OPEN, amplitude, loss_key, phasor, symmetric
from combiner_designer.parts.lines import FAMILY

_FAULTS = (OPEN, FaultMode("short", "Shorted to ground", s_matrix=lambda values, f: symmetric(-1.0, 0.0)))

register(
    Kind(
        "attenuator",
        "Attenuator",
        FAMILY,
        "A matched pad.",
        "AT",
        ("1", "2"),
        (Key("loss", DECIBELS, "Its attenuation.", initial="3 dB", required=True, minimum=0, maximum=MAX_DB),),
        s_matrix=lambda values, f: symmetric(0.0, amplitude(values["loss"])),
        role=Role.LOAD,
        faults=_FAULTS,
        caption=("loss",),
        keywords="pad",
    )
)
register(
    Kind(
        "phase_shifter",
        "Phase shifter",
        FAMILY,
        "A matched shift of phase, the same at every frequency.",
        "PS",
        ("1", "2"),
        (
            Key("phase", ANGLE, "The phase it adds either way; a lag is negative.", default="0 deg", initial="-90 deg"),
            loss_key("Its insertion loss."),
        ),
        s_matrix=lambda values, f: symmetric(0.0, amplitude(values["loss"]) * phasor(values["phase"])),
        faults=_FAULTS,
        caption=("phase",),
        keywords="fixed angle",
    )
)
