"""The verdict on protection in normal running, where it must have nothing to do."""

from collections.abc import Sequence

from combiner_designer.model.wording import capitalise_message, join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.protection.scheme import Scheme
from combiner_designer.solver.protection.settling import settle
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.ratings.margins import Margin

PROTECTION_SUBJECT = "Protection in normal running"
_MOST_NAMED = 4


def judge_protection(waves: Waves, margins: Sequence[Margin]) -> list[Verdict]:
    """Fail a plant that folds back or trips as it stands. There is no verdict if it sets no protection.

    `waves` are those before protection acts, and `margins` their ratings, at the worst of any unknown antenna phase.
    """
    scheme = Scheme(waves.netlist)
    verdicts = []
    if scheme and waves.frequency_hz.size:
        verdicts.append(_judge_action(waves, margins, scheme))
    if scheme.warnings:
        detail = ". ".join(capitalise_message(warning.message) for warning in scheme.warnings[:_MOST_NAMED])
        parts = tuple(warning.part for warning in scheme.warnings if warning.part)
        verdicts.append(Verdict("Protection that cannot act", "unchecked", detail, parts))
    return verdicts


def _judge_action(waves: Waves, margins: Sequence[Margin], scheme: Scheme) -> Verdict:
    guarded = {(path, "vswr") for path in scheme.vswr_limits}
    for interlock in scheme.interlocks:
        guarded.update((rating.part, rating.what) for rating in interlock.ratings)
    causes = [margin for margin in margins if margin.state == "over" and (margin.part, margin.what) in guarded]
    if not causes:
        return Verdict(PROTECTION_SUBJECT, "pass", "Nothing folds back or trips, and no interlock opens")
    settled = settle(waves, scheme)
    if settled.unsettled[0]:
        detail = "Fold-back acts and does not settle"
    elif settled.acted[0]:
        events = settled.list_events()
        detail = ". ".join(map(str, events[:_MOST_NAMED]))
        if len(events) > _MOST_NAMED:
            detail += f". Further events: {len(events) - _MOST_NAMED:,}"
    else:
        detail = f"It acts at the antenna's worst phase, on {join_truncated(map(str, causes), _MOST_NAMED)}"
    return Verdict(PROTECTION_SUBJECT, "fail", detail, tuple(dict.fromkeys(margin.part for margin in causes)))
