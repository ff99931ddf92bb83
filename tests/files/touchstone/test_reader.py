import json
import pickle
import random
from pathlib import Path

import numpy as np
import pytest
import skrf

from combiner_designer import InputError, read_touchstone
from combiner_designer.files.measurements import FolderSource, read_measured_data
from combiner_designer.files.touchstone.reader import parse_touchstone
from combiner_designer.model.limits import MAX_TOUCHSTONE_FILE_BYTES, MAX_TOUCHSTONE_LINES
from combiner_designer.parts.interpolation import interpolate_measurement
from tests.measured import PUBLIC, random_s

TYPED = Path(__file__).parent / "typed"
SAMPLES = {
    folder / name: expected
    for folder in (TYPED, PUBLIC)
    if folder.is_dir()
    for name, expected in json.loads((folder / "expected.json").read_text()).items()
}
ROW = "0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8"
V2 = "[Version] 2.0\n# MHz S RI R 50\n[Number of Ports] 1\n"


def pairs(values):
    return " ".join(f"{each.real!r} {each.imag!r}" for each in np.ravel(values).astype(complex).tolist())


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_sample_file(path):
    expected = SAMPLES[path]
    if "refuse" in expected:
        with pytest.raises(InputError, match=path.name):
            read_touchstone(path)
        return
    network = read_touchstone(path)
    assert (network.nports, len(network.f)) == (expected["ports"], expected["points"])
    assert network.f[[0, -1]] == pytest.approx([expected["f_first_hz"], expected["f_last_hz"]])
    assert network.z0[0] == pytest.approx(expected["z0"])
    at_50_ohm = interpolate_measurement(read_measured_data(path), 50).s[0]
    np.testing.assert_allclose(at_50_ohm, np.array(expected["s_first_50"]) @ [1, 1j], atol=1e-6)


@pytest.mark.parametrize("parameter", "ZYHG")
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("ohm", [(75, 75), (50, 20)])
def test_other_parameters_agree_with_scikit_rf(parameter, version, ohm):
    s = random_s(1, 1, 2)
    # Normalised values are those of the same S at one ohm.
    z = skrf.network.s2z(s, 1 if version == 1 else np.array(ohm))
    h = skrf.network.z2h(z)
    matrix = {"Z": z, "Y": np.linalg.inv(z), "H": h, "G": np.linalg.inv(h)}[parameter][0]
    references = f"{ohm[0]} {ohm[1]}"
    head = f"# MHz {parameter} RI R {references}"
    if version == 2:
        head = f"[Version] 2.1\n# MHz {parameter} RI\n[Number of Ports] 2\n[Reference] {references}\n[Network Data]"
    data = parse_touchstone(f"{head}\n98 {pairs(matrix.T)}", "x.s2p")
    np.testing.assert_allclose(data.s, s, atol=1e-12)
    assert tuple(data.reference_ohm[0]) == ohm


def test_h_parameters_of_a_series_resistor_which_has_no_z():
    data = parse_touchstone("# MHz H RI R 50\n98 1 0 -1 0 1 0 0 0", "x.s2p")
    np.testing.assert_allclose(data.s[0], [[1 / 3, 2 / 3], [2 / 3, 1 / 3]])


@pytest.mark.parametrize("waves", ["traveling", "power", "pseudo"])
@pytest.mark.parametrize("layout", ["line", "wrapped", "matrix"])
def test_port_impedances_of_an_export_that_was_not_renormalised(tmp_path, waves, layout):
    at_50_ohm = random_s(2, 2, 5)
    own_ohm = np.array([[30 + 2j, 71 - 5j, 50, 377, 12 + 1j], [31 + 3j, 70 - 4j, 50, 350, 13]])
    s = skrf.network.z2s(skrf.network.s2z(at_50_ohm), own_ohm, waves)
    lines = ["!Data is not renormalized", f"! S-parameter uses the {waves} definition" * (waves != "traveling")]
    lines.append("# GHZ S RI")
    for n in (1, 0):
        rows = {"line": [own_ohm[n]], "wrapped": [own_ohm[n, :4], own_ohm[n, 4:]], "matrix": np.diag(own_ohm[n])}[
            layout
        ]
        lines += [f"{n + 1} {pairs(s[n])}", "! Gamma  ! 0 61 0 61", "!   0 61"]
        lines.append("! Port Impedance" + "\n!    ".join(map(pairs, rows)))
    path = tmp_path / "hfss.s5p"
    path.write_text("\n".join(lines))
    network = read_touchstone(path)
    np.testing.assert_array_equal(network.z0, own_ohm)
    network.renormalize(50)
    np.testing.assert_allclose(network.s, at_50_ohm, atol=1e-10)
    np.testing.assert_allclose(read_measured_data(path).s, at_50_ohm, atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "# MHz S RI R 75\n88.5,0.25,-0.5\n",
        "# MHz S RI R 75,,\n88.5, 0.25, -0.5,,\n",
        "# MHz S RI R 75,0\n88,5;0,25;-0,5\n",
        "#ri r75 mhz s\n88.5\xa00.25 −0.5",
        "# MHz S RI R = 75 Ohms\n88.5\n.25 -5d-1",
        "# MHz S RI R (75+0j)\n88.5 0.25 -0.5\n! Port impedance 50 ohm",
        "Antenna 3, north tower\n# MHz S RI R 75\nfreq reS11 imS11\n88.5 0.25 -0.5",
        f"{V2}[Number of Frequencies] 1\n[Reference]\n75 ! port 1\n[Network Data]\n88.5 0.25\n-0.5\n[End]",
        f"{V2}[reference] 75\n[Begin Information]\n[Maker] 1 2\n3 4 5\n[End Information]\n[network_data]\n88.5 .25 -.5",
    ],
)
@pytest.mark.parametrize("name", ["x.s1p", "x.txt"])
def test_spellings_with_one_evident_meaning(text, name):
    data = parse_touchstone(text, name)
    assert (data.frequency_hz.tolist(), data.s.item(), data.reference_ohm.item()) == ([88.5e6], 0.25 - 0.5j, 75)


@pytest.mark.parametrize("encoding", ["shift_jis", "gbk", "cp1251", "utf-8", "utf-16-be"])
def test_comments_may_be_in_any_code_page(tmp_path, encoding):
    (tmp_path / "x.s1p").write_bytes("! 測定、Ѓ Антенна\n# MHz S RI\n98 0.5 0\n".encode(encoding, "ignore"))
    assert read_touchstone(tmp_path / "x.s1p").s.item() == read_measured_data(tmp_path / "x.s1p").s.item() == 0.5


def test_minus_infinity_decibels_is_zero():
    assert parse_touchstone("# MHz S DB\n98 -inf 0", "x.s1p").s.item() == 0


@pytest.mark.parametrize(
    ("rows", "points"),
    [
        (f"1 {ROW}\n2 {ROW}\n0.5 1 .3 47 .2", 2),
        (f"1 {ROW}\n2 {ROW}\n3 1 .3 47 .2\n4 1 .3 47 .2", 2),
        ("3 1 2 3 4\n5 6 7 8\n2 1 2 3 4\n5 6 7 8", 2),
        (f"3 {ROW}\n2 {ROW}\n2 1 .3 47 .2\n3 1 .3 47 .2", 2),
    ],
)
def test_noise_lines_are_told_from_network_data(rows, points):
    assert len(parse_touchstone(f"# RI\n{rows}", "x.s2p").s) == points


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("x.s2p", f"# RI\n1 {ROW}\n2 .1 .2 .3 .4", "line 3: .* 5 values .* cut short"),
        ("x.s2p", f"# RI\n3 {ROW}\n2 {ROW}\n1 .1 .2 .3 .4", "line 4: .* cut short"),
        ("x.s2p", f"# RI\n1 {ROW} .9\n2 {ROW[4:]}", "line 2: .* 10 values"),
        ("x.s4p", "# RI\n" + f"1 {ROW}\n" * 11, "those of a 2-port"),
        ("x.s1p", "# RI\n88,5 0.1 0.2", "'88,5' is not a number"),
        ("x.s1p", "# RI\n1,000.5 0.1 0.2", "'1,000.5' is not a number"),
        ("x.s1p", "# RI\n88.5,,0.1,0.2", "an empty field"),
        ("x.s1p", "# RI\n1_0 0.1 0.2", "'1_0' is not a number"),
        ("x.s1p", "# RI\nnan nan nan\n2 0 0", "line 2"),
        ("x.s1p", "# RI\n-1 0.1 0.2", "frequency is negative"),
        ("x.s1p", "# MA\n1 -20 45", "should say DB"),
        ("x.s1p", "# DB\n1 9999 45", "absurdly large"),
        ("x.s1p", "# MHz GHz\n1 0 0", "both MHZ and GHZ"),
        ("x.s1p", "# MHz T RI\n1 0 0", "holds 'T'"),
        ("x.s1p", "# R -50\n1 0 0", "positive"),
        ("x.s1p", "# R 50 75\n1 0 0", "2 reference resistances for 1"),
        ("x.s1p", "# H RI\n1 0 0", "only two-ports"),
        ("x.s1p", "# Z RI\n1 -1 0", "infinite"),
        ("x.s1p", "# Z RI\n[Number of Ports] 1\n1 50 0", "whether its Z-parameters are normalised"),
        ("x.s1p", "# RI\n1 0 0\n! Port Impedance 30 0\n2 0 0", "port impedances 1 times"),
        ("x.s1p", "# RI\n1 0 0\n! Port Impedance 0 0", "zero, negative"),
        ("x.ts", f"{V2}[Mixed-Mode Order] D1,2 C1,2\n1 0 0", "mixed-mode"),
        ("x.ts", f"{V2}[Sparse Matrix Mapping]\n1 0 0", "Sparse Matrix Mapping"),
        ("x.ts", f"{V2}[Number of Ports] 2\n1 0 0", "given twice"),
        ("x.ts", f"{V2}[Reference] 50 75\n[Network Data]\n1 0 0", "2 values for 1"),
        ("x.ts", "[Version] 3.0\n1 0 0", "version '3.0'"),
        ("x.ts", "[Version] 2.0\n[Number of Ports] 99999\n1 0 0", "99,999 ports"),
        ("x.s99999p", "# RI\n1 0 0", "99,999 ports"),
        ("x.s1p", "MHz S RI R 50\n1 0 0", "no option line"),
        pytest.param("x.s1p", "#\n" * 1001, "option and keyword lines", id="headings"),
        ("x.s0p", "# RI\n1", "0 ports"),
        ("x.s1000p", "# RI\n1 0 0", "needs 2000001"),
        ("x.txt", "# RI\n1 0 0 0 0", "number of ports is unknown"),
    ],
)
def test_refusals_name_the_cause(name, text, cause):
    with pytest.raises(InputError, match=cause):
        parse_touchstone(text, name)


@pytest.mark.parametrize(
    ("name", "text", "doubt"),
    [
        ("x.s1p", "1 0 0", "no option line"),
        ("x.s1p", "# MHz\n1 0 0\n# GHz\n2 0 0", "line 3 was ignored"),
        ("x.s1p", "! Data is not renormalized\n# GHz\n1 0 0", "lists no port impedances"),
        ("x.s1p", "# R 50\n1 0 0\n! Port Impedance 30 0", "differ from its option line"),
        ("x.ts", f"[Version] 2.0\n#\n[Number of Ports] 2\n1 {ROW}", "S21 is assumed"),
        ("x.ts", f"{V2}1 0 0\n[End]\n2 0 0", r"follows [End]"),
    ],
)
def test_what_is_assumed_is_said(name, text, doubt):
    (warning,) = parse_touchstone(text, name).warnings
    assert doubt in warning


def test_a_pickle_is_never_run(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return Path.mkdir, (tmp_path / "ran",)

    for protocol in (0, 4):
        (tmp_path / "x.s2p").write_bytes(pickle.dumps(MakesAFolder(), protocol))
        with pytest.raises(InputError):
            read_touchstone(tmp_path / "x.s2p")
    assert not (tmp_path / "ran").exists()


def test_oversize_and_absent_files_are_refused(tmp_path):
    with (tmp_path / "big.s2p").open("wb") as stream:
        stream.truncate(MAX_TOUCHSTONE_FILE_BYTES + 1)
    (tmp_path / "long.s2p").write_text("\n" * (MAX_TOUCHSTONE_LINES + 1))
    (tmp_path / "wide.s2p").write_text("0 " * 2**22)
    for name, cause in {
        "big": "limit is 64 MB",
        "long": "lines, the limit",
        "wide": "characters",
        "no": "read",
    }.items():
        with pytest.raises(InputError, match=cause):
            read_touchstone(tmp_path / f"{name}.s2p")


@pytest.mark.filterwarnings("error")
def test_mutated_text_gives_a_result_or_an_input_error():
    chance = random.Random(6)
    samples = [(path.name, path.read_text("latin-1")) for path in sorted(TYPED.iterdir()) if path.suffix != ".json"]
    samples += [("h.s1p", "!Data is not renormalized\n# GHZ S MA\n1 .5 9\n! Port Impedance 30 2\n")] * 9
    words = ["nan", "-inf", "1e308", "1e29", "1e-320", "0", "-1", "1", "", "R", "Z", "G", "DB", "9" * 5000, "²", "٣"]
    words += ["[End]", "[Reference]", "\n[Matrix Format] Upper\n", "\n! Port Impedance 0 5\n", *"\n\r\0,;!#[]"]
    read = 0
    for _ in range(2500):
        name, text = chance.choice(samples)
        for _ in range(chance.randint(1, 3)):
            separator = chance.choice([" ", " ", "\n", "."])
            pieces = text.split(separator)
            at = chance.randrange(len(pieces))
            pieces[at : at + chance.choice([0, 1, 1, 1, 99])] = chance.choice(
                [[], [chance.choice(pieces)], *[[chance.choice(words)]] * 3]
            )
            text = separator.join(pieces)
        try:
            response = interpolate_measurement(FolderSource(None).read(name, {name: text}), 60.0)
        except InputError:
            continue
        read += 1
        assert np.all(np.diff(response.frequency_hz) > 0)
        assert np.isfinite(response.at(np.linspace(*response.band, 5))).all()
    assert 200 < read < 2300


@pytest.mark.parametrize(
    ("tail", "warning"),
    [
        ("1 1 .3 47 .2\n2 1 .3 47 .2", ""),
        ("3 .1 .2 .3 .4\n4 .1 .2 .3 .4", "from line 4 on, its rows are short and were skipped as noise data"),
        ("# end of sweep", ""),
        ("# MHz S RI R fifty", "only the first option line counts; line 4 was ignored"),
    ],
)
def test_lines_that_may_have_been_data_are_not_skipped_in_silence(tail, warning):
    assert "".join(parse_touchstone(f"# RI\n1 {ROW}\n2 {ROW}\n{tail}", "x.s2p").warnings) == warning


def test_port_impedances_may_touch_at_a_minus_sign():
    data = parse_touchstone(f"# RI\n1 {ROW}\n! Port Impedance75-1e-1 60 -2", "x.s2p")
    assert data.reference_ohm.tolist() == [[75 - 0.1j, 60 - 2j]]
