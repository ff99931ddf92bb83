"""Reasons not to trust a plant's figures, and what they do to its verdicts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from combiner_designer.model.errors import Problem
from combiner_designer.model.wording import capitalise_message, join_truncated
from combiner_designer.results.verdict import DOUBTS_SUBJECT, Verdict
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.ratings.margins import collect_ratings

_MOST_NAMED = 3
# Every warning is a doubt about every figure, unless it has one of these phrases.
_HARMLESS = ("has no effect", "rate it by current_rating", "so set return_loss to")
_ABOUT_PEAKS = "peak voltages read low"


def find_doubts(waves: Waves, *, reads_peaks: bool = True) -> list[Problem]:
    """Return the warnings that make a solved plant's figures untrustworthy.

    A doubt about peak voltages counts only for a caller that `reads_peaks`, and only if a voltage is rated.
    """
    if not waves.frequency_hz.size:
        return []
    doubts = list(filter(is_doubt, collect_problems(waves)))
    if reads_peaks and any(what.endswith("voltage") for _, what in collect_ratings(waves.netlist)):
        return doubts
    return [doubt for doubt in doubts if _ABOUT_PEAKS not in doubt.message]


def is_doubt(warning: Problem) -> bool:
    """Return whether a warning bears on any figure. Advice on a part that is modelled just as it is typed does not."""
    return not any(phrase in warning.message for phrase in _HARMLESS)


def judge_doubts(doubts: Sequence[Problem]) -> list[Verdict]:
    """Return one verdict that gives the doubts, or none if there are none."""
    if not doubts:
        return []
    detail = ". ".join(capitalise_message(doubt.message) for doubt in doubts[:_MOST_NAMED])
    if len(doubts) > _MOST_NAMED:
        detail += f". Further warnings: {len(doubts) - _MOST_NAMED:,}"
    return [Verdict(DOUBTS_SUBJECT, "unchecked", detail, _list_parts(doubts))]


def withhold_passes(verdicts: Iterable[Verdict], doubts: Sequence[Problem]) -> list[Verdict]:
    """Turn each pass into "not checked" if there is any doubt. A failure stands, as it needs looking into."""
    if not doubts:
        return list(verdicts)
    parts = _list_parts(doubts)
    reason = f"In doubt because of {join_truncated(parts, _MOST_NAMED) or 'a warning'}"
    withheld = []
    for verdict in verdicts:
        if verdict.state == "pass":
            withheld.append(replace(verdict, state="unchecked", detail=f"{reason}. As calculated: {verdict.detail}"))
        else:
            withheld.append(verdict)
    return withheld


def _list_parts(doubts: Iterable[Problem]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(doubt.part for doubt in doubts if doubt.part))
