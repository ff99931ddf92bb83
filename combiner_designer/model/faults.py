"""Faults and scenarios: what-if overlays that leave the design as it is."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from combiner_designer.model.circuit import RawValue
from combiner_designer.model.keys import normalise_keyword


@dataclass(frozen=True)
class Fault:
    """Written MODE, MODE:SIZE or MODE:SIZE@PHASE, such as "off", "weak:3 dB" or "iced:1.5@40 deg"."""

    mode: str
    size: str | None = None
    phase: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Fault":
        rest, _, phase = text.partition("@")
        mode, _, size = rest.partition(":")
        return cls(normalise_keyword(mode), size.strip() or None, phase.strip() or None)

    def __str__(self) -> str:
        return self.mode + (f":{self.size}" if self.size else "") + (f"@{self.phase}" if self.phase else "")


@dataclass(frozen=True)
class Scenario:
    faults: Mapping[str, Fault] = field(default_factory=dict)
    """By part path."""
    values: Mapping[str, RawValue] = field(default_factory=dict)
    """By "PART.key". Switch positions are values too."""

    def __bool__(self) -> bool:
        return bool(self.faults or self.values)
