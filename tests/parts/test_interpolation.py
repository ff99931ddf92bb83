import numpy as np
import pytest

from combiner_designer import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.interpolation import interpolate_measurement


def sampled(model, frequency_hz):
    s = np.zeros((len(frequency_hz), 2, 2), complex)
    s[:, 0, 1] = s[:, 1, 0] = model(frequency_hz)
    return interpolate_measurement(MeasuredData(frequency_hz, s, 50.0), 50.0)


def between(model, frequency_hz):
    """Interpolated and true S21, on a fine grid."""
    fine = np.linspace(frequency_hz[0], frequency_hz[-1], 4001)
    return sampled(model, frequency_hz).at(fine)[:, 1, 0], model(fine)


def cable(delay_s):
    return lambda f: 10 ** (-1.5 * np.sqrt(f / 98e6) / 20) * np.exp(-2j * np.pi * f * delay_s)


def notch(centre_hz, depth=0.0, delay_s=0.0):
    def model(f):
        x = 100 * (f / centre_hz - centre_hz / f)
        return (depth + 1j * x) / (1 + 1j * x) * np.exp(-2j * np.pi * f * delay_s)

    return model


@pytest.mark.parametrize("turn_deg", [20, 90, 170, 180, 200, 300])
def test_a_coarsely_measured_cable_keeps_its_loss_and_phase(turn_deg):
    found, true = between(cable(turn_deg / 360 / 2e6), np.linspace(88e6, 108e6, 11))
    np.testing.assert_allclose(found, true, atol=2e-5)


@pytest.mark.parametrize("points", [2, 3, 11])
@pytest.mark.parametrize("turn_deg", [135, 180, 340, 360, 1000])
def test_its_loss_holds_even_where_its_phase_cannot_be_known(points, turn_deg):
    found, true = between(cable(turn_deg / 360 / 2e6), 90e6 + 2e6 * np.arange(points))
    np.testing.assert_allclose(abs(found), abs(true), atol=2e-5)


def test_the_fine_end_of_a_logarithmic_sweep_tells_the_whole_turns_of_the_coarse_end():
    found, true = between(cable(400e-9), np.geomspace(1e6, 200e6, 60))
    np.testing.assert_allclose(found, true, atol=3e-4)


@pytest.mark.parametrize("centre_hz", [98e6, 98.02e6, 98.05e6, 98.00001e6])
@pytest.mark.parametrize("depth", [0, 0.01])
@pytest.mark.parametrize("delay_s", [0, 1e-6])
def test_a_notch_between_two_points_stays_a_notch(centre_hz, depth, delay_s):
    found, true = between(notch(centre_hz, depth, delay_s), np.linspace(97e6, 99e6, 21))
    assert abs(found).min() < depth + 2e-3
    np.testing.assert_allclose(found, true, atol=0.012)


def test_a_notch_narrower_than_a_step_brings_no_gain():
    found, _ = between(notch(98e6), np.linspace(68e6, 128e6, 7))
    assert abs(found).max() <= 1


def test_an_all_pass_that_turns_quickly_gains_no_loss():
    found, _ = between(lambda f: 2 * notch(98.5e6)(f) - 1, np.linspace(90e6, 106e6, 17))
    np.testing.assert_allclose(abs(found), 1)


def test_measured_points_come_back_and_nothing_is_extrapolated():
    frequency_hz = np.linspace(97e6, 99e6, 5)
    response = sampled(notch(98.1e6), frequency_hz)
    np.testing.assert_allclose(response.at(frequency_hz[None]), response.s[None], atol=1e-15)
    with pytest.raises(InputError, match=r"99\.001 MHz is outside its measured band, 97 MHz to 99 MHz"):
        response.at([98e6, 99.001e6])
    single = sampled(notch(97e6), np.array([98e6]))
    assert single.at(98e6)[1, 0] == pytest.approx(notch(97e6)(98e6))
    with pytest.raises(InputError, match="98 MHz only"):
        single.at(98.1e6)
