"""Only the curves that are on show, recomputed cheaply while a few parts keep changing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.model.limits import check_result_size
from combiner_designer.solver.assembly import Assembly, evaluate_all, guarded_arithmetic
from combiner_designer.solver.flowgraph import Elimination, FlowGraph, settle, substitute
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady import SAME_CARRIER_HZ

_MOST_LOOSE_PINS = 24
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


class Tracer:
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
        self._netlist: Netlist | None = None
        self._frequency_hz: Any = None
        self._loose: frozenset[str] = frozenset()
        self._systems: dict[Any, _System] = {}

    def trace(self, netlist: Netlist, traces: Sequence[_Wave], frequency_hz: Any) -> list[Any]:
        changed = self._changed(netlist, frequency_hz)
        if changed is None or not changed <= self._loose:
            self._systems = {}
            few = changed and sum(len(netlist.pins_of[path]) for path in changed) <= _MOST_LOOSE_PINS
            self._loose = frozenset(changed if few and changed else ())
        self._netlist, self._frequency_hz = netlist, frequency_hz
        ratios = [_ratio(netlist, trace) for trace in traces]
        systems, answers = {}, {}
        with guarded_arithmetic():
            for cut in {ratio.cut for ratio in ratios}:
                own = [ratio for ratio in ratios if ratio.cut == cut]
                drives = tuple(dict.fromkeys(ratio.drive for ratio in own))
                probes = tuple(dict.fromkeys(p for ratio in own for p in (ratio.wave, ratio.reference) if p))
                key = cut, drives, probes
                systems[key] = self._systems.get(key) or _System(netlist, frequency_hz, self._loose, *key)
                answers[cut] = systems[key].solve(netlist)
            self._systems = systems
            return [_curve(ratio, answers[ratio.cut]) for ratio in ratios]

    def _changed(self, netlist: Netlist, frequency_hz: Any) -> set[str] | None:
        """The elements that differ from the last call's, or None if more than their values do."""
        last = self._netlist
        if (
            last is None
            or last.wiring is not netlist.wiring
            or list(last.instances) != list(netlist.instances)
            or last.elements.keys() != netlist.elements.keys()
            or not np.array_equal(frequency_hz, self._frequency_hz)
        ):
            return None
        return {
            path
            for (path, now), before in zip(netlist.elements.items(), last.elements.values(), strict=True)
            if now.scatter is not before.scatter or (now.values is not before.values and now.values != before.values)
        }


class _System:
    """The plant reduced to its drives, its probes and the pins of its loose parts, a piece of the band at a time."""

    def __init__(
        self,
        netlist: Netlist,
        frequency_hz: Any,
        loose: Collection[str],
        cut: int | None,
        drives: Sequence[_Drive],
        probes: Sequence[_Probe],
    ) -> None:
        self._loose, self._cut, self._drives, self._probes = loose, cut, drives, probes
        self._pieces: list[tuple[Any, FlowGraph, Elimination]] = []
        assembly = Assembly(netlist, cut)
        fixed = [element for path, element in netlist.elements.items() if path not in loose]
        pins = [pin for path in loose for pin in netlist.pins_of[path]]
        keep = {assembly.leaving[pin] for pin in pins} | {assembly.arriving[pin] for pin in pins}
        for band in np.array_split(frequency_hz, len(frequency_hz) // _POINTS_AT_A_TIME + 1):
            graph = assembly.graph(evaluate_all(fixed, band))
            self._inputs = [graph.add_input(dict(drive)) for drive in drives]
            self._outputs = [graph.add_output(*probe) for probe in probes]
            self._pieces.append((band, graph, graph.eliminate(keep=keep)))

    def solve(self, netlist: Netlist) -> dict[tuple[_Drive, _Probe], Any]:
        assembly = Assembly(netlist, self._cut)
        pieces = []
        for band, reduced, before in self._pieces:
            graph = reduced.copy()
            assembly.stamp(graph, evaluate_all((netlist.elements[path] for path in self._loose), band))
            after = graph.eliminate()
            if any(found.free_reaches_output or found.unbounded for found in (before, after)):
                pieces.append(self._solve_whole(assembly, band))
                continue
            piece = np.zeros((len(self._drives), len(self._probes), len(band)), complex)
            for n, output in enumerate(self._outputs):
                for source, entry in graph.rows[output].items():
                    piece[self._inputs.index(source), n] = entry
            pieces.append(piece)
        whole = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1)
        return {(d, p): whole[i, j] for i, d in enumerate(self._drives) for j, p in enumerate(self._probes)}

    def _solve_whole(self, assembly: Assembly, band: Any) -> Any:
        """The slow way, for a probe inside a lossless resonance: only the whole solution shows what circulates."""
        graph = assembly.graph(evaluate_all(assembly.netlist.elements.values(), band))
        inputs = [graph.add_input(dict(drive)) for drive in self._drives]
        found = graph.eliminate(record=True)
        piece = np.empty((len(inputs), len(self._probes), len(band)), complex)
        for n, source in enumerate(inputs):
            solution = substitute(found, {source: 1.0}, (assembly.unknowns, len(band)))
            settle(found, solution, len(assembly.arriving))
            piece[n] = [np.where(found.unsolved(), np.nan, sign * solution[wave]) for wave, sign in self._probes]
        return piece


def traceable(netlist: Netlist, trace: Trace) -> bool:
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
    owner = netlist.pin_owners[pin]
    if netlist.instances[owner].kind.role in (Role.SOURCE, Role.PORT) and owner not in netlist.plant.faults:
        # A source's own match cancels from this ratio, so all sources can share one uncut system.
        return _Ratio(None, ((pin, 1.0),), arriving, leaving)
    return _Ratio(pin, ((pin, 1.0),), arriving)


def _carrier_drive(netlist: Netlist, source: str) -> _Drive:
    carrier_hz = netlist.instance(source).values["frequency"]
    elements = (netlist.elements[path] for path in netlist.with_role(Role.SOURCE))
    waves = [
        (element.pins.start, complex(element.emitted()))
        for element in elements
        if abs(element.values["frequency"] - carrier_hz) <= SAME_CARRIER_HZ
    ]
    strongest = max((abs(wave) for _, wave in waves), default=0)
    return tuple((pin, wave / strongest) for pin, wave in waves if wave)


def _curve(ratio: _Ratio, answers: dict[tuple[_Drive, _Probe], Any]) -> Any:
    curve = answers[ratio.drive, ratio.wave]
    if ratio.reference:
        reference = answers[ratio.drive, ratio.reference]
        curve = np.where(abs(reference) > _NO_WAVE, curve / reference, np.nan)
    return np.where(np.isfinite(curve), curve, np.nan)
