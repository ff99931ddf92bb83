"""The spectrum study."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import NamedTuple

from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import COUNT, FREQUENCY
from combiner_designer.model.wording import join_truncated
from combiner_designer.results.chart import Chart
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Table
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.antenna_phase import list_unknown_phases
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.intermod import study as intermod
from combiner_designer.studies.intermod.presentation import tabulate_products, tabulate_protected
from combiner_designer.studies.intermod.products import Intermodulation, RadiatedCarrier
from combiner_designer.studies.options import Choice, Switch, Value
from combiner_designer.studies.spectrum.analysis import PlantSpectrum, spectrum
from combiner_designer.studies.spectrum.presentation import chart_traces, tabulate_signals, to_dbm
from combiner_designer.studies.suggestions import list_instances

_PRINTED_PRODUCTS = 10


class Result(NamedTuple):
    """The spectrum at the place asked for, and the emissions at the antennas, which are what is judged."""

    seen: PlantSpectrum
    emissions: intermod.Emissions
    is_at_pin: bool

    @property
    def verdicts(self) -> list[Verdict]:
        """Those of the intermodulation study, and one for any signals that have no mask."""
        verdicts = self.emissions.verdicts
        mentioned = {check.transmitter for check in self.emissions.masks}
        without_mask = [one.name for one in self.seen.signals if not one.mask and one.name not in mentioned]
        if without_mask:
            verdicts.append(Verdict("Emission masks", "unchecked", f"None is known for {join_truncated(without_mask)}"))
        return verdicts

    @property
    def assumptions(self) -> list[str]:
        """What the picture and the verdicts take for granted."""
        sentences = [*self.seen.notes, *self.emissions.assumptions]
        if self.is_at_pin:
            sentences.append("The masks are drawn against each signal's power here; the verdicts are for the antennas.")
        if any(signal.signal.startswith("fm") for signal in self.seen.signals):
            sentences.append(
                "An FM signal's own spectrum is a typical one, and is not judged. A mask without a measuring band is "
                "held against the whole power of each product, which the trace shows spread out."
            )
        return list(dict.fromkeys(sentences))


def run(
    plant: Plant,
    progress: Progress,
    pin: str | None,
    reverse: bool,
    order: int,
    start: float | None,
    stop: float | None,
    resolution: float | None,
) -> Result:
    """Find the spectrum at the place, and judge the emissions at the antennas."""
    seen = spectrum(
        plant,
        pin,
        reverse=reverse,
        order=order,
        start_hz=start,
        stop_hz=stop,
        resolution_hz=resolution,
        progress=lambda fraction: progress(fraction / 2),
    )
    products = None
    if pin is None and not list_unknown_phases(Netlist(plant)):
        radiated = tuple(RadiatedCarrier(one.name, one.frequency_hz, one.power_w) for one in seen.signals)
        products = Intermodulation(seen.products, radiated, seen.notes, seen.masks)
    emissions = intermod.run(plant, lambda fraction: progress((1 + fraction) / 2), order, products)
    return Result(seen, emissions, pin is not None)


def present(result: Result, mask_of: str | None) -> Presentation:
    """Show the traces, with the mask of one carrier or of all, and tables of what is in them."""
    seen = result.seen
    names = [signal.name for signal in seen.signals]
    if mask_of is not None and mask_of not in names:
        raise InputError(describe_unknown("carrier", mask_of, names))
    protected = result.emissions.protected
    views: list[Table | Chart] = [chart_traces(seen, protected, mask_of), tabulate_signals(seen)]
    if seen.products:
        views.append(replace(tabulate_products(seen.products, "Power"), printed_rows=_PRINTED_PRODUCTS))
    if protected:
        views.append(tabulate_protected(protected))
    summary = f"The spectrum {seen.place}."
    return Presentation(views, summary, verdicts=result.verdicts, assumptions=result.assumptions)


def to_json(result: Result, mask_of: str | None) -> dict[str, object]:
    """Levels are in dBm within the resolution bandwidth, and null where there is nothing or nothing is known."""
    seen = result.seen
    signals = []
    for signal in seen.signals:
        figures = ("name", "signal", "frequency_hz", "power_w", "mask", "margin_db")
        traces = {"level_dbm": to_dbm(signal.level_w).tolist(), "mask_dbm": to_dbm(signal.mask_w).tolist()}
        signals.append({name: getattr(signal, name) for name in figures} | traces)
    return {
        "place": seen.place,
        "resolution_hz": seen.resolution_hz,
        "frequency_hz": seen.frequency_hz.tolist(),
        "signals": signals,
        "products_dbm": to_dbm(seen.products_w).tolist(),
        "products": intermod.list_product_fields(seen.products),
        "protected": intermod.list_protected_fields(result.emissions.protected),
        "verdicts": [asdict(verdict) for verdict in result.verdicts],
        "notes": result.assumptions,
    }


def _list_pins(plant: Plant) -> Iterator[str]:
    for instance in list_instances(plant):
        yield from (f"{instance.path}.{pin}" for pin in instance.pins)


def _list_carrier_names(plant: Plant) -> list[str]:
    try:
        return [carrier.name for carrier in list_carriers(Netlist(plant))]
    except InputError:
        return []


STUDY = Study(
    name="spectrum",
    options=(
        Choice("pin", "At", "The pin to look at. Default: the antennas.", _list_pins, "Antennas", metavar="PART.PIN"),
        Switch("reverse", "Reverse", "Show the weaker of the two waves at the pin."),
        Choice(
            "mask_of",
            "Mask",
            "The transmitter whose mask is drawn. Default: the highest of all.",
            _list_carrier_names,
            "All",
            metavar="NAME",
            display=True,
        ),
        Value("order", "Order", "The highest order of the products: 3 or 5.", COUNT, "5"),
        Value("start", "From", "The lowest frequency shown.", FREQUENCY, positive=True),
        Value("stop", "To", "The highest frequency shown.", FREQUENCY, positive=True),
        Value("resolution", "RBW", "The resolution bandwidth.", FREQUENCY, positive=True),
    ),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
)
