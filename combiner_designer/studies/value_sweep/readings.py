"""The readings that can be plotted against a value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.solver.waves import Waves, vswr_from_powers


@dataclass(frozen=True)
class Reading:
    """A quantity that is read at a place in the plant. Powers and RMS volts are over all carriers."""

    title: str
    unit: str
    taken_at: Literal["part", "pin", "plant"]
    read: Callable[[Waves, str], FloatArray]
    """Takes the waves and the place. Returns shape (trials,), with NaN where there is no reading."""


def working_power_w(waves: Waves, part: str) -> FloatArray:
    """Return what a transmitter supplies or a load absorbs, both as positive. Shape (trials, carriers)."""
    supplies = waves.netlist.get_instance(part).kind.role in DRIVING_ROLES
    sign = -1 if supplies else 1
    # Adding zero turns -0.0 into 0.0.
    return np.asarray(sign * waves.carrier_power_w(part) + 0.0)


def _read_power_w(waves: Waves, part: str) -> FloatArray:
    return np.asarray(working_power_w(waves, part).sum(axis=-1))


def _read_loss_db(waves: Waves, part: str) -> FloatArray:
    """Return the ratio of all that the transmitters send out to what the part absorbs."""
    sources = waves.netlist.list_paths_with_role(Role.SOURCE)
    sent_w = sum(waves.outgoing_w(f"{path}.1") * waves.own_carrier[path] for path in sources)
    return np.asarray(10 * np.log10(np.sum(sent_w, axis=-1) / waves.power_w(part)))


def _read_forward_w(waves: Waves, pin: str) -> FloatArray:
    """Return the power in the direction that carries more, as a wattmeter would be fitted."""
    return np.asarray(np.maximum(waves.incident_w(pin).sum(axis=-1), waves.outgoing_w(pin).sum(axis=-1)))


def _read_reflected_w(waves: Waves, pin: str) -> FloatArray:
    return np.asarray(np.minimum(waves.incident_w(pin).sum(axis=-1), waves.outgoing_w(pin).sum(axis=-1)))


def _read_vswr(waves: Waves, pin: str) -> FloatArray:
    """Return the VSWR of a transmitter's own carrier at its output, and of all the power at any other pin."""
    part, _, pin_name = pin.rpartition(".")
    instance = waves.netlist.get_instance(part)
    if instance.kind.role in DRIVING_ROLES and pin_name == instance.pins[-1]:
        return np.asarray(waves.vswr(part))
    return np.asarray(vswr_from_powers(_read_forward_w(waves, pin), _read_reflected_w(waves, pin)))


def _read_rms_v(waves: Waves, pin: str) -> FloatArray:
    return np.asarray(np.linalg.norm(waves.rms_v(pin), axis=-1))


def _read_phase_deg(waves: Waves, pin: str) -> FloatArray:
    """Return the phase of the strongest carrier at the pin."""
    voltage = waves.voltage(pin)
    strongest = waves.rms_v(pin).argmax(axis=-1)
    phasor = np.take_along_axis(voltage, strongest[:, None], axis=-1)[:, 0]
    return np.where(phasor != 0, np.angle(phasor, deg=True), np.nan)


READINGS = {
    "power": Reading("Power", "W", "part", _read_power_w),
    "loss": Reading("Loss", "dB", "part", _read_loss_db),
    "vswr": Reading("VSWR", "", "pin", _read_vswr),
    "forward": Reading("Forward power", "W", "pin", _read_forward_w),
    "reflected": Reading("Reflected power", "W", "pin", _read_reflected_w),
    "voltage": Reading("RMS voltage", "V", "pin", _read_rms_v),
    "peak": Reading("Peak voltage", "V", "pin", Waves.peak_v),
    "phase": Reading("Phase", "°", "pin", _read_phase_deg),
    "output": Reading("Useful output", "W", "plant", lambda waves, _: waves.output_w),
    "efficiency": Reading("Efficiency", "%", "plant", lambda waves, _: 100 * waves.output_w / waves.input_w),
}
DEFAULT_READING = "power"


def get_reading(name: str) -> Reading:
    """Return a reading by its key in `READINGS`, or raise InputError."""
    if name not in READINGS:
        raise InputError(describe_unknown("reading", name, list(READINGS)))
    return READINGS[name]
