"""A digital transmitter's shoulders, after the plant's filtering, against its emission mask."""

from dataclasses import dataclass, field, replace

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.masks import Mask
from combiner_designer.model.plant import Plant
from combiner_designer.model.standard_masks import choose_mask
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.carriers import Carrier, list_carriers
from combiner_designer.studies.intermod.bins import BinnedPower, sum_neighbours
from combiner_designer.studies.intermod.mask_grid import MaskGrid
from combiner_designer.studies.intermod.places import Antennas, Place
from combiner_designer.studies.paths import decibels

TYPICAL_SHOULDER_DB = 37.0
_FLOOR_DB = -400.0
_TITLES: dict[str | None, str] = {"dtv": "DTV mask", "dab": "DAB mask"}
MASK_ESTIMATE = (
    "A digital signal's emission is an estimate: the transmitter's shoulder level, taken as flat as far as the mask "
    "reaches, plus the modelled response. Real shoulders fall away, so the estimate is cautious far from the channel."
)


@dataclass(frozen=True, eq=False)
class MaskCheck:
    """One carrier against its mask. Levels are in the measuring band, against its whole power at the antenna."""

    transmitter: str
    frequency_hz: float
    shoulder_db: float
    margin_db: float | None
    """The least, negative over the mask. None if it could not be checked, and then `note` says why."""
    worst_offset_hz: float | None
    note: str = ""
    offset_hz: FloatArray | None = field(default=None, repr=False)
    """From the channel's centre. This and the curves over it are None without a margin."""
    response_db: FloatArray | None = field(default=None, repr=False)
    emission_db: FloatArray | None = field(default=None, repr=False)
    mask_db: FloatArray | None = field(default=None, repr=False)
    """NaN where the mask sets no limit."""
    title: str = "DTV mask"
    mask: Mask | None = field(default=None, repr=False)


def mask_checks(plant: Plant) -> tuple[MaskCheck, ...]:
    """Check each running digital carrier, and list as not checked any other whose mask cannot be used."""
    netlist = Netlist(plant)
    carriers = []
    for carrier in list_carriers(netlist):
        is_named = any(netlist.elements[path].signal.mask for path in carrier.drives)
        if carrier.signal.channel_width_hz or (is_named and find_mask(netlist, carrier) is None):
            carriers.append(carrier)
    if not carriers:
        return ()
    antennas = Antennas(solve_waves(netlist))
    return tuple(check_carrier(antennas, carrier) for carrier in carriers)


def get_shoulder_db(netlist: Netlist, carrier: Carrier) -> float:
    """Return how far a carrier's shoulders are below its channel, or a typical figure if it states none."""
    stated_db = netlist.elements[next(iter(carrier.drives))].signal.shoulder_db
    return TYPICAL_SHOULDER_DB if stated_db is None else stated_db


def find_mask(netlist: Netlist, carrier: Carrier) -> Mask | None:
    """Return the mask that a carrier is held to, with levels against its whole power, or None if none applies."""
    try:
        return _choose_carrier_mask(netlist, carrier)
    except InputError:
        return None


def _choose_carrier_mask(netlist: Netlist, carrier: Carrier) -> Mask:
    """Return the one mask that a carrier's transmitters name, or the usual one. Raises InputError if none applies."""
    stated = [netlist.elements[path].signal for path in carrier.drives]
    names = [signal.mask for signal in stated if signal.mask is not None]
    masks = {
        choose_mask(carrier.signal, stated[0]._replace(mask=name), netlist.plant.masks) for name in set(names) or [None]
    }
    if len(masks) > 1:
        raise InputError("its transmitters name different masks")
    return masks.pop()


def check_carrier(place: Place, carrier: Carrier) -> MaskCheck:
    """Check one digital carrier's shoulders as they reach a place."""
    netlist = place.waves.netlist
    shoulder_db = get_shoulder_db(netlist, carrier)
    title = _TITLES.get(carrier.signal.service, "Emission mask")
    unchecked = MaskCheck(carrier.name, carrier.frequency_hz, shoulder_db, None, None, title=title)
    try:
        mask = _choose_carrier_mask(netlist, carrier)
    except InputError as error:
        return replace(unchecked, note=str(error))
    grid = MaskGrid(mask, carrier.band_hz[1] - carrier.band_hz[0])
    response = place.find_power_gain(carrier, carrier.frequency_hz + grid.sampled_hz)
    if np.isnan(response).any():
        reach = format_frequency(mask.points[-1].offset_hz)
        return replace(unchecked, note=f"the plant is not known out to {reach} each side of the channel's centre")
    if not grid.sum_signal(response) > 0:
        return replace(unchecked, note="none of its power reaches an antenna")
    offset_hz = grid.sampled_hz[grid.read]
    emission_db = decibels(grid.measure(response, shoulder_db))
    mask_db = -mask.compute_attenuation_db(offset_hz, carrier.frequency_hz, carrier.power_w)
    # A wide measuring band is read at even steps, which may miss the mask's corners.
    corners_hz = np.outer([-1, 1], [point.offset_hz for point in mask.points]).ravel()
    judged_hz = np.union1d(offset_hz, corners_hz)
    limit_db = -mask.compute_attenuation_db(judged_hz, carrier.frequency_hz, carrier.power_w)
    margins_db = limit_db - np.interp(judged_hz, offset_hz, np.maximum(emission_db, _FLOOR_DB))
    worst = int(np.nanargmin(margins_db))
    return replace(
        unchecked,
        margin_db=float(margins_db[worst]),
        worst_offset_hz=float(judged_hz[worst]),
        offset_hz=offset_hz,
        response_db=decibels(response[grid.read]),
        emission_db=emission_db,
        mask_db=mask_db,
        mask=mask,
    )


def find_masking_power_w(spectra: BinnedPower, mask: Mask, carrier: Carrier) -> FloatArray:
    """Return the carrier power that would put each spectrum just on the mask, (spectra,); NaN if it sets no limit."""
    measured_w = spectra.power_w
    if spectra.step_hz and mask.measuring_hz:
        count = max(1, round(mask.measuring_hz / spectra.step_hz))
        measured_w = sum_neighbours(measured_w, count) * (mask.measuring_hz / (count * spectra.step_hz))
    from_middle_hz = spectra.step_hz * (np.arange(measured_w.shape[1]) - (measured_w.shape[1] - 1) / 2)
    offset_hz = abs(spectra.centre_hz[:, None] + from_middle_hz) - carrier.frequency_hz
    attenuation_db = mask.compute_attenuation_db(offset_hz, carrier.frequency_hz, carrier.power_w)
    highest_w: FloatArray = np.fmax.reduce(measured_w * 10 ** (attenuation_db / 10), axis=1)
    return highest_w
