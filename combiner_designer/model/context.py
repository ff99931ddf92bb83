"""What a part may read of the plant that it is in.

`Plant` resolves its parts to check an edit, so the code that resolves a part cannot import `Plant`. It takes this.
"""

from collections.abc import Mapping
from typing import Protocol

from combiner_designer.model.circuit import Block, Circuit
from combiner_designer.model.measurement import MeasurementSource


class PlantContext(Protocol):
    """A read-only view of a plant. Every `Plant` is one."""

    @property
    def circuit(self) -> Circuit:
        """The top-level parts and wires."""

    @property
    def blocks(self) -> Mapping[str, Block]:
        """The user's block definitions, by name."""

    @property
    def embedded(self) -> Mapping[str, str]:
        """The text of the Touchstone files carried inside the plant, by file name."""

    @property
    def measurements(self) -> MeasurementSource | None:
        """The reader of measured data; None if the plant has no folder to look in."""

    @property
    def frequency_hz(self) -> float:
        """The design frequency, which is every part's default."""

    @property
    def z0_ohm(self) -> float:
        """The system impedance."""
