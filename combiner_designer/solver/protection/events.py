"""What protection did, one action at a time, and how that is said."""

from dataclasses import asdict, dataclass
from typing import Literal

from combiner_designer.model.formatting import format_number, format_power, format_vswr
from combiner_designer.model.ratings import RatedQuantity
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.stresses import format_stress, name_stress

Action = Literal["trip", "foldback", "recovery", "interlock"]


@dataclass(frozen=True)
class Event:
    """One action of a plant's protection."""

    step: int
    """From 1. Events of the same step happen together."""
    action: Action
    part: str
    """The part that was past its limit: the source itself, or the one that an interlock watches."""
    sources: tuple[str, ...]
    """The transmitters and amplifiers that it turned down, up or off."""
    what: RatedQuantity | Literal["reflected_power"]
    value: float
    """The reading that made it act, in its base unit."""
    limit: float
    power_share: float
    """The share of their power that it left the sources."""

    @property
    def cause(self) -> str:
        """The reading and its limit, in words."""
        if self.action == "foldback" and self.value <= self.limit:
            return f"as the others folded back, more came back than the {format_power(self.limit)} that it allows"
        if self.what == "reflected_power":
            return f"{format_power(self.value)} came back, and its VSWR limit allows {format_power(self.limit)}"
        if self.action == "trip":
            return f"its VSWR was {format_vswr(self.value)}, and its limit is {format_vswr(self.limit)}"
        value = format_stress(self.what, self.value)
        limit = format_stress(self.what, self.limit)
        return f"the {name_stress(self.what)} of {self.part} was {value}, and its limit is {limit}"

    def __str__(self) -> str:
        names = join_truncated(self.sources)
        if self.action == "interlock":
            return f"An interlock switched off {names}: {self.cause}"
        if self.action == "trip":
            return f"{names} tripped: {self.cause}"
        verb = "folded back" if self.action == "foldback" else "recovered"
        return f"{names} {verb} to {format_share(self.power_share)}: {self.cause}"

    def as_dict(self) -> dict[str, object]:
        """Return its fields for JSON, with the sentence that says it. An infinite VSWR is None."""
        value = None if self.value == float("inf") else self.value
        return asdict(self) | {"sources": list(self.sources), "value": value, "text": str(self)}


def format_share(share: float) -> str:
    """Write a share of a source's power as a percentage."""
    return f"{format_number(100 * share, 3)} %"
