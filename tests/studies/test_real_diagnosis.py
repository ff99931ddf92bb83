"""Diagnosis of plants that are not exactly their models: spread, baselines, protection, groups and shifted carriers."""

import json
import math
from collections import Counter

import numpy as np
import pytest

from combiner_designer import InputError, diagnose
from combiner_designer.cli import main
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.diagnose.spread import PlantSample
from combiner_designer.studies.diagnose.study import present
from tests.studies.real_plants import hybrid_tree, list_designs, measure, protect
from tests.studies.test_planted_faults import true_readings
from tests.support import CASES, build, case


def pair_apart(degrees):
    """Two 200 W transmitters this far from their places put 400 sin²(θ/2) W in the reject load."""
    reject_w = 400 * math.sin(math.radians(degrees) / 2) ** 2
    return {"REJ": reject_w, "ANT": 400 - reject_w}


def tied(diagnosis):
    return {(each.part, each.fail.split("@")[0].split(":")[0]) for each in diagnosis.candidates if each.tied}


@pytest.mark.parametrize("with_baseline", [False, True])
def test_seeded_real_plants_meet_the_targets(with_baseline):
    random, count, ties = np.random.default_rng(13), Counter(), []
    for name, design in list_designs().items():
        # Plants with signals take longest.
        plants = 1 if name in ("fm-chain", "dtv-mask-filter") else 2
        found = measure(design, random, plants, with_baseline=with_baseline, everything=True)
        count += found[0]
        ties += found[1]
    assert count["read healthy"] >= 0.9 * count["healthy"] > 0
    assert count["named"] >= 0.9 * count["faults"] > 0
    assert count["wrong"] <= 0.02 * count["faults"]
    assert np.median([candidates for candidates, _ in ties]) <= 6


def test_an_ordinary_plant_is_healthy_unless_the_spread_is_turned_off():
    plant = case("combiner")
    readings = true_readings(plant.with_value("ANT.vswr", 1.08).with_value("A.phase", "3 deg"))
    found = diagnose(plant, readings)
    assert (found.verdict, found.spread) == ("healthy", 1)
    assert "2° and 0.1 dB" in present(found).assumptions[0]
    exact = diagnose(plant, readings, spread="off")
    assert (exact.verdict, exact.spread) == ("no fit", 0)
    assert "No spread" in exact.assumptions[0]


def test_the_spread_can_be_scaled():
    plant = case("combiner")
    assert ("B", "phase") in tied(diagnose(plant, pair_apart(20)))
    wide = diagnose(plant, pair_apart(20), spread=4)
    assert wide.verdict == "healthy"
    assert "8° and 0.4 dB" in wide.assumptions[0]


def test_a_fault_that_the_spread_hides_is_listed_with_a_size_that_covers_it():
    found = diagnose(case("combiner"), pair_apart(6))
    (text,) = (text for text in found.unseen if text.startswith("B phase up to ±"))
    assert 6 < float(text.partition("±")[2].rstrip("°")) < 25
    assert {"REJ open", "REJ short"} < set(found.unseen)
    assert not {"B off", "ANT open"} & set(found.unseen)
    assert [row[0].text for row in present(found).tables[1].rows] == list(found.unseen)


def test_a_baseline_shows_a_fault_that_the_spread_would_hide():
    plant = case("combiner")
    assert diagnose(plant, pair_apart(8)).verdict == "healthy"
    assert diagnose(plant, pair_apart(8), baseline=pair_apart(7.5)).verdict == "healthy"
    assert ("B", "phase") in tied(diagnose(plant, pair_apart(8), baseline=pair_apart(0.5)))


def test_a_baseline_beyond_the_ordinary_spread_widens_it_and_says_so():
    plant = case("combiner")
    found = diagnose(plant, pair_apart(20), baseline=pair_apart(20))
    assert (found.verdict, found.spread > 1) == ("healthy", True)
    assert "the baseline needs" in found.warnings[0]
    assert ("B", "phase") in tied(diagnose(plant, pair_apart(50), baseline=pair_apart(20)))
    assert "does not fit" in diagnose(plant, "REJ=1 W", baseline="ANT=4 W").warnings[0]


def test_the_baseline_is_of_the_plant_without_the_faults_in_force():
    found = diagnose(case("combiner").with_fault("B", "off"), {"REJ": 100, "ANT": 100}, baseline=pair_apart(2))
    assert (found.verdict, found.spread, found.warnings) == ("healthy", 1, ())


def test_the_command_takes_a_baseline_and_a_spread(capsys):
    def run(*words):
        assert main(["diagnose", str(CASES / "combiner.plant"), "--reading", "REJ=9 W", *words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert run()["verdict"] == "ambiguous"
    assert run("--baseline", "REJ=8.8 W", "ANT=390 W")["verdict"] == "healthy"
    assert run("--spread", "3")["spread"] == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spread": -1}, "from 0 to 10"),
        ({"spread": 11}, "from 0 to 10"),
        ({"spread": "wide"}, "multiple of the ordinary spread"),
        ({"baseline": "REJJ=1 W"}, "baseline 'REJJ=1 W'.*did you mean"),
        ({"baseline": "REJ=1 W", "spread": 0}, "needs a spread"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        diagnose(case("combiner"), "REJ=1 W", **options)


def test_the_sample_has_the_stated_spread_and_stays_passive():
    waves = PlantSample(Netlist(case("combiner")), 3000, 1.0).solve([None]).waves
    assert abs(waves.power_w("HY")).max() < 1e-9
    reflected = waves.outgoing_w("ANT.1") / waves.incident_w("ANT.1")
    assert reflected.mean() == pytest.approx((0.06 / 2.06) ** 2, rel=0.12)
    # The reject load takes the square of half the difference in phase (radians) and in level (nepers).
    phase = 2 * math.radians(2) ** 2 + math.radians(0.5) ** 2
    level = (2 * 0.1**2 + 0.15**2) / 8.686**2
    assert waves.power_w("REJ").mean() == pytest.approx(100 * (phase + level), rel=0.12)


def test_a_sampled_cavity_is_detuned_by_20_ppm():
    parts = {"TX": ("transmitter", {"power": "1 kW"}), "F": ("cavity", {"loaded_q": 5000}), "ANT": "antenna"}
    waves = PlantSample(Netlist(build(parts, "TX.1 F.1, F.2 ANT.1")), 3000, 1.0).solve([None]).waves
    detuning = 2 * 5000 * np.random.default_rng(1).normal(0, 20e-6, 100_000)
    assert waves.incident_w("TX.1").mean() == pytest.approx(1000 * np.mean(1 - 1 / (1 + detuning**2)), rel=0.12)


def test_meters_read_the_plant_after_it_has_folded_back():
    plant = protect(build({"TX": ("transmitter", {"power": "10 kW"}), "ANT": "antenna"}, "TX.1 ANT.1"), "foldback")
    # A limit of 1.5 holds the reflected power to 400 W, so a VSWR of 3 gets 1.6 kW.
    first = diagnose(plant, {"TX.forward": 1600, "TX.reflected": 400}).candidates[0]
    assert (first.part, first.fault, first.value) == ("ANT", "vswr", pytest.approx(3, rel=0.02))
    assert first.predicted["TX.forward"] == "1.6 kW"


def test_a_group_that_is_off_is_one_fault():
    plant = hybrid_tree().with_value("A1.group", "left").with_value("A2.group", "left")
    found = diagnose(plant, {"R1": 0, "R2": 0, "R3": 2500, "ANT": 2500, "A1": 0, "A2": 0})
    assert (found.verdict, tied(found)) == ("fault", {("left", "off")})


def test_a_transmitter_off_frequency_is_found_and_a_counter_is_named():
    parts = {"TX": ("transmitter", {"power": "1 kW"}), "F": ("cavity", {"loaded_q": 200}), "ANT": "antenna"}
    # Half the power passes at f0 / 2Q = 245 kHz either side.
    found = diagnose(build(parts, "TX.1 F.1, F.2 ANT.1"), {"ANT": 500, "TX.reflected": 500, "ANT.reflected": 0})
    carriers_hz = sorted(each.value for each in found.candidates if each.tied and each.part == "TX")
    assert carriers_hz == pytest.approx([98e6 - 245e3, 98e6 + 245e3], abs=2e3)
    assert "the frequency of TX" in [each.name for each in found.measurements]


def test_a_bank_that_folds_back_unevenly_is_fitted_with_the_drives_that_were_read():
    uneven = hybrid_tree().with_value("A1.power", "1 kW").with_value("A3.power", "1 W").with_value("A4.power", "1 W")
    found = diagnose(protect(hybrid_tree(), "foldback"), true_readings(uneven.with_value("ANT.vswr", 3)))
    first = found.candidates[0]
    assert (first.part, first.fault, first.value) == ("ANT", "vswr", pytest.approx(3, rel=0.02))
    assert "A1, A3 and A4 down" in found.assumptions[-1]
