"""The readings inside a part as named texts, for the property editor and the hover card."""

from combiner_designer.model.formatting import format_fixed, format_power, format_value, format_voltage
from combiner_designer.model.units import CURRENT, REACTIVE_POWER
from combiner_designer.solver.cavities import read_cavities, read_reactance
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.ratings.modulation import estimate_peak_growth

_NOTICEABLE_GROWTH = 1.05


def describe_inside(waves: Waves, part: str) -> dict[str, str]:
    """Return the readings inside a part by name, and how high its peak may be where a signal is reshaped."""
    readings = {}
    growth = estimate_peak_growth(waves, part, "voltage")
    if growth > _NOTICEABLE_GROWTH:
        readings["Peak if like noise"] = format_voltage(growth * float(waves.rated_peak_v(part)[0]))
    return readings | _describe_own_readings(waves, part)


def _describe_own_readings(waves: Waves, part: str) -> dict[str, str]:
    """Return a coil's or a capacitor's current and reactive power, or the worst of a part's cavities, by name."""
    reactance = read_reactance(waves, part)
    if reactance:
        return {
            "Current": f"{format_value(reactance.current_a, CURRENT, 3)} RMS",
            "Reactive power": format_value(reactance.reactive_var, REACTIVE_POWER, 3),
        }
    cavities = read_cavities(waves, part)
    if not cavities:
        return {}
    heats_w = [cavity.heat_w for cavity in cavities]
    readings = {"Highest cavity peak": format_voltage(max(cavity.peak_v for cavity in cavities))}
    if len(cavities) > 1 and max(heats_w) > 0:
        readings["Hottest cavity"] = f"{format_power(max(heats_w))} in no. {heats_w.index(max(heats_w)) + 1}"
    rise_c = max(cavity.temperature_rise_c for cavity in cavities)
    if rise_c:
        readings["Temperature rise"] = format_fixed(rise_c, 1, " °C")
    return readings
