"""The intermodulation study."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

from combiner_designer.model.errors import Problem
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.results.chart import Chart
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Table
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.check.doubts import find_doubts, withhold_passes
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.intermod.masks import MASK_ESTIMATE, MaskCheck
from combiner_designer.studies.intermod.presentation import chart_mask, chart_spectrum, tabulate_products
from combiner_designer.studies.intermod.products import Intermodulation
from combiner_designer.studies.intermod.verdicts import judge_masks, judge_products
from combiner_designer.studies.intermod.worst_phase import find_worst_masks, find_worst_products
from combiner_designer.studies.options import Switch

_PRINTED_PRODUCTS = 30
_MASK_FIELDS = ("transmitter", "frequency_hz", "shoulder_db", "margin_db", "worst_offset_hz")


class Emissions(NamedTuple):
    """What a plant radiates outside its channels."""

    intermodulation: Intermodulation
    masks: Sequence[MaskCheck]
    doubts: Sequence[Problem] = ()

    @property
    def verdicts(self) -> list[Verdict]:
        """Those on the products, and then those on the masks."""
        return withhold_passes([*judge_products(self.intermodulation), *judge_masks(self.masks)], self.doubts)

    @property
    def assumptions(self) -> list[str]:
        """What the estimates take for granted."""
        notes = list(self.intermodulation.notes)
        return [*notes, MASK_ESTIMATE] if self.masks else notes


def run(plant: Plant, progress: Progress) -> Emissions:
    """Estimate the products, and check each digital TV carrier against the mask."""
    doubts = find_doubts(solve_waves(Netlist(plant)), reads_peaks=False)
    return Emissions(find_worst_products(plant, progress), find_worst_masks(plant), doubts)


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
    return Presentation(views, verdicts=result.verdicts, assumptions=result.assumptions)


def to_json(result: Emissions, all: bool) -> dict[str, object]:
    """The JSON always has every product."""
    products = result.intermodulation.products
    return {
        "products": [asdict(product) | {"margin_db": product.margin_db} for product in products],
        "masks": [{name: getattr(check, name) for name in _MASK_FIELDS} for check in result.masks],
        "verdicts": [asdict(verdict) for verdict in result.verdicts],
        "notes": result.assumptions,
    }


STUDY = Study(
    name="intermod",
    options=(Switch("all", "", f"Print every product, not just the strongest {_PRINTED_PRODUCTS}.", display=True),),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
)
