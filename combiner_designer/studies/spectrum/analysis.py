"""What a spectrum analyser would show at the antennas, or on a directional coupler at any pin."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.masks import Mask
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.carriers import Carrier, list_carriers
from combiner_designer.studies.intermod.masks import check_carrier, find_mask
from combiner_designer.studies.intermod.places import Antennas, PinWave, Place
from combiner_designer.studies.intermod.products import Product, estimate_products
from combiner_designer.studies.intermod.sidebands import find_own_emission
from combiner_designer.studies.paths import list_outputs
from combiner_designer.studies.spectrum.display import Screen

_RESOLUTIONS_HZ = ((3e6, 500e3), (100e3, 100e3), (1.0, 1e3))
"""The default resolution bandwidth, by the least width of the widest signal."""
_RESOLUTIONS_IN_SPAN = 500
"""For a plant of bare carriers."""
_SIDE_WIDTHS = 2.5
_LEAST_SIDE = 0.005
"""The default span reaches past the carriers by this many signal widths, and at least this share of the frequency."""


@dataclass(frozen=True, eq=False)
class SignalTrace:
    """One carrier at the place. The arrays are watts in the resolution bandwidth, at each of the frequencies."""

    name: str
    signal: str
    frequency_hz: float
    power_w: float
    """The whole signal's."""
    mask: str | None
    """The title of its mask, if one is known."""
    margin_db: float | None
    """The least of its shoulders and of the products that it makes, at this place. None if nothing was judged."""
    level_w: FloatArray = field(repr=False)
    """Its signal and its shoulders. NaN where measured data does not reach."""
    mask_w: FloatArray = field(repr=False)
    """NaN where the mask sets no limit."""


@dataclass(frozen=True, eq=False)
class PlantSpectrum:
    """The result of `spectrum`."""

    place: str
    """Such as "at the antennas" or "going into REJ.1"."""
    resolution_hz: float
    signals: tuple[SignalTrace, ...]
    products: tuple[Product, ...]
    """With their levels at this place, strongest first."""
    notes: tuple[str, ...]
    frequency_hz: FloatArray = field(repr=False)
    products_w: FloatArray = field(repr=False)
    """All the products together, in the resolution bandwidth."""
    masks: tuple[Mask, ...] = field(default=(), repr=False)
    """Those that the products are held to."""


def spectrum(
    plant: Plant,
    pin: str | None = None,
    *,
    reverse: bool = False,
    order: int = 5,
    start_hz: float | None = None,
    stop_hz: float | None = None,
    resolution_hz: float | None = None,
    progress: Progress = no_progress,
) -> PlantSpectrum:
    """Return the spectrum at the antennas; or that of the stronger wave at "PART.PIN", or with `reverse` the other."""
    place = _find_place(plant, pin, reverse)
    carriers = list_carriers(place.waves.netlist)
    if not carriers:
        raise InputError("no transmitter is running, so there is no spectrum")
    screen = _make_screen(plant, carriers, start_hz, stop_hz, resolution_hz)
    products_w = screen.make_bins()
    found = estimate_products(place, order, progress, lambda made: screen.add(products_w, made.spectra))
    signals = []
    for carrier, power_w in zip(carriers, place.carrier_power_w, strict=True):
        signals.append(_trace_signal(place, screen, carrier, power_w, found.products))
    return PlantSpectrum(
        place=place.title,
        resolution_hz=screen.resolution_hz,
        signals=tuple(signals),
        products=found.products,
        notes=found.notes,
        frequency_hz=screen.frequency_hz,
        products_w=screen.read(products_w),
        masks=found.masks,
    )


def _find_place(plant: Plant, pin: str | None, reverse: bool) -> Place:
    waves = solve_waves(Netlist(plant))
    if pin is not None:
        instance = waves.netlist.instances.get(pin)
        if instance and len(instance.pins) == 1:
            pin = f"{pin}.{instance.pins[0]}"
        return PinWave(waves, pin, reverse=reverse)
    if reverse:
        raise InputError("the reverse wave is that at a pin; choose one")
    if not list_outputs(waves.netlist):
        raise InputError("the plant has no antenna or port; choose a pin")
    return Antennas(waves)


def _make_screen(
    plant: Plant,
    carriers: Sequence[Carrier],
    start_hz: float | None,
    stop_hz: float | None,
    resolution_hz: float | None,
) -> Screen:
    """Fill in the defaults: a span that holds the third-order products, and the protected bands near them."""
    low_hz = carriers[0].frequency_hz
    high_hz = carriers[-1].frequency_hz
    widest_hz = max(carrier.band_hz[1] - carrier.band_hz[0] for carrier in carriers)
    side_hz = (high_hz - low_hz) * 1.1 + _SIDE_WIDTHS * widest_hz
    if len(carriers) == 1:
        side_hz = max(side_hz, _LEAST_SIDE * high_hz)
    edges_hz = [low_hz - side_hz, high_hz + side_hz]
    for protected in plant.protected.values():
        first_hz, last_hz = protected.band_hz
        if first_hz > low_hz - 2 * side_hz and last_hz < high_hz + 2 * side_hz:
            edges_hz += [first_hz - side_hz / 20, last_hz + side_hz / 20]
    start_hz = max(min(edges_hz), low_hz / 10) if start_hz is None else start_hz
    stop_hz = max(edges_hz) if stop_hz is None else stop_hz
    if not 0 < start_hz < stop_hz < np.inf:
        raise InputError("the spectrum's stop must be above its start, and its start above zero")
    if resolution_hz is None:
        suitable = (hz for least_hz, hz in _RESOLUTIONS_HZ if widest_hz >= least_hz)
        resolution_hz = next(suitable, (stop_hz - start_hz) / _RESOLUTIONS_IN_SPAN)
    if not 0 < resolution_hz < np.inf:
        raise InputError("the resolution bandwidth must be above zero")
    return Screen(start_hz, stop_hz, resolution_hz)


def _trace_signal(
    place: Place, screen: Screen, carrier: Carrier, power_w: float, products: Sequence[Product]
) -> SignalTrace:
    bins_w = screen.make_bins()
    for spectra in find_own_emission(place, carrier):
        if spectra:
            screen.add(bins_w, spectra)
    name = carrier.name
    margins_db = [product.margin_db for product in products if product.made_in == name]
    offset_hz = screen.frequency_hz - carrier.frequency_hz
    mask = find_mask(place.waves.netlist, carrier)
    mask_db = np.full(len(offset_hz), np.nan)
    if mask:
        mask_db = mask.compute_attenuation_db(offset_hz, carrier.frequency_hz, carrier.power_w)
    if mask and mask.measuring_hz:
        # A wider resolution takes in more of a spread emission, and nearer the channel some of the signal too.
        mask_db -= 10 * np.log10(screen.resolution_hz / mask.measuring_hz)
        mask_db[abs(offset_hz) < mask.points[0].offset_hz + (screen.resolution_hz - mask.measuring_hz) / 2] = np.nan
    if mask and carrier.signal.channel_width_hz:
        margins_db.append(check_carrier(place, carrier).margin_db)
    return SignalTrace(
        name=name,
        signal=carrier.signal.name,
        frequency_hz=carrier.frequency_hz,
        power_w=power_w,
        mask=mask.title if mask else None,
        margin_db=min((margin_db for margin_db in margins_db if margin_db is not None), default=None),
        level_w=screen.read(bins_w),
        mask_w=power_w * 10 ** (-mask_db / 10),
    )
