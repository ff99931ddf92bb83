"""Single resonators: the band-pass cavity and the notch."""

from typing import Any

from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Kind, Scattering, register
from combiner_designer.model.units import NUMBER
from combiner_designer.parts.common import symmetric


def _resonance(values: Values, frequency_hz: Any) -> Any:
    """(1 - d) / (1 + jx): what a cavity passes, and what a notch reflects."""
    ratio = frequency_hz / values["frequency"]
    dissipation = 0.0 if values["unloaded_q"] is None else values["loaded_q"] / values["unloaded_q"]
    return (1 - dissipation) / (1 + 1j * values["loaded_q"] * (ratio - 1 / ratio))


def _cavity(values: Values, frequency_hz: Any) -> Scattering:
    passed = _resonance(values, frequency_hz)
    return symmetric(passed - 1, passed)


def _notch(values: Values, frequency_hz: Any) -> Scattering:
    reflected = _resonance(values, frequency_hz)
    return symmetric(-reflected, 1 - reflected)


def _band(values: Values) -> tuple[float, float]:
    return values["frequency"], values["frequency"] / values["loaded_q"]


def _check_q(values: Values) -> None:
    if values["unloaded_q"] is not None and values["loaded_q"] > values["unloaded_q"]:
        raise InputError("loaded_q is above unloaded_q, which no passive cavity can be")


_KEYS = (
    Key("loaded_q", NUMBER, "Frequency over 3 dB bandwidth.", initial=200, required=True, positive=True),
    Key("unloaded_q", NUMBER, "The resonator's own Q. Lossless when empty.", positive=True),
)
_FAMILY = "Cavities and filters"

register(
    Kind(
        "cavity",
        "Cavity",
        _FAMILY,
        "A band-pass resonator.",
        "CAV",
        ("1", "2"),
        _KEYS,
        scatter=_cavity,
        check=_check_q,
        resonance=_band,
        caption=("frequency", "loaded_q"),
        keywords="resonator bandpass",
    )
)
register(
    Kind(
        "notch",
        "Notch",
        _FAMILY,
        "A series resonator to ground, which reflects its own frequency.",
        "N",
        ("1", "2"),
        _KEYS,
        scatter=_notch,
        check=_check_q,
        resonance=_band,
        caption=("frequency", "loaded_q"),
        keywords="trap bandstop aural cavity",
    )
)
