"""What an analyser would read between a plant's ports, for many settings of the varied values at once."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import get_kind
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.renormalisation import renormalise
from combiner_designer.solver.batch import make_overrides
from combiner_designer.solver.batch_sweep import BatchSweep, Drive
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.tune.variables import Variable, list_varied_controls, to_settings

_WAVES_PER_BATCH = 600_000


class PortModel:
    """The measured entries of a plant's S-matrix, at the measurement's frequencies and reference impedance."""

    def __init__(self, netlist: Netlist, ports: Sequence[str], variables: Sequence[Variable], data: MeasuredData):
        self.variables = variables
        self.frequency_hz = data.frequency_hz
        self.port_count = len(ports)
        entries = [entry for entry in np.ndindex(len(ports), len(ports)) if entry not in data.unmeasured]
        self.entries: IntArray = np.array(entries)
        """The ports (out, in) of each entry that was measured, shaped (entries, 2)."""
        self.measured: ComplexArray = data.s[:, self.entries[:, 0], self.entries[:, 1]].T
        """Shaped (entries, frequencies)."""
        self._z0_ohm = data.z0_ohm
        self._netlist = _connect_analyser(netlist, ports)
        self._controls = list_varied_controls(variables)
        pins = [netlist.pins_of[name].start for name in ports]
        self._drives: list[Drive] = [{pin: 1.0} for pin in pins]
        self._sweep = BatchSweep(self._netlist, pins, data.frequency_hz)
        self._checked = [
            number
            for number, control in enumerate(self._controls)
            if netlist.instances[get_part_path(control.path)].kind.check
        ]
        self._batch_size = max(1, _WAVES_PER_BATCH // (len(data.frequency_hz) * netlist.wiring.unknowns))

    def solve(self, positions: FloatArray) -> ComplexArray:
        """Return the entries, (trials, entries, frequencies), at positions shaped (trials, variables).

        A trial whose values a part refuses, or that has no steady state, is NaN.
        """
        settings = to_settings(self.variables, positions)
        solved = np.full((len(settings), *self.measured.shape), np.nan, complex)
        allowed = np.flatnonzero(self._find_allowed(settings))
        for batch in split_into_batches(len(allowed), self._batch_size):
            solved[allowed[batch]] = self._solve_batch(settings[allowed[batch]])
        return solved

    def _solve_batch(self, settings: FloatArray) -> ComplexArray:
        overrides = make_overrides(self._netlist, self._controls, settings)
        s = self._sweep.solve(self._drives, len(settings), overrides).transpose(2, 3, 1, 0)
        if self._z0_ohm != self._netlist.plant.z0_ohm:
            flat = s.reshape(-1, self.port_count, self.port_count)
            finite = np.isfinite(flat).all(axis=(1, 2))
            flat[finite] = renormalise(flat[finite], self._netlist.plant.z0_ohm, self._z0_ohm)
            s = flat.reshape(s.shape)
        return s[:, :, self.entries[:, 0], self.entries[:, 1]].transpose(0, 2, 1)

    def _find_allowed(self, settings: FloatArray) -> BoolArray:
        """Mark the trials that pass each part's own check of its values taken together."""
        if not self._checked:
            return np.ones(len(settings), bool)
        controls = [self._controls[number] for number in self._checked]
        distinct, row_of_trial = np.unique(settings[:, self._checked], axis=0, return_inverse=True)
        allowed = np.ones(len(distinct), bool)
        for number, row in enumerate(distinct):
            try:
                make_overrides(self._netlist, controls, row[None])
            except InputError:
                allowed[number] = False
        return allowed[row_of_trial.ravel()]


def _connect_analyser(netlist: Netlist, ports: Sequence[str]) -> Netlist:
    """Return the netlist with a matched port in place of each of these one-pin parts."""
    connected = copy(netlist)
    connected.elements = dict(netlist.elements)
    for name in ports:
        if name not in netlist.elements:
            raise InputError(f"part {name} is a block, so it cannot become a port; name a part inside it", part=name)
        element = netlist.elements[name]
        connected.elements[name] = Element(
            replace(element.instance, kind=get_kind("port")), element.pins, element.values
        )
    return connected
