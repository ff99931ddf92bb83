"""A spectrum as a chart and tables."""

from collections.abc import Sequence

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.signals import SIGNALS
from combiner_designer.results.cells import db_cell, frequency_cell, power_cell
from combiner_designer.results.chart import Band, Chart, Curve, series_curve
from combiner_designer.results.table import Cell, Column, Table
from combiner_designer.studies.intermod.protected import ProtectedLevel
from combiner_designer.studies.paths import decibels
from combiner_designer.studies.spectrum.analysis import PlantSpectrum

_RANGE_DB = 160
_HEADROOM_DB = 5
_MOST_NAMED = 8
"""More signals than this are drawn as one curve."""


def to_dbm(power_w: FloatArray | float) -> FloatArray:
    """Return a power in dBm: minus infinity for none, and NaN if it is not known."""
    return decibels(power_w) + 30


def chart_traces(result: PlantSpectrum, protected: Sequence[ProtectedLevel], mask_of: str | None) -> Chart:
    """Chart the signals, the products and the mask of the carrier named `mask_of`, or else the highest of the masks."""
    frequency_mhz = result.frequency_hz / 1e6
    levels_w = np.array([signal.level_w for signal in result.signals])
    top_dbm = float(to_dbm(max(np.nanmax(levels_w, initial=0), *(signal.power_w for signal in result.signals), 1e-15)))
    floor_dbm = top_dbm - _RANGE_DB

    def draw(power_w: FloatArray) -> FloatArray:
        """Return dBm, which falls to the floor beside a trace and leaves a gap where there is nothing."""
        level_dbm = np.maximum(to_dbm(power_w), floor_dbm)
        is_near_trace = np.convolve(level_dbm > floor_dbm, np.ones(3))[1:-1] > 0
        return np.where(is_near_trace, level_dbm, np.nan)

    if len(result.signals) > _MOST_NAMED:
        curves = [Curve("Signals", frequency_mhz, draw(levels_w.sum(axis=0)))]
    else:
        curves = [series_curve(n, one.name, frequency_mhz, draw(one.level_w)) for n, one in enumerate(result.signals)]
    if result.products:
        curves.append(Curve("Products", frequency_mhz, draw(result.products_w), "muted"))
    masks_w = [signal.mask_w for signal in result.signals if signal.mask and mask_of in (None, signal.name)]
    if masks_w:
        label = f"Mask of {mask_of}" if mask_of else "Mask"
        curves.append(Curve(label, frequency_mhz, to_dbm(np.max(masks_w, axis=0)), "danger", "dashed"))
    return Chart(
        "Spectrum",
        "Frequency (MHz)",
        f"dBm in {format_frequency(float(f'{result.resolution_hz:.3g}'))}",
        curves,
        (float(frequency_mhz[0]), float(frequency_mhz[-1])),
        (floor_dbm, top_dbm + _HEADROOM_DB),
        [Band(level.name, level.band_hz[0] / 1e6, level.band_hz[1] / 1e6) for level in protected],
    )


def tabulate_signals(result: PlantSpectrum) -> Table:
    """Return a row for each carrier."""
    columns = [
        Column("Transmitter"),
        Column("Signal"),
        Column("Frequency", "Hz"),
        Column("Power", "W", f"The whole signal, {result.place}"),
        Column("Mask"),
        Column("Margin", "dB", "The least of its shoulders and its products here; negative over the mask"),
    ]
    rows = []
    for signal in result.signals:
        rows.append(
            [
                Cell(signal.name),
                Cell(SIGNALS[signal.signal].title),
                frequency_cell(signal.frequency_hz),
                power_cell(signal.power_w),
                Cell(signal.mask) if signal.mask else Cell("None known", colour="warning"),
                db_cell(signal.margin_db, "danger" if (signal.margin_db or 0) < 0 else None),
            ]
        )
    return Table(columns, rows, "Signals")
