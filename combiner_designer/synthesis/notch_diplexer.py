"""The generator of the notch diplexer, which puts an analog channel's visual and aural transmitters on one line."""

from combiner_designer.model.circuit import RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.geometry import Placement
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import Plant
from combiner_designer.model.stations import Station, tv_channel_hz
from combiner_designer.model.units import FREQUENCY, POWER
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft, make_hybrid_values
from combiner_designer.synthesis.generator import (
    CHANNEL,
    HEADROOM,
    Generator,
    Job,
    Options,
    make_hybrid_options,
    make_limit_options,
    make_unloaded_q_option,
)
from combiner_designer.synthesis.sizing import LOADS_NOTE, assign_ratings
from combiner_designer.synthesis.stations import format_exact_frequency, make_transmitter

_VISUAL_FROM_CENTRE_HZ = -1.75e6
_AURAL_FROM_VISUAL_HZ = 4.5e6


def _build_notch_diplexer(job: Job) -> Plant:
    """Build two hybrids with a notch at the aural carrier in each arm between them.

    The visual signal passes the notches and adds at the output. The aural one enters the output hybrid, is reflected
    by the notches, and adds there too. A notch's loaded Q may be at most half of its unloaded Q.
    """
    options = job.options
    centre_hz = tv_channel_hz(options["channel"])
    visual_hz = centre_hz + _VISUAL_FROM_CENTRE_HZ
    aural_hz = visual_hz + _AURAL_FROM_VISUAL_HZ
    loaded_q = round(aural_hz / options["notch_width"])
    if loaded_q > options["unloaded_q"] / 2:
        raise InputError(
            f"a notch {format_frequency(options['notch_width'])} wide at {format_frequency(aural_hz)} has a loaded Q "
            f"of {loaded_q:,}, and would lose most of the aural power; widen it, or raise the unloaded Q"
        )
    visual = Station(name="VIS", frequency_hz=visual_hz, power_w=options["visual_power"], signal="analog-tv")
    aural = Station(name="AUR", frequency_hz=aural_hz, power_w=options["aural_power"] or visual.power_w / 10)
    draft = _draft_diplexer(visual, aural, loaded_q, options)
    feeder = draft.add_output("HY2.3", 14, 10, options)
    title = f"Channel {options['channel']} notch diplexer"
    plant = Plant(title, format_exact_frequency(centre_hz), circuit=draft.to_circuit(), limits=options.limits)
    job.notes.extend(
        (
            f"The visual carrier is at {format_frequency(visual_hz)} and the aural at {format_frequency(aural_hz)}.",
            f"The notches have a loaded Q of {loaded_q:,}. Narrower ones would take less from the top of the video "
            "band, and more from the aural carrier. Their group delay needs an equaliser in the visual exciter.",
            LOADS_NOTE,
        )
    )
    return assign_ratings(plant, job, rigid_lines=[feeder])


def _draft_diplexer(visual: Station, aural: Station, loaded_q: int, options: Options) -> Draft:
    """Draw and wire everything up to the output, which is HY2.3."""
    notch: dict[str, RawValue] = {
        "frequency": format_exact_frequency(aural.frequency_hz),
        "loaded_q": loaded_q,
        "unloaded_q": round(options["unloaded_q"]),
    }
    draft = Draft()
    draft.put("VIS", make_transmitter(visual), Placement(-48, -2))
    draft.put("AUR", make_transmitter(aural, bandwidth="50 kHz"), Placement(16, -8, mirrored=True))
    draft.add("HY1", "hybrid", Placement(-26, 0), make_hybrid_values(options))
    draft.add("CAV1", "notch", Placement(-13, -3), notch)
    draft.add("CAV2", "notch", Placement(-13, 3), notch)
    draft.add("HY2", "hybrid", Placement(0, 0), make_hybrid_values(options))
    draft.add("REJ", "load", Placement(-36, 6, mirrored=True))
    draft.wire("VIS.1", "HY1.1")
    draft.wire("HY1.4", "REJ.1")
    draft.wire("HY1.2", "CAV1.1")
    draft.wire("HY1.3", "CAV2.1")
    draft.wire("CAV1.2", "HY2.1")
    draft.wire("CAV2.2", "HY2.4")
    draft.wire("AUR.1", "HY2.2")
    return draft


NOTCH_DIPLEXER = Generator(
    name="notch-diplexer",
    title="Notch diplexer",
    summary="Two hybrids and two aural notches, which put an analog channel's picture and sound on one line.",
    options=(
        CHANNEL,
        Key("visual_power", POWER, "The visual transmitter's power at peak sync.", default="20 kW", positive=True),
        Key("aural_power", POWER, "The aural transmitter's power. A tenth of the visual when empty.", positive=True),
        Key("notch_width", FREQUENCY, "Each notch's 3 dB width.", default="400 kHz", minimum=50e3, maximum=2e6),
        make_unloaded_q_option([30000]),
        *make_limit_options(isolation="30 dB", max_vswr="1.1"),
        *OUTPUT_OPTIONS,
        *make_hybrid_options("40 dB"),
        HEADROOM,
    ),
    build=_build_notch_diplexer,
)
