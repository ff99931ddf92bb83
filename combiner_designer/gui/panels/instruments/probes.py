"""What the instruments look at until they are told otherwise, and what they call it."""

import numpy as np

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.formatting import format_value
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.units import FREQUENCY
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.traces import PassiveMatch, Transmission
from combiner_designer.solver.waves import Waves

MOST_TRACES = 10
FEW_TRACES = 4


def last_pin(netlist: Netlist, part: str) -> str:
    """A one-pin part's pin, or an amplifier's output."""
    return f"{part}.{netlist.instance(part).pins[-1]}"


def one_pin_parts(netlist: Netlist, *roles: Role) -> list[str]:
    return [path for role in roles for path in netlist.list_paths_with_role(role) if len(netlist.pins_of[path]) == 1]


def pin_choices(netlist: Netlist) -> list[tuple[str, str]]:
    return [(pin_name(netlist, pin), pin) for pin in netlist.pin_numbers]


def pin_name(netlist: Netlist, pin: str) -> str:
    """A part with one pin goes by its own name."""
    return get_part_path(pin) if len(netlist.pins_of.get(get_part_path(pin), ())) == 1 else pin


def is_driver(netlist: Netlist, pin: str) -> bool:
    """It is the output of a transmitter or an amplifier."""
    part = get_part_path(pin)
    return netlist.instance(part).kind.role in DRIVING_ROLES and pin == last_pin(netlist, part)


def carrier_names(waves: Waves) -> list[str]:
    """Each carrier by the first transmitter on it."""
    return [
        next(path for path, own in waves.own_carrier.items() if own[0, n]) for n in range(waves.crest_factor.shape[1])
    ]


def short_frequency(frequency_hz: float) -> str:
    return format_value(frequency_hz, FREQUENCY, 7)


def usual_paths(netlist: Netlist, *, with_loads: bool = True) -> list[Transmission]:
    """From each transmitter to each output, and to the loads as well while that leaves the plot readable."""
    ports = netlist.list_paths_with_role(Role.PORT)
    sources = _one_of_each_carrier_first(netlist) or ports[:1]
    outputs = [path for path in one_pin_parts(netlist, Role.OUTPUT, Role.PORT) if path not in sources]
    loads = one_pin_parts(netlist, Role.LOAD)
    few = len(sources) * len(outputs + loads) <= FEW_TRACES
    ends = outputs + loads if not outputs or (with_loads and few) else outputs
    paths = [Transmission(source, last_pin(netlist, end)) for end in ends[:MOST_TRACES] for source in sources]
    return paths[:MOST_TRACES] or [Transmission(source, last_pin(netlist, source)) for source in sources[:MOST_TRACES]]


def usual_matches(waves: Waves) -> list[PassiveMatch]:
    """What each transmitter and amplifier works into; of too many to show, the worst matched."""
    netlist = waves.netlist
    parts = netlist.list_paths_with_role(*DRIVING_ROLES) or netlist.list_paths_with_role(Role.PORT)[:MOST_TRACES]
    if len(parts) > MOST_TRACES:
        worst = sorted(parts, key=lambda part: -round(float(np.nan_to_num(waves.vswr(part)[0], posinf=1e9)), 3))
        parts = sorted(worst[:MOST_TRACES], key=parts.index)
    return [PassiveMatch(last_pin(netlist, part)) for part in parts]


def match_at(waves: Waves, pin: str) -> PassiveMatch:
    """Looking the way that the power goes."""
    if is_driver(waves.netlist, pin):
        return PassiveMatch(pin)
    into_w, out_w = waves.incident_w(pin).sum(), waves.outgoing_w(pin).sum()
    is_port = waves.netlist.instance(get_part_path(pin)).kind.role is Role.PORT
    return PassiveMatch(pin, into=not is_port if np.isclose(into_w, out_w, atol=0) else bool(into_w > out_w))


def receiving_pin(waves: Waves, pin: str) -> str:
    """Of the two ends of this pin's wire, the one that the power goes into."""
    netlist = waves.netlist
    facing = netlist.wiring.arriving[netlist.pin(pin)]
    other = next((name for name, number in netlist.pin_numbers.items() if number == facing), pin)
    return pin if match_at(waves, pin).into else other


def probe_name(netlist: Netlist, probe: Transmission | PassiveMatch) -> str:
    name = pin_name(netlist, probe.pin)
    if isinstance(probe, Transmission):
        return f"{probe.source} → {name}"
    if probe.into:
        return f"into {name}"
    return get_part_path(probe.pin) if is_driver(netlist, probe.pin) else f"out of {name}"


def _one_of_each_carrier_first(netlist: Netlist) -> list[str]:
    sources = netlist.list_paths_with_role(Role.SOURCE)
    firsts = [min(group, key=sources.index) for group in netlist.group_by_carrier(sources)]
    return sources if len(sources) <= MOST_TRACES else sorted(firsts, key=sources.index)
