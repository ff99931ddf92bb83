"""Signs that measured data should not be trusted as it stands."""

from typing import Any

import numpy as np

from combiner_designer.model.formatting import format_frequency
from combiner_designer.parts.interpolation import NOISE_DB, compute_max_gain_db
from combiner_designer.parts.measured import NOT_PASSIVE

ONE_WAY = "it was measured one way only"


def undriven_ports(s: Any) -> list[int]:
    """The ports, from 0, whose columns hold only what a one-path analyser writes for what it cannot measure."""
    if s.shape[-1] < 2:
        return []
    # In decibels, "0 0" reads as exactly one.
    blank = np.all(abs(s) < 1e-9, axis=(0, 1)) | np.all(s == 1, axis=(0, 1))
    reached = np.any(abs(s[:, :, ~blank]) >= 1e-9, axis=(0, 2))
    return [int(port) for port in np.flatnonzero(blank & reached)]


def one_way_doubts(s: Any) -> list[str]:
    return [
        f"{ONE_WAY}: {_column(port + 1, s.shape[-1])} blank, so power sent into port {port + 1} is not accounted for"
        for port in undriven_ports(s)
    ]


def gain_doubts(frequency_hz: Any, s: Any) -> list[str]:
    """`s` is at a real reference."""
    gains_db = compute_max_gain_db(s)
    active = gains_db > NOISE_DB
    if not active.any():
        return []
    worst = gains_db.argmax()
    return [
        f"{NOT_PASSIVE} at {active.sum():,} of its {len(s):,} frequencies: it can give out "
        f"{gains_db[worst]:.2f} dB more than it takes in, at {format_frequency(frequency_hz[worst])}"
    ]


def _column(port: int, ports: int) -> str:
    return f"S1{port} and S2{port} are" if ports == 2 else f"column {port} is"
