"""Matched two-ports that are the same at every frequency: the attenuator and the phase shifter."""

from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import FaultMode, Kind, Role, register
from combiner_designer.model.units import ANGLE, DECIBELS
from combiner_designer.parts.common import MAX_DB, OPEN, loss_to_amplitude, make_loss_key, make_symmetric, phasor
from combiner_designer.parts.lines import FAMILY

_FAULTS = (
    OPEN,
    FaultMode("short", "Shorted to ground", s_matrix=lambda values, frequency_hz: make_symmetric(-1.0, 0.0)),
)

register(
    Kind(
        name="attenuator",
        title="Attenuator",
        family=FAMILY,
        summary="A matched pad.",
        prefix="AT",
        pins=("1", "2"),
        own_keys=(Key("loss", DECIBELS, "Its attenuation.", initial="3 dB", required=True, minimum=0, maximum=MAX_DB),),
        s_matrix=lambda values, frequency_hz: make_symmetric(0.0, loss_to_amplitude(values["loss"])),
        role=Role.LOAD,
        faults=_FAULTS,
        caption=("loss",),
        keywords="pad",
    )
)
register(
    Kind(
        name="phase_shifter",
        title="Phase shifter",
        family=FAMILY,
        summary="A matched shift of phase, the same at every frequency.",
        prefix="PS",
        pins=("1", "2"),
        own_keys=(
            Key("phase", ANGLE, "The phase it adds either way; a lag is negative.", default="0 deg", initial="-90 deg"),
            make_loss_key("Its insertion loss."),
        ),
        s_matrix=lambda values, frequency_hz: make_symmetric(
            0.0, loss_to_amplitude(values["loss"]) * phasor(values["phase"])
        ),
        faults=_FAULTS,
        caption=("phase",),
        keywords="fixed angle",
    )
)
