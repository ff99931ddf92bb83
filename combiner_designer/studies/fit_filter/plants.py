"""Taking a filter's design from a plant, and putting a fitted filter into one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.circuit import Circuit, Part, RawValue
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.formatting import format_frequency, format_number, format_value
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Plant, Sweep
from combiner_designer.model.units import FREQUENCY, TIME
from combiner_designer.parts.coupling_matrix import to_array
from combiner_designer.parts.coupling_text import format_couplings
from combiner_designer.parts.filters import get_couplings
from combiner_designer.parts.topologies import make_chain_positive
from combiner_designer.studies.fit_filter.result import Cable, FilterFit
from combiner_designer.studies.fit_filter.sweep import PassBand
from combiner_designer.studies.fit_filter.topology import Topology, name_place
from combiner_designer.studies.suggestions import list_instances

_DIGITS = 10
_NO_COUPLING = 1e-6
_SWEEP_POINTS = 601
_LOSSLESS_Q = 1e9


class FilterDesign(NamedTuple):
    """A filter of a plant as it is meant to be, without its detunings, drift and faults."""

    part: str
    poles: int
    band: PassBand
    matrix: FloatArray

    @property
    def topology(self) -> Topology:
        """Its cross couplings."""
        places = np.argwhere(abs(np.triu(self.matrix, 2)) > _NO_COUPLING)
        return tuple((int(row), int(column)) for row, column in places)

    def check_agrees(self, given: Mapping[str, float], *, is_redesigned: bool) -> None:
        """Raise InputError if the user has also given a design, and it is another."""
        own = {"poles": self.poles, "frequency": self.band.centre_hz, "bandwidth": self.band.width_hz}
        for name, value in given.items():
            if abs(value - own[name]) > 1e-9 * value:
                raise InputError(f"{name}: {self.part} has another; leave it out, or change the part")
        if is_redesigned:
            raise InputError(f"{self.part} gives the cross couplings, return loss and zeros; leave them out")


def list_filters(plant: Plant) -> list[str]:
    """Return the paths of the parts that have a coupling matrix."""
    return [instance.path for instance in list_instances(plant) if instance.kind.coupling_matrix]


def find_filter_design(plant: Plant, part: str) -> FilterDesign:
    """Return the design of a filter. Raises InputError if the plant has no such filter."""
    filters = list_filters(plant)
    if part not in filters:
        raise InputError(describe_unknown("filter", part, filters))
    values = find_instance(plant, part).values
    matrix = to_array(get_couplings(values), values["poles"])
    make_chain_positive(matrix)
    return FilterDesign(part, values["poles"], PassBand(values["frequency"], values["bandwidth"]), matrix)


def put_fitted_filter(plant: Plant, part: str, fit: FilterFit) -> Plant:
    """Return the plant with a filter as it was fitted, without the test cables. Its ratings and drift are kept.

    Each cavity's error goes in its `detune_N`, so that setting that to zero corrects it.
    """
    if fit.verdict == "poor":
        raise InputError(f"the fit is poor, so it cannot stand in for {part}")
    design = find_filter_design(plant, part)
    given = {"poles": fit.poles, "frequency": fit.frequency_hz, "bandwidth": fit.bandwidth_hz}
    design.check_agrees(given, is_redesigned=False)
    values = find_instance(plant, part).values
    # The wiring round the filter is cut for the signs of its own chain, which a sweep cannot show.
    chain = np.diag(to_array(get_couplings(values), fit.poles), 1)
    signs = np.cumprod([1.0, *np.where(chain < 0, -1.0, 1.0)])
    designed = get_couplings({**values, "couplings": None})
    changes = _describe_filter(fit, np.outer(signs, signs), list(designed))
    for key, value in {**changes, "detune": "0 kHz"}.items():
        plant = plant.with_value(f"{part}.{key}", value)
    return plant


def make_bench(fit: FilterFit) -> Plant:
    """Return a plant that reproduces the measurement: the fitted filter and the test cables, between two ports."""
    centre = format_value(fit.frequency_hz, FREQUENCY, _DIGITS)
    values: dict[str, RawValue] = {"poles": fit.poles, "bandwidth": format_value(fit.bandwidth_hz, FREQUENCY, _DIGITS)}
    values |= _describe_filter(fit, np.ones_like(fit.matrix), [])
    parts = {"P1": Part("port", {})}
    lines = []
    for port, cable in enumerate(fit.cables, 1):
        length_deg = round(360 * fit.frequency_hz * max(cable.delay_s, 0), 4)
        lines.append(_make_line(cable, length_deg))
        # A line's phase is tied to its delay. The rest belongs to the filter's own input loop or probe.
        values[f"port_phase_{port}"] = f"{(cable.phase_deg - length_deg + 180) % 360 - 180:.4f} deg"
        if cable.delay_s < 0:
            # No line is shorter than nothing, so the filter's own reference plane moves.
            values[f"port_delay_{port}"] = format_value(cable.delay_s, TIME, 6, "ns")
    parts |= {"CABLE1": lines[0], "F1": Part("filter", values), "CABLE2": lines[1], "P2": Part("port", {})}
    wires = (("P1.1", "CABLE1.1"), ("CABLE1.2", "F1.1"), ("F1.2", "CABLE2.1"), ("CABLE2.2", "P2.1"))
    frequency_hz = fit.folded.sweep.frequency_hz
    sweep = Sweep(format_frequency(frequency_hz[0]), format_frequency(frequency_hz[-1]), _SWEEP_POINTS)
    title = "Fitted filter" if fit.verdict == "good" else "Fitted filter (a poor fit)"
    return Plant(title, centre, f"{fit.z0_ohm:g} ohm", sweep, Circuit(parts, wires))


def _make_line(cable: Cable, length_deg: float) -> Part:
    return Part("line", {"length": f"{length_deg:.4f} deg", "loss": f"{max(cable.loss_db, 0):.5f} dB"})


def _describe_filter(fit: FilterFit, signs: FloatArray, designed: list[tuple[int, int]]) -> dict[str, RawValue]:
    """Return the keys of the fitted filter. Each of the `designed` couplings is written, even if it is now zero."""
    matrix = fit.matrix * signs
    values: dict[str, RawValue] = {}
    band = PassBand(fit.frequency_hz, fit.bandwidth_hz)
    for cavity in fit.cavities:
        node = cavity.number
        detune_hz = float(f"{cavity.detune_hz:.5g}")
        values[f"detune_{node}"] = format_value(detune_hz, FREQUENCY, 5)
        matrix[node, node] += band.normalise(np.array(fit.frequency_hz + detune_hz))
    matrix[abs(matrix) < _NO_COUPLING] = 0
    cleared = [place for place in designed if not matrix[place] and place[1] != place[0] + 1]
    couplings = (*format_couplings(matrix), *(f"{name_place(place, fit.poles)}: 0" for place in cleared))
    unloaded_q = format_number(min(fit.unloaded_q, _LOSSLESS_Q), 6)
    return {"unloaded_q": unloaded_q, "couplings": couplings, **values}
