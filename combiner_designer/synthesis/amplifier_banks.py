"""Generators that combine N amplifiers on one carrier, by a tree of hybrids, a Wilkinson or a Gysel."""

import itertools
import math
from typing import NamedTuple

from combiner_designer.model.circuit import Part
from combiner_designer.model.formatting import format_power
from combiner_designer.model.geometry import Placement
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import Plant
from combiner_designer.model.signals import SIGNALS, guess_signal
from combiner_designer.model.stations import Station
from combiner_designer.model.units import COUNT, FREQUENCY, POWER
from combiner_designer.parts.combiners import MAX_WAYS
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft, make_hybrid_values
from combiner_designer.synthesis.generator import HEADROOM, Generator, Job, make_hybrid_options, make_limit_options
from combiner_designer.synthesis.in_phase_stages import WAY_PITCH, add_in_phase_combiner
from combiner_designer.synthesis.sizing import assign_ratings
from combiner_designer.synthesis.stations import format_exact_frequency, make_transmitter

_TREE_ROW_PITCH = 12
_TREE_STAGE_PITCH = 28


class _Subtree(NamedTuple):
    """The pin at which some of a tree's amplifiers have added, and the height at which it is drawn."""

    pin: str
    y: int


def _build_hybrid_tree(job: Job) -> Plant:
    """Build a binary tree of quadrature hybrids, each with a reject load.

    Each hybrid couples in the ratio of the powers at its two inputs, and they are driven 90° apart, so that nothing
    reaches its load. That load takes the most when every amplifier on one side of the hybrid is off.
    """
    draft = Draft()
    hybrid_numbers = itertools.count(1)

    def add_subtree(first: int, count: int, phase_deg: int) -> _Subtree:
        """Add `count` amplifiers from index `first`, and the hybrids that add them in this phase."""
        if count == 1:
            y = first * _TREE_ROW_PITCH
            amplifier = draft.put(f"A{first + 1}", _make_amplifier(job, phase_deg), Placement(0, y))
            return _Subtree(f"{amplifier}.1", y)
        upper_count = count // 2
        lower_count = count - upper_count
        # Pin 1 couples to pin 2 in phase, while pin 4 reaches it 90° late.
        upper = add_subtree(first, upper_count, phase_deg)
        lower = add_subtree(first + upper_count, lower_count, phase_deg + 90)
        values = make_hybrid_values(job.options)
        if upper_count != lower_count:
            values = {"coupling": f"{10 * math.log10(count / upper_count):.4f} dB", **values}
        x = _compute_tree_width(count) - 12
        y = (upper.y + lower.y) // 2
        number = next(hybrid_numbers)
        hybrid = draft.add(f"HY{number}", "hybrid", Placement(x, y), values)
        reject = draft.add(f"REJ{number}", "load", Placement(x + 9, y + 2))
        draft.wire(upper.pin, f"{hybrid}.1")
        draft.wire(lower.pin, f"{hybrid}.4")
        draft.wire(f"{hybrid}.3", f"{reject}.1")
        return _Subtree(f"{hybrid}.2", y - 2)

    ways = job.options["ways"]
    tree = add_subtree(0, ways, 0)
    feeder = draft.add_output(tree.pin, _compute_tree_width(ways) + 16, tree.y, job.options)
    if not math.log2(ways).is_integer():
        job.notes.append(
            f"{ways} is not a power of two, so some hybrids couple unequally, in the ratio of their inputs."
        )
    job.notes.append("Each amplifier is driven in the phase shown on it.")
    return _finish_bank(job, draft, feeder, "hybrid tree")


def _compute_tree_width(amplifier_count: int) -> int:
    """Return the width, in grid steps, of the stages of hybrids that add this many amplifiers."""
    return _TREE_STAGE_PITCH * math.ceil(math.log2(amplifier_count))


def _build_in_phase_combiner(job: Job, kind: str) -> Plant:
    """Build a "wilkinson" or a "gysel" combiner out of separate lines and resistors, each with its own rating."""
    ways = job.options["ways"]
    draft = Draft()
    amplifiers = [draft.put(f"A{row + 1}", _make_amplifier(job), Placement(0, row * WAY_PITCH)) for row in range(ways)]
    total = add_in_phase_combiner(draft, kind, amplifiers, job.notes)
    feeder = draft.add_output(total.pin, total.x + 16, total.y, job.options)
    return _finish_bank(job, draft, feeder, f"{kind.capitalize()} combiner")


def _make_amplifier(job: Job, phase_deg: int = 0) -> Part:
    """Return one of the bank's amplifiers, with its phase brought between -180° and 180°."""
    frequency_hz = job.options["frequency"]
    signal = job.options["signal"] or guess_signal(frequency_hz)
    station = Station(frequency_hz=frequency_hz, power_w=job.options["power"], signal=signal)
    return make_transmitter(station, phase=f"{(phase_deg + 180) % 360 - 180} deg")


def _finish_bank(job: Job, draft: Draft, feeder: str, combiner: str) -> Plant:
    """Turn the draft into a plant, and rate its parts."""
    options = job.options
    title = f"{options['ways']} × {format_power(options['power'])} {combiner}"
    plant = Plant(
        title, format_exact_frequency(options["frequency"]), circuit=draft.to_circuit(), limits=options.limits
    )
    output_with_one_off = (1 - 1 / options["ways"]) ** 2
    job.notes.append(
        "Each reject load is rated for the worst single fault, and for any number of amplifiers going off. "
        f"With one off, the output falls to {100 * output_with_one_off:.0f} %. "
        "One in the opposite phase would heat a load four times as much as one that is off; each load's interlock is "
        "there for that. Each amplifier trips at a VSWR of 1.5."
    )
    return assign_ratings(plant, job, rigid_lines=[feeder])


_OPTIONS = (
    Key("ways", COUNT, "How many amplifiers.", default=4, minimum=2, maximum=MAX_WAYS),
    Key("power", POWER, "Each amplifier's average power.", default="1 kW", positive=True),
    Key("frequency", FREQUENCY, "The carrier.", default="98 MHz", positive=True),
    Key("signal", None, "What they send. When empty: FM in the FM band, else a bare carrier.", choices=tuple(SIGNALS)),
    *make_limit_options(max_loss="0.3 dB", max_vswr="1.2", max_ripple="0.1 dB", max_delay="25 ns"),
    *OUTPUT_OPTIONS,
    HEADROOM,
)
_REMEDIES = dict.fromkeys(
    ("DTV mask", "DAB mask"), "The amplifiers need a mask filter after them; generate one as tv-mask-filter."
)

HYBRID_TREE = Generator(
    name="hybrid-tree",
    title="Amplifiers by hybrid tree",
    summary="Amplifiers added in pairs by quadrature hybrids, each hybrid with a reject load.",
    options=(*_OPTIONS, *make_hybrid_options("45 dB")),
    build=_build_hybrid_tree,
    remedies=_REMEDIES,
)
WILKINSON = Generator(
    name="wilkinson",
    title="Amplifiers by Wilkinson",
    summary="Amplifiers added in phase by quarter-wave lines, and isolated by floating resistors.",
    options=_OPTIONS,
    build=lambda job: _build_in_phase_combiner(job, "wilkinson"),
    remedies=_REMEDIES,
)
GYSEL = Generator(
    name="gysel",
    title="Amplifiers by Gysel",
    summary="Amplifiers added in phase, with a grounded reject load for each. It suits high power.",
    options=_OPTIONS,
    build=lambda job: _build_in_phase_combiner(job, "gysel"),
    remedies=_REMEDIES,
)
