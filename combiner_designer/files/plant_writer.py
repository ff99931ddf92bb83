"""A `Plant` as the tables of a plant file."""

from combiner_designer.files.plant_reader import FORMAT
from combiner_designer.files.toml_text import Inline, Rows, Table
from combiner_designer.model.circuit import Block, Circuit, get_part_path
from combiner_designer.model.geometry import Placement
from combiner_designer.model.plant import Plant


def plant_table(plant: Plant) -> Table:
    """Electrical keys come first, and geometry and embedded data last, out of a reader's way."""
    sweep = plant.sweep
    sliders = [
        {"name": each.name, "paths": each.paths, "minimum": each.minimum, "maximum": each.maximum}
        | _present(logarithmic=each.logarithmic)
        for each in plant.sliders
    ]
    scenarios = {
        name: _present(faults={part: str(fault) for part, fault in each.faults.items()}, values=dict(each.values))
        for name, each in plant.scenarios.items()
    }
    blocks = {
        name: _present(pins=Inline(each.pins), wires=Rows(each.circuit.wires), parts=_parts(each.circuit))
        | _present(geometry=_sides(each) | _geometry(each.circuit))
        for name, each in plant.blocks.items()
    }
    return _present(
        format=FORMAT,
        title=plant.title,
        frequency=plant.frequency,
        z0=plant.z0,
        wires=Rows(plant.wires),
        sweep=sweep and {"start": sweep.start, "stop": sweep.stop, "points": sweep.points},
        limits=dict(plant.limits),
        parts=_parts(plant.circuit),
        blocks=blocks,
        sliders=sliders,
        scenarios=scenarios,
        studies={name: {"type": saved.type, **saved.settings} for name, saved in plant.studies.items()},
        geometry=_geometry(plant.circuit),
        embedded=dict(plant.embedded),
    )


def _parts(circuit: Circuit) -> Table:
    return {name: {"type": part.kind, **part.values} for name, part in circuit.parts.items()}


def _sides(block: Block) -> Table:
    return _present(left=block.sides[0], right=block.sides[1]) if block.sides else {}


def _geometry(circuit: Circuit) -> Table:
    geometry = circuit.geometry
    return _present(
        notes=Rows(Inline(at=(note.x, note.y), text=note.text) for note in geometry.notes),
        parts={name: _placement(at) for name, at in geometry.placements.items() if name in circuit.parts},
        routes={pin: lines for pin, lines in geometry.routes.items() if get_part_path(pin) in circuit.parts},
    )


def _placement(placement: Placement) -> Inline:
    turned = _present(rotation=placement.rotation % 360, mirrored=placement.mirrored)
    return Inline(at=(placement.x, placement.y), **turned)


def _present(**entries: object) -> Table:
    return {key: value for key, value in entries.items() if value}
