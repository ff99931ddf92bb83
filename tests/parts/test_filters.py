import numpy as np
import pytest

from combiner_designer import InputError, solve
from combiner_designer.model.controls import list_controls
from combiner_designer.parts.chebyshev import design_cross_coupled
from combiner_designer.parts.coupling_matrix import solve_coupling_matrix
from tests.parts.bench import delay_s, instance, loss_db, matrix
from tests.support import build

F0 = 98e6
WIDTH = 400e3
FM = {"bandwidth": WIDTH, "return_loss": "26 dB", "unloaded_q": 12000}


def at(low_pass):
    """The frequencies with these low-pass values."""
    half = np.asarray(low_pass, float) * WIDTH / F0 / 2
    return F0 * (half + np.sqrt(1 + half**2))


def chebyshev_loss_db(low_pass, poles, return_loss_db, zeros=()):
    inverse = np.array([1 / zero for zero in zeros] + [0] * (poles - len(zeros)))[:, None]
    c = np.cosh(np.arccosh((low_pass - inverse) / (1 - low_pass * inverse) + 0j).sum(axis=0))
    return 10 * np.log10(1 + abs(c) ** 2 / (10 ** (return_loss_db / 10) - 1))


@pytest.mark.parametrize(
    ("poles", "centre_db", "delay_ns", "stop_db"), [(3, 0.200, 899, 21.72), (4, 0.358, 1557, 39.57)]
)
def test_the_reference_figures_of_an_fm_filter(poles, centre_db, delay_ns, stop_db):
    centre, stop = loss_db(matrix("filter", [F0, F0 + 0.8e6], poles=poles, **FM)[:, 1, 0])
    assert centre == pytest.approx(centre_db, abs=0.0006)
    assert stop == pytest.approx(stop_db, abs=0.006)
    assert delay_s("filter", F0, poles=poles, **FM) * 1e9 == pytest.approx(delay_ns, abs=0.6)


@pytest.mark.parametrize("poles", range(1, 11))
def test_every_order_and_count_of_zeros_follows_the_chebyshev_function(poles):
    random = np.random.default_rng(poles)
    low_pass = np.concatenate([np.linspace(-1, 1, 101), random.uniform(-6, 6, 60)])
    for count in range(poles + 1):
        for return_loss_db in (3, 26, 45):
            zeros = random.choice([-1, 1], count) * (1 + 10 ** random.uniform(-1.3, 1, count))
            values = {"poles": poles, "bandwidth": WIDTH, "return_loss": return_loss_db}
            s = matrix("filter", at([*low_pass, *zeros]), zeros=tuple(at(zeros).tolist()), **values)
            wanted = 10 ** (-chebyshev_loss_db(low_pass, poles, return_loss_db, zeros) / 20)
            assert abs(s[: len(low_pass), 1, 0]) == pytest.approx(wanted, rel=1e-4, abs=1e-9)
            assert loss_db(s[:101, [0, 1], [0, 1]]).min(axis=0) == pytest.approx(return_loss_db, abs=0.01)
            assert np.all(loss_db(s[len(low_pass) :, 1, 0]) > 120)


def test_zeros_stay_where_asked_in_a_lossy_television_filter():
    zeros_hz = (569.2e6, 570.0e6, 578.0e6, 578.8e6)
    values = {"frequency": "574 MHz", "poles": 8, "bandwidth": "5.7 MHz", "unloaded_q": 12000, "zeros": zeros_hz}
    for zero_hz in zeros_hz:
        band = zero_hz + np.linspace(-100e3, 100e3, 201)
        assert band[loss_db(matrix("filter", band, **values)[:, 1, 0]).argmax()] == pytest.approx(zero_hz, abs=5e3)


def test_the_recursion_agrees_with_inverting_the_coupling_matrix():
    couplings = design_cross_coupled(7, 24.0, (-1.4, 1.3, 2.5))
    own = 0.02 + 1j * np.random.default_rng(0).normal(size=7)
    y = np.diag([1, *own, 1])
    for (i, j), coupling in couplings.items():
        y[i, j] = y[j, i] = y[i, j] + 1j * coupling
    s = np.eye(2) - 2 * np.linalg.inv(y)[np.ix_([0, 8], [0, 8])]
    for place, entry in solve_coupling_matrix(couplings, own).items():
        assert entry == pytest.approx(s[place], abs=1e-12)


@pytest.mark.parametrize("poles", range(1, 11))
def test_each_further_cavity_lags_a_quarter_wave_and_the_stop_band_is_a_short(poles):
    centre, far = matrix("filter", [F0, 2 * F0], poles=poles, bandwidth=WIDTH)
    assert centre[1, 0] / abs(centre[1, 0]) == pytest.approx((-1j) ** (poles - 1))
    assert np.diag(far) == pytest.approx([-1, -1], abs=0.2)


def test_a_distant_zero_leaves_the_phase_as_it_was():
    band = at(np.linspace(-2, 2, 9))
    plain = matrix("filter", band, poles=5, **FM)
    assert matrix("filter", band, poles=5, zeros="900 MHz", **FM) == pytest.approx(plain, abs=0.002)


def test_one_pole_is_a_cavity():
    band = at(np.linspace(-30, 30, 13))
    external_q = F0 / WIDTH / np.sqrt(10**2.6 - 1)
    cavity = matrix("cavity", band, loaded_q=1 / (1 / external_q + 1 / 12000), unloaded_q=12000)
    assert matrix("filter", band, poles=1, **FM) == pytest.approx(cavity)


def test_a_detuned_cavity_is_that_resonator_in_a_ladder():
    """Shunt resonators of the tabulated g values for 0.1 dB of ripple, joined by inverters."""
    g = (1.0316, 1.1474, 1.0316)
    shifts_hz = (60e3, 0, -25e3)
    band = at(np.linspace(-2, 2, 21))
    s = matrix("filter", band, poles=3, bandwidth=WIDTH, return_loss=16.4277, detune_1="60 kHz", detune_3="-25 kHz")
    for frequency_hz, found in zip(band, s, strict=True):
        ratios = frequency_hz / (F0 + np.array(shifts_hz))
        shunts = [np.array([[1, 0], [y, 1]]) for y in 1j * np.array(g) * F0 / WIDTH * (ratios - 1 / ratios)]
        inverter = np.array([[0, 1j], [1j, 0]])
        (a, b), (c, d) = shunts[0] @ inverter @ shunts[1] @ inverter @ shunts[2]
        assert found == pytest.approx(np.array([[a + b - c - d, 2], [2, d + b - c - a]]) / (a + b + c + d), abs=2e-4)


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("filter", {"poles": 4, "zeros": "98.6 MHz", **FM}),
        ("cavity", {"loaded_q": 300}),
        ("notch", {"loaded_q": 300}),
        ("equaliser", {"delay": "1 us"}),
    ],
)
def test_warmth_lowers_the_whole_response(kind, values):
    band = at(np.linspace(-4, 4, 17))
    warm = matrix(kind, band * (1 - 17e-6 * 50), temperature_rise="90 °F", **values)
    assert warm == pytest.approx(matrix(kind, band, **values))


def test_faults_detune_by_a_share_of_the_bandwidth():
    band = at(np.linspace(-3, 3, 13))
    values = {"poles": 4, **FM}
    assert matrix("filter", band, fault="detuned", **values) == pytest.approx(
        matrix("filter", band, detune="400 kHz", **values)
    )
    assert matrix("filter", band, fault="cavity_2:-25 %", **values) == pytest.approx(
        matrix("filter", band, detune_2="-100 kHz", **values)
    )
    for loaded_q in (2, 5000):
        assert abs(matrix("cavity", F0, fault="detuned:50 %", loaded_q=loaded_q)[0, 1, 0]) ** 2 == pytest.approx(0.5)


def test_only_the_cavities_it_has_can_be_varied_or_failed():
    part = instance("filter", poles=3, **FM)
    spans = {control.key.name: control.span for control in list_controls(part) if "detune_" in control.key.name}
    assert spans == dict.fromkeys(("detune_1", "detune_2", "detune_3"), (-3 * WIDTH, 3 * WIDTH))
    assert [mode.name for mode in part.faults] == ["detuned", "cavity_1", "cavity_2", "cavity_3", "dead"]
    with pytest.raises(InputError, match="cavity_4"):
        matrix("filter", F0, fault="cavity_4", poles=3, **FM)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"zeros": "98.1 MHz"}, "98.1 MHz is in the pass band.*below 97.79"),
        ({"zeros": "97 MHz; 96 MHz; 99 MHz"}, "3 zeros need"),
        ({"bandwidth": "400 MHz"}, "must be less than its frequency"),
        ({"detune_1": "98.1 MHz"}, "not the frequency it is at"),
        ({"poles": 10, "zeros": ("98.202 MHz",) * 10, "bandwidth": 399e3}, "crowd the edge"),
        ({"poles": 11}, "at most 10"),
    ],
)
def test_impossible_filters_are_explained(values, message):
    with pytest.raises(InputError, match=message):
        instance("filter", **{"poles": 2, **FM, **values})


def test_values_that_do_nothing_useful_get_a_warning():
    warnings = " ".join(solve(build({"F": ("filter", {"poles": 3, "zeros": "800 kHz", "detune_5": 1, **FM})})).warnings)
    assert "not an offset" in warnings
    assert "no cavity 5" in warnings


def test_the_equaliser_delays_without_loss_or_reflection():
    s = matrix("equaliser", at(np.linspace(-20, 20, 41)), delay="300 ns")
    assert abs(s) == pytest.approx(np.broadcast_to([[0, 1], [1, 0]], s.shape))
    assert delay_s("equaliser", F0, delay="300 ns") == pytest.approx(300e-9)
    assert delay_s("equaliser", F0 + 1 / (np.pi * 300e-9), delay="300 ns") == pytest.approx(150e-9, rel=0.01)


def test_a_cavity_cannot_be_sharper_than_its_own_q():
    with pytest.raises(InputError, match="above unloaded_q"):
        instance("notch", loaded_q=500, unloaded_q=400)
