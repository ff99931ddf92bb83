"""Filters from a coupling matrix, with complex zeros, and as triplets."""

import numpy as np
import pytest

from combiner_designer import InputError
from combiner_designer.parts.coupling_text import format_couplings
from tests.parts.bench import delay_s, instance, largest_gain, matrix

BAND = np.linspace(96.5e6, 99.5e6, 61)
OMEGA = 98 * (BAND / 98e6 - 98e6 / BAND)
PLAIN = {"frequency": 98e6, "bandwidth": 1e6, "return_loss": 22}


def couplings_of(**values):
    part = instance("filter", **values)
    return part.kind.coupling_matrix(part.values)


def cross_couplings(m):
    return {(int(row), int(column)) for row, column in np.argwhere(abs(np.triu(m, 2)) > 1e-9)}


def test_a_typed_matrix_with_strays_and_port_phases_is_its_own_dense_inverse():
    m = np.triu(np.random.default_rng(1).normal(0, 0.05, (7, 7))) + np.diag([1.1, 0.9, 0.6, 0.7, 0.8, 1.0], 1)
    m = (m + np.triu(m, 1).T).round(6)
    values = {**PLAIN, "poles": 5, "unloaded_q": 4000, "couplings": format_couplings(m)}
    s = matrix("filter", BAND, port_phase_1=20, port_phase_2=-75, **values)
    lags = np.exp(-1j * np.radians([20, -75]))
    for found, omega in zip(s, OMEGA, strict=True):
        z = np.linalg.inv(np.diag([1, *[1j * omega + 98 / 4000] * 5, 1]) + 1j * m)[np.ix_([0, 6], [0, 6])]
        assert found == pytest.approx((np.eye(2) - 2 * z) * np.outer(lags, lags), abs=1e-12)
    assert couplings_of(**values) == pytest.approx(m)


def test_one_typed_coupling_leaves_the_rest_of_the_design():
    design = couplings_of(**PLAIN, poles=4)
    design[1, 3] = design[3, 1] = 0.04
    assert couplings_of(**PLAIN, poles=4, couplings="3-1 = 0.04") == pytest.approx(design)


def test_a_cavity_that_is_tuned_high_has_a_negative_diagonal():
    assert couplings_of(**PLAIN, poles=3, detune_2="50 kHz")[2, 2] == pytest.approx(-0.1, rel=1e-3)


def test_a_cavity_that_is_cut_off_leaves_a_passive_filter():
    s = matrix("filter", [98e6], **PLAIN, poles=3, couplings="1-2: 0; 2-3: 0")
    assert largest_gain(s) == pytest.approx(1)


@pytest.mark.parametrize(
    ("poles", "zeros", "pairs", "triplets"),
    [
        (3, [99e6], [], {(1, 3)}),
        (5, [97e6, 98.8e6], [], {(1, 3), (3, 5)}),
        (6, [97e6, 98.8e6], [], {(1, 3), (4, 6)}),
        (6, [], [0.9], {(2, 5)}),
        (7, [98.7e6], [0.8 + 0.3j], {(1, 3), (4, 7), (5, 7)}),
        (10, [97.2e6, 98.7e6, 99e6], [1.1 - 0.2j], {(1, 3), (3, 5), (5, 7), (7, 10), (8, 10)}),
    ],
)
def test_both_forms_have_the_generalised_chebyshev_response(poles, zeros, pairs, triplets):
    values = {**PLAIN, "poles": poles, "zeros": tuple(zeros), "complex_zeros": tuple(map(str, pairs))}
    omegas = [98 * (zero / 98e6 - 98e6 / zero) for zero in zeros]
    for pair in map(complex, pairs):
        omegas += [pair.imag + 1j * pair.real, pair.imag - 1j * pair.real]
    band = BAND + 1e3
    omega = 98 * (band / 98e6 - 98e6 / band) + 0j
    product = np.ones(len(band), complex)
    for inverse in [1 / each for each in omegas] + [0] * (poles - len(omegas)):
        product *= (omega - inverse + np.sqrt(omega**2 - 1) * np.sqrt(1 - inverse**2 + 0j)) / (1 - omega * inverse)
    expected = 1 / (1 + abs((product + 1 / product) / 2) ** 2 / (10**2.2 - 1))
    for topology in ("folded", "triplets"):
        assert abs(matrix("filter", band, topology=topology, **values)[:, 1, 0]) ** 2 == pytest.approx(expected, 1e-5)
    assert cross_couplings(couplings_of(topology="triplets", **values)) == triplets
    assert all(row + column in (poles + 1, poles + 2) for row, column in cross_couplings(couplings_of(**values)))


def test_a_real_axis_pair_turns_the_hollow_in_the_delay_over():
    def rise_s(**more):
        return np.diff([delay_s("filter", 98e6 + offset, **PLAIN, poles=6, **more) for offset in (0, 2e5)])

    assert rise_s(complex_zeros="0.7") < 0 < rise_s(complex_zeros="2") < rise_s()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"couplings": "1-9: 0.1"}, "no cavity 9"),
        ({"couplings": "1-2: 0.1; 2-1: 0.2"}, "twice"),
        ({"couplings": "0.5"}, "two nodes"),
        ({"couplings": "1-2: 400000"}, "normalised"),
        ({"complex_zeros": "1.5j"}, "frequency axis"),
        ({"complex_zeros": "98 MHz"}, "not a number"),
        ({"complex_zeros": "nan"}, "too large"),
        ({"complex_zeros": "1; 2; 3"}, "6 zeros"),
        ({"zeros": "97 MHz; 99 MHz", "topology": "triplets"}, "need 5 poles"),
    ],
)
def test_a_mistyped_matrix_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        instance("filter", **PLAIN, poles=4, **values)
