"""The products that transmitters make of each other's signals, and their levels against the limits.

These are estimates: they rest on the turn-around loss that the user gives for each transmitter.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.kinds import Role
from combiner_designer.model.masks import Mask
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.standard_masks import AVIATION_BAND_HZ
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.carriers import Carrier
from combiner_designer.studies.intermod.masks import find_mask, find_masking_power_w
from combiner_designer.studies.intermod.mixing import (
    NO_TERM,
    TYPICAL_TURNAROUND_DB,
    MadeProducts,
    Mixer,
    list_transmitters,
)
from combiner_designer.studies.intermod.places import Antennas, Place
from combiner_designer.studies.paths import decibels, list_outputs

ESTIMATE = (
    "These levels are estimates from the turn-around losses entered for the transmitters and from the modelled "
    "isolation. They do not replace a measurement."
)


@dataclass(frozen=True)
class Product:
    """One product. Its power is summed over its whole width."""

    frequency_hz: float
    """Its centre."""
    formula: str
    made_in: str
    """For A+B-C, all three transmitters make some: this one makes the most."""
    power_w: float | None
    """At the antennas. None if any of it is outside the band of the measured parts."""
    level_dbc: float | None
    """Against the maker's carrier at the antennas. Minus infinity if nothing gets there."""
    limit_dbc: float | None
    """The level at which it would touch its maker's mask. None if there is no mask, or none so near the carrier."""
    aviation: bool
    falls_on: str | None
    """The transmitter whose occupied band its centre lands in."""
    order: int = 3
    width_hz: float = 0.0
    """The sum of its terms' widths."""
    mask: str | None = None
    """The name of the mask that `limit_dbc` is from."""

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
    masks: tuple[Mask, ...] = ()
    """Those that the products are held to."""


def intermodulation(plant: Plant, *, order: int = 3, progress: Progress = no_progress) -> Intermodulation:
    """Estimate every 2A-B and A+B-C product of the running transmitters; with `order` 5, 3A-2B and 3A-B-C too."""
    return estimate_products(Antennas(solve_waves(Netlist(plant))), order, progress)


def estimate_products(
    place: Place, order: int, progress: Progress, watch: Callable[[MadeProducts], None] = lambda made: None
) -> Intermodulation:
    """Estimate the products as they reach a place. `watch` is shown their spectra, which are too many to keep."""
    mixer = Mixer(place, order)
    radiated = []
    for carrier, power_w in zip(mixer.carriers, place.carrier_power_w, strict=True):
        radiated.append(RadiatedCarrier(carrier.name, carrier.frequency_hz, power_w))
    reason = _explain_no_estimate(place, mixer.carriers)
    if reason:
        return Intermodulation((), tuple(radiated), (reason,))
    tally = _Tally(place, mixer)
    for made in mixer.iter_products(progress):
        tally.add(made)
        watch(made)
    products = tally.list_products()
    products.sort(key=lambda each: (each.power_w is None, -(each.power_w or 0), each.frequency_hz))
    notes = list(_list_assumptions(place.waves.netlist, mixer.carriers, products))
    masks = tuple(dict.fromkeys(filter(None, tally.masks)))
    if any(mask.spurious_db is None for mask in masks):
        notes.append("Products beyond a mask's last point are held to its level there.")
    return Intermodulation(tuple(products), tuple(radiated), tuple(notes), masks)


def format_formula(mix: Sequence[int], carriers: Sequence[Carrier]) -> str:
    """Return a mix as it is written, such as "2×A − B"."""
    return _write_formula(mix, list(map(_format_term, carriers)))


def _write_formula(mix: Sequence[int], terms: Sequence[str]) -> str:
    a, b, _, c, d = mix
    if d != NO_TERM:
        return f"3×{terms[a]} − 2×{terms[c]}" if c == d else f"3×{terms[a]} − {terms[c]} − {terms[d]}"
    return f"2×{terms[a]} − {terms[c]}" if a == b else f"{terms[a]} + {terms[b]} − {terms[c]}"


def _format_term(carrier: Carrier) -> str:
    return carrier.name if len(carrier.drives) == 1 else f"({carrier.name})"


def _explain_no_estimate(place: Place, carriers: Sequence[Carrier]) -> str | None:
    """Return why the products cannot be estimated, or None if they can."""
    netlist = place.waves.netlist
    if len(carriers) < 2:
        return "Intermodulation needs two or more carriers, so none was estimated."
    if isinstance(place, Antennas) and not list_outputs(netlist):
        return "The plant has no antenna or port, so intermodulation was not estimated."
    if netlist.list_paths_with_role(Role.AMPLIFIER):
        return "Intermodulation was not estimated: it would be made in the amplifiers, which are modelled as linear."
    return None


class _Tally:
    """Adds up what each maker makes of each mix. Its arrays are shaped (mixes,)."""

    def __init__(self, place: Place, mixer: Mixer) -> None:
        self._mixer = mixer
        self._carrier_w = np.array(place.carrier_power_w)
        self.masks = [find_mask(place.waves.netlist, carrier) for carrier in mixer.carriers]
        self._power_w = np.zeros(len(mixer.mixes))
        self._maker = mixer.mixes[:, 0].copy()
        self._most_made_w = np.zeros(len(mixer.mixes))
        self._mask_used = np.full(len(mixer.mixes), np.nan)
        """The power against the mask where they are closest, summed over the makers with a measuring band."""

    def add(self, made: MadeProducts) -> None:
        """Count what one maker makes."""
        made_w = made.spectra.power_w.sum(axis=1)
        self._power_w[made.rows] += made_w
        is_most = made_w > self._most_made_w[made.rows]
        self._maker[made.rows[is_most]] = made.maker
        self._most_made_w[made.rows[is_most]] = made_w[is_most]
        mask = self.masks[made.maker]
        if mask and mask.measuring_hz and self._carrier_w[made.maker] > 0:
            carrier = self._mixer.carriers[made.maker]
            used = find_masking_power_w(made.spectra, mask, carrier) / self._carrier_w[made.maker]
            before = self._mask_used[made.rows]
            self._mask_used[made.rows] = np.fmax(np.fmax(before, used), before + used)

    def list_products(self) -> list[Product]:
        """Return a product for each mix."""
        mixer = self._mixer
        carriers = mixer.carriers
        names = [carrier.name for carrier in carriers]
        terms = list(map(_format_term, carriers))
        frequency_hz = abs(mixer.centre_hz)
        level_dbc = decibels(self._power_w / np.where(self._carrier_w > 0, self._carrier_w, np.nan)[self._maker])
        victims = np.full(len(frequency_hz), None)
        for carrier in reversed(carriers):
            victims[(frequency_hz >= carrier.band_hz[0]) & (frequency_hz <= carrier.band_hz[1])] = carrier.name
        columns = zip(
            mixer.mixes.tolist(),
            self._maker.tolist(),
            frequency_hz.tolist(),
            mixer.half_width_hz.tolist(),
            *map(_list_known, (self._power_w, level_dbc, self._find_limits_dbc(level_dbc))),
            victims.tolist(),
            strict=True,
        )
        products = []
        for mix, maker, centre_hz, reach_hz, power_w, level, limit_dbc, victim in columns:
            mask = self.masks[maker]
            product = Product(
                frequency_hz=centre_hz,
                formula=_write_formula(mix, terms),
                made_in=names[maker],
                power_w=power_w,
                level_dbc=level,
                limit_dbc=limit_dbc,
                aviation=AVIATION_BAND_HZ[0] - reach_hz <= centre_hz <= AVIATION_BAND_HZ[1] + reach_hz,
                falls_on=victim,
                order=3 if mix[-1] == NO_TERM else 5,
                width_hz=2 * reach_hz,
                mask=mask.name if mask and limit_dbc is not None else None,
            )
            products.append(product)
        return products

    def _find_limits_dbc(self, level_dbc: FloatArray) -> FloatArray:
        """Return the level at which each product would touch its maker's mask; NaN where that sets no limit."""
        with np.errstate(all="ignore"):
            touching_dbc = np.where(self._mask_used > 0, level_dbc - 10 * np.log10(self._mask_used), np.nan)
        limit_dbc = np.full(len(level_dbc), np.nan)
        for maker, (carrier, mask) in enumerate(zip(self._mixer.carriers, self.masks, strict=True)):
            made = self._maker == maker
            if mask is None:
                continue
            if mask.measuring_hz is None:
                offset_hz = abs(self._mixer.centre_hz[made]) - carrier.frequency_hz
                limit_dbc[made] = -mask.compute_attenuation_db(offset_hz, carrier.frequency_hz, carrier.power_w)
            else:
                strictest_db = max(point.attenuation_db for point in mask.points)
                limit_dbc[made] = np.where(np.isinf(level_dbc[made]), -strictest_db, touching_dbc[made])
        return limit_dbc


def _list_known(numbers: FloatArray) -> list[float | None]:
    """Return the numbers with None for NaN."""
    return [None if math.isnan(number) else number for number in numbers.tolist()]


def _list_assumptions(netlist: Netlist, carriers: Sequence[Carrier], products: Sequence[Product]) -> Iterator[str]:
    yield ESTIMATE
    running = list_transmitters(carriers)
    unstated = [path for path in running if netlist.elements[path].signal.turnaround_loss_db is None]
    if unstated:
        yield f"A turn-around loss of {TYPICAL_TURNAROUND_DB:g} dB is assumed for {', '.join(unstated)}."
    if any(product.order == 5 for product in products):
        yield "The fifth order is taken to have the same turn-around loss as the third."
    if netlist.plant.carrier_only and any(netlist.elements[path].signal.name for path in running):
        yield "Each product is taken at its centre alone. Over its true width it may be far stronger."
    unknown = sum(product.power_w is None for product in products)
    if unknown:
        yield f"{unknown} of the products reach outside the band of the measured parts, so their levels are unknown."
