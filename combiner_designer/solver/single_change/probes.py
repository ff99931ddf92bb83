"""The rated quantities of all unchanged parts at once, as matrix products, with a bound that dismisses most of them.

A *probe* is a linear combination of two of the plant's waves: the voltage on a wire, say, or that in a cavity. Each
place in a part is read from a few probes, and places that are read alike form a `Family`. In a changed plant a probe is
p₀ + P y. So it differs from p₀ by no more than |P| |y|, and a place that this cannot take past a floor is not read.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, ComplexOrArray, FloatArray, IntArray
from combiner_designer.model.kinds import StressModel
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.solver.netlist import Element
from combiner_designer.solver.single_change.fixed_lines import FixedLines
from combiner_designer.solver.single_change.places import (
    compute_carried_w,
    get_inner_voltage_model,
    get_mean_square_model,
    square,
)

Rule = Literal["power", "rms", "peak", "carried", "inside"]
"""How a place follows from its probes:

- "power" and "rms": the sum of their mean squares, and its root;
- "peak": the sum of the carriers' peaks;
- "carried": they are the waves into a part, and then those out of it;
- "inside": their peaks add up to a bound only, and the part's own model must be asked for the value.
"""

_TRIAL_WAVES = np.array([[1, 0, 1, 1, 0.6 + 0.3j], [0, 1, 1, 1j, -0.2 + 0.9j]])[..., None]
"""Waves into two pins. The first four give a Hermitian form, and the last tells whether the model is one."""
_ROUNDING = 1e-9
_WAVES_AT_A_TIME = 40_000
"""So many stay within the processor's cache."""


class _Probe(NamedTuple):
    """Two unknowns, and the gain of each: a number, or one for each line."""

    unknowns: tuple[int, int]
    gains: tuple[ComplexOrArray, ComplexOrArray]


class _Place(NamedTuple):
    """The number of a rated quantity, and how to read it at one place."""

    stress: int
    rule: Rule
    probes: Sequence[_Probe]


class Family:
    """Places that have the same rule and number of probes."""

    def __init__(self, lines: FixedLines, places: Sequence[_Place]) -> None:
        self._lines = lines
        self.rule = places[0].rule
        self.stresses: IntArray = np.array([place.stress for place in places])
        """Shaped (places,)."""
        self._unknowns = np.array([[probe.unknowns for probe in place.probes] for place in places]).T
        """Shaped (2, probes, places)."""
        self._gains = np.empty((*self._unknowns.shape, lines.frequency_hz.size), complex)
        for number, place in enumerate(places):
            for position, probe in enumerate(place.probes):
                self._gains[0, position, number] = probe.gains[0]
                self._gains[1, position, number] = probe.gains[1]
        if not self._gains[1].any():
            self._unknowns = self._unknowns[:1]
            self._gains = self._gains[:1]
        self._largest_gains = lines.find_largest(abs(self._gains))
        unchanged = (self._gains * lines.responses[self._unknowns, 0]).sum(axis=0)
        squares = np.moveaxis(square(unchanged), -1, 0)
        self._adds_peaks = self.rule in ("peak", "inside")
        if self._adds_peaks:
            self._largest_gains *= lines.carriers.crest_factor
        sizes = lines.find_peaks(squares) if self._adds_peaks else np.sqrt(lines.average(squares))
        self._unchanged_sizes = np.moveaxis(sizes, 0, -1).copy()
        """Each probe's peak or RMS, shaped (probes, places, carriers)."""

    def bound(self, largest_change: FloatArray) -> FloatArray:
        """Return the most of each carrier at each place, (places, carriers), if no unknown changes by more.

        `largest_change` is shaped (unknowns, carriers).
        """
        change = (self._largest_gains * largest_change[self._unknowns]).sum(axis=0)
        most: FloatArray = self._unchanged_sizes + change
        if self._adds_peaks:
            return np.asarray(most.sum(axis=0))
        most *= most
        if self.rule != "carried":
            return np.asarray(most.sum(axis=0))
        pins = len(most) // 2
        least_outgoing_w = np.maximum(self._unchanged_sizes[pins:] - change[pins:], 0) ** 2
        return np.asarray(np.maximum(compute_carried_w(most[:pins], least_outgoing_w), most[pins:].max(axis=0)))

    def add_carriers(self, bounds: FloatArray, power_share: FloatArray) -> FloatArray:
        """Return each place's bound in its base unit, where no carrier has more than a share of its power."""
        total: FloatArray = bounds @ (np.sqrt(power_share) if self._adds_peaks else power_share)
        return np.sqrt(total) if self.rule == "rms" else total

    def read(self, places: IntArray, responses: ComplexArray, amounts: ComplexArray, share: FloatArray) -> FloatArray:
        """Return some places' values in their base unit, shaped (places, trials).

        Args:
            responses: x₀ and R, shaped (unknowns, 1 + pins, lines).
            amounts: 1 and y, shaped (lines, 1 + pins, trials).
            share: Of each carrier's power, shaped (trials, carriers).
        """
        line_count, _, trials = amounts.shape
        width = self._unknowns.shape[1]
        factors = np.sqrt(share.T) if self._adds_peaks else share.T
        basis = (self._gains[:, :, places, None] * responses[self._unknowns[:, :, places]]).sum(axis=0)
        basis = basis.transpose(3, 1, 0, 2).reshape(line_count, len(places) * width, -1)
        squares = np.empty((line_count, len(places) * width, trials))
        step = max(1, _WAVES_AT_A_TIME // squares[0].size)
        for first in range(0, line_count, step):
            some = slice(first, first + step)
            squares[some] = square(basis[some] @ amounts[some])
        each = self._lines.find_peaks(squares) if self._adds_peaks else self._lines.average(squares)
        each = np.moveaxis(each.reshape(-1, len(places), width, trials), 2, 0)
        by_carrier = compute_carried_w(*np.split(each, 2)) if self.rule == "carried" else each.sum(axis=0)
        total: FloatArray = np.einsum("cpt,ct->pt", by_carrier, factors)
        return np.sqrt(total) if self.rule == "rms" else total


class Probes:
    """The families of some rated quantities, each a part and what is rated."""

    def __init__(self, lines: FixedLines, stresses: Sequence[tuple[str, RatedQuantity]]) -> None:
        self._lines = lines
        self._forms: dict[tuple[int, int, int], list[list[tuple[ComplexArray, ComplexArray]]] | None] = {}
        self.unprobed: list[int] = []
        """The quantities that no probes give. The part's own model must be asked for them."""
        alike: dict[tuple[Rule, int], list[_Place]] = {}
        for number, (part, what) in enumerate(stresses):
            places = self._list_places(number, part, what)
            if places is None:
                self.unprobed.append(number)
            for place in places or ():
                alike.setdefault((place.rule, len(place.probes)), []).append(place)
        self.families = [Family(lines, places) for places in alike.values()]

    def _list_places(self, number: int, part: str, what: RatedQuantity) -> list[_Place] | None:
        netlist = self._lines.netlist
        pins = netlist.pins_of[part]
        arriving = [netlist.wiring.arriving[pin] for pin in pins]
        mean_square = get_mean_square_model(netlist, part, what)
        if mean_square:
            rule = RATED_QUANTITIES[what].adds_as
            forms = self._factorise(netlist.elements[part], mean_square)
            if not rule or forms is None or (rule == "peak" and max(map(len, forms)) > 1):
                return None
            unknowns = (arriving[0], arriving[-1])
            return [_Place(number, rule, [_Probe(unknowns, gains) for gains in form]) for form in forms]
        if what == "power":
            return [_Place(number, "carried", [_Probe((wave, wave), (1.0, 0.0)) for wave in (*arriving, *pins)])]

        root_z0 = netlist.plant.z0_ohm**0.5
        places = []
        for pin, wave in zip(pins, arriving, strict=True):
            volts = _Probe((pin, wave), (root_z0, root_z0 * netlist.wiring.signs[pin]))
            places.append(_Place(number, "peak", [volts]))
        inside = get_inner_voltage_model(netlist, part)
        if inside:
            if len(pins) > 2:
                return None
            # By the triangle inequality, the waves together make no more than the sum of what each makes alone.
            alone_v = self._try_waves(netlist.elements[part], inside)[0, : len(pins)].astype(complex)
            probes = [_Probe((wave, wave), (gain, 0.0)) for wave, gain in zip(arriving, alone_v, strict=True)]
            places.append(_Place(number, "inside", probes))
        return places

    def _factorise(self, element: Element, model: StressModel) -> list[list[tuple[ComplexArray, ComplexArray]]] | None:
        """Write a model at each place as a sum of squared probes of the incident waves. None if it is no such sum."""
        signs = self._lines.signs[element.pins]
        if len(signs) > 2 or (signs < 0).any() or element.instance.kind.source_wave:
            return None
        key = (id(self._lines.matrices[element.instance.path]), id(element.values), id(model))
        if key not in self._forms:
            self._forms[key] = _factorise_form(self._try_waves(element, model))
        return self._forms[key]

    def _try_waves(self, element: Element, model: StressModel) -> FloatArray:
        """Return what a model gives for each of the trial waves, shaped (places, trial waves, lines)."""
        frequency_hz = self._lines.frequency_hz
        incident = _TRIAL_WAVES[: len(element.pins)] * np.ones(frequency_hz.shape)
        outgoing = np.zeros_like(incident)
        for (out, into), entry in self._lines.matrices[element.instance.path].items():
            outgoing[out] += entry * incident[into]
        return model(element.values, frequency_hz, incident, outgoing).reshape(-1, *incident.shape[1:])


def _factorise_form(tried: FloatArray) -> list[list[tuple[ComplexArray, ComplexArray]]] | None:
    """Return Cholesky's factors of each place's Hermitian form, from its values at the trial waves."""
    first, second, in_phase, in_quadrature, check = np.moveaxis(tried, 1, 0)
    # The form is first |a|² + second |b|² + 2 Re(cross a* b).
    cross = (in_phase - first - second - 1j * (in_quadrature - first - second)) / 2
    size = first + second
    starts_with_first = first >= second
    root = np.sqrt(np.maximum(first, second))
    across = np.where(starts_with_first, cross, cross.conj()) / np.where(root > 0, root, np.inf)
    rest = np.minimum(first, second) - square(across)
    rest_root = np.sqrt(np.where(rest > _ROUNDING * size, rest, 0)) + 0j
    main = np.where(starts_with_first, [root, across], [across, root])
    minor = rest_root * np.array([~starts_with_first, starts_with_first])

    a, b = _TRIAL_WAVES[:, -1]
    expected = square(main[0] * a + main[1] * b) + square(minor[0] * a + minor[1] * b)
    if not np.all(abs(expected - check) <= 10 * _ROUNDING * size):
        return None
    factors = (main, minor) if minor.any() else (main,)
    return [[(gains[0, place], gains[1, place]) for gains in factors] for place in range(len(tried))]
