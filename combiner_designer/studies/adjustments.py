"""The values of a plant that a technician can turn, and which of them reach a given load."""

from collections.abc import Iterator

import numpy as np

from combiner_designer.model.controls import controls_of
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.units import ANGLE, CURRENT, DECIBELS, VOLTAGE
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady import solve_waves
from combiner_designer.studies.batches import slices, trial_batch_size
from combiner_designer.studies.goals import Cost, Goal
from combiner_designer.studies.knobs import parse_knobs, settings_of

_DRIVES = (Role.SOURCE, Role.AMPLIFIER)
_OFFSETS = np.array([-0.7, -0.3, -0.1, -0.01, 0.01, 0.1, 0.3, 0.7])
_MOST_CONTROLS = 32
_WEAKEST = 0.02


def adjustments(netlist: Netlist) -> tuple[list[str], list[str]]:
    """The passive adjustments, and those of the drive, as `tune` takes them. A slider stands for its whole gang."""
    slider_of = {path: slider for slider in reversed(netlist.plant.sliders) for path in slider.paths}
    passive: dict[str, None] = {}
    drive: dict[str, None] = {}
    for instance in netlist.instances.values():
        for path in _adjustable(instance):
            slider = slider_of.get(path)
            name = slider.name if slider and len(slider.paths) > 1 else path
            (drive if instance.kind.role in _DRIVES else passive)[name] = None
    return list(passive), list(drive)


def controls_affecting(plant: Plant, load: str, progress: Progress = no_progress) -> list[str]:
    """What to vary to null a load: the passive adjustments that reach it, or failing those, the drive's."""
    start = solve_waves(Netlist(plant))
    cost = Cost(start, [Goal("minimize", start.netlist.instance(load).path, 1.0)], carriers_move=False)
    passive, drive = adjustments(start.netlist)
    pinned = {name for slider in plant.sliders for name in (slider.name, *slider.paths)}
    for names in (passive, [name for name in drive if name in pinned], drive):
        effects: dict[str, float] = {}
        for some in slices(len(names), 16):
            progress(0.0)
            effects |= _effects(start.netlist, cost, names[some])
        least = max(1e-6, _WEAKEST * max(effects.values(), default=0))
        strong = sorted((name for name in effects if effects[name] > least), key=lambda name: -effects[name])
        if strong:
            return [name for name in names if name in strong[:_MOST_CONTROLS]]
    raise InputError(f"no adjustment in this plant changes the share of the power that reaches {load}", part=load)


def _effects(netlist: Netlist, cost: Cost, names: list[str]) -> dict[str, float]:
    """How far the wave in the load moves when each is turned alone."""
    knobs = {}
    for name in names:
        try:
            (knobs[name],) = parse_knobs(netlist.plant, [name])
        except InputError:
            continue  # It has no travel.
    if not knobs:
        return {}
    offsets = np.kron(np.eye(len(knobs)), _OFFSETS[:, None])
    positions = np.clip([knob.present for knob in knobs.values()] + offsets, 0, 1)
    controls, settings = settings_of(list(knobs.values()), positions)
    batches = slices(len(settings), trial_batch_size(netlist, controls))
    costs = np.concatenate([cost.fair(solve_trials(netlist, controls, settings[batch])) for batch in batches])
    return dict(zip(knobs, np.ptp(np.sqrt(abs(costs)).reshape(len(knobs), -1), axis=1).tolist(), strict=True))


def _adjustable(instance: Instance) -> Iterator[str]:
    """Told from the declaration: what has a travel, what a fault would put out of tune, and pads and biases."""
    kind = instance.kind
    drifting = {mode.key for mode in instance.faults if mode.unknown is None}
    in_line = kind.role is Role.LOAD and len(instance.pins) > 1
    for control in controls_of(instance):
        key = control.key
        headline = key.name in kind.caption and kind.role not in _DRIVES
        setting = headline and (
            control.quantity is ANGLE or (in_line and control.quantity in (DECIBELS, CURRENT, VOLTAGE))
        )
        if (key.travel or key.name in drifting or setting) and not key.advanced:
            yield control.path
