import io

import numpy as np
import pytest
import skrf

from combiner_designer import InputError, read_touchstone, write_touchstone
from tests.measured import random_s


def network(s, z0=50, **more):
    frequency = skrf.Frequency.from_f(np.linspace(87.5e6, 108e6 + 1 / 3, len(s)), unit="Hz")
    return skrf.Network(frequency=frequency, s=s, z0=z0, **more)


def in_scikit_rf(path):
    stream = io.StringIO(path.read_text(encoding="utf-8"))
    stream.name = path.name
    return skrf.Network(stream)


@pytest.mark.parametrize("ports", [1, 2, 3, 4, 12])
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("format", ["RI", "MA", "DB"])
@pytest.mark.parametrize("z0_ohm", [50, 75, 12.345])
def test_files_read_back_in_scikit_rf(tmp_path, ports, version, format, z0_ohm):
    s = random_s(ports, 4, ports)
    s[0] = 0
    expected, path = network(s), tmp_path / f"x.s{ports}p"
    write_touchstone(expected, path, version=version, format=format, z0_ohm=z0_ohm)
    expected.renormalize(z0_ohm)
    for back in (in_scikit_rf(path), read_touchstone(path)):
        np.testing.assert_array_equal(back.f, expected.f)
        np.testing.assert_array_equal(back.z0, z0_ohm)
        np.testing.assert_allclose(back.s, expected.s, rtol=0, atol=1e-12)
    data = [line for line in path.read_text().splitlines() if line[0] not in "!#["]
    assert max(len(line.split()) for line in data) <= 9
    assert "inf" not in "".join(data)


def test_a_through_is_the_same_at_any_reference(tmp_path):
    write_touchstone(network(np.array([[[0, 1], [1, 0]]] * 2)), tmp_path / "x.s2p", z0_ohm=75)
    np.testing.assert_allclose(in_scikit_rf(tmp_path / "x.s2p").s[0], [[0, 1], [1, 0]], atol=1e-15)


def test_references_for_each_port_are_kept_only_by_version_2(tmp_path):
    mixed = network(random_s(0, 3, 2), z0=[50, 75])
    write_touchstone(mixed, tmp_path / "x.ts")
    write_touchstone(mixed, tmp_path / "x.s2p")
    assert in_scikit_rf(tmp_path / "x.ts") == mixed
    mixed.renormalize(50)
    assert in_scikit_rf(tmp_path / "x.s2p") == mixed


@pytest.mark.parametrize(
    "words", ["Port Impedance 30 0", "Gamma 1 2", "Émetteur 東 µ", "x\n# Hz Z DB R 1", "a\r1 0 0\u2028[End]", "a ! b"]
)
def test_names_and_notes_stay_comments(tmp_path, words):
    named = network(random_s(0, 1, 1), name=words, comments=words)
    named.port_names = [words]
    write_touchstone(named, tmp_path / "x.s1p")
    theirs = in_scikit_rf(tmp_path / "x.s1p")
    ours = read_touchstone(tmp_path / "x.s1p")
    name = " ".join(words.split())
    assert theirs == ours == named
    assert ours.port_names == [name]
    assert theirs.port_names == [name.encode("unicode_escape").decode().replace(r"\x", r"\u00")]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("x.s3p", {}, r"\.s3p is for a 3-port.* \.s2p"),
        ("x.s3p", {"version": 2}, "3-port"),
        ("x.txt", {}, r"end in \.s2p"),
        ("x.z2p", {}, r"end in \.s2p"),
        ("x.ts", {"version": 1}, "for version 2"),
        ("x.s2p", {"version": 3}, "1 or 2"),
        ("x.s2p", {"format": "XY"}, "unknown format"),
        ("x.s2p", {"z0_ohm": 0}, "at least"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, name, options, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=cause):
        write_touchstone(network(random_s(0, 2, 2)), tmp_path / name, **options)
    assert (tmp_path / name).read_text() == "old"


def test_nan_is_not_written(tmp_path):
    with pytest.raises(InputError, match="not finite"):
        write_touchstone(network(np.full((2, 1, 1), np.nan)), tmp_path / "x.s1p")


def test_the_file_is_ascii_and_port_names_come_back_whole(tmp_path):
    network = skrf.Network(f=[1e6], f_unit="Hz", s=[[[0.1]]], name="−3 dB ± 1°, 50 Ω", comments="Ж")
    network.port_names = ["Émetteur 東 📡"]
    write_touchstone(network, tmp_path / "a.s1p")
    assert "-3 dB +/- 1 deg, 50 ohm" in (tmp_path / "a.s1p").read_text(encoding="ascii")
    assert read_touchstone(tmp_path / "a.s1p").port_names == network.port_names
