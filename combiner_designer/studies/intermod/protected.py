"""The power that falls in each of the plant's protected frequencies: products, shoulders and signals together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.formatting import format_db
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.protected import ProtectedFrequency
from combiner_designer.model.spectra import SINGLE_TONE
from combiner_designer.results.verdict import Verdict, VerdictState
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.antenna_phase import run_at_worst_phase
from combiner_designer.studies.carriers import Carrier
from combiner_designer.studies.intermod.bins import BinnedPower
from combiner_designer.studies.intermod.mixing import Mixer
from combiner_designer.studies.intermod.places import Antennas
from combiner_designer.studies.intermod.products import format_formula
from combiner_designer.studies.intermod.sidebands import bound_far_shoulders_w, find_own_emission
from combiner_designer.studies.paths import decibels, list_outputs

PROTECTED_ESTIMATE = (
    "A protected frequency is held against the signals, their shoulders and their products up to the fifth order. "
    "Harmonics, transmitter noise, and products made outside the transmitters are not estimated."
)
_HIGHEST_HARMONIC = 5


@dataclass(frozen=True)
class ProtectedLevel:
    """What falls in one protected band."""

    name: str
    band_hz: tuple[float, float]
    power_w: float
    """At the antennas, less the band's isolation."""
    limit_w: float
    strongest: str | None
    """The product, shoulder or signal that gives the most; None if nothing falls there."""
    gap: str = ""
    """Why there may be more than `power_w`, if there may."""

    @property
    def margin_db(self) -> float:
        """Negative over the limit, and infinite if nothing falls there."""
        return 10 * math.log10(self.limit_w / self.power_w) if self.power_w else math.inf

    @property
    def state(self) -> VerdictState:
        """It fails on what is known, but passes only if nothing is unknown."""
        if self.margin_db < 0:
            return "fail"
        return "unchecked" if self.gap else "pass"


def protected_levels(plant: Plant, *, progress: Progress = no_progress) -> tuple[ProtectedLevel, ...]:
    """Estimate the power in each protected frequency, at the antenna phase that is worst for the closest of them."""
    if not plant.protected:
        return ()
    for name, protected in plant.protected.items():
        protected.check(name)
    return run_at_worst_phase(
        plant, lambda turned: _find_levels(turned, progress), lambda levels: min(999.0, *map(_get_margin_db, levels))
    )


def judge_protected(levels: Iterable[ProtectedLevel]) -> list[Verdict]:
    """Return a verdict for each protected frequency."""
    verdicts = []
    for level in levels:
        detail = "No signal, shoulder or product up to the fifth order falls in it"
        if level.strongest:
            power = _format_dbm(level.power_w).replace("<", "below")
            detail = f"{power}, mostly from {level.strongest}; the limit is {_format_dbm(level.limit_w)}"
        if level.gap:
            detail += f". There may be more: {level.gap}"
        verdicts.append(Verdict(f"Protected frequency, {level.name} (estimate)", level.state, detail))
    return verdicts


def _get_margin_db(level: ProtectedLevel) -> float:
    return level.margin_db


def _format_dbm(power_w: float) -> str:
    return format_db(float(decibels(power_w)) + 30, 1, "dBm")


def _find_levels(plant: Plant, progress: Progress) -> tuple[ProtectedLevel, ...]:
    place = Antennas(solve_waves(Netlist(plant)))
    netlist = place.waves.netlist
    mixer = Mixer(place, 5)
    bands_hz = [protected.band_hz for protected in plant.protected.values()]
    # One column for each mix, and then one for each signal and shoulder.
    in_band_w = np.zeros((len(bands_hz), len(mixer.mixes)))
    own_spectra: dict[str, BinnedPower] = {}
    gap = ""
    if not mixer.carriers or not list_outputs(netlist):
        gap = "no transmitter is running into an antenna or port"
    else:
        for carrier in mixer.carriers:
            emission = find_own_emission(place, carrier)
            own_spectra[f"the signal of {carrier.name}"] = emission.signal
            if emission.shoulders:
                own_spectra[f"the shoulders of {carrier.name}"] = emission.shoulders
        if plant.carrier_only and any(carrier.signal.spectrum is not SINGLE_TONE for carrier in mixer.carriers):
            gap = "only the carriers were solved"
        if netlist.list_paths_with_role(Role.AMPLIFIER):
            gap = "what amplifiers make is not estimated"
        else:
            for made in mixer.iter_products(progress):
                in_band_w[:, made.rows] += [made.spectra.sum_within(*band_hz) for band_hz in bands_hz]

    levels = []
    for (name, protected), products_w in zip(plant.protected.items(), in_band_w, strict=True):
        own_w = [spectra.sum_within(*protected.band_hz)[0] for spectra in own_spectra.values()]
        level = _sum_up(name, protected, np.append(products_w, own_w), mixer, list(own_spectra), gap)
        if not level.gap:
            far_w = sum(bound_far_shoulders_w(place, carrier, level.band_hz) for carrier in mixer.carriers)
            is_safe = level.power_w + far_w * 10 ** (-protected.isolation_db / 10) <= level.limit_w
            if far_w and not is_safe:
                level = replace(level, gap="shoulders are not known this far out, and flat ones could be too much")
        levels.append(level)
    return tuple(levels)


def _sum_up(
    name: str, protected: ProtectedFrequency, powers_w: FloatArray, mixer: Mixer, own_names: Sequence[str], gap: str
) -> ProtectedLevel:
    """Add up what falls in a band. `powers_w` has the power of each mix, and then of each of `own_names`."""
    if np.isnan(powers_w).any():
        gap = "the measured parts' data does not cover all that falls there"
    total_w = float(np.nansum(powers_w))
    strongest = None
    if total_w:
        column = int(np.nanargmax(powers_w))
        if column < len(mixer.mixes):
            strongest = format_formula(mixer.mixes[column].tolist(), mixer.carriers)
        else:
            strongest = own_names[column - len(mixer.mixes)]
    received_w = total_w * 10 ** (-protected.isolation_db / 10)
    gap = gap or _describe_harmonic(mixer.carriers, protected.band_hz)
    return ProtectedLevel(name, protected.band_hz, received_w, protected.limit_w, strongest, gap)


def _describe_harmonic(carriers: Sequence[Carrier], band_hz: tuple[float, float]) -> str:
    """Name a harmonic that falls in the band, if one does."""
    for number in range(2, _HIGHEST_HARMONIC + 1):
        for carrier in carriers:
            if number * carrier.band_hz[0] <= band_hz[1] and number * carrier.band_hz[1] >= band_hz[0]:
                return f"harmonic {number} of {carrier.name} falls there, and its level is not estimated"
    return ""
