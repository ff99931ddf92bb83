"""The paths and matches that the instruments show by default, and their labels."""

import numpy as np

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.formatting import format_value
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.units import FREQUENCY
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.traces import PassiveMatch, Transmission
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.value_sweep.places import (
    MOST_TRACES,
    get_last_pin,
    label_pin,
    list_one_pin_parts,
)

FEW_TRACES = 4


def list_pin_choices(netlist: Netlist) -> list[tuple[str, str]]:
    """Return the label and the name of every pin."""
    return [(label_pin(netlist, pin), pin) for pin in netlist.pin_numbers]


def is_driver_output(netlist: Netlist, pin: str) -> bool:
    """Return whether the pin is the output of a transmitter or an amplifier."""
    part = get_part_path(pin)
    return netlist.get_instance(part).kind.role in DRIVING_ROLES and pin == get_last_pin(netlist, part)


def name_carriers(waves: Waves) -> list[str]:
    """Return, for each carrier, the path of the first transmitter on it."""
    names = []
    for carrier in range(waves.crest_factor.shape[1]):
        names.append(next(path for path, own in waves.own_carrier.items() if own[0, carrier]))
    return names


def format_carrier(frequency_hz: float) -> str:
    """Return a frequency with digits enough to tell carriers apart."""
    return format_value(frequency_hz, FREQUENCY, 7)


def choose_default_paths(netlist: Netlist, *, with_loads: bool = True) -> list[Transmission]:
    """Return each transmitter's path to each output, and to the loads too while the plot stays readable."""
    ports = netlist.list_paths_with_role(Role.PORT)
    sources = _choose_sources(netlist) or ports[:1]
    outputs = [path for path in list_one_pin_parts(netlist, Role.OUTPUT, Role.PORT) if path not in sources]
    loads = list_one_pin_parts(netlist, Role.LOAD)
    few = len(sources) * len(outputs + loads) <= FEW_TRACES
    ends = outputs
    if not outputs or (with_loads and few):
        ends = outputs + loads
    paths = []
    for end in ends[:MOST_TRACES]:
        paths += [Transmission(source, get_last_pin(netlist, end)) for source in sources]
    if not paths:
        paths = [Transmission(source, get_last_pin(netlist, source)) for source in sources]
    return paths[:MOST_TRACES]


def choose_default_matches(waves: Waves) -> list[PassiveMatch]:
    """Return the match that each transmitter and amplifier works into; of too many, the worst."""
    netlist = waves.netlist
    parts = netlist.list_paths_with_role(*DRIVING_ROLES) or netlist.list_paths_with_role(Role.PORT)[:MOST_TRACES]
    if len(parts) > MOST_TRACES:
        # Rounded, so that equal matches keep their order.
        vswr = {part: round(float(np.nan_to_num(waves.vswr(part)[0], posinf=1e9)), 3) for part in parts}
        worst = sorted(parts, key=lambda part: -vswr[part])
        parts = sorted(worst[:MOST_TRACES], key=parts.index)
    return [PassiveMatch(get_last_pin(netlist, part)) for part in parts]


def make_match(waves: Waves, pin: str) -> PassiveMatch:
    """Return the match at a pin, looking the way that the power flows."""
    if is_driver_output(waves.netlist, pin):
        return PassiveMatch(pin)
    incident_w = waves.incident_w(pin).sum()
    outgoing_w = waves.outgoing_w(pin).sum()
    if np.isclose(incident_w, outgoing_w, atol=0):
        is_port = waves.netlist.get_instance(get_part_path(pin)).kind.role is Role.PORT
        return PassiveMatch(pin, into=not is_port)
    return PassiveMatch(pin, into=bool(incident_w > outgoing_w))


def find_receiving_pin(waves: Waves, pin: str) -> str:
    """Return the end of this pin's wire that the power flows into."""
    netlist = waves.netlist
    facing = netlist.wiring.arriving[netlist.get_pin_number(pin)]
    other = next((name for name, number in netlist.pin_numbers.items() if number == facing), pin)
    return pin if make_match(waves, pin).into else other


def label_probe(netlist: Netlist, probe: Transmission | PassiveMatch) -> str:
    """Return what a path or a match is called in a legend."""
    name = label_pin(netlist, probe.pin)
    if isinstance(probe, Transmission):
        return f"{probe.source} → {name}"
    if probe.into:
        return f"into {name}"
    return get_part_path(probe.pin) if is_driver_output(netlist, probe.pin) else f"out of {name}"


def _choose_sources(netlist: Netlist) -> list[str]:
    """Return every transmitter; or, of too many, the first on each carrier."""
    sources = netlist.list_paths_with_role(Role.SOURCE)
    firsts = [min(group, key=sources.index) for group in netlist.group_by_carrier(sources)]
    return sources if len(sources) <= MOST_TRACES else sorted(firsts, key=sources.index)
