import pytest

from combiner_designer import generate, solve
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.stations import Station
from combiner_designer.synthesis.chains import FM_CHAIN
from combiner_designer.synthesis.drafting import make_hybrid_values
from combiner_designer.synthesis.generator import Options
from combiner_designer.synthesis.stations import fill_in_stations
from tests.support import build


def test_a_tree_is_drawn_from_left_to_right_with_each_hybrid_between_its_inputs():
    circuit = generate("hybrid-tree", ways=5).plant.circuit
    at = circuit.geometry.placements

    def place_across(pin):
        (other,) = set(circuit.node_of[pin]) - {pin}
        return at[get_part_path(other)]

    for hybrid in ("HY1", "HY2", "HY3", "HY4"):
        upper = place_across(f"{hybrid}.1")
        lower = place_across(f"{hybrid}.4")
        assert upper.y < at[hybrid].y < lower.y
        assert max(upper.x, lower.x) < at[hybrid].x < place_across(f"{hybrid}.2").x
    assert at["FEEDER"].x < at["ANT"].x
    assert at["ANT"].y < at["FEEDER"].y


def test_a_hybrid_is_as_unbalanced_at_the_edges_of_its_band_as_in_the_middle():
    options = Options(FM_CHAIN.options, {"hybrid_isolation": "200 dB"})
    hybrid = {**make_hybrid_values(options, 88e6, 108e6), "frequency": "98 MHz"}
    ratios = []
    for frequency in ("88 MHz", "98 MHz", "108 MHz"):
        parts = {"TX": ("transmitter", {"power": "1 kW", "frequency": frequency}), "HY": ("hybrid", hybrid)}
        parts |= dict.fromkeys("ABC", "load")
        state = solve(build(parts, "TX.1 HY.1, HY.2 A.1, HY.3 B.1, HY.4 C.1"))
        ratios.append(state.parts["A"].power_w / state.parts["B"].power_w)
    assert ratios[1] > 1.01
    assert [ratios[0], ratios[2]] == pytest.approx([1 / ratios[1]] * 2, abs=5e-4)


def test_a_station_gets_a_free_name_and_the_usual_signal_only_if_it_has_none():
    stations = [
        Station(frequency_hz=90e6, power_w=1e3),
        Station(name="TX1", frequency_hz=95e6, power_w=1e3, signal="fm-hd"),
        Station(frequency_hz=100e6, power_w=1e3),
    ]
    filled = fill_in_stations(stations, "fm", taken_names=["TX2"])
    assert [(station.name, station.signal) for station in filled] == [("TX3", "fm"), ("TX1", "fm-hd"), ("TX4", "fm")]
