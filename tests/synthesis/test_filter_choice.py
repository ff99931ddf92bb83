import math

import numpy as np
import pytest

from combiner_designer.model.stations import Station
from combiner_designer.synthesis.chebyshev_response import compute_chebyshev_response
from combiner_designer.synthesis.filter_choice import choose_filter, list_filter_choices
from combiner_designer.synthesis.filter_response import (
    compute_filter_response,
    compute_rejection_db,
    resolve_filter_values,
)
from combiner_designer.synthesis.filter_spec import FilterSpec, make_filter
from combiner_designer.synthesis.signal_options import find_station_mask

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
    mask = find_station_mask(TV, {})
    clean = resolve_filter_values(choose_filter(FilterSpec(TV, [], 23, 15000, {}, shoulder_db=101, mask=mask)))
    usual = resolve_filter_values(choose_filter(FilterSpec(TV, [], 23, 15000, {}, shoulder_db=37, mask=mask)))
    assert clean["poles"] < usual["poles"]
    assert not clean["zeros"]
    # The mask is at its deepest from 6 to 8 MHz beyond the channel, so useful zeros lie no further out.
    low_hz, high_hz = usual["zeros"]
    assert 540e6 < low_hz < 548e6
    assert 554e6 < high_hz < 562e6


@pytest.mark.parametrize(("poles", "zeros_mhz"), [(3, ()), (6, (547.5, 555)), (8, (541, 547.7, 554.2))])
def test_the_closed_form_is_the_response_of_the_coupled_cavities(poles, zeros_mhz):
    def normalise(frequency_hz):
        return (frequency_hz / 551e6 - 551e6 / frequency_hz) * 551 / 6

    zeros_hz = 1e6 * np.array(zeros_mhz)
    frequency_hz = np.linspace(540e6, 562e6, 45)
    solved = compute_filter_response(make_filter(551e6, poles, 6e6, 23, 9000, zeros_hz.tolist()), frequency_hz)
    omega = normalise(frequency_hz) - 1j * 551 / 6 / 9000
    closed = compute_chebyshev_response(poles, np.array([23.0]), 1 / normalise(zeros_hz)[None], omega[None])
    for quick, exact in zip(closed, solved, strict=True):
        ratio = quick[0] / exact
        assert ratio == pytest.approx(ratio[0] / abs(ratio[0]), abs=1e-5)
