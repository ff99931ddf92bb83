"""The intermodulation study."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

from combiner_designer.model.errors import Problem
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import COUNT
from combiner_designer.results.chart import Chart
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Table
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.check.doubts import find_doubts, withhold_passes
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.intermod.masks import MASK_ESTIMATE, MaskCheck
from combiner_designer.studies.intermod.presentation import (
    chart_mask,
    chart_spectrum,
    tabulate_products,
    tabulate_protected,
)
from combiner_designer.studies.intermod.products import Intermodulation, Product
from combiner_designer.studies.intermod.protected import (
    PROTECTED_ESTIMATE,
    ProtectedLevel,
    judge_protected,
    protected_levels,
)
from combiner_designer.studies.intermod.verdicts import judge_masks, judge_products
from combiner_designer.studies.intermod.worst_phase import find_worst_masks, find_worst_products
from combiner_designer.studies.options import Switch, Value

_PRINTED_PRODUCTS = 30
_MASK_FIELDS = ("transmitter", "frequency_hz", "shoulder_db", "margin_db", "worst_offset_hz")


class Emissions(NamedTuple):
    """What a plant radiates outside its channels."""

    intermodulation: Intermodulation
    masks: Sequence[MaskCheck]
    doubts: Sequence[Problem] = ()
    protected: Sequence[ProtectedLevel] = ()

    @property
    def verdicts(self) -> list[Verdict]:
        """Those on the products, the masks and the protected frequencies."""
        verdicts = [*judge_products(self.intermodulation), *judge_masks(self.masks), *judge_protected(self.protected)]
        return withhold_passes(verdicts, self.doubts)

    @property
    def assumptions(self) -> list[str]:
        """What the estimates take for granted."""
        notes = list(self.intermodulation.notes)
        if self.masks:
            notes.append(MASK_ESTIMATE)
        if self.protected:
            notes.append(PROTECTED_ESTIMATE)
        return notes


def run(plant: Plant, progress: Progress, order: int, products: Intermodulation | None = None) -> Emissions:
    """Estimate the products unless they are given, and check the masks and the protected frequencies."""
    doubts = find_doubts(solve_waves(Netlist(plant)), reads_peaks=False)
    products = products or find_worst_products(plant, progress, order)
    protected = protected_levels(plant, progress=lambda fraction: progress(1))
    return Emissions(products, find_worst_masks(plant), doubts, protected)


def present(result: Emissions, all: bool) -> Presentation:
    """Show the products, their spectrum and the masks. With `all`, a shell prints every product."""
    found = result.intermodulation
    table = replace(tabulate_products(found.products), printed_rows=None if all else _PRINTED_PRODUCTS)
    masks = [chart_mask(check) for check in result.masks if check.margin_db is not None]
    views: list[Table | Chart]
    if found.products:
        views = [table, chart_spectrum(found), *masks]
    else:
        views = [*masks, replace(table, if_empty=found.notes[0])]
    if result.protected:
        views.append(tabulate_protected(result.protected))
    return Presentation(views, verdicts=result.verdicts, assumptions=result.assumptions)


def to_json(result: Emissions, all: bool) -> dict[str, object]:
    """The JSON always has every product."""
    return {
        "products": list_product_fields(result.intermodulation.products),
        "protected": list_protected_fields(result.protected),
        "masks": list(map(_list_mask_fields, result.masks)),
        "verdicts": [asdict(verdict) for verdict in result.verdicts],
        "notes": result.assumptions,
    }


def _list_mask_fields(check: MaskCheck) -> dict[str, object]:
    fields = {name: getattr(check, name) for name in _MASK_FIELDS}
    if check.mask is None:
        return fields | {"mask": None, "citation": None}
    return fields | {"mask": check.mask.name, "citation": check.mask.citation}


def list_product_fields(products: Sequence[Product]) -> list[dict[str, object]]:
    """Return the products as JSON has them."""
    return [vars(product) | {"margin_db": product.margin_db} for product in products]


def list_protected_fields(levels: Sequence[ProtectedLevel]) -> list[dict[str, object]]:
    """Return the protected frequencies as JSON has them."""
    return [asdict(level) | {"margin_db": level.margin_db, "state": level.state} for level in levels]


STUDY = Study(
    name="intermod",
    options=(
        Value("order", "Order", "The highest order of the products: 3 or 5.", COUNT, "3"),
        Switch("all", "", f"Print every product, not just the strongest {_PRINTED_PRODUCTS}.", display=True),
    ),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
)
