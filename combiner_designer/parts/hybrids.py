"""Quadrature hybrids and directional couplers."""

import math
from typing import Any

import numpy as np

from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Kind, Scattering, register
from combiner_designer.model.units import DECIBELS
from combiner_designer.parts.common import MAX_DB, amplitude


def _scatter(values: Values, frequency_hz: Any) -> Scattering:
    k = amplitude(values["coupling"])
    q = np.sqrt(1 - k * k)
    if values["model"] == "flat":
        coupled, through = k, -1j * q
    else:
        t = np.pi / 2 * frequency_hz / values["frequency"]
        denominator = q * np.cos(t) + 1j * np.sin(t)
        coupled, through = 1j * k * np.sin(t) / denominator, q / denominator
    scale = amplitude(values["loss"])
    coupled, through = scale * coupled, scale * through
    paths = {(0, 1): coupled, (2, 3): coupled, (0, 2): through, (1, 3): through}
    return paths | {(b, a): entry for (a, b), entry in paths.items()}


def _keys(coupling: str | float) -> tuple[Key, ...]:
    return (
        Key("coupling", DECIBELS, "How far pin 2 is below pin 1.", default=coupling, minimum=1e-6, maximum=MAX_DB),
        Key("loss", DECIBELS, "Dissipative loss on every path.", default="0 dB", minimum=0, maximum=MAX_DB),
        Key(
            "model",
            None,
            "A quarter-wave coupled line varies with frequency; a flat one does not.",
            default="coupled-line",
            choices=("coupled-line", "flat"),
        ),
    )


_FAMILY = "Hybrids and combiners"
_PINS = ("1", "2", "3", "4")

register(
    Kind(
        "hybrid",
        "Hybrid",
        _FAMILY,
        "A 3 dB quadrature hybrid: straight across at 0°, diagonally at -90°.",
        "HY",
        _PINS,
        _keys(10 * math.log10(2)),
        scatter=_scatter,
        caption=("coupling",),
        keywords="3db quadrature 90 splitter combiner",
    )
)
register(
    Kind(
        "coupler",
        "Directional coupler",
        _FAMILY,
        "Pin 1 passes to pin 3, and pin 2 samples it.",
        "DC",
        _PINS,
        _keys("30 dB"),
        scatter=_scatter,
        caption=("coupling",),
        keywords="sample injector reflectometer",
    )
)
