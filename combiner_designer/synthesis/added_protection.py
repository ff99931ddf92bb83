"""Bringing a station that is added to a plant under the plant's protection."""

from collections.abc import Collection

from combiner_designer.model.interlocks import InterlockNames
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves

_FELT_SHARE = 0.01
"""A part that gets this share of a station's power, or of its own rating, must be able to switch the station off."""


def protect_new_station(plant: Plant, station: str, new_parts: Collection[str], notes: list[str]) -> Plant:
    """Give the new transmitter the protection that the others have, and add it to the interlocks that need it.

    An interlock needs it if it switched off every transmitter, or if the new station's power reaches its part.
    """
    waves = solve_waves(Netlist(plant.with_carrier_only()))
    instances = waves.netlist.instances
    others = [path for path in waves.netlist.list_paths_with_role(Role.SOURCE) if path != station]
    in_use = {instance.protection for path, instance in instances.items() if path != station} - {"none"}
    if not in_use:
        plant = plant.with_value(f"{station}.protection", None)
        notes.append(f"No other transmitter sets protection, so {station} sets none. Give each a trip or fold-back.")
    elif in_use == {"foldback"}:
        plant = plant.with_value(f"{station}.protection", "foldback")

    names = InterlockNames(instances)
    extended = []
    for path, instance in instances.items():
        sources = names.resolve(instance)
        if not sources or station in sources or path in new_parts:
            continue
        if set(sources) >= set(others) or _is_reached(waves, path, station):
            name = f"/{station}" if "/" in path else station
            plant = plant.with_value(f"{path}.interlock", [*instance.interlock, name])
            extended.append(path)
    if extended:
        notes.append(f"Wire {station} into the interlock of {join_truncated(extended, len(extended))}.")
    return plant


def _is_reached(waves: Waves, part: str, station: str) -> bool:
    """Tell whether enough of a station's power enters a part, in normal running, to count against its rating."""
    instance = waves.netlist.instances[part]
    own_carrier = waves.own_carrier[station]
    arriving_w = sum(float((waves.incident_w(f"{part}.{pin}") * own_carrier).sum()) for pin in instance.pins)
    sent_w = -float(waves.power_w(station)[0])
    return arriving_w > _FELT_SHARE * min(sent_w, instance.ratings.get("power", sent_w))
