"""Reasons not to trust a plant's figures, and what they do to its verdicts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from combiner_designer.model.errors import Problem
from combiner_designer.model.wording import capitalise_message, join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.waves import Waves

DOUBTS_SUBJECT = "Data behind the figures"
_MOST_NAMED = 3


def find_doubts(waves: Waves) -> list[Problem]:
    """Return the warnings that make a solved plant's figures untrustworthy."""
    return collect_problems(waves) if waves.frequency_hz.size else []


def judge_doubts(doubts: Sequence[Problem]) -> list[Verdict]:
    """Return one verdict that gives the doubts, or none if there are none."""
    if not doubts:
        return []
    detail = ". ".join(capitalise_message(doubt.message) for doubt in doubts[:_MOST_NAMED])
    if len(doubts) > _MOST_NAMED:
        detail += f". There are {len(doubts) - _MOST_NAMED:,} more warnings"
    return [Verdict(DOUBTS_SUBJECT, "unchecked", detail, _list_parts(doubts))]


def withhold_passes(verdicts: Iterable[Verdict], doubts: Sequence[Problem]) -> list[Verdict]:
    """Turn each pass into "not checked" if there is any doubt. A failure stands, as it needs looking into."""
    if not doubts:
        return list(verdicts)
    parts = _list_parts(doubts)
    reason = f"Rests on doubtful data for {join_truncated(parts, _MOST_NAMED)}" if parts else "Rests on doubtful data"
    withheld = []
    for verdict in verdicts:
        if verdict.state == "pass":
            withheld.append(replace(verdict, state="unchecked", detail=f"{reason}. As calculated: {verdict.detail}"))
        else:
            withheld.append(verdict)
    return withheld


def _list_parts(doubts: Iterable[Problem]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(doubt.part for doubt in doubts if doubt.part))
