"""Which cavities are cross-coupled, and a matrix rotated to suit.

Any rotation among the cavities keeps the response, so a sweep alone fixes each cavity's tuning only once the topology
is known. Even then, a chain of triplets may make its zeros in any order.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, permutations

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError, quote
from combiner_designer.parts.coupling_text import parse_couplings
from combiner_designer.parts.topologies import cascade_sections, fold, list_section_couplings, make_chain_positive
from combiner_designer.studies.fit_filter.least_squares import minimise
from combiner_designer.studies.fit_filter.response import Place, keep_places, list_places

Topology = tuple[Place, ...]
"""A filter's cross couplings, in order."""

_NO_STRAY = 1e-6
_RANDOM_STARTS = 12
_SAME_MATRIX = 1e-3


def parse_topology(items: Iterable[str], poles: int) -> Topology | None:
    """Return the cross couplings in text such as "1-3, 4-6", or none for "none". Without any text, return None."""
    text = re.sub(r"\s*-\s*", "-", " ".join(items))
    names = re.findall(r"[^\s,;]+", text)
    if not names:
        return None
    if [name.lower() for name in names] == ["none"]:
        return ()
    for name in names:
        if not re.fullmatch(r"\w+-\w+", name):
            raise InputError(f"cross couplings: {quote(name)} is not two nodes, such as 2-5")
    places = parse_couplings(tuple(f"{name}: 0" for name in names), poles)
    return tuple(sorted((row, column) for row, column in places if column > row + 1))


def name_place(place: Place, poles: int) -> str:
    """Return a coupling's name, such as "S-1" or "2-5"."""
    names = ["S", *map(str, range(1, poles + 1)), "L"]
    return "-".join(names[node] for node in place)


def list_folded_couplings(poles: int, zero_count: int) -> Topology:
    """Return the cross couplings of a folded filter with this many zeros. Each skips one more cavity than the last."""
    places = []
    for skipped in range(1, zero_count + 1):
        row = (poles + 1 - skipped) // 2
        places.append((row, row + skipped + 1))
    return tuple(sorted(places))


def count_zeros(topology: Topology, poles: int) -> int:
    """Return how many zeros a topology can make: the cavities that the shortest path from S to L skips."""
    steps = list(range(poles + 2))
    links = list_places(poles, topology)
    for _ in range(poles):
        for row, column in links:
            steps[column] = min(steps[column], steps[row] + 1)
            steps[row] = min(steps[row], steps[column] + 1)
    return poles + 1 - steps[-1]


def expand_numerator(matrix: FloatArray) -> FloatArray:
    """Return the polynomial in Ω whose roots are the transmission zeros, lowest power first."""
    poles = len(matrix) - 2
    points = np.exp(2j * np.pi * np.arange(poles + 1) / (poles + 1))
    tuned = matrix + points[:, None, None] * np.diag(np.pad(np.ones(poles), 1))
    return np.asarray(np.fft.fft(np.linalg.det(tuned[:, 1:, :-1])).real / len(points))


def find_zeros(matrix: FloatArray, count: int) -> list[complex]:
    """Return the `count` zeros nearest the pass band, as Ω. A complex pair counts as two, and is listed once."""
    numerator = expand_numerator(matrix)
    numerator[abs(numerator) < 1e-11 * abs(numerator).max()] = 0
    nearest = sorted(map(complex, np.roots(numerator[::-1])), key=abs)[:count]
    return [zero for zero in nearest if zero.imag >= 0]


def list_likely_topologies(poles: int, zero_count: int) -> list[Topology]:
    """Return the usual ways to make so many zeros: folded, folded from the other end, and as cascaded sections."""
    folded = list_folded_couplings(poles, zero_count)
    topologies = [folded, _mirror(folded, poles)]
    for quadruplets in range(zero_count // 2 + 1):
        triplets = zero_count - 2 * quadruplets
        if 2 * triplets + 3 * quadruplets >= poles:
            continue
        for kinds in sorted(set(permutations([False] * triplets + [True] * quadruplets))):
            for firsts in _iter_placements(kinds, poles):
                sections = {first: 1j * is_pair for first, is_pair in zip(firsts, kinds, strict=True)}
                topologies.append(tuple(sorted(list_section_couplings(sections))))
    return list(dict.fromkeys(topology for topology in topologies if topology or not zero_count))


def arrange(matrix: FloatArray, topology: Topology, *, thorough: bool) -> list[FloatArray]:
    """Return the matrices of the same response that best suit a topology. What will not fit stays as stray couplings.

    With `thorough`, the strays are made as weak as they can be, and an unusual topology is tried from many starts.
    """
    starts = _list_direct_forms(matrix, topology)
    is_unusual = not starts
    if is_unusual:
        starts = [fold(matrix.copy()), _fold_from_output(matrix)]
    if is_unusual and thorough:
        size = len(matrix) - 2
        angles = np.random.default_rng(0).normal(0, 0.25, (_RANDOM_STARTS, size * (size - 1) // 2))
        starts += [_rotate(starts[0], each) for each in angles]
    if is_unusual or thorough:
        starts = [rotate_towards(start, topology) for start in starts]
    least = min(measure_strays(start, topology) for start in starts)
    forms: list[FloatArray] = []
    for form in sorted(starts, key=lambda start: measure_strays(start, topology)):
        is_new = all(abs(form - other).max() > _SAME_MATRIX for other in forms)
        if is_new and measure_strays(form, topology) <= 2 * least + _NO_STRAY:
            forms.append(form)
    return forms


def measure_strays(matrix: FloatArray, topology: Topology) -> float:
    """Return the root of the summed squares of the couplings that a topology lacks."""
    strays = matrix - keep_places(matrix, list_places(len(matrix) - 2, topology))
    return float(np.linalg.norm(np.triu(strays)))


def rotate_towards(matrix: FloatArray, topology: Topology) -> FloatArray:
    """Return the nearby rotation of a matrix that has the weakest stray couplings."""
    poles = len(matrix) - 2
    if poles < 2:
        return matrix
    is_stray = np.triu(keep_places(np.ones_like(matrix), list_places(poles, topology)) == 0)
    generators = _make_generators(poles)

    def compute_slopes(trial: FloatArray) -> FloatArray:
        return np.asarray((generators @ trial - trial @ generators)[:, is_stray])

    rotated = minimise(matrix, lambda trial: trial[is_stray], compute_slopes, _rotate, most_steps=40, tolerance=1e-4)
    rotated = rotated.copy()
    make_chain_positive(rotated)
    return rotated


def _make_generators(poles: int) -> FloatArray:
    """Return the derivative of a rotation in the plane of each two cavities, shaped (planes, N + 2, N + 2)."""
    rows, columns = np.triu_indices(poles, 1)
    generators = np.zeros((len(rows), poles + 2, poles + 2))
    generators[np.arange(len(rows)), rows + 1, columns + 1] = 1
    return generators - generators.transpose(0, 2, 1)


def _rotate(matrix: FloatArray, angles: FloatArray) -> FloatArray:
    """Rotate the cavities by about these angles, one for each plane. Cayley's formula keeps the response exact."""
    half = np.zeros_like(matrix)
    half[1:-1, 1:-1][np.triu_indices(len(matrix) - 2, 1)] = angles / 2
    half = half - half.T
    identity = np.eye(len(matrix))
    rotation = np.linalg.solve(identity - half, identity + half)
    return np.asarray(rotation @ matrix @ rotation.T)


def _mirror(topology: Topology, poles: int) -> Topology:
    """Return the topology as it is seen from the other end."""
    return tuple(sorted((poles + 1 - column, poles + 1 - row) for row, column in topology))


def _iter_placements(kinds: Sequence[bool], poles: int) -> Iterator[tuple[int, ...]]:
    """Yield the first cavities of sections in this order. True is a quadruplet, and False a triplet."""
    for firsts in combinations(range(1, poles), len(kinds)):
        lasts = [first + 2 + is_pair for first, is_pair in zip(firsts, kinds, strict=True)]
        if all(last <= following for last, following in zip(lasts, (*firsts[1:], poles), strict=False)):
            yield firsts


def _fold_from_output(matrix: FloatArray) -> FloatArray:
    """Return the folded form whose diagonal couplings lean the other way."""
    return fold(matrix[::-1, ::-1].copy())[::-1, ::-1]


def _split_pairs(zeros: Sequence[complex]) -> list[complex]:
    """Put two real zeros in place of each complex pair. Strays make such a pair of two triplets' close zeros."""
    split: list[complex] = []
    for zero in zeros:
        split += [zero.real - zero.imag, zero.real + zero.imag] if zero.imag else [zero]
    return split


def _list_direct_forms(matrix: FloatArray, topology: Topology) -> list[FloatArray]:
    """Return the matrix folded, or as a cascade with its zeros in every order; or none for any other topology."""
    poles = len(matrix) - 2
    folded = set(list_folded_couplings(poles, poles))
    if folded.issuperset(topology):
        return [fold(matrix.copy())]
    if folded.issuperset(_mirror(topology, poles)):
        return [_fold_from_output(matrix)]
    quadruplets = [row for row, column in topology if column == row + 3]
    triplets = [row for row, column in topology if column == row + 2 and row - 1 not in quadruplets]
    firsts = sorted(triplets + quadruplets)
    kinds = [first in quadruplets for first in firsts]
    zeros = find_zeros(matrix, count_zeros(topology, poles))
    if tuple(firsts) not in _iter_placements(kinds, poles):
        return []
    shares = _share_out(zeros, kinds) or _share_out(_split_pairs(zeros), kinds)
    forms = []
    for share in shares:
        with suppress(np.linalg.LinAlgError):
            forms.append(cascade_sections(matrix, dict(zip(firsts, share, strict=True))))
    return forms


def _share_out(zeros: Sequence[complex], kinds: Sequence[bool]) -> list[list[tuple[complex, ...]]]:
    """Return every way to give all these zeros to triplets (False) and quadruplets (True), in order."""
    if not kinds:
        return [] if zeros else [[]]
    real = [index for index, zero in enumerate(zeros) if not zero.imag]
    picks = list(combinations(real, 2 if kinds[0] else 1))
    if kinds[0]:
        picks += [(index,) for index, zero in enumerate(zeros) if zero.imag]
    shares = []
    for pick in picks:
        own = tuple(zeros[index] for index in pick)
        others = [zero for index, zero in enumerate(zeros) if index not in pick]
        shares += [[own, *rest] for rest in _share_out(others, kinds[1:])]
    return shares
