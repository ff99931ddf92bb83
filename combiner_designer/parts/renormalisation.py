"""S-matrices, shaped (frequency, out, in), moved from one reference impedance to another.

scikit-rf renormalises by way of Z, which a through connection or a series part does not have, so it is done here.
"""

from contextlib import suppress
from typing import Literal

import numpy as np

from combiner_designer.model.arrays import ComplexArray, ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError

WaveDefinition = Literal["power", "pseudo", "traveling"]
"""They differ only where the reference is complex."""


def renormalise(
    s: ComplexArray, old_ohm: ComplexOrArray, new_ohm: FloatOrArray, waves: WaveDefinition = "power"
) -> ComplexArray:
    """Return S at a new, real reference. Each reference broadcasts against (frequency, port).

    A unit wave into each port in turn, at the old reference Z = R + jX, gives the voltages and currents

        power waves:  V = (Z* + ZS) / √R,  I = (1 - S) / √R
        the others:   V = k (1 + S),       I = k (1 - S) / Z

    where k is √Z for travelling waves and |Z| / √R for pseudo-waves.
    """
    if np.all(np.equal(old_ohm, new_ohm)):
        return s
    z = np.broadcast_to(old_ohm, s.shape[:2]).astype(complex)[..., None]
    identity = np.eye(s.shape[-1])
    with np.errstate(all="ignore"):
        if waves == "power":
            voltage = (z.conj() * identity + z * s) / np.sqrt(z.real)
            current = (identity - s) / np.sqrt(z.real)
        else:
            scale = np.sqrt(z) if waves == "traveling" else abs(z) / np.sqrt(z.real)
            voltage = scale * (identity + s)
            current = scale * (identity - s) / z
    return convert_vi_to_s(voltage, current, new_ohm)


def convert_vi_to_s(
    voltage: FloatArray | ComplexArray, current: FloatArray | ComplexArray, z0_ohm: FloatOrArray
) -> ComplexArray:
    """Return S = B A⁻¹ at a real reference, where A = V/√z0 + I√z0 and B = V/√z0 - I√z0.

    The voltages and currents are shaped (frequency, port, state), with as many independent states as ports.
    Raises InputError if S is infinite.
    """
    root_z0 = np.sqrt(np.broadcast_to(z0_ohm, voltage.shape[:2]))[..., None]
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        incident = voltage / root_z0 + current * root_z0
        outgoing = voltage / root_z0 - current * root_z0
        s: ComplexArray = np.linalg.solve(incident.mT, outgoing.mT).mT
        if np.isfinite(s).all():
            return s
    raise InputError("its S-parameters would be infinite at the reference impedance that is needed")
