"""Any reading against any value of a part, such as the power in a reject load against a stretcher's length."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.batch import choose_batch_size, solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves, vswr_from_powers

_MOST_AT_A_TIME = 256
_ROUNDS = 4
_MOST_SPLIT = 40
_SHARP = 0.2


@dataclass(frozen=True)
class Reading:
    """`read` gives a number for each trial, NaN where there is none. Powers and RMS volts are over all carriers."""

    title: str
    unit: str
    taken_at: Literal["part", "pin", "plant"]
    read: Callable[[Waves, str], Any]


def working_power_w(waves: Waves, part: str) -> Any:
    """For each carrier: positive for what a transmitter supplies and for what a load absorbs alike."""
    supplies = waves.netlist.instance(part).kind.role in DRIVING_ROLES
    return (-1 if supplies else 1) * waves.carrier_power_w(part) + 0.0


def _loss_db(waves: Waves, part: str) -> Any:
    """From all that the transmitters send out, to what the part absorbs."""
    netlist = waves.netlist
    sent_w = sum(
        waves.outgoing_w(f"{path}.1") * waves.own_carrier[path] for path in netlist.list_paths_with_role(Role.SOURCE)
    )
    return 10 * np.log10(np.sum(sent_w, axis=-1) / waves.power_w(part))


def _forward_and_reflected_w(waves: Waves, pin: str) -> tuple[Any, Any]:
    """Forward is the way that most of the power goes, as a wattmeter would be fitted."""
    into, out = waves.incident_w(pin).sum(axis=-1), waves.outgoing_w(pin).sum(axis=-1)
    return np.maximum(into, out), np.minimum(into, out)


def _vswr(waves: Waves, pin: str) -> Any:
    part, _, name = pin.rpartition(".")
    instance = waves.netlist.instance(part)
    if instance.kind.role in DRIVING_ROLES and name == instance.pins[-1]:
        return waves.vswr(part)
    return vswr_from_powers(*_forward_and_reflected_w(waves, pin))


def _phase_deg(waves: Waves, pin: str) -> Any:
    voltage = waves.voltage(pin)
    strongest = np.take_along_axis(voltage, abs(voltage).argmax(axis=-1)[:, None], axis=-1)[:, 0]
    return np.where(strongest != 0, np.angle(strongest, deg=True), np.nan)


READINGS = {
    "power": Reading("Power", "W", "part", lambda waves, part: working_power_w(waves, part).sum(axis=-1)),
    "loss": Reading("Loss", "dB", "part", _loss_db),
    "vswr": Reading("VSWR", "", "pin", _vswr),
    "forward": Reading("Forward power", "W", "pin", lambda waves, pin: _forward_and_reflected_w(waves, pin)[0]),
    "reflected": Reading("Reflected power", "W", "pin", lambda waves, pin: _forward_and_reflected_w(waves, pin)[1]),
    "voltage": Reading("RMS voltage", "V", "pin", lambda waves, pin: np.linalg.norm(waves.voltage(pin), axis=-1)),
    "peak": Reading("Peak voltage", "V", "pin", Waves.peak_v),
    "phase": Reading("Phase", "°", "pin", _phase_deg),
    "output": Reading("Useful output", "W", "plant", lambda waves, _: waves.output_w),
    "efficiency": Reading("Efficiency", "%", "plant", lambda waves, _: 100 * waves.output_w / waves.input_w),
}


def sweep_value(
    netlist: Netlist,
    controls: Sequence[Control],
    numbers: Any,
    reading: Reading,
    places: Sequence[str],
    progress: Progress = no_progress,
) -> Any:
    """The reading at each place, shaped (places, numbers), with all of `controls` set to each number in turn."""
    numbers = np.asarray(numbers, float)
    for control in controls:
        for number in (numbers.min(), numbers.max()):
            # The plant's own checks, for their messages.
            netlist.plant.with_value(control.path, control.to_text(float(number)))
    result = np.full((len(places), len(numbers)), np.nan)
    size = min(choose_batch_size(netlist), _MOST_AT_A_TIME)
    running = False
    for start in range(0, len(numbers), size):
        progress(start / len(numbers))
        batch = slice(start, start + size)
        waves = solve_trials(netlist, controls, np.repeat(numbers[batch, None], len(controls), axis=1))
        if waves.frequency_hz.size:
            running = True
            with np.errstate(all="ignore"):
                result[:, batch] = [np.where(waves.solved, reading.read(waves, place), np.nan) for place in places]
    if not running:
        raise InputError("no transmitter is running, so there is nothing to read")
    return _unwrapped(result, reading)


def sweep_finely(
    netlist: Netlist,
    controls: Sequence[Control],
    numbers: Any,
    reading: Reading,
    places: Sequence[str],
    progress: Progress = no_progress,
) -> tuple[Any, Any]:
    """The numbers with more added at every sharp turn, such as a cavity that they straddle, and the readings."""
    values = sweep_value(netlist, controls, numbers, reading, places, lambda done: progress(0.7 * done))
    for n in range(_ROUNDS):
        steps = _sharpest_steps(numbers, values)
        if not steps.size:
            break
        progress(0.7 + 0.3 * n / _ROUNDS)
        added = (numbers[steps, None] + np.diff(numbers)[steps, None] * (0.25, 0.5, 0.75)).ravel()
        more = sweep_value(netlist, controls, added, reading, places)
        numbers, order = np.unique(np.concatenate([numbers, added]), return_index=True)
        values = _unwrapped(np.hstack([values, more])[:, order], reading)
    return numbers, values


def _sharpest_steps(numbers: Any, values: Any) -> Any:
    """Those either side of the points where a curve's slope changes by a good share of the steepest that it has."""
    with np.errstate(all="ignore"):
        rises = np.nan_to_num(np.diff(values), posinf=0, neginf=0)
        widths = np.diff(numbers)
        kinks = abs(np.diff(rises / widths)) * np.minimum(widths[1:], widths[:-1])
        # The floor keeps rounding in a flat curve from counting as a turn.
        floor = 1e-9 * np.nan_to_num(abs(values), posinf=0).max(axis=1, keepdims=True) + 1e-15
        sharpness = (kinks / np.maximum(abs(rises).max(axis=1, keepdims=True), floor)).max(axis=0)
    sharpest = np.argsort(-sharpness)[:_MOST_SPLIT]
    points = sharpest[sharpness[sharpest] > _SHARP]
    return np.union1d(points, points + 1)


def _unwrapped(values: Any, reading: Reading) -> Any:
    if reading.unit == "°":
        for row in values:
            row[np.isfinite(row)] = np.unwrap(row[np.isfinite(row)], period=360)
    return values
