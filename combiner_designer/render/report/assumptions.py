"""The report's last section: what its figures rest on. Only what applies to the plant is said."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import Assumption, Role
from combiner_designer.model.resources import NAME
from combiner_designer.render.report.pages import Pages
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.carriers import carriers_of
from combiner_designer.studies.intermod.products import turnaround_db
from combiner_designer.studies.paths import reflections
from combiner_designer.studies.report.review import Review
from combiner_designer.studies.report.verdicts import listed


def add_assumptions(pages: Pages, review: Review) -> None:
    for text in (*_models(review.waves.netlist), *_studies(review)):
        pages.bullet(text)


def _grouped(figures: Iterable[tuple[str, str]]) -> str:
    """From pairs of a name and its figure, each figure once with the names that have it."""
    names = defaultdict(list)
    for name, figure in figures:
        names[figure].append(name)
    return "; ".join(f"{figure} for {listed(each)}" for figure, each in names.items())


def _models(netlist: Netlist) -> Iterator[str]:
    yield (
        f"Every figure is calculated by {NAME} from a linear, steady-state model at {netlist.plant.z0_ohm:g} ohm, with "
        "the values in the parts list. Ratings are those entered in the plant; confirm them with the makers."
    )
    assumed = {path: set(each.instance.kind.assumptions(each.values)) for path, each in netlist.elements.items()}
    for assumption in Assumption:
        paths = [path for path in assumed if assumption in assumed[path]]
        if paths:
            yield f"{assumption.value}: {listed(paths)}."
    carriers = carriers_of(netlist)
    if carriers:
        frequency_hz = np.array([carrier.frequency_hz for carrier in carriers])
        antennas = netlist.list_paths_with_role(Role.OUTPUT)
        if matched := [
            n
            for n, gamma in zip(antennas, reflections(netlist, antennas, frequency_hz), strict=True)
            if not gamma.any()
        ]:
            yield (
                f"{listed(matched)}: taken as a perfect match. A real antenna's reflection adds to every VSWR and "
                "lowers the isolation."
            )
        bands = ((each.name, format_frequency(each.band_hz[1] - each.band_hz[0])) for each in carriers)
        yield f"The occupied bands are {_grouped(bands)}."
        signals = ((path, netlist.elements[path].signal) for carrier in carriers for path in carrier.drives)
        peaks = ((path, f"{signal.peak_to_average_db:g} dB") for path, signal in signals)
        yield f"The peak-to-average ratios are {_grouped(peaks)}. Peaks are taken to coincide."


def _studies(review: Review) -> Iterator[str]:
    netlist = review.waves.netlist
    if review.failures:
        yield (
            "Faults are taken one at a time, and no transmitter trips or folds back. Parts other than loads are held "
            "only to the faults named above the parts list; against the rest they rely on the transmitters' protection."
        )
        if sizes := review.failures.assumed_sizes:
            yield f"These faults are taken at a usual size, and worse ones would need more: {', '.join(sizes)}."
    if review.intermodulation and review.intermodulation.products:
        running = (path for carrier in carriers_of(netlist) for path in carrier.drives)
        losses = _grouped((path, f"{turnaround_db(netlist.elements[path]):g} dB") for path in running)
        yield (
            f"The turn-around losses are {losses}, the same at every spacing. Only third-order products made in the "
            "transmitters are counted."
        )
        if any(product.limit_dbc is not None for product in review.intermodulation.products):
            yield (
                "Products over 600 kHz from an FM maker's carrier are held to the lesser of 80 dB and "
                "43 + 10 log₁₀(watts) below it, as in 47 CFR 73.317."
            )
    if review.masks:
        shoulders = _grouped((check.transmitter, f"{check.shoulder_db:g} dB") for check in review.masks)
        yield f"The shoulders are {shoulders}. The mask is the full-service one of 47 CFR 74.794, in 500 kHz bands."
