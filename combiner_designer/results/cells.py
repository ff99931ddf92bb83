"""Table cells for the usual quantities. Each holds the text to show and the number to sort and export."""

import math

from combiner_designer.model.formatting import (
    NO_READING,
    format_db,
    format_frequency,
    format_number,
    format_power,
    format_voltage,
    format_vswr,
)
from combiner_designer.results.table import Cell, Colour, Link

USEFUL_OUTPUT = "Useful output"


def part_cell(path: str, colour: Colour | None = None) -> Cell:
    """Return a part's name, which selects the part when clicked."""
    return Cell(path, colour=colour, links=[Link(part=path)])


def power_cell(power_w: float | None, colour: Colour | None = None) -> Cell:
    """Return a power in an engineering unit, or a dash for None."""
    return Cell(NO_READING if power_w is None else format_power(power_w), power_w, colour)


def voltage_cell(voltage_v: float, colour: Colour | None = None) -> Cell:
    """Return a voltage in an engineering unit."""
    return Cell(format_voltage(voltage_v), voltage_v, colour)


def frequency_cell(frequency_hz: float) -> Cell:
    """Return a frequency in an engineering unit."""
    return Cell(format_frequency(frequency_hz), frequency_hz)


def vswr_cell(vswr: float | None, colour: Colour | None = None) -> Cell:
    """Return a VSWR, or a dash for None."""
    return Cell(format_vswr(vswr), vswr, colour)


def db_cell(level: float | None, colour: Colour | None = None, *, decimals: int | None = 1, unit: str = "dB") -> Cell:
    """Return a level in dB, dBc or dBm, as `format_db` writes it."""
    return Cell(format_db(level, decimals, unit), level, colour)


def percent_cell(fraction: float, colour: Colour | None = None) -> Cell:
    """Return a fraction of one as a percentage."""
    percent = 100 * fraction
    text = f"{format_number(round(percent, 2))} %" if math.isfinite(percent) else NO_READING
    return Cell(text, percent, colour)
