"""The further measurements that would tell apart faults which the readings so far cannot."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from combiner_designer.model.formatting import NO_READING, format_frequency
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import emitters
from combiner_designer.studies.diagnose.meters import Site, usual_meters

_CLEAR = 4.0
"""Two predictions differ clearly if they are this many meter errors apart."""
_PHASE_ERROR_DEG = 1.5
_MOST = 3


@dataclass(frozen=True)
class Measurement:
    name: str
    """A reading's name, such as "A.reflected", or the words for a measurement of phase."""
    expected: tuple[str, ...]
    """What it would read under each of the tied candidates, in their order."""


class _Offer(NamedTuple):
    name: str
    values: Any
    splits: Any
    """(candidates, candidates): which pairs it tells apart."""
    shown: Callable[[float], str]


def next_measurements(
    site: Site, tied: Waves, taken: Collection[str], accuracy: float
) -> tuple[list[Measurement], Any]:
    """A few that split the most pairs of the trials in `tied`, the easiest first; and the pairs that nothing splits."""
    netlist = tied.netlist
    pins = [f"{pin}.{way}" for pin in netlist.pin_numbers for way in ("forward", "reflected")]
    alike = ~np.eye(tied.trials, dtype=bool)
    found: list[Measurement] = []
    for offered in (
        _powers(site, tied, [name for name in usual_meters(netlist) if name not in taken], accuracy),
        _powers(site, tied, [name for name in pins if name not in taken], accuracy),
        _phases(tied, relative=True),
        _phases(tied, relative=False),
    ):
        offers, enough = list(offered) if alike.any() else [], len(found) + _MOST
        while offers := [offer for offer in offers if (offer.splits & alike).any()]:
            best = max(offers, key=lambda offer: (offer.splits & alike).sum())
            alike &= ~best.splits
            if len(found) < enough:
                found.append(Measurement(best.name, tuple(map(best.shown, best.values.tolist()))))
    return found, alike


def _powers(site: Site, tied: Waves, names: list[str], accuracy: float) -> Iterator[_Offer]:
    for meter in map(site.meter, names):
        values = meter.read(tied)
        error = meter.error(np.maximum(values, values[:, None]), accuracy)
        yield _Offer(meter.name, values, abs(values - values[:, None]) > _CLEAR * error, meter.shown)


def _phases(tied: Waves, *, relative: bool) -> Iterator[_Offer]:
    """Of the forward wave from each emitter and the wave into each part, against the first emitter or the exciter."""
    netlist = tied.netlist
    outputs = {f"{part}'s output": tied.outgoing[netlist.pins_of[part][-1]] for part in emitters(netlist)}
    places = outputs | {f"the wave into {pin}": tied.incident[number] for pin, number in netlist.pin_numbers.items()}
    for carrier, frequency_hz in enumerate(tied.frequency_hz[0].tolist()):
        waves = {name: wave[:, carrier] for name, wave in places.items()}
        weakest = 1e-2 * max(abs(waves[name]).max() for name in outputs)
        reference = max(outputs, key=lambda name: float(f"{abs(waves[name]).min():.2g}"))
        against = reference if relative else "the exciter's reference"
        at = f" at {format_frequency(frequency_hz)}" if tied.frequency_hz.shape[1] > 1 else ""
        for name, wave in waves.items():
            base = waves[reference] if relative else np.ones(len(wave))
            seen = (abs(wave) > weakest) & (base != 0)
            degrees = np.where(seen, np.angle(wave * base.conj(), deg=True), np.nan)
            apart = abs((degrees - degrees[:, None] + 180) % 360 - 180)
            yield _Offer(
                f"the phase of {name} against {against}{at}", degrees, apart > _CLEAR * _PHASE_ERROR_DEG, _angle
            )


def _angle(degrees: float) -> str:
    return NO_READING if np.isnan(degrees) else f"{round(degrees)}°"
