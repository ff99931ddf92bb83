from itertools import permutations

import numpy as np
import pytest

from combiner_designer import Plant
from combiner_designer.files.measurements import read_measured_data
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.interpolation import interpolate_measurement
from combiner_designer.parts.measured import BOX_SYMBOL
from combiner_designer.studies.port_mapping import guess_symbol, list_mismatch_warnings, match_pins_to_symbol
from tests.measured import HYBRID, PUBLIC, WILKINSON, needs_public, reordered
from tests.support import build


def constant(s):
    return interpolate_measurement(MeasuredData(np.array([80e6, 120e6]), np.array([s, s]), 50.0), 50.0)


@pytest.mark.parametrize("order", list(permutations((1, 2, 3, 4))))
def test_a_hybrid_is_mapped_rightly_whatever_its_numbering_and_its_test_cables(order):
    s = reordered(HYBRID, order)
    pins = match_pins_to_symbol(constant(0.95 * np.exp(2j) * s + 0.02), "hybrid", Plant())
    np.testing.assert_allclose(reordered(HYBRID, [int(pin) for pin in pins]), s)
    assert pins[0] == "1"


def test_a_splitter_s_sum_port_is_found():
    assert match_pins_to_symbol(constant(WILKINSON), "wilkinson", Plant()) == ("sum", "1", "2")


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
    response = interpolate_measurement(read_measured_data(PUBLIC / name), 50.0)
    assert guess_symbol(name, len(pins)) == symbol
    assert match_pins_to_symbol(response, symbol, Plant(frequency="1.5 GHz")) == pins


def test_a_plain_box_keeps_the_file_s_order():
    assert match_pins_to_symbol(constant(reordered(HYBRID, (1, 4, 2, 3))), BOX_SYMBOL, Plant()) == ("1", "2", "3", "4")


@pytest.mark.parametrize(
    ("gains", "hint"),
    [
        ((1, 7.6, 1), None),
        ((1, 7.4, 1), "check the file and its pins"),
        ((1, 7.4, 9), "it is most like it near 120 MHz"),
    ],
)
def test_data_is_unlike_a_part_beyond_a_quarter_of_its_largest_s_parameter(gains, hint):
    plant = build({"AMP": ("amplifier", {"gain": "20 dB"})})
    s = np.array([[[0, 0], [gain, 0]] for gain in gains], complex)
    response = interpolate_measurement(MeasuredData(np.array([80e6, 98e6, 120e6]), s, 50.0), 50.0)
    warnings = list_mismatch_warnings(response, ("1", "2"), plant, "AMP")
    assert [warning.rpartition("; ")[2] for warning in warnings] == ([hint] if hint else [])
