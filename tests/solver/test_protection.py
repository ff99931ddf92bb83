"""Fold-back, trips and interlocks against closed forms."""

import numpy as np
import pytest

from combiner_designer import InputError
from combiner_designer.solver.batch import NumericFault, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.settling import settle
from combiner_designer.solver.steady_state import solve_waves
from tests.support import build


def settled(plant):
    return settle(solve_waves(Netlist(plant)))


def drives(result):
    return [float(result.read_drive(path)[0]) for path in result.scheme.sources]


def source(protection, power="10 kW", **values):
    return "transmitter", {"power": power, "vswr_limit": 1.5, "protection": protection, **values}


def single(protection, vswr):
    return build({"TX": source(protection), "ANT": ("antenna", {"vswr": vswr})}, "TX.1 ANT.1")


def bank(protection, vswr, ways=4, **combiner):
    parts = {f"T{n}": source(protection, "1 kW") for n in range(1, ways + 1)}
    parts |= {"C": ("wilkinson", {"ways": ways, **combiner}), "ANT": ("antenna", {"vswr": vswr})}
    return build(parts, ", ".join([*(f"T{n}.1 C.{n}" for n in range(1, ways + 1)), "C.sum ANT.1"]))


@pytest.mark.parametrize(("vswr", "drive"), [(1.49, 1), (1.5, 1), (2, 0.36), (3, 0.16)])
def test_foldback_holds_the_reflected_power_to_that_of_the_limit_at_full_power(vswr, drive):
    result = settled(single("foldback", vswr))
    assert result.waves.outgoing_w("TX.1")[0, 0] == pytest.approx(10e3 * drive)
    assert drives(result) == pytest.approx([drive])
    assert [event.action for event in result.list_events()] == ["foldback"] * (drive < 1)


@pytest.mark.parametrize(("protection", "vswr", "drive"), [("trip", 1.5, 1), ("trip", 1.501, 0), ("none", 9, 1)])
def test_a_trip_acts_only_past_the_limit(protection, vswr, drive):
    assert drives(settled(single(protection, vswr))) == [drive]


def test_a_weak_transmitter_keeps_the_threshold_of_its_full_power():
    result = settled(single("foldback", 3).with_fault("TX", "weak:3 dB"))
    assert result.waves.incident_w("TX.1")[0, 0] == pytest.approx(400)
    assert drives(result) == pytest.approx([0.16])


@pytest.mark.parametrize("exciter_fault", [None, "weak:3 dB"])
def test_an_amplifier_folds_back_from_its_normal_output(exciter_fault):
    amplifier = ("amplifier", {"gain": "20 dB", "vswr_limit": 1.5, "protection": "foldback"})
    parts = {"EX": ("transmitter", {"power": "100 W"}), "PA": amplifier, "ANT": ("antenna", {"vswr": 3})}
    result = settled(build(parts, "EX.1 PA.1, PA.2 ANT.1").with_fault("EX", exciter_fault))
    assert result.waves.outgoing_w("PA.2")[0, 0] == pytest.approx(1600)
    assert result.read_drive("PA") == pytest.approx(0.16)


def test_an_even_bank_folds_back_evenly_and_says_that_the_order_matters():
    result = settled(bank("foldback", 3))
    assert drives(result) == pytest.approx([0.16] * 4)
    assert result.order_matters[0]
    # Each sees Γ times the mean amplitude, which must come to 0.4: two go right down, and the third to 0.6.
    assert sorted(drives(result.otherwise)) == pytest.approx([0, 0, 0.36, 1])


def test_in_an_uneven_bank_the_one_with_least_to_spare_goes_right_down():
    result = settled(bank("foldback", 2, ways=2).with_value("T1.vswr_limit", 1.4999))
    assert drives(result) == pytest.approx([(2 * 3 * 0.4999 / 2.4999 - 1) ** 2, 1])
    assert not result.unsettled[0]


def test_the_worst_order_is_the_one_in_which_a_trip_spares_the_other_and_burns_the_resistor():
    result = settled(bank("trip", 2, ways=2, load_rating="100 W"))
    assert drives(result) == [0, 0]
    assert sorted(drives(result.worst)) == [0, 1]
    assert result.worst.waves.power_w("C/R1")[0] == pytest.approx(500)


def test_an_interlock_on_a_block_watches_what_is_inside():
    plant = bank("none", 1, load_rating="100 W").with_value("C.interlock", "all")
    assert drives(settled(plant)) == [1] * 4
    (event,) = settled(plant.with_fault("T2", "off")).list_events()
    assert (event.part, event.sources, event.value) == ("C/R2", ("T1", "T3", "T4"), pytest.approx(562.5))


@pytest.mark.parametrize(("name", "message"), [("TXX", "did you mean 'TX'"), ("ANT", "of type antenna")])
def test_a_bad_interlock_name_is_refused(name, message):
    with pytest.raises(InputError, match=f"part ANT: interlock: .*{message}"):
        settled(single("none", 1).with_value("ANT.interlock", name))


def test_a_batch_settles_as_each_of_its_trials_does_alone():
    plant = bank("foldback", 1.6, load_rating="400 W").with_value("C.interlock", ["T1", "T2"])
    plant = plant.with_value("T4.protection", "trip").with_value("T4.vswr_limit", 2.5)
    faults = [("ANT", "iced", size) for size in (1.1, 2, 4)]
    faults += [("T1", "weak", 1), ("T1", "weak", 9), ("T2", "phase", 120), ("T3", "open", None)]
    faults += [("T1", "off_frequency", 1e6), ("T4", "off_frequency", -2e6)]
    netlist = Netlist(plant)
    cases = [[NumericFault(part, netlist.instances[part].fault(mode), size)] for part, mode, size in faults]
    batch = settle(solve_failures(netlist, cases))
    assert not batch.unsettled.any()
    for trial, (part, mode, size) in enumerate(faults):
        alone = settled(plant.with_fault(part, f"{mode}:{size}" if size else mode))
        for together, apart in ((batch, alone), (batch.worst, alone.worst)):
            found = [together.read_drive(path)[trial] for path in batch.scheme.sources]
            np.testing.assert_allclose(found, drives(apart), atol=1e-6)
            assert together.waves.output_w[trial] == pytest.approx(apart.waves.output_w[0], abs=1e-3)
            assert list(map(str, together.list_events(trial))) == list(map(str, apart.list_events()))
