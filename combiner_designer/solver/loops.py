"""Loops that need care: lossless ones whose circulation is undetermined, and ones with gain.

A lossless ring that is resonant, and that nothing drives or sees, can carry any multiple of its mode without changing
anything outside it. The least loss would damp that mode. So the solution chosen is the one with none of it: the one
orthogonal to every such mode, found by Gram-Schmidt.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray
from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import Role
from combiner_designer.model.limits import MAX_IDEAL_LOOPS
from combiner_designer.solver.flowgraph import Elimination, back_substitute
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.wiring import label_islands

_MAX_PARTS_NAMED = 8
_MIN_MODE_NORM = 1e-9
"""A mode that is smaller than this, once the earlier ones are taken from it, is not a new one."""
_MIN_MODE_WAVE = 1e-6
"""A pin takes part in a mode if its wave is above this."""


class Resonance(NamedTuple):
    """The mode of a lossless loop."""

    mask: BoolArray
    """The trials and frequencies at which it resonates, shaped like one unknown of the solution."""
    waves: ComplexArray
    """Shaped (unknowns, true places of the mask), with unit norm over the pins."""


def remove_circulation(
    netlist: Netlist, elimination: Elimination, solution: ComplexArray, driven_pins: Collection[int]
) -> list[Resonance]:
    """Take every undetermined mode out of `solution` (unknowns, ...) in place, and return the modes.

    Those in parts that no driven pin is wired to are passed over, since everything there reads zero.
    """
    if not elimination.undetermined:
        return []
    pin_count = len(netlist.owners)

    def project(vector: ComplexArray, mode: ComplexArray) -> ComplexArray:
        projection: ComplexArray = mode * np.sum(mode[:pin_count].conj() * vector[:pin_count], axis=0)
        return projection

    resonances: list[Resonance] = []
    for unknown, mask in _list_live_loops(netlist, elimination, driven_pins, solution.shape[1:]):
        mode = back_substitute(elimination, {unknown: mask.astype(float)}, solution.shape)[:, mask]
        for earlier in resonances:
            shared = earlier.mask[mask]
            mode[:, shared] -= project(mode[:, shared], earlier.waves[:, mask[earlier.mask]])
        norm = np.linalg.norm(mode[:pin_count], axis=0)
        mode /= np.where(norm > _MIN_MODE_NORM, norm, np.inf)
        solution[:, mask] -= project(solution[:, mask], mode)
        resonances.append(Resonance(mask, mode))
    return resonances


def _list_live_loops(
    netlist: Netlist, elimination: Elimination, driven_pins: Collection[int], shape: tuple[int, ...]
) -> list[tuple[int, BoolArray]]:
    """Return the undetermined unknowns that are wired to a driven pin, each with its mask broadcast to `shape`."""
    island_of_part = label_islands(netlist.owners, netlist.nodes)
    live_islands = {island_of_part[netlist.owners[pin]] for pin in driven_pins}
    nearest_pins = _list_nearest_pins(netlist)
    loops = []
    for unknown, mask in elimination.undetermined:
        if island_of_part[netlist.owners[nearest_pins[unknown]]] in live_islands:
            loops.append((unknown, np.broadcast_to(mask, shape)))
    if np.max(sum(mask for _, mask in loops)) > MAX_IDEAL_LOOPS:
        raise InputError(
            f"the plant has more than {MAX_IDEAL_LOOPS} lossless loops, the limit; give its lines some loss"
        )
    return loops


def describe_resonances(netlist: Netlist, resonances: Sequence[Resonance], frequency_hz: FloatArray) -> list[Problem]:
    """Return a warning for each loop whose readings are undetermined. `frequency_hz` is shaped like the masks."""
    problems = {}
    for resonance in resonances:
        parts = _list_resonating_parts(netlist, resonance)
        if not parts:
            continue
        names = ", ".join(parts[:_MAX_PARTS_NAMED])
        if len(parts) > _MAX_PARTS_NAMED:
            names += " and others"
        frequency = format_frequency(frequency_hz[resonance.mask][0])
        problems[names] = Problem(
            f"the readings at the pins of {names} are undetermined at {frequency}: "
            "a wave can circulate there without loss. They are shown with none circulating; "
            "every other reading is exact",
            parts[0],
        )
    return list(problems.values())


def _list_resonating_parts(netlist: Netlist, resonance: Resonance) -> list[str]:
    pin_waves = resonance.waves[: len(netlist.owners)]
    pins = np.flatnonzero(np.any(abs(pin_waves) > _MIN_MODE_WAVE, axis=1))
    paths = dict.fromkeys(netlist.pin_owners[pin] for pin in pins)
    return [path for path in paths if path in netlist.elements and netlist.instances[path].kind.role is not Role.GROUND]


def describe_feedback(netlist: Netlist, elimination: Elimination) -> list[Problem]:
    """Return an error for a loop with no steady state, and a warning if a recorded elimination met one with gain."""
    problems = []
    if elimination.unbounded:
        part = _find_nearest_part(netlist, elimination.unbounded[0].unknown)
        cause = "has a gain of exactly one, or is a driven resonance without loss"
        problems.append(Problem(f"there is no steady state: a loop through {part} {cause}", part, "error"))
    if elimination.regenerative:
        part = _find_nearest_part(netlist, elimination.regenerative[0].unknown)
        risk = "the plant may oscillate, and then these readings do not hold"
        problems.append(Problem(f"a feedback loop through {part} has a gain above one: {risk}", part))
    return problems


def _find_nearest_part(netlist: Netlist, unknown: int) -> str:
    return netlist.pin_owners[_list_nearest_pins(netlist)[unknown]]


def _list_nearest_pins(netlist: Netlist) -> list[int]:
    """Return for each unknown the pin that it leaves; or for a wave inside a junction, a pin on that junction."""
    wiring = netlist.wiring
    pin_reached_by = {unknown: pin for pin, unknown in enumerate(wiring.arriving)}
    pins = list(range(len(wiring.arriving)))
    # A junction's first unknown arrives at one of its pins, and its inner ones follow.
    for unknown in range(len(pins), wiring.unknowns):
        pins.append(pin_reached_by.get(unknown, pins[-1]))
    return pins
