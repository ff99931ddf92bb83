"""What a station's band-pass filter must do, and the part that is made for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from combiner_designer.model.arrays import FloatOrArray
from combiner_designer.model.circuit import Part, RawValue
from combiner_designer.model.masks import Mask
from combiner_designer.model.stations import Station
from combiner_designer.synthesis.stations import format_exact_frequency, get_band_hz, is_wide


@dataclass(frozen=True)
class FilterSpec:
    """What a station's band-pass filter must do, and the cavities that it is made of.

    The fields from `shoulder_db` on are for a wide signal, whose filter is optimised.
    """

    station: Station
    neighbours: Sequence[Station]
    rejection_db: float
    """Over the whole of each neighbour's occupied band."""
    unloaded_q: float
    limits: Mapping[str, float]
    """The plant's limits, in base units."""
    return_loss_db: float = 26.0
    """That of a narrow signal's filter."""
    shoulder_db: float = 0.0
    """How far a digital transmitter's shoulders are below its channel."""
    mask: Mask | None = None
    mask_margin_db: float = 0.5
    """How far inside the mask to stay, when invar cavities have drifted as far as they may."""
    max_reflection: float = 0.4
    """The largest |S11| in the station's band. In a module, what is reflected goes to the reject load."""
    other_loss_db: FloatOrArray = 0.0
    """What the rest of the plant takes from the station, at the points of `sample_band_hz`."""
    passing_loss_db: Mapping[Station, FloatOrArray] = field(default_factory=dict)
    """The same for each close station that is reflected by this filter on its way to the antenna."""

    @property
    def is_wide(self) -> bool:
        """Whether the station's signal is television or DAB."""
        return is_wide(self.station)

    @property
    def occupied_hz(self) -> float:
        """The width of the station's occupied band."""
        low_hz, high_hz = get_band_hz(self.station)
        return high_hz - low_hz


def make_filter(
    centre_hz: float,
    poles: int,
    bandwidth_hz: float,
    return_loss_db: float,
    unloaded_q: float,
    zeros_hz: Sequence[float] = (),
) -> Part:
    """Return a band-pass filter with these figures."""
    values: dict[str, RawValue] = {
        "frequency": format_exact_frequency(centre_hz),
        "poles": poles,
        "bandwidth": format_exact_frequency(bandwidth_hz),
        "return_loss": f"{return_loss_db:g} dB",
        "unloaded_q": round(unloaded_q),
    }
    if zeros_hz:
        values["zeros"] = tuple(map(format_exact_frequency, zeros_hz))
    return Part("filter", values)
