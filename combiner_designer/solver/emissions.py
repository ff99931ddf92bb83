"""Which spectrum each carrier has, in each trial of a batch.

Sources that share a carrier, and that are wired together, are coherent. So they send one signal: that of the first of
them that is running and names one. If none does, they send a single tone.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.errors import Problem
from combiner_designer.model.signals import BARE_CARRIER, SIGNALS, SignalType, SourceSignal
from combiner_designer.model.spectra import SINGLE_TONE, Spectrum
from combiner_designer.solver.carriers import Carriers
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.overrides import Overrides
from combiner_designer.solver.wiring import label_islands


class Emission(NamedTuple):
    """One signal on one carrier."""

    carrier: int
    sources: tuple[str, ...]
    """The paths of the coherent sources that send it."""
    signal: SignalType
    spectrum: Spectrum
    trials: BoolArray | None
    """Where the sources disagree about their signal: the trials in which this is the one sent, shaped (trials, 1)."""


def list_emissions(netlist: Netlist, carriers: Carriers, overrides: Overrides) -> list[Emission]:
    """Return the emissions in the order of their carriers, or none if every carrier is a single tone."""
    if netlist.plant.carrier_only:
        return []
    stated = {path: netlist.elements[path].signal for path in carriers.own_carrier}
    if all(signal.name in (None, BARE_CARRIER.name) for signal in stated.values()):
        return []
    trials, carrier_count = carriers.crest_factor.shape
    spectra = {path: _make_spectrum(signal, path, trials, overrides) for path, signal in stated.items()}
    sources_on: list[list[str]] = [[] for _ in range(carrier_count)]
    for path, own in carriers.own_carrier.items():
        for carrier in np.flatnonzero(own.any(axis=0)).tolist():
            sources_on[carrier].append(path)

    emissions = []
    for carrier, sources in enumerate(sources_on):
        for wired in _split_unless_alike(netlist, sources, spectra):
            alike = _group_by_spectrum(wired, spectra)
            decided = np.zeros((trials, 1), bool)
            for group in alike:
                signal = SIGNALS[stated[group[0]].name or BARE_CARRIER.name]
                sent = None
                if len(alike) > 1:
                    running = np.any([carriers.own_carrier[path][:, [carrier]] for path in group], axis=0)
                    sent = running & ~decided
                    decided |= running
                emissions.append(Emission(carrier, tuple(wired), signal, spectra[group[0]], sent))
    return emissions


def describe_disagreements(emissions: Sequence[Emission]) -> Iterator[Problem]:
    """Yield a warning for each set of coherent sources that name different signals."""
    seen = set()
    for emission in emissions:
        if emission.trials is not None and emission.sources not in seen:
            seen.add(emission.sources)
            yield Problem(
                f"{', '.join(emission.sources)} share a carrier but differ in their signals. They are taken to be "
                f"coherent, and all to send the first that is named ({emission.signal.name})",
                emission.sources[0],
            )


def _make_spectrum(stated: SourceSignal, path: str, trials: int, overrides: Overrides) -> Spectrum:
    """Return a source's spectrum, with an array (trials, 1) for each figure that differs between the trials."""
    usual = stated.make_spectrum()
    changes = [(override.rows, override.element.signal.make_spectrum()) for override in overrides.get(path, ())]
    if not changes or usual is SINGLE_TONE:
        return usual
    bands = []
    for n, band in enumerate(usual):
        half_width_hz = np.full((trials, 1), band.half_width_hz)
        share = np.full((trials, 1), band.share)
        for rows, spectrum in changes:
            half_width_hz[rows] = spectrum[n].half_width_hz
            share[rows] = spectrum[n].share
        bands.append(band._replace(half_width_hz=_collapse(half_width_hz), share=_collapse(share)))
    return tuple(bands)


def _collapse(column: FloatArray) -> FloatArray | float:
    """Return a column, or its one value if all are equal."""
    return float(column[0, 0]) if np.all(column == column[0, 0]) else column


def _group_by_spectrum(sources: Sequence[str], spectra: dict[str, Spectrum]) -> list[list[str]]:
    """Group the sources that have equal spectra, in their order but with single tones last."""
    if len(sources) == 1:
        return [list(sources)]
    groups: dict[object, list[str]] = {}
    for path in sorted(sources, key=lambda path: spectra[path] is SINGLE_TONE):
        figures = [(band.shape, np.append(band.half_width_hz, band.share).tobytes()) for band in spectra[path]]
        groups.setdefault(tuple(figures), []).append(path)
    return list(groups.values())


def _split_unless_alike(netlist: Netlist, sources: list[str], spectra: dict[str, Spectrum]) -> list[list[str]]:
    """Return one carrier's sources as one group if their spectra are equal, or else by what is wired together."""
    if len(_group_by_spectrum(sources, spectra)) == 1:
        return [sources]
    island_of_part = label_islands(netlist.owners, netlist.nodes)
    islands: dict[int, list[str]] = {}
    for path in sources:
        part = netlist.owners[netlist.pins_of[path].start]
        islands.setdefault(island_of_part[part], []).append(path)
    return list(islands.values())
