"""The sweep to look for faults in: one port of a measurement, or what an analyser would read at a pin of the model."""

from dataclasses import replace

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.circuit import split_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import Role
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.model.units import Length
from combiner_designer.solver.bands import choose_sweep_band
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import solve
from combiner_designer.solver.traces import PassiveMatch, TraceSolver
from combiner_designer.studies.locate.transform import ReflectionSweep
from combiner_designer.studies.measured_input import Band

_FEWEST_POINTS = 8
_MODEL_POINTS = (401, 1601, 6401, 25601)
_SHIFT_STEPS = 0.381966
"""No small multiple of this is a whole number, so an echo that is folded any number of times shows."""
_BALANCED = 1e-6


def pick_port(data: MeasuredData, port: int) -> ReflectionSweep:
    """Return the reflection at a port, counted from 1."""
    points, port_count, _ = data.s.shape
    if not 1 <= port <= port_count:
        raise InputError(f"there is no port {port}; the measurement has {port_count}")
    if (port - 1, port - 1) in data.unmeasured:
        raise InputError(f"the reflection at port {port} was not measured")
    if points < _FEWEST_POINTS:
        raise InputError(f"distance to fault needs at least {_FEWEST_POINTS} frequencies, and the band has {points}")
    return ReflectionSweep(data.frequency_hz, data.s[:, port - 1, port - 1])


def aim_analyser(netlist: Netlist, pin: str | None, reverse: bool) -> PassiveMatch:
    """Return an analyser at a pin, or else at the first transmitter or port, that looks the way the power goes."""
    if pin is None:
        feeds = netlist.list_paths_with_role(Role.SOURCE) + netlist.list_paths_with_role(Role.PORT)
        if not feeds:
            raise InputError("the plant has no transmitter or port; name the pin to look from, as PART.PIN")
        pin = f"{feeds[0]}.{netlist.instances[feeds[0]].pins[0]}"
    netlist.get_pin_number(pin)
    return PassiveMatch(pin, into=_is_input(netlist, pin) != reverse)


def sweep_model(netlist: Netlist, analyser: PassiveMatch, band: Band, floor: float) -> tuple[ReflectionSweep, bool]:
    """Return the model's sweep, and whether its points are close enough that no echo above `floor` is folded.

    A folded echo changes its phase when the points are shifted by part of a step, and a true one does not.
    """
    start_hz, stop_hz = band
    if start_hz is None or stop_hz is None:
        own_start_hz, own_stop_hz, _ = choose_sweep_band(netlist)
        start_hz = own_start_hz if start_hz is None else start_hz
        stop_hz = own_stop_hz if stop_hz is None else stop_hz
    if stop_hz <= start_hz:
        raise InputError(f"the sweep must stop above its start, {format_frequency(start_hz)}")
    for points in _MODEL_POINTS:
        frequency_hz, step_hz = np.linspace(start_hz, stop_hz, points, retstep=True)
        sweep = read_analyser(netlist, analyser, frequency_hz)
        shift_hz = _SHIFT_STEPS * step_hz
        shifted = read_analyser(netlist, analyser, frequency_hz[:-1] + shift_hz).transform("high")
        unshifted = ReflectionSweep(frequency_hz[:-1], sweep.gamma[:-1]).transform("high")
        difference = shifted.gamma * np.exp(2j * np.pi * shift_hz * shifted.delay_s) - unshifted.gamma
        if abs(difference).max() < floor / 2:
            return sweep, True
    return sweep, False


def read_analyser(netlist: Netlist, analyser: PassiveMatch, frequency_hz: FloatArray) -> ReflectionSweep:
    """Return what the analyser reads at these frequencies, with the plant cold."""
    (gamma,) = TraceSolver().trace(netlist, [analyser], frequency_hz)
    if not np.isfinite(gamma).all():
        raise InputError(f"the reflection at {analyser.pin} is undefined in this band, as the plant oscillates")
    return ReflectionSweep(frequency_hz, gamma.astype(complex))


def find_velocity_factors(netlist: Netlist) -> set[float]:
    """Return the velocity factors of the parts that have a physical length."""
    factors = set()
    for element in netlist.elements.values():
        if any(isinstance(value, Length) and value.physical for value in element.values.values()):
            factors.add(float(element.values.get("velocity_factor") or 1))
    return factors


def _is_input(netlist: Netlist, pin: str) -> bool:
    """Tell whether power goes into the part at this pin when the plant is healthy. With none, a first pin is one."""
    path, pin_name = split_path(pin)
    instance = netlist.instances[path]
    if len(instance.pins) == 1:
        return instance.kind.role not in (Role.SOURCE, Role.PORT)
    healthy = replace(netlist.plant, faults={})
    if netlist.list_paths_with_role(Role.SOURCE):
        carriers = solve(healthy, protected=False).parts[path].pins[pin_name].carriers
        incident_w = sum(carrier.incident_w for carrier in carriers)
        outgoing_w = sum(carrier.outgoing_w for carrier in carriers)
        if abs(incident_w - outgoing_w) > _BALANCED * (incident_w + outgoing_w):
            return incident_w > outgoing_w
    return pin_name == instance.pins[0]
