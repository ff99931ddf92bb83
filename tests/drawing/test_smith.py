import numpy as np
import pytest

from combiner_designer.drawing.smith import ZOOM_RADII, choose_zoom_radius, make_smith_grid


@pytest.mark.parametrize("z0_ohm", [50, 75])
@pytest.mark.parametrize("radius", ZOOM_RADII)
def test_every_line_is_where_its_label_says_and_ends_on_the_rim(radius, z0_ohm):
    grid = make_smith_grid(radius, z0_ohm)
    assert min(len(grid.resistances), len(grid.reactances)) >= 3
    assert len(grid.vswr_circles) >= 2
    for lines, component in ((grid.resistances, np.real), (grid.reactances[1:], np.imag)):
        for line in lines:
            inner = line.points[1:-1]
            ohms = float(line.label.replace("j", "").replace("−", "-"))
            assert component(z0_ohm * (1 + inner) / (1 - inner)) == pytest.approx(ohms)
            assert abs(inner).max() < radius
            assert abs(line.points[[0, -1]]) == pytest.approx(radius)
    for circle in grid.vswr_circles:
        assert (1 + abs(circle.points)) / (1 - abs(circle.points)) == pytest.approx(float(circle.label))


def test_the_fitting_rim_is_the_next_round_vswr():
    assert choose_zoom_radius([0.03j, np.nan]) == pytest.approx(0.1 / 2.1)
    assert choose_zoom_radius([-1]) == 1
    assert choose_zoom_radius([1.3]) > 1.3
