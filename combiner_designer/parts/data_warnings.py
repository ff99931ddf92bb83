"""Signs that measured data should not be trusted as it stands. Each `s` is shaped (frequency, out, in)."""

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.units import SPEED_OF_LIGHT_M_S
from combiner_designer.parts.interpolation import NOISE_DB, InterpolatedSMatrix, compute_max_gain_db

NOT_PASSIVE = "it is not passive"
"""The start of the warning that data shows gain. An amplifier is spared it."""
MIN_POINTS = 5
"""Fewer points cannot show how a reflection behaves between them."""
_MAX_TURN_DEG = 150
"""A larger turn of phase from one point to the next gets a warning."""
_MAX_INVENTED_GAIN_DB = 0.05
"""More gain than this between two passive points gets a warning."""
_MAX_REFLECTION_ERROR = 0.004
"""An error in the size of a reflection that moves a good VSWR by about 0.01."""
_LEAST_REFLECTION = 0.02
_LEAST_ADVANCE_DEG = 1.0
_LEAST_STEADINESS = 0.7
"""How nearly the steps of a locus must all turn alike for the turn to count. It is 1 for one echo and low for noise."""
_LONGEST_FEEDER_M = 500.0
_SHORTEST_FEEDER_M = 3.0
_HIGHEST_BROADCAST_HZ = 1e9
_LEAST_RIPPLE = 0.01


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


def find_step_warnings(response: InterpolatedSMatrix, *, feeder_known: bool = False) -> list[str]:
    """Return a warning for each sign that the points are too far apart.

    If the `feeder_known` has been taken out of the data, what is left may turn either way.
    """
    warnings = []
    if response.coarsest_turn_deg > _MAX_TURN_DEG:
        warnings.append(
            f"its phase turns {response.coarsest_turn_deg:.0f}° from one point to the next, so between the points "
            "its loss holds but its phase is uncertain; measure it with more points"
        )
    invented_db, where_hz = response.interpolation_gain
    if invented_db > _MAX_INVENTED_GAIN_DB:
        warnings.append(
            f"its points are too far apart near {format_frequency(where_hz)}: between them it can give out "
            f"{invented_db:.2f} dB more than it takes in; measure it with more points"
        )
    if warnings or len(response.s) < MIN_POINTS:
        return warnings
    port_count = response.s.shape[-1]
    advice = "measure it with more points"
    if port_count == 1 and not feeder_known:
        advice += ", or give its feeder_length"
    for port in range(port_count):
        sign = _find_sign_of_coarse_steps(response, port, feeder_known)
        if sign:
            name = f"S{port + 1}{port + 1}"
            return [f"its points are too far apart: {name} {sign}, so its match between them is uncertain; {advice}"]
    return []


def _find_sign_of_coarse_steps(response: InterpolatedSMatrix, port: int, feeder_known: bool) -> str | None:
    """Return what shows that one port's reflection changes faster than it was sampled, if anything does."""
    gamma = response.s[:, port, port]
    size = abs(gamma)
    if np.median(size) < _LEAST_REFLECTION:
        return None
    steps_hz = np.diff(response.frequency_hz)
    between_neighbours = (size[:-2] * steps_hz[1:] + size[2:] * steps_hz[:-1]) / (steps_hz[:-1] + steps_hz[1:])
    # That is the error of a straight line over two steps. Over one step it is a quarter as large.
    if np.quantile(abs(size[1:-1] - between_neighbours), 0.75) / 4 > _MAX_REFLECTION_ERROR:
        return "jumps in size from one to the next"
    chords = np.diff(gamma)
    turns = chords[1:] * chords[:-1].conj()
    if abs(turns.sum()) <= _LEAST_STEADINESS * abs(turns).sum() or np.median(abs(chords)) < _MAX_REFLECTION_ERROR / 4:
        return None
    turn_deg = np.angle(turns.sum(), deg=True)
    # Noise alone turns each chord back on the last, but by too little to matter.
    if abs(turn_deg) > _MAX_TURN_DEG:
        return "turns about half a circle from one to the next" if np.median(abs(chords)) > _LEAST_REFLECTION else None
    # On a Smith chart every real locus curves clockwise. One that seems not to has made most of a turn unseen.
    # A transmission shows a long line better, and is not misled by ports that were extended a little too far.
    if turn_deg > _LEAST_ADVANCE_DEG and not feeder_known and response.s.shape[-1] == 1:
        return "seems to turn anticlockwise, as it does behind a long line"
    return None


def find_hidden_feeder_warnings(response: InterpolatedSMatrix) -> list[str]:
    """Return a warning for an antenna that shows the ripple of two reflections, but no feeder.

    A feeder whose round trip is one whole turn a step leaves no trace in the phase, yet the reflections at its two
    ends go through a whole ripple between two points.
    """
    if len(response.s) < MIN_POINTS or response.band[0] > _HIGHEST_BROADCAST_HZ:
        return []
    step_hz = float(np.median(np.diff(response.frequency_hz)))
    hidden_m = SPEED_OF_LIGHT_M_S / (2 * step_hz)
    seen_m = hidden_m * abs(np.median(response.turn_rad)) / (2 * np.pi)
    size: FloatArray = np.abs(response.s[:, 0, 0])
    if hidden_m > _LONGEST_FEEDER_M or seen_m > _SHORTEST_FEEDER_M or not (_has_peak(size) and _has_peak(-size)):
        return []
    return [
        f"its match ripples but it shows no feeder, and its points, {format_frequency(step_hz)} apart, would hide one "
        f"of about {hidden_m:.3g} m and the ripple between them; measure it with more points, or give its "
        "feeder_length, which is 0 m if it was measured at the antenna"
    ]


def _has_peak(values: FloatArray) -> bool:
    """Tell whether some value stands clearly above one before it and one after it."""
    lowest_before = np.minimum.accumulate(values)
    lowest_after = np.minimum.accumulate(values[::-1])[::-1]
    return bool(np.any(values - np.maximum(lowest_before, lowest_after) > _LEAST_RIPPLE))
