"""Only the curves that are on show, recomputed cheaply while a few parts keep changing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.model.limits import check_result_size
from combiner_designer.solver.assembly import Assembly, evaluate_s_matrices, evaluate_s_matrix, guarded_arithmetic
from combiner_designer.solver.flowgraph import Row, substitute
from combiner_designer.solver.loops import settle
from combiner_designer.solver.low_rank import LowRankUpdate
from combiner_designer.solver.netlist import Netlist

_POINTS_AT_A_TIME = 4096
_NO_WAVE = 1e-11
_NO_PHASE = 1e-8
_NUDGE = 1e-8


@dataclass(frozen=True)
class Transmission:
    """The wave arriving at `pin` for a unit wave from the one-pin part `source`. Every part keeps its own match."""

    source: str
    pin: str


@dataclass(frozen=True)
class PassiveMatch:
    """Γ on an analyser at `pin`, looking into the part or out into its wire, with the other side in a z0 load."""

    pin: str
    into: bool = False


@dataclass(frozen=True)
class ActiveMatch:
    """Γ at `pin` with `source` and every transmitter on its carrier running, all swept together."""

    pin: str
    source: str
    into: bool = False


@dataclass(frozen=True)
class GroupDelay:
    """The delay of a path in seconds, from its phase slope at each frequency however coarse the sweep."""

    path: Transmission


Trace = Transmission | PassiveMatch | ActiveMatch | GroupDelay
_Wave = Transmission | PassiveMatch | ActiveMatch
_Drive = tuple[tuple[int, complex], ...]
_Probe = tuple[int, float]


@dataclass(frozen=True)
class _Ratio:
    """A trace in the system's terms: one wave, or its ratio to another, under a drive."""

    cut: int | None
    drive: _Drive
    wave: _Probe
    reference: _Probe | None = None


class TraceSolver:
    """Keep one for as long as the plant is being edited, and use it from one thread at a time.

    It reduces the plant once around the parts that changed between two calls. While only those change again, each
    call solves a system of a few unknowns.
    """

    def __init__(self) -> None:
        self._here, self._beside = _WaveTracer(), _WaveTracer()

    def trace(self, netlist: Netlist, traces: Sequence[Trace], frequency_hz: Any) -> list[Any]:
        """An array for each trace: complex, or real for a delay. NaN marks a frequency at which it is undefined."""
        check_result_size(8 * len(traces) * len(frequency_hz), "these traces", "show fewer traces or points")
        waves = [trace.path if isinstance(trace, GroupDelay) else trace for trace in traces]
        curves = self._here.trace(netlist, waves, frequency_hz)
        delays = [n for n, trace in enumerate(traces) if isinstance(trace, GroupDelay)]
        if delays:
            # Towards the middle of the band, so as never to step outside measured data.
            beside_hz = frequency_hz * np.where(frequency_hz > np.mean(frequency_hz), 1 - _NUDGE, 1 + _NUDGE)
            beside = self._beside.trace(netlist, [waves[n] for n in delays], beside_hz)
            for n, nudged in zip(delays, beside, strict=True):
                delay_s = np.angle(nudged * curves[n].conj()) / (2 * np.pi * (frequency_hz - beside_hz))
                curves[n] = np.where(abs(curves[n]) > _NO_PHASE, delay_s, np.nan)
        return curves


class _WaveTracer:
    def __init__(self) -> None:
        self._frequency_hz: Any = None
        self._loose = LowRankUpdate()
        self._systems: dict[Any, list[_Piece]] = {}

    def trace(self, netlist: Netlist, traces: Sequence[_Wave], frequency_hz: Any) -> list[Any]:
        if not (self._loose.follow(netlist) and np.array_equal(frequency_hz, self._frequency_hz)):
            self._systems, self._frequency_hz = {}, frequency_hz
        ratios = [_ratio(netlist, trace) for trace in traces]
        systems, answers = {}, {}
        with guarded_arithmetic():
            for cut in {ratio.cut for ratio in ratios}:
                own = (ratio for ratio in ratios if ratio.cut == cut)
                wanted = tuple(dict.fromkeys((r.drive, p) for r in own for p in (r.wave, r.reference) if p))
                pieces = systems[cut, wanted] = self._systems.get((cut, wanted)) or [
                    _Piece(Assembly(netlist, cut), band, self._loose, wanted)
                    for band in np.array_split(frequency_hz, len(frequency_hz) // _POINTS_AT_A_TIME + 1)
                ]
                solved = [piece.solve(netlist) for piece in pieces]
                answers[cut] = dict(zip(wanted, np.hstack(solved) if solved[1:] else solved[0], strict=True))
            self._systems = systems
            return [_curve(ratio, answers[ratio.cut]) for ratio in ratios]


class _Piece:
    """Some waves under some drives, over a piece of the band, with the plant reduced around its loose parts."""

    def __init__(
        self, assembly: Assembly, band: Any, loose: LowRankUpdate, wanted: Sequence[tuple[_Drive, _Probe]]
    ) -> None:
        self._assembly, self._band, self._loose, self._wanted = assembly, band, loose, wanted
        fixed = (element for path, element in assembly.netlist.elements.items() if path not in loose.paths)
        graph = assembly.graph(evaluate_s_matrices(fixed, band))
        drives = {drive: graph.add_input(dict(drive)) for drive in dict.fromkeys(drive for drive, _ in wanted)}
        probes = {probe: graph.add_output(*probe) for probe in dict.fromkeys(probe for _, probe in wanted)}
        leaving = [graph.add_input({assembly.leaving[pin]: 1.0}) for pin in loose.pins]
        arriving = [graph.add_output(assembly.arriving[pin], assembly.signs[pin]) for pin in loose.pins]
        totals: dict[int, Row] = {output: {} for output in (*probes.values(), *arriving)}

        def block(outputs: Collection[int], inputs: Collection[int]) -> Any:
            array = np.zeros((len(outputs), len(inputs), len(band)), complex)
            for output, row in zip(outputs, array, strict=True):
                totals[output].update(zip(inputs, row, strict=True))
            return array

        self._direct = np.zeros((len(wanted), len(band)), complex)
        for (drive, probe), total in zip(wanted, self._direct, strict=True):
            totals[probes[probe]][drives[drive]] = total
        around, driven = block(arriving, leaving), block(arriving, drives.values())
        seen = dict(zip(probes, block(probes.values(), leaving), strict=True))
        self._found = graph.eliminate(totals=totals)
        self._around, self._driven = [_sparse(row) for row in around], _sparse(driven)
        self._seen = [(list(drives).index(drive), _sparse(seen[probe])) for drive, probe in wanted]

    def solve(self, netlist: Netlist) -> Any:
        """Shaped (wanted, frequency)."""
        leaving, found = self._loose.leaving(netlist, self._band, self._around, self._driven, {})
        if any(each.free_reaches_output or each.unbounded for each in (self._found, found)):
            return self._solve_whole(netlist)
        waves = self._direct.copy()
        for wave, (drive, gains) in zip(waves, self._seen, strict=True):
            for gain, source in zip(gains, leaving, strict=True):
                if gain is not None and source is not None:
                    wave += gain * source[drive]
        return waves

    def _solve_whole(self, netlist: Netlist) -> Any:
        """The slow way, for a probe inside a lossless resonance: only the whole solution shows what circulates."""
        assembly = self._assembly
        graph = assembly.graph(evaluate_s_matrices(netlist.elements.values(), self._band))
        inputs = {drive: graph.add_input(dict(drive)) for drive in {drive for drive, _ in self._wanted}}
        found = graph.eliminate(record=True)
        waves = np.empty_like(self._direct)
        for driving, source in inputs.items():
            solution = substitute(found, {source: 1.0}, (assembly.unknowns, len(self._band)))
            settle(netlist, found, solution, range(len(assembly.arriving)))
            for n, (drive, (unknown, sign)) in enumerate(self._wanted):
                if drive == driving:
                    waves[n] = np.where(found.unsolved(), np.nan, sign * solution[unknown])
        return waves


def _sparse(arrays: Any) -> list[Any]:
    return [array if array.any() else None for array in arrays]


def can_trace(netlist: Netlist, trace: Trace) -> bool:
    """Whether everything that the trace names is in the netlist."""
    try:
        _ratio(netlist, trace.path if isinstance(trace, GroupDelay) else trace)
    except InputError:
        return False
    return True


def _ratio(netlist: Netlist, trace: _Wave) -> _Ratio:
    pin = netlist.pin(trace.pin)
    arriving, leaving = (netlist.wiring.arriving[pin], netlist.wiring.signs[pin]), (pin, 1.0)
    if isinstance(trace, Transmission):
        if len(netlist.instance(trace.source).pins) != 1:
            raise InputError(f"part {trace.source}: a path must start at a one-pin part", part=trace.source)
        return _Ratio(None, ((netlist.pins_of[trace.source].start, 1.0),), arriving)
    if isinstance(trace, ActiveMatch):
        waves = (leaving, arriving) if trace.into else (arriving, leaving)
        return _Ratio(None, _carrier_drive(netlist, trace.source), *waves)
    if trace.into:
        cut = Assembly(netlist, pin)
        return _Ratio(pin, ((cut.arriving[pin], 1.0),), (cut.leaving[pin], 1.0))
    owner = netlist.elements.get(netlist.pin_owners[pin])
    if owner and owner.instance.kind.role in (Role.SOURCE, Role.PORT) and not owner.fault:
        # A source's own match cancels from this ratio, so all sources can share one uncut system.
        return _Ratio(None, ((pin, 1.0),), arriving, leaving if evaluate_s_matrix(owner, np.ones(1)) else None)
    return _Ratio(pin, ((pin, 1.0),), arriving)


def _carrier_drive(netlist: Netlist, source: str) -> _Drive:
    carrier_hz = netlist.instance(source).values["frequency"]
    elements = (netlist.elements[path] for path in netlist.list_paths_with_role(Role.SOURCE))
    waves = [
        (element.pins.start, complex(element.source_wave()))
        for element in elements
        if is_same_carrier(element.frequency_hz, carrier_hz)
    ]
    strongest = max((abs(wave) for _, wave in waves), default=0)
    return tuple((pin, wave / strongest) for pin, wave in waves if wave)


def _curve(ratio: _Ratio, answers: dict[tuple[_Drive, _Probe], Any]) -> Any:
    curve = answers[ratio.drive, ratio.wave]
    if ratio.reference:
        reference = answers[ratio.drive, ratio.reference]
        curve = np.where(abs(reference) > _NO_WAVE, curve / reference, np.nan)
    return curve if np.isfinite(curve.sum()) else np.where(np.isfinite(curve), curve, np.nan)
