"""Each channel's loss, ripple, delay variation, VSWR and isolation, in many trials at once.

The channel table, the yield and tuning all take their figures from here. The carriers' bands lie side by side along
one axis, and each transmitter is driven only in its own, so one elimination serves every channel.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray
from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import Role
from combiner_designer.model.limits import check_result_size
from combiner_designer.solver.bands import find_valid_band
from combiner_designer.solver.batch import make_trial_netlist, select_trials
from combiner_designer.solver.batch_sweep import BatchSweep, Drive
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.waves import Overrides
from combiner_designer.studies.antenna_phase import list_unknown_phases
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.carriers import Carrier, list_carriers
from combiner_designer.studies.channels.limits import LIMIT_KEYS
from combiner_designer.studies.channels.response import BandResponse, Extremes, UnknownPhase
from combiner_designer.studies.paths import list_outputs

POINTS = 121
_DERIVATIVE_STEP = 1e-8
"""The share of the frequency over which the slope of the phase is taken."""
_VALUES_PER_ARRAY = 12_000
"""Trials times frequencies that are solved at once. Larger arrays fall out of the processor's cache."""
_WAVES_PER_CHUNK = 4_000_000


@dataclass(frozen=True, eq=False)
class ChannelFigures:
    """The worst figures in each running transmitter's band."""

    transmitters: Sequence[str]
    """By rising frequency."""
    values: Mapping[str, FloatArray]
    """By the name of the limit, each (trials, transmitters) in dB, seconds or as a VSWR. NaN is undefined."""


class ChannelSweep:
    """Sweeps every channel of a netlist. Keep one for all the batches of a study, as it holds the reduced plant.

    Args:
        unknown_phase: One-pin parts whose reflection keeps its size and is taken at its worst phase.
            By default, the antennas whose phase is said to be unknown.
        limits: The names of the figures that are wanted, by default all. Delay or isolation may otherwise be NaN.
        points: How many frequencies to take in each band. Fewer may guide a search, but must not judge its result.
        within_carrier: Also find the isolation between transmitters that share the only carrier.
    """

    def __init__(
        self,
        netlist: Netlist,
        unknown_phase: Sequence[str] | None = None,
        limits: Collection[str] | None = None,
        *,
        points: int = POINTS,
        within_carrier: bool = False,
    ) -> None:
        self._netlist = netlist
        if unknown_phase is None:
            unknown_phase = list_unknown_phases(netlist)
        self._unknown_phase = unknown_phase
        self._limits = LIMIT_KEYS if limits is None else limits
        self._points = points
        self.carriers = list_carriers(netlist)
        self.sources = netlist.list_paths_with_role(Role.SOURCE)
        self.transmitters: list[str] = []
        for carrier in self.carriers:
            self.transmitters += carrier.drives
        for path in unknown_phase:
            if len(netlist.get_instance(path).pins) != 1 or path not in netlist.elements:
                raise InputError(f"part {path}: only a one-pin part can have an unknown reflection phase", part=path)
        outputs = list_outputs(netlist)
        self._probes = list(dict.fromkeys([*self.sources, *outputs, *unknown_phase]))
        self._outputs = slice(len(self.sources), len(self.sources) + len(outputs))
        self.on_other_carriers = [self._mark_other_carriers(carrier) for carrier in self.carriers]
        """For each carrier, a mask of the `sources` that are tuned to another, though they may be switched off."""

        self._bands_hz = [_sample_band(netlist, carrier, points) for carrier in self.carriers]
        columns_hz = self._bands_hz
        if "delay" in self._limits:
            columns_hz = [np.concatenate([band_hz, _shift_inwards(band_hz)]) for band_hz in columns_hz]
        edges = accumulate(map(len, columns_hz), initial=0)
        self._columns = [slice(start, stop) for start, stop in pairwise(edges)]
        self._frequency_hz = np.concatenate([np.empty(0), *columns_hz])
        pins = [netlist.pins_of[path].start for path in self._probes]
        self._sweep = BatchSweep(netlist, pins, self._frequency_hz)

        most_members = max((len(carrier.drives) for carrier in self.carriers), default=0)
        wants_isolation = within_carrier or ("isolation" in self._limits and np.any(self.on_other_carriers))
        self._solo_drives = most_members if most_members > 1 and wants_isolation else 0
        self._usual_drives = self._make_drives(self._read_generated(1, {}))
        self._waves_per_trial = len(self._usual_drives) * len(self._probes) * len(self._frequency_hz)
        check_result_size(self._waves_per_trial, "the channel table", "use fewer transmitters")

    def measure(self, trials: int, overrides: Overrides) -> ChannelFigures:
        """Return the figures of a batch whose trials differ from the netlist as `overrides` say."""
        values = {name: np.full((trials, len(self.transmitters)), np.nan) for name in LIMIT_KEYS}
        if self._moves_bands(overrides):
            for trial in range(trials):
                self._measure_alone(values, trial, overrides)
        elif self.carriers:
            chunk_size = min(_VALUES_PER_ARRAY // len(self._frequency_hz), _WAVES_PER_CHUNK // self._waves_per_trial)
            for rows in split_into_batches(trials, max(2, chunk_size)):
                responses = self.solve(rows.stop - rows.start, select_trials(overrides, trials, rows))
                for name, figures in self.tabulate([response.find_extremes() for response in responses]).items():
                    values[name][rows] = figures
        return ChannelFigures(self.transmitters, values)

    def solve(self, trials: int, overrides: Overrides) -> list[BandResponse]:
        """Return each carrier's waves across its band. No override may move a band."""
        generated = self._read_generated(trials, overrides)
        drives = self._usual_drives
        if not overrides.keys().isdisjoint(self.transmitters):
            drives = self._make_drives(generated)
        waves = self._sweep.solve(drives, trials, overrides)
        reflections = self._read_reflections(trials, overrides)
        responses = []
        for n, carrier in enumerate(self.carriers):
            in_band = waves[..., self._columns[n]]
            first_echo = 1 + self._solo_drives
            unknown_phases = map(UnknownPhase, map(self._probes.index, self._unknown_phase), in_band[first_echo:])
            response = BandResponse(
                frequency_hz=self._bands_hz[n],
                step_hz=self._bands_hz[n] - _shift_inwards(self._bands_hz[n]),
                members=np.array([self.sources.index(path) for path in carrier.drives]),
                outputs=self._outputs,
                generated=generated[n],
                together=in_band[0],
                alone=in_band[1 : 1 + len(carrier.drives)] if self._solo_drives else in_band[:1],
                reflections=reflections[..., self._columns[n]],
                unknown_phases=list(unknown_phases),
            )
            responses.append(response)
        return responses

    def tabulate(self, extremes: Sequence[Extremes]) -> dict[str, FloatArray]:
        """Turn each carrier's extremes into `ChannelFigures.values`."""
        rows: dict[str, list[FloatArray]] = {name: [] for name in LIMIT_KEYS}
        for worst, others in zip(extremes, self.on_other_carriers, strict=True):
            shape = worst.reflection.shape
            isolation_db: FloatArray = np.full(shape, np.nan)
            if others.any() and "isolation" in self._limits:
                isolation_db = worst.isolation_db[:, others].min(axis=1)
            figures = (worst.loss_db, worst.ripple_db, worst.delay_variation_s, worst.vswr, isolation_db)
            for name, figure in zip(LIMIT_KEYS, figures, strict=True):
                rows[name].append(np.broadcast_to(figure, shape))
        return {name: np.concatenate(figures).T for name, figures in rows.items()}

    def _mark_other_carriers(self, carrier: Carrier) -> BoolArray:
        tuned_hz = (self._netlist.elements[path].frequency_hz for path in self.sources)
        is_other = np.array([not is_same_carrier(each_hz, carrier.frequency_hz) for each_hz in tuned_hz])
        is_other[[self.sources.index(path) for path in carrier.drives]] = False
        return is_other

    def _read_generated(self, trials: int, overrides: Overrides) -> list[ComplexArray]:
        """Return for each carrier its transmitters' waves, scaled to 1 W in all: (transmitters, trials or 1, 1)."""
        generated: list[ComplexArray] = []
        for carrier in self.carriers:
            rows = 1 if overrides.keys().isdisjoint(carrier.drives) else trials
            waves = np.empty((len(carrier.drives), rows, 1), complex)
            for wave, (path, usual) in zip(waves, carrier.drives.items(), strict=True):
                wave[:] = usual
                for override in overrides.get(path, ()):
                    wave[override.rows] = override.element.source_wave()
            size = np.linalg.norm(waves, axis=0)
            waves /= np.where(size > 0, size, 1)
            generated.append(waves)
        return generated

    def _make_drives(self, generated: Sequence[ComplexArray]) -> list[Drive]:
        """Return the drives: all together, the nth transmitter of each carrier alone, and each unknown phase."""
        together = {}
        alone: list[dict[int, ComplexArray]] = [{} for _ in range(self._solo_drives)]
        for carrier, columns, waves in zip(self.carriers, self._columns, generated, strict=True):
            in_band = np.zeros(len(self._frequency_hz), complex)
            in_band[columns] = 1
            for member, path in enumerate(carrier.drives):
                pin = self._netlist.pins_of[path].start
                together[pin] = waves[member] * in_band
                if alone:
                    alone[member][pin] = in_band
        echoes: list[Drive] = [{self._netlist.pins_of[path].start: 1.0} for path in self._unknown_phase]
        return [together, *alone, *echoes]

    def _read_reflections(self, trials: int, overrides: Overrides) -> ComplexArray:
        """Return each probe's own Γ: (probes, trials or 1, frequencies)."""
        rows = 1 if overrides.keys().isdisjoint(self._probes) else trials
        reflections = np.empty((len(self._probes), rows, len(self._frequency_hz)), complex)
        for reflection, path in zip(reflections, self._probes, strict=True):
            reflection[:] = self._sweep.evaluate_part(path, trials, overrides).get((0, 0), 0)
        return reflections

    def _moves_bands(self, overrides: Overrides) -> bool:
        """Return whether some trial has a transmitter on another band than the netlist's."""
        for path in overrides.keys() & self.sources:
            usual = _describe_band(self._netlist.elements[path])
            for override in overrides[path]:
                if any(np.any(new != old) for new, old in zip(_describe_band(override.element), usual, strict=True)):
                    return True
        return False

    def _measure_alone(self, values: Mapping[str, FloatArray], trial: int, overrides: Overrides) -> None:
        """Fill in one trial from a netlist of its own."""
        netlist = make_trial_netlist(self._netlist, overrides, len(values["loss"]), trial)
        figures = ChannelSweep(netlist, self._unknown_phase, self._limits, points=self._points).measure(1, {})
        for column, path in enumerate(self.transmitters):
            if path in figures.transmitters:
                for name, figure in figures.values.items():
                    values[name][trial, column] = figure[0, figures.transmitters.index(path)]


def _describe_band(source: Element) -> tuple[object, ...]:
    """Return all that decides which band a source occupies."""
    signal = source.signal
    return source.values["frequency"], signal.name, signal.bandwidth_hz, signal.channel_width_hz


def _shift_inwards(band_hz: FloatArray) -> FloatArray:
    """Move each frequency slightly towards the middle of the band, so as never to step outside measured data."""
    return band_hz * np.where(band_hz > band_hz.mean(), 1 - _DERIVATIVE_STEP, 1 + _DERIVATIVE_STEP)


def _sample_band(netlist: Netlist, carrier: Carrier, points: int) -> FloatArray:
    """Return frequencies across the occupied band, the carrier's own among them."""
    low_hz, high_hz = carrier.band_hz
    first_hz, last_hz = find_valid_band(netlist)
    if low_hz < first_hz or high_hz > last_hz:
        raise InputError(
            f"part {carrier.name}: it occupies {format_frequency(low_hz)} to {format_frequency(high_hz)}, but the "
            f"measured parts are known only from {format_frequency(first_hz)} to {format_frequency(last_hz)}; "
            "narrow its bandwidth, or use data that covers it",
            part=next(iter(carrier.drives)),
        )
    return np.union1d(np.linspace(low_hz, high_hz, points), [carrier.frequency_hz])
