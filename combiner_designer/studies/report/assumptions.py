"""The report's last section: what its figures rest on. Only what applies to the plant is said."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from combiner_designer.model.formatting import format_db, format_frequency
from combiner_designer.model.kinds import Assumption, Role
from combiner_designer.model.resources import PROGRAM_NAME
from combiner_designer.model.signals import BARE_CARRIER
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.antenna_phase import list_unknown_phases, list_unstated_phases
from combiner_designer.studies.carriers import Carrier, list_carriers
from combiner_designer.studies.check.omissions import describe_unjudged_scenarios
from combiner_designer.studies.failures.verdicts import list_assumptions as list_fault_assumptions
from combiner_designer.studies.intermod.mixing import get_turnaround_loss_db
from combiner_designer.studies.intermod.protected import PROTECTED_ESTIMATE
from combiner_designer.studies.paths import evaluate_reflections
from combiner_designer.studies.report.review import Review

MOST_NAMES = 6
"""How many names a sentence of the report lists before it counts the rest."""


def list_assumptions(review: Review) -> Iterator[str]:
    """Yield the assumptions about the parts, then the carriers, then the studies, as whole sentences."""
    netlist = review.waves.netlist
    carriers = list_carriers(netlist)
    yield from _list_for_parts(netlist)
    if carriers:
        yield from _list_for_carriers(netlist, carriers)
    yield from _list_for_studies(review, carriers)


def _list_for_parts(netlist: Netlist) -> Iterator[str]:
    yield (
        f"Every figure is calculated by {PROGRAM_NAME} from a steady-state model of linear parts at "
        f"{netlist.plant.z0_ohm:g} ohm, with the values in the parts list. Ratings are those entered in the plant; "
        "confirm them with the makers."
    )
    assumed = {path: set(each.instance.kind.assumptions(each.values)) for path, each in netlist.elements.items()}
    for assumption in Assumption:
        paths = [path for path in assumed if assumption in assumed[path]]
        if paths:
            yield f"{assumption.value}: {join_truncated(paths, MOST_NAMES)}."


def _list_for_carriers(netlist: Netlist, carriers: Sequence[Carrier]) -> Iterator[str]:
    frequency_hz = np.array([carrier.frequency_hz for carrier in carriers])
    antennas = netlist.list_paths_with_role(Role.OUTPUT)
    gammas = evaluate_reflections(netlist, antennas, frequency_hz)
    matched = [antenna for antenna, gamma in zip(antennas, gammas, strict=True) if not gamma.any()]
    if matched:
        yield (
            f"{join_truncated(matched, MOST_NAMES)}: taken as a perfect match. A real antenna's reflection adds to "
            "every VSWR and lowers the isolation."
        )
    yield from _list_for_antenna_phases(netlist)
    yield from _list_for_spectra(netlist, carriers)
    bands = [(carrier.name, format_frequency(carrier.band_hz[1] - carrier.band_hz[0])) for carrier in carriers]
    yield f"The occupied bands are {_group_by_figure(bands)}."
    peaks_db = [(path, netlist.elements[path].signal.peak_to_average_db) for path in _list_running(carriers)]
    yield f"The peak-to-average ratios are {_group_by_level(peaks_db)}. Peaks are taken to coincide."


def _list_for_antenna_phases(netlist: Netlist) -> Iterator[str]:
    unknown = list_unknown_phases(netlist)
    if unknown:
        yield (
            f"{join_truncated(unknown, MOST_NAMES)}: the phase of the reflection is unknown, and the same at every "
            "frequency. Each verdict is at its worst phase. The schematic, power budget and plots are at one phase."
        )
    unstated = list_unstated_phases(netlist)
    if unstated:
        yield f"{join_truncated(unstated, MOST_NAMES)}: given only a VSWR, whose phase is taken as 0°."


def _list_for_spectra(netlist: Netlist, carriers: Sequence[Carrier]) -> Iterator[str]:
    """Say which transmitters have their power summed over a spectrum, and which are one tone."""
    running = list(_list_running(carriers))
    spread = [] if netlist.plant.carrier_only else [path for path in running if _has_spectrum(netlist, path)]
    tones = [path for path in running if path not in spread]
    if spread:
        yield f"Powers and ratings are summed over the spectrum of the signal of {join_truncated(spread, MOST_NAMES)}."
    if tones:
        yield f"For powers and ratings, all the power of {join_truncated(tones, MOST_NAMES)} is at the carrier."


def _has_spectrum(netlist: Netlist, transmitter: str) -> bool:
    return netlist.elements[transmitter].signal.name not in (None, BARE_CARRIER.name)


def _list_for_studies(review: Review, carriers: Sequence[Carrier]) -> Iterator[str]:
    if review.failures:
        yield (
            "Faults are taken one at a time. A group of sources, or any number of a bank's amplifiers, that goes off "
            "counts as one fault. Protection is solved to where it settles, and its speed is not modelled."
        )
        yield from list_fault_assumptions(review.failures)
        sizes = review.failures.assumed_sizes
        if sizes:
            yield f"These faults are taken at a usual size, and worse ones would need more: {', '.join(sizes)}."
    yield from describe_unjudged_scenarios(review.waves.netlist.plant, review.verdicts)
    if review.intermodulation and review.intermodulation.products:
        elements = review.waves.netlist.elements
        losses = _group_by_level((path, get_turnaround_loss_db(elements[path])) for path in _list_running(carriers))
        yield (
            f"The turn-around losses are {losses}, the same at every spacing. Only third-order products made in the "
            "transmitters are listed."
        )
        if any(product.mask == "fcc-fm" for product in review.intermodulation.products):
            yield (
                "Products over 600 kHz from an FM maker's carrier are held to the lesser of 80 dB and "
                "43 + 10 log₁₀(watts) below it, as in 47 CFR 73.317."
            )
    checked = [check for check in review.masks or () if check.margin_db is not None]
    if checked:
        shoulders = _group_by_level((check.transmitter, check.shoulder_db) for check in checked)
        yield f"The shoulders are {shoulders}."
    masks = [check.mask for check in checked]
    if review.intermodulation:
        masks += [mask for mask in review.intermodulation.masks if mask.name != "fcc-fm"]
    for mask in dict.fromkeys(filter(None, masks)):
        measured = f"in {format_frequency(mask.measuring_hz)}" if mask.measuring_hz else "as whole powers"
        yield f"Emissions are measured {measured} for the mask {mask.citation}."
    if review.waves.netlist.plant.protected:
        yield PROTECTED_ESTIMATE


def _list_running(carriers: Sequence[Carrier]) -> Iterator[str]:
    """Yield the path of every transmitter that is running."""
    for carrier in carriers:
        yield from carrier.drives


def _group_by_level(levels_db: Iterable[tuple[str, float]]) -> str:
    """Like `_group_by_figure`, for levels that the user typed, which keep the decimal places that they have."""
    figures = []
    for name, level_db in levels_db:
        decimals = len(f"{level_db:g}".partition(".")[2])
        figures.append((name, format_db(level_db, decimals)))
    return _group_by_figure(figures)


def _group_by_figure(figures: Iterable[tuple[str, str]]) -> str:
    """Turn pairs of a name and its figure into text such as "0 dB for A and B; 7 dB for C"."""
    names_by_figure = defaultdict(list)
    for name, figure in figures:
        names_by_figure[figure].append(name)
    return "; ".join(f"{figure} for {join_truncated(names, MOST_NAMES)}" for figure, names in names_by_figure.items())
