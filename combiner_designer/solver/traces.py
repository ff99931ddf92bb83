"""The curves that are on show in a plot, recomputed cheaply while a few parts keep changing.

As on a network analyser, each trace is one wave, or the ratio of two, under some drive. Only those waves are worked
out, never the whole S-matrix. Traces share one elimination unless they cut the plant at different pins. The plant is
reduced around the parts that are changing, as `low_rank` explains.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.model.limits import check_result_size
from combiner_designer.solver.assembly import Assembly, evaluate_s_matrices, evaluate_s_matrix, guarded_arithmetic
from combiner_designer.solver.flowgraph import Row, back_substitute
from combiner_designer.solver.loops import remove_circulation
from combiner_designer.solver.low_rank import LowRankUpdate
from combiner_designer.solver.netlist import Netlist

_POINTS_PER_CHUNK = 4096
_WORKING_ARRAYS_PER_TRACE = 8
_MIN_REFERENCE_WAVE = 1e-11
"""A ratio to a smaller wave than this is undefined."""
_MIN_WAVE_WITH_PHASE = 1e-8
"""The phase of a smaller wave is rounding, so it has no delay."""
_DELAY_STEP = 1e-8
"""The fraction of the frequency over which a phase slope is taken."""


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
Curve: TypeAlias = NDArray[np.inexact]
"""A trace's values, shaped (frequency,): complex, or real for a delay. NaN marks where it is undefined."""

_WaveTrace = Transmission | PassiveMatch | ActiveMatch
_Drive = tuple[tuple[int, complex], ...]
"""The waves that are injected, each with the unknown that it is added to."""


class _Probe(NamedTuple):
    """A wave to read: an unknown, times a sign."""

    unknown: int
    sign: float = 1.0


_Reading = tuple[_Drive, _Probe]


@dataclass(frozen=True)
class _Ratio:
    """A trace in the system's terms: one wave, or its ratio to another, under a drive."""

    cut_pin: int | None
    drive: _Drive
    wave: _Probe
    reference: _Probe | None = None


class TraceSolver:
    """Works out traces. Keep one for as long as the plant is being edited, and use it from one thread at a time.

    It reduces the plant once around the parts that changed between two calls. While only those change again, each
    call solves a system of a few unknowns.
    """

    def __init__(self) -> None:
        self._solver = _WaveSolver()
        self._offset_solver = _WaveSolver()
        """For the slightly offset frequencies that a delay needs."""

    def trace(self, netlist: Netlist, traces: Sequence[Trace], frequency_hz: FloatArray) -> list[Curve]:
        """Return the curve of each trace at these frequencies, shaped (frequency,)."""
        size = _WORKING_ARRAYS_PER_TRACE * len(traces) * len(frequency_hz)
        check_result_size(size, "these traces", "show fewer traces or points")
        wave_traces = [_get_wave_trace(trace) for trace in traces]
        curves = self._solver.solve(netlist, wave_traces, frequency_hz)
        delays = [n for n, trace in enumerate(traces) if isinstance(trace, GroupDelay)]
        if delays:
            # Towards the middle of the band, so as never to step outside measured data.
            in_upper_half = frequency_hz > np.mean(frequency_hz)
            offset_hz = frequency_hz * np.where(in_upper_half, 1 - _DELAY_STEP, 1 + _DELAY_STEP)
            offset_curves = self._offset_solver.solve(netlist, [wave_traces[n] for n in delays], offset_hz)
            for n, offset_curve in zip(delays, offset_curves, strict=True):
                phase_change_rad = np.angle(offset_curve * curves[n].conj())
                delay_s = phase_change_rad / (2 * np.pi * (frequency_hz - offset_hz))
                curves[n] = np.where(np.abs(curves[n]) > _MIN_WAVE_WITH_PHASE, delay_s, np.nan)
        return curves


class _WaveSolver:
    """Works out complex traces, and keeps the reductions of its last call for the next."""

    def __init__(self) -> None:
        self._frequency_hz: FloatArray = np.empty(0)
        self._varying = LowRankUpdate()
        self._chunks: dict[tuple[int | None, tuple[_Reading, ...]], list[_ReducedChunk]] = {}
        """By the pin that is cut and the readings that are wanted."""

    def solve(self, netlist: Netlist, traces: Sequence[_WaveTrace], frequency_hz: FloatArray) -> list[Curve]:
        if not (self._varying.track(netlist) and np.array_equal(frequency_hz, self._frequency_hz)):
            self._chunks = {}
            self._frequency_hz = frequency_hz
        ratios = [_convert_to_ratio(netlist, trace) for trace in traces]
        chunks_in_use = {}
        waves_by_cut = {}
        with guarded_arithmetic():
            for cut_pin in {ratio.cut_pin for ratio in ratios}:
                readings = _list_readings(ratios, cut_pin)
                chunks = self._chunks.get((cut_pin, readings))
                if chunks is None:
                    chunks = self._reduce(Assembly(netlist, cut_pin), readings)
                chunks_in_use[cut_pin, readings] = chunks
                solved = [chunk.solve(netlist) for chunk in chunks]
                waves = np.hstack(solved) if len(solved) > 1 else solved[0]
                waves_by_cut[cut_pin] = dict(zip(readings, waves, strict=True))
            self._chunks = chunks_in_use
            return [_compute_curve(ratio, waves_by_cut[ratio.cut_pin]) for ratio in ratios]

    def _reduce(self, assembly: Assembly, readings: Sequence[_Reading]) -> "list[_ReducedChunk]":
        chunk_count = len(self._frequency_hz) // _POINTS_PER_CHUNK + 1
        bands_hz = np.array_split(self._frequency_hz, chunk_count)
        return [_ReducedChunk(assembly, band_hz, self._varying, readings) for band_hz in bands_hz]


class _ReducedChunk:
    """The plant reduced around its varying parts, over a chunk of the band, for the sake of some readings."""

    def __init__(
        self, assembly: Assembly, frequency_hz: FloatArray, varying: LowRankUpdate, readings: Sequence[_Reading]
    ) -> None:
        self._assembly = assembly
        self._frequency_hz = frequency_hz
        self._varying = varying
        self._readings = readings

        graph = assembly.build_graph_without(varying.paths, frequency_hz)
        drives = list(dict.fromkeys(drive for drive, _ in readings))
        probes = list(dict.fromkeys(probe for _, probe in readings))
        drive_inputs = {drive: graph.add_input(dict(drive)) for drive in drives}
        probe_outputs = {probe: graph.add_output(probe.unknown, probe.sign) for probe in probes}
        pin_inputs = [graph.add_input({assembly.leaving[pin]: 1.0}) for pin in varying.pins]
        pin_outputs = [graph.add_output(assembly.arriving[pin], assembly.signs[pin]) for pin in varying.pins]
        totals: dict[int, Row] = {output: {} for output in (*probe_outputs.values(), *pin_outputs)}

        def request_gains(outputs: Collection[int], inputs: Collection[int]) -> ComplexArray:
            """Return zeros shaped (outputs, inputs, frequency), which the elimination will fill."""
            gains = np.zeros((len(outputs), len(inputs), len(frequency_hz)), complex)
            for output, row in zip(outputs, gains, strict=True):
                totals[output].update(zip(inputs, row, strict=True))
            return gains

        self._direct: ComplexArray = np.zeros((len(readings), len(frequency_hz)), complex)
        """Each reading with the varying parts left out."""
        for (drive, probe), total in zip(readings, self._direct, strict=True):
            totals[probe_outputs[probe]][drive_inputs[drive]] = total
        pins_from_pins = request_gains(pin_outputs, pin_inputs)
        pins_from_drives = request_gains(pin_outputs, drive_inputs.values())
        probes_from_pins = dict(zip(probes, request_gains(probe_outputs.values(), pin_inputs), strict=True))
        self._elimination = graph.eliminate(totals=totals)

        self._coupling = [_drop_zeros(row) for row in pins_from_pins]
        self._arriving = _drop_zeros(pins_from_drives)
        self._drive_numbers = [drives.index(drive) for drive, _ in readings]
        self._probe_gains = [_drop_zeros(probes_from_pins[probe]) for _, probe in readings]

    def solve(self, netlist: Netlist) -> ComplexArray:
        """Return the readings with the varying parts as this netlist has them, shaped (readings, frequency)."""
        leaving, elimination = self._varying.solve_leaving_waves(
            netlist, self._frequency_hz, self._coupling, self._arriving, {}
        )
        if any(each.undetermined_reaches_output or each.unbounded for each in (self._elimination, elimination)):
            return self._solve_whole(netlist)
        waves = self._direct.copy()
        for wave, drive_number, gains in zip(waves, self._drive_numbers, self._probe_gains, strict=True):
            for gain, pin_waves in zip(gains, leaving, strict=True):
                if gain is not None and pin_waves is not None:
                    wave += gain * pin_waves[drive_number]
        return waves

    def _solve_whole(self, netlist: Netlist) -> ComplexArray:
        """Do `solve` the slow way. In a lossless resonance, only the whole solution shows what circulates."""
        assembly = self._assembly
        graph = assembly.build_graph(evaluate_s_matrices(netlist.elements.values(), self._frequency_hz))
        drives = {drive for drive, _ in self._readings}
        inputs = {drive: graph.add_input(dict(drive)) for drive in drives}
        elimination = graph.eliminate(record=True)
        waves = np.empty_like(self._direct)
        for drive, source in inputs.items():
            solution = back_substitute(elimination, {source: 1.0}, (assembly.unknowns, len(self._frequency_hz)))
            remove_circulation(netlist, elimination, solution, range(len(assembly.arriving)))
            for n, (reading_drive, probe) in enumerate(self._readings):
                if reading_drive == drive:
                    waves[n] = np.where(elimination.find_unsolved(), np.nan, probe.sign * solution[probe.unknown])
        return waves


def can_trace(netlist: Netlist, trace: Trace) -> bool:
    """Tell whether everything that the trace names is in the netlist."""
    try:
        _convert_to_ratio(netlist, _get_wave_trace(trace))
    except InputError:
        return False
    return True


def _get_wave_trace(trace: Trace) -> _WaveTrace:
    return trace.path if isinstance(trace, GroupDelay) else trace


def _drop_zeros(arrays: ComplexArray) -> list[ComplexArray | None]:
    """Split an array along its first axis, with None for each piece that is all zeros."""
    return [array if array.any() else None for array in arrays]


def _list_readings(ratios: Sequence[_Ratio], cut_pin: int | None) -> tuple[_Reading, ...]:
    """Return the distinct readings that are needed by the ratios with this cut."""
    readings = []
    for ratio in ratios:
        if ratio.cut_pin == cut_pin:
            readings.append((ratio.drive, ratio.wave))
            if ratio.reference:
                readings.append((ratio.drive, ratio.reference))
    return tuple(dict.fromkeys(readings))


def _convert_to_ratio(netlist: Netlist, trace: _WaveTrace) -> _Ratio:
    """Say where to cut, drive and probe the plant for a trace. Raises InputError for a name that is not there."""
    pin = netlist.get_pin_number(trace.pin)
    arriving = _Probe(netlist.wiring.arriving[pin], netlist.wiring.signs[pin])
    leaving = _Probe(pin)
    if isinstance(trace, Transmission):
        if len(netlist.get_instance(trace.source).pins) != 1:
            raise InputError(f"part {trace.source}: a path must start at a one-pin part", part=trace.source)
        return _Ratio(None, _make_unit_drive(netlist.pins_of[trace.source].start), arriving)
    if isinstance(trace, ActiveMatch):
        drive = _make_carrier_drive(netlist, trace.source)
        if trace.into:
            return _Ratio(None, drive, leaving, arriving)
        return _Ratio(None, drive, arriving, leaving)
    if trace.into:
        cut = Assembly(netlist, pin)
        return _Ratio(pin, _make_unit_drive(cut.arriving[pin]), _Probe(cut.leaving[pin]))
    owner = netlist.elements.get(netlist.pin_owners[pin])
    if owner and owner.instance.kind.role in (Role.SOURCE, Role.PORT) and not owner.fault:
        # A source's own match cancels from this ratio, so all sources can share one uncut system.
        is_matched = not evaluate_s_matrix(owner, np.ones(1))
        return _Ratio(None, _make_unit_drive(pin), arriving, None if is_matched else leaving)
    return _Ratio(pin, _make_unit_drive(pin), arriving)


def _make_unit_drive(unknown: int) -> _Drive:
    return ((unknown, 1.0),)


def _make_carrier_drive(netlist: Netlist, source: str) -> _Drive:
    """Return the waves of all the sources on this one's carrier, scaled so that the strongest is of unit size."""
    carrier_hz = netlist.get_instance(source).values["frequency"]
    waves = {}
    for path in netlist.list_paths_with_role(Role.SOURCE):
        element = netlist.elements[path]
        if is_same_carrier(element.frequency_hz, carrier_hz):
            waves[element.pins.start] = complex(element.source_wave())
    strongest = max(map(abs, waves.values()), default=0)
    return tuple((pin, wave / strongest) for pin, wave in waves.items() if wave)


def _compute_curve(ratio: _Ratio, waves: dict[_Reading, ComplexArray]) -> Curve:
    curve = waves[ratio.drive, ratio.wave]
    if ratio.reference:
        reference = waves[ratio.drive, ratio.reference]
        curve = np.where(abs(reference) > _MIN_REFERENCE_WAVE, curve / reference, np.nan)
    if np.isfinite(curve.sum()):
        return curve
    return np.where(np.isfinite(curve), curve, np.nan)
