"""The bench test of a hybrid: VSWR, split and isolation over a band, with each port in turn as the input."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Plant
from combiner_designer.solver.bands import choose_plot_frequencies
from combiner_designer.solver.bench import make_bench
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.sweep import solve_s_matrix
from combiner_designer.solver.waves import vswr_from_powers

_PAIRINGS = ((3, 2, 1, 0), (2, 3, 0, 1), (1, 0, 3, 2))
"""The three ways that four ports can form two isolated pairs: each port's partner."""
_POINTS = 401
_NO_WAVE = 1e-10
_USUAL_HALF_WIDTH = 0.05
_MOST_TRIED = 8
_EVEN_SPLIT_DB = 2.0
"""A four-port whose outputs come this close is taken for a hybrid."""


@dataclass(frozen=True)
class HybridLimits:
    """The highest VSWR, the largest split and the least isolation that pass."""

    vswr: float = 1.1
    split_db: float = 0.1
    isolation_db: float = 30.0


class Figures(NamedTuple):
    """One number for each of the three tests."""

    vswr: float
    split_db: float
    isolation_db: float


@dataclass(frozen=True, eq=False)
class InputTest:
    """One port driven and the other three in z0 loads. Arrays are over the band, and NaN where it was not measured."""

    pin: str
    outputs: tuple[str, str]
    isolated: str
    vswr: FloatArray
    split_db: FloatArray
    """How far the first output is above the second."""
    isolation_db: FloatArray
    loss_db: FloatArray
    """Of both outputs together."""
    phase_deg: FloatArray
    """Between the outputs, 0 to 180."""

    @property
    def worst(self) -> Figures:
        """The worst of each figure over the band."""
        return Figures(float(self.vswr.max()), float(abs(self.split_db).max()), float(self.isolation_db.min()))

    def margins_db(self, limits: HybridLimits) -> tuple[float, ...]:
        """Return how far inside each limit it stays, as ratios of reflections, splits and leaks; negative outside."""
        worst = self.worst
        reflection_share = (1 - 2 / (worst.vswr + 1)) / (1 - 2 / (limits.vswr + 1))
        split_share = worst.split_db / limits.split_db
        vswr_margin, split_margin = -20 * np.log10(np.maximum([reflection_share, split_share], _NO_WAVE))
        isolation_margin = worst.isolation_db - limits.isolation_db
        return tuple(round(float(margin), 6) for margin in (vswr_margin, split_margin, isolation_margin))

    def passes(self, limits: HybridLimits) -> bool:
        """Return whether all three tests were measured and pass."""
        return all(margin >= 0 for margin in self.margins_db(limits))


@dataclass(frozen=True, eq=False)
class Acceptance:
    """The test of a four-port, with each pin in turn as the input."""

    frequency_hz: FloatArray
    inputs: tuple[InputTest, ...]
    warnings: tuple[str, ...]

    def find_best_inputs(self, limits: HybridLimits) -> list[InputTest]:
        """Return the fully measured inputs that pass most tests, and of those the ones with the widest margins."""
        merits = {}
        for test in self.inputs:
            margins = test.margins_db(limits)
            if not any(map(math.isnan, margins)):
                passed = sum(margin >= 0 for margin in margins)
                tightest_first = sorted(round(margin, 3) for margin in margins)
                merits[test] = (passed, tightest_first)
        return [test for test, merit in merits.items() if merit == max(merits.values())]


def run_acceptance_test(plant: Plant, part: str, start_hz: float, stop_hz: float) -> Acceptance:
    """Test any four-port by itself, with its faults. Which ports are isolated is found from its response."""
    if stop_hz < start_hz:
        raise InputError("the band must end above its start")
    netlist, name, ports = _put_on_bench(plant, part)
    frequency_hz = choose_plot_frequencies(netlist, (start_hz, stop_hz, _POINTS if stop_hz > start_hz else 1))
    s = solve_s_matrix(netlist, ports, frequency_hz)
    mean_power = (abs(s) ** 2).mean(axis=0)
    partners = min(_PAIRINGS, key=lambda pairing: round(mean_power[pairing, range(4)].sum(), 12))
    instance = netlist.get_instance(name)
    if instance.kind.valid_band:
        # No instrument reads exactly zero: such an entry was left out of the measurement.
        s[:, mean_power == 0] = np.nan
    tests = tuple(_test_input(s[:, :, port], instance.pins, port, partners[port]) for port in range(4))
    warnings = (
        problem.message for problem in netlist.find_warnings() if (problem.part or "").partition("/")[0] == name
    )
    return Acceptance(frequency_hz, tests, tuple(warnings))


def choose_test_band(plant: Plant, part: str) -> tuple[float, float]:
    """Return 5 % either side of the part's frequency, within any measured data; or all the data, if elsewhere."""
    netlist, name, _ = _put_on_bench(plant, part)
    centre_hz = netlist.get_instance(name).values["frequency"]
    low_hz = centre_hz * (1 - _USUAL_HALF_WIDTH)
    high_hz = centre_hz * (1 + _USUAL_HALF_WIDTH)
    for element in netlist.elements.values():
        valid_band = element.instance.kind.valid_band
        if valid_band:
            first_hz, last_hz = valid_band(element.values)
            overlaps = first_hz <= high_hz and low_hz <= last_hz
            low_hz = max(low_hz, first_hz) if overlaps else first_hz
            high_hz = min(high_hz, last_hz) if overlaps else last_hz
    if not low_hz:
        low_hz = high_hz / _POINTS
    return low_hz, high_hz


def guess_hybrid(plant: Plant, four_ports: Sequence[str]) -> str:
    """Return the first that divides power about evenly, which passes over couplers and switches; or the first."""
    for part in four_ports[:_MOST_TRIED]:
        with suppress(InputError):
            if (
                abs(run_acceptance_test(plant, part, *choose_test_band(plant, part)).inputs[0].split_db).min()
                < _EVEN_SPLIT_DB
            ):
                return part
    return four_ports[0]


def _put_on_bench(plant: Plant, path: str) -> tuple[Netlist, str, list[str]]:
    pins = len(find_instance(plant, path).pins)
    if pins != 4:
        raise InputError(f"part {path} has {pins} pins, and the test is for a four-port", part=path)
    return make_bench(plant, path)


def _test_input(leaving: ComplexArray, pins: tuple[str, ...], port: int, isolated: int) -> InputTest:
    """Test one input. `leaving` is its column of the S-matrix: (frequencies, 4)."""
    first, second = (n for n in range(4) if n not in (port, isolated))
    power = np.maximum(abs(leaving), _NO_WAVE) ** 2
    with np.errstate(invalid="ignore"):
        level_db = 10 * np.log10(power)
        return InputTest(
            pin=pins[port],
            outputs=(pins[first], pins[second]),
            isolated=pins[isolated],
            vswr=np.where(np.isnan(power[:, port]), np.nan, vswr_from_powers(1.0, power[:, port])),
            split_db=level_db[:, first] - level_db[:, second],
            isolation_db=-level_db[:, isolated],
            loss_db=-10 * np.log10(power[:, first] + power[:, second]),
            phase_deg=abs(np.angle(leaving[:, first] * leaving[:, second].conj(), deg=True)),
        )
