"""The values of a plant that a technician can turn, and which of them reach a given load."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from combiner_designer.model.controls import list_controls
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.units import ANGLE, CURRENT, DECIBELS, VOLTAGE
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import slices, trial_batch_size
from combiner_designer.studies.tune.goals import Cost, Goal
from combiner_designer.studies.tune.knobs import Knob, parse_knobs, settings_of

_POSITIONS = np.linspace(0.02, 1, 25)
"""Short of the very bottom, where a transmitter may be off."""
_SCANNED_TOGETHER = 16
_MOST_CONTROLS = 64
_WEAKEST = 0.02


def _adjustments(netlist: Netlist) -> tuple[list[str], list[str]]:
    """The passive adjustments, and those of the drive, as `tune` takes them. A slider stands for its whole gang."""
    slider_of: dict[str, Slider] = {}
    for each in reversed(netlist.plant.sliders):
        with suppress(InputError):  # An edit has outdated it.
            parse_knobs(netlist.plant, [each.name])
            slider_of |= dict.fromkeys(each.paths, each)
    passive: dict[str, None] = {}
    drive: dict[str, None] = {}
    for instance in netlist.instances.values():
        for path in _adjustable(instance):
            slider = slider_of.get(path)
            name = slider.name if slider and len(slider.paths) > 1 else path
            (drive if instance.kind.role in DRIVING_ROLES else passive)[name] = None
    return list(passive), list(drive)


def controls_affecting(plant: Plant, load: str, progress: Progress = no_progress) -> list[str]:
    """What to vary to null a load: the passive adjustments that reach it, or else those of the one best drive."""
    start = solve_waves(Netlist(plant))
    netlist = start.netlist
    goals = [Goal("minimize", netlist.instance(load).path, 1.0)]
    passive, drive = _adjustments(netlist)
    share = Cost(start, goals, keep_output=False).share
    if reaching := _reaching(_scans(netlist, passive, share, progress)):
        return reaching
    if reaching := _reaching(_scans(netlist, drive, share, progress)):
        scans = _scans(netlist, reaching, Cost(start, goals, keep_output=True).fair, progress)
        best = min(reversed(scans), key=lambda name: round(scans[name].min(), 9))
        return [name for name in reaching if name.rsplit(".", 1)[0] == best.rsplit(".", 1)[0]]
    raise InputError(f"no adjustment in this plant changes the share of the power that reaches {load}", part=load)


def _scans(netlist: Netlist, names: list[str], cost: Callable[[Waves], Any], progress: Progress) -> dict[str, Any]:
    """The cost where each control is now, and across its range with the others left alone."""
    knobs: dict[str, Knob] = {}
    for name in names:
        with suppress(InputError):  # It has no travel.
            (knobs[name],) = parse_knobs(netlist.plant, [name])
    scans: dict[str, Any] = {}
    for some in slices(len(knobs), _SCANNED_TOGETHER):
        group = list(knobs.values())[some]
        positions = np.tile([knob.present for knob in group], (len(group), 1 + len(_POSITIONS), 1))
        positions[range(len(group)), 1:, range(len(group))] = _POSITIONS
        controls, settings = settings_of(group, positions.reshape(-1, len(group)))
        costs = []
        for batch in slices(len(settings), trial_batch_size(netlist, controls)):
            progress(some.start / len(knobs))
            costs.append(cost(solve_trials(netlist, controls, settings[batch])))
        scans |= zip(list(knobs)[some], np.concatenate(costs).reshape(len(group), -1), strict=True)
    return scans


def _reaching(scans: dict[str, Any]) -> list[str]:
    """The controls that move the wave in the load by a fair part of the most that any does."""
    effects = {name: np.ptp(np.sqrt(abs(costs))) for name, costs in scans.items()}
    strongest = sorted(effects, key=lambda name: -effects[name])[:_MOST_CONTROLS]
    return [
        name for name in effects if name in strongest and effects[name] > max(1e-6, _WEAKEST * effects[strongest[0]])
    ]


def _adjustable(instance: Instance) -> Iterator[str]:
    """Told from the declaration: what has a travel, what a fault would put out of tune, and pads and biases."""
    kind = instance.kind
    drifting = {mode.key for mode in instance.faults if mode.unknown_parameter != "phase"}
    in_line = kind.role is Role.LOAD and len(instance.pins) > 1
    for control in list_controls(instance):
        key = control.key
        headline = key.name in kind.caption and kind.role not in DRIVING_ROLES
        setting = headline and (
            control.quantity is ANGLE or (in_line and control.quantity in (DECIBELS, CURRENT, VOLTAGE))
        )
        if (key.travel or key.name in drifting or setting) and not key.advanced:
            yield control.path
