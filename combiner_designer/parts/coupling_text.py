"""A filter's couplings and complex zeros as they are typed: "2-5: -0.02", and "0.9+0.2j"."""

import cmath
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.formatting import format_number
from combiner_designer.model.parsing import parse_real
from combiner_designer.model.units import NUMBER
from combiner_designer.parts.coupling_matrix import Couplings

_COUPLING = re.compile(r"\s*([SL]|\d{1,3})\s*-\s*([SL]|\d{1,3})\s*[:=\s]\s*(\S.*)", re.IGNORECASE)
_MAX_COUPLING = 100
_ZERO_REACH = (0.01, 1000)
"""The least σ of a complex zero, and the most that either of its parts may be."""


@lru_cache(maxsize=1024)
def parse_couplings(items: tuple[str, ...], poles: int) -> Couplings:
    """Return the couplings that items such as "S-1: 1.05" and "2-5: -0.02" give. Raises InputError."""
    couplings = {}
    for item in items:
        match = _COUPLING.fullmatch(item)
        if match is None:
            raise InputError(f"couplings: {quote(item)} is not two nodes and a number, such as '1-2: 0.86'")
        row, column = sorted(_parse_node(name, poles) for name in (match[1], match[2]))
        if (row, column) in couplings:
            raise InputError(f"couplings: {match[1]}-{match[2]} is given twice")
        try:
            coupling = parse_real(match[3], NUMBER)
        except InputError as error:
            raise InputError(f"couplings: {error}") from None
        if abs(coupling) > _MAX_COUPLING:
            raise InputError(f"couplings: {quote(item)} is too large; normalised to the bandwidth, they are near 1")
        couplings[row, column] = coupling
    return couplings


def format_couplings(matrix: FloatArray, digits: int = 7) -> tuple[str, ...]:
    """Return the value of the key `couplings` for M, shaped (N + 2, N + 2): its chain, and all else that is not 0."""
    poles = len(matrix) - 2
    names = ["S", *map(str, range(1, poles + 1)), "L"]
    items = []
    for row, column in zip(*np.triu_indices(len(matrix)), strict=True):
        coupling = round(float(matrix[row, column]), digits)
        if coupling or column == row + 1:
            items.append(f"{names[row]}-{names[column]}: {format_number(coupling, digits)}")
    return tuple(items)


def parse_complex_zeros(items: Iterable[str]) -> list[complex]:
    """Return one low-pass frequency Ω + jσ for each pair s = ±σ + jΩ, typed as "σ" or "σ+Ωj". Raises InputError."""
    nearest, furthest = _ZERO_REACH
    zeros = []
    for item in items:
        try:
            s = complex("".join(item.replace("±", "").split()))
        except ValueError:
            raise InputError(f"complex_zeros: {quote(item)} is not a number such as 0.9 or 0.9+0.2j") from None
        if not cmath.isfinite(s) or max(abs(s.real), abs(s.imag)) > furthest:
            raise InputError(f"complex_zeros: {quote(item)} is too large; it is measured in half bandwidths")
        if abs(s.real) < nearest:
            raise InputError(f"complex_zeros: {quote(item)} is on the frequency axis; give it in zeros instead")
        zeros.append(complex(s.imag, abs(s.real)))
    return zeros


def _parse_node(name: str, poles: int) -> int:
    """Return the number of the source "S", the load "L" or a cavity."""
    ends = {"S": 0, "L": poles + 1}
    if name.upper() in ends:
        return ends[name.upper()]
    if not 1 <= int(name) <= poles:
        raise InputError(f"couplings: there is no cavity {name}; the nodes are S, 1 to {poles}, and L")
    return int(name)
