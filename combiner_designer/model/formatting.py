"""Numbers as text, for readings and for values written back into a plant."""

import math

from combiner_designer.model.units import FREQUENCY, POWER, VOLTAGE, Length, Quantity

NO_READING = "—"
FLOOR_DB = 200.0
"""A level further down than this is rounding."""
_DUST_W = 1e-15


def format_number(value: float, digits: int = 4) -> str:
    """`digits` significant figures, without trailing zeros and without an exponent at everyday sizes."""
    if not math.isfinite(value):
        return NO_READING
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:.15g}"


def round_step(size: float, *, up: bool) -> float:
    """The nearest of 1, 2 and 5 times a power of ten, at or above `size` or else at or below it."""
    decade = 10.0 ** math.floor(math.log10(size))
    if up:
        return decade * next(step for step in (1, 2, 5, 10) if step * decade >= size)
    return decade * next((step for step in (5, 2) if step * decade <= size), 1)


def natural_unit(value: float, quantity: Quantity) -> str:
    """The engineering unit that suits a value of this size."""
    if not quantity.shown or value == 0:
        return quantity.base
    fitting = [name for name in quantity.shown if quantity.units[name].scale <= abs(value)]
    return fitting[-1] if fitting else quantity.shown[0]


def format_value(value: complex | Length, quantity: Quantity, digits: int = 4, unit: str | None = None) -> str:
    """A value in its base unit as text that `parse_value` reads back, in `unit` or else an engineering unit."""
    if isinstance(value, Length):
        return format_value(value.amount, quantity, digits, unit or ("m" if value.physical else "deg"))
    if not math.isfinite(abs(value)):
        return NO_READING
    if unit is None or (quantity.unit(unit).decibels and value.real <= 0):
        unit = natural_unit(float(f"{abs(value):.{digits}g}"), quantity)
    convert = quantity.unit(unit).from_base
    text = format_number(convert(value.real), digits)
    if value.imag:
        text += f"{'+' if value.imag > 0 else '-'}{format_number(abs(convert(value.imag)), digits)}j"
    return f"{text}{unit}" if unit in ("", "°") or unit.startswith(":") else f"{text} {unit}"


def format_frequency(frequency_hz: float) -> str:
    return format_value(frequency_hz, FREQUENCY, 8)


def format_voltage(voltage_v: float) -> str:
    return format_value(voltage_v, VOLTAGE)


def format_power(power_w: float, *, dbm: bool = False) -> str:
    """Watts as a meter shows them: 26.8 W, 373 W, 19.5 kW, 250 mW."""
    if abs(power_w) < _DUST_W:
        power_w = 0.0
    if dbm and math.isfinite(power_w):
        return f"{POWER.unit('dBm').from_base(power_w):.1f} dBm" if power_w > 0 else "−∞ dBm"
    return format_value(power_w, POWER, 3)


def format_vswr(vswr: float | None) -> str:
    """None or NaN is an undefined VSWR."""
    if vswr is None or math.isnan(vswr):
        return NO_READING
    return "∞" if vswr >= 1000 else f"{vswr:.3f}" if vswr < 1.2 else f"{vswr:.2f}"


def format_fixed(number: float, decimals: int, suffix: str = "") -> str:
    """Return a number with this many decimal places, and never a minus zero."""
    if not math.isfinite(number):
        return NO_READING
    return f"{round(number, decimals) + 0.0:.{decimals}f}{suffix}"


def format_db(level: float | None, decimals: int | None = None, unit: str = "dB") -> str:
    """Return a level in dB, dBc or dBm. Beyond ±200 it is only rounding, and reads "> 200 dB" or "< -200 dB".

    Without `decimals`, it has three places below 10 dB and two from there up, as an analyser shows it.
    """
    if level is None or math.isnan(level):
        return NO_READING
    if abs(level) >= FLOOR_DB:
        return f"> {FLOOR_DB:g} {unit}" if level > 0 else f"< {-FLOOR_DB:g} {unit}"
    if decimals is None:
        decimals = 3 if abs(level) < 10 else 2
    return format_fixed(level, decimals, f" {unit}")
