"""What happens over only part of a value plot's range, and so is missing from the plant's own warnings."""

from contextlib import suppress

from combiner_designer.model.errors import InputError
from combiner_designer.solver.integration import TOO_FAST
from combiner_designer.solver.protection.settling import settle
from combiner_designer.solver.thermal import Runaway
from combiner_designer.solver.waves import Waves

_PREFIX = "at some of these values"
_PROTECTION_ACTS = f"{_PREFIX} protection would act, and the readings are those before it does"


class SweepDoubts:
    """Gathers one warning for each cause from the batches of a sweep."""

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def inspect(self, waves: Waves) -> None:
        """Note a runaway, an inaccurate sum over a spectrum, or protection that would act."""
        for problem in waves.problems:
            if isinstance(problem, Runaway):
                self._add(f"{_PREFIX} part {problem.part} has a thermal runaway")
            elif TOO_FAST in problem.message:
                self._add(f"{_PREFIX} {TOO_FAST} across a signal to be followed, so powers may be more than 1 % out")
        if _PROTECTION_ACTS not in self.warnings:
            with suppress(InputError):  # The plant's own solve reports protection that cannot be read.
                if settle(waves).acted.any():
                    self._add(_PROTECTION_ACTS)

    def _add(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)
