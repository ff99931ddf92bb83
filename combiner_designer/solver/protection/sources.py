"""A batch's sources: the power that they make, and the same trials solved with some of them turned down or off."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexOrArray, FloatArray, FloatOrArray, IntArray
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import Role, SMatrixModel, SparseSMatrix
from combiner_designer.parts.common import OFF
from combiner_designer.solver.assembly import evaluate_s_matrix
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.overrides import ElementOverride, Overrides, select_overrides
from combiner_designer.solver.protection.scheme import Scheme
from combiner_designer.solver.steady_state import solve_batch
from combiner_designer.solver.stresses import LEAST_REFLECTION, reflection_magnitude
from combiner_designer.solver.waves import Waves

_FORWARD_GAIN = (1, 0)


@dataclass(eq=False, slots=True)
class _FoldedElement(Element):
    """A source whose wave is scaled by its value "amplitude". Its output match stays as it is."""

    @property
    def s_matrix(self) -> SMatrixModel:
        """The usual model, with an amplifier's gain scaled."""
        usual = Element(self.instance, self.pins, self.healthy_values, self.fault).s_matrix

        def scale_gain(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
            entries = dict(usual(values, frequency_hz))
            if _FORWARD_GAIN in entries:
                entries[_FORWARD_GAIN] = entries[_FORWARD_GAIN] * values["amplitude"]
            return entries

        return scale_gain

    def source_wave(self) -> ComplexOrArray:
        """Return a transmitter's wave, scaled."""
        wave: ComplexOrArray = Element.source_wave(self) * self.values["amplitude"]
        return wave


class Sources:
    """The sources of a solved batch, before protection acts. Arrays are shaped (sources, trials)."""

    def __init__(self, before: Waves, scheme: Scheme) -> None:
        self.before = before
        self.scheme = scheme

    @cached_property
    def is_stopped(self) -> BoolArray:
        """Where a fault has stopped a source, so that there is nothing to switch off."""
        stopped = np.zeros((len(self.scheme.sources), self.before.trials), bool)
        for n, path in enumerate(self.scheme.sources):
            for override in _list_conditions(self.before.netlist, self.before.overrides, path):
                stopped[n, override.rows] = override.element.is_stopped
        return stopped

    @cached_property
    def is_alone(self) -> BoolArray:
        """Where a transmitter is the only one on its carrier, so that what comes back is in proportion to its wave."""
        own_carrier = self.before.own_carrier
        is_shared = np.sum(list(own_carrier.values()), axis=0) > 1
        alone = np.zeros_like(self.is_stopped)
        for n, path in enumerate(self.scheme.sources):
            if path in own_carrier:
                alone[n] = ~(own_carrier[path] & is_shared).any(axis=-1)
        return alone

    @cached_property
    def full_power_w(self) -> FloatArray:
        """What each source makes in the plant without faults, or in the trial if that is more."""
        full_w = np.zeros(self.is_stopped.shape)
        for n, path in enumerate(self.scheme.sources):
            full_w[n] = np.maximum(self._read_normal_power_w(path), read_generated_w(self.before, path))
        return full_w

    def compute_allowed_w(self, number: int) -> FloatArray:
        """Return the reflected power that the VSWR limit of a source gives at full power, shaped (trials,)."""
        limit = self.scheme.vswr_limits[self.scheme.sources[number]]
        allowed_w: FloatArray = (
            max(float(reflection_magnitude(limit)), LEAST_REFLECTION) ** 2 * self.full_power_w[number]
        )
        return allowed_w

    def solve(self, trials: IntArray, amplitude: FloatArray, is_off: BoolArray) -> Waves:
        """Solve these trials, which may repeat, with the sources as the arrays (sources, len(trials)) say.

        A source that is off absorbs all that reaches it, as with the fault `off`.
        """
        netlist = self.before.netlist
        overrides = dict(select_overrides(self.before.overrides, self.before.trials, trials))
        for n in np.flatnonzero((is_off | (amplitude < 1)).any(axis=1)):
            path = self.scheme.sources[n]
            conditions = _list_conditions(netlist, overrides, path)
            overrides[path] = [*conditions[1:], *_turn_down(conditions, amplitude[n], is_off[n])]
        return solve_batch(netlist, len(trials), overrides)

    def _read_normal_power_w(self, path: str) -> FloatArray:
        """Return what a source makes in the plant without faults, shaped (1,)."""
        instance = self.before.netlist.instances[path]
        if instance.kind.source_wave:
            return np.atleast_1d(np.abs(instance.kind.source_wave(instance.values)) ** 2)
        return read_generated_w(self._normal, path)

    @cached_property
    def _normal(self) -> Waves:
        netlist = self.before.netlist
        if netlist.plant.faults:
            return solve_batch(Netlist(replace(netlist.plant, faults={})), 1, {})
        is_normal = self.before.trials == 1 and not self.before.overrides
        return self.before if is_normal else solve_batch(netlist, 1, {})


def read_generated_w(waves: Waves, path: str) -> FloatArray:
    """Return the power that a transmitter or an amplifier would deliver to a z0 load, shaped (trials,)."""
    power_w = np.zeros(waves.trials)
    for override in _list_conditions(waves.netlist, waves.overrides, path):
        element = override.element
        if element.instance.kind.role is Role.SOURCE:
            each_carrier_w = np.atleast_2d(np.abs(element.source_wave()) ** 2)
        else:
            gain = evaluate_s_matrix(element, waves.frequency_hz[override.rows]).get(_FORWARD_GAIN, 0)
            input_w = waves.incident_w(f"{path}.{element.instance.pins[0]}")
            each_carrier_w = np.abs(gain) ** 2 * input_w[override.rows]
        power_w[override.rows] = each_carrier_w.sum(axis=-1)
    return power_w


def read_forward_w(waves: Waves, path: str) -> FloatArray:
    """Return what leaves an amplifier's output, or a transmitter on its own carrier, shaped (trials,)."""
    output_pin = waves.netlist.instances[path].pins[-1]
    forward_w: FloatArray = (waves.outgoing_w(f"{path}.{output_pin}") * waves.own_carrier.get(path, 1)).sum(axis=-1)
    return forward_w


def read_reflected_w(waves: Waves, path: str) -> FloatArray:
    """Return what comes back into an amplifier, or into a transmitter on its own carrier, shaped (trials,)."""
    output_pin = waves.netlist.instances[path].pins[-1]
    reflected_w: FloatArray = (waves.incident_w(f"{path}.{output_pin}") * waves.own_carrier.get(path, 1)).sum(axis=-1)
    return reflected_w


def _list_conditions(netlist: Netlist, overrides: Overrides, path: str) -> list[ElementOverride]:
    """Return a part as the netlist has it, and then its overrides. Where rows overlap, the later one holds."""
    return [ElementOverride(slice(None), netlist.elements[path]), *overrides.get(path, ())]


def _turn_down(conditions: list[ElementOverride], amplitude: FloatArray, is_off: BoolArray) -> list[ElementOverride]:
    """Return the overrides that fold back or switch off one source, on top of whatever fault it has in each row."""
    condition_of_row = np.zeros(len(amplitude), int)
    for n, condition in enumerate(conditions):
        condition_of_row[condition.rows] = n
    turned = []
    for n, condition in enumerate(conditions):
        if condition.element.is_stopped:
            continue
        holds = condition_of_row == n
        off = np.flatnonzero(holds & is_off)
        folded = np.flatnonzero(holds & ~is_off & (amplitude < 1))
        if off.size:
            element = _select_element(condition, len(amplitude), off)
            turned.append(ElementOverride(off, switch_off(element)))
        if folded.size:
            element = _select_element(condition, len(amplitude), folded)
            turned.append(ElementOverride(folded, fold_back(element, amplitude[folded, None])))
    return turned


def switch_off(element: Element) -> Element:
    """Return the source switched off, on top of any fault that it has."""
    return replace(element, fault=replace(element.fault or OFF, s_matrix=OFF.s_matrix, stops_output=True))


def fold_back(element: Element, amplitude: FloatOrArray) -> Element:
    """Return the source with its wave scaled by a number, or by a column with a row for each trial."""
    values = {**element.healthy_values, "amplitude": amplitude}
    return _FoldedElement(element.instance, element.pins, values, element.fault)


def _select_element(override: ElementOverride, trials: int, picked: IntArray) -> Element:
    """Return an override's element as it is in some of the trials that it holds in."""
    return select_overrides({"": [override]}, trials, picked)[""][0].element
