"""The grid of a Smith chart, at any zoom about its centre. Points are reflection coefficients."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from combiner_designer.model.arrays import ComplexArray
from combiner_designer.model.formatting import format_number, round_step

_ROUND_VSWRS = (1.001, 1.002, 1.005, 1.01, 1.02, 1.05, 1.1, 1.2, 1.5, 2.0, 3.0)
_GAMMA_OF_VSWR = {vswr: (vswr - 1) / (vswr + 1) for vswr in _ROUND_VSWRS}
ZOOM_RADII = (*(_GAMMA_OF_VSWR[vswr] for vswr in _ROUND_VSWRS[2:]), 1.0)
"""The sizes of Γ that make a good rim, rising: each but the last is a round VSWR."""

# Normalised values of the grid lines on the whole chart, and on one zoomed about half way in.
_FULL_CHART_VALUES = (0.2, 0.5, 1.0, 2.0, 5.0)
_HALF_CHART_RESISTANCES = (0.4, 0.7, 1.0, 1.5, 2.4)
_HALF_CHART_REACTANCES = (0.2, 0.5, 1.0)
_POINTS_PER_ARC = 65
_MAX_RADIUS = 4.0


@dataclass(frozen=True, eq=False)
class GridLine:
    """One line of constant resistance, reactance or VSWR."""

    points: ComplexArray
    """Γ along the line, shape (points,)."""
    label: str
    label_at: complex
    """On the real axis for a resistance, on the rim for a reactance, at the top of a VSWR circle."""


@dataclass(frozen=True, eq=False)
class SmithGrid:
    """The lines of a chart, each cut off at the rim, |Γ| = `radius`. Labels are in ohms."""

    radius: float
    resistances: tuple[GridLine, ...]
    reactances: tuple[GridLine, ...]
    """The real axis is among them, without a label."""
    vswr_circles: tuple[GridLine, ...]


@lru_cache(maxsize=32)
def make_smith_grid(radius: float = 1.0, z0_ohm: float = 50.0) -> SmithGrid:
    """Make the grid out to |Γ| = `radius`. A radius above one gives the whole chart."""
    radius = min(radius, 1.0)
    rim = min(radius, 1 - 1e-9)
    resistances, reactances = _choose_grid_values(rim, z0_ohm)
    resistance_lines = [_make_resistance_line(r, rim, z0_ohm) for r in resistances]
    reactance_lines = [GridLine(np.array([-radius, radius], complex), "", radius)]
    for x in reactances:
        reactance_lines += [_make_reactance_line(x, rim, z0_ohm), _make_reactance_line(-x, rim, z0_ohm)]
    unit_circle = np.exp(2j * np.pi * np.linspace(0, 1, 2 * _POINTS_PER_ARC))
    vswr_circles = []
    for vswr, gamma in _GAMMA_OF_VSWR.items():
        if 0.18 * radius < gamma < 1.001 * radius:
            vswr_circles.append(GridLine(gamma * unit_circle, format_number(vswr), 1j * gamma))
    return SmithGrid(radius, tuple(resistance_lines), tuple(reactance_lines), tuple(vswr_circles))


def choose_zoom_radius(gamma: ArrayLike) -> float:
    """Return the tightest of `ZOOM_RADII` that holds these points with room to spare; above one if they need it."""
    magnitudes = abs(np.asarray(gamma, complex))
    largest = float(magnitudes[np.isfinite(magnitudes)].max(initial=0))
    if largest > 1.001:
        # A twentieth to spare, rounded up to a half.
        return min(math.ceil(2.1 * largest) / 2, _MAX_RADIUS)
    return next((radius for radius in ZOOM_RADII if largest <= 0.92 * radius), 1.0)


def impedance_from_gamma(gamma: complex, z0_ohm: float) -> complex:
    """Return the impedance in ohms that has this reflection coefficient; infinite for an open circuit."""
    return complex(math.inf) if abs(1 - gamma) < 1e-9 else z0_ohm * (1 + gamma) / (1 - gamma)


def _choose_grid_values(rim: float, z0_ohm: float) -> tuple[list[float], list[float]]:
    """Return normalised resistances and positive reactances: the classic ones, or close in, round numbers of ohms."""
    if rim > 0.6:
        resistances = reactances = list(_FULL_CHART_VALUES)
    elif rim >= 0.3:
        resistances = list(_HALF_CHART_RESISTANCES)
        reactances = list(_HALF_CHART_REACTANCES)
    else:
        step = round_step(0.62 * rim * z0_ohm, up=True) / z0_ohm
        resistances = [1 + n * step for n in range(-8, 9)]
        reactances = [n * step for n in range(1, 9)]
    margin = 0.04 * min(rim, 0.4)
    min_r = (1 - rim) / (1 + rim) + margin
    max_r = (1 + rim) / (1 - rim) - margin
    max_x = 2 * rim / (1 - rim**2) - margin
    return [r for r in resistances if min_r < r < max_r], [x for x in reactances if x < max_x]


def _make_resistance_line(r: float, rim: float, z0_ohm: float) -> GridLine:
    """Make the arc of normalised resistance r that lies inside |Γ| = `rim`."""
    # |Γ| ≤ rim while x² (1 - rim²) ≤ rim² (r + 1)² - (r - 1)². Even steps of atan(x / (r + 1)) are even on the arc.
    gamma_on_axis = (r - 1) / (r + 1)
    max_angle = math.atan(math.sqrt((rim**2 - gamma_on_axis**2) / (1 - rim**2)))
    z = r + 1j * (r + 1) * np.tan(np.linspace(-max_angle, max_angle, 2 * _POINTS_PER_ARC))
    return GridLine((z - 1) / (z + 1), format_number(r * z0_ohm, 5), gamma_on_axis)


def _make_reactance_line(x: float, rim: float, z0_ohm: float) -> GridLine:
    """Make the arc of normalised reactance x that lies inside |Γ| = `rim`."""
    # The rim is a circle in the z plane too, centred on the real axis.
    centre = (1 + rim**2) / (1 - rim**2)
    max_r = centre + math.sqrt(centre**2 - 1 - x**2)
    min_r = (1 + x**2) / max_r
    angles = np.linspace(math.atan((min_r + 1) / abs(x)), math.atan((max_r + 1) / abs(x)), _POINTS_PER_ARC)
    resistances = abs(x) * np.tan(angles) - 1
    z = resistances.astype(np.complex128) + 1j * x
    points = (z - 1) / (z + 1)
    sign = "+" if x > 0 else "−"
    return GridLine(points, f"{sign}j{format_number(abs(x) * z0_ohm, 5)}", complex(points[0]))
