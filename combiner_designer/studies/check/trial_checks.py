"""The part of the list of checks that trials of one plant can be held to, and what is left out."""

from collections.abc import Iterable

import numpy as np

from combiner_designer.model.arrays import BoolArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.wording import capitalise_message
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.limits import LIMIT_TITLES
from combiner_designer.studies.check.checks import CHECKS, Check, measure_margins
from combiner_designer.studies.check.margins import Limit, Margins
from combiner_designer.studies.ratings.margins import STRESS_NAMES


class TrialChecks:
    """Tries each check that has margins on the nominal plant, and keeps those that can be made."""

    def __init__(self, nominal: Waves) -> None:
        self.checks: list[Check] = []
        self.unchecked: list[Verdict] = []
        """One for each check that cannot be made, such as channel limits beyond the band of measured data."""
        self.nominal: dict[Limit, float] = {}
        """The margin to each limit that applies."""
        for check in CHECKS:
            if check.measure is None:
                continue
            try:
                margins = measure_margins(nominal, [check])
            except InputError as error:
                self.unchecked.append(Verdict(check.subject, "unchecked", capitalise_message(str(error))))
                continue
            self.checks.append(check)
            self.nominal |= {limit: float(margin[0]) for limit, margin in margins.items() if not np.isnan(margin[0])}

    @property
    def held(self) -> list[Limit]:
        """The limits that the nominal plant meets."""
        return [limit for limit, margin in self.nominal.items() if margin >= 0]

    @property
    def missed(self) -> list[Limit]:
        """The limits that the nominal plant misses."""
        return [limit for limit, margin in self.nominal.items() if margin < 0]

    def measure(self, waves: Waves) -> Margins:
        """Return the margins of a batch of trials."""
        return measure_margins(waves, self.checks)


def mark_missed(margins: Margins, limits: Iterable[Limit], trials: int) -> BoolArray:
    """Mark the trials that miss any of these limits: (trials,)."""
    missed = np.zeros(trials, bool)
    for limit in limits:
        missed |= margins[limit] < 0
    return missed


def describe_limit(limit: Limit) -> str:
    """Name a limit, as in "KBBB's isolation limit" or "REJ's average power rating"."""
    titles = {str(what): title for what, title in STRESS_NAMES.items()}
    if limit.group == "channel":
        titles = LIMIT_TITLES
    title = titles.get(limit.what, limit.what)
    noun = "rating" if limit.group == "rating" else "limit"
    return f"{limit.part}'s {title if title.isupper() else title.lower()} {noun}"
