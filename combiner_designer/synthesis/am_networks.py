"""Choosing the coils and capacitors of an AM diplexer.

From its transmitter, each station's branch is a T network and then, for each other station, a parallel-resonant trap
in series. Beside the T's shunt arm, a series-resonant trap for each other station goes to ground.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.stations import Station
from combiner_designer.synthesis.generator import Job
from combiner_designer.synthesis.limit_costs import compute_shares, penalise_misses
from combiner_designer.synthesis.stations import sample_band_hz
from combiner_designer.synthesis.tower import Tower

_Z0_OHM = 50.0
_BAND_POINTS = 5
_CARRIER = _BAND_POINTS // 2
_PHASE_RANGE_RAD = (-2.7, 2.7)
_LEAST_SINE = 0.05
_SERIES_TRAP_RANGE_OHM = (5.0, 500.0)
_SHUNT_TRAP_RANGE_OHM = (20.0, 2000.0)
_ARM_RANGE_OHM = (1.0, 3000.0)
"""The reactances that can be built. An arm that would be outside them is held to them, at some cost in match."""
_CARRIER_REFLECTION = 0.01
_MATCHING_PASSES = 2
_POPULATION = 120
_GENERATIONS_PER_STATION = 50


class Trap(NamedTuple):
    """A coil and a capacitor that resonate at another station's carrier, where each has this reactance."""

    frequency_hz: float
    reactance_ohm: FloatArray


@dataclass
class Network:
    """One station's branch. Each reactance is shaped (candidates,). An arm's is at the carrier, and a coil's is +."""

    series_traps: list[Trap]
    shunt_traps: list[Trap]
    input_ohm: FloatArray
    shunt_ohm: FloatArray
    output_ohm: FloatArray


class _Ladder(NamedTuple):
    """A branch as series, shunt and series, each shaped (station, point, candidate)."""

    input_ohm: ComplexArray
    shunt_siemens: ComplexArray
    output_ohm: ComplexArray

    @property
    def divider(self) -> ComplexArray:
        """The open-circuit voltage at the shunt arm for each volt of the transmitter's."""
        return 1 / (1 + (_Z0_OHM + self.input_ohm) * self.shunt_siemens)

    @property
    def source_ohm(self) -> ComplexArray:
        """The impedance that the junction sees, with the transmitter matched."""
        return self.output_ohm + (_Z0_OHM + self.input_ohm) * self.divider


def design_networks(job: Job, stations: Sequence[Station], tower: Tower) -> list[Network]:
    """Return each station's network, as one candidate: matched at its carrier, and the best found over its band."""
    from scipy.optimize import OptimizeResult, differential_evolution

    model = _Diplexer(job, stations, tower)
    others = len(stations) - 1
    trap_ranges = [np.log(_SERIES_TRAP_RANGE_OHM)] * others + [np.log(_SHUNT_TRAP_RANGE_OHM)] * others
    bounds = [_PHASE_RANGE_RAD, *map(tuple, trap_ranges)] * len(stations)
    # SciPy's type stubs leave out the vectorised call.
    search: Callable[..., OptimizeResult] = differential_evolution
    found = search(
        model.compute_cost,
        bounds,
        popsize=_POPULATION // len(bounds),
        maxiter=_GENERATIONS_PER_STATION * len(stations),
        mutation=(0.4, 0.9),
        tol=1e-3,
        seed=0,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return model.match_networks(found.x[:, None])


class _Diplexer:
    """The diplexer in closed form, for many candidates at once."""

    def __init__(self, job: Job, stations: Sequence[Station], tower: Tower) -> None:
        self._progress = job.progress
        self._limits = job.options.parse_limits()
        self._coil = 1j + 1 / job.options["coil_q"]
        self._capacitor = -1j + 1 / job.options["capacitor_q"]
        self._carriers_hz = [station.frequency_hz for station in stations]
        self._frequency_hz = np.array([sample_band_hz(station, _BAND_POINTS) for station in stations])[..., None]
        self._tower_siemens = 1 / tower.compute_impedance_ohm(self._frequency_hz)

    def compute_cost(self, settings: FloatArray) -> FloatArray:
        """Return each candidate's cost, from the variables shaped (variables, candidates). Less is better."""
        self._progress(0)
        ladders = [self._make_ladder(own, network) for own, network in enumerate(self.match_networks(settings))]
        admittances = [1 / ladder.source_ohm for ladder in ladders]
        couplings = np.array([ladder.divider for ladder in ladders]) * admittances
        total = self._tower_siemens + sum(admittances)
        cost = np.zeros(settings.shape[1])
        for own, ladder in enumerate(ladders):
            # The junction's voltage, for a forward wave of one volt.
            voltage = 2 * couplings[own, own] / total[own]
            through = np.abs(voltage) * np.sqrt(_Z0_OHM * self._tower_siemens[own].real)
            leak = voltage * _Z0_OHM * np.abs(np.delete(couplings[:, own], own, axis=0)).max(axis=0)
            beyond_ohm = ladder.output_ohm[own] + 1 / (total[own] - admittances[own][own])
            seen_ohm = ladder.input_ohm[own] + 1 / (ladder.shunt_siemens[own] + 1 / beyond_ohm)
            reflection = (seen_ohm - _Z0_OHM) / (seen_ohm + _Z0_OHM)
            shares = compute_shares(self._limits, through, reflection, leak)
            cost += shares.loss.max(axis=0) ** 2 + shares.reflection.max(axis=0) ** 2
            cost += penalise_misses(np.abs(reflection[_CARRIER]) / _CARRIER_REFLECTION) ** 2
            cost += sum(penalise_misses(share.max(axis=0)) ** 2 for share in shares)
        return cost

    def match_networks(self, settings: FloatArray) -> list[Network]:
        """Return the matched networks. For each station, `settings` has its T's phase and its traps' log reactances."""
        by_station = settings.reshape(len(self._carriers_hz), -1, settings.shape[1])
        networks = []
        for own, variables in enumerate(by_station):
            others_hz = self._carriers_hz[:own] + self._carriers_hz[own + 1 :]
            traps = [Trap(*trap) for trap in zip(others_hz * 2, np.exp(variables[1:]), strict=True)]
            unmatched = np.full(settings.shape[1], _Z0_OHM)
            networks.append(Network(traps[: len(others_hz)], traps[len(others_hz) :], unmatched, -unmatched, unmatched))
        # Each branch loads the others a little, and each arm's loss depends on its size, so the match is repeated.
        for _ in range(_MATCHING_PASSES):
            ladders = [self._make_ladder(own, network, _CARRIER) for own, network in enumerate(networks)]
            admittances = [1 / ladder.source_ohm for ladder in ladders]
            total = self._tower_siemens[:, _CARRIER] + sum(admittances)
            for own, network in enumerate(networks):
                load_ohm = 1 / (total[own] - admittances[own][own])
                self._match(own, network, ladders[own], load_ohm, by_station[own, 0])
        return networks

    def _match(self, own: int, network: Network, ladder: _Ladder, load_ohm: ComplexArray, phase: FloatArray) -> None:
        """Set the T's arms to match the load at the carrier, with about this lag in radians."""
        beyond_ohm = load_ohm + ladder.output_ohm[own] - 1j * network.output_ohm
        sine = np.copysign(np.maximum(np.abs(np.sin(phase)), _LEAST_SINE), phase)
        mean_ohm = np.sqrt(_Z0_OHM * beyond_ohm.real)
        network.output_ohm = _make_buildable((mean_ohm - beyond_ohm.real * np.cos(phase)) / sine - beyond_ohm.imag)

        beside_siemens = ladder.shunt_siemens[own] + 1j / network.shunt_ohm
        middle_siemens = beside_siemens + 1 / (beyond_ohm + 1j * network.output_ohm)
        wanted_ohm = _Z0_OHM - ladder.input_ohm[own].real
        size_ohm = np.sqrt(np.maximum(wanted_ohm / middle_siemens.real - wanted_ohm**2, 0))
        network.input_ohm = _make_buildable(np.copysign(size_ohm, (mean_ohm - _Z0_OHM * np.cos(phase)) / sine))
        wanted_siemens = 1 / (wanted_ohm - 1j * network.input_ohm)
        network.shunt_ohm = _make_buildable(-1 / (wanted_siemens - middle_siemens).imag)

    def _make_ladder(self, own: int, network: Network, points: int | slice = slice(None)) -> _Ladder:
        """Return a network's impedances at these points of every station's band. A single point has no axis."""
        frequency_hz = self._frequency_hz[:, points]
        ratio = frequency_hz / self._carriers_hz[own]

        def compute_arm_ohm(reactance_ohm: FloatArray) -> ComplexArray:
            per_ohm = np.where(reactance_ohm > 0, self._coil * ratio, self._capacitor / ratio)
            arm_ohm: ComplexArray = np.abs(reactance_ohm) * per_ohm
            return arm_ohm

        output_ohm = compute_arm_ohm(network.output_ohm)
        for trap in network.series_traps:
            tuning = frequency_hz / trap.frequency_hz
            output_ohm += trap.reactance_ohm / (1 / (self._coil * tuning) + tuning / self._capacitor)
        shunt_siemens = 1 / compute_arm_ohm(network.shunt_ohm)
        for trap in network.shunt_traps:
            tuning = frequency_hz / trap.frequency_hz
            shunt_siemens += 1 / (trap.reactance_ohm * (self._coil * tuning + self._capacitor / tuning))
        return _Ladder(compute_arm_ohm(network.input_ohm), shunt_siemens, output_ohm)


def _make_buildable(reactance_ohm: FloatArray) -> FloatArray:
    """Return the nearest reactance of the same sign that can be built."""
    nearest: FloatArray = np.copysign(np.clip(np.abs(reactance_ohm), *_ARM_RANGE_OHM), reactance_ohm)
    return nearest
