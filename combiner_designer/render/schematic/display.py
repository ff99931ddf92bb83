"""The options for how readings are shown on the schematic."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Display:
    """The options for how readings are shown. They are not saved in the plant."""

    dbm: bool = False
    """Show powers in dBm instead of watts."""
    carrier_hz: float | None = None
    """Show the flow of this carrier alone."""
    flow: bool = True
    """Draw each wire as wide as the power in it, with an arrow."""
    unprotected: bool = False
    """Show the state before fold-back, trips and interlocks act."""
