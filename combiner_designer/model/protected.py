"""A frequency that the plant's emissions must stay out of, such as that of a receiver on the same tower."""

from dataclasses import dataclass

from combiner_designer.model.circuit import Scalar
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.keys import Key
from combiner_designer.model.limits import MAX_NAME_LENGTH
from combiner_designer.model.units import DECIBELS, FREQUENCY, POWER

PROTECTED_KEYS = (
    Key("frequency", FREQUENCY, "The middle of the band, such as 121.5 MHz.", positive=True),
    Key("width", FREQUENCY, "The width of the band, such as 25 kHz.", positive=True),
    Key("limit", POWER, "The most power that may fall in the band, such as -100 dBm.", positive=True),
    Key("isolation", DECIBELS, "The loss from the antennas to the receiver; 0 dB when empty.", minimum=0, maximum=300),
)


@dataclass(frozen=True)
class ProtectedFrequency:
    """A band and its limit, as typed."""

    frequency: Scalar
    width: Scalar
    limit: Scalar
    isolation: Scalar | None = None

    @property
    def band_hz(self) -> tuple[float, float]:
        """The lowest and the highest frequency."""
        frequency_hz = self._parse("frequency")
        half_width_hz = self._parse("width") / 2
        return frequency_hz - half_width_hz, frequency_hz + half_width_hz

    @property
    def limit_w(self) -> float:
        """The most power that may reach the receiver in the band."""
        return self._parse("limit")

    @property
    def isolation_db(self) -> float:
        """The loss from the antennas to the receiver."""
        return 0.0 if self.isolation is None else self._parse("isolation")

    def check(self, name: str) -> None:
        """Raise InputError if it cannot be used, or cannot go by this name."""
        try:
            if not name.strip() or len(name) > MAX_NAME_LENGTH or not name.isprintable():
                raise InputError(f"it needs a name of 1 to {MAX_NAME_LENGTH} printable characters")
            _ = self.limit_w, self.isolation_db  # Reading them parses them.
            low_hz, high_hz = self.band_hz
            if not 0 < low_hz < high_hz:
                raise InputError(f"a width of {quote(self.width)} makes no band about {quote(self.frequency)}")
        except InputError as error:
            raise InputError(f"protected frequency {quote(name)}: {error}") from None

    def _parse(self, name: str) -> float:
        key = next(key for key in PROTECTED_KEYS if key.name == name)
        try:
            return float(key.parse(getattr(self, name)))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
