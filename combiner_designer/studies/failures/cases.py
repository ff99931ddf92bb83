"""The ways that a plant's parts can fail, and their combinations."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, Literal, NamedTuple

import numpy as np

from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.faults import Fault
from combiner_designer.model.formatting import format_number, format_value
from combiner_designer.model.instances import Instance, resolve_fault
from combiner_designer.model.keys import Key, normalise_keyword
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.parsing import extract_unit, parse_real
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import ANGLE
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.batch import NumericFault
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.batches import parts_named

NO_FAULT = -1
"""Pads a case that has fewer faults than the depth."""
WORST = "worst"
"""In place of a fault's size: search for it."""


class Option(NamedTuple):
    """One way for one part to fail. `describe_unknown` is what is still to be searched for."""

    failure: NumericFault
    unknown: Literal["phase", "size"] | None


def is_place(mode: FaultMode) -> bool:
    """Whether its size says where the fault is, rather than how bad."""
    return mode.unknown_parameter == "size" and not mode.key


def split_parts(plant: Plant, text: str) -> list[str]:
    """A typed list of parts. A part's own name may hold a comma."""
    return [text] if text in plant.parts else [word.strip() for word in text.split(",") if word.strip()]


def split_modes(text: str) -> list[str]:
    """A typed list of modes. A comma before a digit is a decimal comma, as in "weak:1,5 dB"."""
    return [word.strip() for word in re.split(r",(?![0-9])", text) if word.strip()]


def fault_options(netlist: Netlist, parts: Sequence[str] = (), modes: Sequence[str] = ()) -> list[Option]:
    """Part by part, in file order. No `parts` or no `modes` means all. A part that has failed already stays so."""
    paths = _chosen(netlist, parts)
    asked = list(dict.fromkeys(map(Fault.parse, modes)))
    modes_of = {path: {mode.name: mode for mode in netlist.instances[path].faults} for path in paths}
    known = {name: None for own in modes_of.values() for name in own}
    if not known:
        which = "none of the chosen parts" if parts else "no part of this plant"
        raise InputError(f"{which} can fail: they have no fault modes, or have failed already")
    for fault in asked:
        if fault.mode not in known:
            raise InputError(f"no chosen part can fail that way: {describe_unknown('mode', fault.mode, known)}")
    options = []
    for path, own in modes_of.items():
        instance = netlist.instances[path]
        if asked:
            options += [_option(instance, own[fault.mode], fault) for fault in asked if fault.mode in own]
        else:
            options += [Option(NumericFault(path, mode), mode.unknown_parameter) for mode in own.values()]
    return list(dict.fromkeys(options)) if len(asked) > 1 else options


def _option(instance: Instance, mode: FaultMode, fault: Fault) -> Option:
    worst = normalise_keyword(fault.size or "") == WORST and mode.size is not None
    if worst and mode.unknown_parameter == "phase":
        raise InputError(f"the worst phase of {mode.name!r} is searched for; give its size, like '{mode.name}:2'")
    given = replace(fault, size=None) if worst else fault
    amounts = resolve_fault(instance, given)[1]
    failure = NumericFault(instance.path, mode, amounts["fault_size"] if given.size else None, amounts["fault_phase"])
    return Option(
        failure, "size" if worst else "phase" if mode.unknown_parameter == "phase" and not fault.phase else None
    )


def assumed_sizes(options: Sequence[Option]) -> list[str]:
    """The modes whose size nobody gave and no search found, like "weak 3 dB"."""
    return list(dict.fromkeys(f"{name} {size.default}".replace(" deg", "°") for name, size, _ in _at_default(options)))


def option_doubts(netlist: Netlist, parts: Sequence[str], options: Sequence[Option]) -> list[str]:
    """Where the cases are fewer or milder than the person who asked for them may think."""
    doubts = [
        f"{name!r} was solved with its {size.name} at {size.default}; ask for '{name}:{WORST}' to search for the worst"
        for name, size, unknown in _at_default(options)
        if unknown == "size"
    ]
    failing = {option.failure.part for option in options}
    if passed := [part for part in dict.fromkeys(parts) if part in netlist.elements and part not in failing]:
        doubts.append(
            f"no case fails {join_truncated(passed)}, for want of such a fault mode or for having failed already"
        )
    return list(dict.fromkeys(doubts))


def _at_default(options: Sequence[Option]) -> Iterator[tuple[str, Key, str | None]]:
    unsized = (failure.mode for failure, unknown in options if failure.size is None and unknown != "size")
    modes = {id(mode): mode for mode in unsized}
    return ((mode.name, mode.size, mode.unknown_parameter) for mode in modes.values() if mode.size)


def count_cases(options: Sequence[Option], depth: int, searched_weight: int = 1) -> int:
    """How many combinations there are. Each fault with an unknown multiplies its case by `searched_weight`."""
    of_size = [1]
    for _, own in groupby(options, lambda option: option.failure.part):
        ways = sum(searched_weight if option.unknown else 1 for option in own)
        of_size = [without + ways * one_less for without, one_less in zip([*of_size, 0], [0, *of_size], strict=True)]
        # A hundred faults at once are far past every limit, so larger combinations need no counting.
        del of_size[min(depth, 100) + 1 :]
    return sum(of_size[1:])


def combinations(options: Sequence[Option], depth: int) -> Any:
    """Indices of `options`, shaped (cases, depth): every choice of 1 to `depth` faults on different parts."""
    sizes = [len(list(own)) for _, own in groupby(options, lambda option: option.failure.part)]
    next_part = np.repeat(np.cumsum(sizes), sizes)
    levels: list[Any] = [np.arange(len(options))[:, None]]
    for _ in range(1, min(depth, len(sizes))):
        first = next_part[levels[-1][:, -1]]
        counts = len(options) - first
        added = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
        levels.append(np.column_stack([np.repeat(levels[-1], counts, axis=0), added]))
    return np.vstack(
        [np.pad(each, ((0, 0), (0, len(levels) - each.shape[1])), constant_values=NO_FAULT) for each in levels]
    )


def as_fault(failure: NumericFault, digits: int = 12) -> Fault:
    """The fault that `Plant.with_fault` turns back into these numbers."""
    mode = failure.mode
    phase = f"{format_number(failure.phase_deg, digits)} deg" if mode.unknown_parameter == "phase" else None
    return Fault(mode.name, size_text(mode, failure.size, digits), phase)


def describe(part: str, fault: Fault, mode: FaultMode) -> str:
    """Such as "B off", "ANT iced 1.5 at 40°" or "TL open at 25 %"."""
    size = mode.size and size_text(mode, mode.size.parse(fault.size or mode.size.default or 0), 3)
    phase = fault.phase and f"at {format_number(round(parse_real(fault.phase, ANGLE), 1))}°"
    # "cavity 4 by 20 %": two numbers need a word between them.
    link = "at" if is_place(mode) else "by" * mode.name[-1].isdigit()
    words = mode.name.replace("_", " "), link, size, phase
    return f"{part} {' '.join(word for word in words if word).replace(' deg', '°')}"


def describe_all(failures: Iterable[NumericFault]) -> str:
    return " + ".join(describe(each.part, as_fault(each), each.mode) for each in failures)


def size_text(mode: FaultMode, size: float | None, digits: int) -> str | None:
    if size is None or not (mode.size and mode.size.quantity):
        return None
    return format_value(size, mode.size.quantity, digits, extract_unit(mode.size.default) or None)


def _chosen(netlist: Netlist, parts: Sequence[str]) -> list[str]:
    """A block stands for everything inside it."""
    named = {path for pattern in parts for path in parts_named(netlist, pattern)}
    inside = tuple(f"{path}/" for path in named if path not in netlist.elements)
    return [
        path
        for path in netlist.elements
        if path not in netlist.plant.faults and (not parts or path in named or path.startswith(inside))
    ]
