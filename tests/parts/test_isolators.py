"""The circulator, and the loss of a line's dielectric."""

from itertools import product

import numpy as np
import pytest

import combiner_designer as cd
from tests.parts.bench import largest_gain, loss_db, matrix
from tests.support import build


@pytest.mark.parametrize(("isolation", "return_loss"), [(25, 20), (20, 25), (23, 23)])
def test_data_sheet_figures_are_met_at_every_pin(isolation, return_loss):
    (s,) = matrix("circulator", 160e6, loss=0.3, isolation=isolation, return_loss=return_loss)
    for pin in range(3):
        assert loss_db(np.roll(s[:, pin], -pin)) == pytest.approx([return_loss, 0.3, isolation])


def test_without_a_stated_loss_it_is_just_passive():
    for isolation, return_loss in product((12, 20, 35, 80), repeat=2):
        s = matrix("circulator", 160e6, isolation=isolation, return_loss=return_loss)
        assert largest_gain(s) == pytest.approx(1, abs=1e-12)


def test_a_missing_figure_equals_the_other():
    assert loss_db(matrix("circulator", 160e6, isolation=27)[0, 0, :2]) == pytest.approx([27, 27])


def test_a_loss_that_had_to_be_raised_is_told_and_an_absurd_one_refused():
    def warnings(**values):
        return " ".join(cd.solve(build({"X": ("circulator", values)})).warnings)

    assert "loss is taken as" in warnings(isolation=40, return_loss=18, loss=0.1)
    assert "loss is taken as" not in warnings(isolation=40, return_loss=18, loss=0.7)
    with pytest.raises(cd.InputError, match="too low"):
        warnings(isolation=3)


def test_a_dielectric_loss_grows_as_the_frequency():
    s = matrix("line", [100e6, 400e6], frequency=100e6, loss=1, dielectric_loss=0.2)
    assert loss_db(s[:, 1, 0]) == pytest.approx([1.2, 2.8])
