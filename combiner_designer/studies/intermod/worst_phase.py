"""Products and masks at the worst phase of any antenna whose phase is unknown."""

from collections.abc import Iterable

from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.studies.antenna_phase import run_at_worst_phase
from combiner_designer.studies.intermod.masks import MaskCheck, mask_checks
from combiner_designer.studies.intermod.products import Intermodulation, Product, intermodulation


def find_worst_products(plant: Plant, progress: Progress, order: int = 3) -> Intermodulation:
    """Return the products at the phase that brings any of them closest to its limit."""

    def run(turned: Plant) -> Intermodulation:
        # A study at one of many phases can be cancelled, but is no measure of the whole.
        return intermodulation(
            turned, order=order, progress=progress if turned is plant else lambda fraction: progress(0)
        )

    return run_at_worst_phase(plant, run, lambda result: _find_least_margin_db(result.products))


def find_worst_masks(plant: Plant) -> tuple[MaskCheck, ...]:
    """Return each mask check at its own worst phase."""
    by_phase: dict[str, tuple[MaskCheck, ...]] = {}

    def run(turned: Plant) -> tuple[MaskCheck, ...]:
        key = repr(turned.parts)
        if key not in by_phase:
            by_phase[key] = tuple(mask_checks(turned))
        return by_phase[key]

    def find_worst(number: int) -> MaskCheck:
        return run_at_worst_phase(plant, lambda turned: run(turned)[number], lambda each: _find_least_margin_db([each]))

    return tuple(map(find_worst, range(len(run(plant)))))


def _find_least_margin_db(results: Iterable[Product | MaskCheck]) -> float:
    return min((result.margin_db for result in results if result.margin_db is not None), default=0.0)
