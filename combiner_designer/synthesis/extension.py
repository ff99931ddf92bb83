"""Adding a station to a chain that exists, and what that costs the stations already on it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from combiner_designer.drawing.layout import laid_out, sheet_of
from combiner_designer.model.circuit import Circuit, Part, RawValue, Scalar, get_part_path
from combiner_designer.model.edits import connect, disconnect
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Geometry
from combiner_designer.model.instances import find_instance
from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import Role, get_kind
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.signals import SIGNALS
from combiner_designer.model.stations import Station
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.carriers import carriers_of
from combiner_designer.studies.channels.analysis import channel_table
from combiner_designer.studies.channels.limits import limits_of
from combiner_designer.studies.intermod.masks import TYPICAL_SHOULDER_DB
from combiner_designer.synthesis.chains import FM_CHAIN, needed_rejection_db
from combiner_designer.synthesis.designs import Design, checked_design
from combiner_designer.synthesis.drafting import Draft, hybrid_values
from combiner_designer.synthesis.filter_choice import FilterNeed, describe_filter, module_filter, rejection_db
from combiner_designer.synthesis.generator import FM_QS, HEADROOM, Job, Options
from combiner_designer.synthesis.modules import PITCH, Module, add_link, add_module, with_links_trimmed
from combiner_designer.synthesis.recognition import find_chain
from combiner_designer.synthesis.sizing import rated
from combiner_designer.synthesis.stations import check_stations, checked, completed, spacing_notes

ADD_OPTIONS = (
    Key(
        "end",
        None,
        "At the antenna end, every other station passes through the new module. At the ballast end, the new station "
        "passes through all of theirs.",
        default="antenna",
        choices=("antenna", "ballast"),
    ),
    Key(
        "other_filters",
        None,
        "What to do with existing filters that are too wide to reject the new station.",
        default="replace",
        choices=("replace", "keep"),
    ),
    HEADROOM,
)
_RATINGS = ("rating", "voltage_rating")
_TOLERABLE_REJECTION_DB = 20.0
"""A filter that lets by more than 1 % of the new station wastes too much of it in a reject load."""
_TRIMMING_DB = 3.0
"""What cutting the new link to length may still take from an isolation."""
_ROW_REACH = 7
"""How far a module's own parts stand above and below its hybrids, in grid steps."""


def add_station(
    plant: Plant, station: Station, *, progress: Progress = no_progress, **options: Scalar | None
) -> Design:
    """The plant with one more module on its chain. The result's `before` and `table` show what the others lose."""
    chosen, plant = Options(ADD_OPTIONS, options), laid_out(replace(plant, faults={}))
    chain, others = find_chain(plant), _stations_of(plant)
    is_tv = any(SIGNALS[str(other.signal)].mask == "dtv" for other in others)
    (station,) = checked(completed([station], "8vsb" if is_tv else "fm", plant.parts), "dtv" if is_tv else "fm")
    if station.name in plant.parts:
        raise InputError(f"there is already a part named {station.name}; give the station another name")
    check_stations([*others, station])
    at_antenna = chosen["end"] == "antenna"
    neighbour, notes = chain[-1 if at_antenna else 0], list(spacing_notes([*others, station]))
    band_pass = module_filter(_need(plant, neighbour, station, others))
    notes.append(
        f"{station} gets a module at the {chosen['end']} end, with two filters of {describe_filter(band_pass)}."
    )
    grown, module, link = _inserted(plant, neighbour, at_antenna, len(chain) + 1, station, band_pass)
    grown = _refiltered(grown, chain, [*others, station], notes, keep=chosen["other_filters"] == "keep")
    grown = with_links_trimmed(grown, [link], [*chain, module], progress)
    rigid = [link, *(name for name, part in plant.parts.items() if "size" in part.values)]
    job = Job([station], chosen, progress, notes)
    grown = rated(grown, job, rigid=rigid, fresh=grown.parts.keys() - plant.parts.keys())
    if upgrades := list(_upgrades(plant, grown)):
        notes.append(
            f"These would be overloaded, in normal running or a fault, and are uprated: {'; '.join(upgrades)}."
        )
    count = len(chain)
    grown = replace(grown, title=grown.title.replace(f"{count}-station", f"{count + 1}-station", 1))
    return replace(
        checked_design(grown, notes, FM_CHAIN.remedies, progress), before=channel_table(plant, progress=progress)
    )


def _stations_of(plant: Plant) -> list[Station]:
    return [
        Station(
            name=carrier.name.replace("/", "-")[:100].strip(),
            frequency_hz=carrier.frequency_hz,
            # Only its band matters here, and an exciter's power would be out of a station's range.
            power_w=1.0,
            signal=carrier.signal.name,
        )
        for carrier in carriers_of(Netlist(plant))
    ]


def _need(plant: Plant, like: Module, station: Station, neighbours: Sequence[Station]) -> FilterNeed:
    """With the cavities of a module that is there, and the plant's limits or else the usual ones."""
    limits = limits_of(Plant(limits=Options(FM_CHAIN.options, {}).limits)) | limits_of(plant)
    unloaded_q = find_instance(plant, like.filters[0]).values["unloaded_q"] or FM_QS[0]
    shared = {"shoulder": TYPICAL_SHOULDER_DB} | _shared_inputs(plant)
    typed = plant.parts[station.name].values if station.name in plant.parts else {}
    shoulder_db = get_kind("transmitter").key("shoulder").parse(typed.get("shoulder", shared["shoulder"]))
    rejection = needed_rejection_db(limits["isolation"])
    return FilterNeed(station, neighbours, rejection, unloaded_q, limits, shoulder_db=shoulder_db)


def _refiltered(
    plant: Plant, chain: Sequence[Module], stations: Sequence[Station], notes: list[str], *, keep: bool
) -> Plant:
    """Deal with each module whose filters let too much of the last of the stations through."""
    *others, new = stations
    reach = next(each.isolation_db for each in channel_table(plant).channels if each.transmitter == new.name)
    for module in chain:
        instance = find_instance(plant, module.filters[0])
        centre_hz, width_hz = instance.values["frequency"], instance.values["bandwidth"]
        present = Part(instance.part.kind, {**instance.part.values, "frequency": centre_hz})
        owner = min(others, key=lambda other: abs(other.frequency_hz - centre_hz))
        need = _need(plant, module, owner, [other for other in stations if other is not owner])
        found_db, isolation_db = rejection_db(present, [new]), reach.get(owner.name, math.inf)
        isolated = isolation_db >= need.limits["isolation"] + _TRIMMING_DB
        if found_db >= (_TOLERABLE_REJECTION_DB if isolated else need.rejection_db):
            continue
        lack = f"{' and '.join(module.filters)} reject {new.name} by {found_db:.0f} dB"
        lack += f", and a new design would have {need.rejection_db:.0f} dB"
        replaceable = abs(owner.frequency_hz - centre_hz) < width_hz / 2 and SIGNALS[str(owner.signal)].mask
        if keep or not replaceable or rejection_db(sharper := module_filter(need), [new]) <= found_db:
            notes.append(f"{lack}. They are kept as they are.")
            continue
        notes.append(f"{lack}. They are replaced by {describe_filter(sharper)}; they were {describe_filter(present)}.")
        parts = dict(plant.parts)
        for name in module.filters:
            kept = {key: typed for key, typed in parts[name].values.items() if key in (*_RATINGS, "label")}
            parts[name] = Part(sharper.kind, {**sharper.values, **kept})
        plant = replace(plant, circuit=replace(plant.circuit, parts=parts))
    return plant


def _inserted(
    plant: Plant, neighbour: Module, at_antenna: bool, number: int, station: Station, band_pass: Part
) -> tuple[Plant, Module, str]:
    """The plant with the module and its link spliced in beside `neighbour`, and those two."""
    origin, shift = plant.circuit.geometry.placements[neighbour.hybrids[1]], PITCH if at_antenna else -PITCH
    draft = Draft([*plant.parts, station.name])
    module = add_module(
        draft,
        number,
        station,
        band_pass,
        _hybrid_like(plant, neighbour),
        origin.x,
        origin.y + shift,
        **_shared_inputs(plant),
    )
    upper, lower = (neighbour, module) if at_antenna else (module, neighbour)
    link_y = min(origin.y, origin.y + shift)
    link = add_link(draft, number - 1, upper.output_pin, lower.wide_pin, origin.x, link_y, plant.frequency_hz)
    old_pin, new_pin = (upper.output_pin, lower.output_pin) if at_antenna else (lower.wide_pin, upper.wide_pin)
    beyond = [pin for pin in plant.circuit.node_of.get(old_pin, ()) if pin != old_pin]
    circuit = disconnect(_with_room(plant.circuit, origin.y, shift), old_pin)
    circuit = connect(
        Circuit({**circuit.parts, **draft.parts}, (*circuit.wires, *draft.wires), circuit.geometry), new_pin, *beyond
    )
    placements = {**circuit.geometry.placements, **draft.placements}
    placed = replace(plant, circuit=replace(circuit, geometry=replace(circuit.geometry, placements=placements)))
    bodies = {name: part.body for name, part in sheet_of(placed).parts.items()}
    if any(bodies[a].overlaps(bodies[b]) for a, b in combinations(bodies, 2) if b in draft.parts or a in draft.parts):
        # The drawing has been rearranged, so the automatic layout finds room instead.
        placed = replace(plant, circuit=circuit)
    return placed, module, link


def _with_room(circuit: Circuit, row_y: int, shift: int) -> Circuit:
    """Everything beyond a module's row moved away by `shift`, without the routes that this stretches."""

    def moves(y: int) -> bool:
        return (y - row_y) * shift > _ROW_REACH * PITCH

    geometry = circuit.geometry
    moved = {name: replace(at, y=at.y + shift) for name, at in geometry.placements.items() if moves(at.y)}
    routes = {
        pin: route
        for pin, route in geometry.routes.items()
        if not any(get_part_path(each) in moved for each in circuit.node_of.get(pin, ()))
        and not any(moves(y) for line in route for _, y in line)
    }
    notes = tuple(replace(note, y=note.y + shift) if moves(note.y) else note for note in geometry.notes)
    return replace(circuit, geometry=Geometry({**geometry.placements, **moved}, routes, notes))


def _hybrid_like(plant: Plant, module: Module) -> Mapping[str, RawValue]:
    """The figures of a module's output hybrid, if it is a modelled one."""
    instance = find_instance(plant, module.hybrids[1])
    if "coupling" not in instance.kind.keys:
        return hybrid_values(Options(FM_CHAIN.options, {}))
    copied = ("coupling", "frequency", "loss", "isolation", "return_loss", "model")
    return {key: typed for key, typed in instance.part.values.items() if key in copied}


def _shared_inputs(plant: Plant) -> dict[str, str]:
    """The estimates that all the transmitters agree on."""
    sources = [part.values for name, part in plant.parts.items() if find_instance(plant, name).kind.role is Role.SOURCE]
    given = {key: {values.get(key) for values in sources} for key in ("turnaround_loss", "shoulder")}
    return {key: str(typed.pop()) for key, typed in given.items() if len(typed) == 1 and None not in typed}


def _upgrades(before: Plant, after: Plant) -> Iterator[str]:
    for name, part in before.parts.items():
        now = after.parts[name].values
        if part.values.get("size") != now.get("size"):
            yield f"{name} from {part.values['size']} to {now['size']} inch"
        else:
            changed = [key for key in _RATINGS if part.values.get(key) != now.get(key)]
            if changed:
                yield f"{name} " + " and ".join(f"from {part.values[key]} to {now[key]}" for key in changed)
