"""How readings are shown on the schematic."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Display:
    """How readings are shown. Not saved in the plant."""

    dbm: bool = False
    carrier_hz: float | None = None
    """Show the flow of this carrier alone."""
    flow: bool = True
