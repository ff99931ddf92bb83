import numpy as np
import pytest

from tests.parts.bench import instance, matrix


@pytest.mark.parametrize(
    ("kind", "position", "leaves_by"),
    [
        ("changeover_switch", "a", [2, 1, 3]),
        ("changeover_switch", "b", [3, 2, 1]),
        ("transfer_switch", "a", [2, 1, 4, 3]),
        ("transfer_switch", "b", [4, 3, 2, 1]),
    ],
)
def test_each_position_and_its_faults(kind, position, leaves_by):
    all_open = np.eye(len(leaves_by))
    other = "b" if position == "a" else "a"
    wanted = all_open[np.array(leaves_by) - 1]
    assert matrix(kind, 98e6, position=position)[0] == pytest.approx(wanted)
    assert matrix(kind, 98e6, position=other, fault="stuck")[0] == pytest.approx(wanted)
    assert matrix(kind, 98e6, position=position, fault="open")[0] == pytest.approx(all_open)


def test_the_symbol_shows_the_position():
    switch = instance("transfer_switch", position="B")
    assert switch.kind.symbol(switch.values) == "transfer_b"
