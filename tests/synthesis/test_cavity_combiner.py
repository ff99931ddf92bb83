"""The land-mobile combiner, held to its limits by its S-parameters."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from combiner_designer import InputError, Station, generate, ratings, solve, sweep
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Sweep

FIVE_MHZ = (451.8, 451.1, 451.35, 452.4, 453.2)


def at(*megahertz, **more):
    return [Station(frequency_hz=each * 1e6, power_w=100, **more) for each in megahertz]


def worst_figures(plant, megahertz):
    """The loss, VSWR and isolation over ±8 kHz of every channel."""
    through, reflection, leak = [], [], []
    for n, carrier in enumerate(megahertz):
        band = Sweep(carrier * 1e6 - 8e3, carrier * 1e6 + 8e3, 9)
        s = abs(sweep(replace(plant, sweep=band)).s[:, :, n])
        through.append(s[:, -1].min())
        reflection.append(s[:, n].max())
        leak.append(np.delete(s, [n, len(megahertz)], axis=1).max())
    return -20 * np.log10(min(through)), (1 + max(reflection)) / (1 - max(reflection)), -20 * np.log10(max(leak))


@pytest.mark.parametrize(
    ("megahertz", "options", "isolation_db"),
    [
        (FIVE_MHZ, {}, 70),
        ((151.1, 151.25, 154.4), {"isolators": 1}, 40),
        ((851.0125, 851.2625, 851.5125), {"isolation": "76 dB"}, 76),
    ],
)
def test_it_meets_its_limits_over_each_channel(megahertz, options, isolation_db, as_if_large):
    design = generate("cavity-combiner", stations=at(*megahertz), **options)
    loss_db, vswr, found_db = worst_figures(design.plant, megahertz)
    assert loss_db < 4 and vswr < 1.25 and found_db > isolation_db
    assert not design.missed
    assert {margin.state for margin in ratings(design.plant)} == {"ok"}
    assert solve(design.plant).warnings == ()


def test_no_simple_change_of_q_or_line_loses_much_less(as_if_large):
    megahertz = (451.1, 451.35, 451.8)
    plant = generate("cavity-combiner", stations=at(*megahertz), isolation="60 dB").plant
    best_db = worst_figures(plant, megahertz)[0]
    for scale, longer_m in product((0.7, 1, 1.4), (-0.04, 0, 0.04)):
        changed = plant
        for n in (1, 2, 3):
            length_m = find_instance(plant, f"L{n}").values["length"].amount
            changed = changed.with_value(f"C{n}.loaded_q", scale * plant.parts[f"C{n}"].values["loaded_q"])
            changed = changed.with_value(f"L{n}.length", f"{length_m + longer_m} m")
        assert worst_figures(changed, megahertz)[0] > best_db - 0.03


def test_products_on_receive_frequencies_are_found_and_the_loads_survive_an_open_antenna():
    # 2 × 452 − 451 = 453 and 3 × 452 − 2 × 451 = 454, and nothing falls on 456.3.
    receive = ["453 MHz", 454e6, "456.3 MHz"]
    design = generate("cavity-combiner", stations=at(451, 452), receive=receive, receive_isolation="20 dB")
    third, fifth, clear = (each for each in design.verdicts if each.subject.startswith("Protected"))
    assert design.missed == (third,)
    assert "2×TX2 − TX1" in third.detail and "3×TX2 − 2×TX1" in fifth.detail
    assert clear.state == "pass" and "No signal" in clear.detail
    load = find_instance(design.plant, "R1B")
    assert load.interlock and load.ratings["power"] > 100 * 10 ** (-0.75 / 10)
    assert design.plant.parts["TX1"].values["protection"] == "trip"


def test_channels_too_close_fail_with_the_reason(as_if_large):
    design = generate("cavity-combiner", stations=at(451.1, 451.125), unloaded_q=10000)
    assert "Loss" in [verdict.subject for verdict in design.missed]
    assert any("load each other" in note for note in design.notes)


@pytest.mark.parametrize(
    ("stations", "cause"),
    [
        (at(451), "at least 2"),
        (at(451, 451.0125), "bands meet"),
        (at(151, 451), "different bands"),
        (at(1, 1.1), "too low"),
        (at(98, 99, signal="fm"), "is for nbfm"),
    ],
)
def test_what_cannot_be_combined_is_explained(stations, cause):
    with pytest.raises(InputError, match=cause):
        generate("cavity-combiner", stations=stations)
