"""The spectra of the products that transmitters make of each other's signals.

Each transmitter has a cubic and a fifth-power law, both scaled by its turn-around loss. A product's spectrum is the
convolution of those of its terms: the maker's own signal, and the others as they arrive at the maker. It is then
carried, frequency by frequency, to the place where it is read.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexOrArray, FloatArray, IntArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.assembly import guarded_arithmetic
from combiner_designer.solver.data_coverage import extend_data
from combiner_designer.solver.line_grid import add_offsets
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.tones import Excitation, solve_tones
from combiner_designer.studies.carriers import Carrier, list_carriers
from combiner_designer.studies.intermod.bins import (
    BinnedPower,
    bin_spectrum,
    choose_step_hz,
    count_side_bins,
    find_half_width_hz,
    get_spectrum,
    list_offsets_hz,
)
from combiner_designer.studies.intermod.places import Place

TYPICAL_TURNAROUND_DB = 10.0
ORDERS = (3, 5)
NO_TERM = -1
ADDED_TERMS = 3
"""A mix is a row of five carriers by index: three that are added and two that are subtracted, or `NO_TERM`."""

_SIGNS = np.array([1, 1, 1, -1, -1])
_MOST_CARRIERS = 60
_FINEST_GAIN_STEP_HZ = 3e3
"""A product in finer bins than this is so narrow that all of it takes the gain at its centre."""
_FFT_ROUNDING = 1e-15

_GainReader = Callable[[int, IntArray], FloatArray]
"""Takes a transmitter's number and places in a list of mixes. Gives voltage gains that broadcast to (mixes, bins)."""


class MadeProducts(NamedTuple):
    """What the transmitters of one carrier make of some mixes."""

    maker: int
    """The carrier's index."""
    rows: IntArray
    """The mixes, by their rows in `Mixer.mixes`."""
    spectra: BinnedPower
    """At the place where they are read."""


class Mixer:
    """Lists the mixes of a plant's carriers up to an order, and works out their spectra at a place."""

    def __init__(self, place: Place, order: int) -> None:
        if order not in ORDERS:
            raise InputError(f"the order of the products is {order}, but must be 3 or 5")
        self._place = place
        self._netlist = place.waves.netlist
        self.carriers = list_carriers(self._netlist)
        if len(self.carriers) > _MOST_CARRIERS:
            raise InputError(
                f"intermodulation is limited to {_MOST_CARRIERS} carriers, and there are {len(self.carriers)}"
            )
        self._spectra = [get_spectrum(self._netlist, carrier) for carrier in self.carriers]
        self._transmitters = list_transmitters(self.carriers)
        self._carrier_hz = np.array([carrier.frequency_hz for carrier in self.carriers])
        mixes = _list_mixes(len(self.carriers), order)
        centre_hz = np.round(_pick_terms(self._carrier_hz, mixes) @ _SIGNS, 2)
        self.mixes: IntArray = mixes[centre_hz != 0]
        """Shaped (mixes, 5)."""
        self.centre_hz: FloatArray = centre_hz[centre_hz != 0]
        """Shaped (mixes,). A negative one comes out at minus that frequency."""
        self._half_widths_hz = np.array([find_half_width_hz(spectrum) for spectrum in self._spectra])
        self.half_width_hz: FloatArray = _pick_terms(self._half_widths_hz, self.mixes).sum(axis=1)
        """How far each product reaches from its centre, shaped (mixes,)."""

    def iter_products(self, progress: Progress = no_progress) -> Iterator[MadeProducts]:
        """Yield the spectra of all the products, maker by maker. A+B−C has three makers, and so comes three times."""
        steps_hz = np.array([choose_step_hz(spectrum) for spectrum in self._spectra])
        mix_step_hz = _pick_terms(steps_hz, self.mixes).max(axis=1)
        is_fifth_order = self.mixes[:, -1] != NO_TERM
        done = 0
        for step_hz in np.unique(mix_step_hz).tolist():
            arriving = self._find_arriving_shares(steps_hz <= step_hz, step_hz)
            for of_order in (~is_fifth_order, is_fifth_order):
                rows = np.flatnonzero(of_order & (mix_step_hz == step_hz))
                if not rows.size:
                    continue
                stretch = partial(_report_stretch, progress, done / len(self.mixes), len(rows) / len(self.mixes))
                yield from self._mix(rows, step_hz, arriving, stretch)
                done += len(rows)

    def _mix(self, rows: IntArray, step_hz: float, arriving: FloatArray, progress: Progress) -> Iterator[MadeProducts]:
        """Yield the products of mixes that have one order and one size of bin. `arriving` is in those bins."""
        mixes = self.mixes[rows]
        side_bins = int(np.count_nonzero(mixes[0] != NO_TERM)) * (arriving.shape[-1] // 2)
        read_gains = self._find_gains(
            self.centre_hz[rows], side_bins, step_hz, partial(_report_stretch, progress, 0, 0.5)
        )
        for maker, carrier in enumerate(self.carriers):
            progress(0.5 + 0.5 * maker / len(self.carriers))
            own = np.flatnonzero(_is_made_by(mixes, maker))
            if not own.size:
                continue
            # What the transmitters of one carrier make is coherent: take it in phase, the worst case.
            amplitude = np.zeros((len(own), 2 * side_bins + 1))
            for path, drive in carrier.drives.items():
                number = self._transmitters.index(path)
                turned_round = abs(drive) * 10 ** (-get_turnaround_loss_db(self._netlist.elements[path]) / 20)
                made = np.sqrt(_convolve_terms(arriving[number], mixes[own], side_bins))
                amplitude += turned_round * np.where(made > 0, made * read_gains(number, own), 0)
            power_w = (amplitude * _count_arrangements(mixes[own])[:, None]) ** 2
            yield MadeProducts(maker, rows[own], BinnedPower(self.centre_hz[rows[own]], step_hz, power_w))

    def _find_arriving_shares(self, fits: BoolArray, step_hz: float) -> FloatArray:
        """Return each signal in each transmitter, against that transmitter's power: (transmitters, carriers, bins).

        Only the carriers that `fits` marks are filled in; the others need larger bins.
        """
        side_bins = count_side_bins(self._half_widths_hz[fits].max(), step_hz)
        sent = np.zeros((len(self.carriers), 2 * side_bins + 1))
        for n in np.flatnonzero(fits):
            sent[n] = bin_spectrum(self._spectra[n], side_bins, step_hz)
        pins = [self._netlist.pins_of[path].start for path in self._transmitters]
        shares = np.tile(sent, (len(pins), 1, 1))
        if side_bins:
            frequency_hz = add_offsets(self._carrier_hz[:, None], list_offsets_hz(side_bins, step_hz))
            shares *= _solve_incident_w(self._netlist, self.carriers, frequency_hz, pins)
        # The bins give the shape, and the steady state gives the total more exactly.
        totals = shares.sum(axis=-1, keepdims=True)
        shares *= self._place.waves.all_incident_w[pins, 0, :, None] / np.where(totals > 0, totals, np.inf)
        for own, carrier in enumerate(self.carriers):
            for path, drive in carrier.drives.items():
                number = self._transmitters.index(path)
                shares[number] /= abs(drive) ** 2
                shares[number, own] = sent[own]
        return shares

    def _find_gains(self, centre_hz: FloatArray, side_bins: int, step_hz: float, progress: Progress) -> _GainReader:
        """Solve for the gains to the place, in the bins of products with these centres."""
        if step_hz < _FINEST_GAIN_STEP_HZ:
            frequency_hz, places = np.unique(abs(centre_hz), return_inverse=True)
            at_centres = self._place.find_voltage_gains(self._transmitters, frequency_hz, progress)
            return lambda transmitter, mixes: at_centres[transmitter, places[mixes], None]

        # Thousands of products overlap, so they share one grid of frequencies, and interpolate between its points.
        middle, fraction = np.divmod(centre_hz / step_hz, 1)
        span = np.arange(2 * side_bins + 2)
        grid = np.unique(np.add.outer(np.unique(middle) - side_bins, span))
        firsts = np.searchsorted(grid, middle - side_bins)
        on_grid = self._place.find_voltage_gains(self._transmitters, abs(grid) * step_hz, progress)

        def read_gains(transmitter: int, mixes: IntArray) -> FloatArray:
            gains: FloatArray = on_grid[transmitter].take(firsts[mixes, None] + span)
            if not fraction.any():
                return gains[:, :-1]
            between: FloatArray = gains[:, :-1] + fraction[mixes, None] * np.diff(gains)
            return between

        return read_gains


def list_transmitters(carriers: Sequence[Carrier]) -> list[str]:
    """Return the running transmitters, carrier by carrier. The arrays here follow this order."""
    return list(chain.from_iterable(carrier.drives for carrier in carriers))


def get_turnaround_loss_db(element: Element) -> float:
    """Return a transmitter's turn-around loss, or a typical one if it states none."""
    given = element.signal.turnaround_loss_db
    return TYPICAL_TURNAROUND_DB if given is None else float(given)


def _report_stretch(progress: Progress, start: float, length: float, fraction: float) -> None:
    progress(start + length * fraction)


def _list_mixes(carrier_count: int, order: int) -> IntArray:
    """Return 2A−B and A+B−C, and for the fifth order 3A−2B and 3A−B−C too, shaped (mixes, 5).

    The other fifth-order products have three or more foreign terms, so they are weaker by the isolation once more.
    """
    carriers = range(carrier_count)
    mixes = []
    for a, b in chain(zip(carriers, carriers, strict=True), combinations(carriers, 2)):
        mixes += [(a, b, NO_TERM, c, NO_TERM) for c in carriers if c not in (a, b)]
    if order == 5:
        for b, c in combinations_with_replacement(carriers, 2):
            mixes += [(a, a, a, b, c) for a in carriers if a not in (b, c)]
    return np.array(mixes, int).reshape(-1, len(_SIGNS))


def _pick_terms(by_carrier: FloatArray, mixes: IntArray) -> FloatArray:
    """Return a figure of each term's carrier, and zero for `NO_TERM`, shaped like `mixes`."""
    picked: FloatArray = np.append(by_carrier, 0.0)[mixes]
    return picked


def _is_made_by(mixes: IntArray, maker: int) -> BoolArray:
    """Tell which mixes a carrier's transmitters make: A's make them all, and B's and C's make A+B−C too."""
    has_three_makers = mixes[:, 0] != mixes[:, 1]
    is_made: BoolArray = (mixes[:, 0] == maker) | (has_three_makers & (mixes == maker).any(axis=1))
    return is_made


def _count_arrangements(mixes: IntArray) -> FloatArray:
    """Return each product's voltage against that of 2A−B. The cube of A + B + C holds 3 A²B but 6 ABC."""
    has_unlike_subtracted = (mixes[:, -1] != NO_TERM) & (mixes[:, -1] != mixes[:, -2])
    return np.where((mixes[:, 0] != mixes[:, 1]) | has_unlike_subtracted, 2.0, 1.0)


def _convolve_terms(shares: FloatArray, mixes: IntArray, side_bins: int) -> FloatArray:
    """Return the convolution of each mix's terms, (mixes, 2 * side_bins + 1), from `shares` (carriers, bins)."""
    bins = 2 * side_bins + 1
    size = 1 << (bins - 1).bit_length()
    added = np.fft.rfft(shares, size)
    subtracted = np.fft.rfft(shares[:, ::-1], size)
    transform = added[mixes[:, 0]]
    for column in np.flatnonzero(mixes[0] != NO_TERM)[1:]:
        transform *= (added if column < ADDED_TERMS else subtracted)[mixes[:, column]]
    convolved: FloatArray = np.fft.irfft(transform, size)[:, :bins] if side_bins else transform.real
    return np.where(convolved > _FFT_ROUNDING * transform[:, :1].real, convolved, 0)


def _solve_incident_w(
    netlist: Netlist, carriers: Sequence[Carrier], frequency_hz: FloatArray, pins: Sequence[int]
) -> FloatArray:
    """Return the power into these pins with each carrier swept over its row of frequencies: (pins, carriers, bins)."""
    drives: dict[int, ComplexOrArray] = {}
    for row, carrier in enumerate(carriers):
        is_own = np.arange(len(carriers))[:, None] == row
        drives |= {netlist.pins_of[path].start: wave * is_own for path, wave in carrier.drives.items()}
    excitation = Excitation((len(carriers), frequency_hz.shape[1]), frequency_hz, drives)
    with guarded_arithmetic():
        extended, _ = extend_data(netlist, {}, np.array([carrier.frequency_hz for carrier in carriers]))
        tones = solve_tones(extended, excitation, {})
    return tones.power_w[[netlist.wiring.arriving[pin] for pin in pins]]
