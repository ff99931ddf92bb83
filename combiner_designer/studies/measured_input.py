"""A measurement as a script gives it to a study, and the part of its band to use."""

import math
import os
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from combiner_designer.files.measurements import read_measured_data
from combiner_designer.files.touchstone.reader import DEFAULT_REFERENCE_OHM
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.one_path import find_undriven_ports
from combiner_designer.parts.renormalisation import renormalise

if TYPE_CHECKING:
    import skrf

Measured: TypeAlias = "str | os.PathLike[str] | skrf.Network | MeasuredData"
"""The path of a file of any format, or a network."""


class Band(NamedTuple):
    """The frequencies to use, in Hz. None leaves that end as it is."""

    start_hz: float | None = None
    stop_hz: float | None = None


def take_measurement(measured: Measured, band: Band) -> MeasuredData:
    """Return the data of a file or a network within a band. Raises InputError if there is none."""
    if isinstance(measured, str | os.PathLike):
        data = read_measured_data(measured)
    elif isinstance(measured, MeasuredData):
        data = measured
    else:
        data = _convert_network(measured)
    start_hz = 0 if band.start_hz is None else band.start_hz
    stop_hz = math.inf if band.stop_hz is None else band.stop_hz
    kept = (data.frequency_hz >= start_hz) & (data.frequency_hz <= stop_hz)
    if not kept.any():
        first, last = map(format_frequency, data.frequency_hz[[0, -1]])
        raise InputError(f"the measurement runs from {first} to {last}, and has no point in the band that is needed")
    return replace(data, frequency_hz=data.frequency_hz[kept], s=data.s[kept])


def _convert_network(network: "skrf.Network") -> MeasuredData:
    if not hasattr(network, "s_def"):
        raise InputError(f"a measurement is a file's path or an skrf.Network, and not a {type(network).__name__}")
    frequency_hz = np.array(network.f, float)
    s = np.array(network.s, complex)
    if not (len(s) and np.isfinite(s).all() and (np.diff(frequency_hz) > 0).all()):
        raise InputError("the network must have finite S-parameters at rising frequencies")
    unmeasured = {entry for entry in np.ndindex(s.shape[1:]) if entry[1] in find_undriven_ports(s)}
    first_ohm = network.z0[0, 0]
    z0_ohm = DEFAULT_REFERENCE_OHM if first_ohm.imag or (network.z0 != first_ohm).any() else float(first_ohm.real)
    s = renormalise(s, network.z0, z0_ohm, network.s_def)
    return MeasuredData(frequency_hz, s, z0_ohm, unmeasured=frozenset((out, into) for out, into in unmeasured))
