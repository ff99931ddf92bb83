"""The feeder for more power than one 50 ohm rigid line carries: 75 ohm line with transformers, or two lines."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from combiner_designer.model.circuit import Part, get_part_path
from combiner_designer.model.formatting import format_value
from combiner_designer.model.geometry import Placement
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import RESISTANCE
from combiner_designer.parts.rigid_lines import HIGH_OHM, RIGID_LINES, RIGID_OHM, list_rigid_lines
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.required_ratings import RequiredRating, find_required_ratings
from combiner_designer.synthesis.drafting import Draft, make_hybrid_values
from combiner_designer.synthesis.generator import Job, Options, make_hybrid_options

_REFLECTION_BELOW_TRIP = 0.2
"""A VSWR of 1.5, the most that the transmitters' trips leave on a feeder."""
_MOST_TRANSFORMER_REFLECTION = 0.003
_MOST_SECTIONS = 6
_HALF_CHANNEL_HZ = 4e6
"""The widest signal reaches this far from its carrier."""
_HYBRID_ISOLATION = "45 dB"
_PITCH = 14
"""Between parts along a run, in grid steps."""


class _Arrangement(NamedTuple):
    """How many lines run side by side, and their impedance."""

    run_count: int
    impedance_ohm: float


class _Run(NamedTuple):
    """One line with any transformers: its end pins, and the x of the place that follows it."""

    first_pin: str
    last_pin: str
    next_x: int


def arrange_feeder(plant: Plant, job: Job, lines: list[str]) -> tuple[Plant, list[str]]:
    """Return the drafted plant with the simplest feeder that holds, and all its lines that take a standard size.

    The feeder is the last of `lines`, and keeps its name.
    """
    waves = solve_waves(Netlist(plant))
    feeder = lines[-1]
    low_hz = float(waves.frequency_hz.min())
    top_hz = float(waves.frequency_hz.max())
    arrangement = _choose_arrangement(find_required_ratings(waves, None)[feeder], top_hz, job.options)
    if arrangement == _Arrangement(1, RIGID_OHM):
        return plant, lines

    sections_ohm = []
    if arrangement.impedance_ohm == HIGH_OHM:
        sections_ohm = _design_transformer(plant.frequency_hz, low_hz - _HALF_CHANNEL_HZ, top_hz + _HALF_CHANNEL_HZ)
        job.notes.append(
            f"The feeder is 75 ohm, with a transformer of {' and '.join(map(_format_ohms, sections_ohm))} in quarter "
            "waves at each end. The transformers have no standard size: order them for their ratings, and ask the "
            "maker to keep them free of waveguide modes."
        )
    draft = Draft.from_circuit(plant.circuit)
    # The feeder's own wires are put back once its new ends are known.
    draft.wires = []
    start = draft.placements[feeder]
    if arrangement.run_count == 1:
        run = _add_run(draft, feeder, sections_ohm, start.x, start.y)
    else:
        second = draft.add(f"{feeder}2", "line", start, plant.parts[feeder].values)
        lines = [*lines, second]
        run = _add_two_runs(draft, (feeder, second), sections_ohm, low_hz, top_hz)
        job.notes.append(
            f"No one rigid line holds the power with its headroom, so a hybrid divides it between {feeder} and "
            f"{second}, which must be of equal length. The second hybrid stands for the antenna's own feed to its two "
            f"halves. Both are taken to have {_HYBRID_ISOLATION} of isolation and return loss."
        )
    antenna = _find_antenna(waves, feeder)
    draft.placements[antenna] = replace(draft.placements[antenna], x=run.next_x)
    new_ends = {f"{feeder}.1": run.first_pin, f"{feeder}.2": run.last_pin}
    for wire in plant.circuit.wires:
        draft.wire(*(new_ends.get(pin, pin) for pin in wire))
    return replace(plant, circuit=draft.to_circuit()), lines


def list_dual_feeders(lines: Collection[str]) -> list[str]:
    """Return the two feeders among the lines that `arrange_feeder` gave, or none if it made only one."""
    last_two = list(lines)[-2:]
    if len(last_two) == 2 and all(name.startswith("FEEDER") for name in last_two):
        return last_two
    return []


def _list_scaled_lines(plant: Plant) -> list[str]:
    """Return the lines that have a size or an impedance whose figures are recalled."""
    names = []
    for name, part in plant.parts.items():
        line = RIGID_LINES.get(str(part.values.get("size")))
        if line and (line.is_scaled or part.values.get("impedance") == _format_ohms(HIGH_OHM)):
            names.append(name)
    return names


def describe_scaled_sizes(plant: Plant) -> Iterator[str]:
    """Yield a caution if any line's figures are recalled."""
    names = _list_scaled_lines(plant)
    if names:
        yield (
            "The bores of line above 6-1/8 inch are recalled. Its ratings, and those of 75 ohm line, are scaled from "
            f"smaller 50 ohm line and were not checked against a maker's table. Confirm them for {', '.join(names)}."
        )


def _choose_arrangement(need: RequiredRating, top_hz: float, options: Options) -> _Arrangement:
    """Return the first arrangement that holds with the job's headroom, or else the one that comes nearest."""
    asked = options["feeder_impedance"]
    impedances_ohm = (RIGID_OHM, HIGH_OHM) if asked is None else (float(asked),)
    arrangements = [_Arrangement(*pair) for pair in product((1, 2), impedances_ohm)]
    share_used = {each: _estimate_share_used(each, need, top_hz) for each in arrangements}
    for arrangement in arrangements:
        if share_used[arrangement] * (1 + options["headroom"]) <= 1:
            return arrangement
    return min(arrangements, key=lambda arrangement: share_used[arrangement])


def _estimate_share_used(arrangement: _Arrangement, need: RequiredRating, top_hz: float) -> float:
    """Return the share of its tighter rating that the largest usable line meets, at a VSWR just short of a trip."""
    usable = [line for line in list_rigid_lines(arrangement.impedance_ohm) if line.highest_hz > top_hz]
    if not usable:
        return math.inf
    power_w = need.power_w * (1 + _REFLECTION_BELOW_TRIP**2) / arrangement.run_count
    voltage_ratio = math.sqrt(arrangement.impedance_ohm / RIGID_OHM / arrangement.run_count)
    peak_v = need.peak_v * (1 + _REFLECTION_BELOW_TRIP) * voltage_ratio
    return max(power_w / usable[-1].average_w(top_hz), peak_v / usable[-1].peak_v)


def _design_transformer(centre_hz: float, low_hz: float, high_hz: float) -> list[float]:
    """Return the impedances, from 50 to 75 ohm, of the shortest binomial transformer that covers the band.

    With N quarter waves, each θ long, it reflects about ½ ln(75 / 50) |cos θ|^N.
    """
    log_ratio = math.log(HIGH_OHM / RIGID_OHM)
    worst_offset = min(max(high_hz - centre_hz, centre_hz - low_hz) / centre_hz, 1)
    worst_cosine = math.sin(math.pi / 2 * worst_offset)
    count = 1
    while count < _MOST_SECTIONS and log_ratio / 2 * worst_cosine**count > _MOST_TRANSFORMER_REFLECTION:
        count += 1
    sections_ohm = []
    impedance_ohm = RIGID_OHM
    for step in range(count):
        impedance_ohm *= math.exp(log_ratio * math.comb(count, step) / 2**count)
        sections_ohm.append(impedance_ohm)
    return sections_ohm


def _add_run(draft: Draft, line: str, sections_ohm: list[float], x: int, y: int) -> _Run:
    """Draw a line of the draft in a row from (x, y). With sections, it is of 75 ohm and between two transformers."""

    def add_section(impedance_ohm: float) -> str:
        values = {"length": "90 deg", "impedance": _format_ohms(impedance_ohm), "loss": "0.001 dB"}
        return draft.add("XFMR1", "line", Placement(x, y), values)

    if sections_ohm:
        draft.parts[line] = Part("line", {**draft.parts[line].values, "impedance": _format_ohms(HIGH_OHM)})
    names = [*map(add_section, sections_ohm), line, *map(add_section, reversed(sections_ohm))]
    for index, name in enumerate(names):
        draft.placements[name] = Placement(x + index * _PITCH, y)
    for before, after in pairwise(names):
        draft.wire(f"{before}.2", f"{after}.1")
    return _Run(f"{names[0]}.1", f"{names[-1]}.2", x + len(names) * _PITCH)


def _add_two_runs(
    draft: Draft, lines: tuple[str, str], sections_ohm: list[float], low_hz: float, high_hz: float
) -> _Run:
    """Draw two lines between two hybrids, from the place of the first.

    A break in either line then shows at the transmitters as a VSWR of about 3, and trips them. Between plain tees it
    could be matched by chance, and leave all the power on the other line.
    """
    start = draft.placements[lines[0]]
    values = make_hybrid_values(Options(make_hybrid_options(_HYBRID_ISOLATION), {}), low_hz, high_hz)
    x = start.x + _PITCH
    y = start.y + 2
    divider = draft.add("SPLIT", "hybrid", Placement(x, y), values)
    upper = _add_run(draft, lines[0], sections_ohm, x + _PITCH, y - 5)
    lower = _add_run(draft, lines[1], sections_ohm, x + _PITCH, y + 5)
    combiner = draft.add("JOIN", "hybrid", Placement(upper.next_x, y), values)
    divider_load = draft.add("SPLIT_REJ", "load", Placement(x - 10, y + 6, mirrored=True))
    combiner_load = draft.add("JOIN_REJ", "load", Placement(upper.next_x + 10, y - 8))
    draft.wire(f"{divider}.4", f"{divider_load}.1")
    draft.wire(f"{divider}.2", upper.first_pin)
    draft.wire(f"{divider}.3", lower.first_pin)
    draft.wire(upper.last_pin, f"{combiner}.1")
    draft.wire(lower.last_pin, f"{combiner}.4")
    draft.wire(f"{combiner}.2", f"{combiner_load}.1")
    return _Run(f"{divider}.1", f"{combiner}.3", upper.next_x + 2 * _PITCH)


def _find_antenna(waves: Waves, feeder: str) -> str:
    """Return the name of the antenna at the end of the feeder."""
    names = map(get_part_path, waves.netlist.plant.circuit.node_of[f"{feeder}.2"])
    return next(name for name in names if waves.netlist.instances[name].kind.role is Role.OUTPUT)


def _format_ohms(impedance_ohm: float) -> str:
    return format_value(impedance_ohm, RESISTANCE, 4)
