import json
from dataclasses import replace

import numpy as np
import pytest
import skrf

from combiner_designer import read_touchstone, save, sweep
from combiner_designer.cli import main
from combiner_designer.model.faults import Fault, Scenario
from tests.measured import build_in, write_data
from tests.support import CASES, build, case

COMBINER = CASES / "combiner.plant"


def export(plant, path, *flags):
    if not hasattr(plant, "exists"):
        save(plant, path.with_suffix(".plant"))
        plant = path.with_suffix(".plant")
    return main(["export", str(plant), "-o", str(path), *flags])


def rows(path):
    return [[float(word) for word in line.split()] for line in path.read_text().splitlines() if line[0] not in "!#["]


def test_the_default_ports_and_band_read_back_in_scikit_rf(tmp_path):
    assert export(COMBINER, tmp_path / "x.s3p") == 0
    back, swept = skrf.io.Touchstone(tmp_path / "x.s3p"), sweep(case("combiner"))
    assert back.port_names == ["A", "B", "ANT"]
    np.testing.assert_array_equal(back.f, swept.f)
    np.testing.assert_array_equal(back.s, swept.s)


@pytest.mark.parametrize("version", ["1", "2"])
def test_the_text_has_s21_before_s12_in_a_two_port_and_rows_in_a_three_port(tmp_path, version):
    flags = "--start", "98 MHz", "--stop", "98 MHz", "--version", version
    amplifier = build({"IN": "port", "PA": ("amplifier", {"gain": 20}), "OUT": "port"}, "IN.1 PA.1, PA.2 OUT.1")
    export(amplifier, tmp_path / "x.s2p", *flags)
    assert rows(tmp_path / "x.s2p") == [[98e6, 0, 0, 10, 0, 0, 0, 0, 0]]
    assert ("[Two-Port Data Order] 21_12" in (tmp_path / "x.s2p").read_text()) == (version == "2")
    ring = build({"C": "circulator"} | dict.fromkeys("XYZ", "port"), "C.1 X.1, C.2 Y.1, C.3 Z.1")
    export(ring, tmp_path / "x.s3p", *flags)
    assert rows(tmp_path / "x.s3p") == [[98e6, 0, 0, 0, 0, 1, 0], [1, 0, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0]]


def test_every_choice(tmp_path, capsys):
    flags = ["--ports", "ANT, REJ,A", "--start", "97,5 mhz", "--stop=98.5MHz", "--points=3", "--format=db", "--z0=75 Ω"]
    assert export(COMBINER, tmp_path / "x.ts", *flags, "--json") == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["ports"], result["version"], result["z0_ohm"]) == (["ANT", "REJ", "A"], 2, 75)
    assert "# Hz S DB R 75\n" in (tmp_path / "x.ts").read_text()
    back = skrf.io.Touchstone(tmp_path / "x.ts")
    assert back.f.tolist() == [97.5e6, 98e6, 98.5e6]
    at_50_ohm = skrf.network.renormalize_s(back.s, 75, 50)[1]
    np.testing.assert_allclose(abs(at_50_ohm) ** 2, [[0, 0, 0.5], [0, 0, 0.5], [0.5, 0.5, 0]], atol=1e-10)


def test_a_scenario_is_exported_and_named(tmp_path):
    plant = replace(case("combiner"), scenarios={"burnt": Scenario({"REJ": Fault("open")})})
    export(plant, tmp_path / "x.s3p", "--scenario", "burnt", "--start=98MHz", "--stop=98MHz")
    assert abs(read_touchstone(tmp_path / "x.s3p").s[0, 1, 0]) == pytest.approx(0.5)
    assert "! Note: scenario burnt\n! Note: faults in force: REJ open\n" in (tmp_path / "x.s3p").read_text()


def test_warnings_reach_standard_error_and_the_file(tmp_path, capsys):
    write_data(tmp_path / "m.s2p", [[0.1, 0], [0.9, 0]])
    parts = {"A": ("transmitter", {"power": 1}), "M": ("touchstone", {"file": "m.s2p"})}
    assert export(build_in(tmp_path, parts, "A.1 M.1"), tmp_path / "x.s1p", "--fail", "A=off") == 0
    error = capsys.readouterr().err
    for doubt in ("M.2 is not wired", "m.s2p: it was measured one way only", "its fault (off) is not in"):
        assert doubt in error
        assert doubt in read_touchstone(tmp_path / "x.s1p").comments


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("x.s2p", [], "should end in .s3p"),
        ("x.s2p", ["--ports", "A,HY"], "only a one-pin part"),
        ("x.s2p", ["--ports", "A,A"], "listed twice"),
        ("x.s2p", ["--ports", "A,ANTT"], "did you mean 'ANT'"),
        ("x.s2p", ["--ports", ""], "there are no ports"),
        ("x.s3p", ["--start", "2 GHz"], "must be above start"),
        ("x.s3p", ["--start", ""], "start"),
        ("x.s3p", ["--points", "1e9"], "at most"),
        ("x.s3p", ["--z0", "0"], "reference impedance"),
        ("absent/x.s3p", [], "cannot write"),
    ],
)
def test_refusals_write_nothing(tmp_path, capsys, name, flags, cause):
    assert export(COMBINER, tmp_path / name, *flags) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_an_oversize_export_is_refused_unsolved(tmp_path, capsys):
    ports = build({f"P{n}": "port" for n in range(40)})
    assert export(ports, tmp_path / "x.ts", "--points", "200001") == 2
    assert "the limit is 256 MB" in capsys.readouterr().err


def test_a_plant_s_own_measurement_is_never_overwritten(tmp_path, capsys):
    before = write_data(tmp_path / "m.s1p", [[0.1]]).read_text()
    plant = build_in(tmp_path, {"P": "port", "M": ("touchstone", {"file": "m.s1p"})}, "P.1 M.1")
    assert export(plant, tmp_path / "m.s1p") == 2
    assert "measured data that this plant reads" in capsys.readouterr().err
    assert (tmp_path / "m.s1p").read_text() == before


@pytest.mark.parametrize(("gain_db", "warned"), [(19, False), (21, True)])
def test_an_amplifier_fed_back_with_gain_is_said_to_oscillate(tmp_path, capsys, gain_db, warned):
    parts = {"IN": "port", "OUT": "port", "PA": ("amplifier", {"gain": gain_db, "phase": 40})}
    parts |= {"DC": ("coupler", {"coupling": 20, "model": "flat"})}
    assert export(build(parts, "IN.1 DC.4, DC.2 PA.1, PA.2 DC.1, DC.3 OUT.1"), tmp_path / "x.s2p") == 0
    assert ("may oscillate" in capsys.readouterr().err) == warned
    assert ("may oscillate" in (tmp_path / "x.s2p").read_text()) == warned
