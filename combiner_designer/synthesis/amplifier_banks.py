"""N amplifiers on one carrier, combined by a tree of hybrids, a Wilkinson or a Gysel."""

import math
from collections.abc import Callable, Sequence

from combiner_designer.model.circuit import Part
from combiner_designer.model.formatting import format_power, format_value
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import resolve_part
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import Plant
from combiner_designer.model.signals import SIGNALS, guess_signal
from combiner_designer.model.stations import Station
from combiner_designer.model.units import COUNT, FREQUENCY, POWER, RESISTANCE
from combiner_designer.parts.combiners import MAX_WAYS
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft, hybrid_values
from combiner_designer.synthesis.generator import HEADROOM, Generator, Job, hybrid_options, limit_options
from combiner_designer.synthesis.sizing import rated
from combiner_designer.synthesis.stations import exact_frequency, transmitter_for

_TREE_PITCH, _STAGE = 12, 28
_STAR_PITCH = 16
# Where each of one way's parts stands in its row, by the letters of its name in the built-in combiner.
_WAY = {
    "wilkinson": {"TL": Placement(36, 0), "R": Placement(17, 7)},
    "gysel": {"TL": Placement(58, 0), "TR": Placement(15, 6), "R": Placement(27, 11), "TS": Placement(39, 6)},
}


def _amplifier(job: Job, phase_deg: int = 0) -> Part:
    frequency_hz, power_w, signal = (job.options[name] for name in ("frequency", "power", "signal"))
    station = Station(frequency_hz=frequency_hz, power_w=power_w, signal=signal or guess_signal(frequency_hz))
    return transmitter_for(station, phase=f"{(phase_deg + 180) % 360 - 180} deg")


def _finished(job: Job, draft: Draft, feeder: str, title: str, off_together: Sequence[Sequence[str]]) -> Plant:
    options = job.options
    title = f"{options['ways']} × {format_power(options['power'])} {title}"
    plant = Plant(title, exact_frequency(options["frequency"]), circuit=draft.circuit(), limits=options.limits)
    job.notes.append(
        "Each reject load is rated for the worst single fault, and for any number of amplifiers going off. "
        f"With one off, the output falls to {100 * (1 - 1 / options['ways']) ** 2:.0f} %. "
        "One in the opposite phase would heat a load four times as much as one that is off, and needs a trip."
    )
    return rated(plant, job, rigid=[feeder], off_together=off_together)


def _hybrid_tree(job: Job) -> Plant:
    draft = Draft()
    sides: list[list[str]] = []

    def branch(first: int, count: int, phase_deg: int) -> tuple[str, int]:
        """The pin at which `count` amplifiers add in this phase, and the height that it is drawn at."""
        if count == 1:
            name = draft.put(f"A{first + 1}", _amplifier(job, phase_deg), Placement(0, first * _TREE_PITCH))
            return f"{name}.1", first * _TREE_PITCH
        upper, lower = count // 2, count - count // 2
        # Pin 1 couples to pin 2 in phase, while pin 4 reaches it 90° late.
        (top, top_y), (bottom, bottom_y) = branch(first, upper, phase_deg), branch(first + upper, lower, phase_deg + 90)
        x, y, number = _STAGE * math.ceil(math.log2(count)) - 12, (top_y + bottom_y) // 2, len(sides) // 2 + 1
        coupling = {} if upper == lower else {"coupling": f"{10 * math.log10(count / upper):.4f} dB"}
        hybrid = draft.add(f"HY{number}", "hybrid", Placement(x, y), coupling | hybrid_values(job.options))
        reject = draft.add(f"REJ{number}", "load", Placement(x + 9, y + 2))
        draft.wire(top, f"{hybrid}.1")
        draft.wire(bottom, f"{hybrid}.4")
        draft.wire(f"{hybrid}.3", f"{reject}.1")
        names = [f"A{n + 1}" for n in range(first, first + count)]
        sides.extend((names[:upper], names[upper:]))
        return f"{hybrid}.2", y - 2

    ways = job.options["ways"]
    output, y = branch(0, ways, 0)
    feeder = draft.add_output(output, _STAGE * math.ceil(math.log2(ways)) + 16, y, job.options)
    if ways & (ways - 1):
        job.notes.append(
            f"{ways} is not a power of two, so some hybrids couple unequally, in the ratio of their inputs."
        )
    job.notes.append("Each amplifier is driven in the phase shown on it.")
    # A reject load takes the most when everything on one side of its hybrid is off.
    return _finished(job, draft, feeder, "hybrid tree", sides)


def _in_phase(kind: str) -> Callable[[Job], Plant]:
    def build(job: Job) -> Plant:
        ways, draft = job.options["ways"], Draft()
        block = resolve_part(Plant(), kind, Part(kind, {"ways": ways, "line_loss": "0.01 dB"}), 1e8).block
        assert block is not None
        for n in range(ways):
            draft.put(f"A{n + 1}", _amplifier(job), Placement(0, n * _STAR_PITCH))
            draft.wire(f"A{n + 1}.1", block.pins[str(n + 1)])
        for name, part in block.circuit.parts.items():
            letters = name.rstrip("0123456789")
            place, row = _WAY[kind][letters], int(name[len(letters) :]) - 1
            draft.put(name, _as_ordered(part), Placement(place.x, place.y + row * _STAR_PITCH))
        draft.wires += block.circuit.wires
        feeder = draft.add_output(
            block.pins["sum"], _WAY[kind]["TL"].x + 16, (ways - 1) * _STAR_PITCH // 2, job.options
        )
        job.notes.append(f"The quarter-wave lines to the sum are {50 * math.sqrt(ways):.1f} ohm.")
        # One way's lines carry the most when its amplifier is the only one running.
        all_but_one = [[f"A{n + 1}" for n in range(ways) if n != running] for running in range(ways)]
        return _finished(job, draft, feeder, f"{kind.capitalize()} combiner", all_but_one)

    return build


def _as_ordered(part: Part) -> Part:
    """With its impedance to the figures that a maker would be given."""
    impedance_ohm = resolve_part(Plant(), "line", part, 1e8).values.get("impedance")
    rounded = {"impedance": format_value(impedance_ohm, RESISTANCE, 5)} if impedance_ohm else {}
    return Part(part.kind, {**part.values, **rounded})


_OPTIONS = (
    Key("ways", COUNT, "How many amplifiers.", default=4, minimum=2, maximum=MAX_WAYS),
    Key("power", POWER, "Each amplifier's average power.", default="1 kW", positive=True),
    Key("frequency", FREQUENCY, "The carrier.", default="98 MHz", positive=True),
    Key("signal", None, "What they send. When empty: FM in the FM band, else a bare carrier.", choices=tuple(SIGNALS)),
    *limit_options(max_loss="0.3 dB", max_vswr="1.2", max_ripple="0.1 dB", max_delay="25 ns"),
    *OUTPUT_OPTIONS,
    HEADROOM,
)

_REMEDIES = {"DTV mask": "The amplifiers need a mask filter after them; generate one as tv-mask-filter."}

HYBRID_TREE = Generator(
    "hybrid-tree",
    "Amplifiers by hybrid tree",
    "Amplifiers added in pairs by quadrature hybrids, each hybrid with a reject load.",
    (*_OPTIONS, *hybrid_options("45 dB")),
    _hybrid_tree,
    remedies=_REMEDIES,
)
WILKINSON = Generator(
    "wilkinson",
    "Amplifiers by Wilkinson",
    "Amplifiers added in phase by quarter-wave lines, and isolated by floating resistors.",
    _OPTIONS,
    _in_phase("wilkinson"),
    remedies=_REMEDIES,
)
GYSEL = Generator(
    "gysel",
    "Amplifiers by Gysel",
    "Amplifiers added in phase, with a grounded reject load for each. It suits high power.",
    _OPTIONS,
    _in_phase("gysel"),
    remedies=_REMEDIES,
)
