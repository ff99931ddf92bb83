"""Intermodulation products judged against their makers' limits, and digital emissions against the mask."""

from collections.abc import Iterable

from combiner_designer.model.formatting import format_db, format_frequency
from combiner_designer.model.masks import Provenance
from combiner_designer.model.wording import capitalise_message, join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.studies.intermod.masks import MaskCheck
from combiner_designer.studies.intermod.products import Intermodulation, Product

_SUBJECT = "Intermodulation (estimate)"
_LIMITS: dict[str | None, str] = {"fm": "the FM limit", "dtv": "the DTV mask", "dab": "the DAB mask"}


def judge_products(result: Intermodulation) -> list[Verdict]:
    """Return no verdict for a plant with fewer than two carriers."""
    if len(result.carriers) < 2:
        return []
    checked = [product for product in result.products if product.margin_db is not None]
    if not checked:
        return [Verdict(_SUBJECT, "unchecked", _explain_unchecked(result))]
    checked.sort(key=lambda product: product.margin_db or 0)
    over = [_describe_product(product) for product in checked if (product.margin_db or 0) < 0]
    limit = " and ".join(dict.fromkeys(_LIMITS.get(mask.service, "the plant's own mask") for mask in result.masks))
    cautions = "".join(f". {mask.citation}" for mask in result.masks if mask.provenance is not Provenance.READ)
    if over:
        verdicts = [Verdict(_SUBJECT, "fail", f"Over {limit}: {join_truncated(over, 3)}{cautions}")]
    else:
        detail = f"{len(checked)} products are within {limit}; closest: {_describe_product(checked[0])}{cautions}"
        verdicts = [Verdict(_SUBJECT, "pass", detail)]
    # The rule sets no limit on what falls in a station's own channel.
    left_out = sum(each.margin_db is None and each.falls_on != each.made_in for each in result.products)
    if left_out:
        reason = "the level is unknown, or no mask is known for the maker"
        verdicts.append(Verdict("Other products", "unchecked", f"{left_out} not held to a limit: {reason}"))
    return verdicts


def _explain_unchecked(result: Intermodulation) -> str:
    levels_dbc = [product.level_dbc for product in result.products if product.level_dbc is not None]
    if not levels_dbc:
        return "No product could be held to a limit"
    return f"No known limit applies to the products; the strongest is {_describe_level(max(levels_dbc))}"


def _describe_product(product: Product) -> str:
    level = _describe_level(product.level_dbc or 0)
    return f"{format_frequency(product.frequency_hz)} at {level} (limit {format_db(product.limit_dbc, 0, 'dBc')})"


def _describe_level(level_dbc: float) -> str:
    return format_db(level_dbc, 0, "dBc").replace("<", "below")


def _judge_mask(check: MaskCheck) -> Verdict:
    subject = f"{check.title}, {check.transmitter} (estimate)"
    if check.margin_db is None or check.worst_offset_hz is None or check.mask is None:
        return Verdict(subject, "unchecked", capitalise_message(check.note))
    margin = format_db(abs(check.margin_db), 1)
    where = format_frequency(check.frequency_hz + check.worst_offset_hz)
    if check.margin_db >= 0:
        return Verdict(subject, "pass", f"{margin} inside the mask at {where}. {check.mask.citation}")
    return Verdict(subject, "fail", f"{margin} over the mask at {where}. {check.mask.citation}")


def judge_masks(checks: Iterable[MaskCheck]) -> list[Verdict]:
    """Return a verdict for each digital carrier."""
    return [_judge_mask(check) for check in checks]
