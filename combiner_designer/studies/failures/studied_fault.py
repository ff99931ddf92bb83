"""One fault of a failure study, which may strike several parts at once."""

from typing import Literal, NamedTuple

from combiner_designer.solver.batch import NumericFault
from combiner_designer.studies.failures.fault_sampling import SizeScale


class StudiedFault(NamedTuple):
    """One way for a part to fail, or for several to fail alike from one cause."""

    failure: NumericFault
    """As it strikes the first part."""
    unknown: Literal["phase", "size"] | None = None
    """What is still to be searched for."""
    also: tuple[str, ...] = ()
    """The other parts that it strikes."""
    subject: str = ""
    """What a label calls the parts, if there are several."""
    is_graded: bool = False
    """Every milder size counts too, since one that is too mild for protection to act on can do more harm."""
    scale: SizeScale | None = None
    """How an unknown size is scanned, if not across the mode's span."""

    @property
    def parts(self) -> tuple[str, ...]:
        """Every part that it strikes."""
        return (self.failure.part, *self.also)
