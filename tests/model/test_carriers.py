import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from combiner_designer.model.carriers import assign_carriers, group_by_carrier, is_same_carrier, list_carriers_hz


def test_a_carrier_reaches_one_millihertz_above_its_lowest_frequency():
    assert is_same_carrier(98e6, 98e6 + 1e-3)
    assert not is_same_carrier(98e6, 98e6 + 1.1e-3)
    assert list_carriers_hz([98e6 + 1.6e-3, 98e6 + 0.8e-3, 98e6]) == [98e6, 98e6 + 1.6e-3]


@given(st.lists(st.tuples(st.integers(0, 12), st.booleans()), min_size=1, max_size=8))
def test_a_batch_groups_by_the_same_rule(sources):
    frequency_hz = np.array([98e6 + 0.4e-3 * step for step, _ in sources])
    running = np.array([is_on for _, is_on in sources])
    leaders, numbers = assign_carriers(frequency_hz[:, None, None], running[:, None, None])
    groups = group_by_carrier(np.flatnonzero(running).tolist(), lambda source: frequency_hz[source])
    assert leaders == [group[0] for group in groups]
    assert [np.flatnonzero(numbers == n).tolist() for n in range(len(leaders))] == [sorted(each) for each in groups]
