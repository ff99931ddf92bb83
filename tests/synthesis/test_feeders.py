"""Feeders for high power, held to closed forms and to their exported S-parameters."""

import math
from dataclasses import replace

import numpy as np
import pytest

from combiner_designer import generate, solve, sweep
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Sweep
from combiner_designer.parts.rigid_lines import RIGID_LINES
from combiner_designer.synthesis.feeders import _design_transformer

pytestmark = pytest.mark.usefixtures("as_if_large")


def combine(total_kw, mhz, **options):
    return generate("wilkinson", ways=2, power=f"{total_kw / 2} kW", frequency=f"{mhz} MHz", **options)


@pytest.mark.parametrize(
    ("total_kw", "mhz", "size", "impedance_ohm", "runs"),
    [
        (240, 98, "9-3/16", 50, 1),
        # At 605 MHz, 9-3/16 inch line is free of waveguide modes only at 75 ohm.
        (87, 605, "9-3/16", 75, 1),
        (90, 689, "6-1/8", 50, 2),
        (174, 605, "9-3/16", 75, 2),
    ],
)
def test_the_feeder_holds_is_matched_and_has_no_waveguide_mode(total_kw, mhz, size, impedance_ohm, runs):
    design = combine(total_kw, mhz)
    assert not design.missed
    feeders = [find_instance(design.plant, name) for name in design.plant.parts if name.startswith("FEEDER")]
    assert [(line.values["size"], line.values["impedance"] or 50) for line in feeders] == [(size, impedance_ohm)] * runs
    outer_m = RIGID_LINES[size].bore_m
    inner_m = outer_m / math.exp(impedance_ohm / 60)
    assert math.pi * (outer_m + inner_m) / 2 < 0.95 * 3e8 / (mhz * 1e6)
    each_w = 1e3 * total_kw / runs
    assert all(line.ratings["power"] > 1.29 * each_w for line in feeders)
    assert all(line.ratings["voltage"] > 1.29 * math.sqrt(2 * each_w * impedance_ohm) for line in feeders)
    assert any("not checked against a maker's table" in note for note in design.notes) == (size != "6-1/8")
    s = sweep(replace(design.plant, sweep=Sweep(f"{mhz - 1} MHz", f"{mhz + 1} MHz", 3))).s
    assert abs(s[:, -1, -1]).max() < 0.02
    assert abs(s[:, -1, :2].sum(axis=1) / math.sqrt(2)).min() > 10 ** (-0.07 / 20)


def test_a_break_in_one_of_two_feeders_trips_the_transmitters():
    plant = combine(400, 98).plant
    assert solve(plant).output_w > 390e3
    # The broken line sends back half the power, and half of that goes to the divider's load.
    assert find_instance(plant, "SPLIT_REJ").ratings["power"] > 400e3 / 4
    assert solve(plant.with_fault("FEEDER2", "open")).output_w == 0


def test_75_ohm_can_be_asked_for_and_its_typical_ratings_are_lower():
    feeder = find_instance(combine(30, 98, feeder_impedance="75").plant, "FEEDER")
    assert (feeder.values["size"], feeder.values["impedance"]) == ("3-1/8", 75)
    assert feeder.ratings["power"] == 42.5e3
    assert feeder.kind.presets["3-1/8 in rigid (typical ratings)"](feeder.values)["rating"] == "42.5 kW"


def test_a_transformer_is_matched_over_the_whole_uhf_band():
    tangent = np.tan(np.pi / 2 * np.linspace(470, 700, 24) / 585)
    seen_ohm = 75
    for line_ohm in reversed(_design_transformer(585e6, 470e6, 700e6)):
        seen_ohm = line_ohm * (seen_ohm + 1j * line_ohm * tangent) / (line_ohm + 1j * seen_ohm * tangent)
    assert abs((seen_ohm - 50) / (seen_ohm + 50)).max() < 0.003
