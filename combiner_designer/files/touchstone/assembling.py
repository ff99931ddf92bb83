"""A three- or four-port put together from two-port measurements, each made with the other ports terminated."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from combiner_designer.files.touchstone.doubts import ONE_WAY, undriven_ports
from combiner_designer.files.touchstone.reader import Touchstone
from combiner_designer.files.touchstone.writer import touchstone_text
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.interpolation import format_band, interpolate_measurement
from combiner_designer.parts.measured import NOT_PASSIVE

Pair = tuple[int, int]
"""Two ports, numbered from 1."""

# Where each port lands in a mirror image. However a hybrid's ports are numbered, its three mirrors are these.
_MIRRORS = {3: ((1, 3, 2),), 4: ((2, 1, 4, 3), (3, 4, 1, 2), (4, 3, 2, 1))}
_REPEATABLE = 0.05
"""Two measurements of one port's reflection that differ by more than this (26 dB) deserve a warning."""


@dataclass(frozen=True)
class PairFile:
    name: str
    ports: Pair
    """The part's ports that the analyser's ports 1 and 2 were on."""
    measurement: MeasuredData


@dataclass(frozen=True)
class Assembled:
    data: Touchstone
    """Its warnings say which entries were not measured."""
    origins: Mapping[Pair, str]
    """The file that each measured pair came from, the lower port first."""
    assumed: Mapping[Pair, Pair]
    """Each pair that was not measured but copied, and the pair it was copied from."""
    missing: tuple[Pair, ...]
    """The pairs that are left at zero."""

    def text(self, version: int = 1) -> str:
        notes = (f"ports {pair_text(pair)} measured in {name}" for pair, name in self.origins.items())
        return touchstone_text(self.data, version, "RI", ("assembled from two-port measurements", *notes))


def pair_text(pair: Pair) -> str:
    return f"{pair[0]}-{pair[1]}"


def assemble(files: Sequence[PairFile], ports: int, *, symmetric: bool = False) -> Assembled:
    """`symmetric` copies what was not measured from its mirror image. In a three-port, 2 and 3 are alike."""
    _check(files, ports)
    frequency_hz, z0_ohm = _shared_frequencies(files), files[0].measurement.z0_ohm
    entries: dict[Pair, Any] = {}
    origins: dict[Pair, str] = {}
    doubts: list[str] = []
    spread: dict[int, float] = {}
    for file in files:
        origins.setdefault((min(file.ports), max(file.ports)), file.name)
        for (out, into), entry in _measured_entries(file, frequency_hz, z0_ohm):
            # The first is kept. Averaging two taken through different cables would flatter the match.
            kept = entries.setdefault((out, into), entry)
            if out == into:
                spread[out] = max(spread.get(out, 0), float(abs(kept - entry).max()))
            elif kept is not entry:
                raise InputError(f"{file.name} measures ports {pair_text(file.ports)}, as another file does")
        unseen = (each for each in file.measurement.warnings if not each.startswith((NOT_PASSIVE, ONE_WAY)))
        doubts += (f"{file.name}: {each}" for each in unseen)
    guesses = _complete(entries, ports, symmetric)
    everyone = range(1, ports + 1)
    s = np.zeros((len(frequency_hz), ports, ports), complex)
    for (out, into), entry in entries.items():
        s[:, out - 1, into - 1] = entry
    missing = tuple(pair for pair in combinations(everyone, 2) if pair not in entries)
    assumed = {
        pair: (min(like), max(like)) for pair, like in guesses.items() if pair[0] < pair[1] and pair not in origins
    }
    alone = {pair: like for pair, like in guesses.items() if (min(pair), max(pair)) not in assumed}
    gaps = _gaps(missing, assumed, alone, [port for port in everyone if (port, port) not in entries])
    if unsteady := [f"port {port} by {size:.2f}" for port, size in sorted(spread.items()) if size > _REPEATABLE]:
        doubts.append(f"its files disagree about reflections, at worst for {', '.join(unsteady)}; the first is used")
    data = Touchstone(frequency_hz, s, np.full((1, ports), z0_ohm), warnings=(*gaps, *doubts))
    return Assembled(data, dict(sorted(origins.items())), assumed, missing)


def _check(files: Sequence[PairFile], ports: int) -> None:
    if ports not in _MIRRORS:
        raise InputError(f"only a three- or four-port can be assembled, not a {ports}-port")
    if not files:
        raise InputError("add the two-port files that were measured")
    for file in files:
        if (count := file.measurement.s.shape[-1]) != 2:
            raise InputError(f"{file.name} is a {count}-port, not a two-port measurement")
        if file.ports[0] == file.ports[1] or not all(1 <= port <= ports for port in file.ports):
            raise InputError(f"{file.name} should be between two different ports from 1 to {ports}")


def _shared_frequencies(files: Sequence[PairFile]) -> Any:
    """The points of the most closely measured file, where every file has data."""
    grids = [file.measurement.frequency_hz for file in files]
    first, last = max(grid[0] for grid in grids), min(grid[-1] for grid in grids)
    if first > last:
        bands = "; ".join(f"{file.name}, {format_band(g[0], g[-1])}" for file, g in zip(files, grids, strict=True))
        raise InputError(f"the files have no frequency in common: {bands}")
    return max((grid[(grid >= first) & (grid <= last)] for grid in grids), key=len)


def _measured_entries(file: PairFile, frequency_hz: Any, z0_ohm: float) -> Iterator[tuple[Pair, Any]]:
    blank = undriven_ports(file.measurement.s)
    if blank and file.measurement.z0_ohm != z0_ohm:
        raise InputError(f"{file.name} was measured one way only, so it cannot be moved to the others' {z0_ohm:g} ohm")
    s = interpolate_measurement(file.measurement, z0_ohm).at(frequency_hz)
    for column, into in enumerate(file.ports):
        for row, out in enumerate(file.ports if column not in blank else ()):
            yield (out, into), s[:, row, column]


def _complete(entries: dict[Pair, Any], ports: int, symmetric: bool) -> dict[Pair, Pair]:
    """Add what reciprocity, and if allowed symmetry, implies. Returns the measured entry that each is a copy of."""
    measured, guesses = set(entries), {}
    mirrors = (tuple(range(1, ports + 1)), *(_MIRRORS[ports] if symmetric else ()))
    for out, into in np.ndindex(ports, ports):
        images = (like for each in mirrors for like in ((each[out], each[into]), (each[into], each[out])))
        place, like = (out + 1, into + 1), next((like for like in images if like in measured), None)
        if like and place not in measured:
            entries[place], guesses[place] = entries[like], like
    return guesses


def _gaps(
    missing: Sequence[Pair], assumed: Mapping[Pair, Pair], alone: Mapping[Pair, Pair], unmatched: Sequence[int]
) -> Iterator[str]:
    if missing:
        yield f"not measured between ports {', '.join(map(pair_text, missing))}: no power passes there"
    if assumed:
        copies = ", ".join(f"{pair_text(pair)} (taken as {pair_text(like)})" for pair, like in assumed.items())
        yield f"not measured, but assumed by symmetry, between ports {copies}"
    if alone:
        yield "not measured, but assumed: " + ", ".join(f"S{a}{b} = S{c}{d}" for (a, b), (c, d) in alone.items())
    if unmatched:
        yield f"not measured, and taken as perfect: the match of port {', '.join(map(str, unmatched))}"
