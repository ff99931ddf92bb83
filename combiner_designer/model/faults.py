"""Faults and scenarios: what-if overlays that leave the design as it is."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from combiner_designer.model.circuit import RawValue
from combiner_designer.model.keys import normalise_keyword


@dataclass(frozen=True)
class Fault:
    """One part's fault, as typed: MODE, MODE:SIZE or MODE:SIZE@PHASE, such as "off" or "iced:1.5@40 deg"."""

    mode: str
    size: str | None = None
    phase: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Fault":
        """Split the text into its fields. `resolve_fault` checks them against a part."""
        rest, _, phase = text.partition("@")
        mode, _, size = rest.partition(":")
        return cls(normalise_keyword(mode), size.strip() or None, phase.strip() or None)

    def __str__(self) -> str:
        size = f":{self.size}" if self.size else ""
        phase = f"@{self.phase}" if self.phase else ""
        return f"{self.mode}{size}{phase}"


@dataclass(frozen=True)
class Scenario:
    """Faults and changed values that are applied together."""

    faults: Mapping[str, Fault] = field(default_factory=dict)
    """By part path."""
    values: Mapping[str, RawValue] = field(default_factory=dict)
    """By "PART.key". Switch positions are values too."""

    def __bool__(self) -> bool:
        return bool(self.faults or self.values)
