"""Fitting a plant, held to values planted in circuits that are worked out here by their chain matrices."""

import json

import numpy as np
import pytest
import skrf

from combiner_designer import InputError, load, save
from combiner_designer.cli import main
from combiner_designer.studies.fit.fitter import fit
from tests.measured import HYBRID, write_data
from tests.studies.written_plants import build

C = 299_792_458.0
BAND = np.linspace(88e6, 108e6, 101)
PLANT = build(
    {
        "A": "transmitter power=1kW",
        "T1": "line length=40m",
        "T2": "line length=1m impedance=60ohm",
        "T3": "line length=70m",
        "B": "antenna vswr=1.5",
    },
    "A.1 T1.1, T1.2 T2.1, T2.2 T3.1, T3.2 B.1",
)


def cascade(*sections, z0=50):
    """S of air lines, each (metres, ohm)."""
    chain = np.eye(2)
    for length_m, ohm in sections:
        angle = 2 * np.pi * BAND * length_m / C
        rows = [[np.cos(angle), 1j * ohm * np.sin(angle)], [1j * np.sin(angle) / ohm, np.cos(angle)]]
        chain = chain @ np.moveaxis(np.array(rows), 2, 0)
    return skrf.network.a2s(chain, z0)


def into_antenna(s, gamma=0.2):
    return (s[:, 0, 0] + s[:, 0, 1] * s[:, 1, 0] * gamma / (1 - s[:, 1, 1] * gamma))[:, None, None]


def measure(s, noise=0.001, seed=0, z0=50):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *s.shape)) * noise
    return skrf.Network(f=BAND, f_unit="Hz", s=s + real + 1j * imaginary, z0=z0)


def numbers(result):
    return [float(change.after.split()[0]) for change in result.changes]


@pytest.mark.parametrize("lengths", [(31.3, 0.6, 91.1), (52.9, 1.25, 48.4)])
def test_lengths_many_wavelengths_from_the_design_are_found(lengths):
    s = into_antenna(cascade(*zip(lengths, (50, 60, 50), strict=True)))
    result = fit(PLANT, measure(s), ["T*.length"], ports=["A"])
    assert (result.verdict, result.warnings) == ("good", [])
    assert numbers(result) == pytest.approx(lengths, abs=0.005)
    assert (result.rms_error, result.noise) == pytest.approx([0.001 * np.sqrt(2)] * 2, rel=0.2)
    assert result.plant.parts["T1"].values["length"] == result.changes[0].after


def test_the_uncertainty_is_that_of_the_closed_form():
    # Γ = g exp(-2jβl), so a length is known to σ / (2 g √Σβ²).
    plant = PLANT.with_value("T2.impedance", "50 ohm")
    result = fit(plant, measure(into_antenna(cascade((117, 50))), 0.01), "T3.length", ports="A")
    deviation_m = 0.01 / (2 * 0.2 * np.linalg.norm(2 * np.pi * BAND / C))
    assert result.changes[0].uncertainty == pytest.approx(2 * deviation_m, rel=0.2)
    assert numbers(result) == pytest.approx([76], abs=4 * deviation_m)


@pytest.mark.parametrize("noise", [0, 0.002])
def test_values_that_the_data_cannot_tell_apart_or_see_are_named_and_stay_near_the_design(noise):
    plant = PLANT.with_value("T2.impedance", "50 ohm").with_value("T1.rating", "5 kW")
    measured = measure(into_antenna(cascade((117, 50)), 0.1), noise)
    result = fit(plant, measured, ["T1.length", "T3.length", "B.vswr", "T1.rating"], ports="A")
    assert (result.indistinguishable, result.unseen) == ([["T1.length", "T3.length"]], ["T1.rating"])
    first, third, vswr, rating = numbers(result)
    assert (first + third, vswr, rating) == pytest.approx((116, 1.1 / 0.9, 5), abs=0.003)
    assert 40 < first < 46
    assert [change.uncertainty is None for change in result.changes] == [True, True, False, True]


def test_test_cables_are_found_and_without_them_the_fit_is_poor():
    measured = measure(cascade((42.3, 50), (0.7, 72), (71.1, 50)))
    vary = ["T2.length", "T2.impedance"]
    result = fit(PLANT, measured, vary, ports="A,B", cables=True)
    assert numbers(result) == pytest.approx([0.7, 72], rel=0.01)
    assert result.cable_delays_s == pytest.approx({"A": 2.3 / C, "B": 1.1 / C}, abs=3e-11)
    without = fit(PLANT, measured, vary, ports="A,B")
    assert (without.verdict, without.plant) == ("poor", None)


def test_a_small_reflection_that_is_not_explained_is_poor_until_a_limit_allows_it():
    plant = PLANT.with_value("T2.impedance", "50 ohm")
    measured = measure(into_antenna(cascade((40, 50), (0.75, 50.6), (70.25, 50)), 0.04), 0.0003)
    assert fit(plant, measured, "B.vswr", ports="A").verdict == "poor"
    allowed = fit(plant, measured, "B.vswr", ports="A", limit=0.02)
    assert allowed.verdict == "good"
    assert "not noise" in allowed.warnings[0]


def test_a_length_that_one_narrow_band_leaves_open_names_its_rival():
    plant = build({"A": "port", "T": "line length=400deg", "B": "antenna vswr=1.5"}, "A.1 T.1, T.2 B.1")
    frequency_hz = plant.frequency_hz + np.linspace(-1e3, 1e3, 41)
    noise = np.random.default_rng(0).normal(size=41) * 0.002
    gamma = 0.2 * np.exp(-2j * np.radians(430) * frequency_hz / plant.frequency_hz) + noise
    result = fit(plant, skrf.Network(f=frequency_hz, f_unit="Hz", s=gamma), "T.length")
    assert numbers(result) == pytest.approx([430], abs=0.2)
    assert "other values fit as well" in result.warnings[0]


def test_a_range_that_was_guessed_is_widened_and_one_that_was_given_is_warned_of():
    measured = measure(cascade((40, 50), (1, 150), (70, 50), z0=75), z0=75)
    assert numbers(fit(PLANT, measured, "T2.impedance", ports="A,B")) == pytest.approx([150], rel=0.002)
    assert "end of its range" in fit(PLANT, measured, "T2.impedance=50..140 ohm", ports="A,B").warnings[0]


def test_values_that_a_part_refuses_together_are_stepped_round():
    parts = {"H": "hybrid model=flat loss=0.5dB isolation=20dB"} | dict.fromkeys("ABCD", "port")
    plant = build(parts, "A.1 H.1, B.1 H.2, C.1 H.3, D.1 H.4")
    measured = measure(np.tile(HYBRID * 10 ** (-0.1 / 20), (len(BAND), 1, 1)), 0.0001)
    result = fit(plant, measured, ["H.loss", "H.isolation=15..90 dB"])
    assert result.verdict == "good"
    assert numbers(result)[0] == pytest.approx(0.1, abs=0.001)
    assert numbers(result)[1] > 70


def test_the_command_skips_what_a_one_path_file_lacks_and_marks_a_poor_plant(tmp_path, capsys):
    s = cascade((43.21, 50), (1, 66), (70, 50))
    s[:, :, 1] = 0
    save(PLANT, tmp_path / "site.plant")
    output = tmp_path / "built.plant"
    words = ["fit", str(tmp_path / "site.plant"), "--measured", str(write_data(tmp_path / "site.s2p", s, BAND / 1e6))]
    words += ["--ports", "A,B", "-o", str(output), "--strict"]
    assert main([*words, "--json", "--vary", "T1.length", "T2.impedance"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["verdict"], list(fields["entry_errors"])) == ("good", ["S11", "S21"])
    assert fields["rms_error"] < 1e-6
    changes = [(change["path"], change["before"], change["after"]) for change in fields["changes"]]
    assert changes == [("T1.length", "40 m", "43.21 m"), ("T2.impedance", "60 ohm", "66 ohm")]
    assert load(output).parts["T1"].values["length"] == "43.21 m"

    assert main([*words, "--vary", "T2.impedance"]) == 1
    printed = capsys.readouterr()
    assert "Closest found" in printed.out
    assert "do not rely on" in printed.err
    assert "poor fit" in load(output).title


@pytest.mark.parametrize(
    ("vary", "options", "cause"),
    [
        ("T1.length", {"ports": "A,B"}, "has 1 port"),
        ("T1.length", {"ports": "T1"}, "one-pin"),
        ("A.power", {"ports": "A"}, "takes the place"),
        ([], {"ports": "A"}, "at least one"),
        ("T*.length", {"ports": "A", "stop_hz": 88e6}, "2 numbers"),
        ("T1.length", {"ports": "A", "limit": 0}, "limit"),
    ],
)
def test_bad_input_is_refused(vary, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(PLANT, measure(into_antenna(cascade((1, 50)))), vary, **options)
