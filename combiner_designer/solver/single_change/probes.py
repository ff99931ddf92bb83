"""Writing each rated quantity of an unchanged part in terms of probes, from what its kind's own model gives."""

from collections.abc import Sequence

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.kinds import StressModel
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.solver.netlist import Element
from combiner_designer.solver.single_change.families import Family, Place, Probe, Rule
from combiner_designer.solver.single_change.fixed_lines import FixedLines
from combiner_designer.solver.single_change.places import (
    get_inner_voltage_model,
    get_mean_square_model,
    square,
)

_TRIAL_WAVES = np.array([[1, 0, 1, 1, 0.6 + 0.3j], [0, 1, 1, 1j, -0.2 + 0.9j]])[..., None]
"""Waves into two pins. The first four give a Hermitian form, and the last tells whether the model is one."""
_ROUNDING = 1e-9
_TURNING_WAVES = np.array([np.ones(8), np.exp(2j * np.pi * np.arange(8) / 8)])[..., None]
"""Equal waves into two pins, at phases that go once round."""
_CLOSE_BOUND = 0.985
"""A bound on the volts inside a part stands for them if they reach this share of it, whatever the phases.

That is so on a line of little loss that is nearly half a wavelength long, or longer.
"""


class Probes:
    """The families of some rated quantities, each a part and what is rated."""

    def __init__(self, lines: FixedLines, stresses: Sequence[tuple[str, RatedQuantity]]) -> None:
        self._lines = lines
        self._forms: dict[tuple[int, int, int], list[list[tuple[ComplexArray, ComplexArray]]] | None] = {}
        self.unprobed: list[int] = []
        """The quantities that no probes give. The part's own model must be asked for them."""
        alike: dict[tuple[Rule, int], list[Place]] = {}
        for number, (part, what) in enumerate(stresses):
            places = self._list_places(number, part, what)
            if places is None:
                self.unprobed.append(number)
            for place in places or ():
                alike.setdefault((place.rule, len(place.probes)), []).append(place)
        unchanged = lines.pick_responses(())[:, 0]
        self.families = [Family(lines, unchanged, places) for places in alike.values()]

    def _list_places(self, number: int, part: str, what: RatedQuantity) -> list[Place] | None:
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
            return [Place(number, rule, [Probe(unknowns, gains) for gains in form]) for form in forms]
        if what == "power":
            return [Place(number, "carried", [Probe((wave, wave), (1.0, 0.0)) for wave in (*arriving, *pins)])]

        root_z0 = netlist.plant.z0_ohm**0.5
        places = []
        for pin, wave in zip(pins, arriving, strict=True):
            volts = Probe((pin, wave), (root_z0, root_z0 * netlist.wiring.signs[pin]))
            places.append(Place(number, "peak", [volts]))
        inside = get_inner_voltage_model(netlist, part)
        if inside:
            if len(pins) > 2:
                return None
            # By the triangle inequality, the waves together make no more than the sum of what each makes alone.
            alone_v = self._try_waves(netlist.elements[part], inside, _TRIAL_WAVES[:, : len(pins)])[0]
            together_v = self._try_waves(netlist.elements[part], inside, _TURNING_WAVES)
            is_close = np.all(together_v >= _CLOSE_BOUND * alone_v.sum(axis=0))
            probes = [Probe((wave, wave), (gain + 0j, 0.0)) for wave, gain in zip(arriving, alone_v, strict=True)]
            places.append(Place(number, "peak" if is_close else "bound", probes))
        return places

    def _factorise(self, element: Element, model: StressModel) -> list[list[tuple[ComplexArray, ComplexArray]]] | None:
        """Write a model at each place as a sum of squared probes of the incident waves. None if it is no such sum."""
        signs = self._lines.signs[element.pins]
        if len(signs) > 2 or (signs < 0).any() or element.instance.kind.source_wave:
            return None
        key = (id(self._lines.matrices[element.instance.path]), id(element.values), id(model))
        if key not in self._forms:
            self._forms[key] = _factorise_form(self._try_waves(element, model, _TRIAL_WAVES))
        return self._forms[key]

    def _try_waves(self, element: Element, model: StressModel, waves: ComplexArray) -> FloatArray:
        """Return what a model gives, (places, n, lines), for n pairs of incident waves, shaped (2, n, 1)."""
        frequency_hz = self._lines.frequency_hz
        incident = waves[: len(element.pins)] * np.ones(frequency_hz.shape)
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
