import numpy as np
import pytest

from combiner_designer.parts.chebyshev import design_in_line
from combiner_designer.parts.coupling_matrix import solve_coupling_matrix, solve_in_line


@pytest.mark.parametrize("poles", [1, 2, 5, 10])
def test_a_chain_of_unlike_cavities_agrees_with_the_general_elimination(poles):
    shifts = np.random.default_rng(poles).normal(size=poles)
    cavities = [0.02 + 1j * (np.linspace(-300, 300, 1201) + shift) for shift in shifts]
    quick, general = (each(design_in_line(poles, 26.0), cavities) for each in (solve_in_line, solve_coupling_matrix))
    for place, entry in general.items():
        np.testing.assert_allclose(quick[place], entry, rtol=1e-11)
