"""A `Plant` as the tables of a plant file."""

from combiner_designer.files.plant_reader import FORMAT
from combiner_designer.files.toml_text import Inline, Rows, Table
from combiner_designer.model.circuit import Block, Circuit, get_part_path
from combiner_designer.model.faults import Scenario
from combiner_designer.model.geometry import Placement
from combiner_designer.model.masks import UserMask
from combiner_designer.model.plant import Plant, Slider, Sweep
from combiner_designer.model.protected import ProtectedFrequency


def convert_to_table(plant: Plant) -> Table:
    """Return the plant's top table. Electrical keys come first, and geometry and embedded data last."""
    return _omit_empty(
        format=FORMAT,
        title=plant.title,
        frequency=plant.frequency,
        z0=plant.z0,
        wires=Rows(plant.wires),
        sweep=_convert_sweep(plant.sweep) if plant.sweep else None,
        limits=dict(plant.limits),
        protected={name: _convert_fields(band) for name, band in plant.protected.items()},
        masks={name: _convert_fields(mask) for name, mask in plant.masks.items()},
        parts=_convert_parts(plant.circuit),
        blocks={name: _convert_block(block) for name, block in plant.blocks.items()},
        sliders=[_convert_slider(slider) for slider in plant.sliders],
        scenarios={name: _convert_scenario(scenario) for name, scenario in plant.scenarios.items()},
        studies={name: {"type": saved.type, **saved.settings} for name, saved in plant.studies.items()},
        geometry=_convert_geometry(plant.circuit),
        embedded=dict(plant.embedded),
    )


def _convert_sweep(sweep: Sweep) -> Table:
    return {"start": sweep.start, "stop": sweep.stop, "points": sweep.points}


def _convert_fields(typed: ProtectedFrequency | UserMask) -> Table:
    return {key: value for key, value in vars(typed).items() if value is not None}


def _convert_parts(circuit: Circuit) -> Table:
    return {name: {"type": part.kind, **part.values} for name, part in circuit.parts.items()}


def _convert_block(block: Block) -> Table:
    sides = _omit_empty(left=block.sides[0], right=block.sides[1]) if block.sides else {}
    return _omit_empty(
        pins=Inline(block.pins),
        wires=Rows(block.circuit.wires),
        parts=_convert_parts(block.circuit),
        geometry=sides | _convert_geometry(block.circuit),
    )


def _convert_slider(slider: Slider) -> Table:
    required = {"name": slider.name, "paths": slider.paths, "minimum": slider.minimum, "maximum": slider.maximum}
    return required | _omit_empty(logarithmic=slider.logarithmic)


def _convert_scenario(scenario: Scenario) -> Table:
    faults = {part: str(fault) for part, fault in scenario.faults.items()}
    return _omit_empty(faults=faults, values=dict(scenario.values))


def _convert_geometry(circuit: Circuit) -> Table:
    geometry = circuit.geometry
    return _omit_empty(
        notes=Rows(Inline(at=(note.x, note.y), text=note.text) for note in geometry.notes),
        parts={name: _convert_placement(at) for name, at in geometry.placements.items() if name in circuit.parts},
        routes={pin: lines for pin, lines in geometry.routes.items() if get_part_path(pin) in circuit.parts},
    )


def _convert_placement(placement: Placement) -> Inline:
    orientation = _omit_empty(rotation=placement.rotation % 360, mirrored=placement.mirrored)
    return Inline(at=(placement.x, placement.y), **orientation)


def _omit_empty(**entries: object) -> Table:
    """Return a table of the entries that are not empty, zero, False or None."""
    return {key: value for key, value in entries.items() if value}
