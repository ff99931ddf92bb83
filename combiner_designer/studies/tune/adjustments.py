"""The values of a plant that a technician can turn, and which of them reach a given load."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from combiner_designer.model.arrays import FloatArray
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
from combiner_designer.studies.batches import choose_trial_batch_size, split_into_batches
from combiner_designer.studies.tune.goals import Cost, Goal, Measure
from combiner_designer.studies.tune.variables import Variable, list_varied_controls, parse_variables, to_settings

_SCAN_POSITIONS = np.linspace(0.02, 1, 13)
"""Short of the very bottom, where a transmitter may be off."""
_SCANNED_TOGETHER = 24
_MAX_CONTROLS = 64
_WEAKEST_SHARE = 0.02
_NO_EFFECT = 1e-6


def find_controls_affecting(plant: Plant, load: str, progress: Progress = no_progress) -> list[str]:
    """Return what to vary to null a load: the passive adjustments that reach it, or else those of the best drive."""
    netlist = Netlist(plant.with_carrier_only())  # Tones show as well what reaches the load, and are quicker.
    start = solve_waves(netlist)
    goals = [Goal("minimize", netlist.get_instance(load).path, 1.0)]
    passive, drive = _list_adjustments(netlist)
    by_share = Cost(start, goals, keep_output=False).by_share
    effective = _pick_effective(_scan_each(netlist, passive, by_share, progress))
    if effective:
        return effective
    effective = _pick_effective(_scan_each(netlist, drive, by_share, progress))
    if not effective:
        raise InputError(f"no adjustment in this plant changes the share of the power that reaches {load}", part=load)
    scans = _scan_each(netlist, effective, Cost(start, goals, keep_output=True).by_larger, progress)
    best = min(reversed(scans), key=lambda name: round(scans[name].min(), 9))
    best_part = best.rsplit(".", 1)[0]
    return [name for name in effective if name.rsplit(".", 1)[0] == best_part]


def _list_adjustments(netlist: Netlist) -> tuple[list[str], list[str]]:
    """Return the passive adjustments and those of the drive, as `tune` takes them. A slider stands for its gang."""
    slider_of: dict[str, Slider] = {}
    for each in reversed(netlist.plant.sliders):
        with suppress(InputError):  # An edit has outdated it.
            parse_variables(netlist.plant, [each.name])
            slider_of |= dict.fromkeys(each.paths, each)
    passive: dict[str, None] = {}
    drive: dict[str, None] = {}
    for instance in netlist.instances.values():
        names = drive if instance.kind.role in DRIVING_ROLES else passive
        for path in _find_adjustable(instance):
            slider = slider_of.get(path)
            name = slider.name if slider and len(slider.paths) > 1 else path
            names[name] = None
    return list(passive), list(drive)


def _find_adjustable(instance: Instance) -> Iterator[str]:
    """Yield a part's controls that have a travel, that a fault would put out of tune, or that set a pad or a bias."""
    kind = instance.kind
    drifting_keys = {mode.key for mode in instance.faults if mode.unknown_parameter != "phase"}
    setting_quantities = [ANGLE]
    if kind.role is Role.LOAD and len(instance.pins) > 1:
        setting_quantities += [DECIBELS, CURRENT, VOLTAGE]
    for control in list_controls(instance):
        key = control.key
        in_caption = key.name in kind.caption and kind.role not in DRIVING_ROLES
        is_setting = in_caption and control.quantity in setting_quantities
        # An advanced trim, such as one cavity's tuning, counts once it has been moved.
        is_on_show = not key.advanced or bool(key.travel and control.value and key.name in instance.part.values)
        if (key.travel or key.name in drifting_keys or is_setting) and is_on_show:
            yield control.path


def _scan_each(netlist: Netlist, names: list[str], measure: Measure, progress: Progress) -> dict[str, FloatArray]:
    """Return each adjustment's costs: where it is, and then across its range with the others left alone."""
    variables: dict[str, Variable] = {}
    for name in names:
        with suppress(InputError):  # It has no travel.
            (variables[name],) = parse_variables(netlist.plant, [name])
    scans: dict[str, FloatArray] = {}
    for together in split_into_batches(len(variables), _SCANNED_TOGETHER):
        group = list(variables.values())[together]
        # (scanned variable, point of its scan, variable)
        positions = np.tile([variable.position for variable in group], (len(group), 1 + len(_SCAN_POSITIONS), 1))
        positions[range(len(group)), 1:, range(len(group))] = _SCAN_POSITIONS
        controls = list_varied_controls(group)
        settings = to_settings(group, positions.reshape(-1, len(group)))
        costs = []
        for batch in split_into_batches(len(settings), choose_trial_batch_size(netlist, controls)):
            progress(together.start / len(variables))
            costs.append(measure(solve_trials(netlist, controls, settings[batch])))
        scans |= zip(list(variables)[together], np.concatenate(costs).reshape(len(group), -1), strict=True)
    return scans


def _pick_effective(scans: dict[str, FloatArray]) -> list[str]:
    """Return the adjustments that move the wave in the load by a fair part of the most that any does."""
    effects = {name: float(np.ptp(np.sqrt(abs(costs)))) for name, costs in scans.items()}
    strongest = sorted(effects, key=lambda name: -effects[name])[:_MAX_CONTROLS]
    threshold = max(_NO_EFFECT, _WEAKEST_SHARE * max(effects.values(), default=0))
    return [name for name in effects if name in strongest and effects[name] > threshold]
