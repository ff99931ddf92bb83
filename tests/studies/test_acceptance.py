import itertools
import math

import numpy as np
import pytest

from combiner_designer import InputError
from combiner_designer.files.measurements import FolderSource
from combiner_designer.studies.hybrid_test.acceptance import (
    HybridLimits,
    choose_test_band,
    guess_hybrid,
    run_acceptance_test,
)
from tests.support import build, case

IDEAL = np.array([[0, 1, -1j, 0], [1, 0, 0, -1j], [-1j, 0, 0, 1], [0, -1j, 1, 0]]) / math.sqrt(2)


def measured(folder, s):
    rows = "\n".join(" ".join(f"{z.real!r} {z.imag!r}" for z in row) for row in s.tolist())
    (folder / "dut.s4p").write_text("# MHz S RI R 50\n" + "".join(f"{f} {rows}\n" for f in (400, 500)))
    return build({"X": ("touchstone", {"file": "dut.s4p"})}, measurements=FolderSource(folder))


def imperfect():
    s = 0.9 * IDEAL + np.diag([0.04, 0.06, 0.01, 0.03])
    s[0, 3] = s[3, 0] = s[1, 2] = s[2, 1] = 0.01
    return s


def test_a_coupled_line_hybrid_fails_on_split_at_the_band_edges():
    narrow, wide = (run_acceptance_test(case("combiner"), "HY", 98e6 - reach, 98e6 + reach) for reach in (5e6, 10e6))
    # |S21 / S31| = sin(90° f / f0) at 3 dB coupling.
    assert wide.inputs[0].worst[1] == pytest.approx(-20 * math.log10(math.sin(math.pi / 2 * 88 / 98)))
    assert [test.passes(HybridLimits()) for test in narrow.inputs + wide.inputs] == [True] * 4 + [False] * 4
    assert wide.inputs[0].passes(HybridLimits(split_db=0.12))
    assert [(test.outputs, test.isolated) for test in wide.inputs[:2]] == [(("2", "3"), "4"), (("1", "4"), "3")]
    assert wide.inputs[0].phase_deg == pytest.approx(90)
    assert len(wide.find_best_inputs(HybridLimits())) == 4


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[::3])
def test_the_best_input_is_found_whatever_the_port_order(tmp_path, order):
    result = run_acceptance_test(measured(tmp_path, imperfect()[np.ix_(order, order)]), "X", 410e6, 490e6)
    (best,) = result.find_best_inputs(HybridLimits())
    assert (best.pin, best.isolated) == (str(order.index(2) + 1), str(order.index(1) + 1))
    assert best.worst == pytest.approx((1.01 / 0.99, 0, 40), abs=1e-9)
    assert best.loss_db == pytest.approx(-20 * math.log10(0.9))
    assert [test.passes(HybridLimits()) for test in result.inputs] == [port != 1 for port in order]


def test_what_was_not_measured_never_passes(tmp_path):
    s = imperfect()
    s[1, 2] = s[2, 1] = 0
    result = run_acceptance_test(measured(tmp_path, s), "X", 410e6, 490e6)
    assert [test.passes(HybridLimits()) for test in result.inputs] == [True, False, False, True]
    assert math.isnan(result.inputs[2].worst[2])
    assert [test.pin for test in result.find_best_inputs(HybridLimits())] == ["4"]


def test_the_band_stays_within_measured_data(tmp_path):
    plant = measured(tmp_path, imperfect())
    assert choose_test_band(plant, "X") == (400e6, 500e6)
    assert choose_test_band(plant.with_value("X.frequency", "490 MHz"), "X") == pytest.approx((465.5e6, 500e6))
    with pytest.raises(InputError, match=r"dut\.s4p"):
        run_acceptance_test(plant, "X", 390e6, 450e6)


def test_a_block_with_a_fault_inside():
    plant = build({"RR": "rat_race"})
    first = run_acceptance_test(plant, "RR", 98e6, 98e6).inputs[0]
    assert (first.outputs, first.isolated, first.passes(HybridLimits())) == (("sum", "reject"), "2", True)
    assert (
        not run_acceptance_test(plant.with_fault("RR/TL1", "open"), "RR", 98e6, 98e6).inputs[0].passes(HybridLimits())
    )


def test_couplers_are_passed_over_for_a_hybrid():
    plant = build({"DC": "coupler", "HY": "hybrid"})
    assert (guess_hybrid(plant, ["DC", "HY"]), guess_hybrid(plant, ["DC"])) == ("HY", "DC")


def test_refusals():
    with pytest.raises(InputError, match="four-port"):
        run_acceptance_test(case("filter"), "F", 1e6, 2e6)
    with pytest.raises(InputError, match="above its start"):
        run_acceptance_test(case("combiner"), "HY", 2e6, 1e6)


def test_each_figure_is_the_worst_over_the_band(tmp_path):
    lines = ["# MHz S RI R 50"]
    for mhz, reflection, leak in ((400, 0.01, 0.1), (500, 0.2, 0.001)):
        s = 0.7 * IDEAL + reflection * np.eye(4) + leak * np.eye(4)[::-1]
        lines.append(f"{mhz} " + "\n".join(" ".join(f"{z.real!r} {z.imag!r}" for z in row) for row in s.tolist()))
    (tmp_path / "dut.s4p").write_text("\n".join(lines) + "\n")
    plant = build({"X": ("touchstone", {"file": "dut.s4p"})}, measurements=FolderSource(tmp_path))
    first = run_acceptance_test(plant, "X", 400e6, 500e6).inputs[0]
    assert first.worst == pytest.approx((1.5, 0, 20), abs=1e-9)
    # A VSWR of 3 is 2.5 times the reflection of 1.5.
    vswr_db, _, isolation_db = first.margins_db(HybridLimits(vswr=3, isolation_db=23))
    assert (vswr_db, isolation_db) == pytest.approx((20 * math.log10(2.5), -3))
