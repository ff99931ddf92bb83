"""From echoes to the reflections that make them: bounces set aside, sizes corrected, and what is new."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from combiner_designer.studies.locate.cables import Cable
from combiner_designer.studies.locate.echoes import Echo
from combiner_designer.studies.locate.transform import ReflectionSweep

Change = Literal["new", "larger", "smaller", "same"]

_BOUNCE_WITHIN = 0.5
"""A bounce lies within this share of the resolution of where it is expected."""
_BOUNCE_ALLOWANCE = 2.5
"""It may be this many times as large as expected, since the line may lose more than was said."""
_LEAST_PASSED = 0.05
"""No size is corrected for more shadow than this: behind a total reflection, nothing is known."""
_SAME_WITHIN = 0.15


@dataclass(frozen=True)
class Reflection:
    """One place on the line that reflects."""

    delay_s: float
    """There and back."""
    distance_m: float
    reflection: float
    """The size of Γ as seen at the port."""
    corrected_reflection: float
    """The size of Γ at the place itself, allowing for the line's loss and for what nearer reflections turn back."""
    baseline_reflection: float | None = None
    """What the healthy sweep shows there, as seen at the port; None without one."""
    change: Change | None = None

    @property
    def vswr(self) -> float:
        """The VSWR that it alone would give at the port."""
        return _to_vswr(self.reflection)

    @property
    def corrected_vswr(self) -> float:
        """The VSWR at the place itself."""
        return _to_vswr(self.corrected_reflection)


def separate_bounces(
    echoes: Sequence[Echo], sweep: ReflectionSweep, cable: Cable
) -> tuple[list[Reflection], list[Reflection]]:
    """Return the true reflections and the multiple bounces among these echoes, both nearest first."""
    bounces: list[Echo] = []
    # A bounce is weaker than the echoes that make it, but a fold can put it anywhere, so the strongest go first.
    stronger: list[Echo] = []
    for echo in sorted(echoes, key=lambda each: -each.size):
        mirrors = _correct([each for each in echoes if each not in bounces and each is not echo], cable)
        expected = _predict_bounce(echo.delay_s, stronger, mirrors, sweep)
        if echo.size <= _BOUNCE_ALLOWANCE * expected or any(_hides(mirror, echo) for mirror in mirrors):
            bounces.append(echo)
        stronger.append(echo)
    reflections = _correct([echo for echo in echoes if echo not in bounces], cable)
    return reflections, [Reflection(delay, cable.to_distance_m(delay), size, size) for delay, size in sorted(bounces)]


def compare_with_baseline(
    now: Sequence[Reflection], healthy: Sequence[Reflection], resolution_s: float, floor: float
) -> tuple[list[Reflection], list[Reflection]]:
    """Return the reflections marked with how they have changed, and the healthy ones that are gone.

    Sizes are compared and phases are not, since a feeder's phase moves with the weather. The corrected size counts
    too, so that the shadow of a new fault is not taken for a change in what lies behind it.
    """
    unmatched = list(healthy)
    marked = []
    for reflection in sorted(now, key=lambda each: -each.reflection):
        near = [each for each in unmatched if abs(each.delay_s - reflection.delay_s) < resolution_s]
        if not near:
            marked.append(replace(reflection, baseline_reflection=0.0, change="new"))
            continue
        before = max(near, key=lambda each: each.reflection)
        unmatched.remove(before)
        ratio = reflection.corrected_reflection / before.corrected_reflection
        change: Change = "larger" if ratio > 1 else "smaller"
        if abs(ratio - 1) <= _SAME_WITHIN or abs(reflection.reflection - before.reflection) <= floor:
            change = "same"
        marked.append(replace(reflection, baseline_reflection=before.reflection, change=change))
    return marked, [each for each in unmatched if each.reflection > 2 * floor]


def _correct(echoes: Sequence[Echo], cable: Cable) -> list[Reflection]:
    """Return a reflection for each echo, nearest first. A lossless reflection Γ passes 1 - |Γ|², there and back."""
    reflections = []
    passed = 1.0
    for delay_s, size in sorted(echoes):
        corrected = size / (max(passed, _LEAST_PASSED) * cable.compute_round_trip(delay_s))
        reflections.append(Reflection(delay_s, cable.to_distance_m(delay_s), size, corrected))
        passed *= max(1 - corrected**2, 0)
    return reflections


def _hides(mirror: Reflection, echo: Echo) -> bool:
    """Tell whether a faint echo seems to come from behind a total reflection, where no wave goes."""
    is_total = 1 - mirror.corrected_reflection**2 < _LEAST_PASSED
    return is_total and echo.delay_s > mirror.delay_s and echo.size < _LEAST_PASSED * mirror.reflection


def _predict_bounce(
    delay_s: float, echoes: Sequence[Echo], mirrors: Sequence[Reflection], sweep: ReflectionSweep
) -> float:
    """Return the most that waves which were turned back by a mirror, between two farther echoes, give at this delay.

    With echoes a and b as seen at the port, and a mirror that is Γ in itself and m at the port, the bounce arrives
    after τa + τb - τm, and its size is a b Γ² / (m (1 - Γ²)).
    """
    delays_s = np.array([echo.delay_s for echo in echoes])
    sizes = np.array([echo.size for echo in echoes])
    total = 0.0
    for mirror in mirrors:
        behind = delays_s > mirror.delay_s
        late_s = np.add.outer(delays_s[behind], delays_s[behind]) - mirror.delay_s - delay_s
        late_s -= sweep.range_s * np.rint(late_s / sweep.range_s)
        products = np.outer(sizes[behind], sizes[behind])[abs(late_s) < _BOUNCE_WITHIN * sweep.resolution_s]
        own = min(mirror.corrected_reflection, 1)
        total += products.sum() * own**2 / (mirror.reflection * max(1 - own**2, _LEAST_PASSED))
    return total


def _to_vswr(size: float) -> float:
    return (1 + size) / (1 - size) if size < 1 else math.inf
