import math

import pytest

from combiner_designer.model.stations import Station
from combiner_designer.synthesis.filter_choice import FilterSpec, choose_filter, list_filter_choices
from combiner_designer.synthesis.filter_response import compute_rejection_db, resolve_filter_values

FM = Station(frequency_hz=98.1e6, power_w=1e3, signal="fm")
TV = Station(frequency_hz=551e6, power_w=1e3, signal="8vsb")


def chebyshev_rejection_db(poles, bandwidth_hz, frequency_hz):
    """That of a lossless filter on 98.1 MHz with 26 dB of return loss."""
    omega = abs(frequency_hz / 98.1e6 - 98.1e6 / frequency_hz) * 98.1e6 / bandwidth_hz
    return 10 * math.log10(1 + math.cosh(poles * math.acosh(omega)) ** 2 / (10**2.6 - 1))


@pytest.mark.parametrize(("neighbour_hz", "edge_hz"), [(98.9e6, 98.75e6), (97.3e6, 97.45e6)])
def test_an_fm_filter_has_the_fewest_cavities_and_the_widest_band_that_reject_enough(neighbour_hz, edge_hz):
    neighbours = [Station(frequency_hz=hz, power_w=1e3, signal="fm") for hz in (104e6, neighbour_hz)]
    band_pass = choose_filter(FilterSpec(FM, neighbours, 35, 1e6, {}))
    values = resolve_filter_values(band_pass)
    rejection_db = chebyshev_rejection_db(values["poles"], values["bandwidth"], edge_hz)
    assert rejection_db >= 35 > chebyshev_rejection_db(values["poles"], values["bandwidth"] + 5e3, edge_hz)
    assert chebyshev_rejection_db(values["poles"] - 1, 330e3, edge_hz) < 35
    assert compute_rejection_db(band_pass, neighbours) == pytest.approx(rejection_db, abs=0.02)


def test_a_chain_is_offered_narrower_filters_and_larger_cavities():
    choices = [
        resolve_filter_values(part) for part in list_filter_choices(FilterSpec(FM, [], 30, 9000, {}), [9000, 2e4])
    ]
    assert {values["bandwidth"] for values in choices} == {1e6, 900e3, 800e3}
    assert {values["unloaded_q"] for values in choices} == {9000, 20000}
    assert {values["poles"] for values in choices} == {2, 3, 4, 5}


def test_a_mask_filter_has_zeros_only_if_the_shoulders_need_them():
    clean = resolve_filter_values(choose_filter(FilterSpec(TV, [], 23, 15000, {}, shoulder_db=80)))
    assert clean["poles"] == 6
    assert not clean["zeros"]
    usual = resolve_filter_values(choose_filter(FilterSpec(TV, [], 23, 15000, {}, shoulder_db=37)))
    low_hz, high_hz = usual["zeros"]
    assert math.sqrt(low_hz * high_hz) == pytest.approx(551e6, abs=10e3)
    # The mask is at its deepest 6 MHz beyond the channel, so useful zeros lie between there and the channel's edge.
    assert 3e6 < (high_hz - low_hz) / 2 < 9e6
