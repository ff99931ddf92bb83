"""Type aliases for NumPy arrays. A docstring gives the shape, which these do not."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
BoolArray: TypeAlias = NDArray[np.bool_]
IntArray: TypeAlias = NDArray[np.intp]

FloatOrArray: TypeAlias = float | FloatArray
"""One real number, or an array of them that broadcasts against the other arguments."""
ComplexOrArray: TypeAlias = complex | NDArray[np.inexact]
"""One real or complex number, or an array of them that broadcasts against the other arguments."""
