"""One reflection, 0.1 at 40°, in the units and layouts that analysers offer. At 50 ohm it is 57.77 + j7.50 ohm."""

import json

import numpy as np
import pytest

from combiner_designer import InputError
from combiner_designer.cli import main
from combiner_designer.files.analyser.columns import UnknownColumnsError
from combiner_designer.files.analyser.formats import parse_network

GAMMA = 0.1 * np.exp(1j * np.radians(40))


def read(headings, row, settings="", columns=()):
    return parse_network(f"{settings}\nFrequency (MHz),{headings}\n96,{row}\n97,{row}\n", "a.csv", columns)


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("S11 mag[mU],S11[°]", "100,40"),
        ("Rho (%),Phase (deg)", "10,40"),
        ("R (kOhm),X (kOhm)", "0.05777,0.0075"),
        ("R/Z0,X/Z0", "1.1554,0.15"),
        ("R (normalized),X (normalized)", "1.1554,0.15"),
        ("S11 dB,S11 Phase (mrad)", "-20,698.1"),
        ("SWR,Rs,Xs,Zmag,Phase", "1.222,57.77,7.5,58.3,7.4"),
        ("R||,X||,R,X", "58.7,452,57.77,7.5"),
        ("S11 mismatch loss (dB),S11 dB,S11 deg", "0.044,-20,40"),
        ("Rückflussdämpfung [dB],Phase [°]", "20,40"),
        ("Return Loss(dB),Phase(deg),Transmission Loss(dB),Phase(deg)", "-20,40,0,0"),
    ],
)
def test_each_form_gives_the_same_reflection(headings, row):
    data = read(headings, row)
    assert data.s[0].tolist() == [[pytest.approx(GAMMA, abs=2e-4)]]
    assert not data.warnings


def test_r_and_x_are_used_with_a_warning_if_the_phase_is_that_of_the_impedance():
    data = read("SWR,Phase,R,X", "1.222,7.4,57.77,7.5")
    assert data.s[0, 0, 0] == pytest.approx(GAMMA, abs=2e-4)
    assert "disagree with its R and X" in data.warnings[0]


def test_attenuation_is_a_loss():
    assert read("S11 dB,S11 deg,S21 attenuation (dB),S21 deg", "-20,40,20,90").s[0, 1, 0] == pytest.approx(0.1j)


@pytest.mark.parametrize(
    ("settings", "headings"),
    [
        ("! Reference Impedance [Ohm]: 75", "RL,Phase"),
        ("System Impedance (Ω),75", "RL,Phase"),
        ("! Model X, Z0=75", "RL,Phase"),
        ("Input Impedance,75,Ohm", "RL,Phase"),
        ("", "Return loss (75 ohm),Phase"),
        ("", "RL(75),Phase"),
    ],
)
def test_a_stated_reference_is_kept(settings, headings):
    data = read(headings, "20,40", settings)
    assert (data.reference_ohm[0, 0], data.s[0, 0, 0]) == (75, pytest.approx(GAMMA))


@pytest.mark.parametrize(
    ("headings", "row", "columns"),
    [
        ("S11(REAL),S11(IMAG)", "57.77,7.5", ["S11 R", "S11 X"]),
        ("S11 Magnitude,S11 Phase", "20,40", ["S11 loss", "S11 deg"]),
        ("S11 dB,S11 Phase", "-20,0.6981", ["S11 dB", "S11 rad"]),
        ("SWR,|Z|,Phase", "1.2222,58.3,40", ["S11 VSWR", "skip", "S11 deg"]),
    ],
)
def test_a_doubtful_column_is_asked_about(headings, row, columns):
    with pytest.raises(UnknownColumnsError):
        read(headings, row)
    assert read(headings, row, columns=columns).s[0, 0, 0] == pytest.approx(GAMMA, abs=2e-4)


@pytest.mark.parametrize(
    "text",
    [
        "MHz,S11(DB),S11(DEG)\n96,-20,0\n97,-18,0",
        "MHz,RL,|Phase|\n96,20,40\n97,18,15",
        "MHz,S11 [Real(mS)],S11 [Imag(mS)]\n96,17,-2.2\n97,16,-1",
        "MHz,R parallel,X parallel\n96,58.7,452\n97,63,999",
    ],
)
def test_what_is_not_a_reflection_with_its_phase_is_refused(text):
    with pytest.raises(InputError, match="phase"):
        parse_network(text, "a.csv")


def test_convert_gives_what_it_assumed_as_json(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("MHz,S11 dB,S11 deg\n96,20,40\n97,20,40\n")
    assert main(["convert", str(tmp_path / "a.csv"), "-o", str(tmp_path / "a.s1p"), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["ports"] == 1
    assert "taken as a return loss" in printed["warnings"][0]
