"""Fitting a filter: planted errors come back, what the data cannot show is said, and the saved plant is the sweep."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skrf

from combiner_designer import InputError, channel_table, fit_filter, load, save, sweep, write_touchstone
from combiner_designer.cli import main
from combiner_designer.model.plant import SavedStudy, Sweep
from combiner_designer.parts.coupling_matrix import solve_coupling_matrix
from combiner_designer.studies.fit_filter.plants import put_fitted_filter
from combiner_designer.studies.fit_filter.response import FilterModel, compute_jacobian, compute_response, list_places
from combiner_designer.studies.fit_filter.sweep import PassBand, select_sweep
from combiner_designer.studies.saved import save_study
from tests.studies.planted_filters import REAL_FILTERS, REAL_FOLDER, measure, one_path, plant_filter
from tests.support import build

SHAPE = {"poles": 4, "frequency": 98.1e6, "bandwidth": 500e3}
FM = SHAPE | {"unloaded_q": 12000}
FLAGS = ["--poles", "4", "--frequency", "98.1 MHz", "--bandwidth", "500 kHz"]
OFF_HZ = (40e3, 0, -85e3, 20e3)
CABLES = {"delays_s": (15e-9, 40e-9), "phases": (1, 2.5), "losses_db": (0.2, 0.5)}
TRIPLETS = {"poles": 7, "frequency": 605e6, "bandwidth": 6e6, "zeros": (600e6, 609e6), "topology": "triplets"}
TRIPLETS_OFF_HZ = (3e5, -6e5, 9e5, 0, -4e5, 7e5, 1e5)


def detunings(fit):
    return [cavity.detune_hz for cavity in fit.cavities]


def write(data, path):
    write_touchstone(skrf.Network(frequency=skrf.Frequency.from_f(data.frequency_hz, unit="Hz"), s=data.s), path)
    return str(path)


def site(values):
    parts = {"TX": ("transmitter", {"power": "10 kW", "signal": "fm"}), "F": ("filter", values), "ANT": "antenna"}
    return build(parts, "TX.1 F.1, F.2 ANT.1", frequency=values["frequency"])


def test_the_response_is_the_filter_parts_and_the_jacobian_is_its_slope():
    random = np.random.default_rng(1)
    near = select_sweep(measure(FM, points=41, **CABLES), PassBand(98.1e6, 500e3), 4)
    places = list_places(4, [(0, 5), (1, 4), (1, 5), (2, 4)])
    step = np.concatenate([[0.02], np.zeros(6), random.uniform(0.2, 1, len(places))])
    model = FilterModel(np.zeros((6, 6)), np.zeros(7)).move(places, step)
    own = solve_coupling_matrix({place: model.matrix[place] for place in places}, [1j * near.omega + 0.02] * 4)
    assert compute_response(model, near) == pytest.approx(np.array([own[0, 0], own[1, 0], own[1, 1]]))
    model = replace(model, setup=random.uniform(0.01, 0.5, 7))
    for slope, nudge in zip(compute_jacobian(model, near, places), 1e-6 * np.eye(len(step)), strict=True):
        above, below = (compute_response(model.move(places, sign * nudge), near) for sign in (1, -1))
        assert slope == pytest.approx((above - below) / 2e-6, abs=1e-5)


def test_cavities_q_and_cables_come_back():
    fit = fit_filter(measure(FM, OFF_HZ, **CABLES), **SHAPE)
    assert (fit.verdict, fit.cavities_pinned, fit.warnings) == ("good", True, ())
    assert detunings(fit) == pytest.approx(OFF_HZ, abs=20)
    assert fit.unloaded_q == pytest.approx(12000, rel=1e-3)
    assert [cable.delay_s for cable in fit.cables] == pytest.approx(CABLES["delays_s"], abs=0.2e-9)
    assert [cable.loss_db for cable in fit.cables] == pytest.approx(CABLES["losses_db"], abs=1e-3)


HARDEST = 13


@pytest.mark.parametrize("seed", [seed for seed in range(20) if seed != HARDEST])
def test_planted_detunings_come_back_within_a_hundredth_of_the_bandwidth(seed):
    planted = plant_filter(seed)
    data = one_path(planted.data) if seed % 3 == 1 else planted.data
    fit = fit_filter(data, **planted.shape, reference=planted.reference if seed % 3 == 2 else None)
    assert detunings(fit) == pytest.approx(planted.detunings_hz, abs=0.01 * planted.values["bandwidth"])
    # With zeros, a section elsewhere in the chain can match within the noise, and the fit must then say so.
    assert fit.cavities_pinned or "zeros" in planted.values


def test_a_filter_that_defeats_the_search_is_not_called_pinned():
    """Ten cavities up to 40 % off, seen from one end only: the search ends in a false minimum of small error."""
    planted = plant_filter(HARDEST)
    fit = fit_filter(one_path(planted.data), **planted.shape)
    is_right = detunings(fit) == pytest.approx(planted.detunings_hz.tolist(), abs=0.01 * planted.values["bandwidth"])
    assert is_right or not fit.cavities_pinned


def test_the_uncertainty_is_twice_the_scatter_from_sweep_to_sweep():
    fits = [fit_filter(measure(FM, OFF_HZ, noise=0.005, points=201, seed=n, **CABLES), **SHAPE) for n in range(20)]
    errors = np.array([detunings(fit) for fit in fits]) - OFF_HZ
    stated = np.array([[cavity.uncertainty_hz for cavity in fit.cavities] for fit in fits])
    assert np.sqrt(np.mean((errors / stated) ** 2)) == pytest.approx(0.5, rel=0.3)


def test_a_weak_coupling_is_found_against_a_reference():
    good = {"couplings": ("2-3: 0.8",)}
    weak = measure(FM | {"couplings": ("2-3: 0.72",)}, **CABLES)
    fit = fit_filter(weak, reference=measure(FM | good), **SHAPE)
    errors = {coupling.name: coupling.value - coupling.target for coupling in fit.couplings}
    assert errors == pytest.approx({"S-1": 0, "1-2": 0, "2-3": -0.08, "3-4": 0, "4-L": 0}, abs=1e-4)


@pytest.mark.parametrize(
    "told",
    [{"reference": measure(TRIPLETS)}, {"cross_couplings": "1-3, 4-6"}, {"plant": site(TRIPLETS), "part": "F"}],
    ids=["reference", "named", "part"],
)
def test_triplets_are_compared_as_triplets_and_not_folded(told):
    fit = fit_filter(measure(TRIPLETS, TRIPLETS_OFF_HZ, noise=5e-4), poles=7, frequency=605e6, bandwidth=6e6, **told)
    assert detunings(fit) == pytest.approx(TRIPLETS_OFF_HZ, abs=2e4)
    assert [coupling.name for coupling in fit.couplings if not coupling.is_stray][8:] == ["1-3", "4-6"]


def test_two_quadruplets_are_told_from_a_folded_filter_by_the_reference():
    shape = {"poles": 8, "frequency": 605e6, "bandwidth": 6e6}
    values = shape | {"couplings": ("1-4: -0.1", "5-8: -0.05")}
    off_hz = (*TRIPLETS_OFF_HZ, -8e5)
    fit = fit_filter(measure(values, off_hz, noise=5e-4), reference=measure(values), **shape)
    assert detunings(fit) == pytest.approx(off_hz, abs=2e4)


def test_cavities_are_not_pinned_where_nothing_shows_the_topology():
    spoilt = TRIPLETS | {"couplings": ("1-2: 0.6", "3-4: 0.75", "5-6: 0.4", "6-7: 1.05")}
    fit = fit_filter(measure(spoilt, TRIPLETS_OFF_HZ), poles=7, frequency=605e6, bandwidth=6e6)
    assert (fit.verdict, fit.cavities_pinned) == ("good", False)
    assert "not pinned" in fit.warnings[0]


def test_order_centre_and_bandwidth_are_suggested_and_then_held():
    values = {"poles": 6, "frequency": 605e6, "bandwidth": 6e6, "return_loss": 22, "unloaded_q": 9000}
    fit = fit_filter(measure(values, (0, 3e5, 0, -3e5, 0, 0), noise=1e-3, **CABLES))
    assert (fit.poles, fit.frequency_hz) == (6, pytest.approx(605e6, abs=2e4))
    assert fit.bandwidth_hz == pytest.approx(6e6, rel=0.02)
    again = fit_filter(measure(values, (0, 3e5, 0, 0, 0, 0), noise=1e-3, **CABLES), last=fit)
    assert detunings(again) == pytest.approx((0, 3e5, 0, 0, 0, 0), abs=2e4)


def test_a_refit_needs_no_search_unless_the_last_answer_misleads():
    first = fit_filter(measure(FM, OFF_HZ, noise=1e-3, **CABLES), **SHAPE)
    searched = []
    turned = (40e3, 0, -30e3, 20e3)
    fit = fit_filter(measure(FM, turned, noise=1e-3, seed=1, **CABLES), last=first, progress=searched.append, **SHAPE)
    assert (detunings(fit), searched) == (pytest.approx(turned, abs=500), [])
    other = (-2e5, 1e5, 2e5, -1e5)
    fit = fit_filter(measure(FM, other, delays_s=(9e-7, 5e-7), phases=(3, 0)), last=first, **SHAPE)
    assert detunings(fit) == pytest.approx(other, abs=500)


@pytest.mark.parametrize(("poles", "noise"), [(2, 0), (3, 1e-3), (5, 0), (5, 1e-3), (6, 1e-3)])
def test_the_wrong_order_is_poor_and_gives_no_advice(poles, noise):
    fit = fit_filter(measure(FM, OFF_HZ, noise=noise, points=161, **CABLES), **SHAPE | {"poles": poles})
    assert (fit.verdict, fit.cavities, fit.couplings) == ("poor", (), ())
    with pytest.raises(InputError, match="poor"):
        put_fitted_filter(site(FM), "F", fit)


@pytest.mark.parametrize(
    ("spoil", "options", "cause"),
    [
        (lambda data: replace(data, s=data.s[:, :1, :1]), {}, "S11 alone"),
        (lambda data: replace(data, s=data.s * [[0, 1], [1, 1]]), {}, "no S11"),
        (lambda data: replace(data, frequency_hz=data.frequency_hz[::50], s=data.s[::50]), {}, "needs 12 points"),
        (None, {"frequency": "101 MHz"}, "does not cover"),
        (None, {"poles": 11}, "poles"),
        (None, {"cross_couplings": "1-7"}, "no cavity 7"),
        (None, {"zeros": ["98.1 MHz"]}, "in the pass band"),
        (None, {"plant": site(FM), "part": "TX"}, "filter"),
        (None, {"plant": site(FM), "part": "F", "poles": 5}, "F has another"),
    ],
)
def test_bad_input_is_refused_with_its_cause(spoil, options, cause):
    data = measure(FM)
    with pytest.raises(InputError, match=cause):
        fit_filter(spoil(data) if spoil else data, **SHAPE | options)


@pytest.mark.parametrize("zeros", [{}, {"zeros": (98.5e6,)}])
def test_the_command_says_it_in_words_and_its_plant_reproduces_the_sweep(tmp_path, capsys, zeros):
    data = measure(FM | zeros, OFF_HZ, **CABLES)
    command = ["fit-filter", write(data, tmp_path / "f.s2p"), *FLAGS]
    assert main([*command, "-o", str(tmp_path / "out.plant"), "--strict"]) == 0
    assert "Cavity 3 is 85 kHz low, cavity 1 is 40 kHz high and cavity 4 is 20 kHz high" in capsys.readouterr().out
    plant = load(tmp_path / "out.plant")
    assert [part.kind for part in plant.parts.values()] == ["port", "line", "filter", "line", "port"]
    band = Sweep(data.frequency_hz[0], data.frequency_hz[-1], 401)
    assert abs(sweep(replace(plant, sweep=band)).s - data.s).max() < 2e-4

    reference = write(measure(FM | zeros, (0, 0, -80e3, 0)), tmp_path / "good.s2p")
    assert main([*command, "--reference", reference, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["verdict"], printed["unloaded_q"]) == ("good", pytest.approx(12000, rel=1e-3))
    assert [cavity["detune_hz"] for cavity in printed["cavities"]] == pytest.approx((40e3, 0, -5e3, 20e3), abs=20)
    assert main([*command, "-o", command[1]]) == 2


def test_the_saved_plant_reproduces_a_sweep_with_too_much_port_extension(tmp_path):
    data = measure(FM, OFF_HZ, **CABLES | {"delays_s": (-30e-9, 40e-9)})
    assert main(["fit-filter", write(data, tmp_path / "f.s2p"), *FLAGS, "-o", str(tmp_path / "out.plant")]) == 0
    band = Sweep(data.frequency_hz[0], data.frequency_hz[-1], 401)
    assert abs(sweep(replace(load(tmp_path / "out.plant"), sweep=band)).s - data.s).max() < 2e-4


def test_the_shift_that_a_mismatched_cable_can_cause_is_stated():
    data = measure(FM, OFF_HZ)
    band = skrf.Frequency.from_f(data.frequency_hz, unit="Hz")
    reflection = 0.01j / (1 - 0.01j)
    adapter = np.tile([[reflection, 1 + reflection], [1 + reflection, reflection]], (len(band), 1, 1))
    fit = fit_filter(skrf.Network(frequency=band, s=adapter) ** skrf.Network(frequency=band, s=data.s), **SHAPE)
    shift_khz = abs(detunings(fit)[0] - OFF_HZ[0]) / 1e3
    stated_khz = float(fit.assumptions[-1].split("up to ")[1].split()[0])
    assert stated_khz == pytest.approx(shift_khz, rel=0.03)


def test_a_released_file_keeps_its_port_delays():
    plant = load(Path(__file__).parents[1] / "files" / "released" / "format-1-port-delay.plant")
    delayed = sweep(plant)
    plain = sweep(plant.with_value("F.port_delay_1", "0 ns").with_value("F.port_delay_2", "0 ns"))
    lags = np.exp(-2j * np.pi * np.outer(plain.f - 98.1e6, (-30e-9, 5e-9)))
    assert delayed.s == pytest.approx(plain.s * lags[:, :, None] * lags[:, None, :])


def test_a_cavity_that_hides_as_a_weak_coupling_leaves_the_rest_unpinned():
    data = measure(FM | {"poles": 5}, (0, 25e3, 1.5e6, 0, 0), noise=1e-3, **CABLES)
    fit = fit_filter(data, **SHAPE, cross_couplings="none")
    assert not fit.cavities_pinned
    assert "coupling 2-3" in fit.warnings[0]


@pytest.mark.skipif(not REAL_FOLDER.is_dir(), reason="the published sweeps are not here")
def test_a_real_filter_with_one_pole_too_few_is_poor():
    fit = fit_filter(REAL_FOLDER / "coax9_D1.s2p", poles=8, frequency=1949.769e6, bandwidth=60e6)
    assert (fit.verdict, fit.cavities) == ("poor", ())
    assert "more cavities" in fit.why_poor


def test_in_the_plant_it_acts_as_the_real_filter_would_without_the_cables(tmp_path, capsys):
    design = FM | {"zeros": (98.5e6,), "rating": "20 kW"}
    save(site(design), tmp_path / "site.plant")
    file = write(measure(design, OFF_HZ, **CABLES), tmp_path / "f.s2p")
    out = tmp_path / "out.plant"
    assert (
        main(["fit-filter", file, "--plant", str(tmp_path / "site.plant"), "--part", "F", "--json", "-o", str(out)])
        == 0
    )
    stations = json.loads(capsys.readouterr().out)["stations"]

    def true_vswr(off_hz):
        detuned = design | {f"detune_{n}": hz for n, hz in enumerate(off_hz, 1)}
        return channel_table(site(detuned)).channels[0].vswr

    assert stations[2]["filter"] == "with cavity 3 corrected"
    wanted = [true_vswr(()), true_vswr(OFF_HZ), true_vswr((40e3, 0, 0, 20e3))]
    assert [station["vswr"] for station in stations] == pytest.approx(wanted, abs=1e-3)
    assert channel_table(load(out)).channels[0].vswr == pytest.approx(wanted[1], abs=1e-3)
    assert load(out).parts["F"].values["rating"] == "20 kW"


def test_a_saved_fit_names_its_file_from_the_plants_folder(tmp_path, capsys):
    file = write(measure(FM, OFF_HZ), tmp_path / "f.s2p")
    (tmp_path / "plants").mkdir()
    path = tmp_path / "plants" / "site.plant"
    save(save_study(site(FM), "As built", SavedStudy("fit-filter", {"file": file, "part": "F"})), path)
    assert load(path).studies["As built"].settings["file"] == "../f.s2p"
    assert main(["fit-filter", str(path), "--saved", "As built"]) == 0
    assert "Cavity 3 is 85 kHz low" in capsys.readouterr().out


def test_the_released_form_of_a_saved_fit_opens_and_runs(capsys):
    path = Path(__file__).parents[1] / "files" / "released" / "filter-fit.plant"
    assert main(["fit-filter", str(path), "--saved", "Tuning practice"]) == 0
    assert "Cavity 3 is 85 kHz low" in capsys.readouterr().out


@pytest.mark.skipif(not REAL_FOLDER.is_dir(), reason="the published sweeps are not here")
@pytest.mark.parametrize("name", REAL_FILTERS)
def test_real_filters_are_fitted_from_cold(name):
    fit = fit_filter(REAL_FOLDER / f"{name}.s2p", **REAL_FILTERS[name])
    assert fit.verdict == "good"
    assert fit.rms_error < (0.005 if name.startswith("coax9") else 0.015)
