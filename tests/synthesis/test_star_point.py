import numpy as np
import pytest

from combiner_designer import sweep
from combiner_designer.model.circuit import Part
from combiner_designer.model.plant import Sweep
from combiner_designer.synthesis.filter_response import compute_filter_response
from combiner_designer.synthesis.star_point import compute_input_reflections
from tests.support import build


def test_the_reflections_that_the_lengths_are_chosen_on_are_those_of_the_solved_plant():
    # Poor filters and arbitrary lengths, so that every term counts.
    filters = [
        {"frequency": frequency, "bandwidth": "1 MHz", "poles": 2, "return_loss": "10 dB", "unloaded_q": 3000}
        for frequency in ("97 MHz", "99 MHz")
    ]
    parts = {
        "TX1": ("transmitter", {"power": "1 kW"}),
        "TX2": ("transmitter", {"power": "1 kW"}),
        "F1": ("filter", filters[0]),
        "F2": ("filter", filters[1]),
        "L1": ("line", {"length": "0.4 m"}),
        "L2": ("line", {"length": "1.1 m"}),
        "ANT": "antenna",
    }
    wires = "TX1.1 F1.1, F1.2 L1.1, TX2.1 F2.1, F2.2 L2.1, L1.2 L2.2 ANT.1"
    network = sweep(build(parts, wires, sweep=Sweep("96.5 MHz", "99.5 MHz", 8)))
    frequency_hz = network.f.reshape(2, 4)
    responses = [compute_filter_response(Part("filter", values), frequency_hz) for values in filters]
    s11 = np.array([response.s11 for response in responses])
    s21 = np.array([response.s21 for response in responses])
    reflections = compute_input_reflections(s11, s21, np.array([0.4, 1.1]), frequency_hz)
    assert reflections == pytest.approx(np.array([network.s[:4, 0, 0], network.s[4:, 1, 1]]), abs=1e-9)
