"""S-matrices, shaped (frequency, out, in), moved from one reference impedance to another.

scikit-rf renormalises by way of Z, which a through connection or a series part does not have, so it is done here.
"""

from typing import Any, Literal

import numpy as np

from combiner_designer.model.errors import InputError

WaveDefinition = Literal["power", "pseudo", "traveling"]
"""They differ only where the reference is complex."""


def renormalise(s: Any, old_ohm: Any, new_ohm: Any, waves: WaveDefinition = "power") -> Any:
    """Each reference broadcasts against (frequency, port). The new one is real."""
    if np.all(np.equal(old_ohm, new_ohm)):
        return s
    z = np.broadcast_to(old_ohm, s.shape[:2]).astype(complex)[..., None]
    one = np.eye(s.shape[-1])
    with np.errstate(all="ignore"):
        if waves == "power":
            voltage, current = (z.conj() * one + z * s) / np.sqrt(z.real), (one - s) / np.sqrt(z.real)
        else:
            scale = np.sqrt(z) if waves == "traveling" else abs(z) / np.sqrt(z.real)
            voltage, current = scale * (one + s), scale * (one - s) / z
    return convert_vi_to_s(voltage, current, new_ohm)


def convert_vi_to_s(voltage: Any, current: Any, z0_ohm: Any) -> Any:
    """S at a real reference, from the ports' voltages and currents (rows) in as many independent states (columns)."""
    root = np.sqrt(np.broadcast_to(z0_ohm, voltage.shape[:2]))[..., None]
    with np.errstate(all="ignore"):
        incident, outgoing = voltage / root + current * root, voltage / root - current * root
        try:
            s = np.linalg.solve(incident.mT, outgoing.mT).mT
            if np.isfinite(s).all():
                return s
        except np.linalg.LinAlgError:
            pass
    raise InputError("its S-parameters would be infinite at the reference impedance that is needed")
