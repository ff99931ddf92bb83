"""The response of one band-pass filter by itself, and how much of a channel's limits it uses."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.circuit import Part
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.instances import resolve_part
from combiner_designer.model.keys import Values
from combiner_designer.model.plant import Plant
from combiner_designer.model.stations import Station
from combiner_designer.studies.paths import decibels
from combiner_designer.synthesis.stations import sample_band_hz

_REJECTION_POINTS = 41
_MIN_GAIN = 1e-12


class FilterResponse(NamedTuple):
    """A filter's reflection and transmission, each in the shape of the frequencies asked for."""

    s11: ComplexArray
    s21: ComplexArray


def resolve_filter_values(band_pass: Part) -> Values:
    """Return the values, in base units, of a filter that gives its own frequency."""
    return resolve_part(Plant(), "filter", band_pass, math.nan).values


def describe_filter(band_pass: Part) -> str:
    """Return a phrase such as "4 cavities, 600 kHz wide, unloaded Q 12,000"."""
    values = resolve_filter_values(band_pass)
    zeros = f" with {len(values['zeros'])} zeros" if values["zeros"] else ""
    quality = f", unloaded Q {values['unloaded_q']:,.0f}" if values["unloaded_q"] else ""
    return f"{values['poles']} cavities{zeros}, {format_frequency(values['bandwidth'])} wide{quality}"


def compute_filter_response(band_pass: Part, frequency_hz: FloatArray) -> FilterResponse:
    """Return S11 and S21 of a filter that gives its own frequency."""
    instance = resolve_part(Plant(), "filter", band_pass, math.nan)
    assert instance.kind.s_matrix is not None
    s = instance.kind.s_matrix(instance.values, frequency_hz)
    return FilterResponse(np.asarray(s[0, 0]), np.asarray(s[1, 0]))


def compute_rejection_db(band_pass: Part, neighbours: Sequence[Station]) -> float:
    """Return the filter's least attenuation over the occupied bands of these stations; infinity if there are none."""
    if not neighbours:
        return math.inf
    frequency_hz = np.concatenate([sample_band_hz(station, _REJECTION_POINTS) for station in neighbours])
    power_gain = np.abs(compute_filter_response(band_pass, frequency_hz).s21) ** 2
    return -float(decibels(power_gain.max()))


def compute_loss_and_delay(gain: ComplexArray, frequency_hz: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the loss in dB and the group delay in seconds, from a voltage gain at even steps along the last axis."""
    step_hz = frequency_hz[..., 1:2] - frequency_hz[..., :1]
    phase_step_rad = np.gradient(np.unwrap(np.angle(gain)), axis=-1, edge_order=2)
    loss_db = -20 * np.log10(np.maximum(np.abs(gain), _MIN_GAIN))
    return loss_db, -phase_step_rad / (2 * np.pi * step_hz)


def compute_limit_shares(loss_db: FloatArray, delay_s: FloatArray, limits: Mapping[str, float]) -> FloatArray:
    """Return the shares taken of the limits on loss, ripple and delay variation. A limit that is not set gives zero.

    The inputs are shaped (..., point), and the result (3, ...).
    """
    figures = {"loss": loss_db.max(axis=-1), "ripple": np.ptp(loss_db, axis=-1), "delay": np.ptp(delay_s, axis=-1)}
    return np.array([figure / (limits.get(name) or math.inf) for name, figure in figures.items()])
