import numpy as np
import pytest
import skrf

from combiner_designer.parts.renormalisation import renormalise
from tests.measured import random_s


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
@pytest.mark.parametrize("old_ohm", [[75, 75, 75], [30, 50, 120], [40 + 25j, 75 - 10j, 50]])
def test_each_definition_of_the_waves_agrees_with_scikit_rf(old_ohm, waves):
    s = random_s(0, 4, 3)
    old_ohm = np.tile(old_ohm, (len(s), 1))
    wanted = skrf.network.renormalize_s(s, old_ohm, 50, s_def=waves)
    assert renormalise(s, old_ohm, 50.0, waves) == pytest.approx(wanted, abs=1e-9)


def test_a_series_resistor_which_has_no_z_matrix_keeps_its_resistance():
    def series_100_ohm(z0_ohm):
        return np.array([[[100, 2 * z0_ohm], [2 * z0_ohm, 100]]], complex) / (100 + 2 * z0_ohm)

    assert renormalise(series_100_ohm(75), 75.0, 50.0) == pytest.approx(series_100_ohm(50))
