"""Ice on an antenna, which adds to the reflection that the antenna has already.

The fault's size is the VSWR that the ice would give a matched antenna. The two VSWRs multiply, which is the most that
two mismatches in a row can give, so ice never improves a match. The phase is that of the two reflections' sum.
An antenna whose own phase is unknown takes the fault's.
"""

from dataclasses import replace

import numpy as np

from combiner_designer.model.arrays import ComplexOrArray, FloatArray
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import FaultMode, SMatrixModel, SparseSMatrix
from combiner_designer.parts.common import phasor
from combiner_designer.parts.matching import make_mismatch_fault, reflection_coefficient

_LEAST_TRANSMISSION = 1e-15
"""Keeps the VSWR of a total reflection finite."""


def _add_ice(own_reflection: ComplexOrArray, values: Values) -> ComplexOrArray:
    """Return the Γ of an antenna that has `own_reflection` when it is clean."""
    own = np.abs(own_reflection)
    ice = (values["fault_size"] - 1) / (values["fault_size"] + 1)
    magnitude = np.maximum(own, (own + ice) / (1 + own * ice))
    iced: ComplexOrArray = magnitude * phasor(np.angle(own_reflection + ice * phasor(values["fault_phase"]), deg=True))
    return iced


def _ice_modelled_antenna(values: Values) -> Values:
    """Return the match keys of a modelled antenna with ice on it."""
    own_reflection = reflection_coefficient(values)
    if values["phase_known"] == "no":
        own_reflection = np.abs(own_reflection) * phasor(values["fault_phase"])
    reflection = _add_ice(own_reflection, values)
    magnitude = np.abs(reflection)
    vswr = (1 + magnitude) / np.maximum(1 - magnitude, _LEAST_TRANSMISSION)
    return {"impedance": None, "vswr": vswr, "reflection_phase": np.angle(reflection, deg=True)}


ICED = replace(make_mismatch_fault("iced", "Iced"), changed_values=_ice_modelled_antenna)


def make_icing_fault(clean_model: SMatrixModel) -> FaultMode:
    """Declare the icing of a one-port that has this model, such as measured data, in place of the match keys."""

    def iced_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
        return {(0, 0): _add_ice(clean_model(values, frequency_hz).get((0, 0), 0.0), values)}

    return replace(ICED, changed_values=None, key=None, s_matrix=iced_s_matrix)
