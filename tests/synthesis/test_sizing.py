import math

import pytest

from combiner_designer import failures, generate, solve
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.failures.required_ratings import find_required_ratings
from combiner_designer.synthesis.sizing import round_up_to_stock
from tests.support import build


@pytest.mark.parametrize(("signal", "peak_to_average_db", "size"), [("8vsb", 7, "7/8"), ("ofdm", 11, "1-5/8")])
def test_peak_voltage_alone_can_call_for_a_larger_line(signal, peak_to_average_db, size):
    # On channel 2, 7/8 inch line takes 6.5 kW average and 2 kV peak. Only OFDM's peaks are too much for it.
    plant = generate("tv-mask-filter", channel=2, signal=signal, power="4.5 kW", headroom=0).plant
    peak_v = math.sqrt(2 * 50 * solve(plant).output_w * 10 ** (peak_to_average_db / 10))
    assert (peak_v > 2000) == (signal == "ofdm")
    assert plant.parts["FEEDER"].values["size"] == size


def test_a_line_is_rated_for_the_standing_wave_of_a_detuned_cavity():
    parts = {
        "TX": ("transmitter", {"power": "10 kW", "vswr_limit": 1000}),
        "TL": ("line", {"length": "360 deg"}),
        "CAV": ("cavity", {"loaded_q": 2000}),
        "ANT": "antenna",
    }
    plant = build(parts, "TX.1 TL.1, TL.2 CAV.1, CAV.2 ANT.1")
    needs = find_required_ratings(
        solve_waves(Netlist(plant)), failures(plant, parts="CAV", modes="detuned:worst", every_part=True)
    )
    # 10 kW is 1 kV peak. Three bandwidths off, where the scan ends, a cavity reflects 6 / √(1 + 6²) of that.
    assert needs["TL"].peak_v == pytest.approx(1000 * (1 + 6 / math.sqrt(37)), rel=1e-3)


@pytest.mark.parametrize(("figure", "stock"), [(0, 1), (1000, 1000), (1001, 1250), (5200, 6000), (7600, 10000)])
def test_a_rating_is_the_next_stock_size_up(figure, stock):
    assert round_up_to_stock(figure) == stock
