"""Large Wilkinsons and Gysels, held to an ideal combiner's S-parameters."""

import numpy as np
import pytest

from combiner_designer import generate, sweep
from combiner_designer.model.instances import find_instance


@pytest.fixture(autouse=True)
def unrated(monkeypatch, as_if_large):
    """Spare the faults of many amplifiers, which say nothing of the circuit."""
    monkeypatch.setattr("combiner_designer.synthesis.amplifier_banks.assign_ratings", lambda plant, job, **_: plant)


def list_impedances(plant):
    return [find_instance(plant, name).values["impedance"] for name in plant.parts if name.startswith("TL")]


@pytest.mark.parametrize(("kind", "ways"), [("wilkinson", 32), ("wilkinson", 17), ("gysel", 13)])
def test_many_amplifiers_add_by_lines_that_can_be_built(kind, ways):
    design = generate(kind, ways=ways)
    assert not design.missed
    assert all(60 < impedance_ohm < 115 for impedance_ohm in list_impedances(design.plant))
    network = sweep(design.plant)
    assert network.port_names == [*(f"A{n + 1}" for n in range(ways)), "ANT"]
    s = network.s[np.argmin(abs(network.f - 98e6))]
    # Each input reaches the sum by 1/√N, all in one phase. The lines' loss leaves the small remainders.
    assert abs(s[-1, :-1]) == pytest.approx(ways**-0.5, rel=0.01)
    assert s[-1, :-1] == pytest.approx(s[-1, 0], rel=1e-3)
    assert abs(s[:-1, :-1]).max() < 0.003
    assert abs(s[-1, -1]) < 0.003


def test_eight_amplifiers_add_in_one_stage():
    assert list_impedances(generate("wilkinson", ways=8).plant) == pytest.approx([50 * 8**0.5] * 8, rel=1e-4)
