"""Peak voltages on parts that have no rating for them.

A power rating vouches for the peak of one tone of that power, into any VSWR that a transmitter runs into. Many
carriers, or a signal with high peaks, go far beyond that at the same average power.
"""

import math
from collections.abc import Mapping

from combiner_designer.model.formatting import format_voltage
from combiner_designer.model.instances import Instance
from combiner_designer.model.kinds import Role
from combiner_designer.model.wording import join_truncated
from combiner_designer.parts.rigid_lines import RIGID_LINES
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.stresses import OVERLOAD_SHARE, reflection_magnitude
from combiner_designer.studies.channels.limits import WILD_VSWR

_STANDING_WAVE = 1 + float(reflection_magnitude(WILD_VSWR))
_MOST_NAMED = 4


def list_implied_voltages(netlist: Netlist) -> dict[str, float]:
    """Return the peak volts that each passive part without a voltage rating is taken to stand.

    A part without a power rating either is left out, as another verdict names it. So is a resistor: its pins may be
    at the voltage of the line while it has none across it.
    """
    implied_v = {}
    for path in netlist.list_paths_with_role(Role.LOAD, Role.PATH, Role.OUTPUT):
        instance = netlist.instances[path]
        if instance.kind.name == "resistor":
            continue
        block = netlist.instances.get(path.rpartition("/")[0])
        ratings = {**(block.ratings if block else {}), **instance.ratings}
        if "voltage" not in ratings and ratings.keys() & {"power", "current"}:
            implied_v[path] = _estimate_peak_v(instance, ratings.get("power", 0.0), netlist.plant.z0_ohm)
    return implied_v


def judge_unrated_voltages(subject: str, peaks_v: Mapping[str, float], implied_v: Mapping[str, float]) -> list[Verdict]:
    """Name the parts whose peak is past the one implied. There is no verdict if none is."""
    beyond = [path for path, peak_v in peaks_v.items() if peak_v > OVERLOAD_SHARE * implied_v[path]]
    if not beyond:
        return []
    beyond.sort(key=peaks_v.__getitem__, reverse=True)
    named = join_truncated((f"{path} ({format_voltage(peaks_v[path])})" for path in beyond), _MOST_NAMED)
    detail = f"No voltage_rating is given for {named}, and no other rating vouches for such a peak"
    return [Verdict(subject, "unchecked", detail, tuple(beyond))]


def _estimate_peak_v(instance: Instance, rating_w: float, z0_ohm: float) -> float:
    line = RIGID_LINES.get(instance.values.get("size", ""))
    if line:
        return line.peak_v
    return _STANDING_WAVE * math.sqrt(2 * z0_ohm * rating_w)
