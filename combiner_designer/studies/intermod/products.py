"""Third-order products that transmitters make of each other's carriers, and their levels at the antenna.

These are estimates: they rest on the turn-around loss that the user gives for each transmitter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, permutations
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.bands import find_valid_band
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.carriers import Carrier, list_carriers
from combiner_designer.studies.paths import decibels, list_outputs, mismatch_factor, solve_arriving_waves

AVIATION_BAND_HZ = (108e6, 137e6)
TYPICAL_TURNAROUND_DB = 10.0
ESTIMATE = (
    "These levels are estimates from the turn-around losses entered for the transmitters and from the modelled "
    "isolation. They do not replace a measurement."
)
_MOST_CARRIERS = 60
_NARROW_HZ = 1e6
_POINTS_AT_A_TIME = 2048


class _Mix(NamedTuple):
    """The carriers of the product A+B-C, by index. For 2A-B, `a` and `b` are the same."""

    a: int
    b: int
    c: int


@dataclass(frozen=True)
class Product:
    """One third-order product."""

    frequency_hz: float
    formula: str
    made_in: str
    """For A+B-C, all three transmitters make some: this one makes the most."""
    power_w: float | None
    """At the antennas. None outside the band of the measured parts."""
    level_dbc: float | None
    """Against the maker's carrier at the antennas. Minus infinity if nothing gets there."""
    limit_dbc: float | None
    """The FM limit; None if the maker is not an FM transmitter or the product is within 120 kHz of its carrier."""
    aviation: bool
    falls_on: str | None
    """The transmitter whose occupied band it lands in."""

    @property
    def power_dbm(self) -> float | None:
        """The power at the antennas, in dBm."""
        return None if self.power_w is None else float(decibels(self.power_w)) + 30

    @property
    def margin_db(self) -> float | None:
        """Negative over the limit; None where it was not checked."""
        return None if self.level_dbc is None or self.limit_dbc is None else self.limit_dbc - self.level_dbc


@dataclass(frozen=True)
class RadiatedCarrier:
    """One carrier as it leaves the plant."""

    name: str
    frequency_hz: float
    power_w: float
    """At the antennas."""


@dataclass(frozen=True)
class Intermodulation:
    """The result of `intermodulation`."""

    products: tuple[Product, ...]
    """Strongest first."""
    carriers: tuple[RadiatedCarrier, ...]
    notes: tuple[str, ...]


def fm_limit_db(offset_hz: float, power_w: float) -> float | None:
    """Return the attenuation below the carrier that 47 CFR 73.317 asks for, this far from it."""
    if abs(offset_hz) < 120e3:
        return None
    if abs(offset_hz) <= 600e3:
        return 25.0 if abs(offset_hz) <= 240e3 else 35.0
    return min(80.0, 43 + 10 * math.log10(power_w))


def intermodulation(plant: Plant, *, progress: Progress = no_progress) -> Intermodulation:
    """Estimate every 2A-B and A+B-C product of the running transmitters."""
    waves = solve_waves(Netlist(plant))
    netlist = waves.netlist
    carriers = list_carriers(netlist)
    if len(carriers) > _MOST_CARRIERS:
        raise InputError(f"intermodulation is limited to {_MOST_CARRIERS} carriers, and there are {len(carriers)}")
    radiated = []
    for carrier, power_w in zip(carriers, waves.carrier_output_w[0].tolist(), strict=True):
        radiated.append(RadiatedCarrier(carrier.name, carrier.frequency_hz, power_w))
    reason = _explain_no_estimate(netlist, carriers)
    if reason:
        return Intermodulation((), tuple(radiated), (reason,))

    mix_hz = _list_mixes(carriers)
    gains = _find_voltage_gains(netlist, carriers, sorted(set(mix_hz.values())), progress)
    mixer = _Mixer(waves, carriers)
    products = [mixer.estimate(mix, frequency_hz, gains.get(frequency_hz)) for mix, frequency_hz in mix_hz.items()]
    products.sort(key=lambda each: (each.power_w is None, -(each.power_w or 0), each.frequency_hz))
    return Intermodulation(tuple(products), tuple(radiated), tuple(_list_assumptions(netlist, carriers, products)))


def _explain_no_estimate(netlist: Netlist, carriers: Sequence[Carrier]) -> str | None:
    """Return why the products cannot be estimated, or None if they can."""
    if len(carriers) < 2:
        return "Intermodulation needs two or more carriers, so none was estimated."
    if not list_outputs(netlist):
        return "The plant has no antenna or port, so intermodulation was not estimated."
    if netlist.list_paths_with_role(Role.AMPLIFIER):
        return "Intermodulation was not estimated: it would be made in the amplifiers, which are modelled as linear."
    return None


def _list_mixes(carriers: Sequence[Carrier]) -> dict[_Mix, float]:
    """Return every third-order mix with its frequency in Hz, but for those that fall at zero."""
    indices = range(len(carriers))
    mixes = [_Mix(a, a, c) for a, c in permutations(indices, 2)]
    for a, b in combinations(indices, 2):
        mixes += [_Mix(a, b, c) for c in indices if c not in (a, b)]
    mix_hz = {}
    for mix in mixes:
        a_hz, b_hz, c_hz = (carriers[n].frequency_hz for n in mix)
        frequency_hz = abs(round(a_hz + b_hz - c_hz, 2))
        if frequency_hz:
            mix_hz[mix] = frequency_hz
    return mix_hz


def _list_transmitters(carriers: Sequence[Carrier]) -> list[str]:
    """Return the running transmitters, carrier by carrier. The arrays here follow this order."""
    return list(chain.from_iterable(carrier.drives for carrier in carriers))


def _find_voltage_gains(
    netlist: Netlist, carriers: Sequence[Carrier], frequency_hz: Sequence[float], progress: Progress
) -> dict[float, FloatArray]:
    """Return the voltage gains to the antennas, (transmitters,), at each frequency where the plant is known."""
    low_hz, high_hz = find_valid_band(netlist)
    known_hz = np.array([each for each in frequency_hz if low_hz <= each <= high_hz])
    transmitters = _list_transmitters(carriers)
    outputs = list_outputs(netlist)
    gains = {}
    for start in range(0, len(known_hz), _POINTS_AT_A_TIME):
        progress(start / len(known_hz))
        batch_hz = known_hz[start : start + _POINTS_AT_A_TIME]
        arriving = abs(solve_arriving_waves(netlist, transmitters, outputs, batch_hz)) ** 2
        power_gains = np.sum(arriving * mismatch_factor(netlist, outputs, batch_hz), axis=1)
        for each_hz, gain in zip(batch_hz.tolist(), np.sqrt(power_gains).T, strict=True):
            if np.isfinite(gain).all():
                gains[each_hz] = gain
    return gains


class _Mixer:
    """A cubic law in each transmitter, scaled by its turn-around loss."""

    def __init__(self, waves: Waves, carriers: Sequence[Carrier]) -> None:
        self._carriers = carriers
        self._radiated_w = waves.carrier_output_w[0].tolist()
        elements = [waves.netlist.elements[path] for path in _list_transmitters(carriers)]
        self._arriving: FloatArray = np.array([abs(waves.incident[element.pins.start, 0]) for element in elements]).T
        """(carriers, transmitters): the size of the wave that comes back into each, in √W."""
        self._emitted: FloatArray = np.array([abs(complex(element.source_wave())) for element in elements])
        self._turnaround_gain: FloatArray = np.array(
            [10 ** (-get_turnaround_loss_db(element) / 20) for element in elements]
        )
        self._first_transmitter = np.cumsum([0, *(len(carrier.drives) for carrier in carriers)]).tolist()

    def estimate(self, mix: _Mix, frequency_hz: float, gains: FloatArray | None) -> Product:
        """Estimate one product. `gains` are the voltage gains to the antennas at its frequency, if they are known."""
        two_tone = mix.a == mix.b
        maker = mix.a
        power_w = None
        level_dbc = None
        if gains is not None:
            makers = [mix.a] if two_tone else list(mix)
            made_w = {each: self._estimate_power_w(each, mix, gains) for each in makers}
            maker = max(made_w, key=made_w.__getitem__)
            power_w = sum(made_w.values())
            if self._radiated_w[maker] > 0:
                level_dbc = float(decibels(power_w / self._radiated_w[maker]))
        carrier = self._carriers[maker]
        limit_db = None
        if carrier.signal.mask == "fm":
            limit_db = fm_limit_db(frequency_hz - carrier.frequency_hz, carrier.power_w)
        a, b, c = (_format_term(self._carriers[n]) for n in mix)
        victims = (each.name for each in self._carriers if each.band_hz[0] <= frequency_hz <= each.band_hz[1])
        return Product(
            frequency_hz=frequency_hz,
            formula=f"2×{a} − {c}" if two_tone else f"{a} + {b} − {c}",
            made_in=carrier.name,
            power_w=power_w,
            level_dbc=level_dbc,
            limit_dbc=None if limit_db is None else -limit_db,
            aviation=AVIATION_BAND_HZ[0] <= frequency_hz <= AVIATION_BAND_HZ[1],
            falls_on=next(victims, None),
        )

    def _estimate_power_w(self, maker: int, mix: _Mix, gains: FloatArray) -> float:
        """Return the power at the antennas of what the transmitters of one carrier make of a mix."""
        members = slice(self._first_transmitter[maker], self._first_transmitter[maker + 1])
        others = [self._arriving[n, members] for n in mix if n != maker]
        # The cube of A + B + C holds 3 A²B but 6 ABC, so three carriers give twice the voltage, times C/A.
        mixed = others[0] if len(others) == 1 else 2 * others[0] * others[1] / self._emitted[members]
        # What the transmitters of one carrier make is coherent: take it in phase, the worst case.
        return float(np.sum(mixed * self._turnaround_gain[members] * gains[members])) ** 2


def _format_term(carrier: Carrier) -> str:
    return carrier.name if len(carrier.drives) == 1 else f"({carrier.name})"


def get_turnaround_loss_db(element: Element) -> float:
    """Return a transmitter's turn-around loss, or a typical one if it states none."""
    given = element.signal.turnaround_loss_db
    return TYPICAL_TURNAROUND_DB if given is None else float(given)


def _list_assumptions(netlist: Netlist, carriers: Sequence[Carrier], products: Sequence[Product]) -> Iterator[str]:
    yield ESTIMATE
    running = _list_transmitters(carriers)
    unstated = [path for path in running if netlist.elements[path].signal.turnaround_loss_db is None]
    if unstated:
        yield f"A turn-around loss of {TYPICAL_TURNAROUND_DB:g} dB is assumed for {', '.join(unstated)}."
    if any(carrier.band_hz[1] - carrier.band_hz[0] > _NARROW_HZ for carrier in carriers):
        yield "A product of TV signals is up to three channels wide. Only its centre is given; its edges may be higher."
    unknown = sum(product.power_w is None for product in products)
    if unknown:
        yield f"{unknown} of the products lie outside the band of the measured parts, so their levels are unknown."
