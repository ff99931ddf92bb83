"""The ways that a plant's parts can fail, their combinations, and their descriptions."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatOrArray, IntArray
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.faults import Fault
from combiner_designer.model.formatting import format_number, format_value
from combiner_designer.model.instances import Instance, resolve_fault
from combiner_designer.model.keys import Key, normalise_keyword
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.parsing import extract_unit, parse_real
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import ANGLE, FREQUENCY
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.batch import NumericFault
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.part_lists import match_parts

NO_FAULT = -1
"""Pads a case that has fewer faults than the depth."""
WORST = "worst"
"""In place of a fault's size: search for it."""
_DEEPEST_COUNTED = 100
"""This many faults at once are far past every limit, so larger combinations need no counting."""


class PossibleFault(NamedTuple):
    """One way for one part to fail."""

    failure: NumericFault
    unknown: Literal["phase", "size"] | None
    """What is still to be searched for."""


def size_is_position(mode: FaultMode) -> bool:
    """Return whether a mode's size says where the fault is, rather than how bad."""
    return mode.unknown_parameter == "size" and not mode.key


def get_default_size(mode: FaultMode) -> float:
    """Return the size that a mode has when none is given, in the base unit."""
    assert mode.size
    return float(mode.size.parse(mode.size.default or 0))


def to_phase_deg(cycles: FloatOrArray) -> FloatOrArray:
    """Turn a phase in cycles into degrees, from -180 up to 180."""
    return (360 * cycles + 180) % 360 - 180


def split_parts(plant: Plant, text: str) -> list[str]:
    """Split a typed list of parts. A part's own name may hold a comma."""
    if text in plant.parts:
        return [text]
    return [word.strip() for word in text.split(",") if word.strip()]


def split_modes(text: str) -> list[str]:
    """Split a typed list of modes. A comma before a digit is a decimal comma, as in "weak:1,5 dB"."""
    return [word.strip() for word in re.split(r",(?![0-9])", text) if word.strip()]


def list_possible_faults(netlist: Netlist, parts: Sequence[str] = (), modes: Sequence[str] = ()) -> list[PossibleFault]:
    """List the faults part by part, in file order. No `parts` or no `modes` means all."""
    instances = [netlist.instances[path] for path in choose_parts(netlist, parts)]
    asked = list(dict.fromkeys(map(Fault.parse, modes)))
    known_names: dict[str, None] = {}
    for instance in instances:
        known_names |= dict.fromkeys(mode.name for mode in instance.all_faults)
    if not known_names:
        which = "none of the chosen parts" if parts else "no part of this plant"
        raise InputError(f"{which} can fail: they have no fault modes, or have failed already")
    for fault in asked:
        if fault.mode not in known_names:
            raise InputError(f"no chosen part can fail that way: {describe_unknown('mode', fault.mode, known_names)}")

    possible = []
    for instance in instances:
        if asked:
            own = {mode.name: mode for mode in instance.all_faults}
            possible += [_resolve_asked(instance, own[fault.mode], fault) for fault in asked if fault.mode in own]
        else:
            for mode in instance.faults:
                possible.append(PossibleFault(NumericFault(instance.path, mode), mode.unknown_parameter))
    # Two texts may ask for the same fault.
    return list(dict.fromkeys(possible)) if len(asked) > 1 else possible


def choose_parts(netlist: Netlist, patterns: Sequence[str]) -> list[str]:
    """Return the elements to fail. A block stands for everything inside it, and a part that has failed stays so."""
    healthy = [path for path in netlist.elements if path not in netlist.plant.faults]
    if not patterns:
        return healthy
    named: set[str] = set()
    for pattern in patterns:
        named.update(match_parts(netlist, pattern))
    block_prefixes = tuple(f"{path}/" for path in named if path not in netlist.elements)
    return [path for path in healthy if path in named or path.startswith(block_prefixes)]


def _resolve_asked(instance: Instance, mode: FaultMode, fault: Fault) -> PossibleFault:
    """Turn a fault that was asked for by name into numbers, and say what is left to search for."""
    unknown: Literal["phase", "size"] | None = None
    if normalise_keyword(fault.size or "") == WORST and mode.size is not None:
        if mode.unknown_parameter == "phase":
            raise InputError(f"the worst phase of {mode.name!r} is searched for; give its size, like '{mode.name}:2'")
        unknown = "size"
        fault = replace(fault, size=None)
    elif mode.unknown_parameter == "phase" and not fault.phase:
        unknown = "phase"
    _, amounts = resolve_fault(instance, fault)
    size = amounts["fault_size"] if fault.size else None
    return PossibleFault(NumericFault(instance.path, mode, size, amounts["fault_phase"]), unknown)


def list_assumed_sizes(possible: Sequence[PossibleFault]) -> list[str]:
    """List the modes whose size nobody gave and no search found, like "weak 3 dB"."""
    texts = [f"{mode.name} {size.default}".replace(" deg", "°") for mode, size in _find_default_sizes(possible)]
    return list(dict.fromkeys(texts))


def list_coverage_warnings(netlist: Netlist, parts: Sequence[str], possible: Sequence[PossibleFault]) -> list[str]:
    """Warn where the cases are fewer or milder than the person who asked for them may think."""
    warnings = []
    for mode, size in _find_default_sizes(possible):
        if mode.unknown_parameter == "size":
            warnings.append(
                f"{mode.name!r} was solved with its {size.name} at {size.default}; "
                f"ask for '{mode.name}:{WORST}' to search for the worst"
            )
    failing = {fault.failure.part for fault in possible}
    skipped = [part for part in dict.fromkeys(parts) if part in netlist.elements and part not in failing]
    if skipped:
        warnings.append(
            f"no case fails {join_truncated(skipped)}, for want of such a fault mode or for having failed already"
        )
    return list(dict.fromkeys(warnings))


def _find_default_sizes(possible: Sequence[PossibleFault]) -> Iterator[tuple[FaultMode, Key]]:
    """Yield each mode that is taken at its default size, once, with the key of that size."""
    modes = {}
    for failure, unknown in possible:
        if failure.size is None and unknown != "size":
            modes[id(failure.mode)] = failure.mode
    return ((mode, mode.size) for mode in modes.values() if mode.size)


def count_cases(possible: Sequence[PossibleFault], depth: int, unknown_weight: int = 1) -> int:
    """Count the combinations. Each fault with an unknown multiplies its case by `unknown_weight`."""
    # counts[k] is the number of ways to choose k faults from the parts so far.
    counts = [1]
    for _, own in groupby(possible, lambda fault: fault.failure.part):
        ways = sum(unknown_weight if fault.unknown else 1 for fault in own)
        counts = [without + ways * one_less for without, one_less in zip([*counts, 0], [0, *counts], strict=True)]
        del counts[min(depth, _DEEPEST_COUNTED) + 1 :]
    return sum(counts[1:])


def list_combinations(possible: Sequence[PossibleFault], depth: int) -> IntArray:
    """Return every choice of 1 to `depth` faults on different parts, as indices of `possible`: (cases, depth)."""
    faults_per_part = [len(list(own)) for _, own in groupby(possible, lambda fault: fault.failure.part)]
    next_part_start = np.repeat(np.cumsum(faults_per_part), faults_per_part)
    depth = min(depth, len(faults_per_part))
    levels: list[IntArray] = [np.arange(len(possible))[:, None]]
    for _ in range(1, depth):
        # Extend each case by every fault of the parts that come after its last.
        first_added = next_part_start[levels[-1][:, -1]]
        counts = len(possible) - first_added
        run_starts = np.cumsum(counts) - counts
        added = np.arange(counts.sum()) + np.repeat(first_added - run_starts, counts)
        levels.append(np.column_stack([np.repeat(levels[-1], counts, axis=0), added]))
    padded = [np.pad(level, ((0, 0), (0, depth - level.shape[1])), constant_values=NO_FAULT) for level in levels]
    return np.vstack(padded)


def to_fault(failure: NumericFault, digits: int = 12) -> Fault:
    """Return the fault that `Plant.with_fault` turns back into these numbers."""
    mode = failure.mode
    phase = f"{format_number(failure.phase_deg, digits)} deg" if mode.unknown_parameter == "phase" else None
    return Fault(mode.name, format_size(mode, failure.size, digits), phase)


def describe_fault(part: str, fault: Fault, mode: FaultMode) -> str:
    """Put a fault in words, such as "B off", "ANT iced 1.5 at 40°" or "TL open at 25 %"."""
    words = [mode.name.replace("_", " ")]
    if size_is_position(mode):
        words.append("at")
    elif mode.name[-1].isdigit():
        # "cavity 4 by 20 %": two numbers need a word between them.
        words.append("by")
    if mode.size:
        words.append(format_size(mode, mode.size.parse(fault.size or mode.size.default or 0), 3) or "")
    if fault.phase:
        words.append(f"at {format_number(round(parse_real(fault.phase, ANGLE), 1))}°")
    text = " ".join(word for word in words if word)
    return f"{part} {text.replace(' deg', '°')}"


def describe_faults(failures: Iterable[NumericFault]) -> str:
    """Put the faults of one case in words, joined by plus signs."""
    return " + ".join(describe_fault(failure.part, to_fault(failure), failure.mode) for failure in failures)


def format_size(mode: FaultMode, size: float | None, digits: int) -> str | None:
    """Write a fault's size in the unit of the mode's default. None if it has no size."""
    if size is None or not (mode.size and mode.size.quantity):
        return None
    # A shift of frequency may be anything from hertz to megahertz.
    unit = None if mode.size.quantity is FREQUENCY else extract_unit(mode.size.default)
    return format_value(size, mode.size.quantity, digits, unit or None)
