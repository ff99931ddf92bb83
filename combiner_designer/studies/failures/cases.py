"""The ways that a plant's parts can fail, and their combinations."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Literal

import numpy as np

from combiner_designer.model.errors import InputError, unknown
from combiner_designer.model.faults import Fault
from combiner_designer.model.formatting import format_number, format_value
from combiner_designer.model.instances import Instance
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.parsing import parse_real, unit_typed
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import ANGLE
from combiner_designer.model.validation import fault_values
from combiner_designer.solver.assembly import evaluate, guarded_arithmetic
from combiner_designer.solver.batch import Failure
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.batches import parts_named

NO_FAULT = -1
"""Pads a case that has fewer faults than the depth."""
WORST = "worst"
"""In place of a size that cannot be known, such as the place of a break in a line: search for it."""


@dataclass(frozen=True)
class Option:
    """One way for one part to fail. `unknown` is what is still to be searched for."""

    failure: Failure
    unknown: Literal["phase", "size"] | None

    def at(self, turn: float) -> Failure:
        """With the unknown set. From 0 to 1 a phase goes round once, and a size crosses its span."""
        failure = self.failure
        if self.unknown == "phase" and turn:
            return Failure(failure.part, failure.mode, failure.size, (360 * turn + 180) % 360 - 180)
        if self.unknown == "size" and failure.mode.span:
            low, high = failure.mode.span
            return Failure(failure.part, failure.mode, low + (high - low) * turn)
        return failure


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
    known = {mode.name: None for path in paths for mode in netlist.instances[path].faults}
    if not known:
        which = "none of the chosen parts" if parts else "no part of this plant"
        raise InputError(f"{which} can fail: they have no fault modes, or have failed already")
    for fault in asked:
        if fault.mode not in known:
            raise InputError(f"no chosen part can fail that way: {unknown('mode', fault.mode, known)}")
    options = []
    for path in paths:
        instance = netlist.instances[path]
        own = {mode.name: mode for mode in instance.faults}
        if asked:
            options += [_option(instance, own[fault.mode], fault) for fault in asked if fault.mode in own]
        else:
            options += [Option(Failure(path, mode), mode.unknown) for mode in own.values()]
    return list(dict.fromkeys(options)) if len(asked) > 1 else options


def _option(instance: Instance, mode: FaultMode, fault: Fault) -> Option:
    searched = fault.size == WORST if mode.unknown == "size" else not fault.phase
    given = replace(fault, size=None) if fault.size == WORST else fault
    amounts = fault_values(instance, given)[1]
    failure = Failure(instance.path, mode, amounts["fault_size"] if given.size else None, amounts["fault_phase"])
    return Option(failure, mode.unknown if searched else None)


def phase_turns(netlist: Netlist, option: Option, frequency_hz: float) -> float:
    """How often the part's S-parameters go round while an unknown size crosses its span, as on a long line."""
    mode, element = option.failure.mode, netlist.elements[option.failure.part]
    if not mode.span or not (mode.size and mode.size.broadcasts):
        return 1.0
    amounts = {"fault_size": np.linspace(*mode.span, 4099)[:, None], "fault_phase": 0.0}
    failed = replace(element, sound_values={**element.sound_values, **amounts}, fault=mode)
    with guarded_arithmetic():
        entries = [entry for entry in evaluate(failed, np.array([[frequency_hz]])).values() if np.ndim(entry)]
    steps = (np.angle(entry[1:] * entry[:-1].conj()) for entry in entries)
    return float(max((np.nansum(abs(each)) for each in steps), default=0) / (2 * np.pi))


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


def as_fault(failure: Failure, digits: int = 12) -> Fault:
    """The fault that `Plant.with_fault` turns back into these numbers."""
    mode = failure.mode
    phase = f"{format_number(failure.phase_deg, digits)} deg" if mode.unknown == "phase" else None
    return Fault(mode.name, size_text(mode, failure.size, digits), phase)


def describe(part: str, fault: Fault, mode: FaultMode) -> str:
    """Such as "B off", "ANT iced 1.5 at 40°" or "TL open at 25 %"."""
    size = mode.size and size_text(mode, mode.size.parse(fault.size or mode.size.default or 0), 3)
    phase = fault.phase and f"at {format_number(round(parse_real(fault.phase, ANGLE), 1))}°"
    words = mode.name.replace("_", " "), "at" * (mode.unknown == "size"), size, phase
    return f"{part} {' '.join(word for word in words if word).replace(' deg', '°')}"


def describe_all(failures: Iterable[Failure]) -> str:
    return " + ".join(describe(each.part, as_fault(each), each.mode) for each in failures)


def size_text(mode: FaultMode, size: float | None, digits: int) -> str | None:
    if size is None or not (mode.size and mode.size.quantity):
        return None
    return format_value(size, mode.size.quantity, digits, unit_typed(mode.size.default) or None)


def _chosen(netlist: Netlist, parts: Sequence[str]) -> list[str]:
    """A block stands for everything inside it."""
    named = {path for pattern in parts for path in parts_named(netlist, pattern)}
    inside = tuple(f"{path}/" for path in named if path not in netlist.elements)
    return [
        path
        for path in netlist.elements
        if path not in netlist.plant.faults and (not parts or path in named or path.startswith(inside))
    ]
