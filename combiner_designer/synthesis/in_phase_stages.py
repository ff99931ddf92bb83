"""Wilkinson and Gysel combiners as separate parts: one stage for a few amplifiers, and several for more.

One stage of N ways needs lines of 50 √N ohm, whose inner conductor soon becomes too thin to build. Where the groups
that a stage adds are unequal, each group is built for an impedance inversely as its power. All then arrive at the same
voltage, so the stage is still matched and isolated, and nothing reaches its resistors.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from combiner_designer.model.circuit import Block, Part
from combiner_designer.model.formatting import format_value
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import resolve_part
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import RESISTANCE
from combiner_designer.synthesis.drafting import Draft

WAY_PITCH = 16
"""The height of each amplifier's row, in grid steps."""
_SYSTEM_OHM = 50.0
_MOST_WAYS_IN_ONE_STAGE = 8
"""Its lines are of 141 ohm, and about 150 ohm is the most that can be built."""
_MOST_WAYS_A_STAGE = 4
"""Where there are several stages. Their lines are then of about 100 ohm."""
_WAY_PLACEMENTS = {
    "wilkinson": {"TL": Placement(36, 0), "R": Placement(17, 7)},
    "gysel": {"TL": Placement(58, 0), "TR": Placement(15, 6), "R": Placement(27, 11), "TS": Placement(39, 6)},
}
"""Where each of one way's parts stands in its row, by the letters of its name in the built-in combiner."""
_STAGE_GAP = 8
_ANY_FREQUENCY_HZ = 1e8
"""For resolving a part whose values of interest do not depend on the frequency."""


class Sum(NamedTuple):
    """The pin at which some amplifiers have added, and where it is drawn."""

    pin: str
    x: int
    y: int
    stages: int


class _Way(NamedTuple):
    """One input of a stage."""

    source: Sum
    number: int
    """The number in the names of its parts."""
    input_ohm: float
    line_ohm: float
    """The impedance of its quarter wave to the sum."""


def add_in_phase_combiner(draft: Draft, kind: str, amplifiers: Sequence[str], notes: list[str]) -> Sum:
    """Add a "wilkinson" or a "gysel" for these placed amplifiers, which are driven in phase, and note its lines."""
    way_numbers = itertools.count(1)
    lines_ohm: list[float] = []
    most_ways = len(amplifiers) if len(amplifiers) <= _MOST_WAYS_IN_ONE_STAGE else _MOST_WAYS_A_STAGE

    def add_group(group: Sequence[str], output_ohm: float) -> Sum:
        """Add the stages that sum these amplifiers into this impedance."""
        if len(group) == 1:
            return Sum(f"{group[0]}.1", -_STAGE_GAP, draft.placements[group[0]].y, 0)
        subgroups = list(_divide(group, most_ways))
        ways = []
        for subgroup in subgroups:
            power_share = len(subgroup) / len(group)
            input_ohm = _SYSTEM_OHM * len(group) / (len(subgroups) * len(subgroup))
            source = add_group(subgroup, input_ohm)
            ways.append(_Way(source, next(way_numbers), input_ohm, math.sqrt(input_ohm * output_ohm / power_share)))
        lines_ohm.extend(way.line_ohm for way in ways)
        return _add_stage(draft, kind, ways)

    total = add_group(amplifiers, _SYSTEM_OHM)
    if total.stages == 1:
        notes.append(f"The quarter-wave lines to the sum are {max(lines_ohm):.1f} ohm.")
    else:
        notes.append(
            f"One stage would need lines of {_SYSTEM_OHM * math.sqrt(len(amplifiers)):.0f} ohm, which cannot be built. "
            f"The amplifiers add in {total.stages} stages, by quarter-wave lines of at most {max(lines_ohm):.1f} ohm."
        )
    return total


def _divide(group: Sequence[str], most_ways: int) -> Iterator[Sequence[str]]:
    """Yield the nearly equal groups that the last stage adds. Each of them takes the same number of stages."""
    largest = 1
    while largest * most_ways < len(group):
        largest *= most_ways
    count = math.ceil(len(group) / largest)
    for index in range(count):
        yield group[index * len(group) // count : (index + 1) * len(group) // count]


def _add_stage(draft: Draft, kind: str, ways: Sequence[_Way]) -> Sum:
    """Add the parts and wires of the built-in combiner, with the names and impedances of these ways."""
    block = _build_block(kind, len(ways))
    left = ways[0].source.x + _STAGE_GAP
    names = {}
    for name, part in block.circuit.parts.items():
        letters = name.rstrip("0123456789")
        way = ways[int(name.removeprefix(letters)) - 1]
        in_row = _WAY_PLACEMENTS[kind][letters]
        values = {**part.values, **_choose_impedance(part, letters, way, ways)}
        placement = Placement(left + in_row.x, way.source.y + in_row.y)
        names[name] = draft.put(f"{letters}{way.number}", Part(part.kind, values), placement)

    def rename(pin: str) -> str:
        name, _, pin_name = pin.partition(".")
        return f"{names[name]}.{pin_name}"

    for number, way in enumerate(ways, 1):
        draft.wire(way.source.pin, rename(block.pins[str(number)]))
    for wire in block.circuit.wires:
        draft.wire(*map(rename, wire))
    middle_y = (ways[0].source.y + ways[-1].source.y) // 2
    return Sum(rename(block.pins["sum"]), left + _WAY_PLACEMENTS[kind]["TL"].x, middle_y, ways[0].source.stages + 1)


def _build_block(kind: str, way_count: int) -> Block:
    """Return the inside of the built-in combiner."""
    built_in = Part(kind, {"ways": way_count, "line_loss": "0.01 dB"})
    block = resolve_part(Plant(), kind, built_in, _ANY_FREQUENCY_HZ).block
    assert block is not None
    return block


def _choose_impedance(part: Part, letters: str, way: _Way, ways: Sequence[_Way]) -> dict[str, str]:
    """Return the value that suits one of the built-in combiner's parts to this way, if it needs one."""
    if letters == "TL":
        return {"impedance": _format_ohms(way.line_ohm)}
    if part.kind == "resistor":
        # Two ways share one resistor.
        served = ways if len(ways) == 2 else [way]
        return {"resistance": _format_ohms(sum(each.input_ohm for each in served))}
    if part.kind == "line" and way.input_ohm != _SYSTEM_OHM:
        # A Gysel's other lines transform to the standard impedance of its load.
        return {"impedance": _format_ohms(math.sqrt(way.input_ohm * _SYSTEM_OHM))}
    return {}


def _format_ohms(impedance_ohm: float) -> str:
    """Return an impedance to the five figures that a maker would be given."""
    return format_value(impedance_ohm, RESISTANCE, 5)
