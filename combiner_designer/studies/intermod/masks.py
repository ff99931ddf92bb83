"""A digital TV transmitter's shoulders, after the plant's filtering, against the full-service emission mask."""

from dataclasses import dataclass, field

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.plant import Plant
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.carriers import Carrier, list_carriers
from combiner_designer.studies.intermod.bins import BinnedPower, sum_neighbours
from combiner_designer.studies.intermod.places import Antennas, Place
from combiner_designer.studies.paths import decibels

CHANNEL_WIDTH_HZ = 6e6
TYPICAL_SHOULDER_DB = 37.0
STRICTEST_DTV_DB = 110.0
MASK_ESTIMATE = (
    "The DTV emission is an estimate: the transmitter's shoulder level, taken as flat out to 8 MHz beyond the channel "
    "edges, plus the modelled response. Real shoulders fall away, so the estimate is cautious far from the channel."
)
MEASURING_BAND_HZ = 500e3
_STEP_HZ = 25e3
MASK_OFFSETS_HZ: FloatArray = np.arange(-450, 451, dtype=np.float64) * _STEP_HZ
"""From the channel's centre: 8 MHz beyond each edge, and half a measuring band more."""


@dataclass(frozen=True, eq=False)
class MaskCheck:
    """One carrier against the mask. Levels are in a 500 kHz band, against the channel's whole power at the antenna."""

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
    """NaN where the measuring band overlaps the channel."""
    title: str = "DTV mask"


def dtv_mask_db(beyond_edge_hz: FloatOrArray) -> FloatArray:
    """Return the attenuation that the full-service mask of 47 CFR 73.622(h) asks for, this far outside the channel."""
    return np.where(beyond_edge_hz <= 0.5e6, 47.0, np.minimum(11.5 * (beyond_edge_hz / 1e6 + 3.6), STRICTEST_DTV_DB))


def check_against_mask(
    name: str, frequency_hz: float, occupied_hz: float, shoulder_db: float, response: FloatArray
) -> MaskCheck:
    """Check a flat signal with flat shoulders. `response` is the power gain to the antenna at `MASK_OFFSETS_HZ`."""
    inside = abs(MASK_OFFSETS_HZ) <= occupied_hz / 2
    density = np.where(inside, 1, 10 ** (-shoulder_db / 10)) * response
    if not density[inside].sum() > 0:
        return MaskCheck(name, frequency_hz, shoulder_db, None, None, "none of its power reaches an antenna")
    steps = round(MEASURING_BAND_HZ / _STEP_HZ)
    # Integrate the density over the measuring band, by the trapezoid rule.
    weights = np.array([0.5, *[1.0] * (steps - 1), 0.5])
    emission_db = decibels(np.convolve(density, weights, "valid") / density[inside].sum())
    kept = slice(steps // 2, -steps // 2)
    offset_hz = MASK_OFFSETS_HZ[kept]
    beyond_hz = abs(offset_hz) - CHANNEL_WIDTH_HZ / 2
    mask_db = np.where(beyond_hz >= MEASURING_BAND_HZ / 2, -dtv_mask_db(beyond_hz), np.nan)
    worst = int(np.nanargmin(mask_db - emission_db))
    margin_db = float(mask_db[worst] - emission_db[worst])
    return MaskCheck(
        name,
        frequency_hz,
        shoulder_db,
        margin_db,
        worst_offset_hz=float(offset_hz[worst]),
        offset_hz=offset_hz,
        response_db=decibels(response[kept]),
        emission_db=emission_db,
        mask_db=mask_db,
    )


def mask_checks(plant: Plant) -> tuple[MaskCheck, ...]:
    """Check each running digital carrier, whose `frequency` is taken as the centre of its channel."""
    netlist = Netlist(plant)
    digital = [carrier for carrier in list_carriers(netlist) if carrier.signal.channel_width_hz]
    if not digital:
        return ()
    antennas = Antennas(solve_waves(netlist))
    return tuple(check_carrier(antennas, carrier) for carrier in digital)


def get_shoulder_db(netlist: Netlist, carrier: Carrier) -> float:
    """Return how far a carrier's shoulders are below its channel, or a typical figure if it states none."""
    stated_db = netlist.elements[next(iter(carrier.drives))].signal.shoulder_db
    return TYPICAL_SHOULDER_DB if stated_db is None else stated_db


def is_held_to_dtv_mask(netlist: Netlist, carrier: Carrier) -> bool:
    """Tell whether a carrier is an ATSC signal that fills a 6 MHz channel."""
    channel_width_hz = netlist.elements[next(iter(carrier.drives))].signal.channel_width_hz
    fills_channel = 0.8 <= (carrier.band_hz[1] - carrier.band_hz[0]) / CHANNEL_WIDTH_HZ <= 1
    return carrier.signal.mask == "dtv" and channel_width_hz in (None, CHANNEL_WIDTH_HZ) and fills_channel


def check_carrier(place: Place, carrier: Carrier) -> MaskCheck:
    """Check one digital carrier's shoulders as they reach a place."""
    netlist = place.waves.netlist
    shoulder_db = get_shoulder_db(netlist, carrier)
    if carrier.signal.mask != "dtv":
        reason = f"no emission mask is known for {carrier.signal.title}"
        return MaskCheck(carrier.name, carrier.frequency_hz, shoulder_db, None, None, reason, title="Emission mask")
    if not is_held_to_dtv_mask(netlist, carrier):
        reason = "the mask is for a signal that fills a 6 MHz channel"
    else:
        response = place.find_power_gain(carrier, carrier.frequency_hz + MASK_OFFSETS_HZ)
        if not np.isnan(response).any():
            occupied_hz = carrier.band_hz[1] - carrier.band_hz[0]
            return check_against_mask(carrier.name, carrier.frequency_hz, occupied_hz, shoulder_db, response)
        reason = "the plant is not known out to 8 MHz beyond the channel edges"
    return MaskCheck(carrier.name, carrier.frequency_hz, shoulder_db, None, None, reason)


def find_masking_power_w(spectra: BinnedPower, carrier_hz: float) -> FloatArray:
    """Return the channel power that would put each spectrum just on the mask, (spectra,); NaN if none is outside it."""
    count = max(1, round(MEASURING_BAND_HZ / spectra.step_hz)) if spectra.step_hz else 1
    measured_w = sum_neighbours(spectra.power_w, count)
    offset_hz = spectra.step_hz * (np.arange(measured_w.shape[1]) - (measured_w.shape[1] - 1) / 2)
    beyond_hz = abs(abs(spectra.centre_hz[:, None] + offset_hz) - carrier_hz) - CHANNEL_WIDTH_HZ / 2
    needed_w = np.where(beyond_hz >= MEASURING_BAND_HZ / 2, measured_w * 10 ** (dtv_mask_db(beyond_hz) / 10), np.nan)
    highest_w: FloatArray = np.fmax.reduce(needed_w, axis=1)
    return highest_w
