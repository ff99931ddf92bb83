"""The emission masks of the standards, each with its source, and the choice of one for a transmitter."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from combiner_designer.model.arrays import FloatOrArray
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.masks import Mask, MaskPoint, Provenance, Reference, UserMask
from combiner_designer.model.signals import DEFAULT_HD_LEVEL_DB, SERVICES, SIGNALS, SignalType, SourceSignal

AVIATION_BAND_HZ = (108e6, 137e6)
_STEP_MHZ = 1e-6
"""The width of a step in a mask."""
_LEAST_FILL = 0.8
"""The least share of a channel that a signal occupies, if that channel's mask is to mean anything."""
_HD_SIDEBAND_EDGE_HZ = 200e3
_HD_MASK_LEVEL_DB = -20.0
"""The digital power that NRSC-5's figure for the sidebands is for."""


def _make_points(offsets_mhz: Sequence[float], attenuations_db: Sequence[float]) -> tuple[MaskPoint, ...]:
    pairs = zip(offsets_mhz, attenuations_db, strict=True)
    return tuple(MaskPoint(round(offset_mhz * 1e6), attenuation_db) for offset_mhz, attenuation_db in pairs)


def _make_atsc_mask(name: str, title: str, rule: str, beyond_mhz: Sequence[float], levels_db: Sequence[float]) -> Mask:
    """Declare an FCC mask from distances beyond the channel's edge. It starts where 500 kHz just clears the channel."""
    points = _make_points([3 + distance_mhz for distance_mhz in beyond_mhz], levels_db)
    return Mask(name, title, rule, Provenance.READ, points, 500e3, service="dtv", channel_width_hz=6e6)


def _iter_atsc_masks() -> Iterator[Mask]:
    # 11.5 (d + 3.6) dB from 0.5 MHz beyond the edge, until it reaches 110 dB.
    beyond_mhz = [0.25, 0.5, 0.5 + _STEP_MHZ, 110 / 11.5 - 3.6, 8]
    yield _make_atsc_mask("fcc-dtv", "FCC full-power DTV", "47 CFR 73.622(h)", beyond_mhz, [47, 47, 47.15, 110, 110])
    rule = "47 CFR 74.794(a)(2)"
    beyond_mhz = [step / 20 for step in range(5, 121)]
    parabola_db = [46 + distance_mhz**2 / 1.44 for distance_mhz in beyond_mhz]
    yield _make_atsc_mask("fcc-lptv-simple", "FCC low-power simple", rule, [*beyond_mhz, 8], [*parabola_db, 71])
    beyond_mhz = [0.25, 0.5, 3, 3 + _STEP_MHZ, 8]
    yield _make_atsc_mask("fcc-lptv-stringent", "FCC low-power stringent", rule, beyond_mhz, [47, 47, 75.75, 76, 76])


_DVB_OFFSETS_MHZ = {
    ("dvb-t", 8): (3.81, 4.2, 6, 12),
    ("dvb-t", 7): (3.35, 3.7, 5.25, 10.5),
    ("dvb-t", 6): (2.86, 3.15, 4.5, 9),
    ("dvb-t2", 8): (3.9, 4.2, 6, 12),
    ("dvb-t2", 7): (3.4125, 3.7, 5.25, 10.5),
    ("dvb-t2", 6): (2.925, 3.15, 4.5, 9),
}
"""By signal and channel width in MHz. Those for 6 MHz, and T2's first for 7 MHz, are scaled from 8 MHz."""
_DVB_IN_BAND_DB = {8: 32.8, 7: 32.2, 6: 31.5}
_DVB_LEVELS_DB = {"non-critical": (73, 85, 110), "critical": (83, 95, 120)}


def _iter_dvb_masks() -> Iterator[Mask]:
    for (signal, width_mhz), offsets_mhz in _DVB_OFFSETS_MHZ.items():
        for case, levels_db in _DVB_LEVELS_DB.items():
            yield Mask(
                f"{signal}-{case}",
                f"{SIGNALS[signal].title} {case} in {width_mhz} MHz",
                "scaled from ETSI EN 302 296" if width_mhz == 6 else "ETSI EN 302 296",
                Provenance.SECOND_HAND if (signal, width_mhz) == ("dvb-t", 8) else Provenance.RECALLED,
                _make_points(offsets_mhz, (_DVB_IN_BAND_DB[width_mhz], *levels_db)),
                4e3,
                service="dtv",
                channel_width_hz=width_mhz * 1e6,
            )


def _make_isdb_mask(case: str, levels_db: Sequence[float]) -> Mask:
    points = _make_points((2.79, 2.86, 3, 3.15, 4.5, 9), levels_db)
    title = f"ISDB-T {case}"
    source = "ABNT NBR 15601"
    return Mask(f"isdb-t-{case}", title, source, Provenance.RECALLED, points, 10e3, Reference.DENSITY, "dtv", 6e6)


def _make_dab_mask(case: str, offsets_mhz: Sequence[float], levels_db: Sequence[float]) -> Mask:
    points = _make_points(offsets_mhz, levels_db)
    return Mask(f"dab-{case}", f"DAB {case}", "ETSI EN 302 077", Provenance.RECALLED, points, 4e3, service="dab")


def _compute_fcc_spurious_db(frequency_hz: FloatOrArray, power_w: float) -> float:
    return min(80.0, 43 + 10 * math.log10(power_w))


def _compute_etsi_spurious_db(frequency_hz: FloatOrArray, power_w: float) -> FloatOrArray:
    """The limit is -36 dBm to 9 dBW, 75 dBc to 29 dBW, -16 dBm to 39 dBW, 85 dBc to 50 dBW, and -5 dBm above."""
    power_dbm = 10 * math.log10(power_w) + 30
    limit_dbm = min(max(-36, power_dbm - 75), max(-16, power_dbm - 85), -5)
    in_aviation_band = (frequency_hz >= AVIATION_BAND_HZ[0]) & (frequency_hz <= AVIATION_BAND_HZ[1])
    return power_dbm - np.where(in_aviation_band, min(limit_dbm, -16), limit_dbm)


_FM_MASKS = (
    Mask(
        "fcc-fm",
        "FCC FM",
        "47 CFR 73.317",
        Provenance.READ,
        _make_points((0.12, 0.24, 0.24 + _STEP_MHZ, 0.6), (25, 25, 35, 35)),
        None,
        service="fm",
        spurious_db=_compute_fcc_spurious_db,
    ),
    Mask(
        "etsi-fm",
        "ETSI FM",
        "ETSI EN 302 018",
        Provenance.RECALLED,
        _make_points((0.1, 0.2, 0.3, 0.5), (0, 80, 85, 85)),
        None,
        service="fm",
        spurious_db=_compute_etsi_spurious_db,
    ),
    Mask(
        "nrsc-5",
        "HD Radio hybrid FM",
        "NRSC-5",
        Provenance.SECOND_HAND,
        _make_points((0.1, 0.2, 0.2 + _STEP_MHZ, 0.25, 0.54, 0.6), (40, 40, 61.4, 74.4, 74.4, 80)),
        1e3,
        Reference.ANALOG,
        "fm",
    ),
)

STANDARD_MASKS = (
    *_iter_atsc_masks(),
    *_iter_dvb_masks(),
    _make_isdb_mask("non-critical", (0, 20, 27, 36, 53, 83)),
    _make_isdb_mask("sub-critical", (0, 20, 34, 43, 60, 90)),
    _make_isdb_mask("critical", (0, 20, 34, 50, 67, 97)),
    _make_dab_mask("non-critical", (0.77, 0.97, 3), (26, 56, 106)),
    _make_dab_mask("critical", (0.77, 0.97, 1.75, 3), (26, 71, 106, 106)),
    *_FM_MASKS,
)
"""Masks that differ only in their channel's width share a name."""
MASK_NAMES = tuple(dict.fromkeys(mask.name for mask in STANDARD_MASKS))


def check_user_masks(masks: Mapping[str, UserMask]) -> None:
    """Raise InputError for a mask that cannot be used, or whose name could be taken for another's."""
    taken = set(map(normalise_keyword, MASK_NAMES))
    for name, mask in masks.items():
        mask.parse(name)
        if normalise_keyword(name) in taken:
            raise InputError(f"mask {quote(name)}: another mask has that name")
        taken.add(normalise_keyword(name))


def choose_mask(signal: SignalType, stated: SourceSignal, user_masks: Mapping[str, UserMask]) -> Mask:
    """Return the mask that a source names, or else its signal's usual one, with levels against its whole power.

    A name may leave out the signal's, as "critical" does. Raises InputError with the reason if no mask applies.
    """
    name = stated.mask or signal.mask
    if name is None:
        raise InputError(f"no emission mask is known for {signal.title}")
    variants = _find_variants(name, signal, user_masks)
    mask = variants[0]
    if mask.service and mask.service != signal.service:
        raise InputError(f"the mask {mask.name} is for {SERVICES[mask.service].title}, and not for {signal.title}")
    if signal.channel_width_hz and mask.measuring_hz is None:
        raise InputError(f"the mask {mask.name} needs a measuring bandwidth, to be used for {signal.title}")
    if mask.channel_width_hz:
        mask = _choose_width(variants, signal, stated)
    return _refer_to_power(mask, signal, stated)


def _find_variants(name: str, signal: SignalType, user_masks: Mapping[str, UserMask]) -> list[Mask]:
    """Return the masks of this name, of which a standard one may have several for channels of different widths."""
    for user_name, user_mask in user_masks.items():
        if normalise_keyword(user_name) == normalise_keyword(name):
            return [user_mask.parse(user_name)]
    spellings = (normalise_keyword(name), normalise_keyword(f"{signal.name}-{name}"))
    variants = [mask for mask in STANDARD_MASKS if normalise_keyword(mask.name) in spellings]
    if not variants:
        raise InputError(describe_unknown("mask", name, [*user_masks, *MASK_NAMES]))
    return variants


def _choose_width(variants: Sequence[Mask], signal: SignalType, stated: SourceSignal) -> Mask:
    """Return the variant for the source's channel, which its signal must nearly fill."""
    channel_hz = stated.find_channel_width_hz(signal) or math.inf
    is_filled = _LEAST_FILL <= stated.find_width_hz(signal) / channel_hz <= 1
    for mask in variants:
        if mask.channel_width_hz == channel_hz and is_filled:
            return mask
    widths = " or ".join(format_frequency(mask.channel_width_hz or 0) for mask in variants)
    raise InputError(f"the mask {variants[0].name} is for a signal that fills a channel of {widths}")


def _refer_to_power(mask: Mask, signal: SignalType, stated: SourceSignal) -> Mask:
    """Return the mask with its attenuations measured from the whole signal's power."""
    below_whole_db = 0.0
    sideband_rise_db = 0.0
    if mask.reference is Reference.DENSITY and mask.measuring_hz:
        below_whole_db = 10 * math.log10(max(stated.find_width_hz(signal) / mask.measuring_hz, 1))
    elif mask.reference is Reference.ANALOG and signal.name == "fm-hd":
        level_db = DEFAULT_HD_LEVEL_DB if stated.hd_level_db is None else stated.hd_level_db
        below_whole_db = 10 * math.log10(1 + 10 ** (level_db / 10))
        sideband_rise_db = max(level_db - _HD_MASK_LEVEL_DB, 0)
    points = []
    for offset_hz, attenuation_db in mask.points:
        rise_db = sideband_rise_db if offset_hz <= _HD_SIDEBAND_EDGE_HZ else 0
        points.append(MaskPoint(offset_hz, attenuation_db + below_whole_db - rise_db))
    return replace(mask, points=tuple(points), reference=Reference.POWER)
