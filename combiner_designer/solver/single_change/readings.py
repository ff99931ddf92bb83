"""What a batch of trials reads, kept carrier by carrier, so that protection can turn a carrier down afterwards."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.model.ratings import RatedQuantity

Stresses = Sequence[tuple[str, RatedQuantity]]
"""Rated quantities other than the VSWR, each as a part and what is rated."""


class CarrierReadings(ABC):
    """The readings of a plant that has one transmitter on each carrier.

    The carriers are those of the unchanged plant. Arrays are shaped (trials, carriers) unless they say otherwise.
    """

    is_sound: BoolArray
    """Shaped (trials,). Where it is False, the readings must not be used, and the plain solve is needed."""
    output_w: FloatArray
    is_on_frequency: BoolArray
    generated_w: FloatArray
    """What each carrier's transmitter would deliver to a z0 load."""
    forward_w: FloatArray
    """What leaves that transmitter on its own carrier."""
    reflected_w: FloatArray

    @abstractmethod
    def read_stresses(self, power_share: FloatArray, floor: FloatArray) -> FloatArray:
        """Return the rated quantities, (trials, stresses), with each carrier at a share of its power.

        A value below its `floor`, (stresses,), may be given as any other that is no higher than the floor.
        """

    @abstractmethod
    def read_powers_w(self) -> FloatArray:
        """Return the net power that every part absorbs, shaped (parts, trials)."""

    @abstractmethod
    def read_incident(self, pins: IntArray) -> ComplexArray:
        """Return the phasors at the carriers, (trials, ..., carriers), into each trial's own pins, (trials, ...)."""
