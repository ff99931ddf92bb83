"""Pass or fail, subject by subject. What was not checked is said to be unchecked, never to pass."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple

from combiner_designer.results.table import Cell, Column, Link, Table, Tone

VerdictState = Literal["pass", "fail", "unchecked"]

STATE_WORDS: dict[VerdictState, str] = {"pass": "PASS", "fail": "FAIL", "unchecked": "NOT CHECKED"}
STATE_TONES: dict[VerdictState, Tone] = {"pass": "good", "fail": "danger", "unchecked": "warning"}
RATINGS_SUBJECT = "Ratings in normal running"
DOUBTS_SUBJECT = "Data behind the figures"
_WORST_FIRST: tuple[VerdictState, ...] = ("fail", "unchecked", "pass")


@dataclass(frozen=True)
class Verdict:
    """The outcome of one check."""

    subject: str
    """What was judged, such as "Isolation"."""
    state: VerdictState
    detail: str
    """The figures behind it, or why it could not be checked."""
    parts: tuple[str, ...] = ()
    """The paths of the parts that fail it or went unchecked, for the schematic to mark."""

    def __str__(self) -> str:
        return f"{self.subject}: {self.detail}"


class Overall(NamedTuple):
    """Several verdicts summed up."""

    word: str
    """PASS, FAIL, PARTLY CHECKED or NOT CHECKED."""
    tally: str
    """Such as "1 failed, 4 passed"."""
    tone: Tone


def sum_up(verdicts: Iterable[Verdict]) -> Overall:
    """Return the overall result. It is a pass only if something was checked and nothing went unchecked."""
    count = Counter(verdict.state for verdict in verdicts)
    words: dict[VerdictState, str] = {"fail": "failed", "pass": "passed", "unchecked": "not checked"}
    tally = ", ".join(f"{count[state]} {word}" for state, word in words.items() if count[state])
    if count["fail"]:
        return Overall("FAIL", tally, "danger")
    if not count["pass"]:
        return Overall("NOT CHECKED", tally, "warning")
    if count["unchecked"]:
        return Overall("PARTLY CHECKED", tally, "warning")
    return Overall("PASS", tally, "good")


def has_failure(verdicts: Iterable[Verdict]) -> bool:
    """Return whether any of the verdicts is a failure."""
    return any(verdict.state == "fail" for verdict in verdicts)


def sort_worst_first(verdicts: Iterable[Verdict]) -> list[Verdict]:
    """Return the failures, then what was not checked, then the passes."""
    return sorted(verdicts, key=lambda verdict: _WORST_FIRST.index(verdict.state))


def merge_by_subject(verdicts: Iterable[Verdict]) -> list[Verdict]:
    """Return one verdict for each subject. It has the worst of their states, and all their findings."""
    by_subject: dict[str, list[Verdict]] = {}
    for verdict in verdicts:
        by_subject.setdefault(verdict.subject, []).append(verdict)
    merged = []
    for subject, alike in by_subject.items():
        worst, *others = sort_worst_first(alike)
        findings = [worst.detail]
        for other in others:
            findings.append(other.detail if other.state == worst.state else f"Apart from that: {other.detail}")
        parts = chain.from_iterable(verdict.parts for verdict in alike if verdict.state == worst.state)
        merged.append(Verdict(subject, worst.state, ". ".join(findings), tuple(dict.fromkeys(parts))))
    return merged


def tabulate_verdicts(verdicts: Iterable[Verdict]) -> Table:
    """Return a row for each verdict, worst first."""
    rows = []
    for verdict in sort_worst_first(verdicts):
        word = STATE_WORDS[verdict.state].replace(" ", "\N{NO-BREAK SPACE}")
        result = Cell(word, colour=STATE_TONES[verdict.state], links=[Link(part=part) for part in verdict.parts[:1]])
        rows.append([result, Cell(verdict.subject), Cell(verdict.detail, tip=verdict.detail)])
    return Table([Column("Result"), Column("Check"), Column("Finding")], rows, "Verdicts")
