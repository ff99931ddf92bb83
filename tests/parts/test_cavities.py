"""The single resonators against the tuned circuits that they stand for, in magnitude and phase."""

import numpy as np
import pytest

from tests.parts.bench import matrix

F0 = 98e6
LOADED_Q = 200
BAND = F0 * (1 + np.linspace(-4, 4, 17) / LOADED_Q)
DETUNING = BAND / F0 - F0 / BAND
UNLOADED = [{}, {"unloaded_q": 1000}]


def shunt(admittance):
    """S, shaped (frequency, out, in), of a normalised admittance across a line."""
    reflected = -admittance / (2 + admittance)
    return reflected[:, None, None] + np.array([[0, 1], [1, 0]])


def resonator(loaded_q, unloaded_q=np.inf):
    """Qe (1/Qu + j detuning): a tuned circuit's immittance over that of its load, where 1/QL = 1/Qe + 1/Qu."""
    external_q = 1 / (1 / loaded_q - 1 / unloaded_q)
    return external_q * (1 / unloaded_q + 1j * DETUNING)


@pytest.mark.parametrize("loss", UNLOADED)
def test_a_cavity_is_a_parallel_tuned_circuit_across_the_line(loss):
    wanted = shunt(2 * resonator(LOADED_Q, **loss))
    assert matrix("cavity", BAND, loaded_q=LOADED_Q, **loss) == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("loss", UNLOADED)
def test_a_notch_is_a_series_tuned_circuit_across_the_line(loss):
    impedance = resonator(LOADED_Q, **loss) / 2 + 1e-15
    assert matrix("notch", BAND, loaded_q=LOADED_Q, **loss) == pytest.approx(shunt(1 / impedance), abs=1e-9)


@pytest.mark.parametrize("loss", UNLOADED)
def test_an_equaliser_passes_the_reflection_of_a_series_tuned_circuit(loss):
    delay_s = 4 * LOADED_Q / (2 * np.pi * F0)
    impedance = resonator(LOADED_Q, **loss)
    reflection = (impedance - 1) / (impedance + 1)
    wanted = reflection[:, None, None] * np.array([[0, 1], [1, 0]])
    assert matrix("equaliser", BAND, delay=delay_s, **loss) == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize(
    ("kind", "values"),
    [("cavity", {"loaded_q": 1e6}), ("notch", {"loaded_q": 1e6}), ("filter", {"poles": 3, "bandwidth": 100})],
)
def test_a_dead_resonator_is_one_tuned_far_away(kind, values):
    assert matrix(kind, F0, fault="dead", **values) == pytest.approx(matrix(kind, 2 * F0, **values), abs=1e-4)
