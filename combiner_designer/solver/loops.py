"""Loops that need care: lossless ones whose circulation is undetermined, and ones with gain."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import Role
from combiner_designer.model.limits import MAX_IDEAL_LOOPS
from combiner_designer.solver.flowgraph import Elimination, substitute
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.wiring import islands

_MOST_NAMED = 8


class Resonance(NamedTuple):
    where: Any
    """A mask over the solution's trials and frequencies."""
    waves: Any
    """(unknowns, places in the mask), of unit size over the pins."""


def settle(netlist: Netlist, found: Elimination, solution: Any, driven: Collection[int]) -> list[Resonance]:
    """Remove from `solution` any circulation in the free resonances, as the least loss in them would.

    Those in parts that no `driven` pin is wired to are passed over, since everything there reads zero.
    """
    if not found.free:
        return []
    island = np.array(islands(netlist.owners, netlist.nodes))[list(netlist.owners)]
    live, pin_of = {island[pin] for pin in driven}, _pins_near(netlist)
    free = [(k, np.broadcast_to(mask, solution.shape[1:])) for k, mask in found.free if island[pin_of[k]] in live]
    if np.max(sum(where for _, where in free)) > MAX_IDEAL_LOOPS:
        raise InputError(
            f"the plant has more than {MAX_IDEAL_LOOPS} lossless loops, the limit; give its lines some loss"
        )
    pins, resonances = len(island), list[Resonance]()

    def share_in(mode: Any, vector: Any) -> Any:
        return mode * np.sum(mode[:pins].conj() * vector[:pins], axis=0)

    for k, where in free:
        mode = substitute(found, {k: where.astype(float)}, solution.shape)[:, where]
        for earlier in resonances:
            both = earlier.where[where]
            mode[:, both] -= share_in(earlier.waves[:, where[earlier.where]], mode[:, both])
        size = np.linalg.norm(mode[:pins], axis=0)
        mode /= np.where(size > 1e-9, size, np.inf)
        solution[:, where] -= share_in(mode, solution[:, where])
        resonances.append(Resonance(where, mode))
    return resonances


def resonance_problems(netlist: Netlist, resonances: Sequence[Resonance], frequency_hz: Any) -> list[Problem]:
    """Name each loop whose readings are undetermined."""
    problems = {}
    for where, waves in resonances:
        ringing = np.flatnonzero(np.any(abs(waves[: len(netlist.owners)]) > 1e-6, axis=1))
        parts = [
            path
            for path in dict.fromkeys(netlist.pin_owners[pin] for pin in ringing)
            if path in netlist.elements and netlist.instances[path].kind.role is not Role.GROUND
        ]
        if parts:
            named = ", ".join(parts[:_MOST_NAMED]) + (" and others" if len(parts) > _MOST_NAMED else "")
            problems[named] = Problem(
                f"the readings at the pins of {named} are undetermined at {format_frequency(frequency_hz[where][0])}: "
                "a wave can circulate there without loss. They are shown with none circulating; "
                "every other reading is exact",
                parts[0],
            )
    return list(problems.values())


def feedback_problems(netlist: Netlist, found: Elimination) -> list[Problem]:
    """An error for a loop that has no steady state, and a warning if a recorded elimination met one with gain."""
    problems = []
    if found.unbounded:
        part = netlist.pin_owners[_pins_near(netlist)[found.unbounded[0][0]]]
        cause = "has a gain of exactly one, or is a driven resonance without loss"
        problems.append(Problem(f"there is no steady state: a loop through {part} {cause}", part, "error"))
    if found.regenerative:
        part = netlist.pin_owners[_pins_near(netlist)[found.regenerative[0][0]]]
        doubt = "the plant may oscillate, and then these readings do not hold"
        problems.append(Problem(f"a feedback loop through {part} has a gain above one: {doubt}", part))
    return problems


def _pins_near(netlist: Netlist) -> list[int]:
    """For each unknown, the pin that it leaves; or for a wave inside a junction, a pin on that junction."""
    wiring = netlist.wiring
    fed = {unknown: pin for pin, unknown in enumerate(wiring.arriving)}
    pins = list(range(len(wiring.arriving)))
    # A junction's first unknown arrives at one of its pins, and its inner ones follow.
    for unknown in range(len(pins), wiring.unknowns):
        pins.append(fed.get(unknown, pins[-1]))
    return pins
