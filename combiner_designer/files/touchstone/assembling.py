"""A three- or four-port put together from two-port measurements, each made with the other ports terminated.

With the other ports in z0, a two-port measurement is four entries of the whole S-matrix. An entry that was not measured
is copied from its reciprocal, or if allowed from its mirror image, and otherwise is zero.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from combiner_designer.files.touchstone.reader import Touchstone
from combiner_designer.files.touchstone.writer import format_touchstone
from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.data_warnings import NOT_PASSIVE
from combiner_designer.parts.interpolation import format_band, interpolate_measurement
from combiner_designer.parts.one_path import ONE_WAY

Pair = tuple[int, int]
"""Two ports, numbered from 1."""
_Entries = dict[Pair, ComplexArray]
"""Entries of an S-matrix by (out, in), each shaped (frequency,)."""

_MIRRORS = {3: ((1, 3, 2),), 4: ((2, 1, 4, 3), (3, 4, 1, 2), (4, 3, 2, 1))}
"""Where each port lands in a mirror image. However a hybrid's ports are numbered, its three mirrors are these."""
_REPEATABILITY = 0.05
"""Two measurements of one port's reflection that differ by more than this (26 dB) deserve a warning."""


@dataclass(frozen=True)
class PairFile:
    """One two-port measurement of the part."""

    name: str
    ports: Pair
    """The part's ports that the analyser's ports 1 and 2 were on."""
    measurement: MeasuredData


@dataclass(frozen=True)
class AssembledNetwork:
    """The whole S-matrix, and where each piece of it came from."""

    data: Touchstone
    """Its warnings say which entries were not measured."""
    origins: Mapping[Pair, str]
    """The file that each measured pair came from, the lower port first."""
    assumed: Mapping[Pair, Pair]
    """Each pair that was not measured but copied, and the pair it was copied from."""
    missing: tuple[Pair, ...]
    """The pairs that are left at zero."""

    def text(self, version: int = 1) -> str:
        """Return it as a Touchstone file, whose comments name the measurements."""
        comments = (f"ports {format_pair(pair)} measured in {name}" for pair, name in self.origins.items())
        return format_touchstone(self.data, version, "RI", ("assembled from two-port measurements", *comments))


def format_pair(pair: Pair) -> str:
    """Return a pair as "1-3"."""
    return f"{pair[0]}-{pair[1]}"


def assemble(files: Sequence[PairFile], ports: int, *, symmetric: bool = False) -> AssembledNetwork:
    """Put the measurements together, at the first one's reference impedance.

    `symmetric` copies what was not measured from its mirror image. In a three-port, 2 and 3 are alike.
    """
    _check_files(files, ports)
    frequency_hz = _choose_frequencies(files)
    z0_ohm = files[0].measurement.z0_ohm
    entries, warnings = _merge_measurements(files, frequency_hz, z0_ohm)
    copied_from = _find_copies(entries, ports, symmetric)
    entries |= {place: entries[original] for place, original in copied_from.items()}
    s = np.zeros((len(frequency_hz), ports, ports), complex)
    for (out, into), entry in entries.items():
        s[:, out - 1, into - 1] = entry

    origins: dict[Pair, str] = {}
    for file in files:
        origins.setdefault(_sort_pair(file.ports), file.name)
    assumed_pairs = {}
    for place, original in copied_from.items():
        if place[0] < place[1] and place not in origins:
            assumed_pairs[place] = _sort_pair(original)
    assumed_entries = {place: like for place, like in copied_from.items() if _sort_pair(place) not in assumed_pairs}
    port_numbers = range(1, ports + 1)
    missing = tuple(pair for pair in combinations(port_numbers, 2) if pair not in entries)
    ideal_ports = [port for port in port_numbers if (port, port) not in entries]
    gaps = _describe_gaps(missing, assumed_pairs, assumed_entries, ideal_ports)
    data = Touchstone(frequency_hz, s, np.full((1, ports), z0_ohm), warnings=(*gaps, *warnings))
    return AssembledNetwork(data, dict(sorted(origins.items())), assumed_pairs, missing)


def _sort_pair(pair: Pair) -> Pair:
    return min(pair), max(pair)


def _check_files(files: Sequence[PairFile], ports: int) -> None:
    if ports not in _MIRRORS:
        raise InputError(f"only a three- or four-port can be assembled, not a {ports}-port")
    if not files:
        raise InputError("add the two-port files that were measured")
    for file in files:
        port_count = file.measurement.s.shape[-1]
        if port_count != 2:
            raise InputError(f"{file.name} is a {port_count}-port, not a two-port measurement")
        if file.ports[0] == file.ports[1] or not all(1 <= port <= ports for port in file.ports):
            raise InputError(f"{file.name} should be between two different ports from 1 to {ports}")


def _choose_frequencies(files: Sequence[PairFile]) -> FloatArray:
    """Return the points in Hz of the most closely measured file, where every file has data."""
    grids: list[FloatArray] = [file.measurement.frequency_hz for file in files]
    first_hz = max(grid[0] for grid in grids)
    last_hz = min(grid[-1] for grid in grids)
    if first_hz > last_hz:
        bands = [f"{file.name}, {format_band(grid[0], grid[-1])}" for file, grid in zip(files, grids, strict=True)]
        raise InputError(f"the files have no frequency in common: {'; '.join(bands)}")
    shared_grids: list[FloatArray] = [grid[(grid >= first_hz) & (grid <= last_hz)] for grid in grids]
    return max(shared_grids, key=len)


def _merge_measurements(
    files: Sequence[PairFile], frequency_hz: FloatArray, z0_ohm: float
) -> tuple[_Entries, list[str]]:
    """Return every entry that was measured, and the warnings about the files."""
    entries: _Entries = {}
    warnings = []
    disagreement: dict[int, float] = {}
    for file in files:
        for (out, into), entry in _iter_measured_entries(file, frequency_hz, z0_ohm):
            # The first is kept. Averaging two taken through different cables would flatter the match.
            kept = entries.setdefault((out, into), entry)
            if out == into:
                disagreement[out] = max(disagreement.get(out, 0), float(abs(kept - entry).max()))
            elif kept is not entry:
                raise InputError(f"{file.name} measures ports {format_pair(file.ports)}, as another file does")
        for warning in file.measurement.warnings:
            # These two are judged afresh on the whole matrix.
            if not warning.startswith((NOT_PASSIVE, ONE_WAY)):
                warnings.append(f"{file.name}: {warning}")
    worst = [f"port {port} by {size:.2f}" for port, size in sorted(disagreement.items()) if size > _REPEATABILITY]
    if worst:
        warnings.append(f"its files disagree about reflections, at worst for {', '.join(worst)}; the first is used")
    return entries, warnings


def _iter_measured_entries(
    file: PairFile, frequency_hz: FloatArray, z0_ohm: float
) -> Iterator[tuple[Pair, ComplexArray]]:
    unmeasured = file.measurement.unmeasured
    if unmeasured and file.measurement.z0_ohm != z0_ohm:
        raise InputError(f"{file.name} was measured one way only, so it cannot be moved to the others' {z0_ohm:g} ohm")
    s = interpolate_measurement(file.measurement, z0_ohm).at(frequency_hz)
    for column, into in enumerate(file.ports):
        for row, out in enumerate(file.ports):
            if (row, column) not in unmeasured:
                yield (out, into), s[:, row, column]


def _find_copies(measured: _Entries, ports: int, symmetric: bool) -> dict[Pair, Pair]:
    """Return each entry that reciprocity, or if allowed symmetry, implies, with the measured entry that it equals."""
    port_numbers = tuple(range(1, ports + 1))
    mirrors = [port_numbers]
    if symmetric:
        mirrors += _MIRRORS[ports]
    copies: dict[Pair, Pair] = {}
    for out, into in product(port_numbers, port_numbers):
        if (out, into) in measured:
            continue
        for mirror in mirrors:
            image = (mirror[out - 1], mirror[into - 1])
            for candidate in (image, image[::-1]):
                if candidate in measured:
                    copies.setdefault((out, into), candidate)
    return copies


def _describe_gaps(
    missing: Sequence[Pair],
    assumed_pairs: Mapping[Pair, Pair],
    assumed_entries: Mapping[Pair, Pair],
    ideal_ports: Sequence[int],
) -> Iterator[str]:
    """Yield a warning for each way in which something unmeasured was filled in."""
    if missing:
        yield f"not measured between ports {', '.join(map(format_pair, missing))}: no power passes there"
    if assumed_pairs:
        copies = ", ".join(
            f"{format_pair(pair)} (taken as {format_pair(like)})" for pair, like in assumed_pairs.items()
        )
        yield f"not measured, but assumed by symmetry, between ports {copies}"
    if assumed_entries:
        copies = ", ".join(f"S{a}{b} = S{c}{d}" for (a, b), (c, d) in assumed_entries.items())
        yield f"not measured, but assumed: {copies}"
    if ideal_ports:
        yield f"not measured, and taken as perfect: the match of port {', '.join(map(str, ideal_ports))}"
