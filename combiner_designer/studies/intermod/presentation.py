"""Intermodulation products and emission masks as a table and charts."""

from collections.abc import Mapping, Sequence

import numpy as np

from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.standard_masks import AVIATION_BAND_HZ
from combiner_designer.results.cells import db_cell, frequency_cell
from combiner_designer.results.chart import Band, Chart, Curve, data_range, limit_line
from combiner_designer.results.table import Cell, Column, LazySequence, Row, Table
from combiner_designer.results.verdict import STATE_TONES
from combiner_designer.studies.intermod.masks import MaskCheck
from combiner_designer.studies.intermod.products import Intermodulation, Product
from combiner_designer.studies.intermod.protected import ProtectedLevel
from combiner_designer.studies.paths import decibels

_SPECTRUM_FLOOR_DBC = -160.0
_MASK_FLOOR_DB = -300.0
_BELOW_MASK_DB = 20.0


def tabulate_products(products: Sequence[Product], power_title: str = "At antenna") -> Table:
    """Return a row for each product, in the order given."""
    limit = Column("FM limit", "dBc", "47 CFR 73.317, for its distance from that carrier")
    if any(product.mask not in (None, "fcc-fm") for product in products):
        limit = Column("Limit", "dBc", "The level at which it would touch its maker's mask")
    columns = (
        Column("Product"),
        Column("Made in"),
        Column("Frequency", "Hz", "Its centre"),
        Column(power_title, "dBm", "Summed over its whole width"),
        Column("Level", "dBc", "Against the carrier of the transmitter that makes it"),
        limit,
        Column("Margin", "dB", "Negative over the limit"),
        Column("Falls in"),
    )
    return Table(columns, LazySequence(len(products), lambda n: _product_row(products[n])), "Products")


def _product_row(product: Product) -> Row:
    margin_tone = None
    if product.margin_db is not None:
        margin_tone = "danger" if product.margin_db < 0 else "good"
    place = Cell(f"{product.falls_on}'s channel" if product.falls_on else "")
    if product.aviation:
        place = Cell("Aviation band", colour="warning")
    return [
        Cell(product.formula),
        Cell(product.made_in),
        frequency_cell(product.frequency_hz),
        db_cell(product.power_dbm, unit="dBm"),
        db_cell(product.level_dbc, unit="dBc"),
        db_cell(product.limit_dbc, unit="dBc"),
        db_cell(product.margin_db, margin_tone),
        place,
    ]


def tabulate_protected(levels: Sequence[ProtectedLevel]) -> Table:
    """Return a row for each protected frequency."""
    columns = [
        Column("Protected"),
        Column("Frequency", "Hz"),
        Column("Width", "Hz"),
        Column("Level", "dBm", "At the antennas, less its isolation"),
        Column("Limit", "dBm"),
        Column("Margin", "dB", "Negative over the limit"),
        Column("Mostly from"),
    ]
    rows = []
    for level in levels:
        low_hz, high_hz = level.band_hz
        rows.append(
            [
                Cell(level.name),
                frequency_cell((low_hz + high_hz) / 2),
                frequency_cell(round(high_hz - low_hz, 3)),
                db_cell(float(decibels(level.power_w)) + 30, unit="dBm"),
                db_cell(float(decibels(level.limit_w)) + 30, unit="dBm"),
                db_cell(level.margin_db, STATE_TONES[level.state]),
                Cell(level.strongest or "", tip=level.gap),
            ]
        )
    return Table(columns, rows, "Protected frequencies")


def chart_spectrum(result: Intermodulation) -> Chart:
    """Chart the carriers against the strongest of them, and each product against the carrier of its maker."""
    strongest_w = max((carrier.power_w for carrier in result.carriers), default=0) or 1
    carriers_dbc = {each.frequency_hz: float(decibels(each.power_w / strongest_w)) for each in result.carriers}
    within_dbc: dict[float, float] = {}
    over_dbc: dict[float, float] = {}
    for product in reversed(result.products):
        if product.level_dbc is not None:
            levels = over_dbc if (product.margin_db or 0) < 0 else within_dbc
            levels[product.frequency_hz] = max(product.level_dbc, levels.get(product.frequency_hz, -np.inf))
    stems = (
        _make_stems("Carriers", carriers_dbc, "accent"),
        _make_stems("Products", within_dbc, "good"),
        _make_stems("Over the limit", over_dbc, "danger"),
    )
    curves = [curve for curve in stems if len(curve.x)]
    x_range = data_range((curve.x for curve in curves), 1, padding=0.04)
    fm_masks = {mask.name for mask in result.masks if mask.service == "fm" and mask.measuring_hz is None}
    limits_dbc = [product.limit_dbc for product in result.products if product.limit_dbc and product.mask in fm_masks]
    if limits_dbc:
        curves.append(limit_line("Strictest FM limit", x_range, min(limits_dbc)))
    aviation = Band("Aviation band", AVIATION_BAND_HZ[0] / 1e6, AVIATION_BAND_HZ[1] / 1e6)
    return Chart("Spectrum", "Frequency (MHz)", "Level (dBc)", curves, x_range, (_SPECTRUM_FLOOR_DBC, 10), [aviation])


def _make_stems(label: str, levels_dbc: Mapping[float, float], colour: str) -> Curve:
    """Return one curve with a vertical line up from the floor at each frequency in Hz."""
    x: list[float] = []
    y: list[float] = []
    for frequency_hz, level_dbc in levels_dbc.items():
        if level_dbc > _SPECTRUM_FLOOR_DBC:
            x += [frequency_hz / 1e6] * 3
            y += [_SPECTRUM_FLOOR_DBC, level_dbc, np.nan]
    return Curve(label, np.array(x), np.array(y), colour)


def chart_mask(check: MaskCheck) -> Chart:
    """`check` must have a margin; one that could not be checked has no curves."""
    assert check.offset_hz is not None and check.mask_db is not None
    assert check.response_db is not None and check.emission_db is not None
    assert check.mask is not None and check.mask.measuring_hz is not None
    frequency_mhz = (check.frequency_hz + check.offset_hz) / 1e6
    emission = f"Emission with {check.shoulder_db:g} dB shoulders"
    curves = [
        Curve("Response", frequency_mhz, np.maximum(check.response_db, _MASK_FLOOR_DB), 0, "dotted"),
        Curve(emission, frequency_mhz, np.maximum(check.emission_db, _MASK_FLOOR_DB), 0),
        Curve("Mask", frequency_mhz, check.mask_db, "danger", "dashed"),
    ]
    level = f"dB in {format_frequency(check.mask.measuring_hz)}"
    y_range = (float(np.nanmin(check.mask_db)) - _BELOW_MASK_DB, 5)
    return Chart(f"{check.title}: {check.transmitter}", "Frequency (MHz)", level, curves, y_range=y_range)
