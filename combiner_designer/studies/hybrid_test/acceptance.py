"""The bench test of a hybrid: VSWR, split and isolation over a band, with each port in turn as the input."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Plant
from combiner_designer.solver.bands import choose_plot_frequencies
from combiner_designer.solver.bench import on_bench
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.sweep import solve_s_matrix
from combiner_designer.solver.waves import vswr_from_powers

_PAIRINGS = ((3, 2, 1, 0), (2, 3, 0, 1), (1, 0, 3, 2))
"""The three ways that four ports can form two isolated pairs: each port's partner."""
_POINTS = 401
_NO_WAVE = 1e-10
_USUAL_REACH = 0.05
_MOST_TRIED = 8
_EVEN_DB = 2.0


@dataclass(frozen=True)
class Limits:
    vswr: float = 1.1
    split_db: float = 0.1
    isolation_db: float = 30.0


@dataclass(frozen=True, eq=False)
class InputTest:
    """One port driven and the other three in z0 loads. Arrays are over the band, and NaN where it was not measured."""

    pin: str
    outputs: tuple[str, str]
    isolated: str
    vswr: Any
    split_db: Any
    """How far the first output is above the second."""
    isolation_db: Any
    loss_db: Any
    """Of both outputs together."""
    phase_deg: Any
    """Between the outputs, 0 to 180."""

    @property
    def worst(self) -> tuple[float, float, float]:
        """VSWR, split and isolation."""
        return float(self.vswr.max()), float(abs(self.split_db).max()), float(self.isolation_db.min())

    def margins_db(self, limits: Limits) -> tuple[float, ...]:
        """How far inside each limit it stays, as a ratio of reflections, of splits and of leaks; negative outside."""
        vswr, split_db, isolation_db = self.worst
        shares = (1 - 2 / (vswr + 1)) / (1 - 2 / (limits.vswr + 1)), split_db / limits.split_db
        margins = (*(-20 * np.log10(np.maximum(shares, _NO_WAVE))), isolation_db - limits.isolation_db)
        return tuple(round(float(margin), 6) for margin in margins)

    def passes(self, limits: Limits) -> bool:
        return all(margin >= 0 for margin in self.margins_db(limits))


@dataclass(frozen=True, eq=False)
class Acceptance:
    frequency_hz: Any
    inputs: tuple[InputTest, ...]
    warnings: tuple[str, ...]

    def best(self, limits: Limits) -> list[InputTest]:
        """Of the fully measured inputs, those that pass most tests, and then keep the widest tightest margin."""
        merits = {}
        for test in self.inputs:
            margins = test.margins_db(limits)
            if not any(map(math.isnan, margins)):
                merits[test] = sum(margin >= 0 for margin in margins), sorted(round(margin, 3) for margin in margins)
        return [test for test, merit in merits.items() if merit == max(merits.values())]


def acceptance(plant: Plant, part: str, start_hz: float, stop_hz: float) -> Acceptance:
    """Test any four-port by itself, with its faults. Which ports are isolated is found from its response."""
    if stop_hz < start_hz:
        raise InputError("the band must end above its start")
    netlist, name, ports = _bench(plant, part)
    frequency_hz = choose_plot_frequencies(netlist, (start_hz, stop_hz, _POINTS if stop_hz > start_hz else 1))
    s = solve_s_matrix(netlist, ports, frequency_hz)
    leaks = (abs(s) ** 2).mean(axis=0)
    partners = min(_PAIRINGS, key=lambda pairing: round(leaks[pairing, range(4)].sum(), 12))
    instance = netlist.instance(name)
    if instance.kind.valid_band:
        # No instrument reads exactly zero: such an entry was left out of the measurement.
        s[:, leaks == 0] = np.nan
    tests = tuple(_test(s[:, :, port], instance.pins, port, partners[port]) for port in range(4))
    warnings = (problem.message for problem in netlist.problems() if (problem.part or "").partition("/")[0] == name)
    return Acceptance(frequency_hz, tests, tuple(warnings))


def usual_band(plant: Plant, part: str) -> tuple[float, float]:
    """5 % either side of the part's frequency, kept within any measured data; or all the data, if that is elsewhere."""
    netlist, name, _ = _bench(plant, part)
    centre_hz = netlist.instance(name).values["frequency"]
    low, high = centre_hz * (1 - _USUAL_REACH), centre_hz * (1 + _USUAL_REACH)
    for element in netlist.elements.values():
        if valid_band := element.instance.kind.valid_band:
            first, last = valid_band(element.values)
            low, high = (max(low, first), min(high, last)) if first <= high and low <= last else (first, last)
    return low or high / _POINTS, high


def likeliest_hybrid(plant: Plant, four_ports: Sequence[str]) -> str:
    """The first that divides power about evenly, which passes over couplers and switches; or else just the first."""
    for part in four_ports[:_MOST_TRIED]:
        with suppress(InputError):
            if abs(acceptance(plant, part, *usual_band(plant, part)).inputs[0].split_db).min() < _EVEN_DB:
                return part
    return four_ports[0]


def _bench(plant: Plant, path: str) -> tuple[Netlist, str, list[str]]:
    if (pins := len(find_instance(plant, path).pins)) != 4:
        raise InputError(f"part {path} has {pins} pins, and the test is for a four-port", part=path)
    return on_bench(plant, path)


def _test(leaving: Any, pins: tuple[str, ...], port: int, isolated: int) -> InputTest:
    first, second = (n for n in range(4) if n not in (port, isolated))
    power = np.maximum(abs(leaving), _NO_WAVE) ** 2
    with np.errstate(invalid="ignore"):
        level_db = 10 * np.log10(power)
        return InputTest(
            pins[port],
            (pins[first], pins[second]),
            pins[isolated],
            np.where(np.isnan(power[:, port]), np.nan, vswr_from_powers(1.0, power[:, port])),
            level_db[:, first] - level_db[:, second],
            -level_db[:, isolated],
            -10 * np.log10(power[:, first] + power[:, second]),
            abs(np.angle(leaving[:, first] * leaving[:, second].conj(), deg=True)),
        )
