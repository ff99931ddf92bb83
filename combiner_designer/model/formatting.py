"""Numbers as text, for readings and for values written back into a plant."""

import math

from combiner_designer.model.units import FREQUENCY, POWER, VOLTAGE, Length, Quantity

NO_READING = "—"
FLOOR_DB = 200.0
"""A level further down than this is rounding."""
_NEGLIGIBLE_W = 1e-15
"""A smaller power is rounding, and reads as zero."""
_INFINITE_VSWR = 1000
_FINE_VSWR = 1.2
"""A VSWR below this gets a third decimal place."""


def format_number(value: float, digits: int = 4) -> str:
    """Return `digits` significant figures, without trailing zeros and without an exponent at everyday sizes."""
    if not math.isfinite(value):
        return NO_READING
    rounded = _round_to_figures(value, digits) + 0.0  # Adding zero turns -0.0 into 0.0.
    return f"{rounded:.15g}"


def _round_to_figures(value: float, digits: int) -> float:
    """Round to this many significant figures."""
    return float(f"{value:.{digits}g}")


def round_step(size: float, *, up: bool) -> float:
    """Return the nearest of 1, 2 and 5 times a power of ten: at or above `size` if `up`, else at or below it."""
    decade = 10.0 ** math.floor(math.log10(size))
    if up:
        return decade * next(step for step in (1, 2, 5, 10) if step * decade >= size)
    return decade * next((step for step in (5, 2) if step * decade <= size), 1)


def choose_unit(value: float, quantity: Quantity) -> str:
    """Return the engineering unit that suits a value of this size, such as "kW" for 20000 W."""
    if not quantity.shown or value == 0:
        return quantity.base
    fitting = [name for name in quantity.shown if quantity.units[name].scale <= abs(value)]
    return fitting[-1] if fitting else quantity.shown[0]


def format_value(value: complex | Length, quantity: Quantity, digits: int = 4, unit: str | None = None) -> str:
    """Write a value in its base unit as text that `parse_value` reads back, in `unit` or else an engineering unit."""
    if isinstance(value, Length):
        if not unit:
            unit = "m" if value.physical else "deg"
        return format_value(value.amount, quantity, digits, unit)
    if not math.isfinite(abs(value)):
        return NO_READING
    if unit is None or (quantity.unit(unit).decibels and value.real <= 0):
        # Rounded first, so that 999.97 W is 1 kW and not 1000 W.
        unit = choose_unit(_round_to_figures(abs(value), digits), quantity)
    convert = quantity.unit(unit).from_base
    text = format_number(convert(value.real), digits)
    if value.imag:
        sign = "+" if value.imag > 0 else "-"
        text += f"{sign}{format_number(abs(convert(value.imag)), digits)}j"
    is_attached = unit in ("", "°") or unit.startswith(":")
    return f"{text}{unit}" if is_attached else f"{text} {unit}"


def format_frequency(frequency_hz: float) -> str:
    """Return a frequency to eight figures, such as "98.1 MHz"."""
    return format_value(frequency_hz, FREQUENCY, 8)


def format_voltage(voltage_v: float) -> str:
    """Return a voltage to four figures, such as "1.414 kV"."""
    return format_value(voltage_v, VOLTAGE)


def format_power(power_w: float, *, dbm: bool = False) -> str:
    """Return a power as a meter shows it: "26.8 W", "19.5 kW", "250 mW", or with `dbm`, "73.0 dBm"."""
    if abs(power_w) < _NEGLIGIBLE_W:
        power_w = 0.0
    if not dbm or not math.isfinite(power_w):
        return format_value(power_w, POWER, 3)
    if power_w <= 0:
        return "−∞ dBm"
    return f"{POWER.unit('dBm').from_base(power_w):.1f} dBm"


def format_vswr(vswr: float | None) -> str:
    """Return a VSWR such as "1.052", "1.50" or "∞". None or NaN is an undefined one."""
    if vswr is None or math.isnan(vswr):
        return NO_READING
    if vswr >= _INFINITE_VSWR:
        return "∞"
    return f"{vswr:.3f}" if vswr < _FINE_VSWR else f"{vswr:.2f}"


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
