"""The files in `typed/` are model-made, and their expected values model-labelled."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from combiner_designer import InputError, load, read_measurement, read_stations, read_touchstone, save, solve
from combiner_designer.cli import main
from combiner_designer.files.analyser.formats import parse_traces
from combiner_designer.files.linked_files import embed_file, list_used_files
from tests.measured import PUBLIC, build_in

TYPED = Path(__file__).parent / "typed"
FIELD = PUBLIC.parents[1] / "field-files" / "public"
EXPECTED = json.loads((TYPED / "expected.json").read_text())
GAMMA = np.array([0.1j, -0.2])
"""The reflection in each small table below, at 96 and 97 MHz: -20 dB at 90° and -13.9794 dB at 180°."""
FIELDFOX = "! DATA Freq,S11\n! FREQ UNIT MHz\n! DATA UNIT {}\nBEGIN\n96,{}\n97,{}\nEND\n"
ENA = '"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n+9.6E+07, 0, 0.1\n+9.7E+07, -0.2, 0\n'


def having(key):
    return [name for name, want in EXPECTED.items() if key in want]


def read(tmp_path, text, **options):
    (tmp_path / "x.csv").write_text(text, encoding="utf-8")
    return read_measurement(tmp_path / "x.csv", **options)


@pytest.mark.parametrize("name", having("s"))
def test_each_format_is_read_whatever_the_file_is_called(tmp_path, name):
    want = EXPECTED[name]
    renamed = tmp_path / ("x.s1p" if name.endswith(".s1p") else "x.txt")
    for path in (TYPED / name, shutil.copy(TYPED / name, renamed)):
        network = read_measurement(path)
        np.testing.assert_allclose(network.f, want["frequency_hz"])
        np.testing.assert_allclose(network.s, np.array(want["s"]) @ [1, 1j], atol=want["tolerance"])


@pytest.mark.parametrize("name", having("refuse"))
def test_what_cannot_be_used_is_refused_with_its_cause(name):
    want = EXPECTED[name]
    with pytest.raises(InputError) as error:
        (read_stations if want.get("stations") else read_measurement)(TYPED / name)
    assert want["refuse"] in str(error.value).replace(str(TYPED / name), "")


@pytest.mark.parametrize("name", having("db"))
def test_magnitudes_are_read_without_a_phase(name):
    want = EXPECTED[name]["db"]
    traces = parse_traces((TYPED / name).read_text(), name, ["S11 dB"] if "unnamed" in want else ())
    assert not any(trace.has_phase for trace in traces)
    np.testing.assert_allclose([20 * np.log10(trace.s) for trace in traces], list(want.values()), atol=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "BEGIN CH1_DATA\nFreq(GHz),S11(DB),S11(DEG)\n0.096,-20,90\n0.097,-13.9794,180\nEND",
        "BEGIN CH1_DATA\nFreq(Hz),S11 Lin Mag(U)\n96e6,.1\n97e6,.2\nEND\nBEGIN CH2_DATA\nFreq(Hz),S11 Phase(°)\n"
        "96e6,90\n97e6,180\nEND",
        "freq[Hz];db:Trc1_S11;ang:Trc1_S11;db:Mem2[Trc1]_S11;\n9,6E7;-20,0;90,0;-1;\n9,7E7;-13,9794;180;-1;",
        "# Version 1.00\n#\nfreq[kHz] mag:Trc1_S22 ang:Trc1_S22\n96000 0,1 90\n97000 0,2 180",
        "! Stimulus(Hz), S11(Real), S11(Imag), S11(s)\n97e6, -0.2, 0, 1e-9\n96e6, 0, 0.1, 1e-9",
        "MS46122B\n12/20/2026 10:00\n!PARAMETER:,S11,S11\nPNT,FREQ1.GHZ,LOGMAG1,FREQ2.GHZ,PHASE2.DEG\n"
        "1,.096,-20,.096,90\n2,.097,-13.9794,.097,180",
        "Marker,Frequency(MHz),Value\n1,96.5,-3\nPoint Data\n"
        "Frequency(MHz),Return Loss,Phase\n96,20,90\n97,13.9794,180",
        'Frequency(Hz),Return Loss(dB),Phase(deg)\n"96000000","-20,00","90,00"\n"97000000","-13,9794","180,00"',
        "Freq\tSWR\tPhase\nMHz\t\trad\n96\t1.2222222\t1.5707963\n97\t1.5\t3.1415927",
        "Freq(MHz),Rs,Xs\n96,49.009901,9.90099\n97,33.333333,0",
        FIELDFOX.format("dB", 20, 13.9794) + FIELDFOX.format("Degrees", 90, 180),
        "CITIFILE A.01.00\nVAR FREQ MAG 2\nDATA S[1,1] MAGANGLE\nSEG_LIST_BEGIN\nSEG 96e6 97e6 2\nSEG_LIST_END\n"
        "BEGIN\n0.1,90\n0.2,180\nEND",
        "BEGIN ACDATA\n# AC( MHz S DB R 50 FC 1 0 )\n% F n11x n11y\n96 -20 90\n97 -13.9794 180\nEND",
    ],
)
def test_one_reflection_reads_the_same_in_every_spelling(tmp_path, text):
    network = read(tmp_path, text)
    np.testing.assert_allclose(network.f, [96e6, 97e6])
    np.testing.assert_allclose(network.s[:, 0, 0], GAMMA, atol=1e-6)


def test_a_stated_reference_impedance_is_kept(tmp_path):
    assert read(tmp_path, "Z0,75\nMHz,S11 re,S11 im\n96,0,0\n97,0,0").z0[0, 0] == 75
    citi = "CITIFILE A.01.01\nVAR freq MAG 1\nDATA S[1,1] RI\nDATA PORTZ[1] RI\nVAR_LIST_BEGIN\n96e6\nVAR_LIST_END\n"
    assert read(tmp_path, citi + "BEGIN\n0,0\nEND\nBEGIN\n75,0\nEND").z0[0, 0] == 75


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ENA, "meaning of column 2"),
        ("96,0,0.1\n97,-0.2,0", "unit of column 1"),
        ("Freq(Hz),Real,Imag\n96e6,0,0.1\n97e6,-0.2,0", "meaning of column 2"),
        ("Frequency(Hz),Return Loss(dB),Phase(deg)\n96000000,-20,50,90,10\n97000000,-13,98,180,00", "meaning of"),
        ("Time(s),S11(DB),S11(DEG)\n0,-20,90\n1e-9,-14,180", "column 1"),
        ("MHz,S21 re,S21 im\n96,0.9,0\n97,0.9,0", "S21 but no reflection"),
        ("MHz,S11 re,S11 im,S22 re,S22 im\n96,0,0,0,0", "no transmission"),
        ("MHz,S11 dB,S11 deg,S21 dB\n96,-20,90,-1", "no phase for S21"),
        ("MHz,Sdd11 re,Sdd11 im\n96,0,0", "mixed-mode"),
        ("MHz,S11 mag,S11 deg\n96,-20,90", "line 2.*not a linear magnitude"),
        ("MHz,S11 re,S11 im\n96,0,0\n97,x,0", "line 3.*not a number"),
        ("MHz,S11 re,S11 im\n96,0,0\n9x7,0,0", "line 3.*not a frequency"),
        ("MHz,S11 re,S11 im\n96,0,0\n97,0", "line 3 has 2 values"),
        ("MHz,S11 re,S11 im\n96,0,0\n96,0.1,0", "different values for 96 MHz"),
        ("BEGIN CH1_DATA\nMHz,S11 re,S11 im\n96,0,0", "cut short"),
        (FIELDFOX.format("dB", -1, -2) + FIELDFOX.format("dB", -3, -4), "more than one sweep of S11 dB"),
        (FIELDFOX.format("dB", -1, -2) + FIELDFOX.format("deg", 3, 4).replace("97", "98"), "same frequencies"),
        ('{"Measurements": [{"fq": 1}]}', "AntScope"),
    ],
)
def test_a_table_without_one_evident_meaning_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize("columns", ["S11 re; S11 im", "Hz, S11 real, S11 imag", ["S11 re", "S11 im"]])
def test_the_user_can_name_the_columns(tmp_path, columns):
    np.testing.assert_allclose(read(tmp_path, ENA, columns=columns).s[:, 0, 0], GAMMA)


def test_the_command_takes_the_names_and_spares_its_input(tmp_path, capsys):
    (tmp_path / "x.s1p").write_text("96e6,0,0.1\n97e6,-0.2,0")
    (tmp_path / "x.csv").write_text(ENA)
    command = ["convert", str(tmp_path / "x.csv"), "-o", str(tmp_path / "out.s1p")]
    assert main(command) == 2
    assert "--columns" in capsys.readouterr().err
    assert main([*command, "--columns", "S11 re; S11 im"]) == 0
    np.testing.assert_allclose(read_touchstone(tmp_path / "out.s1p").s[:, 0, 0], GAMMA)
    assert main(["convert", str(tmp_path / "out.s1p"), "-o", str(tmp_path / "out.s1p")]) == 2


def test_a_phase_file_moves_and_is_embedded_with_the_plant(tmp_path):
    (tmp_path / "db.csv").write_text(FIELDFOX.format("dB", -20, -13.9794))
    (tmp_path / "deg.csv").write_text(FIELDFOX.format("Degrees", 90, 180))
    network = read_measurement(tmp_path / "db.csv", phase_file=tmp_path / "deg.csv")
    np.testing.assert_allclose(network.s[:, 0, 0], GAMMA, atol=1e-6)
    antenna = ("touchstone", {"file": "db.csv", "phase_file": "deg.csv", "symbol": "antenna"})
    plant = build_in(tmp_path, {"A": ("transmitter", {"power": 100, "frequency": "97 MHz"}), "M": antenna}, "A.1 M.1")
    (tmp_path / "other").mkdir()
    assert solve(save(plant, tmp_path / "other" / "a.plant")).output_w == pytest.approx(96)
    for file in list_used_files(plant):
        plant = embed_file(plant, file)
    for file in ("db.csv", "deg.csv"):
        (tmp_path / file).unlink()
    assert solve(plant).output_w == pytest.approx(96)


def test_a_released_plant_with_every_key_for_reading_opens_whole():
    state = solve(load(TYPED.parents[1] / "released" / "format-1-measured.plant"))
    # A matched line of S21 = 0.9 before a reflection of 0.2.
    assert (state.output_w, state.parts["TX"].vswr) == pytest.approx((1000 * 0.81 * 0.96, 1.162 / 0.838), rel=1e-6)
    assert not state.warnings


def test_hertz_are_never_read_as_gigahertz():
    with pytest.raises(InputError, match="not in GHz"):
        read_touchstone(TYPED / "copper_mountain.csv")


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("S1P File: Measurement: S21:\n!Correction: S11(Off)", "holds S21"),
        ("freq[Hz] re:Trc1_S12 im:Trc1_S12", "holds S12"),
        ("S1P File: Measurement: Sdd11", "mixed-mode"),
        ("S1P File: Measurement: S22:", None),
        ("S11 -> S33", None),
        ("Correction: S11(On) S21(Off), serial MS21", None),
    ],
)
def test_a_one_port_is_held_to_what_its_comments_say(tmp_path, comment, cause):
    (tmp_path / "x.s1p").write_text(f"!{comment}\n# MHz S RI R 50\n96 0.5 0\n")
    if cause:
        with pytest.raises(InputError, match=cause):
            read_touchstone(tmp_path / "x.s1p")
    else:
        assert read_touchstone(tmp_path / "x.s1p").s.item() == 0.5


@pytest.mark.skipif(not FIELD.is_dir(), reason="the public analyser files are absent")
def test_real_analysers_files():
    for name, want in json.loads((FIELD / "expected.json").read_text()).items():
        if "refuse" in want:
            with pytest.raises(InputError, match=want["refuse"]):
                read_measurement(FIELD / name)
        else:
            network = read_measurement(FIELD / name)
            assert (len(network.f), network.f[0]) == (want["points"], pytest.approx(want["f_first_hz"]))
            assert network.s[0, 0, 0] == pytest.approx(complex(*want["s11_first"]), abs=1e-3)
