import csv
import json

import numpy as np
import pytest

from combiner_designer import InputError, solve
from combiner_designer.cli import main
from combiner_designer.model.controls import get_control
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.value_sweep.readings import READINGS
from combiner_designer.studies.value_sweep.study import STUDY
from combiner_designer.studies.value_sweep.sweep import sweep_finely, sweep_value
from tests.support import build, case


def swept(plant, paths, numbers, reading, *places):
    controls = [get_control(plant, path) for path in paths]
    return sweep_value(Netlist(plant), controls, numbers, READINGS[reading], places)


def test_reject_power_against_stretcher_length():
    lengths = np.linspace(270, 450, 600)
    reject_w, output_w = swept(case("parallel-amplifiers"), ["LS.length"], lengths, "power", "REJ2", "ANT")
    assert reject_w == pytest.approx(400 * np.sin(np.radians(lengths - 360) / 2) ** 2, abs=1e-6)
    assert reject_w + output_w == pytest.approx(400)


@pytest.mark.parametrize(
    ("reading", "place", "expected"),
    [
        ("power", "TX", lambda g: 200 * (1 - g**2)),
        ("loss", "ANT", lambda g: -10 * np.log10(1 - g**2)),
        ("vswr", "TX.1", lambda g: (1 + g) / (1 - g)),
        ("vswr", "TL.2", lambda g: (1 + g) / (1 - g)),
        ("forward", "TL.2", lambda g: 200 + 0 * g),
        ("reflected", "TL.1", lambda g: 200 * g**2),
        ("voltage", "ANT.1", lambda g: 100 * (1 + g)),
        ("peak", "TX.1", lambda g: 100 * 2**0.5 * (1 - g)),
        ("phase", "ANT.1", lambda g: -90 + 0 * g),
        ("output", "", lambda g: 200 * (1 - g**2)),
        ("efficiency", "", lambda g: 100 + 0 * g),
    ],
)
def test_every_reading_on_a_mismatched_quarter_wave(reading, place, expected):
    plant = build({"TX": ("transmitter", {"power": 200}), "TL": "line", "ANT": "antenna"}, "TX.1 TL.1, TL.2 ANT.1")
    vswr = np.linspace(1, 4, 7)
    assert swept(plant, ["ANT.vswr"], vswr, reading, place)[0] == pytest.approx(expected((vswr - 1) / (vswr + 1)))


def test_ganged_values_move_together():
    plant, centres_hz = case("notch-diplexer"), np.linspace(179.5e6, 180e6, 5)
    paths = ["CAV1.frequency", "CAV2.frequency"]
    one_by_one = [solve(plant.with_value(paths[0], f).with_value(paths[1], f)).parts["REJ"].power_w for f in centres_hz]
    assert swept(plant, paths, centres_hz, "power", "REJ")[0] == pytest.approx(one_by_one)


def test_phase_is_unwrapped():
    plant = build({"TX": ("transmitter", {"power": 1}), "TL": "line", "ANT": "antenna"}, "TX.1 TL.1, TL.2 ANT.1")
    lengths = np.linspace(0, 720, 37)
    assert swept(plant, ["TL.length"], lengths, "phase", "ANT.1")[0] == pytest.approx(-lengths, abs=1e-9)


def test_a_cavity_between_two_steps_is_found():
    parts = {"TX": ("transmitter", {"power": 100}), "C": ("cavity", {"loaded_q": 20_000}), "ANT": "antenna"}
    plant = build(parts, "TX.1 C.1, C.2 ANT.1", frequency=98.03e6)
    controls, coarse_hz = [get_control(plant, "TX.frequency")], np.linspace(88e6, 108e6, 361)
    f, (power_w,) = sweep_finely(Netlist(plant), controls, coarse_hz, READINGS["power"], ["ANT"])
    assert power_w == pytest.approx(100 / (1 + (20_000 * (f / 98.03e6 - 98.03e6 / f)) ** 2), abs=1e-6)
    assert power_w.max() > 99
    assert swept(plant, ["TX.frequency"], coarse_hz, "power", "ANT").max() < 5


def test_refusals_name_the_cause():
    with pytest.raises(InputError, match=r"ANT.*at least 1"):
        swept(case("combiner"), ["ANT.vswr"], [0.5, 2], "power", "ANT")
    with pytest.raises(InputError, match="no transmitter is running"):
        swept(case("filter").with_fault("TX", "off"), ["ANT.vswr"], [1, 2], "power", "ANT")


def test_the_command_writes_json_and_csv(tmp_path, capsys):
    words = ["value-sweep", "resources/examples/combiner.plant", "--vary", "B.phase", "--at", "REJ"]
    main([*words, "--start=-90 deg", "--stop", "90 deg", "--json", "--csv", str(tmp_path / "out.csv")])
    found = json.loads(capsys.readouterr().out)
    phase_deg = np.array(found["values"])
    assert (found["value_unit"], found["reading_unit"], phase_deg[0], phase_deg[-1]) == ("deg", "W", -90, 90)
    assert found["readings"]["REJ"] == pytest.approx(400 * np.sin(np.radians(phase_deg + 90) / 2) ** 2, abs=1e-6)
    heading, *rows = csv.reader((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines())
    assert heading == ["B phase (deg)", "REJ Power (W)"]
    assert [float(row[1]) for row in rows] == pytest.approx(found["readings"]["REJ"], abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"reading": "heat"}, "heat"),
        ({"at": "GONE"}, "GONE"),
        ({"reading": "vswr", "at": "HY"}, "pin"),
        ({"reading": "output", "at": "ANT"}, "whole plant"),
        ({"vary": ("A.voltage", "B.phase")}, "not the same kind"),
        ({"start": "5 deg", "stop": "1 deg"}, "above its start"),
        ({"spacing": "log"}, "above zero"),
        ({"spacing": "wide"}, "wide"),
    ],
)
def test_bad_options_name_the_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        STUDY.compute(case("combiner"), settings)
