import shutil

import numpy as np
import pytest
import skrf

from combiner_designer import InputError, load, save, solve, sweep
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import get_kind
from combiner_designer.parts.measured import MEASURED
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import solve_partially
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.ratings.margins import list_margins
from tests.measured import HYBRID, WILKINSON, build_in, random_s, reordered, write_data
from tests.parts.bench import matrix

TX = ("transmitter", {"power": "100 W"})


def build_in_line(folder, file, **values):
    parts = {"A": TX, "M": ("touchstone", {"file": file, **values}), "ANT": ("antenna", {"vswr": 1.5})}
    return build_in(folder, parts, "A.1 M.1, M.2 ANT.1")


def terminated(folder, symbol, **values):
    write_data(folder / "end.s1p", [[0.2j]])
    return build_in(folder, {"A": TX, "M": ("touchstone", {"file": "end.s1p", "symbol": symbol, **values})}, "A.1 M.1")


def test_ports_go_to_the_pins_that_they_are_mapped_to(tmp_path):
    s = random_s(1, 1, 4)[0]
    write_data(tmp_path / "x.s4p", reordered(s, (2, 4, 1, 3)))
    parts = {"M": ("touchstone", {"file": "x.s4p", "pins": (2, 4, 1, 3)})} | {f"P{n}": "port" for n in range(1, 5)}
    network = sweep(build_in(tmp_path, parts, ", ".join(f"M.{n} P{n}.1" for n in range(1, 5))))
    np.testing.assert_allclose(network.s[7], s, atol=1e-14)


def test_a_vswr_limit_holds_only_for_a_measured_amplifier(tmp_path):
    write_data(tmp_path / "x.s2p", [[0, 0], [0.9, 0]])
    assert list_margins(solve_waves(Netlist(build_in_line(tmp_path, "x.s2p", vswr_limit=1.2)))) == []
    (margin,) = list_margins(solve_waves(Netlist(build_in_line(tmp_path, "x.s2p", vswr_limit=1.2, symbol="amplifier"))))
    assert (margin.value, margin.state) == (pytest.approx(1.5), "over")


def test_a_measured_wilkinson_has_the_pins_of_the_modelled_one(tmp_path):
    write_data(tmp_path / "w.s3p", WILKINSON)
    measured = ("touchstone", {"file": "w.s3p", "symbol": "wilkinson", "pins": "sum; 1; 2"})
    plant = build_in(tmp_path, {"A": TX, "B": TX, "W": measured, "ANT": "antenna"}, "A.1 W.1, B.1 W.2, W.sum ANT.1")
    assert find_instance(plant, "W").pins == ("1", "2", "sum")
    assert solve(plant).output_w == pytest.approx(200)
    assert solve(plant.with_fault("B", "off")).output_w == pytest.approx(50)


@pytest.mark.parametrize("frequency", ["90 MHz", "98.1 MHz"])
def test_a_block_saved_at_75_ohm_gives_the_same_voltages_as_at_50(tmp_path, frequency):
    s = random_s(2, 4, 2)
    mhz = (80, 90, 100, 110)
    write_data(tmp_path / "50.s2p", s, mhz)
    write_data(tmp_path / "75.s2p", skrf.network.renormalize_s(s, 50, 75), mhz, ohm=75)
    states = [
        solve(build_in_line(tmp_path, file).with_value("A.frequency", frequency)) for file in ("50.s2p", "75.s2p")
    ]
    for pin in "12":
        first, second = (state.parts["M"].pins[pin].carriers[0] for state in states)
        assert (second.voltage_v, second.phase_deg) == pytest.approx((first.voltage_v, first.phase_deg), rel=1e-9)


def test_a_measured_antenna_is_useful_output_and_can_fail_as_one(tmp_path):
    plant = terminated(tmp_path, "antenna")
    assert solve(plant).output_w == pytest.approx(96)
    # Its own VSWR of 1.5 and the ice's 2 make 3, at any phase.
    for phase in (0, 40, 180, 270):
        assert solve(plant.with_fault("M", f"iced:2@{phase} deg")).output_w == pytest.approx(75)
    assert solve(plant.with_fault("M", "short")).output_w == 0
    modes = {case.faults["M"].partition(":")[0].partition("@")[0] for case in failures(plant, parts=["M"]).cases}
    assert {"open", "short", "iced"} <= modes


def test_a_measured_load_is_rated_by_its_heat(tmp_path):
    plant = terminated(tmp_path, "load", rating="90 W")
    assert solve(plant).output_w == 0
    (margin,) = list_margins(solve_waves(Netlist(plant)))
    assert (margin.value, margin.state) == (pytest.approx(96), "over")
    assert solve(plant.with_fault("M", "mismatched:3")).parts["M"].power_w == pytest.approx(75)


def test_a_measured_amplifier_may_have_gain_and_can_be_off(tmp_path):
    write_data(tmp_path / "pa.s2p", [[0, 0.001], [10, 0]])
    assert "not passive" in solve(build_in_line(tmp_path, "pa.s2p")).warnings[0]
    plant = build_in_line(tmp_path, "pa.s2p", symbol="amplifier")
    assert not solve(plant).warnings
    assert solve(plant).output_w == pytest.approx(9600)
    assert solve(plant.with_fault("M", "off")).output_w == 0


def test_every_symbol_is_that_of_a_modelled_part():
    assert all(get_kind(symbol).name == symbol for symbol in MEASURED.key("symbol").choices[1:])


def test_a_carrier_or_sweep_outside_the_band_names_the_file_and_its_range(tmp_path):
    write_data(tmp_path / "x.s2p", [[0, 1], [1, 0]], mhz=(97, 99))
    plant = build_in_line(tmp_path, "x.s2p")
    assert sweep(plant).f[[0, -1]].tolist() == [97e6, 99e6]
    with pytest.raises(InputError, match=r"part M: x\.s2p: 104 MHz is outside .* 97 MHz to 99 MHz"):
        solve(plant.with_value("A.frequency", "104 MHz"))


@pytest.mark.parametrize(
    ("s", "doubt"),
    [
        ([[0.5, 0.8], [0.8, 0.5]], "2.28 dB more than it takes in"),
        ([[0.1, 0], [0.9, 0]], "one way only: S12 and S22"),
        ([[0, 0.9], [0, 0.1]], "one way only: S11 and S21"),
        ([[[0, 1], [1, 0]], [[0, -1], [-1, 0]]], "its phase turns 180°"),
    ],
)
def test_doubtful_data_is_warned_of(tmp_path, s, doubt):
    write_data(tmp_path / "x.s2p", s)
    (warning,) = solve(build_in_line(tmp_path, "x.s2p")).warnings
    assert warning.startswith("part M: x.s2p: ")
    assert doubt in warning


def test_rounded_lossless_data_is_not_doubted(tmp_path):
    write_data(tmp_path / "x.s4p", HYBRID.round(3) * 1.0003)
    assert not Netlist(build_in(tmp_path, {"M": ("touchstone", {"file": "x.s4p"})})).elements["M"].values["warnings"]


@pytest.mark.parametrize("file", ["data/x.s2p", "data\\x.s2p", "data/x.ts"])
def test_a_plant_can_be_moved_and_still_opens_without_its_file(tmp_path, file):
    write_data(tmp_path / "site" / file.replace("\\", "/"), [[0, 0.5], [0.5, 0]])
    save(build_in_line(tmp_path / "site", file), tmp_path / "site" / "x.plant")
    moved = (tmp_path / "site").rename(tmp_path / "moved")
    assert solve(load(moved / "x.plant")).output_w == pytest.approx(24)
    shutil.rmtree(moved / "data")
    plant = load(moved / "x.plant")
    assert find_instance(plant, "M").pins == ("1", "2")
    problem = solve_partially(plant)[1][0]
    assert (problem.part, problem.severity) == ("M", "error")
    assert f"{file}: the file is missing" in problem.message


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"file": "x.s99999p"}, "99,999 ports"),
        ({"file": " "}, "name a Touchstone file"),
        ({"file": "x.s2p", "pins": (1, 1)}, "same pin"),
        ({"file": "x.s2p", "pins": ("a.b", 2)}, "cannot be a pin"),
        ({"file": "x.s2p", "pins": (1, 2), "ports": 3}, "2 pins for 3 ports"),
        ({"file": "x.s2p", "symbol": "hybrid"}, "but not hybrid"),
        ({"file": "x.s2p", "ports": 3}, "it has 2 ports, but the part has 3 pins"),
        ({"file": "x\0.s2p"}, "missing"),
    ],
)
def test_refusals(tmp_path, values, cause):
    write_data(tmp_path / "x.s2p", [[0, 1], [1, 0]])
    with pytest.raises(InputError, match=f"part M: .*{cause}"):
        solve(build_in(tmp_path, {"M": ("touchstone", values)}))


@pytest.mark.parametrize(("points", "warned"), [(9, True), (201, False)])
def test_gain_that_interpolation_invents_between_passive_points_is_reported(tmp_path, points, warned):
    mhz = np.linspace(97, 99, points)
    write_data(tmp_path / "f.s2p", matrix("filter", mhz * 1e6, poles=4, bandwidth="700 kHz"), mhz)
    warnings = solve(build_in_line(tmp_path, "f.s2p")).warnings
    assert ["points are too far apart" in each for each in warnings] == [True] * warned
