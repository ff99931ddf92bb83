"""Third-order products that transmitters make of each other's carriers, and their levels at the antenna.

These are estimates: they rest on the turn-around loss that the user gives for each transmitter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.bands import find_valid_band
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.carriers import Carrier, carriers_of
from combiner_designer.studies.paths import absorbed_share, arriving_waves, decibels, outputs_of

AVIATION_BAND_HZ = (108e6, 137e6)
TYPICAL_TURNAROUND_DB = 10.0
ESTIMATE = (
    "These levels are estimates from the turn-around losses entered for the transmitters and from the modelled "
    "isolation. They do not replace a measurement."
)
_MOST_CARRIERS = 60
_NARROW_HZ = 1e6
_POINTS_AT_A_TIME = 2048
_Mix = tuple[int, int, int]
"""The carriers A, B and C of A+B-C, by index. For 2A-B the first two are the same."""


@dataclass(frozen=True)
class Product:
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
        return None if self.power_w is None else float(decibels(self.power_w)) + 30

    @property
    def margin_db(self) -> float | None:
        """Negative over the limit; None where it was not checked."""
        return None if self.level_dbc is None or self.limit_dbc is None else self.limit_dbc - self.level_dbc


@dataclass(frozen=True)
class RadiatedCarrier:
    name: str
    frequency_hz: float
    power_w: float
    """At the antennas."""


@dataclass(frozen=True)
class Intermodulation:
    products: tuple[Product, ...]
    """Strongest first."""
    carriers: tuple[RadiatedCarrier, ...]
    notes: tuple[str, ...]


def fm_limit_db(offset_hz: float, power_w: float) -> float | None:
    """The attenuation below the carrier that 47 CFR 73.317 asks for, this far from it."""
    if abs(offset_hz) < 120e3:
        return None
    if abs(offset_hz) <= 600e3:
        return 25.0 if abs(offset_hz) <= 240e3 else 35.0
    return min(80.0, 43 + 10 * math.log10(power_w))


def intermodulation(plant: Plant, *, progress: Progress = no_progress) -> Intermodulation:
    """Estimate every 2A-B and A+B-C product of the running transmitters."""
    netlist = Netlist(plant)
    waves, carriers = solve_waves(netlist), carriers_of(netlist)
    radiated_w = waves.carrier_output_w[0].tolist()
    lines = tuple(
        RadiatedCarrier(each.name, each.frequency_hz, w) for each, w in zip(carriers, radiated_w, strict=True)
    )
    if reason := _why_none(netlist, carriers):
        return Intermodulation((), lines, (reason,))
    mixes = {mix: hz for mix in _mixes(len(carriers)) if (hz := _frequency_hz(carriers, mix))}
    paths_out = _paths_out(netlist, carriers, sorted(set(mixes.values())), progress)
    mixer = _Mixer(waves, carriers)
    products = [mixer.product(mix, hz, paths_out.get(hz)) for mix, hz in mixes.items()]
    products.sort(key=lambda each: (each.power_w is None, -(each.power_w or 0), each.frequency_hz))
    return Intermodulation(tuple(products), lines, tuple(_notes(netlist, carriers, products)))


def _why_none(netlist: Netlist, carriers: Sequence[Carrier]) -> str | None:
    if len(carriers) > _MOST_CARRIERS:
        raise InputError(f"intermodulation is limited to {_MOST_CARRIERS} carriers, and there are {len(carriers)}")
    if len(carriers) < 2:
        return "Intermodulation needs two or more carriers, so none was estimated."
    if not outputs_of(netlist):
        return "The plant has no antenna or port, so intermodulation was not estimated."
    if netlist.list_paths_with_role(Role.AMPLIFIER):
        return "Intermodulation was not estimated: it would be made in the amplifiers, which are modelled as linear."
    return None


def _mixes(count: int) -> Iterator[_Mix]:
    yield from ((a, a, b) for a, b in permutations(range(count), 2))
    yield from ((a, b, c) for a, b in combinations(range(count), 2) for c in range(count) if c not in (a, b))


def _frequency_hz(carriers: Sequence[Carrier], mix: _Mix) -> float:
    a, b, c = (carriers[n].frequency_hz for n in mix)
    return abs(round(a + b - c, 2))


def _paths_out(
    netlist: Netlist, carriers: Sequence[Carrier], frequency_hz: Sequence[float], progress: Progress
) -> dict[float, Any]:
    """At each frequency where the plant is known, the voltage gain from each running transmitter to the antennas."""
    low_hz, high_hz = find_valid_band(netlist)
    known_hz = np.array([each for each in frequency_hz if low_hz <= each <= high_hz])
    sources, outputs = [path for carrier in carriers for path in carrier.drives], outputs_of(netlist)
    gains: dict[float, Any] = {}
    for start in range(0, len(known_hz), _POINTS_AT_A_TIME):
        progress(start / len(known_hz))
        band_hz = known_hz[start : start + _POINTS_AT_A_TIME]
        reaching = abs(arriving_waves(netlist, sources, outputs, band_hz)) ** 2
        share = np.sum(reaching * absorbed_share(netlist, outputs, band_hz), axis=1)
        gains |= {
            hz: gain for hz, gain in zip(band_hz.tolist(), np.sqrt(share).T, strict=True) if np.isfinite(gain).all()
        }
    return gains


class _Mixer:
    """A cubic law in each transmitter, scaled by its turn-around loss."""

    def __init__(self, waves: Waves, carriers: Sequence[Carrier]) -> None:
        self._carriers = carriers
        self._radiated_w = waves.carrier_output_w[0].tolist()
        elements = [waves.netlist.elements[path] for carrier in carriers for path in carrier.drives]
        self._arriving = np.array([abs(waves.incident[element.pins.start, 0]) for element in elements]).T
        self._own = np.array([abs(wave) for carrier in carriers for wave in carrier.drives.values()])
        self._turned = np.array([10 ** (-turnaround_db(element) / 20) for element in elements])
        self._starts = np.cumsum([0, *(len(carrier.drives) for carrier in carriers)]).tolist()

    def product(self, mix: _Mix, frequency_hz: float, path_out: Any) -> Product:
        a, b, c = (_term(self._carriers[n]) for n in mix)
        power_w = level_dbc = limit_db = None
        maker = mix[0]
        if path_out is not None:
            made_w = {each: self._made_w(each, mix, path_out) for each in ({maker} if mix[0] == mix[1] else mix)}
            maker, power_w = max(made_w, key=made_w.__getitem__), sum(made_w.values())
        carrier = self._carriers[maker]
        if power_w is not None and self._radiated_w[maker] > 0:
            level_dbc = float(decibels(power_w / self._radiated_w[maker]))
        if carrier.signal.mask == "fm":
            limit_db = fm_limit_db(frequency_hz - carrier.frequency_hz, carrier.power_w)
        return Product(
            frequency_hz,
            f"2×{a} − {c}" if mix[0] == mix[1] else f"{a} + {b} − {c}",
            carrier.name,
            power_w,
            level_dbc,
            None if limit_db is None else -limit_db,
            AVIATION_BAND_HZ[0] <= frequency_hz <= AVIATION_BAND_HZ[1],
            next((each.name for each in self._carriers if each.band_hz[0] <= frequency_hz <= each.band_hz[1]), None),
        )

    def _made_w(self, maker: int, mix: _Mix, path_out: Any) -> float:
        members = slice(self._starts[maker], self._starts[maker + 1])
        others = [self._arriving[n, members] for n in mix if n != maker]
        # The cube of A + B + C holds 3 A²B but 6 ABC, so three carriers give twice the voltage, times C/A.
        mixed = others[0] if len(others) == 1 else 2 * others[0] * others[1] / self._own[members]
        # What the transmitters of one carrier make is coherent: take it in phase, the worst case.
        return float(np.sum(mixed * self._turned[members] * path_out[members])) ** 2


def _term(carrier: Carrier) -> str:
    return carrier.name if len(carrier.drives) == 1 else f"({carrier.name})"


def turnaround_db(element: Element) -> float:
    given = element.signal.turnaround_loss_db
    return TYPICAL_TURNAROUND_DB if given is None else float(given)


def _notes(netlist: Netlist, carriers: Sequence[Carrier], products: Sequence[Product]) -> Iterator[str]:
    yield ESTIMATE
    running = (path for carrier in carriers for path in carrier.drives)
    if unstated := [path for path in running if netlist.elements[path].signal.turnaround_loss_db is None]:
        yield f"A turn-around loss of {TYPICAL_TURNAROUND_DB:g} dB is assumed for {', '.join(unstated)}."
    if any(carrier.band_hz[1] - carrier.band_hz[0] > _NARROW_HZ for carrier in carriers):
        yield "A product of TV signals is up to three channels wide. Only its centre is given; its edges may be higher."
    if unknown := sum(product.power_w is None for product in products):
        yield f"{unknown} of the products lie outside the band of the measured parts, so their levels are unknown."
