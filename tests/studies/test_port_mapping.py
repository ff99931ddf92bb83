from itertools import permutations

import numpy as np
import pytest

from combiner_designer import Plant
from combiner_designer.files.measurements import read_measurement
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.interpolation import interpolate_measurement
from combiner_designer.studies.port_mapping import likely_symbol, pins_for_symbol
from tests.measured import HYBRID, PUBLIC, WILKINSON, needs_public, reordered


def constant(s):
    return interpolate_measurement(MeasuredData(np.array([80e6, 120e6]), np.array([s, s]), 50.0), 50.0)


@pytest.mark.parametrize("order", list(permutations((1, 2, 3, 4))))
def test_a_hybrid_is_mapped_rightly_whatever_its_numbering_and_its_test_cables(order):
    s = reordered(HYBRID, order)
    pins = pins_for_symbol(constant(0.95 * np.exp(2j) * s + 0.02), "hybrid", Plant())
    np.testing.assert_allclose(reordered(HYBRID, [int(pin) for pin in pins]), s)
    assert pins[0] == "1"


def test_a_splitter_s_sum_port_is_found():
    assert pins_for_symbol(constant(WILKINSON), "wilkinson", Plant()) == ("sum", "1", "2")


@needs_public
@pytest.mark.parametrize(
    ("name", "symbol", "pins"),
    [
        ("hybrid_ZX10Q-2-19_thinned.s4p", "hybrid", ("1", "2", "3", "4")),
        ("splitter_EP2C+_Plus25DegC_Unit1.S3P", "wilkinson", ("sum", "1", "2")),
        ("filter_coax_cavity_hfss_S1.s2p", "filter", ("1", "2")),
        ("cable_rg213_0m96.s2p", "line", ("1", "2")),
    ],
)
def test_real_files(name, symbol, pins):
    response = interpolate_measurement(read_measurement(PUBLIC / name), 50.0)
    assert likely_symbol(name, len(pins)) == symbol
    assert pins_for_symbol(response, symbol, Plant(frequency="1.5 GHz")) == pins
