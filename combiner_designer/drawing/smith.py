"""The grid of a Smith chart, at any zoom about its centre. Points are reflection coefficients."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from combiner_designer.model.formatting import format_number, round_step

_VSWRS = (1.001, 1.002, 1.005, 1.01, 1.02, 1.05, 1.1, 1.2, 1.5, 2.0, 3.0, 5.0, 10.0)
ZOOM_RADII = (*((vswr - 1) / (vswr + 1) for vswr in _VSWRS[2:-2]), 1.0)
"""The sizes of Γ that make a good rim, rising: each but the last is a round VSWR."""

_CLASSIC = (0.2, 0.5, 1.0, 2.0, 5.0)
_HALF_WAY_IN = (0.4, 0.7, 1.0, 1.5, 2.4), (0.2, 0.5, 1.0)
_POINTS = 65


@dataclass(frozen=True, eq=False)
class GridLine:
    points: Any
    label: str
    label_at: complex
    """On the real axis for a resistance, on the rim for a reactance, at the top of a VSWR circle."""


@dataclass(frozen=True, eq=False)
class SmithGrid:
    """Every line is cut off at the rim, |Γ| = `radius`. Labels are in ohms."""

    radius: float
    resistances: tuple[GridLine, ...]
    reactances: tuple[GridLine, ...]
    """The real axis is among them, without a label."""
    vswr_circles: tuple[GridLine, ...]


@lru_cache(maxsize=32)
def smith_grid(radius: float = 1.0, z0_ohm: float = 50.0) -> SmithGrid:
    """A `radius` above one gives the whole chart."""
    radius = min(radius, 1.0)
    rim = min(radius, 1 - 1e-9)
    resistances, reactances = _grid_values(rim, z0_ohm)
    axis = GridLine(np.array([-radius, radius], complex), "", radius)
    sizes = {vswr: (vswr - 1) / (vswr + 1) for vswr in _VSWRS[:-2]}
    turn = np.exp(2j * np.pi * np.linspace(0, 1, 2 * _POINTS))
    return SmithGrid(
        radius,
        tuple(_resistance(r, rim, z0_ohm) for r in resistances),
        (axis, *(_reactance(sign * x, rim, z0_ohm) for x in reactances for sign in (1, -1))),
        tuple(
            GridLine(size * turn, format_number(vswr), 1j * size)
            for vswr, size in sizes.items()
            if 0.18 * radius < size < 1.001 * radius
        ),
    )


def fitting_radius(gamma: Any) -> float:
    """The tightest of `ZOOM_RADII` that holds these points with room to spare; more than one if they need it."""
    sizes = abs(np.asarray(gamma, complex))
    largest = float(sizes[np.isfinite(sizes)].max(initial=0))
    if largest > 1.001:
        return min(math.ceil(2.1 * largest) / 2, 4.0)
    return next((radius for radius in ZOOM_RADII if largest <= 0.92 * radius), 1.0)


def impedance_of(gamma: complex, z0_ohm: float) -> complex:
    """Infinite for an open circuit."""
    return complex(math.inf) if abs(1 - gamma) < 1e-9 else z0_ohm * (1 + gamma) / (1 - gamma)


def _grid_values(rim: float, z0_ohm: float) -> tuple[list[float], list[float]]:
    """Normalised resistances and positive reactances: the classic ones, or close in, round numbers of ohms."""
    lowest, highest, tallest = (1 - rim) / (1 + rim), (1 + rim) / (1 - rim), 2 * rim / (1 - rim**2)
    resistances, reactances = map(list, (_CLASSIC, _CLASSIC) if rim > 0.6 else _HALF_WAY_IN)
    if rim < 0.3:
        step = round_step(0.62 * rim * z0_ohm, up=True) / z0_ohm
        resistances = [1 + n * step for n in range(-8, 9)]
        reactances = [n * step for n in range(1, 9)]
    margin = 0.04 * min(rim, 0.4)
    inside = [r for r in resistances if lowest + margin < r < highest - margin]
    return inside, [x for x in reactances if x < tallest - margin]


def _resistance(r: float, rim: float, z0_ohm: float) -> GridLine:
    # |Γ| ≤ rim while x² (1 - rim²) ≤ rim² (r + 1)² - (r - 1)². Even steps of atan(x / (r + 1)) are even on the arc.
    reach = math.atan(math.sqrt((rim**2 - ((r - 1) / (r + 1)) ** 2) / (1 - rim**2)))
    z = r + 1j * (r + 1) * np.tan(np.linspace(-reach, reach, 2 * _POINTS))
    return GridLine((z - 1) / (z + 1), format_number(r * z0_ohm, 5), (r - 1) / (r + 1))


def _reactance(x: float, rim: float, z0_ohm: float) -> GridLine:
    # The rim is a circle in the z plane too, centred on the real axis.
    centre = (1 + rim**2) / (1 - rim**2)
    highest = centre + math.sqrt(centre**2 - 1 - x**2)
    ends = (math.atan((r + 1) / abs(x)) for r in ((1 + x**2) / highest, highest))
    z = abs(x) * np.tan(np.linspace(next(ends), next(ends), _POINTS)) - 1 + 1j * x
    points = (z - 1) / (z + 1)
    return GridLine(points, f"{'+' if x > 0 else '−'}j{format_number(abs(x) * z0_ohm, 5)}", complex(points[0]))
