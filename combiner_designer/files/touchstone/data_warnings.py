"""Signs that measured data should not be trusted as it stands. Each `s` is shaped (frequency, out, in)."""

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.formatting import format_frequency
from combiner_designer.parts.interpolation import NOISE_DB, compute_max_gain_db
from combiner_designer.parts.measured import NOT_PASSIVE

ONE_WAY = "it was measured one way only"
_BLANK_BELOW = 1e-9


def find_undriven_ports(s: ComplexArray) -> list[int]:
    """Return the ports, from 0, whose columns hold only what a one-path analyser writes for what it cannot measure."""
    if s.shape[-1] < 2:
        return []
    # In decibels, "0 0" reads as exactly one.
    blank = np.all(abs(s) < _BLANK_BELOW, axis=(0, 1)) | np.all(s == 1, axis=(0, 1))
    reached = np.any(abs(s[:, :, ~blank]) >= _BLANK_BELOW, axis=(0, 2))
    return [int(port) for port in np.flatnonzero(blank & reached)]


def find_one_way_warnings(s: ComplexArray) -> list[str]:
    """Return a warning for each port that the analyser never drove."""
    warnings = []
    for index in find_undriven_ports(s):
        port = index + 1
        column = f"S1{port} and S2{port} are" if s.shape[-1] == 2 else f"column {port} is"
        warnings.append(f"{ONE_WAY}: {column} blank, so power sent into port {port} is not accounted for")
    return warnings


def find_gain_warnings(frequency_hz: FloatArray, s: ComplexArray) -> list[str]:
    """Return a warning if the data, which is at a real reference, has more gain than noise explains."""
    gains_db = compute_max_gain_db(s)
    active = gains_db > NOISE_DB
    if not active.any():
        return []
    worst = gains_db.argmax()
    return [
        f"{NOT_PASSIVE} at {active.sum():,} of its {len(s):,} frequencies: it can give out "
        f"{gains_db[worst]:.2f} dB more than it takes in, at {format_frequency(frequency_hz[worst])}"
    ]
