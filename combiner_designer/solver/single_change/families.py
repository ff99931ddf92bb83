"""The rated quantities of all unchanged parts at once, as matrix products, with a bound that dismisses most of them.

A *probe* is a linear combination of two of the plant's waves: the voltage on a wire, say, or that in a cavity. Each
place in a part is read from a few probes, and places that are read alike form a `Family`.

In a changed plant a probe is p₀ + P y. It differs from p₀ by no more than |P| |y|, so a place that this cannot take
past a floor need not be read. For the others, |p₀ + P y|² is a sum of terms that each have one factor from the probe
and one from y. All probes in all trials are then one matrix product. It is in single precision, so a null reads up to
0.1 % of the voltage that cancels there.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import ComplexArray, ComplexOrArray, FloatArray, IntArray
from combiner_designer.solver.single_change.fixed_lines import FixedLines, Run
from combiner_designer.solver.single_change.places import compute_carried_w, square

Rule = Literal["power", "rms", "peak", "carried", "bound"]
"""How a place follows from its probes:

- "power" and "rms": the sum of their mean squares, and its root;
- "peak": the sum of the carriers' peaks, where the probes' magnitudes add on each line;
- "carried": they are the waves into a part, and then those out of it;
- "bound": as "peak", but that is only a bound, and the part's own model must be asked for the value.
"""

Singles: TypeAlias = NDArray[np.float32]

_CACHED_VALUES = 100_000
_VALUES_AT_A_TIME = 12_000
"""Probes times trials. So many, on one carrier's lines, stay within the processor's cache."""
_FEWEST_TRIALS = 30
"""Fewer trials count as so many, since the probes' own factors then fill the cache."""
_FORMS_AT_A_TIME = 24


class Probe(NamedTuple):
    """Two unknowns, and the gain of each: a number, or one for each line."""

    unknowns: tuple[int, int]
    gains: tuple[ComplexOrArray, ComplexOrArray]


class Place(NamedTuple):
    """The number of a rated quantity, and how to read it at one place."""

    stress: int
    rule: Rule
    probes: Sequence[Probe]


class Family:
    """Places that have the same rule and number of probes."""

    def __init__(self, lines: FixedLines, unchanged: ComplexArray, places: Sequence[Place]) -> None:
        """`unchanged` is x₀, shaped (unknowns, lines)."""
        self.lines = lines
        self.rule = places[0].rule
        self.adds_peaks = self.rule in ("peak", "bound")
        self.stresses: IntArray = np.array([place.stress for place in places])
        """Shaped (places,)."""
        self.unknowns = np.array([[probe.unknowns for probe in place.probes] for place in places]).T
        """Shaped (terms, probes, places)."""
        gains = np.empty((*self.unknowns.shape, lines.frequency_hz.size), np.complex64)
        for number, place in enumerate(places):
            for position, probe in enumerate(place.probes):
                gains[0, position, number] = probe.gains[0]
                gains[1, position, number] = probe.gains[1]
        terms = 2 if gains[1].any() else 1
        self.unknowns = self.unknowns[:terms]
        self.gains = gains[:terms]
        self._largest_gains = lines.find_largest(np.abs(self.gains))
        squares = square((self.gains * unchanged[self.unknowns]).sum(axis=0))
        self._unchanged_sizes = lines.find_peaks(squares) if self.adds_peaks else np.sqrt(lines.average(squares))
        """Each probe's peak or RMS, shaped (probes, places, carriers)."""
        if self.adds_peaks:
            self._largest_gains *= lines.carriers.crest_factor

    def bound(self, largest_change: FloatArray, power_share: FloatArray) -> FloatArray:
        """Return the most that each place can read, in its base unit.

        Args:
            largest_change: The most by which each unknown differs from x₀, shaped (unknowns, carriers).
            power_share: The most of its power that each carrier has.
        """
        change = (self._largest_gains * largest_change[self.unknowns]).sum(axis=0)
        most = self._unchanged_sizes + change
        if self.adds_peaks:
            return np.asarray(most.sum(axis=0) @ np.sqrt(power_share))
        most *= most
        if self.rule == "carried":
            pins = len(most) // 2
            least_outgoing_w = np.maximum(self._unchanged_sizes[pins:] - change[pins:], 0) ** 2
            carried_w = np.maximum(compute_carried_w(most[:pins], least_outgoing_w), most[pins:].max(axis=0))
            return np.asarray(carried_w @ power_share)
        total: FloatArray = most.sum(axis=0) @ power_share
        return np.sqrt(total) if self.rule == "rms" else total


def multiply_amounts(amounts: ComplexArray) -> Singles:
    """Return the factors that come from 1 and y, (1 + pins, trials, lines), shaped (lines, terms, trials)."""
    return np.ascontiguousarray(_multiply_pairs(amounts.astype(np.complex64), 1).transpose(2, 0, 1))


@cache
def _list_pairs(count: int) -> tuple[IntArray, ...]:
    return np.triu_indices(count, 1)


def _multiply_pairs(waves: NDArray[np.complex64], weight: int) -> Singles:
    """Return |zᵢ|², and the two parts of zᵢ zⱼ* for i < j, for the waves z on the first axis.

    The real parts are multiplied by the size of `weight`, and the imaginary parts by `weight` itself.
    """
    first, second = _list_pairs(len(waves))
    crossed = waves[first] * waves[second].conj()
    return np.concatenate([waves.real**2 + waves.imag**2, abs(weight) * crossed.real, weight * crossed.imag])


class QuadraticForms:
    """The factors that come from a family's probes when some parts change. Each is worked out when first needed."""

    def __init__(self, family: Family, responses: NDArray[np.complex64]) -> None:
        """`responses` are x₀ and R, shaped (unknowns, 1 + pins, lines)."""
        self._family = family
        self._responses = responses
        self._forms: dict[int, Singles] = {}
        """By place, shaped (probes, lines, terms)."""

    def read(self, places: IntArray, products: Singles, power_share: FloatArray) -> FloatArray:
        """Return some places' values in their base unit, shaped (places, trials).

        `products` are from `multiply_amounts`, and `power_share` is shaped (trials, carriers).
        """
        family = self._family
        wanted = places.tolist()
        missing = [place for place in wanted if place not in self._forms]
        for start in range(0, len(missing), _FORMS_AT_A_TIME):
            self._add_forms(missing[start : start + _FORMS_AT_A_TIME])
        share = power_share.T.astype(np.float32)
        weighted = products * family.lines.weights[:, None, None].astype(np.float32)
        if not family.adds_peaks:
            weighted *= share[family.lines.carrier_of_line, None]
        values = np.empty((len(wanted), len(power_share)))
        step = max(1, _VALUES_AT_A_TIME // (family.unknowns.shape[1] * max(len(power_share), _FEWEST_TRIALS)))
        for start in range(0, len(wanted), step):
            forms = np.stack([self._forms[place] for place in wanted[start : start + step]], axis=1)
            if family.adds_peaks:
                values[start : start + step] = self._add_peaks(forms, products, share)
            elif family.rule == "carried":
                values[start : start + step] = self._add_carried(forms, weighted)
            else:
                values[start : start + step] = _add_lines(forms, weighted)
        return np.sqrt(values) if family.rule == "rms" else values

    def _add_forms(self, places: list[int]) -> None:
        family = self._family
        terms = family.gains[:, :, places, None] * self._responses[family.unknowns[:, :, places]]
        # Twice Re(pq) is 2 Re p Re q - 2 Im p Im q.
        forms = _multiply_pairs(np.moveaxis(terms.sum(axis=0), 2, 0), -2)
        self._forms |= zip(places, np.ascontiguousarray(forms.transpose(2, 1, 3, 0)), strict=True)

    def _add_carried(self, forms: Singles, weighted: Singles) -> FloatArray:
        """Return the power that each place carries, from its forms, (probes, places, lines, terms)."""
        probes, places = forms.shape[:2]
        trials = weighted.shape[-1]
        total_w = np.zeros(places * trials)
        for run in self._split_runs(probes * places * trials):
            left = forms[:, :, run.lines].reshape(probes * places, run.carriers, -1).swapaxes(0, 1)
            right = weighted[run.lines].reshape(run.carriers, -1, trials)
            power_w: FloatArray = np.matmul(left, right).reshape(run.carriers, probes, -1).swapaxes(0, 1)
            total_w += compute_carried_w(power_w[: probes // 2], power_w[probes // 2 :]).sum(axis=0)
        return total_w.reshape(places, trials)

    def _add_peaks(self, forms: Singles, products: Singles, share: Singles) -> Singles:
        """Return the sum of the carriers' peaks at each place, from its forms, (probes, places, lines, terms)."""
        fixed = self._family.lines
        probes, places, line_count, terms = forms.shape
        carriers, trials = share.shape
        by_line = forms.reshape(-1, line_count, terms).swapaxes(0, 1)
        weights = fixed.weights.astype(np.float32)
        highest = np.empty((carriers, places * trials), np.float32)
        for run in self._split_runs(probes * places * trials):
            squares = (by_line[run.lines] @ products[run.lines]).reshape(run.carriers, run.lines_each, probes, -1)
            squares = np.square(np.sqrt(np.abs(squares)).sum(axis=2)) if probes > 1 else squares[:, :, 0]
            peak = highest[run.first_carrier : run.first_carrier + run.carriers]
            if run.lines_each == 1:
                peak[:] = squares[:, 0]
                continue
            np.matmul(weights[run.lines].reshape(run.carriers, 1, -1), squares, out=peak[:, None])
            for line in run.dwelling.tolist():
                np.maximum(peak, squares[:, line], out=peak)
        peaks = np.sqrt(np.abs(highest, out=highest), out=highest).reshape(carriers, places, trials)
        peaks *= (np.sqrt(share) * fixed.carriers.crest_factor.T).astype(np.float32)[:, None]
        total: Singles = peaks.sum(axis=0)
        return total

    def _split_runs(self, values_per_line: int) -> Iterator[Run]:
        """Yield runs of carriers that are short enough to stay within the processor's cache."""
        for run in self._family.lines.runs:
            yield from run.split(_CACHED_VALUES // values_per_line)


def _add_lines(forms: Singles, weighted: Singles) -> Singles:
    """Return the weighted sum over all lines and probes, (places, trials), of forms (probes, places, lines, terms)."""
    sums: Singles = forms.reshape(*forms.shape[:2], -1) @ weighted.reshape(-1, weighted.shape[-1])
    return np.asarray(sums.sum(axis=0).clip(0))
